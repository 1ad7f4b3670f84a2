//! The [`spsc`](super) queue for small capacities.
//!
//! Each slot has a stamp beside its item, so the item and the news of it cross between cores in
//! one cache line, where `spsc` needs two. Take it for single items through a ring of up to a few
//! dozen slots, such as requests and replies. Take `spsc` for a larger ring, and for slices, chunks
//! and `io`, which want items that lie side by side.
//!
//! Every call is wait-free, and none uses a read-modify-write. A slot costs at most 8 bytes beyond
//! its item. The idea is that of FastForward, by Giacomoni, Moseley and Vachharajani (PPoPP 2008).
//!
//! ```
//! use ringway_ring::spsc::stamped;
//!
//! let (mut orders, mut exchange) = stamped::bounded(8);
//! std::thread::spawn(move || orders.push("buy").unwrap()).join().unwrap();
//! assert_eq!(exchange.pop(), Some("buy"));
//! ```

use super::ChunkError;
use super::calls::{batch_pops, pushes};
use crate::sequenced::Sequenced;
use crate::storage::Heap;
use crate::{CapacityError, HugePages, Options};
use ringway_primitives::internal::sync::{Acquire, AtomicBool, Release};
use ringway_primitives::internal::{
    Counted, Retract, Sharing, Sink, Source, debug, fullness, into_iter, or_panic, unwind_safe,
};

/// Makes a queue that holds exactly `capacity` items.
///
/// # Panics
///
/// If `capacity` is 0 or too large to allocate.
#[track_caller]
pub fn bounded<T>(capacity: usize) -> (Producer<T>, Consumer<T>) {
    or_panic(try_bounded(capacity))
}

/// Like [`bounded`], but returns an error instead of panicking.
pub fn try_bounded<T>(capacity: usize) -> Result<(Producer<T>, Consumer<T>), CapacityError> {
    try_bounded_with(capacity, Options::new())
}

/// Like [`try_bounded`], with choices about the pace and the memory.
pub fn try_bounded_with<T>(
    capacity: usize,
    options: Options,
) -> Result<(Producer<T>, Consumer<T>), CapacityError> {
    let ring = Sequenced::allocate(capacity, options)?;
    let shared = Counted::new(Shared { ring, disconnected: AtomicBool::new(false) });
    Ok((Producer(shared.clone()), Consumer(shared)))
}

struct Shared<T> {
    ring: Sequenced<T, Heap>,
    /// Written by each end as it is dropped, so the one that reads `true` knows of the other.
    disconnected: AtomicBool,
}

impl<T> Shared<T> {
    fn disconnect(&self) {
        // ORDERING: pairs with the Acquire in `is_disconnected`.
        self.disconnected.store(true, Release);
    }

    fn is_disconnected(&self) -> bool {
        // ORDERING: pairs with the Release in `disconnect`, so all the other end's calls show.
        self.disconnected.load(Acquire)
    }
}

/// The pushing end.
pub struct Producer<T>(Counted<Shared<T>>);

/// The popping end.
pub struct Consumer<T>(Counted<Shared<T>>);

static_assertions::assert_not_impl_any!(Producer<u8>: Clone);
static_assertions::assert_not_impl_any!(Consumer<u8>: Clone);

impl<T> Producer<T> {
    pushes!("let (mut tx, mut rx) = ringway_ring::spsc::stamped::bounded(4);");

    #[inline]
    fn require(&mut self, count: usize) -> Result<(), ChunkError> {
        ChunkError::check(count, self.0.ring.room(count))
    }
}

#[doc(hidden)]
impl<T> Retract<T> for Producer<T> {
    #[inline]
    fn push_if(&mut self, value: T, permit: impl FnOnce() -> bool) -> Result<(), T> {
        // SAFETY: this is the only producer, and it is borrowed exclusively.
        unsafe { self.0.ring.push_if(value, permit) }
    }

    #[inline]
    fn push_from_if(&mut self, source: impl Source<T>, permit: impl FnOnce() -> bool) -> usize {
        // SAFETY: this is the only producer, and it is borrowed exclusively.
        unsafe { self.0.ring.push_from_if(source, Sharing::Exclusive, permit) }
    }

    unsafe fn unpush(&mut self) -> T {
        // SAFETY: the caller's promise is passed on.
        unsafe { self.0.ring.unpush() }
    }
}

impl<T> Consumer<T> {
    /// Takes the oldest item, or returns `None` if the queue is empty.
    #[inline]
    pub fn pop(&mut self) -> Option<T> {
        // SAFETY: this is the only consumer, and it is borrowed exclusively.
        unsafe { self.0.ring.pop(Sharing::Exclusive) }
    }

    /// The item that [`pop`](Self::pop) would take.
    ///
    /// ```
    /// let (mut tx, mut rx) = ringway_ring::spsc::stamped::bounded(4);
    /// tx.push('a').unwrap();
    /// assert_eq!((rx.peek().copied(), rx.len()), (Some('a'), 1));
    /// ```
    #[inline]
    pub fn peek(&mut self) -> Option<&T> {
        // SAFETY: the reference borrows the only consumer exclusively.
        unsafe { self.0.ring.peek() }
    }

    batch_pops!("let (mut tx, mut rx) = ringway_ring::spsc::stamped::bounded(4);");

    #[inline]
    fn pop_into(&mut self, sink: impl Sink<T>) -> usize {
        // SAFETY: this is the only consumer, and it is borrowed exclusively.
        unsafe { self.0.ring.pop_into(sink, Sharing::Exclusive) }
    }

    #[inline]
    fn require(&mut self, count: usize) -> Result<(), ChunkError> {
        ChunkError::check(count, self.0.ring.items(count))
    }
}

/// Defines what the two ends have in common.
macro_rules! common {
    ($($end:ident),*) => {$(
        impl<T> $end<T> {
            /// The number of items. A call at the other end counts once it has finished.
            pub fn len(&self) -> usize {
                self.0.ring.len()
            }

            /// The number of items that fit.
            pub fn capacity(&self) -> usize {
                self.0.ring.capacity()
            }

            fullness!();

            /// Whether the other end has been dropped. Pushes still succeed while there is room,
            /// and a `None` from `pop` is final only if it comes after this has returned `true`.
            pub fn is_disconnected(&self) -> bool {
                self.0.is_disconnected()
            }

            /// What came of [`Options::huge_pages`].
            pub fn huge_pages(&self) -> HugePages {
                self.0.ring.huge_pages()
            }
        }

        impl<T> Drop for $end<T> {
            fn drop(&mut self) {
                self.0.disconnect();
            }
        }

        unwind_safe!([T] $end<T>);
        debug!([T] $end<T>: len, capacity);
    )*};
}

common!(Producer, Consumer);
into_iter!([T] [T] Consumer<T>);
