//! Shared ownership of the state behind a queue's ends.

use crate::sync::{AcqRel, AtomicUsize, Relaxed};
use alloc::boxed::Box;
use core::marker::PhantomData;
use core::ops::Deref;
use core::ptr::NonNull;

/// An `Arc` whose count goes through the shim and needs no fence.
///
/// ThreadSanitizer cannot see the fence in the last drop of an `Arc` unless std is rebuilt,
/// so with `Arc` every user who runs it would get a false report from a queue's teardown.
#[derive(Debug)]
pub struct Counted<X> {
    inner: NonNull<Inner<X>>,
    owns: PhantomData<X>,
}

#[derive(Debug)]
struct Inner<X> {
    owners: AtomicUsize,
    value: X,
}

// SAFETY: any owner may share the value, and any may be the one that drops it.
unsafe impl<X: Send + Sync> Send for Counted<X> {}
// SAFETY: a shared owner can be cloned into a new one, so the bounds are those of `Send`.
unsafe impl<X: Send + Sync> Sync for Counted<X> {}

impl<X> Unpin for Counted<X> {}

impl<X> Counted<X> {
    /// Moves `value` to the heap, with one owner.
    pub fn new(value: X) -> Self {
        let inner = Box::new(Inner { owners: AtomicUsize::new(1), value });
        Self { inner: Box::leak(inner).into(), owns: PhantomData }
    }

    #[inline]
    fn inner(&self) -> &Inner<X> {
        // SAFETY: the allocation lives as long as it has an owner.
        unsafe { self.inner.as_ref() }
    }
}

impl<X> Deref for Counted<X> {
    type Target = X;

    #[inline]
    fn deref(&self) -> &X {
        &self.inner().value
    }
}

impl<X> Clone for Counted<X> {
    fn clone(&self) -> Self {
        let owners = &self.inner().owners;
        // ORDERING: `self` keeps the value alive, so the count orders nothing here.
        if owners.fetch_add(1, Relaxed) > isize::MAX as usize {
            owners.fetch_sub(1, Relaxed);
            panic!("too many handles to one queue");
        }
        Self { inner: self.inner, owns: PhantomData }
    }
}

impl<X> Drop for Counted<X> {
    fn drop(&mut self) {
        // ORDERING: pairs with itself in the other owners, so that all they did happens
        // before the value is dropped.
        if self.inner().owners.fetch_sub(1, AcqRel) == 1 {
            // SAFETY: the pointer came from a box, and this was its last owner.
            drop(unsafe { Box::from_raw(self.inner.as_ptr()) });
        }
    }
}
