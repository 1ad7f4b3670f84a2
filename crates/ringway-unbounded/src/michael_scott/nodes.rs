//! Nodes, which are cut from slabs so that few pushes call the allocator.

use crate::recycler::{Chunk, Recycler};
use crossbeam_epoch::Guard;
use ringway_primitives::internal::sync::{
    AcqRel, Acquire, AtomicPtr, AtomicUsize, Relaxed, Release,
};
use ringway_primitives::internal::{Intent, Slot, Slots, give_way};
use std::ops::Deref;
use std::ptr::{self, NonNull};

pub(super) struct Node<T> {
    /// Written once, by a producer.
    pub(super) next: AtomicPtr<Self>,
    /// One more than its predecessor's, wrapping. Written before the node is linked.
    pub(super) number: AtomicUsize,
    slab: NonNull<Slab<T>>,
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
}

/// Nodes that are allocated together, and recycled once all have been through the queue.
pub(super) struct Slab<T> {
    nodes: NonNull<[Node<T>]>,
    /// How many of them have not been released.
    live: AtomicUsize,
}

impl<T> Slab<T> {
    /// A power of two, in 8 to 16 KiB.
    pub(super) const NODES: usize = match cfg!(ringway_loom) {
        true => 2,
        false => (8usize << 10).div_ceil(size_of::<Node<T>>()).next_power_of_two(),
    };

    fn allocate() -> NonNull<Self> {
        let nodes = NonNull::slice_from_raw_parts(NonNull::dangling(), 0);
        let slab = Box::new(Self { nodes, live: AtomicUsize::new(Self::NODES) });
        let slab = NonNull::from(Box::leak(slab));
        let node = |_| Node {
            next: AtomicPtr::new(ptr::null_mut()),
            number: AtomicUsize::new(0),
            slab,
            slot: Slots::new(One([Slot::empty()])),
        };
        // SAFETY: no other thread has the slab.
        unsafe { (*slab.as_ptr()).nodes = Box::leak((0..Self::NODES).map(node).collect()).into() };
        slab
    }

    /// Releases the nodes from `next` up to `end` or to the end of their list, and passes each
    /// slab that this leaves with no live node to `spent`.
    ///
    /// # Safety
    ///
    /// The caller owns the nodes, and their links happen before this call.
    pub(super) unsafe fn release_list(
        mut next: *mut Node<T>,
        end: *mut Node<T>,
        mut spent: impl FnMut(NonNull<Self>),
    ) {
        while next != end {
            // SAFETY: a node's slab lives until the node is released, which comes after it
            // has been read.
            unsafe {
                let (slab, mut count) = ((*next).slab, 0);
                while next != end && (*next).slab == slab {
                    (next, count) = ((*next).next.load(Relaxed), count + 1);
                }
                if Self::release(slab, count) {
                    spent(slab);
                }
            }
        }
    }

    /// Returns whether those were the last.
    ///
    /// # Safety
    ///
    /// The caller owns `count` of the slab's nodes, and gives them up.
    unsafe fn release(slab: NonNull<Self>, count: usize) -> bool {
        // ORDERING: pairs with itself, so that every unlinking happens before the retirement.
        // LOOM: the collector's fences hide it from all but a third thread that pins between two
        // advances of the epoch, which is beyond the models' bounds.
        // SAFETY: the caller's nodes keep the slab alive.
        unsafe { &(*slab.as_ptr()).live }.fetch_sub(count, AcqRel) == count
    }
}

impl<T> Chunk for Slab<T> {
    const BYTES: usize = Self::NODES * size_of::<Node<T>>();

    unsafe fn refurbish(slab: NonNull<Self>) {
        // ORDERING: the shelf of spares publishes it.
        // SAFETY: the caller owns the slab.
        unsafe { slab.as_ref() }.live.store(Self::NODES, Relaxed);
    }

    unsafe fn free(slab: NonNull<Self>) {
        // SAFETY: `allocate` boxed both, and the caller gives them up.
        drop(unsafe { Box::from_raw(Box::from_raw(slab.as_ptr()).nodes.as_ptr()) });
    }
}

/// The next unused node of the slab that producers are taking from, or null.
///
/// A slab comes back here only through the epoch collector, so while a thread is pinned no
/// node that it has seen can be freed or reappear.
pub(super) struct Stock<T>(AtomicPtr<Node<T>>);

impl<T> Stock<T> {
    pub(super) fn new() -> Self {
        Self(AtomicPtr::new(ptr::null_mut()))
    }

    /// A node with no item and no successor, which the caller owns until it links it.
    #[inline]
    pub(super) fn take(&self, recycler: &Recycler<Slab<T>>, _: &Guard) -> NonNull<Node<T>> {
        loop {
            // ORDERING: pairs with the Release in `refill`. Every write here is an update.
            let Some(node) = NonNull::new(self.0.load(Acquire)) else {
                self.refill(recycler);
                continue;
            };
            // SAFETY: the pin keeps the slab allocated, even if another thread takes the node.
            let left = unsafe { Self::left_from(node) };
            let rest = if left > 1 { node.as_ptr().wrapping_add(1) } else { ptr::null_mut() };
            // ORDERING: the node came with its slab, and this only settles who gets it.
            if self.0.compare_exchange(node.as_ptr(), rest, Relaxed, Relaxed).is_ok() {
                Intent::Write.prefetch_ahead(node.as_ptr(), 1, left);
                // SAFETY: the exchange made the node this thread's.
                unsafe { node.as_ref() }.next.store(ptr::null_mut(), Relaxed);
                return node;
            }
            give_way(|| self.0.load(Relaxed));
        }
    }

    /// The number of nodes from `node` to the end of its slab.
    ///
    /// # Safety
    ///
    /// The slab is allocated.
    #[inline]
    unsafe fn left_from(node: NonNull<Node<T>>) -> usize {
        // SAFETY: the caller's promise is passed on, and the node lies in its slab's array.
        let index = unsafe { node.offset_from(node.as_ref().slab.as_ref().nodes.cast()) };
        Slab::<T>::NODES - index as usize
    }

    #[cold]
    fn refill(&self, recycler: &Recycler<Slab<T>>) {
        let slab = recycler.take().unwrap_or_else(Slab::allocate);
        // SAFETY: the slab is this thread's.
        let first = unsafe { slab.as_ref() }.nodes.cast::<Node<T>>().as_ptr();
        Intent::Write.prefetch_start(first, Slab::<T>::NODES);
        // ORDERING: pairs with the Acquire in `take`.
        if self.0.compare_exchange(ptr::null_mut(), first, Release, Relaxed).is_err() {
            // SAFETY: another thread has refilled the stock, and none has seen this slab.
            unsafe { recycler.put_back(slab) };
        }
    }
}

impl<T> Drop for Stock<T> {
    fn drop(&mut self) {
        let Some(node) = NonNull::new(self.0.load(Relaxed)) else { return };
        // SAFETY: the stock owns its unused nodes, and no other thread has the queue.
        unsafe {
            let slab = node.as_ref().slab;
            if Slab::release(slab, Self::left_from(node)) {
                Slab::free(slab);
            }
        }
    }
}
