//! A heap array that shares no cache line with its neighbours.

use crate::pages::{self, HugePages, Options};
use crate::{CachePadded, slots::Slot};
use alloc::alloc::{Layout, alloc, dealloc};
use core::marker::PhantomData;
use core::ops::{Deref, DerefMut};
use core::ptr::{self, NonNull};

/// The smallest page of any target, and the usual huge page.
const PAGE: usize = 4 << 10;
const HUGE_PAGE: usize = 2 << 20;

/// A `Box<[X]>` that is aligned to cache lines, obeys [`Options`], and reports a failed
/// allocation instead of aborting.
#[derive(Debug)]
pub struct Buffer<X> {
    elements: NonNull<[X]>,
    layout: Layout,
    huge_pages: HugePages,
    owns: PhantomData<X>,
}

// SAFETY: a buffer owns its elements, as a box does.
unsafe impl<X: Send> Send for Buffer<X> {}
// SAFETY: a shared buffer only lends its elements.
unsafe impl<X: Sync> Sync for Buffer<X> {}

impl<T> Buffer<Slot<T>> {
    /// `len` unfilled slots, or `None` if they cannot be allocated.
    pub fn slots(len: usize, options: Options) -> Option<Self> {
        // SAFETY: any bytes make a valid slot.
        unsafe { Self::allocate(len, options, |_| ()) }
    }
}

impl<X> Buffer<X> {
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
        unsafe { Self::allocate(len, options, initialise) }
    }

    /// # Safety
    ///
    /// `initialise` leaves `len` valid elements behind its argument.
    unsafe fn allocate(
        len: usize,
        options: Options,
        initialise: impl FnOnce(*mut X),
    ) -> Option<Self> {
        let unit = if options.huge_pages { HUGE_PAGE } else { align_of::<CachePadded<u8>>() };
        let size = size_of::<X>().checked_mul(len)?.max(1);
        let layout = Layout::from_size_align(size, unit.max(align_of::<X>())).ok()?.pad_to_align();
        // SAFETY: the size is not zero.
        let start = NonNull::new(unsafe { alloc(layout) })?;

        let huge_pages = if options.huge_pages {
            pages::advise_huge(start.as_ptr(), layout.size())
        } else {
            HugePages::NotRequested
        };
        if options.prefault {
            for offset in (0..size).step_by(PAGE).chain([size - 1]) {
                // SAFETY: the byte lies within the allocation, which holds no value yet.
                unsafe { start.add(offset).write_volatile(0) };
            }
        }
        initialise(start.cast().as_ptr());
        let elements = NonNull::slice_from_raw_parts(start.cast(), len);
        Some(Self { elements, layout, huge_pages, owns: PhantomData })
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
        // SAFETY: the elements are valid and never used again, and `layout` is the one that
        // they were allocated with.
        unsafe {
            ptr::drop_in_place(self.elements.as_ptr());
            dealloc(self.elements.cast().as_ptr(), self.layout);
        }
    }
}
