//! What the adapters share: a wrapper, and methods that forward to its `end`.

use std::fmt::{self, Debug};
use std::sync::Arc;

use crate::queue::{Ends, Pop, Push};

/// One end of a queue, or an `Arc` of a queue that has no separate ends.
#[derive(Clone)]
pub(super) struct Adapter<'a, E> {
    pub(super) end: E,
    /// Inline storage that `end` borrows. Declared last, so that it is dropped last.
    _storage: Option<Arc<dyn Send + Sync + 'a>>,
}

impl<'a, E> Adapter<'a, E> {
    pub(super) fn new(end: E, storage: Option<Arc<dyn Send + Sync + 'a>>) -> Box<Self> {
        Box::new(Self { end, _storage: storage })
    }
}

impl<E: Debug> Debug for Adapter<'_, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.end.fmt(f)
    }
}

/// Both ends of a queue that has separate ones.
pub(super) fn handles<'a, T, P: 'a, C: 'a>((producer, consumer): (P, C)) -> Ends<'a, T>
where
    Adapter<'a, P>: Push<'a, T>,
    Adapter<'a, C>: Pop<'a, T>,
{
    (Adapter::new(producer, None), Adapter::new(consumer, None))
}

/// Both ends of a queue that is used through `&self`.
pub(super) fn shared<'a, T, Q: 'a>(queue: Q) -> Ends<'a, T>
where
    Adapter<'a, Arc<Q>>: Push<'a, T> + Pop<'a, T>,
{
    let queue = Arc::new(queue);
    handles((Arc::clone(&queue), queue))
}

/// Implements `Subject` for a queue whose capacity is not part of its type.
macro_rules! heap_subject {
    ($subject:ident, |$capacity:pat_param| $ends:expr) => {
        impl Subject for $subject {
            fn open_const<'a, T: Send + 'a, const N: usize>() -> Ends<'a, T> {
                Self::open(N)
            }

            fn open<'a, T: Send + 'a>($capacity: usize) -> Ends<'a, T> {
                $ends
            }
        }
    };
}

/// Writes the named methods of `Push` or `Pop`.
macro_rules! forward {
    ($($method:ident $(($($detail:tt)*))?),*) => { $(forward!(@$method $($($detail)*)?);)* };

    (@status $($optional:ident),*) => {
        fn status(&self) -> Status {
            let mut status = Status::default();
            (status.len, status.is_empty) = (self.end.len(), self.end.is_empty());
            $(status.$optional = Some(self.end.$optional());)*
            status
        }
    };
    (@push) => {
        fn push(&mut self, item: T) -> Result<(), T> {
            self.end.push(item)
        }
    };
    (@push infallible) => {
        fn push(&mut self, item: T) -> Result<(), T> {
            let () = self.end.push(item);
            Ok(())
        }
    };
    (@push_strict) => {
        fn push_strict(&mut self, item: T) -> Result<(), T> {
            self.end.push_strict(item)
        }
    };
    (@push_batches) => {
        fn push_many(&mut self, items: &mut std::vec::IntoIter<T>) -> usize {
            self.end.push_many(items)
        }

        fn push_slice(&mut self, items: &[T]) -> usize where T: Copy {
            self.end.push_slice(items)
        }
    };
    (@pops) => {
        fn pop(&mut self) -> Option<T> {
            self.end.pop()
        }

        fn pop_many(&mut self, out: &mut Vec<T>, limit: usize) -> usize {
            self.end.pop_many(out, limit)
        }

        fn pop_slice(&mut self, out: &mut [T]) -> usize where T: Copy {
            self.end.pop_slice(out)
        }
    };
    (@pop_strict) => {
        fn pop_strict(&mut self) -> Option<T> {
            self.end.pop_strict()
        }
    };
    (@peek) => {
        fn peek(&mut self) -> Option<&T> {
            self.end.peek()
        }
    };
    (@into_first) => {
        fn into_first(self: Box<Self>, count: usize) -> Vec<T> {
            self.end.into_iter().take(count).collect()
        }
    };
    (@into_first shared) => {
        fn into_first(self: Box<Self>, count: usize) -> Vec<T> {
            let queue = Arc::into_inner(self.end).expect("the other ends are gone");
            queue.into_iter().take(count).collect()
        }
    };
    (@try_clone $end:ident) => {
        fn try_clone(&self) -> Option<$end<'a, T>> {
            Some(Box::new(self.clone()))
        }
    };
}

pub(super) use {forward, heap_subject};
