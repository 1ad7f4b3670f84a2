//! A bounded queue for many producers and many consumers.
//!
//! [`push`](Ring::push) and [`pop`](Ring::pop) never wait, but the queue is not lock-free
//! in the strict sense. A producer that stalls inside a push hides the items behind its
//! slot, and a consumer that stalls inside a pop keeps its slot taken, so `push` and `pop`
//! can answer "full" or "empty" when that is not so. [`push_strict`](Ring::push_strict) and
//! [`pop_strict`](Ring::pop_strict) wait instead, and `lockfree` keeps moving.
//!
//! The algorithm is Dmitry Vyukov's bounded MPMC queue, with each slot's sequence number cut down
//! to one byte.
//!
//! ```
//! use ringway::mpmc::Queue;
//!
//! let queue = Queue::new(8);
//! std::thread::scope(|scope| {
//!     for id in 0..4 {
//!         let queue = &queue;
//!         scope.spawn(move || queue.push(id).unwrap());
//!     }
//! });
//! assert_eq!(queue.into_iter().sum::<i32>(), 6);
//! ```

use crate::sequenced::Sequenced;
use crate::storage::{Heap, Inline, Storage, set_pace};
use ringway_primitives::internal::{
    Restart, Sharing, Sink, Source, Stop, debug, fullness, into_iter, pop_batches, push_batches,
    unwind_safe,
};

/// The queue on the heap. Its calls are those of [`Ring`].
#[doc(alias = "ArrayQueue")]
#[cfg(feature = "alloc")]
pub type Queue<T> = Ring<T, Heap>;

/// The queue with its `N` slots inline. Its calls are those of [`Ring`].
///
/// ```
/// static JOBS: ringway::mpmc::Static<u32, 3> = ringway::mpmc::Static::new();
///
/// JOBS.push(7).unwrap();
/// assert_eq!(JOBS.pop(), Some(7));
/// ```
pub type Static<T, const N: usize> = Ring<T, Inline<'static, N>>;

/// What `Queue` and [`Static`] have in common.
pub struct Ring<T, S: Storage>(Sequenced<T, S>);

static_assertions::assert_impl_all!(Ring<core::cell::Cell<u8>, Heap>: Send, Sync);
static_assertions::assert_not_impl_any!(Ring<*const u8, Heap>: Send, Sync);

#[cfg(feature = "alloc")]
impl<T> Queue<T> {
    /// Makes a queue that holds exactly `capacity` items.
    ///
    /// # Panics
    ///
    /// If `capacity` is 0 or too large to allocate.
    #[doc(alias = "bounded")]
    #[track_caller]
    pub fn new(capacity: usize) -> Self {
        ringway_primitives::internal::or_panic(Self::try_new(capacity))
    }

    /// Like [`new`](Self::new), but returns an error instead of panicking.
    #[doc(alias = "try_bounded")]
    #[inline]
    pub fn try_new(capacity: usize) -> Result<Self, crate::CapacityError> {
        Self::try_new_with(capacity, crate::Options::new())
    }

    /// Like [`try_new`](Self::try_new), with options about pauses and memory.
    #[doc(alias("new_with", "bounded_with", "try_bounded_with"))]
    #[inline]
    pub fn try_new_with(
        capacity: usize,
        options: crate::Options,
    ) -> Result<Self, crate::CapacityError> {
        Sequenced::allocate(capacity, options).map(Self)
    }

    /// What came of [`Options::huge_pages`](crate::Options::huge_pages).
    pub fn huge_pages(&self) -> crate::HugePages {
        self.0.huge_pages()
    }
}

impl<T, const N: usize> Static<T, N> {
    ringway_primitives::const_fn! {
        /// Makes a queue that holds exactly `N` items. `N = 0` does not compile.
        pub const fn new() -> Self {
            ringway_primitives::constant!(Self(Sequenced::inline()))
        }
    }

    set_pace!("mpmc", 0);
}

impl<T, const N: usize> Default for Static<T, N> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T, S: Storage> Ring<T, S> {
    /// Adds `value`, or gives it back if the next slot is taken: the queue is full, or a
    /// pop from that slot or a [`force_push`](Self::force_push) has not finished.
    #[inline]
    pub fn push(&self, value: T) -> Result<(), T> {
        self.0.push(value)
    }

    /// Takes the oldest item. `None` means that the queue is empty, or that the push of
    /// its oldest item has not finished.
    #[inline]
    pub fn pop(&self) -> Option<T> {
        // SAFETY: the pop is not exclusive.
        unsafe { self.0.pop(Sharing::Shared) }
    }

