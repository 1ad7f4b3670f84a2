//! The latest value, from one producer to one consumer.
//!
//! Take it for state of which only the newest matters, such as a gain that a control thread sets for
//! an audio callback. It is not a queue: a value that the consumer has not looked at is replaced by
//! the next. The consumer always sees a whole value, and never one older than the last that it saw.
//!
//! Every call ends within a few steps whatever the other thread does, and none allocates or makes a
//! system call. The producer drops the values that it replaces, so the consumer's calls never run a
//! `Drop`. The three values that are left go with whichever end is dropped last, or with the
//! [`Static`].
//!
//! This is the triple buffer, a relative of H. R. Simpson's four-slot mechanism. Each end has one
//! value to itself, and trades it for the third with one atomic swap.
//!
//! ```
//! let (mut control, mut callback) = ringway::latest::new(1.0);
//! std::thread::spawn(move || {
//!     control.publish(0.5);
//!     control.publish(0.25);
//! })
//! .join()
//! .unwrap();
//! assert_eq!(*callback.latest(), 0.25);
//! ```

use crate::once::Once;
use crate::storage::{Borrowed, Heap, Inline, Storage};
use core::mem;
use ringway_primitives::CachePadded;
use ringway_primitives::internal::sync::{AcqRel, AtomicU8, Relaxed, const_fn};
use ringway_primitives::internal::{CheckedCell, debug, unwind_safe};

/// Makes the two ends. Until something is published, the consumer sees `initial`.
///
/// ```
/// let (_producer, mut consumer) = ringway::latest::new(String::from("idle"));
/// assert_eq!(consumer.latest(), "idle");
/// ```
#[cfg(feature = "alloc")]
#[doc(alias = "triple_buffer")]
pub fn new<T: Clone>(initial: T) -> (Producer<T>, Consumer<T>) {
    let shared = Shared::new(initial.clone(), initial.clone(), initial);
    pair(ringway_primitives::internal::Counted::new(shared))
}

/// Called once for each `Shared`, which gives each end a place of its own.
fn pair<T, S: Storage>(shared: S::Ref<Shared<T>>) -> (Producer<T, S>, Consumer<T, S>) {
    (Producer { shared: shared.clone(), own: 2 }, Consumer { shared, own: 1 })
}

/// The producer's place, the consumer's and the spare one always differ.
struct Shared<T> {
    places: [CachePadded<CheckedCell<T>>; 3],
    /// The index of the place that neither end has, and the flag `NEW`.
    spare: CachePadded<AtomicU8>,
}

/// The spare place holds a value that the consumer has not seen.
const NEW: u8 = 4;

// SAFETY: a place has one user at a time, so values move between threads but are not shared.
unsafe impl<T: Send> Sync for Shared<T> {}

impl<T> Shared<T> {
    const_fn! {
        const fn new(spare: T, consumers: T, producers: T) -> Self {
            let places = [
                CachePadded::new(CheckedCell::new(spare)),
                CachePadded::new(CheckedCell::new(consumers)),
                CachePadded::new(CheckedCell::new(producers)),
            ];
            Self { places, spare: CachePadded::new(AtomicU8::new(0)) }
        }
    }

    /// Makes `own` the spare place, and returns the one that was.
    #[inline]
    fn trade(&self, own: u8) -> u8 {
        // ORDERING: pairs with itself in the other end, so that what one did with a place happens
        // before the other uses it.
        self.spare.swap(own, AcqRel) & !NEW
    }

    /// # Safety
    ///
    /// `own` is the calling end's place, and the reference borrows that end exclusively.
    #[inline]
    #[allow(clippy::mut_from_ref, reason = "the places are cells")]
    unsafe fn place(&self, own: u8) -> &mut T {
        // SAFETY: an end's place is one of the three, and the other end does not touch it.
        unsafe { self.places.get_unchecked(usize::from(own)).get_mut() }
    }
}

/// The end that publishes values.
pub struct Producer<T, S: Storage = Heap> {
    shared: S::Ref<Shared<T>>,
    own: u8,
}

/// The end that reads the latest value.
pub struct Consumer<T, S: Storage = Heap> {
    shared: S::Ref<Shared<T>>,
    own: u8,
}

static_assertions::assert_impl_all!(Producer<core::cell::Cell<u8>>: Send);
static_assertions::assert_impl_all!(Consumer<core::cell::Cell<u8>>: Send);
static_assertions::assert_not_impl_any!(Producer<*const u8>: Send, Sync, Clone);
static_assertions::assert_not_impl_any!(Consumer<*const u8>: Send, Sync, Clone);

