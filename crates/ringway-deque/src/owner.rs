//! The owner's side of a deque: its pushes and pops, and its choice of ring.
//!
//! A push checks the bottom against a limit, and reads nothing that a thief writes. At the limit
//! the owner collects receipts. If that leaves it short of room, because the ring is full or a thief
//! has stalled in a slot, it moves the tasks to another ring. It also moves out of a large ring that
//! has become sparse.

use crate::deque::{Deque, Flavor, Popped};
use crate::position::Position;
use crate::ring::{Retired, Ring, Run};
use ringway_primitives::internal::{Counted, Source};
use std::cell::Cell;

/// A ring is sparse while less than one slot in this many is filled.
const SPARSE: usize = if cfg!(ringway_loom) { 2 } else { 8 };
/// The most pushes between two looks at the ring's size.
const ROUND: usize = 4096;

pub(crate) struct Owner<T> {
    pub(crate) deque: Counted<Deque<T>>,
    pub(crate) flavor: Flavor,
    ring: Cell<Ring<T>>,
    /// Every claim before this position is finished.
    collected: Cell<Position>,
    /// The slots from the bottom to this position are vacant.
    limit: Cell<Position>,
    /// A pop that finds fewer tasks than this has memory to give back.
    low_water: Cell<usize>,
    /// The slots that were needed when a push last met the limit.
    last_needed: Cell<usize>,
    /// Earlier rings, in each of which a thief is still reading.
    retired: Cell<Vec<Retired<T>>>,
}

// SAFETY: the rings go with the owner, and the tasks in them may.
unsafe impl<T: Send> Send for Owner<T> {}

impl<T> Owner<T> {
    /// The capacity of the first ring.
    const FIRST: usize = Self::slots_in(4 << 10, 64);
    /// The largest capacity that is never given back.
    const KEPT: usize = Self::slots_in(32 << 10, 4096);

    const fn slots_in(bytes: usize, most: usize) -> usize {
        match bytes.checked_div(size_of::<T>()) {
            _ if cfg!(ringway_loom) => 2,
            Some(0 | 1) => 2,
            Some(slots) if slots < most => 1 << slots.ilog2(),
            _ => most,
        }
    }

    pub(crate) fn new(flavor: Flavor) -> Self {
        let ring = Ring::new(Self::FIRST);
        Self {
            deque: Counted::new(Deque::new(ring)),
            flavor,
            ring: Cell::new(ring),
            collected: Cell::new(Position::START),
            limit: Cell::new(Position::START.plus(Self::FIRST)),
            low_water: Cell::new(0),
            last_needed: Cell::new(0),
            retired: Cell::default(),
        }
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        let (top, bottom) = self.deque.ends();
        top.until(bottom)
    }

