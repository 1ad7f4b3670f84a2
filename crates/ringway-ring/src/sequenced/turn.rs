//! A side's turn at one slot, which the slot's stamp grants.

use ringway_primitives::internal::Cell;
use ringway_primitives::internal::sync::{Acquire, Release};

/// The turns at a slot are numbered: push and pop in an even lap, then push and pop in an odd one.
pub(super) const TURNS: u8 = 4;

pub(super) struct Turn<'a, T> {
    pub(super) cell: Cell<'a, T>,
    pub(super) number: u8,
}

impl<T> Turn<'_, T> {
    /// Whether the turn has come, provided that its side's cursor has not passed it.
    #[inline(always)]
    pub(super) fn is_ready(&self) -> bool {
        // ORDERING: pairs with the Release in `take`.
        self.cell.stamp.load(Acquire) == self.number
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
        // ORDERING: pairs with the Acquire in `is_ready`, ordering this use of the slot before
        // the next.
        self.cell.stamp.store((self.number + 1) % TURNS, Release);
        result
    }
}
