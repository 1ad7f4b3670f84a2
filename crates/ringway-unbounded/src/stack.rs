//! A stack of blocks that are out of use.
//!
//! It is only ever taken whole, so no thread follows a pointer to a block that it does not own. Nor does
//! one keep such a pointer as a link, which could outlive its block and pass for a new one at that address.

use crate::block::{Block, BlockPtr};
use ringway_primitives::internal::sync::{Acquire, AtomicPtr, Relaxed, Release, const_fn};
use std::{iter, ptr};

pub(crate) struct Stack<T>(AtomicPtr<Block<T>>);

impl<T> Stack<T> {
    const_fn! {
        #[inline]
        pub(crate) const fn new() -> Self {
            Self(AtomicPtr::new(ptr::null_mut()))
        }
    }

    /// A hint.
    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        // ORDERING: this only decides whether to look properly.
        self.0.load(Relaxed).is_null()
    }

    /// # Safety
    ///
    /// The caller gives up the block, which nothing can reach once its queue is gone.
    pub(crate) unsafe fn push(&self, block: BlockPtr<T>) {
        // SAFETY: the block is still the caller's, and taking the stack makes the others so.
        unsafe {
            // ORDERING: the Release in `put` takes it along.
            block.get().below.store(self.take(), Relaxed);
            self.put(block.raw());
        }
    }

    /// Makes the blocks from `top` down the stack, beneath any that have come since it was taken.
    ///
    /// # Safety
    ///
    /// The caller gives them up.
    unsafe fn put(&self, mut top: *mut Block<T>) {
        // ORDERING: pairs with the Acquire in `take`.
        while !top.is_null()
            && self.0.compare_exchange(ptr::null_mut(), top, Release, Relaxed).is_err()
        {
            for newer in self.take_all() {
                // SAFETY: taking it made it ours.
                // ORDERING: the Release above takes it along.
                unsafe { newer.get() }.below.store(top, Relaxed);
                top = newer.raw();
            }
        }
    }

    fn take(&self) -> *mut Block<T> {
        // ORDERING: pairs with the Release in `put`.
        self.0.swap(ptr::null_mut(), Acquire)
    }

    /// Every block, each of which the caller then owns.
    pub(crate) fn take_all(&self) -> impl Iterator<Item = BlockPtr<T>> {
        // SAFETY: taking the stack made its blocks ours.
        unsafe { from_top(self.take()) }
    }

    /// A block, which the caller then owns. The stack seems empty while another thread changes it.
    pub(crate) fn pop(&self) -> Option<BlockPtr<T>> {
        if self.is_empty() {
            return None;
        }
        let top = BlockPtr::new(self.take())?;
        // SAFETY: taking the stack made its blocks ours.
        // ORDERING: it also acquired their links.
        unsafe { self.put(top.get().below.load(Relaxed)) };
        Some(top)
    }
}

/// Yields each block after it has read that block's link.
///
/// # Safety
///
/// The caller owns the blocks from `top` down.
#[inline]
unsafe fn from_top<T>(mut top: *mut Block<T>) -> impl Iterator<Item = BlockPtr<T>> {
    iter::from_fn(move || {
        let block = BlockPtr::new(top)?;
        // SAFETY: the caller's promise.
        // ORDERING: an owner has acquired the links.
        top = unsafe { block.get() }.below.load(Relaxed);
        Some(block)
    })
}

impl<T> Drop for Stack<T> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: the stack owns its blocks, and goes with its queue.
        // ORDERING: no other thread has it.
        unsafe { from_top(self.0.load(Relaxed)).for_each(|block| block.free()) };
    }
}
