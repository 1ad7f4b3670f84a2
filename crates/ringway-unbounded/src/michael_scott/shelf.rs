//! Where slabs that no thread can reach wait for their next use.

use super::nodes::Slab;
use ringway_blocks::internal::Place;
use std::ptr::NonNull;

/// The most that a queue keeps as spares.
pub(super) const SPARE_BYTES: usize = 320 << 10;

/// A few places, each of which may own a slab.
pub(super) struct Shelf<T>(Box<[Place<Slab<T>>]>);

impl<T> Shelf<T> {
    pub(super) fn new(bytes: usize) -> Self {
        let places = if cfg!(ringway_loom) { 1 } else { (bytes / Slab::<T>::BYTES).clamp(1, 32) };
        Self((0..places).map(|_| Place::empty()).collect())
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
        self.0.iter().any(|place| place.put(slab))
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
        self.0.iter().find_map(Place::take)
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
