//! Slots that each have a stamp: a byte that both sides of a ring write.

#[cfg(feature = "alloc")]
mod heap;

#[cfg(feature = "alloc")]
pub use heap::HeapRegion;

use crate::CachePadded;
use crate::slots::Slot;
use crate::sync::{AtomicU8, const_fn};
use core::marker::PhantomData;
use core::ops::Range;

/// Memory for [`Cells`].
///
/// # Safety
///
/// For each index that the region was made for, an origin plus its offset is a stamp that began as
/// 0, or room for a `T`. They overlap no other, and may be written through those pointers.
pub unsafe trait Region<T> {
    /// What the offsets of the stamps and of the slots count from.
    fn origins(&self) -> [*const u8; 2];

    /// The offsets in bytes of a stamp and of its slot.
    fn offsets(index: usize) -> [usize; 2];
}

/// Room for `N` slots within a value. The stamps lie in an array of their own, which needs no
/// padding: the memory may be a microcontroller's.
#[derive(Debug)]
pub struct InlineRegion<T, const N: usize> {
    stamps: CachePadded<[core::sync::atomic::AtomicU8; N]>,
    slots: CachePadded<[Slot<T>; N]>,
}

// SAFETY: the offsets are those of the arrays' elements, which are cells.
unsafe impl<T, const N: usize> Region<T> for InlineRegion<T, N> {
    #[inline(always)]
    fn origins(&self) -> [*const u8; 2] {
        [self.stamps.as_ptr().cast(), self.slots.as_ptr().cast()]
    }

    #[inline(always)]
    fn offsets(index: usize) -> [usize; 2] {
        [index, index * size_of::<T>()]
    }
}

/// A stamp and a slot for each index. The stamps start at 0. It never drops an item.
#[derive(Debug)]
pub struct Cells<T, R> {
    region: R,
    items: PhantomData<Slot<T>>,
    /// Loom's atomics are not plain bytes, so they lie apart, beside its race detectors.
    #[cfg(ringway_loom)]
    shadow: (std::vec::Vec<AtomicU8>, crate::slots::Shadow),
}

impl<T, const N: usize> Cells<T, InlineRegion<T, N>> {
    const_fn! {
        /// `N` cells.
        pub const fn inline() -> Self {
            let stamps = CachePadded::new([const { core::sync::atomic::AtomicU8::new(0) }; N]);
            let slots = CachePadded::new([const { Slot::empty() }; N]);
            Self::new(InlineRegion { stamps, slots }, N)
        }
    }
}

impl<T, R: Region<T>> Cells<T, R> {
    const_fn! {
        const fn new(region: R, _len: usize) -> Self {
            Self {
                region,
                items: PhantomData,
                #[cfg(ringway_loom)]
                shadow: (
                    (0.._len).map(|_| AtomicU8::new(0)).collect(),
                    crate::slots::Shadow::new(_len),
                ),
            }
        }
    }

    /// The cell at `index`.
    ///
    /// # Safety
    ///
    /// `index` is in bounds.
    #[inline(always)]
    pub unsafe fn get(&self, index: usize) -> Cell<'_, T> {
        // SAFETY: the caller's promise is passed on.
        unsafe { self.locate(self.region.origins(), index) }
    }

    /// The cells at `indices`.
    ///
    /// # Safety
    ///
    /// They are in bounds.
    #[inline(always)]
    pub unsafe fn run(&self, indices: Range<usize>) -> impl ExactSizeIterator<Item = Cell<'_, T>> {
        let origins = self.region.origins();
        // SAFETY: the caller's promise is passed on.
        indices.map(move |index| unsafe { self.locate(origins, index) })
    }

    /// # Safety
    ///
    /// `origins` are the region's, and `index` is in bounds.
    #[inline(always)]
    unsafe fn locate(&self, origins: [*const u8; 2], index: usize) -> Cell<'_, T> {
        let offsets = R::offsets(index);
        // SAFETY: the region vouches for both places, and a stamp is only ever used as an atomic.
        unsafe {
            Cell {
                #[cfg(not(ringway_loom))]
                stamp: AtomicU8::from_ptr(origins[0].add(offsets[0]).cast_mut()),
                #[cfg(ringway_loom)]
                stamp: &self.shadow.0[index],
                slot: origins[1].add(offsets[1]).cast_mut().cast(),
                #[cfg(ringway_loom)]
                shadow: (&self.shadow.1, index),
            }
        }
    }
}

/// One slot and its stamp.
#[derive(Debug)]
pub struct Cell<'a, T> {
    /// The stamp.
    pub stamp: &'a AtomicU8,
    slot: *mut T,
    #[cfg(ringway_loom)]
    shadow: (&'a crate::slots::Shadow, usize),
}

impl<T> Cell<'_, T> {
    /// The slot, for its only user.
    #[inline(always)]
    pub fn slot(&self) -> *mut T {
        #[cfg(ringway_loom)]
        self.shadow.0.touch(self.shadow.1, 1);
        self.slot
    }
}
