//! Slots that each have a stamp: a byte that both sides of a ring write.
//!
//! A stamp lies close to its slot, so that an item and the news of it share a cache line.

#[cfg(feature = "alloc")]
mod heap;
mod inline;

#[cfg(feature = "alloc")]
pub use heap::HeapRegion;
pub use inline::InlineRegion;

use crate::slots::Slot;
use crate::sync::{AtomicU8, const_fn};
use core::marker::PhantomData;
use core::ops::Range;

/// Memory for [`Cells`].
///
/// # Safety
///
/// For each index that the region was made for, the offsets lead to a stamp that began as 0, and to
/// room for a `T`. They overlap no others, and may be written through `start`.
pub unsafe trait Region<T> {
    /// The first byte.
    fn start(&self) -> *mut u8;

    /// The offsets from there of a stamp and of its slot.
    fn offsets(index: usize) -> (usize, usize);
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
        unsafe { self.locate(self.region.start(), index) }
    }

    /// The cells at `indices`.
    ///
    /// # Safety
    ///
    /// They are in bounds.
    #[inline(always)]
    pub unsafe fn run(&self, indices: Range<usize>) -> impl ExactSizeIterator<Item = Cell<'_, T>> {
        let start = self.region.start();
        // SAFETY: the caller's promise is passed on.
        indices.map(move |index| unsafe { self.locate(start, index) })
    }

    /// # Safety
    ///
    /// `start` is the region's, and `index` is in bounds.
    #[inline(always)]
    unsafe fn locate(&self, start: *mut u8, index: usize) -> Cell<'_, T> {
        let offsets = R::offsets(index);
        // SAFETY: the region vouches for both places, and a stamp is only ever used as an atomic.
        unsafe {
            Cell {
                #[cfg(not(ringway_loom))]
                stamp: AtomicU8::from_ptr(start.add(offsets.0)),
                #[cfg(ringway_loom)]
                stamp: &self.shadow.0[index],
                slot: start.add(offsets.1).cast(),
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

#[cfg(all(test, feature = "alloc", not(ringway_loom)))]
mod tests {
    use super::*;
    use crate::{CachePadded, Options};
    use alloc::vec::Vec;

    /// Every stamp and slot is aligned, lies within `size` bytes, and overlaps no other.
    fn assert_tiled<T, R: Region<T>>(cells: &Cells<T, R>, len: usize, size: usize) {
        let mut spans = Vec::new();
        // SAFETY: the indices are in bounds.
        for cell in unsafe { cells.run(0..len) } {
            assert!(cell.slot().is_aligned());
            spans.extend([(cell.stamp.as_ptr().addr(), 1), (cell.slot().addr(), size_of::<T>())]);
        }
        let start = cells.region.start().addr();
        spans.sort_unstable();
        spans.insert(0, (start, 0));
        spans.push((start + size, 0));
        assert!(spans.windows(2).all(|pair| pair[0].0 + pair[0].1 <= pair[1].0));
    }

    fn check<T>() {
        fn at<T, const N: usize>() {
            let inline = Cells::<T, InlineRegion<T, N>>::inline();
            assert_tiled(&inline, N, size_of_val(&inline).min(N * (size_of::<T>() + 4)));
            let size =
                N * size_of::<T>() + (N * align_of::<T>().min(8)).next_multiple_of(align_of::<T>());
            assert_tiled(&Cells::<T, _>::allocate(N, Options::new()).unwrap(), N, size);
        }
        at::<T, 1>();
        at::<T, 6>();
        at::<T, 33>();
    }

    #[test]
    fn stamps_and_slots_never_overlap_whatever_the_alignment() {
        check::<()>();
        check::<[u64; 0]>();
        check::<u8>();
        check::<[u16; 3]>();
        check::<u32>();
        check::<[u64; 3]>();
        check::<u128>();
        check::<CachePadded<u8>>();
    }
}
