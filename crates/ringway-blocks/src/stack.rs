//! Where blocks and slabs wait while they are out of use: a place for one, and a stack of several.
//!
//! A thread links only to what it owns. A pointer that it had merely read could outlive its target,
//! and then pass for a new allocation at the same address.

use ringway_primitives::internal::sync::{Acquire, AtomicPtr, Relaxed, Release, const_fn};
use std::iter;
use std::ptr::{self, NonNull};

/// Holds one pointer or none, and passes its ownership from one thread to another.
#[derive(Debug)]
pub struct Place<X>(AtomicPtr<X>);

impl<X> Place<X> {
    const_fn! {
        /// A place that holds nothing.
        #[inline]
        pub const fn empty() -> Self {
            Self(AtomicPtr::new(ptr::null_mut()))
        }
    }

    /// A hint, which saves a write.
    #[inline]
    fn is_empty(&self) -> bool {
        // ORDERING: it orders nothing.
        self.0.load(Relaxed).is_null()
    }

    /// Whether the place was empty, and now holds `pointer`.
    pub fn put(&self, pointer: NonNull<X>) -> bool {
        // ORDERING: pairs with the Acquire in `take`.
        self.is_empty()
            && self.0.compare_exchange(ptr::null_mut(), pointer.as_ptr(), Release, Relaxed).is_ok()
    }

    /// Empties the place.
    #[inline]
    pub fn take(&self) -> Option<NonNull<X>> {
        // ORDERING: pairs with the Release in `put`.
        if self.is_empty() { None } else { NonNull::new(self.0.swap(ptr::null_mut(), Acquire)) }
    }
}

/// What can lie on a [`Stack`].
///
/// # Safety
///
/// `below` always gives the same link, which nothing but a stack uses.
pub unsafe trait Stacked: Sized {
    /// The link to the next on the stack.
    ///
    /// # Safety
    ///
    /// The caller owns `this` for as long as it uses the link.
    unsafe fn below<'a>(this: NonNull<Self>) -> &'a AtomicPtr<Self>;
}

/// A stack that is only ever taken whole. A thread that stalls in a push holds all of it, so it is
/// for the few things that a hazard or an unfinished call keeps from reuse. It frees nothing.
#[derive(Debug)]
pub struct Stack<X>(Place<X>);

impl<X: Stacked> Stack<X> {
    const_fn! {
        /// A stack that holds nothing.
        #[inline]
        pub const fn empty() -> Self {
            Self(Place::empty())
        }
    }

    /// A hint.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// # Safety
    ///
    /// The caller owns `top`, and gives it up.
    pub unsafe fn push(&self, mut top: NonNull<X>) {
        // SAFETY: `top` is the caller's, and taking the stack makes the others so.
        // ORDERING: the place takes the links along.
        unsafe {
            X::below(top).store(self.0.take().map_or(ptr::null_mut(), NonNull::as_ptr), Relaxed);
            while !self.0.put(top) {
                for newer in self.take_all() {
                    X::below(newer).store(top.as_ptr(), Relaxed);
                    top = newer;
                }
            }
        }
    }

    /// Everything on the stack, which the caller then owns.
    #[inline]
    pub fn take_all(&self) -> impl Iterator<Item = NonNull<X>> + use<X> {
        // SAFETY: taking the stack made each ours, and its link is read before it is handed out.
        // ORDERING: the place has brought the links along.
        iter::successors(self.0.take(), |&top| NonNull::new(unsafe { X::below(top) }.load(Relaxed)))
    }
}
