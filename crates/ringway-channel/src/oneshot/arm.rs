//! A thread's wait for the item, alone or in a select.

use super::slot::{Taker, empty_hub};
use crate::RecvError;
use crate::select::Branch;
use crate::waiting::{AnyArm, Arm, End, Entry, Hub, Side, Sitter, Ticket};

/// It waits in the slot for one sleeper as in a seat, in which nobody ever completes it.
pub(super) struct Awaiting<'a, T> {
    taker: &'a mut Taker<T>,
    /// The channel has none, but a wait asks each arm's about turns and nudges.
    hub: Hub,
    is_done: bool,
}

impl<'a, T> Awaiting<'a, T> {
    #[inline]
    pub(super) fn new(taker: &'a mut Taker<T>) -> Self {
        // A waker from an earlier poll goes now, since no user's code may run while a select has seats.
        taker.rise();
        Self { taker, hub: empty_hub(), is_done: false }
    }
}

impl<T> End for Awaiting<'_, T> {
    fn hub(&self) -> &Hub {
        &self.hub
    }

    fn sides(&self) -> (&Side, &Side) {
        (&self.hub.receivers, &self.hub.senders)
    }

    fn is_exhausted(&self) -> bool {
        !self.taker.is_settled()
    }

    fn available(&self) -> usize {
        self.taker.is_settled().into()
    }

    fn has_done_its_part(&self) -> bool {
        false
    }
}

impl<T> Arm for Awaiting<'_, T> {
    fn end(&self) -> &dyn End {
        self
    }

    #[inline]
    fn attempt(&mut self, _: &mut Option<Ticket>) -> bool {
        self.is_done = self.taker.is_settled();
        self.is_done
    }

    fn sits(&self) -> bool {
        true
    }

    fn sit(&mut self, sitter: &mut Sitter) -> Option<Ticket> {
        self.taker.sit(sitter.sleeper.take()?).then_some(Ticket::MIN)
    }

    fn rise(&mut self, _: Ticket) -> bool {
        self.taker.rise();
        false
    }
}

impl<T> Branch for Awaiting<'_, T> {
    type Outcome = Result<T, RecvError>;

    #[inline]
    fn entry(&mut self) -> Entry<AnyArm<'_>> {
        Entry::new(AnyArm(self))
    }

    #[inline]
    fn outcome(self) -> Option<Self::Outcome> {
        self.is_done.then(|| self.taker.take().ok_or(RecvError))
    }
}
