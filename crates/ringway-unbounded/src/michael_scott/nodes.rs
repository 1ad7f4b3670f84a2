//! Nodes, which are cut from slabs so that few pushes call the allocator.

use super::reclaim::{Covered, Guard, Reclaim, Retry};
use ringway_primitives::internal::sync::{
    AcqRel, Acquire, AtomicPtr, AtomicUsize, Relaxed, Release,
};
use ringway_primitives::internal::{Intent, Slot, Slots, give_way};
use std::ops::Deref;
use std::ptr::{self, NonNull};

/// The least that a slab's nodes take up.
pub(super) const SLAB_BYTES: usize = 8 << 10;

pub(super) struct Node<T> {
    /// Written once, by a producer.
    pub(super) next: AtomicPtr<Self>,
    /// One more than its predecessor's, wrapping. Written before the node is linked.
    number: AtomicUsize,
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

    #[inline]
    pub(super) fn number(&self) -> usize {
        // ORDERING: a node's number came with the pointer to it.
        self.number.load(Relaxed)
    }

    #[inline]
    pub(super) fn set_number(&self, number: usize) {
        // ORDERING: linking the node publishes it.
        self.number.store(number, Relaxed);
    }

    /// The number of nodes from this one to the end of its slab.
    #[inline]
    fn left(&self) -> usize {
        // SAFETY: a slab lives as long as its nodes do.
        let (_, last) = unsafe { self.slab.as_ref() }.span();
        (last - ptr::from_ref(self).addr()) / size_of::<Self>() + 1
    }
}

/// Nodes that are allocated together, and recycled once all have been through the queue.
pub(super) struct Slab<T> {
    nodes: NonNull<[Node<T>]>,
    /// How many of them have not been released.
    live: AtomicUsize,
    /// The next slab in a stack of retired ones. Written by whoever puts it there.
    pub(super) below: AtomicPtr<Self>,
}

impl<T> Slab<T> {
    /// A power of two, in 8 to 16 KiB.
    pub(super) const NODES: usize = match cfg!(ringway_loom) {
        true => 2,
        false => SLAB_BYTES.div_ceil(size_of::<Node<T>>()).next_power_of_two(),
    };

    pub(super) const BYTES: usize = Self::NODES * size_of::<Node<T>>();

    fn allocate() -> NonNull<Self> {
        let nodes = NonNull::slice_from_raw_parts(NonNull::dangling(), 0);
        let (live, below) = (AtomicUsize::new(Self::NODES), AtomicPtr::new(ptr::null_mut()));
        let slab = NonNull::from(Box::leak(Box::new(Self { nodes, live, below })));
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

    /// The addresses of its first node and of its last.
    #[inline]
    pub(super) fn span(&self) -> (usize, usize) {
        let first = self.nodes.addr().get();
        (first, first + (Self::NODES - 1) * size_of::<Node<T>>())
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
        // LOOM: either reclaimer's fences hide it from all but a third thread that comes between
        // them, which is beyond the models' bounds.
        // SAFETY: the caller's nodes keep the slab alive.
        unsafe { &(*slab.as_ptr()).live }.fetch_sub(count, AcqRel) == count
    }

    /// Makes a retired slab as good as new.
    ///
    /// # Safety
    ///
    /// The caller owns the slab, and no other thread can reach it.
    pub(super) unsafe fn refurbish(slab: NonNull<Self>) {
        // SAFETY: the caller owns the slab and its nodes.
        let (live, nodes) = unsafe { (&slab.as_ref().live, slab.as_ref().nodes.as_ref()) };
        // ORDERING: the shelf of spares publishes it.
        live.store(Self::NODES, Relaxed);
        if cfg!(ringway_loom) {
            // Fails a model unless every use of an item happens before this.
            // SAFETY: as above.
            nodes.iter().for_each(|node| _ = unsafe { node.item() });
        }
    }

    /// # Safety
    ///
    /// As for `refurbish`, and the caller gives the slab up.
    pub(super) unsafe fn free(slab: NonNull<Self>) {
        // SAFETY: `allocate` boxed both, and the caller gives them up.
        drop(unsafe { Box::from_raw(Box::from_raw(slab.as_ptr()).nodes.as_ptr()) });
    }
}

/// The next unused node of the slab that producers are taking from, or null.
///
/// A slab comes back here only through the reclaimer, so a node that is covered cannot reappear.
pub(super) struct Stock<T>(AtomicPtr<Node<T>>);

impl<T> Stock<T> {
    pub(super) fn new() -> Self {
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
