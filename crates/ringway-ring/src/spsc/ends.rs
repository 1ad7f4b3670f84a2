//! The two ends, and their calls that move items in and out.

use super::ChunkError;
use super::protocol::{CONSUMER, End, PRODUCER, Shared};
use crate::storage::{Heap, Storage};
use ringway_primitives::internal::{
    Retract, Sink, Source, debug, fullness, into_iter, pop_batches, push_batches, unwind_safe,
};

/// The pushing end.
pub struct Producer<T, S: Storage = Heap>(pub(super) End<T, S, PRODUCER>);

/// The popping end.
pub struct Consumer<T, S: Storage = Heap>(pub(super) End<T, S, CONSUMER>);

static_assertions::assert_impl_all!(Producer<core::cell::Cell<u8>>: Send);
static_assertions::assert_impl_all!(Consumer<core::cell::Cell<u8>>: Send);
static_assertions::assert_not_impl_any!(Producer<*const u8>: Send, Sync, Clone);
static_assertions::assert_not_impl_any!(Consumer<*const u8>: Send, Sync, Clone);

/// # Safety
///
/// The ring has no ends.
pub(super) unsafe fn pair<T, S: Storage>(
    shared: S::Ref<Shared<T, S>>,
) -> (Producer<T, S>, Consumer<T, S>) {
    // SAFETY: the caller's promise is passed on.
    unsafe { (Producer(End::new(shared.clone())), Consumer(End::new(shared))) }
}

impl<T, S: Storage> Producer<T, S> {
    /// Adds `value`, or gives it back if the queue is full.
    #[inline]
    pub fn push(&mut self, value: T) -> Result<(), T> {
        self.push_if(value, || true)
    }

    push_batches!(&mut, "let (mut tx, mut rx) = ringway::spsc::bounded(4);", "tx", "rx");

    #[inline]
    fn push_from(&mut self, source: impl Source<T>) -> usize {
        self.push_from_if(source, || true)
    }

    /// Copies in all of `items` or none. The consumer sees them all at once.
    ///
    /// ```
    /// let (mut tx, _rx) = ringway::spsc::bounded(3);
    /// assert!(tx.push_slice_exact(&[0.5, -0.5]).is_ok());
    /// assert_eq!(tx.push_slice_exact(&[0.25, -0.25]).unwrap_err().available(), 1);
    /// ```
    #[inline]
    pub fn push_slice_exact(&mut self, items: &[T]) -> Result<(), ChunkError>
    where
        T: Copy,
    {
        self.0.require(items.len())?;
        _ = self.push_slice(items);
        Ok(())
    }

    /// How many pushes are sure to succeed.
    #[doc(alias = "slots")]
    pub fn free_slots(&self) -> usize {
        self.capacity() - self.len()
    }

    /// Whether the consumer has been dropped. Pushes still succeed while there is room.
    #[doc(alias("is_closed", "is_abandoned"))]
    pub fn is_disconnected(&self) -> bool {
        self.0.is_disconnected()
    }
}

#[doc(hidden)]
impl<T, S: Storage> Retract<T> for Producer<T, S> {
    #[inline]
    fn push_if(&mut self, value: T, permit: impl FnOnce() -> bool) -> Result<(), T> {
        let Some(slot) = self.0.next_slot().filter(|_| permit()) else { return Err(value) };
        // SAFETY: the producer holds the slot, and fills it before it lets go.
        unsafe {
            slot.write(value);
            self.0.release_next();
        }
        Ok(())
    }

    #[inline]
    fn push_from_if(&mut self, mut source: impl Source<T>, permit: impl FnOnce() -> bool) -> usize {
        let count = self.0.prepare_batch(source.remaining());
        if count == 0 || !permit() {
            return 0;
        }
        // SAFETY: the producer holds `count` slots, and the source fills them all.
        unsafe {
            for run in self.0.runs(count).into_iter().filter(|run| !run.is_empty()) {
                source.move_to(run.cast(), run.len());
            }
            self.0.release(count);
        }
        self.0.follow_batch(count);
        count
    }

