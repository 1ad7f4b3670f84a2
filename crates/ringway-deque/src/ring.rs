//! The memory that a deque's tasks wait in: a ring of slots, and a receipt for each.
//!
//! Whoever takes tasks from the top reads them and then signs for them, by writing their number
//! into the receipt of the first. The owner collects the receipts in order. It writes a slot again,
//! or frees a ring, only behind those that it has collected.

use crate::position::Position;
use ringway_primitives::internal::Intent;
use ringway_primitives::internal::sync::{Acquire, AtomicU8, Relaxed, Release, Word};
use std::alloc::{self, Layout};
use std::ptr::{self, NonNull};

/// A pointer to a ring. It owns nothing, and knows nothing of which slots are filled.
///
/// The ring is one allocation: a copy of this value, the receipts, and the slots. Nothing holds a
/// reference to it, since the owner may free it the moment that a thief has signed.
pub(crate) struct Ring<T> {
    header: NonNull<Self>,
    slots: NonNull<T>,
    /// The capacity, which is a power of two, less one.
    mask: usize,
    /// A cell for each slot, which reports its use to the race detector.
    #[cfg(ringway_loom)]
    shadow: NonNull<[loom::cell::UnsafeCell<()>]>,
}

impl<T> Clone for Ring<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Ring<T> {}

#[derive(Clone, Copy)]
enum Access {
    Read,
    Write,
}

impl<T> Ring<T> {
    /// Allocates a ring of at least `capacity` slots, or returns what the allocator has refused.
    /// Panics if no address space could hold it.
    pub(crate) fn new(capacity: usize) -> Result<Self, Layout> {
        let plan = capacity.checked_next_power_of_two().and_then(|capacity| {
            let (layout, offset) = Self::layout(capacity)?;
            (capacity as Word <= Position::MOST_TASKS).then_some((capacity, layout, offset))
        });
        let (capacity, layout, offset) = plan.expect("too many tasks for one deque");
        // SAFETY: the header gives the layout a size.
        let memory = NonNull::new(unsafe { alloc::alloc(layout) }).ok_or(layout)?;
        let ring = Self {
            header: memory.cast(),
            // SAFETY: the offset lies within the layout.
            slots: unsafe { memory.add(offset) }.cast(),
            mask: capacity - 1,
            #[cfg(ringway_loom)]
            shadow: Vec::leak((0..capacity).map(|_| Default::default()).collect()).into(),
        };
        // SAFETY: the layout has room for the header and the receipts.
        unsafe {
            ring.header.write(ring);
            (0..capacity).for_each(|index| ring.receipts().add(index).write(AtomicU8::new(0)));
        }
        Ok(ring)
    }

    /// The layout of a ring, and the offset of its slots.
    fn layout(capacity: usize) -> Option<(Layout, usize)> {
        let (front, _) =
            Layout::new::<Self>().extend(Layout::array::<AtomicU8>(capacity).ok()?).ok()?;
        front.extend(Layout::array::<T>(capacity).ok()?).ok()
    }

    /// Frees the ring, and drops no task.
    ///
    /// # Safety
    ///
    /// Every use of the ring happens before this.
    pub(crate) unsafe fn free(self) {
        self.report(0, self.capacity(), Access::Write);
        let (layout, _) = Self::layout(self.capacity()).expect("the ring was allocated");
        // SAFETY: `new` allocated these, with this layout, and the caller gives them up.
        unsafe {
            #[cfg(ringway_loom)]
            drop(Box::from_raw(self.shadow.as_ptr()));
            alloc::dealloc(self.header.cast().as_ptr(), layout);
        }
    }

    /// The ring as one word. Reading through it gives the ring back.
    pub(crate) fn header(self) -> *mut Self {
        self.header.as_ptr()
    }

    #[inline]
    pub(crate) fn capacity(self) -> usize {
        self.mask + 1
    }

    #[inline]
    fn index(self, position: Position) -> usize {
        position.steps() & self.mask
    }

    /// How many of the `count` slots from `first` on lie before the ring's edge.
    #[inline]
    pub(crate) fn unbroken(self, first: Position, count: usize) -> usize {
        count.min(self.capacity() - self.index(first))
    }

    /// Points to `count` unbroken slots from `first` on, which the caller is about to read.
    #[inline]
    pub(crate) fn filled(self, first: Position, count: usize) -> *const T {
        self.report(self.index(first), count, Access::Read);
        self.slots.as_ptr().wrapping_add(self.index(first))
    }

    /// Points to `count` unbroken slots from `first` on, which the caller is about to write.
    #[inline]
    pub(crate) fn vacant(self, first: Position, count: usize) -> *mut T {
        self.report(self.index(first), count, Access::Write);
        self.slots.as_ptr().wrapping_add(self.index(first))
    }

    /// Takes the cache lines of `count` slots back from the thieves that last read them, by a store
    /// to each. Such stores wait for their lines side by side, where pushes would wait in turn.
    ///
    /// # Safety
    ///
    /// The caller is the owner, and the slots are vacant.
    pub(crate) unsafe fn take_back(self, first: Position, count: usize) {
        let before_edge = self.unbroken(first, count);
        for (first, count) in [(first, before_edge), (first.plus(before_edge), count - before_edge)]
        {
            let bytes = self.vacant(first, count).cast::<u8>();
            for offset in (0..count * size_of::<T>()).step_by(64) {
                // SAFETY: the byte lies in a vacant slot.
                unsafe { bytes.add(offset).write_volatile(0) };
            }
        }
    }

    /// Starts to fetch the receipt of `position`, so that it travels beside the tasks.
    #[inline]
    pub(crate) fn prepare_to_sign(self, position: Position) {
        Intent::Write.prefetch(self.receipts().wrapping_add(self.index(position)));
    }

