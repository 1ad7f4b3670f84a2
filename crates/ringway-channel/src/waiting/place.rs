//! A waiter's place in a wait list.

use super::{End, Kind, Sleeper, Ticket, barrier};

pub(crate) struct Place {
    /// Set from the first time that it joins the list until it is done. At capacity 0 it may name
    /// a seat instead.
    pub(crate) ticket: Option<Ticket>,
    pub(super) kind: Kind,
    /// How often it has been passed over as the favourite, since it was last overdue.
    pub(super) passes: u8,
    /// It has yielded to the favourite since it was last woken.
    pub(super) deferred: bool,
}

impl Place {
    #[inline]
    pub(crate) const fn new(kind: Kind) -> Self {
        Self { ticket: None, kind, passes: 0, deferred: false }
    }

    /// A barrier and a last try must follow, before it is safe to sleep.
    #[inline(always)]
    pub(super) fn join(&mut self, end: &(impl End + ?Sized), sleeper: Sleeper) {
        let side = end.sides().0;
        side.sleepers.join(self, sleeper, side.compete);
    }

    /// Leaves the list, if it ever joined, and wakes the next in line if there is more to do. This
    /// waiter may have been woken for an item that it did not take, or for a slot whose completion
    /// uncovered several.
    #[inline]
    pub(crate) fn leave(&mut self, end: &(impl End + ?Sized)) {
        if self.ticket.is_some() {
            self.give_up_ticket(end);
        }
    }

    #[cold]
    fn give_up_ticket(&mut self, end: &(impl End + ?Sized)) {
        let side = end.sides().0;
        side.sleepers.leave(self);
        if side.compete {
            barrier();
            end.pass_on();
        }
    }
}
