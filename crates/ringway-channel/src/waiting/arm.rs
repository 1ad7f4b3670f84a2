//! The operations that a thread waits for, and one round of tries at them.

use super::turn::Turn;
use super::{End, Kind, Order, Place, Sleeper, Ticket};

/// An operation that may have to wait. It keeps its own item and its own outcome: an unoptimised
/// build would copy those in every frame here, and a large one would overflow the stack.
pub(crate) trait Arm {
    fn end(&self) -> &dyn End;

    /// One try, which never waits. After `true` the operation is done, unless it has taken a `seat`
    /// in which a peer is to complete it.
    fn attempt(&mut self, seat: &mut Option<Ticket>) -> bool;

    /// Whether it has to ask for its turn before it tries.
    #[inline]
    fn must_ask(&self) -> bool {
        self.end().sides().0.has_overdue() && !self.sits()
    }

    /// The same as `attempt`, unless it has to stand back. It is one dynamic call.
    #[inline]
    fn attempt_in_turn(&mut self, place: &mut Place, seat: &mut Option<Ticket>) -> bool {
        (!self.must_ask() || place.turn(self.end()) == Turn::Try) && self.attempt(seat)
    }

    /// Whether it waits in a seat, where a peer can complete it, and not in the wait list.
    fn sits(&self) -> bool {
        false
    }

    /// Takes a seat, unless a peer is already waiting.
    fn sit(&mut self, _: &mut Sitter) -> Option<Ticket> {
        None
    }

    /// Gives up its seat, and returns whether a peer has completed it there. If one has undertaken
    /// to, it waits for that.
    fn rise(&mut self, _seat: Ticket) -> bool {
        false
    }

    /// Leaves the item that it was given in its seat to the next receive, if it is a receive.
    fn put_back(&mut self) -> bool {
        false
    }
}

/// Who takes a seat: a waiter, which arm of its wait, and that arm's last seat, whose age it keeps.
#[derive(Default)]
pub(crate) struct Sitter {
    pub(crate) sleeper: Option<Sleeper>,
    pub(crate) arm: usize,
    pub(crate) last: Option<Ticket>,
}

/// A borrowed arm of any type.
#[allow(missing_debug_implementations, reason = "only `select!` can name it")]
pub struct AnyArm<'a>(pub(crate) &'a mut (dyn Arm + 'a));

/// What an [`Entry`] holds.
pub(crate) trait HoldsArm {
    fn arm(&mut self) -> &mut dyn Arm;
}

impl HoldsArm for AnyArm<'_> {
    #[inline]
    fn arm(&mut self) -> &mut dyn Arm {
        self.0
    }
}

impl<A: Arm> HoldsArm for A {
    #[inline]
    fn arm(&mut self) -> &mut dyn Arm {
        self
    }
}

/// How an arm learns that it can go on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    Listed,
    Seated,
    /// It keeps looking, since a channel that spins must never have a sleeper to wake.
    Polled,
}

/// An arm, and where it waits.
#[allow(missing_debug_implementations, reason = "only `select!` can name it")]
pub struct Entry<A> {
    pub(crate) holder: A,
    /// Set as the thread begins to wait.
    pub(super) mode: Mode,
    /// Of a seated arm, the ticket is that of its last seat.
    pub(super) place: Place,
    pub(super) seat: Option<Ticket>,
}

impl<A> Entry<A> {
    #[inline]
    pub(crate) fn new(holder: A) -> Self {
        Self { holder, mode: Mode::Listed, place: Place::new(Kind::Thread), seat: None }
    }
}

pub(super) fn end_of<A: HoldsArm>(entry: &mut Entry<A>) -> &dyn End {
    entry.holder.arm().end()
}

/// Tries the arms, each only if it is `in_turn`, and returns the position of the one that is done.
#[inline(always)]
pub(crate) fn attempt_each<A: HoldsArm>(
    entries: &mut [Entry<A>],
    order: &mut Order,
    in_turn: bool,
) -> Option<usize> {
    loop {
        let position = search(entries, order, in_turn)?;
        if entries[position].seat.is_none() || conclude(entries, order, position) {
            return Some(position);
        }
    }
}

/// The position of an arm whose attempt has succeeded. [`conclude`] must follow.
#[inline(always)]
pub(super) fn search<A: HoldsArm>(
    entries: &mut [Entry<A>],
    order: &mut Order,
    in_turn: bool,
) -> Option<usize> {
    if order.is_biased(entries) {
        return attempt_first_ready(entries);
    }
    order.find(entries, |_, Entry { holder, place, seat, .. }| {
        let arm = holder.arm();
        if in_turn { arm.attempt_in_turn(place, seat) } else { arm.attempt(seat) }
    })
}

/// An arm is tried only once it has been seen ready, and each before it has then been seen not to
/// be. So a sole receiver takes no item from the head of a queue while one that was sent before it
/// waits on an earlier arm.
fn attempt_first_ready<A: HoldsArm>(entries: &mut [Entry<A>]) -> Option<usize> {
    let mut first = 0;
    loop {
        let Entry { holder, seat, .. } = &mut entries[first];
        if holder.arm().attempt(seat) {
            return Some(first);
        }
        let failed = std::mem::replace(&mut first, entries.iter_mut().position(is_ready)?);
        while let Some(earlier) = entries[..first].iter_mut().position(is_ready) {
            first = earlier;
        }
        // A peer is in the middle of a call there, and may be hiding an item.
        if first == failed {
            let Entry { holder, seat, .. } = &mut entries[first];
            return holder.arm().attempt(seat).then_some(first);
        }
    }
}

/// Returns whether the arm that was found is done. One that has a seat may have to wait there for a
/// user's code to make its item, and the others must hold back no wake-up meanwhile.
#[cold]
pub(super) fn conclude<A: HoldsArm>(
    entries: &mut [Entry<A>],
    order: &Order,
    position: usize,
) -> bool {
    let Some(seat) = entries[position].seat.take() else { return true };
    leave_lists(entries);
    // An earlier item on an earlier arm would have ended the wait, unless its channel wakes nobody.
    entries[position].holder.arm().rise(seat)
        && !(order.is_biased(entries)
            && entries[..position].iter_mut().any(is_polled_and_ready)
            && entries[position].holder.arm().put_back())
}

pub(super) fn is_ready<A: HoldsArm>(entry: &mut Entry<A>) -> bool {
    end_of(entry).is_ready()
}

pub(super) fn is_polled_and_ready<A: HoldsArm>(entry: &mut Entry<A>) -> bool {
    entry.mode == Mode::Polled && is_ready(entry)
}

pub(super) fn leave_lists<A: HoldsArm>(entries: &mut [Entry<A>]) {
    for Entry { holder, place, mode, .. } in entries {
        if *mode == Mode::Seated { place.ticket = None } else { holder.arm().end().leave(place) }
    }
}
