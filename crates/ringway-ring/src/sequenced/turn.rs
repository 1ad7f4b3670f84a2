//! A side's turn at one slot, which the slot's stamp grants.

use ringway_primitives::internal::Cell;
use ringway_primitives::internal::sync::{Acquire, Release};

/// The turns at a slot are numbered: push and pop in an even lap, then push and pop in an odd one.
pub(super) const TURNS: u8 = 4;
/// A stamp with this flag vouches for a group of slots, from its own on.
const VOUCHES: u8 = TURNS;
pub(super) const GROUP: usize = if cfg!(ringway_loom) { 2 } else { 8 };

pub(super) struct Turn<'a, T> {
    pub(super) cell: Cell<'a, T>,
    pub(super) number: u8,
}

impl<T> Turn<'_, T> {
    /// Whether the turn has come, provided that its side's cursor has not passed it.
    #[inline(always)]
    pub(super) fn is_ready(&self) -> bool {
        self.stamp() % TURNS == self.number
    }

    /// How many turns from this one on its stamp shows to have come, on the same terms.
    #[inline(always)]
    pub(super) fn ready_from_here(&self) -> usize {
        match self.stamp() ^ self.number {
            0 => 1,
            VOUCHES => GROUP,
            _ => 0,
        }
    }

    #[inline(always)]
    fn stamp(&self) -> u8 {
        // ORDERING: pairs with the Release in `hand_over`.
        self.cell.stamp.load(Acquire)
    }

    /// Runs `transfer` on the slot, and hands it to the other side.
    ///
    /// # Safety
    ///
    /// The turn has come, and the caller has claimed it. `transfer` fills the slot if it is a
    /// push, and empties it if it is a pop.
    #[inline(always)]
    pub(super) unsafe fn take<R>(self, transfer: impl FnOnce(*mut T) -> R) -> R {
        let result = transfer(self.cell.slot());
        self.hand_over(0);
        result
    }

    /// Like [`take`](Self::take), and tells the other side that a whole group is ready.
    ///
    /// # Safety
    ///
    /// The same. The caller also holds an earlier turn, which it hands over only after the group.
    #[inline(always)]
    pub(super) unsafe fn take_vouching(self, transfer: impl FnOnce(*mut T)) {
        transfer(self.cell.slot());
        self.hand_over(VOUCHES);
    }

    #[inline(always)]
    fn hand_over(self, flag: u8) {
        // ORDERING: pairs with the Acquire in `stamp`, ordering this use of the slot before the next.
        self.cell.stamp.store(((self.number + 1) % TURNS) | flag, Release);
    }
}
