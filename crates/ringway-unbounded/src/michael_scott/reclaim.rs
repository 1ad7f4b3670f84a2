//! What the list needs from a way of reclaiming memory.
//!
//! The list works in *attempts*. Each starts afresh from the queue's own pointers, and follows a
//! pointer only if its guard already covers the node. If not, the attempt is given up, the guard
//! moves to cover that node, and another attempt starts. An attempt borrows its guard and a move
//! needs `&mut`, so the compiler sees to it that no pointer is followed after its cover has gone.

use super::nodes::{Node, Slab};
use super::shelf::Shelf;
use std::marker::PhantomData;
use std::ops::Deref;
use std::ptr::NonNull;

/// One queue's way from used slabs back to fresh ones.
///
/// # Safety
///
/// If a guard covers a node, and has not moved since before the node's slab was unlinked, then
/// the slab is neither freed nor offered as a spare.
pub(super) unsafe trait Reclaim<T> {
    type Guard: Guard;

    fn new() -> Self;

    /// Slabs as good as new.
    fn spares(&self) -> &Shelf<T>;

    /// # Safety
    ///
    /// The caller gives up the slab, and the unlinking of each of its nodes happens before this.
    unsafe fn retire(&self, slab: NonNull<Slab<T>>, guard: &Self::Guard);
}

/// A thread's hold on nodes, for the length of one call.
pub(super) trait Guard: Sized {
    fn enter() -> Self;

    fn covers(&self, address: usize) -> bool;

    /// Covers `address`, perhaps in place of another. The last three stay covered, which is the
    /// most that an attempt needs, so a thread that runs alone soon gets through.
    fn cover(&mut self, address: usize);

    /// Makes attempts until one gets through.
    #[inline]
    fn persist<R>(&mut self, mut attempt: impl FnMut(&Self) -> Result<R, Retry>) -> R {
        loop {
            match attempt(self) {
                Ok(result) => return result,
                Err(Retry::Uncovered(address)) => self.cover(address),
                Err(Retry::Overtaken) => {}
            }
        }
    }
}

/// Why an attempt was given up.
pub(super) enum Retry {
    /// It came to a node, at this address, that its guard does not cover.
    Uncovered(usize),
    /// Another thread has changed the list.
    Overtaken,
}

/// A node that is neither freed nor reused while the guard stays borrowed.
pub(super) struct Covered<'g, T>(*mut Node<T>, PhantomData<&'g Node<T>>);

impl<'g, T> Covered<'g, T> {
    /// # Safety
    ///
    /// At some moment since `guard` was borrowed, `node` had not been unlinked from a queue that
    /// uses this kind of guard. That queue outlives the result.
    #[inline]
    pub(super) unsafe fn new(node: *mut Node<T>, guard: &'g impl Guard) -> Result<Self, Retry> {
        match guard.covers(node.addr()) {
            true => Ok(Self(node, PhantomData)),
            false => Err(Retry::Uncovered(node.addr())),
        }
    }

    #[inline]
    pub(super) fn as_ptr(self) -> *mut Node<T> {
        self.0
    }
}

impl<T> Clone for Covered<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Covered<'_, T> {}

impl<T> Deref for Covered<'_, T> {
    type Target = Node<T>;

    #[inline]
    fn deref(&self) -> &Node<T> {
        // SAFETY: the guard covers the node, and has not moved since before it was unlinked.
        unsafe { &*self.0 }
    }
}
