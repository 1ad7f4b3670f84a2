//! The memory that items wait in.

use crate::prefetch::later_lines;
use crate::sync::const_fn;
use core::cell::UnsafeCell;
use core::mem::{self, MaybeUninit};
use core::ops::Deref;
use core::panic::RefUnwindSafe;

/// Room for one item. It has the layout of a `T`, so a run of slots is a slice of items.
/// It does not know whether it is filled, and never drops anything.
#[derive(Debug)]
#[repr(transparent)]
pub struct Slot<T>(UnsafeCell<MaybeUninit<T>>);

// SAFETY: a shared slot yields only raw pointers, and queues use those to give one thread at
// a time the whole item, as a mutex does.
unsafe impl<T: Send> Sync for Slot<T> {}

// No queue lets a panic leave a slot half handed over.
impl<T> RefUnwindSafe for Slot<T> {}

impl<T> Slot<T> {
    /// An unfilled slot.
    pub const fn empty() -> Self {
        Self(UnsafeCell::new(MaybeUninit::uninit()))
    }

    /// A slot whose bytes are all 0.
    pub(crate) const fn zeroed() -> Self {
        Self(UnsafeCell::new(MaybeUninit::zeroed()))
    }
}

/// An array `A` of slots. Under loom it also reports each access to the race detector.
#[derive(Debug)]
pub struct Slots<A> {
    array: A,
    #[cfg(ringway_loom)]
    shadow: Shadow,
}

impl<T, A: Deref<Target = [Slot<T>]>> Slots<A> {
    const_fn! {
        /// Wraps an array of unfilled slots.
        pub const fn new(array: A) -> Self {
            Self {
                #[cfg(ringway_loom)]
                shadow: Shadow::new(array.len()),
                array,
            }
        }
    }

    /// The array itself.
    #[inline]
    pub fn array(&self) -> &A {
        &self.array
    }

    /// A pointer to the `count` slots from `index` on.
    ///
    /// # Safety
    ///
    /// They lie within the array, and the caller is their only user.
    #[inline]
    pub unsafe fn run(&self, index: usize, count: usize) -> *mut T {
        debug_assert!(index + count <= self.array.len());
        #[cfg(ringway_loom)]
        self.shadow.touch(index, count);
        // SAFETY: the caller keeps `index` in bounds. Slots are cells, so they may be written
        // through a pointer that comes from a shared reference.
        unsafe { self.array.as_ptr().add(index).cast_mut().cast() }
    }

    /// Like [`run`](Self::run), for one of several threads that only read the slots.
    ///
    /// # Safety
    ///
    /// They lie within the array, and nothing writes to them meanwhile.
    #[inline]
    pub unsafe fn view(&self, index: usize, count: usize) -> *const T {
        debug_assert!(index + count <= self.array.len());
        #[cfg(ringway_loom)]
        self.shadow.0[index..][..count].iter().for_each(|cell| cell.with(|_| ()));
        // SAFETY: the caller keeps `index` in bounds.
        unsafe { self.array.as_ptr().add(index).cast() }
    }

    /// Takes the cache lines of `count` empty slots from `index` on, before they are filled.
    ///
    /// A line that the consumer has read is still in both caches, and on some of AMD's processors
    /// only a real store takes it back. Stores that come one after another do so in parallel.
    ///
    /// # Safety
    ///
    /// As for [`run`](Self::run), and they hold no item. Nothing will read what they hold now.
    #[inline]
    pub unsafe fn reclaim(&self, index: usize, count: usize) {
        // SAFETY: the caller's promise is passed on.
        for line in later_lines(unsafe { self.run(index, count) }, count) {
            // SAFETY: the byte lies within the slots, whose contents mean nothing.
            unsafe { line.write_volatile(0) };
        }
    }
}

/// An `UnsafeCell` that reports each access to loom's race detector.
#[derive(Debug)]
pub struct CheckedCell<X> {
    value: UnsafeCell<X>,
    #[cfg(ringway_loom)]
    shadow: Shadow,
}

impl<X> CheckedCell<X> {
    const_fn! {
        /// Wraps `value`.
        #[inline]
        pub const fn new(value: X) -> Self {
            Self {
                value: UnsafeCell::new(value),
                #[cfg(ringway_loom)]
                shadow: Shadow::new(1),
            }
        }
    }

    /// # Safety
    ///
    /// Nothing writes to the value while the reference is in use.
    #[inline]
    pub unsafe fn get(&self) -> &X {
        #[cfg(ringway_loom)]
        self.shadow.0[0].with(|_| ());
        // SAFETY: the caller's promise.
        unsafe { &*self.value.get() }
    }

    /// # Safety
    ///
    /// The caller is the value's only user while the reference is in use.
    #[inline]
    #[allow(clippy::mut_from_ref, reason = "that is what a cell is for")]
    pub unsafe fn get_mut(&self) -> &mut X {
        #[cfg(ringway_loom)]
        self.shadow.touch(0, 1);
        // SAFETY: the caller's promise.
        unsafe { &mut *self.value.get() }
    }
}

/// Dropping the value is a write.
#[cfg(ringway_loom)]
impl<X> Drop for CheckedCell<X> {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            self.shadow.touch(0, 1);
        }
    }
}

/// One loom cell for each slot.
#[cfg(ringway_loom)]
#[derive(Debug)]
pub(crate) struct Shadow(std::vec::Vec<loom::cell::UnsafeCell<()>>);

#[cfg(ringway_loom)]
impl Shadow {
    pub(crate) fn new(len: usize) -> Self {
        Self((0..len).map(|_| loom::cell::UnsafeCell::new(())).collect())
    }

    /// Reports a write to `count` slots.
    pub(crate) fn touch(&self, index: usize, count: usize) {
        self.0[index..][..count].iter().for_each(|cell| cell.with_mut(|_| ()));
    }
}

// SAFETY: the cells hold no data.
#[cfg(ringway_loom)]
unsafe impl Sync for Shadow {}

/// Drops every item that `pop` yields. If one drop panics the rest are still dropped,
/// and a second panic aborts, as with a `Vec`.
pub fn drop_all<T>(pop: impl FnMut() -> Option<T>) {
    struct Rest<T, F: FnMut() -> Option<T>>(F);

    impl<T, F: FnMut() -> Option<T>> Drop for Rest<T, F> {
        fn drop(&mut self) {
            while (self.0)().is_some() {}
        }
    }

    let mut rest = Rest(pop);
    while (rest.0)().is_some() {}
    mem::forget(rest);
}
