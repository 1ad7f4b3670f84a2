//! Cells on the heap, where an item and the news of it share a cache line.
//!
//! ```text
//!   | item | stamp, padded | item | stamp, padded | ...
//! ```
//!
//! The stamp follows its item, so a writer never has to go back to a line that it has left. Where
//! the padding would come to more than 8 bytes, a group of slots shares it. The stamps then come
//! first, which lets the last group be short:
//!
//! ```text
//!   | stamps, padded | item | item | stamps, padded | item |
//! ```

use super::{Cells, Region};
use crate::buffer::Buffer;
use crate::slots::Slot;
use crate::{HugePages, Options};

/// Room for slots and their stamps in one allocation.
#[derive(Debug)]
pub struct HeapRegion<T>(Buffer<Slot<Unit<T>>>);

/// As large as the alignment of `T`, and as aligned. No value of it is ever read or moved.
#[derive(Debug)]
#[repr(C)]
struct Unit<T>([T; 0], u8);

impl<T> HeapRegion<T> {
    /// The slots in a group.
    const GROUP: usize = align_of::<T>().div_ceil(8);
}

// SAFETY: `Cells::allocate` zeroes a unit for each group and room for each item. Slots are cells.
unsafe impl<T> Region<T> for HeapRegion<T> {
    #[inline(always)]
    fn origins(&self) -> [*const u8; 2] {
        [self.0.as_ptr().cast(); 2]
    }

    #[inline(always)]
    fn offsets(index: usize) -> [usize; 2] {
        let (size, unit) = (size_of::<T>(), align_of::<T>());
        let (group, place) = (index / Self::GROUP * (unit + Self::GROUP * size), index % Self::GROUP);
        if Self::GROUP == 1 { [group + size, group] } else { [group + place, group + unit + place * size] }
    }
}

impl<T> Cells<T, HeapRegion<T>> {
    /// `len` cells, or `None` if they cannot be allocated.
    #[inline]
    pub fn allocate(len: usize, options: Options) -> Option<Self> {
        let items = len.checked_mul(size_of::<T>() / align_of::<T>())?;
        let units = items.checked_add(len.div_ceil(HeapRegion::<T>::GROUP))?;
        // SAFETY: any bytes make a valid slot.
        Some(Self::new(HeapRegion(unsafe { Buffer::zeroed(units, options) }?), len))
    }

    /// What came of asking for huge pages.
    pub fn huge_pages(&self) -> HugePages {
        self.region.0.huge_pages()
    }
}

#[cfg(all(test, not(ringway_loom)))]
mod tests {
    use super::*;
    use alloc::vec::Vec;

    /// Every stamp and slot is aligned, lies within the buffer, and overlaps no other.
    fn assert_tiled<T>() {
        for len in [1, 5, 33] {
            let cells = Cells::<T, _>::allocate(len, Options::new()).unwrap();
            let mut spans = Vec::new();
            // SAFETY: the indices are in bounds.
            for cell in unsafe { cells.run(0..len) } {
                assert!(cell.slot().is_aligned());
                spans.extend([(cell.stamp.as_ptr().addr(), 1), (cell.slot().addr(), size_of::<T>())]);
            }
            let buffer = cells.region.0.as_ptr_range();
            let (start, end) = (buffer.start.addr(), buffer.end.addr());
            assert!(end - start < len * (size_of::<T>() + 8) + align_of::<T>());
            spans.sort_unstable();
            spans.insert(0, (start, 0));
            spans.push((end, 0));
            assert!(spans.windows(2).all(|pair| pair[0].0 + pair[0].1 <= pair[1].0));
        }
    }

    #[test]
    fn stamps_and_slots_never_overlap_whatever_the_alignment() {
        assert_tiled::<()>();
        assert_tiled::<[u64; 0]>();
        assert_tiled::<u8>();
        assert_tiled::<[u16; 3]>();
        assert_tiled::<[u64; 3]>();
        assert_tiled::<u128>();
        assert_tiled::<crate::CachePadded<u8>>();
    }
}