    #[inline]
    pub(crate) fn push(&self, task: T) {
        let mut bottom = self.deque.own_bottom();
        if bottom == self.limit.get() {
            bottom = self.make_room(1);
        }
        // SAFETY: the slot lies before the limit, and is filled before the bottom passes it.
        unsafe {
            self.ring.get().vacant(bottom, 1).write(task);
            self.deque.set_bottom(bottom.plus(1));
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
        let bottom = self.deque.own_bottom();
        fill(self.ring.get(), bottom);
        // SAFETY: this is the owner, and the caller vouches for the slots.
        unsafe { self.deque.set_bottom(bottom.plus(count)) };
    }

    #[inline]
    pub(crate) fn pop(&self) -> Option<T> {
        let (mut top, mut bottom) = self.deque.ends();
        if top.until(bottom) < self.low_water.get() {
            self.give_back();
            (top, bottom) = self.deque.ends();
        }
        // SAFETY: this is the owner, of a deque of that flavour.
        let popped = unsafe {
            match self.flavor {
                Flavor::Fifo => self.deque.claim_oldest(top, bottom),
                Flavor::Lifo => self.deque.claim_newest(top, bottom),
            }
        }?;
        let (Popped::Top(first) | Popped::Bottom(first)) = popped;
        let run = Run { ring: self.ring.get(), first, count: 1 };
        // SAFETY: the task is claimed.
        let task = unsafe { run.take(0) };
        match popped {
            Popped::Bottom(_) => {}
            // A receipt that would be the next to be collected need not be written.
            Popped::Top(_) if first == self.collected.get() => self.collected.set(first.plus(1)),
            // SAFETY: the run is the claim, and has been read.
            Popped::Top(_) => unsafe { run.sign() },
        }
        Some(task)
    }

    #[inline]
    pub(crate) fn has_room(&self, count: usize) -> bool {
        count <= self.deque.own_bottom().until(self.limit.get())
    }

    #[inline]
    pub(crate) fn reserve(&self, count: usize) {
        if !self.has_room(count) {
            self.make_room(count);
        }
    }

    /// Moves the limit at least `count` slots beyond the bottom, and returns the bottom.
    #[cold]
    fn make_room(&self, count: usize) -> Position {
        let ring = self.ring.get();
        // SAFETY: this is the owner, which carries on where it left off.
        self.collected.set(unsafe { ring.collect(self.collected.get()) });
        let needed = self.len().saturating_add(count);
        let earlier = self.last_needed.replace(needed);

        // With no slack, a ring that stays almost full would come here at every push.
        let slack = (ring.capacity() / 4).min(16);
        let is_cramped = self.vacancies() < count.saturating_add(slack);
        // A sparse ring that is filling up again is worth keeping.
        let is_idle = needed <= earlier && earlier < Self::sparse_below(ring);
        if is_cramped || is_idle {
            self.move_out(needed);
        }
        self.take_stock(count);
        self.deque.own_bottom()
    }

    /// Leaves a sparse ring, and frees those that the thieves have left.
    #[cold]
    fn give_back(&self) {
        let len = self.len();
        if len < Self::sparse_below(self.ring.get()) {
            self.move_out(len);
        }
        self.take_stock(0);
    }

    fn sparse_below(ring: Ring<T>) -> usize {
        if ring.capacity() > Self::KEPT { ring.capacity().div_ceil(SPARSE) } else { 0 }
    }

    fn vacancies(&self) -> usize {
        self.ring.get().capacity() - self.collected.get().until(self.deque.own_bottom())
    }

    /// Moves the tasks to a ring that holds `needed` with ease. The limit is void until the next
    /// [`take_stock`](Self::take_stock), so nothing in between may panic.
    fn move_out(&self, needed: usize) {
        let old = self.ring.get();
        let least = Self::KEPT.min(2 * old.capacity());
        let new = Ring::new(needed.saturating_add(needed / 2).max(least));

        let (top, bottom) = self.deque.ends();
        let tasks = Run { ring: old, first: top, count: top.until(bottom) };
        // SAFETY: only the owner writes slots, and no thief knows of the new ring yet. A task that
        // is claimed before the switch is taken from the old ring, and its copy is never used.
        let end = unsafe {
            tasks.copy_to(new, top.moved());
            self.deque.switch(new, bottom)
        };
        self.ring.set(new);
        let mut retired = self.retired.take();
        // SAFETY: `take_stock` drops only a spent ring, and `drop` bequeaths the rest.
        retired.push(unsafe { Retired::new(old, self.collected.replace(end.moved()), end) });
        self.retired.set(retired);
    }

    /// Frees the spent rings, and sets when a push or a pop will look again. The next `count`
    /// pushes, for which there are vacancies, will not.
    fn take_stock(&self, count: usize) {
        let room = self.vacancies().min(count.max(ROUND));
        self.limit.set(self.deque.own_bottom().plus(room));

        let mut retired = self.retired.take();
        retired.retain_mut(|ring| !ring.is_spent());
        let is_owed_much = retired.iter().any(|ring| ring.capacity() > Self::KEPT);
        self.retired.set(retired);
        let low_water = if is_owed_much { usize::MAX } else { Self::sparse_below(self.ring.get()) };
        self.low_water.set(low_water);
    }
}

impl<T> Drop for Owner<T> {
    fn drop(&mut self) {
        self.give_back();
        // SAFETY: this is the owner.
        unsafe { self.deque.bequeath(self.retired.take()) };
    }
}
