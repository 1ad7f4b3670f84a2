//! Reclamation by epochs, after Keir Fraser (2004), through `crossbeam-epoch`: one pin covers
//! every node.
//!
//! A retired slab is *staged* until there are a few, because each hand-over to the collector
//! allocates. It is then *pending* until every thread that was pinned has moved on, and at last
//! *spare*, or freed if there are enough of those.

use super::nodes::Slab;
use super::reclaim::{Guard, Reclaim};
use super::shelf::{SPARE_BYTES, Shelf};
use crossbeam_epoch as epoch;
use ringway_primitives::internal::Counted;
use ringway_primitives::internal::sync::{AtomicUsize, Relaxed};
use std::ptr::NonNull;

/// The most that a queue stages.
const STAGED_BYTES: usize = 32 << 10;

impl Guard for epoch::Guard {
    #[inline]
    fn enter() -> Self {
        epoch::pin()
    }

    #[inline]
    fn covers(&self, _: usize) -> bool {
        true
    }

    #[inline]
    fn cover(&mut self, _: usize) {}
}

pub(super) struct Recycler<T> {
    staged: Shelf<T>,
    /// The collector may get to a slab after the queue is gone, so it shares this.
    returns: Counted<Returns<T>>,
}

struct Returns<T> {
    spare: Shelf<T>,
    /// How many slabs the collector has. It is a hint, and orders nothing.
    pending: AtomicUsize,
}

// SAFETY: the collector keeps a retired slab until every thread that was pinned has moved on.
unsafe impl<T> Reclaim<T> for Recycler<T> {
    type Guard = epoch::Guard;

    fn new() -> Self {
        let returns = Returns { spare: Shelf::new(SPARE_BYTES), pending: AtomicUsize::new(0) };
        Self { staged: Shelf::new(STAGED_BYTES), returns: Counted::new(returns) }
    }

    fn spares(&self) -> &Shelf<T> {
        &self.returns.spare
    }

    unsafe fn retire(&self, slab: NonNull<Slab<T>>, guard: &epoch::Guard) {
        // SAFETY: the caller gives the slab up, and this shelf is cleared only with the queue.
        if unsafe { self.staged.put(slab) } {
            return;
        }
        let staged = std::iter::from_fn(|| self.staged.take()).take(self.staged.places());
        for slab in staged.chain([slab]) {
            let returns = self.returns.clone();
            returns.pending.fetch_add(1, Relaxed);
            // SAFETY: this runs once no thread can reach the slab. It touches no item, so it
            // may run on any thread, and after the items' lifetime has ended.
            unsafe {
                guard.defer_unchecked(move || {
                    returns.pending.fetch_sub(1, Relaxed);
                    Slab::refurbish(slab);
                    returns.spare.put_or_free(slab);
                });
            }
        }
        guard.flush();
    }
}

impl<T> Drop for Recycler<T> {
    fn drop(&mut self) {
        self.returns.spare.clear();
        // A stalled thread has let garbage pile up, which a flush may now reduce.
        if self.returns.pending.load(Relaxed) > 4 + SPARE_BYTES / 2 / Slab::<T>::BYTES {
            epoch::pin().flush();
        }
    }
}
