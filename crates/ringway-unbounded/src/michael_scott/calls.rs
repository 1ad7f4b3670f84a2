//! The calls and the manual that both queues have.

/// Makes a queue of `$queue`, which wraps a `List`. `$setup` is the first line of its examples.
macro_rules! calls {
    ($queue:ident, $setup:literal) => {
        use ringway_primitives::internal::{
            Sink, Source, collection, debug, into_iter, pop_batches, push_batches,
        };
        use std::panic::{RefUnwindSafe, UnwindSafe};

        // SAFETY: the queue owns its items.
        unsafe impl<T: Send> Send for $queue<T> {}
        // SAFETY: one thread wins each item, so items move between threads but are not shared.
        unsafe impl<T: Send> Sync for $queue<T> {}

        // No panic leaves the list half changed, and the queue never lends an item.
        impl<T> UnwindSafe for $queue<T> {}
        impl<T> RefUnwindSafe for $queue<T> {}

        static_assertions::assert_impl_all!($queue<std::cell::Cell<u8>>: Send, Sync);
        static_assertions::assert_not_impl_any!($queue<std::rc::Rc<u8>>: Send, Sync);

        impl<T> $queue<T> {
            /// Makes an empty queue.
            ///
            /// ```
            #[doc = $setup]
            /// assert_eq!(queue.pop(), None::<u8>);
            /// ```
            #[doc(alias = "unbounded")]
            pub fn new() -> Self {
                Self(List::new())
            }

            /// Adds `value`.
            ///
            /// ```
            #[doc = $setup]
            /// queue.push('a');
            /// assert_eq!(queue.pop(), Some('a'));
            /// ```
            #[inline]
            pub fn push(&self, value: T) {
                self.0.push(value);
            }

            /// Takes the oldest item, or returns `None` if the queue is empty.
            ///
            /// ```
            #[doc = $setup]
            /// queue.push_slice(&[1, 2]);
            /// assert_eq!([queue.pop(), queue.pop(), queue.pop()], [Some(1), Some(2), None]);
            /// ```
            #[inline]
            pub fn pop(&self) -> Option<T> {
                self.0.pop()
            }

            push_batches!(unbounded &, $setup, "queue", "queue");
            pop_batches!(&, $setup, "queue", "queue");

            /// The number of items. Under traffic it is an estimate.
            ///
            /// ```
            #[doc = $setup]
            /// queue.push_slice(&[1, 2, 3]);
            /// assert_eq!(queue.len(), 3);
            /// ```
            pub fn len(&self) -> usize {
                self.0.len()
            }

            /// Whether the queue was empty at some moment of the call.
            ///
            /// ```
            #[doc = $setup]
            /// assert!(queue.is_empty());
            /// queue.push(1);
            /// assert!(!queue.is_empty());
            /// ```
            pub fn is_empty(&self) -> bool {
                self.0.is_empty()
            }

            fn push_from(&self, source: impl Source<T>) -> usize {
                self.0.push_from(source)
            }

            fn pop_into(&self, sink: impl Sink<T>) -> usize {
                self.0.pop_into(sink)
            }
        }

        collection!($queue);
        debug!([T] $queue<T>: len);
        into_iter!([T] [T] $queue<T>);
    };
}
pub(super) use calls;