    /// Like [`push`](Self::push), but quicker, since no other thread can have the queue.
    ///
    /// ```
    /// let mut queue = ringway::mpmc::Queue::new(1);
    /// assert_eq!([queue.push_mut(1), queue.push_mut(2)], [Ok(()), Err(2)]);
    /// ```
    #[inline]
    pub fn push_mut(&mut self, value: T) -> Result<(), T> {
        self.0.push_mut(value)
    }

    /// Like [`pop`](Self::pop), but quicker, since no other thread can have the queue.
    ///
    /// ```
    /// let mut queue = ringway::mpmc::Queue::new(1);
    /// queue.push(1).unwrap();
    /// assert_eq!([queue.pop_mut(), queue.pop_mut()], [Some(1), None]);
    /// ```
    #[inline]
    pub fn pop_mut(&mut self) -> Option<T> {
        self.0.pop_mut()
    }

    /// Like [`push`](Self::push), but waits out an unfinished call, so that a refusal
    /// proves the queue was full. It spins, and with `std` then yields.
    pub fn push_strict(&self, value: T) -> Result<(), T> {
        self.0.push_strict(value)
    }

    /// Like [`pop`](Self::pop), but waits out an unfinished push, so that `None` proves
    /// the queue was empty. It spins, and with `std` then yields.
    pub fn pop_strict(&self) -> Option<T> {
        // SAFETY: the pop is not exclusive.
        unsafe { self.0.pop_strict(Sharing::Shared) }
    }

    /// Adds `value`. If the queue is full, evicts the oldest item and returns it. It may
    /// wait as [`push_strict`](Self::push_strict) does.
    ///
    /// ```
    /// let latest = ringway::mpmc::Queue::new(2);
    /// assert_eq!([1, 2, 3].map(|n| latest.force_push(n)), [None, None, Some(1)]);
    /// assert_eq!(latest.pop(), Some(2));
    /// ```
    pub fn force_push(&self, value: T) -> Option<T> {
        // SAFETY: every call through `&self` is shared, and `Stop::stop` rules this call out.
        unsafe { self.0.force_push(value) }
    }

    push_batches!(&, "let queue = ringway::mpmc::Queue::new(4);", "queue", "queue");
    pop_batches!(
        #[cfg(feature = "alloc")]
        &, "let queue = ringway::mpmc::Queue::new(4);", "queue", "queue"
    );

    #[inline]
    fn push_from(&self, source: impl Source<T>) -> usize {
        self.0.push_from(source)
    }

    #[inline]
    fn pop_into(&self, sink: impl Sink<T>) -> usize {
        // SAFETY: the pop is not exclusive.
        unsafe { self.0.pop_into(sink, Sharing::Shared) }
    }

    /// The number of items. A push or a pop may be counted before it has finished.
    ///
    /// While pushes keep coming it is an estimate, but it is 0 or the capacity only if the queue
    /// was empty, or full, at some instant of the call. A [`force_push`](Self::force_push) evicts
    /// before it adds, so at capacity 1 the queue is empty for a moment in between.
    #[inline]
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// The number of items that fit.
    pub fn capacity(&self) -> usize {
        self.0.capacity()
    }

    fullness!();
}

#[doc(hidden)]
impl<T, S: Storage> Stop<T> for Ring<T, S> {
    #[inline]
    fn offer(&self, item: T) -> Result<(), T> {
        self.push(item)
    }

    unsafe fn stop(&self) {
        self.0.stop();
    }
}

#[doc(hidden)]
impl<T, S: Storage> Restart<T> for Ring<T, S> {
    unsafe fn push_stopped(&self, item: T) -> Result<(), T> {
        // SAFETY: the caller's promise is passed on.
        unsafe { self.0.push_stopped(item) }
    }

    fn has_slot(&self) -> bool {
        self.0.has_slot()
    }

    unsafe fn evict(&self, len: usize) -> Option<T> {
        // SAFETY: every pop through `&self` is shared.
        unsafe { self.0.evict(len) }
    }

    unsafe fn restart(&self) {
        // SAFETY: the caller's promise is passed on.
        unsafe { self.0.restart() };
    }
}

unwind_safe!([T, S: Storage] Ring<T, S>);
debug!([T, S: Storage] Ring<T, S>: len, capacity);
into_iter!([T, S: Storage] [T, S: Storage = Heap] Ring<T, S>);
