//! The ring behind `mpsc` and `mpmc`: Dmitry Vyukov's bounded queue.
//!
//! Each slot has a stamp that says whose turn it is. A side that finds its own turn at its cursor
//! claims the slot by moving the cursor, uses it, and stamps it for the other side. So an item and
//! the news of it cross between cores in one cache line, and nobody reads the other's cursor.
//!
//! A stamp tells only the four turns of two laps apart. That is enough, because while a cursor
//! stands still, no slot ahead of it is more than two turns behind. So what a stamp says holds only
//! if the cursor has not moved since it was read, which the claim checks.

mod batches;
#[cfg(all(test, feature = "alloc", not(ringway_loom)))]
mod tests;
mod turn;
mod waiting;

use crate::storage::{Inline, Storage};
use core::mem;
use core::sync::atomic::AtomicBool;
use ringway_primitives::internal::sync::{Acquire, Gap, Relaxed, Release, const_fn};
use ringway_primitives::internal::{
    AtomicPosition, Cells, Geometry, Pace, Position, Sharing, drop_all, give_way,
};
use turn::Turn;

/// The two sides, as the numbers of their turns within a lap.
const PRODUCER: u8 = 0;
const CONSUMER: u8 = 1;

#[repr(C)]
pub(crate) struct Sequenced<T, S: Storage> {
    _before: Gap,
    /// Written by producers.
    tail: Cursor,
    _after_tail: Gap,
    shape: S::Shape,
    unpaced: AtomicBool,
    cells: Cells<T, S::Region<T>>,
    _before_head: Gap,
    /// Written by consumers.
    head: Cursor,
    _after: Gap,
}

// SAFETY: the ring owns its items, whatever the storage.
unsafe impl<T: Send, S: Storage> Send for Sequenced<T, S> {}
// SAFETY: a claim gives one thread a slot, so items move between threads but are not shared.
unsafe impl<T: Send, S: Storage> Sync for Sequenced<T, S> {}

struct Cursor {
    /// The next position to be claimed. It never lies at an edge.
    position: AtomicPosition,
    /// Where this side last found no slot. Only the pace cares.
    last_miss: AtomicPosition,
    pace: Pace,
}

impl Cursor {
    const_fn! {
        const fn new(start: Position) -> Self {
            let (position, last_miss) = (AtomicPosition::new(start), AtomicPosition::new(start));
            Self { position, last_miss, pace: Pace::new() }
        }
    }

    #[inline]
    fn position(&self) -> Position {
        // ORDERING: pairs with the Releases in `advance` and `set`. The caller then sees at least
        // the stamps that earlier claimants saw, so it cannot take an old lap's for its turn.
        self.position.load(Acquire)
    }

    /// Moves the cursor, which claims the slots in between. Fails if it is not at `from`.
    #[inline]
    fn advance(&self, from: Position, to: Position) -> bool {
        // ORDERING: pairs with the Acquire in `position`. A loser loads again.
        self.position.compare_exchange(from, to, Release, Relaxed).is_ok()
    }

    /// Moves a cursor that no other thread can move.
    #[inline]
    fn set(&self, position: Position) {
        // ORDERING: pairs with the Acquire in `position`.
        self.position.store(position, Release);
    }

    /// Ends a call whose slots end at `end`. An exclusive side has nobody to claim against, and
    /// moves only now.
    #[inline]
    fn finish(&self, end: Position, sharing: Sharing) {
        if sharing == Sharing::Exclusive {
            self.set(end);
        }
    }

    /// Whether the pace has nothing to learn from a miss at `position`.
    #[inline]
    fn is_idle_at(&self, position: Position) -> bool {
        cfg!(ringway_loom) || self.last_miss.load(Relaxed) == position && self.pace.credit() == 0
    }
}

#[cfg(feature = "alloc")]
impl<T> Sequenced<T, crate::storage::Heap> {
    #[inline]
    pub(crate) fn allocate(
        capacity: usize,
        options: crate::Options,
    ) -> Result<Self, crate::CapacityError> {
        use ringway_primitives::internal::{is_paced, refuse};
        let geometry = Geometry::new(capacity).ok_or(refuse(capacity))?;
        let cells = Cells::allocate(capacity, options).ok_or(refuse(capacity))?;
        Ok(Self::new(geometry, geometry.start(), cells, is_paced(options)))
    }

    pub(crate) fn huge_pages(&self) -> crate::HugePages {
        self.cells.huge_pages()
    }
}

impl<T, const N: usize> Sequenced<T, Inline<'static, N>> {
    const_fn! {
        /// A ring that is all zeros.
        pub(crate) const fn inline() -> Self {
            Self::new(Inline::<N>::SHAPE, Position::ZERO, Cells::inline(), true)
        }
    }
}

impl<T, S: Storage> Sequenced<T, S> {
    const_fn! {
        /// `cells` has the capacity of `shape`, and `start` begins an even lap.
        #[inline]
        const fn new(shape: S::Shape, start: Position, cells: Cells<T, S::Region<T>>, pace: bool) -> Self {
            Self {
                _before: Gap::NEW,
                tail: Cursor::new(start),
                _after_tail: Gap::NEW,
                shape,
                unpaced: AtomicBool::new(!pace),
                cells,
                _before_head: Gap::NEW,
                head: Cursor::new(start),
                _after: Gap::NEW,
            }
        }
    }

    #[inline(always)]
    pub(crate) fn push(&self, value: T) -> Result<(), T> {
        let Some((turn, _)) = self.claim_one::<PRODUCER>(Sharing::Shared) else {
            return Err(value);
        };
        // SAFETY: the turn is claimed, and this fills its slot.
        unsafe { turn.take(|slot| slot.write(value)) };
        Ok(())
    }

