//! A place for a queue whose ends borrow from it.

use std::ptr::NonNull;
use std::sync::Arc;

/// Stands in for a `static`, but frees its queue, because every sample needs a new one.
pub(super) struct Home<Q>(NonNull<Q>);

// SAFETY: a home only drops its queue, which `Q: Send` allows on any thread.
unsafe impl<Q: Send> Send for Home<Q> {}
// SAFETY: a shared home gives no access to its queue.
unsafe impl<Q: Send> Sync for Home<Q> {}

impl<Q> Home<Q> {
    /// # Safety
    ///
    /// Nothing that borrows from the reference may outlive the last clone of the home.
    pub(super) unsafe fn of(queue: Q) -> (&'static mut Q, Arc<Self>) {
        let mut queue = NonNull::from(Box::leak(Box::new(queue)));
        // SAFETY: this is the only reference, and the caller bounds its life.
        (unsafe { queue.as_mut() }, Arc::new(Self(queue)))
    }
}

impl<Q> Drop for Home<Q> {
    fn drop(&mut self) {
        // SAFETY: the pointer came from a box, and by the contract of `of` no borrow is left.
        drop(unsafe { Box::from_raw(self.0.as_ptr()) });
    }
}
