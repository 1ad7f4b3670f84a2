//! Reclamation by epochs: one pin covers every node.

use super::nodes::Slab;
use super::reclaim::{Guard, Reclaim};
use crate::recycler::Recycler;
use std::ptr::NonNull;

impl Guard for crossbeam_epoch::Guard {
    #[inline]
    fn enter() -> Self {
        crossbeam_epoch::pin()
    }

    #[inline]
    fn covers(&self, _: usize) -> bool {
        true
    }

    #[inline]
    fn cover(&mut self, _: usize) {}
}

// SAFETY: the recycler keeps a retired slab until every thread that was pinned has moved on.
unsafe impl<T> Reclaim<T> for Recycler<Slab<T>> {
    type Guard = crossbeam_epoch::Guard;

    fn new() -> Self {
        Recycler::new()
    }

    fn spare(&self) -> Option<NonNull<Slab<T>>> {
        self.take()
    }

    unsafe fn put_back(&self, slab: NonNull<Slab<T>>) {
        // SAFETY: the caller's promise is passed on.
        unsafe { Recycler::put_back(self, slab) };
    }

    unsafe fn retire(&self, slab: NonNull<Slab<T>>, guard: &Self::Guard) {
        // SAFETY: the caller's promise is passed on.
        unsafe { Recycler::retire(self, slab, guard) };
    }
}
