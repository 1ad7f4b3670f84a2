//! An arm of a `Select`: one of the typed arms of `select!`, made afresh for each step.

use super::branch::GrantArm;
use crate::aside::Aside;
use crate::flavor::Flavor;
use crate::flavors::Grant;
use crate::receiving::{Receiving, RecvArm};
use crate::sending::Sending;
use crate::waiting::{Arm, End, Hub, Side, Sitter, Ticket};
use crate::{Receiver, RecvError, Sender};
use std::time::Instant;

/// What a chosen operation holds until it is completed.
#[derive(Clone, Copy)]
pub(super) enum Claim {
    Send(Grant),
    /// The item has been received, and set aside under this ticket.
    Recv(Result<Ticket, RecvError>),
}

/// A root end, whatever its items.
pub(super) trait Selectable {
    fn as_end(&self) -> &dyn End;

    fn is_rendezvous(&self) -> bool;

    /// One try, which leaves its claim in `claim`.
    fn attempt(&self, claim: &mut Option<Claim>, seat: &mut Option<Ticket>) -> bool;

    /// Runs `step` on the end's arm, and returns the claim if the arm then has one.
    fn step(&self, step: &mut dyn FnMut(&mut dyn Arm)) -> Option<Claim>;

    fn call_off(&self, claim: Claim);
}

impl<T> Sender<T> {
    #[inline]
    fn with_arm(&self, step: impl FnOnce(&mut GrantArm<'_, T>)) -> Option<Claim> {
        let mut arm = GrantArm::new(self);
        step(&mut arm);
        arm.grant.map(Claim::Send)
    }

    fn reclaim(&self) -> Option<Claim> {
        None
    }

    fn borrowed(&self) -> impl End {
        Sending { channel: &self.channel, pusher: &mut [] }
    }
}

impl<T> Receiver<T> {
    #[inline]
    fn with_arm(
        &self,
        step: impl FnOnce(&mut RecvArm<'_, crate::flavors::Root<T>>),
    ) -> Option<Claim> {
        let mut arm = RecvArm::new(Receiving { channel: &self.channel, popper: &mut [] });
        step(&mut arm);
        Some(Claim::Recv(
            arm.outcome?.map(|item| self.channel.queue.with_aside(|aside| aside.hold(item))),
        ))
    }

    /// Holds a returned item where it is, so that it keeps its order if it is returned again.
    #[inline]
    fn reclaim(&self) -> Option<Claim> {
        let queue = &self.channel.queue;
        let held = queue.has_returned().then(|| queue.with_aside(Aside::hold_returned))?;
        // At capacity 0 a task may have counted on that item, and now makes a send ready.
        self.channel.hub.announce(&self.channel.hub.senders);
        held.map(|ticket| Claim::Recv(Ok(ticket)))
    }

    fn borrowed(&self) -> impl End {
        Receiving { channel: &self.channel, popper: &mut [] }
    }
}

macro_rules! selectable {
    ($($end:ident: $own:ident, $other:ident;)*) => {$(
        impl<T> End for $end<T> {
            fn hub(&self) -> &Hub {
                &self.channel.hub
            }

            fn sides(&self) -> (&Side, &Side) {
                (&self.hub().$own, &self.hub().$other)
            }

            fn is_exhausted(&self) -> bool {
                self.borrowed().is_exhausted()
            }

            fn available(&self) -> usize {
                self.borrowed().available()
            }

            fn has_done_its_part(&self) -> bool {
                self.borrowed().has_done_its_part()
            }

            fn due(&self) -> Option<Instant> {
                self.borrowed().due()
            }
        }

        impl<T> Selectable for $end<T> {
            fn as_end(&self) -> &dyn End {
                self
            }

            fn is_rendezvous(&self) -> bool {
                self.channel.queue.rendezvous().is_some()
            }

            fn attempt(&self, claim: &mut Option<Claim>, seat: &mut Option<Ticket>) -> bool {
                let won = self.reclaim().or_else(|| self.with_arm(|arm| _ = arm.attempt(seat)));
                won.map(|won| *claim = Some(won)).is_some() || seat.is_some()
            }

            fn step(&self, step: &mut dyn FnMut(&mut dyn Arm)) -> Option<Claim> {
                self.with_arm(|arm| step(arm))
            }

            fn call_off(&self, claim: Claim) {
                match claim {
                    Claim::Send(grant) => self.channel.redeem(grant, &mut None),
                    Claim::Recv(Ok(ticket)) => self.channel.put_back(ticket),
                    Claim::Recv(Err(RecvError)) => {}
                }
            }
        }
    )*};
}

selectable! {
    Sender: senders, receivers;
    Receiver: receivers, senders;
}

pub(super) struct Operation<'a> {
    pub(super) end: &'a dyn Selectable,
    pub(super) index: usize,
    /// It only looks whether the end is ready.
    pub(super) watches: bool,
    pub(super) claim: Option<Claim>,
    /// The end's own side, at hand so that asking for its turn takes no dynamic call.
    side: &'a Side,
}

impl<'a> Operation<'a> {
    pub(super) fn new(end: &'a dyn Selectable, index: usize, watches: bool) -> Self {
        Self { end, index, watches, claim: None, side: end.as_end().sides().0 }
    }
}

impl Arm for Operation<'_> {
    #[inline]
    fn end(&self) -> &dyn End {
        self.end.as_end()
    }

    /// One that only watches takes nothing from anyone.
    #[inline]
    fn must_ask(&self) -> bool {
        self.side.has_overdue() && !self.watches && !self.sits()
    }

    #[inline]
    fn attempt(&mut self, seat: &mut Option<Ticket>) -> bool {
        if self.watches {
            return self.end().is_ready();
        }
        self.end.attempt(&mut self.claim, seat)
    }

    fn sits(&self) -> bool {
        !self.watches && self.end.is_rendezvous()
    }

    fn sit(&mut self, sitter: &mut Sitter) -> Option<Ticket> {
        let mut seat = None;
        self.end.step(&mut |arm| seat = arm.sit(sitter));
        seat
    }

    fn rise(&mut self, seat: Ticket) -> bool {
        self.claim = self.end.step(&mut |arm| _ = arm.rise(seat));
        self.claim.is_some()
    }

    fn put_back(&mut self) -> bool {
        let received = self.claim.take_if(|claim| matches!(claim, Claim::Recv(_)));
        received.map(|claim| self.end.call_off(claim)).is_some()
    }
}
