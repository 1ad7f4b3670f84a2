//! Cells on the heap, at up to 8 bytes each beyond their items.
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
    fn start(&self) -> *mut u8 {
        self.0.as_ptr().cast_mut().cast()
    }

    #[inline(always)]
    fn offsets(index: usize) -> (usize, usize) {
        let (size, unit) = (size_of::<T>(), align_of::<T>());
        let (group, place) =
            (index / Self::GROUP * (unit + Self::GROUP * size), index % Self::GROUP);
        if Self::GROUP == 1 {
            (group + size, group)
        } else {
            (group + place, group + unit + place * size)
        }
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