    /// # Safety
    ///
    /// If `sharing` is exclusive, no other thread pops meanwhile.
    #[inline(always)]
    pub(crate) unsafe fn pop(&self, sharing: Sharing) -> Option<T> {
        let (turn, end) = self.claim_one::<CONSUMER>(sharing)?;
        // SAFETY: the turn is claimed, and this empties its slot.
        let value = unsafe { turn.take(|slot| slot.read()) };
        self.head.finish(end, sharing);
        Some(value)
    }

    /// A push with no read-modify-write and no pace.
    #[inline]
    pub(crate) fn push_mut(&mut self, value: T) -> Result<(), T> {
        let tail = Some(self.tail.position()).filter(|&tail| !self.geometry().is_stopped(tail));
        let Some((turn, end)) = tail.and_then(|tail| self.ready::<PRODUCER>(tail)) else {
            return Err(value);
        };
        // SAFETY: no other thread has the ring, and this fills the slot.
        unsafe { turn.take(|slot| slot.write(value)) };
        self.tail.set(end);
        Ok(())
    }

    /// A pop with no read-modify-write and no pace.
    #[inline]
    pub(crate) fn pop_mut(&mut self) -> Option<T> {
        let (turn, end) = self.ready::<CONSUMER>(self.head.position())?;
        self.head.set(end);
        // SAFETY: no other thread has the ring, and this empties the slot.
        Some(unsafe { turn.take(|slot| slot.read()) })
    }

    /// # Safety
    ///
    /// No thread pops while the reference lives.
    #[inline]
    pub(crate) unsafe fn peek(&self) -> Option<&T> {
        let (turn, _) = self.ready::<CONSUMER>(self.head.position())?;
        // SAFETY: the slot is filled, and only a pop could touch it.
        Some(unsafe { &*turn.cell.slot() })
    }

    #[inline(always)]
    fn claim_one<const SIDE: u8>(&self, sharing: Sharing) -> Option<(Turn<'_, T>, Position)> {
        self.claim::<SIDE, _>(
            sharing,
            #[inline(always)]
            |first| self.ready::<SIDE>(first),
        )
    }

    /// Claims slots, unless none is ready. Given the cursor, `plan` returns the ready slots that
    /// it wants, and their end. The caller uses them, and then calls [`Cursor::finish`].
    #[inline(always)]
    fn claim<const SIDE: u8, C>(
        &self,
        sharing: Sharing,
        mut plan: impl FnMut(Position) -> Option<(C, Position)>,
    ) -> Option<(C, Position)> {
        let (cursor, shared) = (self.cursor::<SIDE>(), sharing == Sharing::Shared);
        loop {
            let first = cursor.position();
            if SIDE == PRODUCER && self.geometry().is_stopped(first) {
                return None;
            }
            match plan(first) {
                Some((slots, end)) if !shared || cursor.advance(first, end) => {
                    return Some((slots, end));
                }
                Some(_) => give_way(|| cursor.position.load(Relaxed)),
                None if shared && cursor.position() != first => {}
                None if !cursor.is_idle_at(first) && self.keep_pace::<SIDE>(first) => {}
                None => return None,
            }
        }
    }

    /// Tells the pace that there is no slot at `position`, and says whether it has waited for one.
    #[cold]
    #[inline(never)]
    fn keep_pace<const SIDE: u8>(&self, position: Position) -> bool {
        let (Cursor { last_miss, pace, .. }, geometry) = (self.cursor::<SIDE>(), self.geometry());
        let found = geometry.distance(last_miss.load(Relaxed), position);
        last_miss.store(position, Relaxed);
        let ready = || match SIDE {
            PRODUCER => geometry.distance(position, geometry.lap_later(self.head.position())),
            _ => geometry.distance(position, self.tail.position()),
        };
        pace.earn(found)
            && !self.unpaced.load(Relaxed)
            && pace.wait(geometry.capacity(), 0, ready) > 0
            && self.turn::<SIDE>(position).is_ready()
    }

    /// This side's turn at `position`, if it has come, and the position after it.
    #[inline(always)]
    fn ready<const SIDE: u8>(&self, position: Position) -> Option<(Turn<'_, T>, Position)> {
        let (turn, end) = (self.turn::<SIDE>(position), self.geometry().advance(position, 1));
        turn.is_ready().then_some((turn, end))
    }

    #[inline(always)]
    fn turn<const SIDE: u8>(&self, position: Position) -> Turn<'_, T> {
        let geometry = self.geometry();
        // SAFETY: no position in this ring lies at an edge.
        let cell = unsafe { self.cells.get(geometry.index(position)) };
        Turn { cell, number: 2 * u8::from(geometry.is_odd_lap(position)) + SIDE }
    }

    #[inline]
    fn cursor<const SIDE: u8>(&self) -> &Cursor {
        if SIDE == PRODUCER { &self.tail } else { &self.head }
    }

    #[inline]
    fn geometry(&self) -> Geometry {
        S::geometry(self.shape)
    }

    #[inline]
    pub(crate) fn capacity(&self) -> usize {
        self.geometry().capacity()
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.geometry().span(|| self.head.position(), || self.tail.position()).min(self.capacity())
    }

    pub(crate) fn set_pace(&self, pace: bool) {
        self.unpaced.store(!pace, Relaxed);
    }
}

impl<T, S: Storage> Drop for Sequenced<T, S> {
    #[inline]
    fn drop(&mut self) {
        if mem::needs_drop::<T>() {
            drop_all(|| self.pop_mut());
        }
    }
}
