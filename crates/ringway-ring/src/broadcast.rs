//! A bounded ring in which every consumer sees every item.
//!
//! Consumers read items in place, each at its own speed, and the slowest holds the producers
//! back. They may join and leave under traffic, and [`Consumer::after`] arranges them in stages.
//! No push or pop waits, takes a lock or allocates, but for what an item's own `Drop` or `Clone`
//! does. A lone producer claims its slots with no read-modify-write.
//!
//! This is the ring of the LMAX Disruptor, by Martin Thompson, Dave Farley, Michael Barker,
//! Patricia Gee and Andrew Stewart.
//!
//! ```
//! use ringway::broadcast::{self, Consumer};
//!
//! let (mut producer, mut journal) = broadcast::bounded(8);
//! let mut replica = journal.clone();
//! let mut reply = Consumer::after(&[&journal, &replica]);
//!
//! producer.push(String::from("buy 100")).unwrap();
//! assert_eq!(journal.pop_with(String::len), Some(7));
//! assert_eq!(reply.pop(), None, "the replica has not seen it");
//! assert_eq!(replica.pop_with(String::len), Some(7));
//! assert_eq!(reply.pop().as_deref(), Some("buy 100"));
//! ```
//!
//! # When items are dropped
//!
//! Reading an item does not drop it. It stays in its slot until a push reuses that, and is dropped
//! by that push once the new item is published. The last end to go drops what is left. So a ring
//! keeps up to its capacity of items alive, whether or not they have been read.
//!
//! # A stalled thread
//!
//! A consumer that stops popping fills the ring, so drop one that is no longer read. A producer
//! that stalls inside a push hides the items behind its slot, as in [`mpsc`](crate::mpsc). Making
//! or dropping a consumer calls the allocator, and may wait for another thread that is doing the
//! same.

mod consumer;
mod port;
mod producer;
mod published;
mod ring;
mod roster;
mod stages;
mod stretch;

pub use consumer::{Consumer, IntoIter};
#[doc(hidden)]
pub use port::Carry;
pub use producer::Producer;

use crate::{CapacityError, Options};
use ringway_primitives::internal::{Counted, or_panic, refuse};

/// Makes a ring in which the slowest consumer may fall exactly `capacity` items behind.
///
/// ```
/// let (mut producer, mut consumer) = ringway::broadcast::bounded(1);
/// assert_eq!((producer.push('a'), producer.push('b')), (Ok(()), Err('b')));
/// assert_eq!(consumer.pop(), Some('a'));
/// ```
///
/// # Panics
///
/// If `capacity` is 0 or too large to allocate.
#[doc(alias = "new")]
#[track_caller]
pub fn bounded<T>(capacity: usize) -> (Producer<T>, Consumer<T>) {
    or_panic(try_bounded(capacity))
}

/// Like [`bounded`], but returns an error instead of panicking.
///
/// ```
/// assert!(ringway::broadcast::try_bounded::<u8>(0).is_err());
/// ```
#[doc(alias = "try_new")]
pub fn try_bounded<T>(capacity: usize) -> Result<(Producer<T>, Consumer<T>), CapacityError> {
    try_bounded_with(capacity, Options::new())
}

/// Like [`try_bounded`], with options about pauses and memory.
///
/// ```
/// use ringway::{Options, broadcast};
///
/// let (producer, _) = broadcast::try_bounded_with::<u8>(4096, Options::new().prefault(true))?;
/// assert_eq!(producer.capacity(), 4096);
/// # Ok::<(), ringway::CapacityError>(())
/// ```
#[doc(alias("bounded_with", "try_new_with"))]
pub fn try_bounded_with<T>(
    capacity: usize,
    options: Options,
) -> Result<(Producer<T>, Consumer<T>), CapacityError> {
    pair(capacity, options, true)
}

fn pair<T>(
    capacity: usize,
    options: Options,
    owns_items: bool,
) -> Result<(Producer<T>, Consumer<T>), CapacityError> {
    let ring = ring::Ring::allocate(capacity, options, owns_items).ok_or(refuse(capacity))?;
    let producer = Producer::new(Counted::new(ring));
    let consumer = producer.subscribe();
    Ok((producer, consumer))
}

/// Defines what both ends have.
macro_rules! common {
    ($($end:ident),*) => {$(
        impl<T> $end<T> {
            /// How many items the slowest consumer may fall behind.
            pub fn capacity(&self) -> usize {
                self.ring.geometry.capacity()
            }

            ringway_primitives::internal::fullness!();

            /// What came of [`Options::huge_pages`].
            pub fn huge_pages(&self) -> crate::HugePages {
                self.ring.slots.array().huge_pages()
            }
        }

        ringway_primitives::internal::debug!([T] $end<T>: len, capacity);
        ringway_primitives::internal::unwind_safe!([T] $end<T>);


        static_assertions::assert_impl_all!($end<u8>: Send, Sync, Clone, Unpin);
        static_assertions::assert_not_impl_any!($end<core::cell::Cell<u8>>: Send, Sync);
    )*};
}

common!(Producer, Consumer);
