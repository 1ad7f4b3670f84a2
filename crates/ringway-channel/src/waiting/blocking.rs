//! A thread's wait for the first of several operations. A plain call is the case of one.

use super::turn::{LAPSE, Turn};
use super::{End, Kind, Order, Patience, Place, Signal, Sleeper, Stall, Ticket, Wait, barrier};
use std::time::Instant;

/// An operation that may have to wait. It keeps its own item and its own outcome: an unoptimised
/// build would copy those in every frame here, and a large one would overflow the stack.
pub(crate) trait Arm {
    fn end(&self) -> &dyn End;

    /// One try. After `true` the operation is done, or is sure to be.
    fn attempt(&mut self) -> bool;

    /// Whether it has to ask for its turn before it tries.
    #[inline]
    fn must_ask(&self) -> bool {
        self.end().sides().0.has_overdue()
    }

    #[inline]
    fn attempt_in_turn(&mut self, place: &mut Place) -> bool {
        (!self.must_ask() || place.turn(self.end()) == Turn::Try) && self.attempt()
    }

    /// Whether it waits in a seat, where a peer can complete it, and not in the wait list.
    fn sits(&self) -> bool {
        false
    }

    /// Takes a seat as arm `index` of `signal`, unless a peer is already waiting.
    fn sit(&mut self, _signal: &Signal, _index: usize) -> Option<Ticket> {
        None
    }

    /// Gives up its seat, and returns whether a peer has completed it there.
    fn rise(&mut self, _seat: Ticket) -> bool {
        false
    }
}

/// An arm that is only an `attempt` on an end.
pub(crate) struct Plain<E, A>(pub(crate) E, pub(crate) A);

impl<E: End, A: FnMut(&mut E) -> bool> Arm for Plain<E, A> {
    fn end(&self) -> &dyn End {
        &self.0
    }

    fn attempt(&mut self) -> bool {
        (self.1)(&mut self.0)
    }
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

/// An arm, and its place while it waits.
#[allow(missing_debug_implementations, reason = "only `select!` can name it")]
pub struct Entry<A> {
    pub(crate) holder: A,
    place: Place,
}

impl<A> Entry<A> {
    #[inline]
    pub(crate) fn new(holder: A) -> Self {
        Self { holder, place: Place::new(Kind::Thread) }
    }
}

/// Tries each arm whose turn it is, and returns the position of the one that succeeded.
#[inline]
pub(crate) fn attempt_each<A: HoldsArm>(
    entries: &mut [Entry<A>],
    order: &mut Order,
) -> Option<usize> {
    order.find(entries, |_, entry| entry.holder.arm().attempt_in_turn(&mut entry.place))
}

/// Tries until an arm succeeds or each is truly unable to. It waits for no turn.
pub(crate) fn insist<A: HoldsArm>(entries: &mut [Entry<A>], order: &mut Order) -> Option<usize> {
    outwait_peers(entries, order, None)
}

/// As [`insist`], but a peer that is in the middle of a call gets only so many `steps` to finish.
fn outwait_peers<A: HoldsArm>(
    entries: &mut [Entry<A>],
    order: &mut Order,
    steps: Option<u32>,
) -> Option<usize> {
    let (mut stall, mut steps) = (None, steps.map(|steps| 0..steps));
    loop {
        let found = order.find(entries, |_, entry| entry.holder.arm().attempt());
        if found.is_some()
            || entries.iter_mut().all(|entry| entry.holder.arm().end().failure_is_true())
            || steps.as_mut().is_some_and(|steps| steps.next().is_none())
        {
            return found;
        }
        stall.get_or_insert_with(|| Stall::new(policy(entries))).wait();
    }
}

/// The most restless of the channels' policies. One that spins must never have a sleeper to wake.
fn policy<A: HoldsArm>(entries: &mut [Entry<A>]) -> Wait {
    let policies = entries.iter_mut().map(|entry| entry.holder.arm().end().hub().wait);
    let calm = |wait: &Wait| match wait {
        Wait::Spin => 0,
        Wait::Yield => 1,
        Wait::Adaptive => 2,
        Wait::Sleep => 3,
    };
    policies.min_by_key(calm).unwrap_or(Wait::Sleep)
}

/// Blocks the thread, which has tried once, until an arm succeeds or `deadline` has passed.
pub(crate) fn block<A: HoldsArm>(
    entries: &mut [Entry<A>],
    order: &mut Order,
    deadline: Option<Instant>,
) -> Option<usize> {
    let mut seated = false;
    for arm in entries.iter_mut().map(|entry| entry.holder.arm()) {
        arm.end().nudge();
        seated |= arm.sits();
    }
    let mut waiter = Waiter { entries, signal: None };
    let mut patience = None;
    while !waiter.has_reached(deadline) {
        let patience = patience.get_or_insert_with(|| Patience::new(policy(waiter.entries)));
        // Two threads that both only tried would never meet at capacity 0.
        let sleeps = seated || !patience.linger();
        let found = if sleeps { waiter.sleep(order, patience, deadline) } else { None };
        if let found @ Some(_) = found.or_else(|| attempt_each(waiter.entries, order)) {
            return found;
        }
        // A wait that ended by the clock, or in a seat, says nothing of a crowd.
        if sleeps && !seated && !waiter.has_reached(deadline) {
            patience.renew();
        }
    }
    outwait_peers(waiter.entries, order, Some(Stall::BRIEFLY))
}

/// [`block`], for one arm.
pub(crate) fn block_on(arm: &mut dyn Arm, deadline: Option<Instant>) {
    block(&mut [Entry::new(AnyArm(arm))], &mut Order::Given, deadline);
}

/// [`insist`], for one arm.
pub(crate) fn insist_on(arm: &mut dyn Arm) {
    insist(&mut [Entry::new(AnyArm(arm))], &mut Order::Given);
}

/// A blocked thread. It stays in the wait lists from its first sleep until it is dropped.
struct Waiter<'a, A: HoldsArm> {
    entries: &'a mut [Entry<A>],
    signal: Option<Signal>,
}

