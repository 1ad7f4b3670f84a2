//! Slots that each have a stamp close by, so that an item and the news of it share a cache line.
//!
//! ```text
//!   | item | stamp, padded | item | stamp, padded | ...
//! ```
//!
//! The stamp follows its item, so a writer never has to go back to a line that it has left. Where
//! the padding would waste too much, a group of slots shares it. The stamps then come first, which
//! lets the last group be short:
//!
//! ```text
//!   | stamps, padded | item | item | item | item | stamps, padded | item |
//! ```

use crate::CachePadded;
use crate::slots::Slot;
use crate::sync::{AtomicU8, const_fn};
use core::marker::PhantomData;
use core::ops::Range;

/// Memory for [`Cells`].
///
/// # Safety
///
/// It starts as zeros, is aligned for `T`, may be written through `start`, and has room for the
/// slots that it was made for, at `OVERHEAD` bytes each beyond their items, padded to that alignment.
pub unsafe trait Region<T> {
    /// The most that a slot may cost beyond its item: a power of two.
    const OVERHEAD: usize;

    /// The first byte.
    fn start(&self) -> *mut u8;
}

/// Room for `N` slots within a value. It is tight, since it may be a microcontroller's.
#[derive(Debug)]
pub struct InlineRegion<T, const N: usize>(CachePadded<Slot<Room<T, N>>>);

/// Gives a size and an alignment. Its fields are not where the stamps and items lie.
#[derive(Debug)]
#[repr(C)]
struct Room<T, const N: usize>([[u8; 2]; N], [T; N]);

// SAFETY: see `Room`, and `Cells::inline`. A slot is a cell.
unsafe impl<T, const N: usize> Region<T> for InlineRegion<T, N> {
    const OVERHEAD: usize = 2;

    #[inline]
    fn start(&self) -> *mut u8 {
        (&raw const *self.0).cast_mut().cast()
    }
}

/// A stamp and a slot for each index. The stamps start at 0. It never drops an item.
#[derive(Debug)]
pub struct Cells<T, R> {
    region: R,
    items: PhantomData<Slot<T>>,
    /// Loom's atomics are not plain bytes, so they lie apart, beside its race detectors.
    #[cfg(ringway_loom)]
    shadow: (alloc::vec::Vec<AtomicU8>, crate::slots::Shadow),
}

impl<T, const N: usize> Cells<T, InlineRegion<T, N>> {
    const_fn! {
        /// `N` cells.
        pub const fn inline() -> Self {
            Self::new(InlineRegion(CachePadded::new(Slot::zeroed())), N)
        }
    }
}

impl<T, R: Region<T>> Cells<T, R> {
    /// The slots in a group.
    const GROUP: usize = align_of::<T>().div_ceil(R::OVERHEAD);
    /// The bytes in a group.
    const STRIDE: usize = align_of::<T>() + Self::GROUP * size_of::<T>();

    const_fn! {
        const fn new(region: R, _len: usize) -> Self {
            Self {
                region,
                items: PhantomData,
                #[cfg(ringway_loom)]
                shadow: ((0.._len).map(|_| AtomicU8::new(0)).collect(), crate::slots::Shadow::new(_len)),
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
        let (offset, place) = (index / Self::GROUP * Self::STRIDE, index % Self::GROUP);
        #[cfg_attr(ringway_loom, expect(unused_variables, reason = "the stamps lie apart"))]
        let (stamps, items) =
            if Self::GROUP == 1 { (size_of::<T>(), 0) } else { (0, align_of::<T>()) };
        // SAFETY: the stamp and the slot lie in the region. The stamp began as 0, and is only ever
        // used as an atomic.
        unsafe {
            Cell {
                #[cfg(not(ringway_loom))]
                stamp: AtomicU8::from_ptr(start.add(offset + stamps + place)),
                #[cfg(ringway_loom)]
                stamp: &self.shadow.0[index],
                slot: start.add(offset + items).cast::<T>().add(place),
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

#[cfg(feature = "alloc")]
pub use heap::HeapRegion;

#[cfg(feature = "alloc")]
mod heap {
    use super::{Cells, Region, Slot};
    use crate::buffer::Buffer;
    use crate::{HugePages, Options};

    /// Room for slots on the heap, where an item of ordinary alignment has its stamp to itself.
    #[derive(Debug)]
    pub struct HeapRegion<T>(Buffer<Slot<Unit<T>>>);

    /// As large as the alignment of `T`, and as aligned.
    #[derive(Debug)]
    #[repr(C)]
    struct Unit<T>([T; 0], u8);

    // SAFETY: see `Cells::allocate`. Slots are cells.
    unsafe impl<T> Region<T> for HeapRegion<T> {
        const OVERHEAD: usize = 8;

        #[inline]
        fn start(&self) -> *mut u8 {
            self.0.as_ptr().cast_mut().cast()
        }
    }

    impl<T> Cells<T, HeapRegion<T>> {
        /// `len` cells, or `None` if they cannot be allocated.
        #[inline]
        pub fn allocate(len: usize, options: Options) -> Option<Self> {
            let items = len.checked_mul(size_of::<T>() / align_of::<T>())?;
            let units = items.checked_add(len.div_ceil(Self::GROUP))?;
            // SAFETY: any bytes make a valid slot.
            Some(Self::new(HeapRegion(unsafe { Buffer::zeroed(units, options) }?), len))
        }

        /// What came of asking for huge pages.
        pub fn huge_pages(&self) -> HugePages {
            self.region.0.huge_pages()
        }
    }
}

#[cfg(all(test, feature = "alloc", not(ringway_loom)))]
mod tests {
    use super::*;
    use crate::Options;
    use alloc::vec::Vec;

    /// Every stamp and slot is aligned, lies within `size` bytes, and overlaps no other.
    fn assert_tiled<T, R: Region<T>>(cells: &Cells<T, R>, len: usize, size: usize) {
        let mut spans = Vec::new();
        for index in 0..len {
            // SAFETY: the index is in bounds.
            let cell = unsafe { cells.get(index) };
            let (stamp, slot) = (cell.stamp.as_ptr(), cell.slot());
            assert!(slot.is_aligned());
            spans.extend([(stamp.addr(), 1), (slot.addr(), size_of::<T>())]);
        }
        let start = cells.region.start().addr();
        spans.extend([(start, 0), (start + size, 0)]);
        spans.sort_unstable();
        assert_eq!((spans[0].0, spans[spans.len() - 1]), (start, (start + size, 0)));
        assert!(spans.windows(2).all(|pair| pair[0].0 + pair[0].1 <= pair[1].0));
    }

    fn check<T>() {
        fn at<T, const N: usize>() {
            assert_tiled(&Cells::<T, InlineRegion<T, N>>::inline(), N, size_of::<Room<T, N>>());
            let size = N * size_of::<T>() + (8 * N).next_multiple_of(align_of::<T>());
            assert_tiled(&Cells::<T, _>::allocate(N, Options::new()).unwrap(), N, size);
        }
        at::<T, 1>();
        at::<T, 5>();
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
