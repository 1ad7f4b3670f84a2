//! The owner's side of a deque: its pushes and pops.
//!
//! The owner works from its own copies of the two ends. So a push reads nothing that a thief writes,
//! and a pop that no thief has disturbed is one fence or one addition, with no wait for a load.
//!
//! No call enters another: they run no task's code, and trust the allocator to leave the deque alone.

mod room;

use crate::deque::{Deque, Flavor};
use crate::position::{Gap, Position};
use crate::ring::{Retired, Ring, Run};
use ringway_primitives::internal::{Counted, Intent, Source};
use std::alloc::handle_alloc_error;
use std::cell::Cell;

pub(crate) struct Owner<T> {
    pub(crate) deque: Counted<Deque<T>>,
    pub(crate) flavor: Flavor,
    ring: Cell<Ring<T>>,
    /// A position that the top has reached, without the flag.
    top: Cell<Position>,
    bottom: Cell<Position>,
    /// The owner has popped every task from here to `top`, and has yet to sign for them.
    streak: Cell<Position>,
    /// Every claim before this position is finished.
    collected: Cell<Position>,
    /// The slots from the bottom to this position are vacant.
    limit: Cell<Position>,
    /// A pop that finds no more tasks than this may have memory to give back.
    low_water: Cell<Gap>,
    /// The slots that were needed when a push last met the limit.
    last_needed: Cell<usize>,
    /// Earlier rings, in each of which a thief is still reading.
    retired: Cell<Vec<Retired<T>>>,
}

// SAFETY: the rings go with the owner, and the tasks in them may.
unsafe impl<T: Send> Send for Owner<T> {}

impl<T> Owner<T> {
    pub(crate) fn new(flavor: Flavor) -> Self {
        Intent::prepare();
        let ring = Ring::new(Self::FIRST).unwrap_or_else(|layout| handle_alloc_error(layout));
        Self {
            deque: Counted::new(Deque::new(ring)),
            flavor,
            ring: Cell::new(ring),
            top: Cell::new(Position::START),
            bottom: Cell::new(Position::START),
            streak: Cell::new(Position::START),
            collected: Cell::new(Position::START),
            limit: Cell::new(Position::START.plus(Self::FIRST)),
            low_water: Cell::new(Gap::NONE),
            last_needed: Cell::new(0),
            retired: Cell::default(),
        }
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.deque.glance().until(self.bottom.get())
    }

    #[inline]
    pub(crate) fn push(&self, task: T) {
        let mut bottom = self.bottom.get();
        if bottom == self.limit.get() {
            bottom = self.make_room(1);
        }
        // SAFETY: the slot lies before the limit, and is filled before the bottom passes it.
        unsafe {
            self.ring.get().vacant(bottom, 1).write(task);
            self.set_bottom(bottom.plus(1));
        }
    }

    #[inline]
    pub(crate) fn push_from(&self, mut source: impl Source<T>) -> usize {
        let count = source.remaining();
        self.reserve(count);
        let fill = |ring: Ring<T>, mut start| {
            while source.remaining() > 0 {
                let piece = ring.unbroken(start, source.remaining());
                // SAFETY: the source has these tasks, and the slots are reserved.
                unsafe { source.move_to(ring.vacant(start, piece), piece) };
                start = start.plus(piece);
            }
        };
        // SAFETY: the slots are reserved, and the loop fills them all.
        unsafe { self.append(count, fill) };
        count
    }

    /// Pushes the `count` tasks that `fill` writes to a ring from a position on.
    ///
    /// # Safety
    ///
    /// The owner [has room](Self::has_room) for them, and `fill` writes them all.
    #[inline]
    pub(crate) unsafe fn append(&self, count: usize, fill: impl FnOnce(Ring<T>, Position)) {
        let bottom = self.bottom.get();
        fill(self.ring.get(), bottom);
        // SAFETY: this is the owner, and the caller vouches for the slots.
        unsafe { self.set_bottom(bottom.plus(count)) };
    }

    /// # Safety
    ///
    /// The slots from the top up to `bottom` are filled.
    #[inline]
    unsafe fn set_bottom(&self, bottom: Position) {
        self.bottom.set(bottom);
        // SAFETY: this is the owner, and the caller vouches for the slots.
        unsafe { self.deque.set_bottom(bottom) };
    }

    #[inline]
    pub(crate) fn pop(&self) -> Option<T> {
        if self.top.get().is_within(self.low_water.get(), self.bottom.get()) {
            return self.pop_at_low_water();
        }
        // SAFETY: the two ends are apart.
        unsafe { self.pop_on_a_guess() }
    }

