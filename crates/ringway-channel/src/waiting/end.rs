//! An end of a channel, as a waiter sees it.

use super::{Hub, Side};
use std::time::Instant;

pub(crate) trait End {
    fn hub(&self) -> &Hub;

    /// This end's side, then the other.
    fn sides(&self) -> (&Side, &Side);

    /// Whether there is no room, for a sender, or no item, for a receiver. If a call fails and this
    /// is false, another thread is in the middle of one.
    fn is_exhausted(&self) -> bool;

    /// Whether there is room for more than one item, or more than one to receive.
    fn has_several(&self) -> bool;

    /// Whether this end has left all the work that there can be to the other side.
    fn has_done_its_part(&self) -> bool {
        self.is_exhausted()
    }

    /// When an item will be there without anyone to announce it.
    fn due(&self) -> Option<Instant> {
        None
    }

    /// Whether a try call that has failed may report "full" or "empty".
    #[inline]
    fn failure_is_true(&self) -> bool {
        let is_true = self.is_exhausted() && !self.hub().is_closed();
        if is_true {
            self.nudge();
        }
        is_true
    }

    /// Wakes a future on the other side if that side has the whole queue to work on. Then the one
    /// that was woken for it may be one that is never polled again.
    #[inline]
    fn nudge(&self) {
        let other = self.sides().1;
        if other.sleepers.has_sleepers() && other.compete && self.has_done_its_part() {
            other.sleepers.wake(0, 1);
        }
    }

    /// Wakes a sleeper on this side if there is something for it. The caller has executed a barrier.
    #[inline]
    fn pass_on(&self) {
        let side = self.sides().0;
        if side.sleepers.has_sleepers() && !self.is_exhausted() {
            self.hub().wake(side, 1);
        }
    }
}
