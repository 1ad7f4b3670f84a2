//! Nodes, and the free list that spares most pushes a call to the allocator.

use crate::recycler::{Chunk, Recycler};
use crossbeam_epoch::Guard;
use ringway_primitives::internal::sync::{
    Acquire, AtomicPtr, AtomicUsize, Relaxed, Release,
};
use ringway_primitives::internal::{Intent, Slot, Slots};
use std::ops::Deref;
use std::ptr::{self, NonNull};

pub(super) struct Node<T> {
    /// In the queue, written once, by a producer. It also links the free list.
    pub(super) next: AtomicPtr<Self>,
    /// One more than its predecessor's, wrapping. Written before the node is linked.
    pub(super) number: AtomicUsize,
    slot: Slots<One<T>>,
}

struct One<T>([Slot<T>; 1]);

impl<T> Deref for One<T> {
    type Target = [Slot<T>];

    #[inline]
    fn deref(&self) -> &[Slot<T>] {
        &self.0
    }
}

impl<T> Node<T> {
    /// Nodes are retired and recycled in runs of this many: a power of two, in about 8 KiB.
    pub(super) const RUN: usize = if cfg!(ringway_loom) {
        2
    } else {
        (8usize << 10).div_ceil(size_of::<Self>()).next_power_of_two()
    };

    pub(super) fn allocate() -> NonNull<Self> {
        let slot = Slots::new(One([Slot::empty()]));
        let node =
            Self { next: AtomicPtr::new(ptr::null_mut()), number: AtomicUsize::new(0), slot };
        Box::leak(Box::new(node)).into()
    }

    /// # Safety
    ///
    /// The caller is the only user of the node's item.
    #[inline]
    pub(super) unsafe fn item(&self) -> *mut T {
        // SAFETY: the caller's promise is passed on.
        unsafe { self.slot.run(0, 1) }
    }

    /// How many nodes on from this one `later` is. It is negative if `later` comes first.
    #[inline]
    pub(super) fn distance_to(&self, later: &Self) -> isize {
        // ORDERING: a node's number came with the pointer to it.
        later.number.load(Relaxed).wrapping_sub(self.number.load(Relaxed)) as isize
    }

    /// The node `steps` links after `node`.
    ///
    /// # Safety
    ///
    /// That many live nodes follow it, and their links happen before this call.
    pub(super) unsafe fn skip(node: *mut Self, steps: usize) -> *mut Self {
        // SAFETY: the caller's promise is passed on.
        (0..steps).fold(node, |node, _| unsafe { (*node).next.load(Relaxed) })
    }

    /// Frees up to `most` nodes from `next` on, as far as the end of their list.
    ///
    /// # Safety
    ///
    /// The caller owns them, and no other thread can reach them.
    pub(super) unsafe fn free_list(mut next: *mut Self, most: usize) {
        for _ in 0..most {
            let Some(node) = NonNull::new(next) else { break };
            // SAFETY: `allocate` boxed it, and the caller gives it up.
            next = unsafe { Box::from_raw(node.as_ptr()) }.next.load(Relaxed);
        }
    }
}

/// A chunk is a run, named by its first node.
impl<T> Chunk for Node<T> {
    const BYTES: usize = Self::RUN * size_of::<Self>();

    unsafe fn refurbish(run: NonNull<Self>) {
        // SAFETY: the caller owns the whole run.
        unsafe { (*Self::skip(run.as_ptr(), Self::RUN - 1)).next.store(ptr::null_mut(), Relaxed) };
    }

    unsafe fn free(run: NonNull<Self>) {
        // SAFETY: the caller owns the whole run.
        unsafe { Self::free_list(run.as_ptr(), Self::RUN) };
    }
}

/// What is left of the run that producers are taking nodes from: a Treiber stack.
///
/// A node comes back here only through the epoch collector, so while a thread is pinned no
/// node that it has seen can be freed or reappear.
pub(super) struct FreeList<T>(AtomicPtr<Node<T>>);

impl<T> FreeList<T> {
    pub(super) fn new() -> Self {
        Self(AtomicPtr::new(ptr::null_mut()))
    }

    /// A node with no item and no successor, which the caller owns until it links it.
    #[inline]
    pub(super) fn take(&self, recycler: &Recycler<Node<T>>, _: &Guard) -> NonNull<Node<T>> {
        loop {
            // ORDERING: pairs with the Release in `restock`. Every write here is an update.
            let Some(first) = NonNull::new(self.0.load(Acquire)) else {
                match self.restock(recycler) {
                    Some(node) => return node,
                    None => continue,
                }
            };
            // SAFETY: the pin keeps the node allocated, even if another thread takes it first.
            let link = unsafe { &first.as_ref().next };
            // ORDERING: the links came with the run, and the exchange refuses a changed one.
            let rest = link.load(Relaxed);
            if self.0.compare_exchange(first.as_ptr(), rest, Relaxed, Relaxed).is_ok() {
                Intent::Write.prefetch(rest);
                link.store(ptr::null_mut(), Relaxed);
                return first;
            }
        }
    }

    /// Puts a spare run on the list or, if there is none, returns a new node.
    #[cold]
    fn restock(&self, recycler: &Recycler<Node<T>>) -> Option<NonNull<Node<T>>> {
        let Some(run) = recycler.take() else { return Some(Node::allocate()) };
        // ORDERING: pairs with the Acquire in `take`.
        if self.0.compare_exchange(ptr::null_mut(), run.as_ptr(), Release, Relaxed).is_err() {
            // SAFETY: another thread has restocked the list, and none has seen this run.
            unsafe { recycler.put_back(run) };
        }
        None
    }
}

impl<T> Drop for FreeList<T> {
    fn drop(&mut self) {
        // SAFETY: the list owns its nodes, and no other thread has it.
        unsafe { Node::free_list(self.0.load(Relaxed), usize::MAX) };
    }
}
