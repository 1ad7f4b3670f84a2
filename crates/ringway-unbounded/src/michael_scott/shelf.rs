//! Where slabs that no thread can reach wait for their next use.

use super::nodes::Slab;
use ringway_primitives::internal::sync::{Acquire, AtomicPtr, Relaxed, Release};
use std::ptr::{self, NonNull};

/// The most that a queue keeps as spares.
pub(super) const SPARE_BYTES: usize = 320 << 10;

/// A few places, each of which owns a slab or is null.
pub(super) struct Shelf<T>(Box<[AtomicPtr<Slab<T>>]>);

impl<T> Shelf<T> {
    pub(super) fn new(bytes: usize) -> Self {
        let places = if cfg!(ringway_loom) { 1 } else { (bytes / Slab::<T>::BYTES).clamp(1, 32) };
        Self((0..places).map(|_| AtomicPtr::new(ptr::null_mut())).collect())
    }

    pub(super) fn places(&self) -> usize {
        self.0.len()
    }

    /// Whether there was a place for `slab`.
    ///
    /// # Safety
    ///
    /// If there is, the caller gives the slab up. It must be out of reach when the shelf is cleared.
    pub(super) unsafe fn put(&self, slab: NonNull<Slab<T>>) -> bool {
        self.0.iter().any(|place| {
            // ORDERING: pairs with the Acquire in `take`. The first load only saves a write.
            place.load(Relaxed).is_null()
                && place.compare_exchange(ptr::null_mut(), slab.as_ptr(), Release, Relaxed).is_ok()
        })
    }

    /// # Safety
    ///
    /// The caller gives up the slab, which no other thread can reach.
    pub(super) unsafe fn put_or_free(&self, slab: NonNull<Slab<T>>) {
        // SAFETY: the caller's promise is passed on.
        unsafe {
            if !self.put(slab) {
                Slab::free(slab);
            }
        }
    }

    /// A slab, which the caller then owns.
    pub(super) fn take(&self) -> Option<NonNull<Slab<T>>> {
        // ORDERING: pairs with the Release in `put`. The first load only saves a write.
        self.0
            .iter()
            .filter(|place| !place.load(Relaxed).is_null())
            .find_map(|place| NonNull::new(place.swap(ptr::null_mut(), Acquire)))
    }

    /// Called only once the queue is gone, when no thread can reach any of its slabs.
    pub(super) fn clear(&self) {
        while let Some(slab) = self.take() {
            // SAFETY: taking the slab made it ours.
            unsafe { Slab::free(slab) };
        }
    }
}

impl<T> Drop for Shelf<T> {
    fn drop(&mut self) {
        self.clear();
    }
}
