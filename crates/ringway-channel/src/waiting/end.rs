//! An end of a channel, as a waiter sees it.

use super::crowd::ALL;
use super::{Hub, Kind, Place, Side};
use std::time::Instant;

pub(crate) trait End {
    fn hub(&self) -> &Hub;

    /// This end's side, then the other.
    fn sides(&self) -> (&Side, &Side);

    /// Whether there is no room, for a sender, or no item, for a receiver. If a call fails and this
    /// is false, another thread is in the middle of one.
    fn is_exhausted(&self) -> bool;

    /// About how many slots or items there are for it. It is 0 only if the end is exhausted.
    fn available(&self) -> usize;

    /// Whether this end can do no more, and has left the other side something to do.
    fn has_done_its_part(&self) -> bool;

    /// When an item will be there without anyone to announce it.
    fn due(&self) -> Option<Instant> {
        None
    }

    /// Whether it is a sender.
    fn sends(&self) -> bool {
        std::ptr::eq(self.sides().0, &self.hub().senders)
    }

    /// Whether a call could end now, or will once a peer has finished its own.
    fn is_ready(&self) -> bool {
        self.hub().is_closed() || !self.is_exhausted()
    }

    /// The most that a batch may take, so that it leaves the last to a waiter that is overdue.
    #[inline]
    fn share(&self) -> usize {
        if self.sides().0.has_overdue() { self.available().saturating_sub(1) } else { ALL }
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

    /// Whether this end can do no more, while futures on the other side sleep that could.
    #[inline]
    fn owes_a_nudge(&self) -> bool {
        let other = self.sides().1;
        other.shows(Kind::Future.bit()) && other.compete && self.has_done_its_part()
    }

    /// Wakes one of those futures.
    #[inline]
    fn nudge(&self) {
        if self.owes_a_nudge() {
            self.sides().1.wake([0, 1, 0, 0]);
        }
    }

    /// Wakes the next on this side if there is something for it. The caller has just had the list's
    /// lock, and so sees what the wake-ups that it got were for, or has executed a barrier.
    #[cold]
    fn pass_on(&self) {
        let side = self.sides().0;
        if side.has_sleepers() && !self.is_exhausted() {
            // Only threads are woken by the size of the backlog, which can be slow to count.
            let items = if side.shows(Kind::Thread.bit()) { self.available() } else { 1 };
            self.hub().wake_for(side, [items.clamp(1, ALL - 1), 1, ALL, 0]);
        } else if side.has_sleepers() && self.owes_a_nudge() {
            // They may have gone to sleep before a nudge was owed, and one has to keep nudging.
            side.wake([1, 1, ALL, 0]);
        }
    }

    /// Takes a waiter of this end out of the list. It may have been woken for an item that it did
    /// not take, or for a slot whose completion uncovered several.
    #[inline]
    fn leave(&self, place: &mut Place) {
        if self.sides().0.leave(place) && self.sides().0.compete {
            self.pass_on();
        }
    }
}
