//! A heap array that, unless it is tiny, shares no cache line with its neighbours.

use crate::position::AtomicPosition;
use crate::prefetch::Intent;
use crate::{CachePadded, HugePages, Options, pages, slots::Slot};
use alloc::alloc::{Layout, alloc, alloc_zeroed, dealloc};
use core::marker::PhantomData;
use core::ops::{Deref, DerefMut};
use core::ptr::{self, NonNull};

/// The smallest page of any target.
const PAGE: usize = 4 << 10;
/// A buffer of at least this size gets whole lines. Padding a smaller one would multiply its size.
const LINE: usize = align_of::<CachePadded<u8>>();

/// A `Box<[X]>` that obeys [`Options`], and reports a failed allocation instead of aborting.
///
/// It asks for no more than a word's alignment, and aligns itself within the allocation. System
/// allocators are slow to serve more, and then zero the memory by writing to all of it.
#[derive(Debug)]
pub struct Buffer<X> {
    elements: NonNull<[X]>,
    /// The size of the allocation, and how far into it the elements start.
    size: usize,
    offset: u32,
    /// With `Advised`, the allocation is a mapping of its own.
    huge_pages: HugePages,
    owns: PhantomData<X>,
}

// SAFETY: a buffer owns its elements, as a box does.
unsafe impl<X: Send> Send for Buffer<X> {}
// SAFETY: a shared buffer only lends its elements.
unsafe impl<X: Sync> Sync for Buffer<X> {}

impl<T> Buffer<Slot<T>> {
    /// `len` unfilled slots, or `None` if they cannot be allocated.
    #[inline]
    pub fn slots(len: usize, options: Options) -> Option<Self> {
        // SAFETY: any bytes make a valid slot.
        unsafe { Self::allocate(len, options, false, |_| ()) }
    }
}

impl Buffer<AtomicPosition> {
    /// `len` times `Position::ZERO`, on pages that are touched only as they are used.
    pub fn positions(len: usize, options: Options) -> Option<Self> {
        let zero = || AtomicPosition::new(crate::position::Position::ZERO);
        // SAFETY: a position is an integer.
        unsafe { Self::blank(len, options, zero) }
    }
}

impl<X> Buffer<X> {
    const ALIGN: usize = if align_of::<X>() < 8 { align_of::<X>() } else { 8 };

    /// `len` elements made by `element` from their indices, or `None` if they cannot be
    /// allocated.
    pub fn from_fn(len: usize, options: Options, element: impl Fn(usize) -> X) -> Option<Self> {
        let initialise = |first: *mut X| {
            for index in 0..len {
                // SAFETY: `allocate` passes room for `len` elements.
                unsafe { first.add(index).write(element(index)) };
            }
        };
        // SAFETY: the loop above writes every element.
        unsafe { Self::allocate(len, options, false, initialise) }
    }

    /// `len` times what `blank` makes, on pages that are touched only as they are used.
    ///
    /// # Safety
    ///
    /// Zeros make such an `X`, except under loom, whose atomics are no integers.
    pub unsafe fn blank(len: usize, options: Options, blank: fn() -> X) -> Option<Self> {
        if cfg!(ringway_loom) {
            return Self::from_fn(len, options, |_| blank());
        }
        // SAFETY: the caller's promise is passed on.
        unsafe { Self::zeroed(len, options) }
    }

    /// `len` elements of zeros, on pages that are touched only as they are used.
    ///
    /// # Safety
    ///
    /// Zeros make a valid `X`.
    #[inline]
    pub(crate) unsafe fn zeroed(len: usize, options: Options) -> Option<Self> {
        // Allocators keep their quickest path for memory that need not be zeroed.
        let by_hand = len.saturating_mul(size_of::<X>()) < PAGE;
        // SAFETY: either the allocator or the closure zeroes the elements that `allocate` passes.
        unsafe {
            Self::allocate(len, options, !by_hand, |first| {
                if by_hand {
                    // An optimiser that saw the pointer would ask for zeroed memory after all.
                    core::hint::black_box(first).write_bytes(0, len);
                }
            })
        }
    }

    /// # Safety
    ///
    /// `initialise` leaves `len` valid elements behind its argument.
    #[inline]
    unsafe fn allocate(
        len: usize,
        options: Options,
        zeroed: bool,
        initialise: impl FnOnce(*mut X),
    ) -> Option<Self> {
        let used = size_of::<X>().checked_mul(len)?.max(1);
        let (start, size, offset, huge_pages) = match options
            .huge_pages
            .then(|| pages::map_huge(used, align_of::<X>()))
        {
            Some(Some(pages)) => (pages.cast(), pages.len(), 0, HugePages::Advised),
            asked => {
                let (start, size, offset) = Self::from_the_heap(used, zeroed)?;
                (start, size, offset, asked.map_or(HugePages::NotRequested, |_| HugePages::Refused))
            }
        };
        Intent::prepare();
        if options.prefault {
            for offset in (0..used).step_by(PAGE).chain([used - 1]) {
                // SAFETY: the byte lies within the allocation, which holds no value yet.
                unsafe { start.add(offset).write_volatile(0) };
            }
        }
        initialise(start.cast().as_ptr());
        let elements = NonNull::slice_from_raw_parts(start.cast(), len);
        Some(Self { elements, size, offset, huge_pages, owns: PhantomData })
    }

    /// Room for `used` bytes, the size of its allocation, and how far into that it starts.
    #[inline]
    fn from_the_heap(used: usize, zeroed: bool) -> Option<(NonNull<u8>, usize, u32)> {
        let unit = if used < LINE { 1 } else { LINE };
        let unit = u32::try_from(unit.max(align_of::<X>())).ok()? as usize;
        let padded = used.checked_add(unit - 1)? & !(unit - 1);
        let size = padded.checked_add(unit - Self::ALIGN)?;
        let layout = Layout::from_size_align(size, Self::ALIGN).ok()?;
        // SAFETY: the size is not zero.
        let base =
            NonNull::new(unsafe { if zeroed { alloc_zeroed(layout) } else { alloc(layout) } })?;
        let offset = base.addr().get().wrapping_neg() & (unit - 1);
        // SAFETY: the base is aligned to `ALIGN`, so `padded` bytes remain after the offset.
        Some((unsafe { base.add(offset) }, size, offset as u32))
    }

    /// What came of asking for huge pages.
    pub fn huge_pages(&self) -> HugePages {
        self.huge_pages
    }
}

impl<X> Deref for Buffer<X> {
    type Target = [X];

    #[inline]
    fn deref(&self) -> &[X] {
        // SAFETY: the elements are valid from `allocate` until `drop`.
        unsafe { self.elements.as_ref() }
    }
}

impl<X> DerefMut for Buffer<X> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [X] {
        // SAFETY: as in `deref`, and the buffer is their only owner.
        unsafe { self.elements.as_mut() }
    }
}

impl<X> Drop for Buffer<X> {
    fn drop(&mut self) {
        // SAFETY: the elements are valid and never used again, and the rest retraces
        // `allocate`.
        unsafe {
            ptr::drop_in_place(self.elements.as_ptr());
            let base = self.elements.cast::<u8>().sub(self.offset as usize);
            match self.huge_pages {
                HugePages::Advised => pages::unmap(base, self.size),
                _ => dealloc(
                    base.as_ptr(),
                    Layout::from_size_align_unchecked(self.size, Self::ALIGN),
                ),
            }
        }
    }
}