impl<T, S: Storage> Producer<T, S> {
    /// Makes `value` the latest, and then drops an older value.
    ///
    /// ```
    /// let (mut producer, mut consumer) = ringway::latest::new(0);
    /// producer.publish(7);
    /// assert_eq!(*consumer.latest(), 7);
    /// ```
    #[inline]
    pub fn publish(&mut self, mut value: T) {
        if mem::needs_drop::<T>() {
            // The older value goes at the end, so a panic in its `Drop` loses nothing.
            self.publish_with(|older| mem::swap(older, &mut value));
        } else {
            self.publish_with(|older| *older = value);
        }
    }

    /// Lets `edit` turn an older value into the new one in place, and makes that the latest. This
    /// reuses the older value's memory, such as a vector's.
    ///
    /// Which older value `edit` gets is not specified, and it is not the latest. If `edit` panics,
    /// nothing is published.
    ///
    /// ```
    /// let (mut producer, mut consumer) = ringway::latest::new(vec![0.0; 4]);
    /// producer.publish_with(|spectrum| spectrum.fill(0.5));
    /// assert_eq!(consumer.latest(), &[0.5; 4]);
    /// ```
    #[inline]
    pub fn publish_with(&mut self, edit: impl FnOnce(&mut T)) {
        // SAFETY: the place is this end's until the trade.
        edit(unsafe { self.shared.place(self.own) });
        self.own = self.shared.trade(self.own | NEW);
    }
}

impl<T, S: Storage> Consumer<T, S> {
    /// The value that was published last. It stays as it is for as long as it is borrowed, and the
    /// producer carries on meanwhile.
    ///
    /// ```
    /// let (mut producer, mut consumer) = ringway::latest::new('a');
    /// let seen = consumer.latest();
    /// producer.publish('b');
    /// assert_eq!(*seen, 'a');
    /// assert_eq!(*consumer.latest(), 'b');
    /// ```
    #[inline]
    pub fn latest(&mut self) -> &T {
        // Only this end clears the flag, so the trade gets a new value too.
        if self.has_changed() {
            self.own = self.shared.trade(self.own);
        }
        // SAFETY: the place is this end's until its next call of this.
        unsafe { self.shared.place(self.own) }
    }

    /// Whether a value has been published since the last call of [`latest`](Self::latest).
    ///
    /// ```
    /// let (mut producer, mut consumer) = ringway::latest::new(0);
    /// producer.publish(1);
    /// assert!(consumer.has_changed());
    /// consumer.latest();
    /// assert!(!consumer.has_changed());
    /// ```
    #[inline]
    pub fn has_changed(&self) -> bool {
        // ORDERING: the value is acquired by the trade.
        self.shared.spare.load(Relaxed) & NEW != 0
    }
}

/// The form that holds its three values inside itself, and needs no allocator.
///
/// ```
/// static GAIN: ringway::latest::Static<f32> = ringway::latest::Static::new(1.0);
///
/// let (mut control, mut callback) = GAIN.split().unwrap();
/// control.publish(0.5);
/// assert_eq!(*callback.latest(), 0.5);
/// assert!(GAIN.split().is_none());
/// ```
pub struct Static<T> {
    shared: Shared<T>,
    unsplit: Once,
}

/// The publishing end of a [`Static`].
pub type StaticProducer<'a, T> = Producer<T, Inline<'a, 3>>;
/// The reading end of a [`Static`].
pub type StaticConsumer<'a, T> = Consumer<T, Inline<'a, 3>>;

impl<T> Static<T> {
    const_fn! {
        /// Until something is published, the consumer sees `initial`.
        pub const fn new(initial: T) -> Self
        where
            T: Copy,
        {
            Self::with_spares(initial, initial, initial)
        }
    }

    const_fn! {
        /// Like [`new`](Self::new), for a type that is not `Copy`. The consumer never sees the two
        /// spare values, but [`Producer::publish_with`] may be given them to edit.
        ///
        /// ```
        /// use ringway::latest::Static;
        ///
        /// static NAME: Static<String> = Static::with_spares(String::new(), String::new(), String::new());
        /// assert_eq!(NAME.split().unwrap().1.latest(), "");
        /// ```
        pub const fn with_spares(initial: T, first: T, second: T) -> Self {
            Self { shared: Shared::new(first, initial, second), unsplit: Once::new() }
        }
    }

    /// Hands out the ends to the first caller, and `None` to every later one.
    pub fn split(&self) -> Option<(StaticProducer<'_, T>, StaticConsumer<'_, T>)> {
        // SAFETY: the ends name the same `Shared`, with the lifetime of this borrow.
        self.unsplit.take().then(|| pair(unsafe { Borrowed::new(&self.shared) }))
    }
}

unwind_safe!([T, S: Storage] Producer<T, S>);
unwind_safe!([T, S: Storage] Consumer<T, S>);
unwind_safe!([T] Static<T>);
debug!([T, S: Storage] Producer<T, S>);
debug!([T, S: Storage] Consumer<T, S>: has_changed);
debug!([T] Static<T>);