    #[cfg(not(ringway_loom))]
    #[inline]
    fn report(self, _index: usize, _count: usize, _: Access) {}

    #[cfg(ringway_loom)]
    fn report(self, index: usize, count: usize, access: Access) {
        // SAFETY: the caller is about to use the ring, so it has not been freed.
        for cell in &unsafe { self.shadow.as_ref() }[index..][..count] {
            match access {
                Access::Read => cell.with(|_| ()),
                Access::Write => cell.with_mut(|_| ()),
            }
        }
    }

    fn receipts(self) -> *mut AtomicU8 {
        self.header().wrapping_add(1).cast()
    }

    /// # Safety
    ///
    /// The ring is not freed before the caller's last use of the receipt.
    #[inline]
    unsafe fn receipt<'a>(self, position: Position) -> &'a AtomicU8 {
        // SAFETY: the index is within the capacity, and the caller vouches for the ring.
        unsafe { &*self.receipts().add(self.index(position)) }
    }

    /// Collects the receipts from `position` on, and returns the first position that has none.
    ///
    /// # Safety
    ///
    /// The caller is the owner, and has collected all that lies before `position`.
    pub(crate) unsafe fn collect(self, mut position: Position) -> Position {
        loop {
            // SAFETY: only the owner frees a ring.
            let receipt = unsafe { self.receipt(position) };
            // ORDERING: pairs with the Release in `sign`, so the thief has finished reading.
            match receipt.load(Acquire) {
                0 => return position,
                count => position = position.plus(count.into()),
            }
            // ORDERING: the push that next fills the slot releases this with it.
            receipt.store(0, Relaxed);
        }
    }
}

/// The tasks at `count` positions of a ring.
pub(crate) struct Run<T> {
    pub(crate) ring: Ring<T>,
    pub(crate) first: Position,
    pub(crate) count: usize,
}

impl<T> Run<T> {
    /// The `count` tasks that follow the first `skipped`.
    #[inline]
    pub(crate) fn part(&self, skipped: usize, count: usize) -> Self {
        debug_assert!(skipped + count <= self.count);
        Self { ring: self.ring, first: self.first.plus(skipped), count }
    }

    /// Moves one task out.
    ///
    /// # Safety
    ///
    /// The caller has claimed the run, which has this task, and takes it only once.
    #[inline]
    pub(crate) unsafe fn take(&self, offset: usize) -> T {
        // SAFETY: the claim keeps the slot filled and its ring allocated.
        unsafe { self.ring.filled(self.first.plus(offset), 1).read() }
    }

    /// Copies the tasks' bytes to the slots of `target` from `start` on.
    ///
    /// # Safety
    ///
    /// Nobody writes the run meanwhile, and the caller is the only user of those other slots.
    #[inline]
    pub(crate) unsafe fn copy_to(&self, target: Ring<T>, start: Position) {
        let mut done = 0;
        while done < self.count {
            let (from, to) = (self.first.plus(done), start.plus(done));
            let count = target.unbroken(to, self.ring.unbroken(from, self.count - done));
            let (from, to) = (self.ring.filled(from, count), target.vacant(to, count));
            // SAFETY: neither piece crosses an edge, and the caller vouches for both.
            unsafe { ptr::copy_nonoverlapping(from, to, count) };
            done += count;
        }
    }

    /// Like [`copy_to`](Self::copy_to), last task first.
    ///
    /// # Safety
    ///
    /// As for `copy_to`.
    #[inline]
    pub(crate) unsafe fn copy_reversed_to(&self, target: Ring<T>, start: Position) {
        for offset in 0..self.count {
            let from = self.ring.filled(self.first.plus(self.count - 1 - offset), 1);
            // SAFETY: the caller vouches for both slots.
            unsafe { ptr::copy_nonoverlapping(from, target.vacant(start.plus(offset), 1), 1) };
        }
    }

    /// Gives the slots back to the owner.
    ///
    /// # Safety
    ///
    /// The run is the whole of a claim on the top, and the caller has finished reading it.
    #[inline]
    pub(crate) unsafe fn sign(self) {
        let Self { ring, mut first, mut count } = self;
        while count > 0 {
            let signed = u8::try_from(count).unwrap_or(u8::MAX);
            // SAFETY: the ring stays until the owner has this receipt.
            let receipt = unsafe { ring.receipt(first) };
            // ORDERING: pairs with the Acquire in `collect`.
            receipt.store(signed, Release);
            (first, count) = (first.plus(signed.into()), count - usize::from(signed));
        }
    }
}

/// A ring that the deque has left. Dropping it frees the ring.
pub(crate) struct Retired<T> {
    ring: Ring<T>,
    /// The claims from here to `end` may be unfinished.
    collected: Position,
    end: Position,
}

impl<T> Retired<T> {
    /// # Safety
    ///
    /// The caller is the owner, and gives up the ring. It has collected the receipts before
    /// `collected`, and no claim in the ring reaches beyond `end`. It drops the result only once
    /// that [is spent](Self::is_spent), or no thief is left.
    pub(crate) unsafe fn new(ring: Ring<T>, collected: Position, end: Position) -> Self {
        Self { ring, collected, end }
    }

    pub(crate) fn capacity(&self) -> usize {
        self.ring.capacity()
    }

    /// Whether every thief has left the ring.
    pub(crate) fn is_spent(&mut self) -> bool {
        // SAFETY: this value carries on the owner's collecting.
        self.collected = unsafe { self.ring.collect(self.collected) };
        self.collected == self.end
    }
}

impl<T> Drop for Retired<T> {
    fn drop(&mut self) {
        // SAFETY: the caller of `new` has promised that no thief is in the ring by now.
        unsafe { self.ring.free() };
    }
}
