//! A bounded queue for one producer and one consumer.
//!
//! Every call ends within a bounded number of steps, and none uses a read-modify-write. An item can be
//! popped as soon as its push has returned, even if the producer then stalls. The items are
//! contiguous, so the ring can lend them as slices: see [`Producer::write_chunk`] and
//! [`Consumer::read_chunk`]. With `std`, the ends of a byte ring implement `Write`,
//! `Read` and `BufRead`.
//!
//! The algorithm is Leslie Lamport's, with each end caching the other's position as in
//! MCRingBuffer, by Lee, Bu and Chandranmenon.
//!
//! ```
//! let (mut producer, mut consumer) = ringway::spsc::bounded(8);
//! std::thread::spawn(move || producer.push("hello").unwrap());
//!
//! let greeting = loop {
//!     if let Some(greeting) = consumer.pop() {
//!         break greeting;
//!     }
//!     std::thread::yield_now();
//! };
//! assert_eq!(greeting, "hello");
//! ```

mod chunk;
mod ends;
#[cfg(feature = "std")]
mod io;
mod protocol;
mod read_chunk;
#[cfg(all(test, feature = "alloc", not(ringway_loom)))]
mod tests;
mod write_chunk;

pub use chunk::ChunkError;
pub use ends::{Consumer, IntoIter, Producer};
pub use read_chunk::{ReadChunk, ReadChunkIter};
pub use write_chunk::{WriteChunk, WriteChunkUninit};

use crate::once::Once;
use crate::storage::{Array, Borrowed, Inline, set_pace};
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
use crate::{CapacityError, Options};
use protocol::Shared;
use ringway_primitives::internal::{self, Position, Slot};

/// Makes a queue that holds exactly `capacity` items.
///
/// # Panics
///
/// If `capacity` is 0 or too large to allocate.
#[doc(alias("new", "RingBuffer"))]
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
#[track_caller]
pub fn bounded<T>(capacity: usize) -> (Producer<T>, Consumer<T>) {
    internal::or_panic(try_bounded(capacity))
}

/// Like [`bounded`], but returns an error instead of panicking.
#[doc(alias = "try_new")]
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
pub fn try_bounded<T>(capacity: usize) -> Result<(Producer<T>, Consumer<T>), CapacityError> {
    try_bounded_with(capacity, Options::new())
}

/// Like [`try_bounded`], with options about pauses and memory.
///
/// ```
/// use ringway::{HugePages, Options, spsc};
///
/// let options = Options::new().prefault(true).huge_pages(true);
/// let (producer, _consumer) = spsc::try_bounded_with::<u64>(1 << 20, options)?;
/// if producer.huge_pages() == HugePages::Refused {
///     eprintln!("running on ordinary pages");
/// }
/// # Ok::<(), ringway::CapacityError>(())
/// ```
#[doc(alias("bounded_with", "try_new_with"))]
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
pub fn try_bounded_with<T>(
    capacity: usize,
    options: Options,
) -> Result<(Producer<T>, Consumer<T>), CapacityError> {
    let refusal = internal::refuse(capacity);
    let geometry = internal::Geometry::new(capacity).ok_or(refusal)?;
    let slots = internal::Buffer::slots(capacity, options).ok_or(refusal)?;
    let shared = internal::Counted::new(Shared::new(geometry, geometry.start(), slots));
    shared.set_pace(internal::is_paced(options));
    // SAFETY: the ring is new.
    Ok(unsafe { ends::pair(shared) })
}

/// The queue with its `N` slots inline. Items left in it are dropped when it is.
///
/// ```
/// use ringway::spsc::Static;
///
/// static SAMPLES: Static<i16, 3> = Static::new();
///
/// let (mut producer, mut consumer) = SAMPLES.split().unwrap();
/// producer.push(7).unwrap();
/// assert_eq!(consumer.pop(), Some(7));
/// assert!(SAMPLES.split().is_none());
/// ```
pub struct Static<T, const N: usize> {
    shared: Shared<T, Inline<'static, N>>,
    unsplit: Once,
}

/// The pushing end of a [`Static`].
pub type StaticProducer<'a, T, const N: usize> = Producer<T, Inline<'a, N>>;
/// The popping end of a [`Static`].
pub type StaticConsumer<'a, T, const N: usize> = Consumer<T, Inline<'a, N>>;

impl<T, const N: usize> Static<T, N> {
    ringway_primitives::const_fn! {
        /// Makes a queue that holds exactly `N` items. `N = 0` does not compile.
        pub const fn new() -> Self {
            ringway_primitives::constant!({
                let slots = Array::new([const { Slot::empty() }; N]);
                let shared = Shared::new(Inline::<N>::SHAPE, Position::ZERO, slots);
                Self { shared, unsplit: Once::new() }
            })
        }
    }

    /// Hands out the ends to the first caller, and `None` to every later one.
    ///
    /// On a target without compare-and-swap, two first calls that overlap may both get `None`.
    pub fn split(&self) -> Option<(StaticProducer<'_, T, N>, StaticConsumer<'_, T, N>)> {
        // SAFETY: the ends name the same `Shared`, with the lifetime of this borrow, and only
        // one caller gets this far.
        self.unsplit.take().then(|| unsafe { ends::pair(Borrowed::new(&self.shared)) })
    }

    /// Hands out the ends again, since the borrow proves that any earlier ones are gone. Queued
    /// items stay. From then on [`split`](Self::split) returns `None`.
    ///
    /// ```
    /// let mut ring = ringway::spsc::Static::<u8, 2>::new();
    /// ring.split_mut().0.push(7).unwrap();
    /// let (_producer, mut consumer) = ring.split_mut();
    /// assert_eq!((consumer.pop(), consumer.is_disconnected()), (Some(7), false));
    /// ```
    pub fn split_mut(&mut self) -> (StaticProducer<'_, T, N>, StaticConsumer<'_, T, N>) {
        self.unsplit.take();
        // SAFETY: as in `split`, and no other end can be used during or after this borrow.
        unsafe { ends::pair(Borrowed::new(&self.shared)) }
    }

    set_pace!("spsc", shared);
}

impl<T, const N: usize> Default for Static<T, N> {
    fn default() -> Self {
        Self::new()
    }
}

internal::unwind_safe!([T, const N: usize] Static<T, N>);
internal::debug!([T, const N: usize] Static<T, N>);
