//! Where producers get their nodes.

use super::nodes::{Node, Slab};
use super::reclaim::{Covered, Guard, Reclaim, Retry};
use ringway_primitives::internal::sync::{Acquire, AtomicPtr, Relaxed, Release};
use ringway_primitives::internal::{Intent, give_way};
use std::ptr::{self, NonNull};

/// The next unused node of the slab that producers are taking from, or null.
///
/// A slab comes back here only through the reclaimer, so a node that is covered cannot reappear.
pub(super) struct Stock<T>(AtomicPtr<Node<T>>);

impl<T> Stock<T> {
    pub(super) fn new() -> Self {
        Intent::prepare();
        Self(AtomicPtr::new(ptr::null_mut()))
    }

    /// From one to `most` adjacent nodes with no item and no successor: the first, and how many.
    /// The caller owns them until it links them, and they keep their slab from being retired.
    #[inline]
    pub(super) fn take<R: Reclaim<T>>(
        &self,
        most: usize,
        reclaimer: &R,
        guard: &mut R::Guard,
    ) -> (NonNull<Node<T>>, usize) {
        guard.persist(|guard| {
            // ORDERING: pairs with the Release in `refill`. Every write here is an update.
            let Some(first) = NonNull::new(self.0.load(Acquire)) else {
                self.refill(reclaimer);
                return Err(Retry::Overtaken);
            };
            // SAFETY: a node that is still in stock has not been unlinked.
            let left = unsafe { Covered::new(first.as_ptr(), guard) }?.left();
            let count = most.min(left);
            let rest =
                if left > most { first.as_ptr().wrapping_add(most) } else { ptr::null_mut() };
            // ORDERING: the nodes came with their slab, and this only settles who gets them.
            if self.0.compare_exchange(first.as_ptr(), rest, Relaxed, Relaxed).is_err() {
                give_way(|| self.0.load(Relaxed));
                return Err(Retry::Overtaken);
            }
            Intent::Write.prefetch_ahead(first.as_ptr(), count, left);
            for index in 0..count {
                // SAFETY: the exchange made the nodes this thread's.
                unsafe { first.add(index).as_ref() }.next.store(ptr::null_mut(), Relaxed);
            }
            Ok((first, count))
        })
    }

    #[cold]
    fn refill(&self, reclaimer: &impl Reclaim<T>) {
        let slab = reclaimer.spares().take().unwrap_or_else(Slab::allocate);
        // SAFETY: the slab is this thread's.
        let first = unsafe { slab.as_ref() }.nodes.cast::<Node<T>>().as_ptr();
        Intent::Write.prefetch_start(first, Slab::<T>::NODES);
        // ORDERING: pairs with the Acquire in `take`.
        if self.0.compare_exchange(ptr::null_mut(), first, Release, Relaxed).is_err() {
            // SAFETY: another thread has refilled the stock, and none has seen this slab.
            unsafe { reclaimer.spares().put_or_free(slab) };
        }
    }
}

impl<T> Drop for Stock<T> {
    fn drop(&mut self) {
        let Some(node) = NonNull::new(self.0.load(Relaxed)) else { return };
        // SAFETY: the stock owns its unused nodes, and no other thread has the queue.
        unsafe {
            let slab = node.as_ref().slab;
            if Slab::release(slab, node.as_ref().left()) {
                Slab::free(slab);
            }
        }
    }
}
