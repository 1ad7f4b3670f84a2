//! Cells within a value, at up to 4 bytes each beyond their items: the memory may be a
//! microcontroller's.
//!
//! ```text
//!   aligned to 4 or less   | item stamp | item stamp | ...
//!   aligned to 8           | item stamp | stamp item | item stamp | ...
//!   aligned to more        | item item item ... | stamp stamp stamp ... |
//! ```
//!
//! A move need not preserve padding, and a ring can be moved. So every stamp and item lies where
//! some field of [`Room`] has one.

use super::{Cells, Region};
use crate::CachePadded;
use crate::slots::Slot;
use crate::sync::const_fn;
use core::mem::ManuallyDrop;

/// Room for `N` slots and their stamps.
pub struct InlineRegion<T, const N: usize>(CachePadded<Slot<Room<T, N>>>);

crate::debug!([T, const N: usize] InlineRegion<T, N>);

#[repr(C)]
union Room<T, const N: usize> {
    paired: ManuallyDrop<[Pair<T>; N]>,
    apart: ManuallyDrop<Apart<T, N>>,
}

#[repr(C)]
union Pair<T> {
    item_first: ManuallyDrop<Packed<T, u8>>,
    stamp_first: ManuallyDrop<Packed<u8, T>>,
}

#[repr(C, packed(4))]
struct Packed<A, B>(A, B);

#[repr(C)]
struct Apart<T, const N: usize>([T; N], [u8; N]);

// SAFETY: the offsets are those of the fields, in a cell that `Cells::inline` zeroes. `Apart` aligns
// the room. A pair is 4 bytes more than an item that is aligned to 8, so every other one starts 4
// bytes short of that alignment, and has its stamp there.
unsafe impl<T, const N: usize> Region<T> for InlineRegion<T, N> {
    #[inline(always)]
    fn start(&self) -> *mut u8 {
        (&raw const *self.0).cast_mut().cast()
    }

    #[inline(always)]
    fn offsets(index: usize) -> (usize, usize) {
        let (size, pair) = (size_of::<T>(), index * size_of::<Pair<T>>());
        match align_of::<T>() {
            9.. => (N * size + index, index * size),
            8 if index % 2 == 1 => (pair, pair + 4),
            _ => (pair + size, pair),
        }
    }
}

impl<T, const N: usize> Cells<T, InlineRegion<T, N>> {
    const_fn! {
        /// `N` cells.
        pub const fn inline() -> Self {
            Self::new(InlineRegion(CachePadded::new(Slot::zeroed())), N)
        }
    }
}
