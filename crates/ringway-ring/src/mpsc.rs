//! A bounded queue for many producers and one consumer.
//!
//! This is not a channel: nothing here sleeps until an item comes. In place of std's or tokio's
//! `mpsc`, take `ringway::channel::bounded`.
//!
//! `push` and `pop` never wait, and the consumer uses no read-modify-write. A producer that stalls
//! inside a push hides the items behind its slot until it resumes, so [`Consumer::pop`]
//! can answer "empty" when that is not so. [`Consumer::pop_strict`] waits instead.
//!
//! This is the ring of [`mpmc`](crate::mpmc), after Dmitry Vyukov.
//!
//! ```
//! let (producer, consumer) = ringway::mpsc::bounded(8);
//! std::thread::scope(|scope| {
//!     for id in 0..4 {
//!         let producer = producer.clone();
//!         scope.spawn(move || producer.push(id).unwrap());
//!     }
//! });
//! assert_eq!(consumer.into_iter().sum::<i32>(), 6);
//! ```

use crate::once::Once;
use crate::sequenced::Sequenced;
use crate::storage::{Borrowed, Heap, Inline, Storage, set_pace};
#[cfg(feature = "alloc")]
use crate::{CapacityError, HugePages, Options};
use ringway_primitives::internal::sync::{Acquire, AtomicBool, AtomicUsize, Relaxed, Release};
use ringway_primitives::internal::{
    Sharing, Sink, Source, Stop, debug, fullness, into_iter, pop_batches, push_batches, unwind_safe,
};

/// Makes a queue that holds exactly `capacity` items.
///
/// # Panics
///
/// If `capacity` is 0 or too large to allocate.
#[doc(alias = "new")]
#[cfg(feature = "alloc")]
#[track_caller]
pub fn bounded<T>(capacity: usize) -> (Producer<T>, Consumer<T>) {
    ringway_primitives::internal::or_panic(try_bounded(capacity))
}

/// Like [`bounded`], but returns an error instead of panicking.
#[doc(alias = "try_new")]
#[cfg(feature = "alloc")]
pub fn try_bounded<T>(capacity: usize) -> Result<(Producer<T>, Consumer<T>), CapacityError> {
    try_bounded_with(capacity, Options::new())
}

/// Like [`try_bounded`], with options about pauses and memory.
#[doc(alias("bounded_with", "try_new_with"))]
#[cfg(feature = "alloc")]
pub fn try_bounded_with<T>(
    capacity: usize,
    options: Options,
) -> Result<(Producer<T>, Consumer<T>), CapacityError> {
    let shared = Shared::new(Sequenced::allocate(capacity, options)?);
    Ok(pair(ringway_primitives::internal::Counted::new(shared)))
}

/// Called only while the ring has no ends, which makes its consumer the only one.
fn pair<T, S: Storage>(shared: S::Ref<Shared<T, S>>) -> (Producer<T, S>, Consumer<T, S>) {
    // ORDERING: whatever gives an end to another thread orders these before its calls.
    shared.producers.store(1, Relaxed);
    shared.consumer_gone.store(false, Relaxed);
    (Producer { shared: shared.clone() }, Consumer { shared })
}

struct Shared<T, S: Storage> {
    ring: Sequenced<T, S>,
    /// Written by producers as they are cloned and dropped.
    producers: AtomicUsize,
    /// Written by the consumer as it is dropped.
    consumer_gone: AtomicBool,
}

impl<T, S: Storage> Shared<T, S> {
    ringway_primitives::const_fn! {
        const fn new(ring: Sequenced<T, S>) -> Self {
            Self { ring, producers: AtomicUsize::new(0), consumer_gone: AtomicBool::new(false) }
        }
    }
}

/// The queue with its `N` slots inline. Items left in it are dropped when it is.
///
/// ```
/// use ringway::mpsc::Static;
///
/// static EVENTS: Static<u8, 3> = Static::new();
///
/// let (producer, mut consumer) = EVENTS.split().unwrap();
/// producer.clone().push(7).unwrap();
/// assert_eq!(consumer.pop(), Some(7));
/// assert!(EVENTS.split().is_none());
/// ```
pub struct Static<T, const N: usize> {
    shared: Shared<T, Inline<'static, N>>,
    unsplit: Once,
}

