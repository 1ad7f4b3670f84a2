//! Where a ring keeps its items: on the [`Heap`], or [`Inline`] in a `Static`.
//!
//! The algorithms are the same for both. Name [`Storage`] to write code that takes either:
//!
//! ```
//! use ringway::{spsc, storage::Storage};
//!
//! fn sum<S: Storage>(consumer: spsc::Consumer<u32, S>) -> u32 {
//!     consumer.into_iter().sum()
//! }
//!
//! let (mut producer, consumer) = spsc::bounded(4);
//! assert_eq!(producer.push_slice(&[1, 2]), 2);
//! assert_eq!(sum(consumer), 3);
//!
//! let ring = spsc::Static::<u32, 4>::new();
//! let (mut producer, consumer) = ring.split().unwrap();
//! assert_eq!(producer.push_slice(&[3, 4]), 2);
//! assert_eq!(sum(consumer), 7);
//! ```

use core::marker::PhantomData;
use core::ops::Deref;
use core::ptr::NonNull;
use ringway_primitives::internal::{Geometry, InlineRegion, Region};
pub(crate) use sealed::{Array, Borrowed};

/// A place for a ring's items. It is sealed.
pub trait Storage: sealed::Storage {}

/// The ring is allocated once, at construction, and its ends own it together.
#[derive(Debug)]
pub enum Heap {}

/// The ring's `N` slots lie within a `Static`, which its ends borrow for `'a`.
#[derive(Debug)]
pub struct Inline<'a, const N: usize>(PhantomData<&'a ()>);

impl Storage for Heap {}
impl<const N: usize> Storage for Inline<'_, N> {}

#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
impl sealed::Storage for Heap {
    type Array<X> = ringway_primitives::internal::Buffer<X>;
    type Ref<X> = ringway_primitives::internal::Counted<X>;
    type Region<T> = ringway_primitives::internal::HeapRegion<T>;
    type Shape = Geometry;

    #[inline]
    fn geometry(shape: Geometry) -> Geometry {
        shape
    }
}

// Nothing can make a heap ring here, but `Heap` is still the ends' default parameter.
#[cfg(not(all(feature = "alloc", target_has_atomic = "ptr")))]
impl sealed::Storage for Heap {
    type Array<X> = Array<X, 0>;
    type Ref<X> = Borrowed<'static, X>;
    type Region<T> = InlineRegion<T, 0>;
    type Shape = Geometry;

    fn geometry(shape: Geometry) -> Geometry {
        shape
    }
}

impl<'a, const N: usize> sealed::Storage for Inline<'a, N> {
    type Array<X> = Array<X, N>;
    type Ref<X> = Borrowed<'a, X>;
    type Region<T> = InlineRegion<T, N>;
    type Shape = ();

    #[inline]
    fn geometry((): ()) -> Geometry {
        Self::GEOMETRY
    }
}

impl<const N: usize> Inline<'_, N> {
    const GEOMETRY: Geometry = Geometry::new(N)
        .expect("the capacity of a Static ring must be at least 1, and fit its positions");

    /// Naming this checks `N`.
    pub(crate) const SHAPE: () = _ = Self::GEOMETRY;
}

/// Defines `set_pace` on a module's `Static`, over that of the named field.
macro_rules! set_pace {
    ($module:literal, $($field:tt).+) => {
        /// Turns the pace on or off, as [`Options::pace`](crate::Options::pace) does for a ring on
        /// the heap. It may be called at any time. It is not part of `new`, so that a new ring is
        /// all zeros and takes no room in the binary.
        ///
        /// ```
        #[doc = concat!("use ringway::", $module, "::Static;")]
        ///
        /// static RING: Static<f32, 1024> = Static::new();
        /// RING.set_pace(false);
        /// ```
        pub fn set_pace(&self, pace: bool) {
            self.$($field).+.set_pace(pace);
        }
    };
}
pub(crate) use set_pace;

mod sealed {
    use super::{Deref, Geometry, NonNull, PhantomData, Region};
    use ringway_primitives::CachePadded;

    pub trait Storage {
        /// One element for each slot.
        type Array<X>: Deref<Target = [X]>;
        /// How an end reaches the ring.
        type Ref<X>: Deref<Target = X> + Clone;
        /// The memory of slots that have stamps.
        type Region<T>: Region<T>;
        /// What a ring stores to know its capacity. An inline ring stores nothing, so that an empty
        /// one is all zeros and takes no room in the binary.
        type Shape: Copy;

        fn geometry(shape: Self::Shape) -> Geometry;
    }

    /// An inline array on cache lines of its own.
    #[derive(Debug)]
    pub struct Array<X, const N: usize>(CachePadded<[X; N]>);

    impl<X, const N: usize> Array<X, N> {
        pub(crate) const fn new(elements: [X; N]) -> Self {
            Self(CachePadded::new(elements))
        }
    }

    impl<X, const N: usize> Deref for Array<X, N> {
        type Target = [X];

        #[inline]
        fn deref(&self) -> &[X] {
            &*self.0
        }
    }

    /// A `&'a X` without the bound `X: 'a`, which `Storage::Ref` cannot state.
    #[derive(Debug)]
    pub struct Borrowed<'a, X>(NonNull<X>, PhantomData<&'a ()>);

    // SAFETY: this is a shared reference.
    unsafe impl<X: Sync> Send for Borrowed<'_, X> {}
    // SAFETY: this is a shared reference.
    unsafe impl<X: Sync> Sync for Borrowed<'_, X> {}

    impl<'a, X> Borrowed<'a, X> {
        /// # Safety
        ///
        /// `X` is `Y`, but for the lifetime in an `Inline` parameter.
        pub(crate) unsafe fn new<Y>(ring: &'a Y) -> Self {
            Self(NonNull::from(ring).cast(), PhantomData)
        }
    }

    impl<X> Clone for Borrowed<'_, X> {
        fn clone(&self) -> Self {
            Self(self.0, PhantomData)
        }
    }

    impl<X> Deref for Borrowed<'_, X> {
        type Target = X;

        #[inline]
        fn deref(&self) -> &X {
            // SAFETY: `new` borrowed the ring for `'a`, and `self` cannot outlive that.
            unsafe { self.0.as_ref() }
        }
    }
}