impl<A: HoldsArm> Waiter<'_, A> {
    /// Loom has no clock, so there the time is up after one sleep.
    fn has_reached(&self, deadline: Option<Instant>) -> bool {
        deadline.is_some_and(|deadline| {
            if cfg!(ringway_loom) { self.signal.is_some() } else { Instant::now() >= deadline }
        })
    }

    /// Sleeps once, and returns the position of an arm that has succeeded meanwhile.
    fn sleep(
        &mut self,
        order: &mut Order,
        patience: &mut Patience,
        mut deadline: Option<Instant>,
    ) -> Option<usize> {
        let signal = &*self.signal.get_or_insert_with(Signal::obtain);
        signal.reset();
        for (arm, place) in Self::listed(self.entries) {
            place.join(arm.end(), Sleeper::Thread(signal.clone()));
        }
        barrier();
        // The last tries come before any seat is taken, so that no peer can complete a second arm.
        let found = order.find(self.entries, |_, Entry { holder, place }| {
            let arm = holder.arm();
            let again = match if arm.must_ask() { place.turn(arm.end()) } else { Turn::Try } {
                _ if arm.sits() => None,
                Turn::Try if arm.attempt() => return true,
                Turn::Try | Turn::Sleep => arm.end().due(),
                Turn::StandBack => Some(Instant::now() + LAPSE),
            };
            deadline = deadline.into_iter().chain(again).min();
            false
        });
        if found.is_some() {
            return found;
        }
        let mut sits = false;
        let awaited = order.find(self.entries, |position, Entry { holder, place }| {
            holder.arm().sits() && {
                (sits, place.ticket) = (true, holder.arm().sit(signal, position));
                place.ticket.is_none()
            }
        });
        if awaited.is_none() {
            patience.await_signal(signal, deadline);
        }
        let chosen = signal.settle();
        if sits { self.rise(chosen) } else { None }
    }

    /// Leaves every list and seat, that of the `chosen` arm last: it may have to wait for a user's
    /// code to make its item, and must hold back no wake-up meanwhile.
    fn rise(&mut self, chosen: Option<usize>) -> Option<usize> {
        self.leave_lists();
        let rise = |Entry { holder, place }: &mut Entry<A>| {
            place.ticket.take().is_some_and(|seat| holder.arm().rise(seat))
        };
        for position in (0..self.entries.len()).filter(|&position| Some(position) != chosen) {
            rise(&mut self.entries[position]);
        }
        chosen.filter(|&position| rise(&mut self.entries[position]))
    }

    fn leave_lists(&mut self) {
        for (arm, place) in Self::listed(self.entries) {
            place.leave(arm.end());
        }
    }

    /// The arms that wait in a list.
    fn listed(entries: &mut [Entry<A>]) -> impl Iterator<Item = (&mut dyn Arm, &mut Place)> {
        let arms = entries.iter_mut().map(|entry| (entry.holder.arm(), &mut entry.place));
        arms.filter(|(arm, _)| !arm.sits())
    }
}

impl<A: HoldsArm> Drop for Waiter<'_, A> {
    fn drop(&mut self) {
        if let Some(signal) = self.signal.take() {
            self.leave_lists();
            signal.give_back();
        }
    }
}

#[cfg(all(test, not(ringway_loom)))]
mod tests {
    use super::*;
    use crate::receiving::Receiving;
    use std::time::Duration;

    /// Such code may be another library's deferred destructor that blocks.
    #[test]
    fn code_in_the_last_attempt_cannot_use_up_the_wake_up() {
        ringway_testkit::watchdog::alone(|| {
            let (tx, rx) = crate::bounded_with(1, Wait::Sleep);
            let mut received = None;
            let mut sent = false;
            let attempt = |_: &mut _| {
                received = rx.try_recv().ok();
                if !std::mem::replace(&mut sent, true) {
                    tx.send(1).unwrap();
                    std::thread::park_timeout(Duration::ZERO);
                }
                received.is_some()
            };
            block_on(
                &mut Plain(Receiving { channel: &rx.channel, popper: &mut [] }, attempt),
                None,
            );
            assert_eq!(received, Some(1));
        });
    }
}