/// A pushing end of a [`Static`].
pub type StaticProducer<'a, T, const N: usize> = Producer<T, Inline<'a, N>>;
/// The popping end of a [`Static`].
pub type StaticConsumer<'a, T, const N: usize> = Consumer<T, Inline<'a, N>>;

impl<T, const N: usize> Static<T, N> {
    ringway_primitives::const_fn! {
        /// Makes a queue that holds exactly `N` items. `N = 0` does not compile.
        pub const fn new() -> Self {
            ringway_primitives::constant!(Self {
                shared: Shared::new(Sequenced::inline()),
                unsplit: Once::new(),
            })
        }
    }

    /// Hands out the ends to the first caller, and `None` to every later one.
    pub fn split(&self) -> Option<(StaticProducer<'_, T, N>, StaticConsumer<'_, T, N>)> {
        // SAFETY: the ends name the same `Shared`, with the lifetime of this borrow.
        self.unsplit.take().then(|| pair(unsafe { Borrowed::new(&self.shared) }))
    }

    /// Hands out the ends again, since the borrow proves that any earlier ones are gone. Queued
    /// items stay. From then on [`split`](Self::split) returns `None`.
    ///
    /// ```
    /// let mut ring = ringway::mpsc::Static::<u8, 2>::new();
    /// ring.split_mut().0.push(7).unwrap();
    /// let (_producer, mut consumer) = ring.split_mut();
    /// assert_eq!((consumer.pop(), consumer.is_disconnected()), (Some(7), false));
    /// ```
    pub fn split_mut(&mut self) -> (StaticProducer<'_, T, N>, StaticConsumer<'_, T, N>) {
        self.unsplit.take();
        // SAFETY: as in `split`.
        pair(unsafe { Borrowed::new(&self.shared) })
    }

    set_pace!("mpsc", shared.ring);
}

impl<T, const N: usize> Default for Static<T, N> {
    fn default() -> Self {
        Self::new()
    }
}

/// A pushing end. Clone it, or share it by reference.
pub struct Producer<T, S: Storage = Heap> {
    shared: S::Ref<Shared<T, S>>,
}

/// The popping end.
pub struct Consumer<T, S: Storage = Heap> {
    shared: S::Ref<Shared<T, S>>,
}

static_assertions::assert_impl_all!(Producer<core::cell::Cell<u8>>: Send, Sync, Clone);
static_assertions::assert_impl_all!(Consumer<core::cell::Cell<u8>>: Send);
static_assertions::assert_not_impl_any!(Producer<*const u8>: Send, Sync);
static_assertions::assert_not_impl_any!(Consumer<*const u8>: Send, Sync, Clone);

impl<T, S: Storage> Producer<T, S> {
    /// Adds `value`, or gives it back if the queue is full. The slot of a pop that has not
    /// finished counts as taken.
    #[inline]
    pub fn push(&self, value: T) -> Result<(), T> {
        self.shared.ring.push(value)
    }

    /// Like [`push`](Self::push), but it refuses only if the queue really was full, and that answer is
    /// ordered as if by a `SeqCst` fence. It may wait for a pop to finish: it spins, and with `std`
    /// then yields.
    ///
    /// ```
    /// let (tx, _rx) = ringway::mpsc::bounded(1);
    /// assert_eq!([tx.push_strict(1), tx.push_strict(2)], [Ok(()), Err(2)]);
    /// ```
    pub fn push_strict(&self, value: T) -> Result<(), T> {
        self.shared.ring.push_strict(value)
    }

    push_batches!(&, "let (tx, mut rx) = ringway::mpsc::bounded(4);", "tx", "rx");

    #[inline]
    fn push_from(&self, source: impl Source<T>) -> usize {
        self.shared.ring.push_from(source)
    }

    /// Whether the consumer has been dropped. Pushes still succeed while there is room.
    #[doc(alias("is_closed", "is_abandoned"))]
    pub fn is_disconnected(&self) -> bool {
        // ORDERING: pairs with the Release in the consumer's drop, so all its pops show.
        self.shared.consumer_gone.load(Acquire)
    }
}

#[doc(hidden)]
impl<T, S: Storage> Stop<T> for Producer<T, S> {
    #[inline]
    fn offer(&self, item: T) -> Result<(), T> {
        self.push(item)
    }

