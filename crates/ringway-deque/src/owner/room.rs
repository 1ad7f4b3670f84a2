//! The owner's choice of ring.
//!
//! When a push meets the limit, the owner collects receipts. If that leaves it short of room, because
//! the ring is full or a thief has stalled in a slot, it moves the tasks to another ring. It also
//! moves out of a large ring that has become sparse.

use super::Owner;
use crate::position::{Gap, Position};
use crate::ring::{Retired, Ring, Run};
use std::alloc::{Layout, handle_alloc_error};

/// A ring is sparse while less than one slot in this many is filled.
const SPARSE: usize = if cfg!(ringway_loom) { 4 } else { 8 };
/// The most pushes between two looks at the ring's size.
const ROUND: usize = 4096;

impl<T> Owner<T> {
    /// The capacity of the first ring.
    pub(super) const FIRST: usize = Self::slots_in(4 << 10, 64);
    /// The largest capacity that is never given back.
    const KEPT: usize = Self::slots_in(32 << 10, 4096);
    /// The most pushes between two looks while thieves are at work.
    const STRETCH: usize = Self::slots_in(8 << 10, 512);

    const fn slots_in(bytes: usize, most: usize) -> usize {
        match bytes.checked_div(size_of::<T>()) {
            _ if cfg!(ringway_loom) => 2,
            Some(0 | 1) => 2,
            Some(slots) if slots < most => 1 << slots.ilog2(),
            _ => most,
        }
    }

    /// Moves the limit at least `count` slots beyond the bottom, and returns the bottom. For
    /// want of memory it refuses a batch by a panic, with nothing lost, and aborts for one slot.
    #[cold]
    pub(super) fn make_room(&self, count: usize) -> Position {
        let ring = self.ring.get();
        self.catch_up(self.top.get());
        // SAFETY: this is the owner, which carries on where it left off.
        let collected = unsafe { ring.collect(self.collected.get()) };
        let is_robbed = self.collected.replace(collected) != collected;
        // An owner that never pops must not let its copy of the top fall a whole wrap behind.
        if self.top.get().until(collected) > 0 {
            self.catch_up(collected);
        }
        let needed = self.len().saturating_add(count);
        let earlier = self.last_needed.replace(needed);

        // With no slack, a ring that stays almost full would come here at every push.
        let slack = (ring.capacity() / 4).min(16);
        let is_cramped = self.vacancies() < count.saturating_add(slack);
        // A sparse ring that is filling up again is worth keeping.
        let is_idle = needed <= earlier && earlier < Self::sparse_below(ring);
        if is_cramped || is_idle {
            self.move_out(needed).unwrap_or_else(|layout| {
                assert!(count == 1, "too many tasks for one deque: {layout:?} was refused");
                handle_alloc_error(layout)
            });
        }
        self.take_stock(count.max(if is_robbed { Self::STRETCH } else { ROUND }));
        if is_robbed {
            let count = self.vacancies().min(Self::STRETCH);
            // SAFETY: the slots are vacant.
            unsafe { self.ring.get().take_back(self.bottom.get(), count) };
        }
        self.bottom.get()
    }

    /// Leaves a sparse ring, and frees those that the thieves have left.
    #[cold]
    pub(super) fn give_back(&self) {
        self.catch_up(self.deque.glance());
        let len = self.len();
        if len < Self::sparse_below(self.ring.get()) {
            // Without memory for a smaller ring, this one will do.
            _ = self.move_out(len);
        }
        self.take_stock(ROUND);
    }

    fn sparse_below(ring: Ring<T>) -> usize {
        if ring.capacity() > Self::KEPT { ring.capacity().div_ceil(SPARSE) } else { 0 }
    }

    fn vacancies(&self) -> usize {
        self.ring.get().capacity() - self.collected.get().until(self.bottom.get())
    }

    /// Moves the tasks to a ring that holds `needed` with ease. There must be no streak. The
    /// limit is void until the next [`take_stock`](Self::take_stock), so nothing between may panic.
    fn move_out(&self, needed: usize) -> Result<(), Layout> {
        let old = self.ring.get();
        let least = Self::KEPT.min(2 * old.capacity());
        let new = Ring::new(needed.saturating_add(needed / 2).max(least))?;

        let (top, bottom) = (self.deque.glance(), self.bottom.get());
        let tasks = Run { ring: old, first: top, count: top.until(bottom) };
        // SAFETY: only the owner writes slots, and no thief knows of the new ring yet. A task that
        // is claimed before the switch is taken from the old ring, and its copy is never used.
        let end = unsafe {
            tasks.copy_to(new, top.moved());
            self.deque.switch(new, bottom)
        };
        self.ring.set(new);
        self.top.set(end.moved());
        self.streak.set(end.moved());
        self.bottom.set(bottom.moved());
        let mut retired = self.retired.take();
        // SAFETY: `take_stock` drops only a spent ring, and `drop` bequeaths the rest.
        retired.push(unsafe { Retired::new(old, self.collected.replace(end.moved()), end) });
        self.retired.set(retired);
        Ok(())
    }

    /// Frees the spent rings, and sets when to look again: at low water, or after at most this many
    /// `pushes`.
    fn take_stock(&self, pushes: usize) {
        let room = self.vacancies().min(pushes);
        self.limit.set(self.bottom.get().plus(room));

        let mut retired = self.retired.take();
        retired.retain_mut(|ring| !ring.is_spent());
        let is_owed_much = retired.iter().any(|ring| ring.capacity() > Self::KEPT);
        self.retired.set(retired);
        let low_water = if is_owed_much { usize::MAX } else { Self::sparse_below(self.ring.get()) };
        self.low_water.set(Gap::of(low_water));
    }
}

impl<T> Drop for Owner<T> {
    fn drop(&mut self) {
        self.give_back();
        // SAFETY: this is the owner.
        unsafe { self.deque.bequeath(self.retired.take()) };
    }
}