    unsafe fn unpush(&mut self) -> T {
        // SAFETY: the caller's promise makes the filled slot the producer's again.
        unsafe {
            self.0.retract();
            self.0.runs(1)[0].cast::<T>().read()
        }
    }
}

impl<T, S: Storage> Consumer<T, S> {
    /// Takes the oldest item, or returns `None` if the queue is empty.
    #[inline]
    pub fn pop(&mut self) -> Option<T> {
        let slot = self.0.next_slot()?;
        // SAFETY: the consumer holds the filled slot, and empties it before it lets go.
        unsafe {
            let value = slot.read();
            self.0.release_next();
            Some(value)
        }
    }

    /// The item that [`pop`](Self::pop) would take.
    ///
    /// ```
    /// let (mut tx, mut rx) = ringway::spsc::bounded(4);
    /// tx.push(7).unwrap();
    /// assert_eq!(rx.peek(), Some(&7));
    /// assert_eq!(rx.pop(), Some(7));
    /// ```
    #[inline]
    pub fn peek(&mut self) -> Option<&T> {
        // SAFETY: the consumer holds the filled slot for as long as it is borrowed.
        self.0.next_slot().map(|slot| unsafe { &*slot })
    }

    pop_batches!(
        #[cfg(feature = "alloc")]
        &mut, "let (mut tx, mut rx) = ringway::spsc::bounded(4);", "tx", "rx"
    );

    #[inline]
    fn pop_into(&mut self, mut sink: impl Sink<T>) -> usize {
        let count = sink.make_room(self.0.prepare_batch(sink.wanted()));
        // SAFETY: the consumer holds `count` filled slots, and the sink empties them all.
        unsafe {
            for run in self.0.runs(count).into_iter().filter(|run| !run.is_empty()) {
                sink.move_from(run.cast(), run.len());
            }
            self.0.release(count);
        }
        self.0.follow_batch(count);
        count
    }

    /// Fills all of `out`, or pops nothing.
    ///
    /// ```
    /// let (mut tx, mut rx) = ringway::spsc::bounded(4);
    /// assert_eq!(tx.push_slice(&[1, 2, 3]), 3);
    /// let mut frame = [0; 2];
    /// assert!(rx.pop_slice_exact(&mut frame).is_ok());
    /// assert!(rx.pop_slice_exact(&mut frame).is_err());
    /// assert_eq!((frame, rx.len()), ([1, 2], 1));
    /// ```
    #[inline]
    pub fn pop_slice_exact(&mut self, out: &mut [T]) -> Result<(), ChunkError>
    where
        T: Copy,
    {
        self.0.require(out.len())?;
        _ = self.pop_slice(out);
        Ok(())
    }

    /// Whether the producer has been dropped. Its items may still be queued: a `None` from
    /// [`pop`](Self::pop) is final only if it comes after this has returned `true`.
    #[doc(alias("is_closed", "is_abandoned"))]
    pub fn is_disconnected(&self) -> bool {
        self.0.is_disconnected()
    }
}

/// Defines what both ends can tell about the ring.
macro_rules! observers {
    ($($end:ident),*) => {$(
        impl<T, S: Storage> $end<T, S> {
            /// The number of items.
            pub fn len(&self) -> usize {
                self.0.shared.len()
            }

            /// The number of items that fit.
            pub fn capacity(&self) -> usize {
                self.0.capacity()
            }

            fullness!();
        }

        #[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
        impl<T> $end<T> {
            /// What came of [`Options::huge_pages`](crate::Options::huge_pages).
            pub fn huge_pages(&self) -> crate::HugePages {
                self.0.shared.slots.array().huge_pages()
            }
        }

        unwind_safe!([T, S: Storage] $end<T, S>);
        debug!([T, S: Storage] $end<T, S>: len, capacity);
    )*};
}

observers!(Producer, Consumer);
into_iter!([T, S: Storage] [T, S: Storage = Heap] Consumer<T, S>);