    unsafe fn stop(&self) {
        self.shared.ring.stop();
    }
}

impl<T, S: Storage> Consumer<T, S> {
    /// Takes the oldest item. `None` means that the queue is empty, or that the push of
    /// its oldest item has not finished.
    #[inline]
    pub fn pop(&mut self) -> Option<T> {
        // SAFETY: this is the only consumer, and it is borrowed exclusively.
        unsafe { self.shared.ring.pop(Sharing::Exclusive) }
    }

    /// Like [`pop`](Self::pop), but waits out an unfinished push, so that `None` proves
    /// the queue was empty. It spins, and with `std` then yields.
    pub fn pop_strict(&mut self) -> Option<T> {
        // SAFETY: this is the only consumer, and it is borrowed exclusively.
        unsafe { self.shared.ring.pop_strict(Sharing::Exclusive) }
    }

    /// The item that [`pop`](Self::pop) would take.
    ///
    /// ```
    /// let (tx, mut rx) = ringway::mpsc::bounded(4);
    /// tx.push(7).unwrap();
    /// assert_eq!(rx.peek(), Some(&7));
    /// assert_eq!(rx.pop(), Some(7));
    /// ```
    pub fn peek(&mut self) -> Option<&T> {
        // SAFETY: the reference borrows the only consumer exclusively.
        unsafe { self.shared.ring.peek() }
    }

    pop_batches!(
        #[cfg(feature = "alloc")]
        &mut, "let (tx, mut rx) = ringway::mpsc::bounded(4);", "tx", "rx"
    );

    #[inline]
    fn pop_into(&mut self, sink: impl Sink<T>) -> usize {
        // SAFETY: this is the only consumer, and it is borrowed exclusively.
        unsafe { self.shared.ring.pop_into(sink, Sharing::Exclusive) }
    }

    /// Whether every producer has been dropped. Their items may still be queued: a `None`
    /// from [`pop`](Self::pop) is final only if it comes after this has returned `true`.
    #[doc(alias("is_closed", "is_abandoned"))]
    pub fn is_disconnected(&self) -> bool {
        // ORDERING: pairs with the Release in each producer's drop, so all their pushes show.
        self.shared.producers.load(Acquire) == 0
    }
}

/// Defines what both ends can tell about the ring.
macro_rules! observers {
    ($($end:ident),*) => {$(
        impl<T, S: Storage> $end<T, S> {
            /// The number of items. An item may be counted before its push has finished.
            ///
            /// While pushes keep coming it is an estimate, but it is 0 or the capacity only if the
            /// queue was empty, or full, at some instant of the call.
            pub fn len(&self) -> usize {
                self.shared.ring.len()
            }

            /// The number of items that fit.
            pub fn capacity(&self) -> usize {
                self.shared.ring.capacity()
            }

            fullness!();
        }

        #[cfg(feature = "alloc")]
        impl<T> $end<T> {
            /// What came of [`Options::huge_pages`].
            pub fn huge_pages(&self) -> HugePages {
                self.shared.ring.huge_pages()
            }
        }

        unwind_safe!([T, S: Storage] $end<T, S>);
        debug!([T, S: Storage] $end<T, S>: len, capacity);
    )*};
}

observers!(Producer, Consumer);
unwind_safe!([T, const N: usize] Static<T, N>);
debug!([T, const N: usize] Static<T, N>);
into_iter!([T, S: Storage] [T, S: Storage = Heap] Consumer<T, S>);

impl<T, S: Storage> Clone for Producer<T, S> {
    fn clone(&self) -> Self {
        let shared = self.shared.clone();
        // ORDERING: `self` keeps the count above zero, so nobody can act on it meanwhile.
        shared.producers.fetch_add(1, Relaxed);
        Self { shared }
    }
}

impl<T, S: Storage> Drop for Producer<T, S> {
    fn drop(&mut self) {
        // ORDERING: pairs with the Acquire in `Consumer::is_disconnected`.
        self.shared.producers.fetch_sub(1, Release);
    }
}

impl<T, S: Storage> Drop for Consumer<T, S> {
    fn drop(&mut self) {
        // ORDERING: pairs with the Acquire in `Producer::is_disconnected`.
        self.shared.consumer_gone.store(true, Release);
    }
}