    #[inline(never)]
    fn pop_at_low_water(&self) -> Option<T> {
        if self.low_water.get() != Gap::NONE {
            self.give_back();
        }
        if self.top.get() == self.bottom.get() {
            return None;
        }
        // SAFETY: the two ends are apart.
        unsafe { self.pop_on_a_guess() }
    }

    /// Pops on the guess that no thief has moved the top.
    ///
    /// # Safety
    ///
    /// The owner's copy of the top lies before the bottom.
    #[inline(always)]
    unsafe fn pop_on_a_guess(&self) -> Option<T> {
        let (ring, top, newest) = (self.ring.get(), self.top.get(), self.bottom.get().previous());
        let claimed = if self.flavor == Flavor::Lifo && top != newest {
            // SAFETY: this is the owner, and `newest` lies just before the bottom.
            let now = unsafe { self.deque.withdraw(newest) };
            if now != top {
                // SAFETY: `now` is what withdrawing `newest` gave.
                return unsafe { self.finish_withdrawal(now, newest) };
            }
            self.bottom.set(newest);
            newest
        } else {
            // SAFETY: this is the owner.
            let now = unsafe { self.deque.step() };
            if now != top {
                // SAFETY: `now` is what the step gave.
                return unsafe { self.finish_step(now) };
            }
            self.top.set(top.plus(1));
            top
        };
        // SAFETY: the task is claimed, and only this thread could reuse its slot.
        Some(unsafe { ring.filled(claimed, 1).read() })
    }

    /// Finishes a pop from the bottom that has found thieves at work.
    ///
    /// # Safety
    ///
    /// Withdrawing `newest` has just given `top`.
    #[cold]
    unsafe fn finish_withdrawal(&self, top: Position, newest: Position) -> Option<T> {
        let top = self.deque.fend_off(top, newest);
        if top.until(newest) > 0 {
            self.catch_up(top);
            self.bottom.set(newest);
            // SAFETY: no thief can reach the task now.
            return Some(unsafe { self.take_after_thieves(newest) });
        }
        // SAFETY: this is the owner, and at most the last task is left. After the step the top lies
        // beyond it, whoever has won it, so the bottom can go back.
        unsafe {
            let oldest = self.deque.step();
            self.set_bottom(newest.plus(1));
            self.finish_step(oldest)
        }
    }

    /// Finishes a pop from the top that has found thieves at work.
    ///
    /// # Safety
    ///
    /// A step has just given `oldest`.
    #[cold]
    unsafe fn finish_step(&self, oldest: Position) -> Option<T> {
        self.catch_up(oldest);
        let oldest = oldest.unflagged();
        if oldest != self.bottom.get() {
            self.top.set(oldest.plus(1));
            // SAFETY: the task is claimed, and only this thread could reuse its slot.
            return Some(unsafe { self.take_after_thieves(oldest) });
        }
        // The thieves had left nothing. The top cannot go back, so the bottom follows it, as if a
        // task had been pushed and popped.
        self.reserve(1);
        let end = self.bottom.get().plus(1);
        self.top.set(end);
        // SAFETY: the top stands there already, so this uncovers no slot.
        unsafe { self.set_bottom(end) };
        self.pop_at_low_water()
    }

    /// Ends a pop that has only now learnt how much the thieves took, which may have left the ring
    /// sparse.
    ///
    /// # Safety
    ///
    /// The owner has claimed the task, and its copies of the two ends allow for that.
    unsafe fn take_after_thieves(&self, claimed: Position) -> T {
        // SAFETY: the caller's promise, and only this thread could reuse the slot.
        let task = unsafe { self.ring.get().filled(claimed, 1).read() };
        let low_water = self.low_water.get();
        if low_water != Gap::NONE && self.top.get().is_within(low_water, self.bottom.get()) {
            self.give_back();
        }
        task
    }

    /// Accounts for the streak of pops, and begins a new one at `top`, which the top has reached.
    fn catch_up(&self, top: Position) {
        let top = top.unflagged();
        let (first, end) = (self.streak.replace(top), self.top.replace(top));
        if first == self.collected.get() {
            // The receipt would be the next to be collected, so it need not be written.
            self.collected.set(end);
        } else {
            // SAFETY: the owner has claimed and read all of these.
            unsafe { Run { ring: self.ring.get(), first, count: first.until(end) }.sign() };
        }
    }

    #[inline]
    pub(crate) fn has_room(&self, count: usize) -> bool {
        count <= self.bottom.get().until(self.limit.get())
    }

    #[inline]
    pub(crate) fn reserve(&self, count: usize) {
        if !self.has_room(count) {
            self.make_room(count);
        }
    }
}
