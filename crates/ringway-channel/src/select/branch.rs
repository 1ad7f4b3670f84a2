//! The plain functions that `select!` is a front to. They are not public API.

#![allow(missing_debug_implementations, reason = "only `select!` names these types")]

use crate::channel::Channel;
use crate::flavor::Flavor;
use crate::flavors::{Grant, Root};
use crate::receiving::RecvArm;
use crate::rendezvous::Load;
use crate::sending::Sending;
use crate::waiting::{
    AnyArm, Arm, End, Entry, HoldsArm, Order, Sitter, Ticket, attempt_each, block, insist,
};
use crate::{OwnedPermit, RecvError, Sender};
use std::time::{Duration, Instant};

/// How long a select may wait.
#[derive(Clone, Copy)]
pub enum Limit {
    /// For as long as it takes.
    None,
    /// Only for a peer that is in the middle of a call, as a try call does.
    Now,
    /// For so long after its first try has failed.
    For(Duration),
    /// Until then.
    Until(Instant),
}

/// Completes one of the arms and returns its position.
#[inline]
pub(super) fn choose<A: HoldsArm>(
    entries: &mut [Entry<A>],
    order: &mut Order,
    limit: Limit,
) -> Option<usize> {
    if let Limit::Now = limit {
        return insist(entries, order, None);
    }
    attempt_each(entries, order, true).or_else(|| {
        let deadline = match limit {
            Limit::For(timeout) => Instant::now().checked_add(timeout),
            Limit::Until(deadline) => Some(deadline),
            Limit::None | Limit::Now => None,
        };
        block(entries, order, deadline)
    })
}

/// Completes one of the arms, unless the time is up first.
#[inline]
pub fn run<const ARMS: usize>(entries: &mut [Entry<AnyArm<'_>>; ARMS], biased: bool, limit: Limit) {
    let mut positions: [usize; ARMS] = std::array::from_fn(|position| position);
    choose(entries, &mut if biased { Order::Given } else { Order::Random(&mut positions) }, limit);
}

/// An arm of a `select!`.
pub trait Branch {
    /// It borrows nothing, so that the arm's body may do as it likes with the ends.
    type Outcome;

    /// The arm, as [`run`] takes it.
    fn entry(&mut self) -> Entry<AnyArm<'_>>;

    /// What came of it, if it was the one.
    fn outcome(self) -> Option<Self::Outcome>;
}

/// What `recv(...)` takes. It is a method, so that references and wrappers are seen through.
pub trait RecvEnd {
    /// What the channel carries.
    type Item;

    /// Makes the arm.
    fn receiver_in_select(self) -> impl Branch<Outcome = Result<Self::Item, RecvError>>;
}

/// What `send(...)` takes: any flavor's sender, so that [`SendArm`] can say which has no such arm.
pub trait SendEnd: Sized {
    /// Sees through references and wrappers.
    #[inline]
    fn sender_in_select(self) -> Self {
        self
    }
}

/// A sender that can reserve room.
#[diagnostic::on_unimplemented(
    message = "this kind of channel cannot be a `send` arm of `select!`",
    label = "a sender of this kind cannot reserve room while the arm's item is made",
    note = "make the channel with `channel::bounded` or `channel::unbounded`"
)]
pub trait SendArm {
    /// What the channel carries.
    type Item;

    /// Makes the arm.
    fn arm(self) -> impl Branch<Outcome = OwnedPermit<Self::Item>>;
}

impl<F: Flavor> Branch for RecvArm<'_, F> {
    type Outcome = Result<F::Item, RecvError>;

    #[inline]
    fn entry(&mut self) -> Entry<AnyArm<'_>> {
        Entry::new(AnyArm(self))
    }

    #[inline]
    fn outcome(self) -> Option<Self::Outcome> {
        self.outcome
    }
}

#[doc(hidden)]
#[diagnostic::do_not_recommend]
impl<T> SendArm for &Sender<T> {
    type Item = T;

    #[inline]
    fn arm(self) -> impl Branch<Outcome = OwnedPermit<T>> {
        GrantArm::new(self)
    }
}

/// A send whose item has not been made yet.
pub(super) struct GrantArm<'a, T> {
    sender: &'a Sender<T>,
    end: Sending<'a, Root<T>>,
    pub(super) grant: Option<Grant>,
}

impl<'a, T> GrantArm<'a, T> {
    #[inline]
    pub(super) fn new(sender: &'a Sender<T>) -> Self {
        Self { sender, end: Sending { channel: &sender.channel, pusher: &mut [] }, grant: None }
    }
}

impl<T> Arm for GrantArm<'_, T> {
    fn end(&self) -> &dyn End {
        &self.end
    }

    fn attempt(&mut self, _: &mut Option<Ticket>) -> bool {
        self.grant = self.end.channel.grant();
        self.grant.is_some()
    }

    fn sits(&self) -> bool {
        self.end.channel.queue.rendezvous().is_some()
    }

    fn sit(&mut self, sitter: &mut Sitter) -> Option<Ticket> {
        let Channel { hub, queue } = self.end.channel;
        queue.meeting()?.sit(hub, sitter, &mut Some(Load::Promise))
    }

    fn rise(&mut self, seat: Ticket) -> bool {
        let Channel { hub, queue } = self.end.channel;
        if let Some(Load::Chosen(partner)) = queue.meeting().and_then(|it| it.withdraw(hub, seat)) {
            self.grant = Some(Grant::Partner(partner));
        }
        self.grant.is_some()
    }
}

impl<T> Branch for GrantArm<'_, T> {
    type Outcome = OwnedPermit<T>;

    #[inline]
    fn entry(&mut self) -> Entry<AnyArm<'_>> {
        Entry::new(AnyArm(self))
    }

    #[inline]
    fn outcome(self) -> Option<OwnedPermit<T>> {
        self.grant.map(|grant| OwnedPermit::new(self.sender, grant))
    }
}
