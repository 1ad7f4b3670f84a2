//! Nodes, which are cut from slabs so that few pushes call the allocator.

use ringway_blocks::internal::Stacked;
use ringway_primitives::internal::sync::{AcqRel, AtomicPtr, AtomicUsize, Relaxed};
use ringway_primitives::internal::{Slot, Slots};
use std::ops::Deref;
use std::ptr::{self, NonNull};

/// The least that a slab's nodes take up.
pub(super) const SLAB_BYTES: usize = 8 << 10;

pub(super) struct Node<T> {
    /// Written once, by a producer.
    pub(super) next: AtomicPtr<Self>,
    /// One more than its predecessor's, wrapping. Written before the node is linked.
    number: AtomicUsize,
    pub(super) slab: NonNull<Slab<T>>,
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
    pub(super) fn left(&self) -> usize {
        // SAFETY: a slab lives as long as its nodes do.
        let (_, last) = unsafe { self.slab.as_ref() }.span();
        (last - ptr::from_ref(self).addr()) / size_of::<Self>() + 1
    }
}

/// Nodes that are allocated together, and recycled once all have been through the queue.
pub(super) struct Slab<T> {
    pub(super) nodes: NonNull<[Node<T>]>,
    /// How many of them have not been released.
    live: AtomicUsize,
    /// The next slab in a stack of retired ones. Written by whoever puts it there.
    below: AtomicPtr<Self>,
}

// SAFETY: only that stack uses the field.
unsafe impl<T> Stacked for Slab<T> {
    unsafe fn below<'a>(this: NonNull<Self>) -> &'a AtomicPtr<Self> {
        // SAFETY: the caller's promise.
        &unsafe { this.as_ref() }.below
    }
}

impl<T> Slab<T> {
    /// A power of two, in 8 to 16 KiB.
    pub(super) const NODES: usize = match cfg!(ringway_loom) {
        true => 2,
        false => SLAB_BYTES.div_ceil(size_of::<Node<T>>()).next_power_of_two(),
    };

    pub(super) const BYTES: usize = Self::NODES * size_of::<Node<T>>();

    pub(super) fn allocate() -> NonNull<Self> {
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
    pub(super) unsafe fn release(slab: NonNull<Self>, count: usize) -> bool {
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
