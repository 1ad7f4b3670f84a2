//! A thread's wait for the first of several operations. A plain call is the case of one.

use super::arm::{conclude, is_ready, leave_lists, search};
use super::turn::LAPSE;
use super::{AnyArm, Arm, End, Entry, HoldsArm, Order, Patience, Signal, Sleeper, Stall, Wait};
use super::{attempt_each, barrier};
use std::cell::Cell;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

/// A thread that never sleeps nudges the other side after so many tries.
const TRIES_TO_A_NUDGE: u32 = if cfg!(ringway_loom) { 1 } else { 256 };

thread_local!(static IS_SEATED: Cell<bool> = const { Cell::new(false) });

/// Whether this thread is in a seat, and so the caller is a waker that it runs from there. Such a
/// waker's try call must not wait for a promise, since the thread may have one of its own to keep.
pub(crate) fn is_seated() -> bool {
    // Loom's threads share the real one's locals.
    !cfg!(ringway_loom) && IS_SEATED.get()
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
        let found = attempt_each(entries, order, false);
        if found.is_some()
            || ends(entries).all(End::failure_is_true)
            || steps.as_mut().is_some_and(|steps| steps.next().is_none())
        {
            return found;
        }
        stall.get_or_insert_with(|| Stall::new(policy(entries))).wait();
    }
}

fn ends<A: HoldsArm>(entries: &mut [Entry<A>]) -> impl Iterator<Item = &dyn End> {
    entries.iter_mut().map(|entry| entry.holder.arm().end())
}

/// Of the channels' policies, the one that is slowest to give up the core.
fn policy<A: HoldsArm>(entries: &mut [Entry<A>]) -> Wait {
    let calm = |wait: &Wait| match wait {
        Wait::Spin => 0,
        Wait::Yield => 1,
        Wait::Adaptive => 2,
        Wait::Sleep => 3,
    };
    ends(entries).map(|end| end.hub().wait).min_by_key(calm).unwrap_or(Wait::Sleep)
}

/// Blocks the thread, which has tried once, until an arm succeeds or `deadline` has passed.
pub(crate) fn block<A: HoldsArm>(
    entries: &mut [Entry<A>],
    order: &mut Order,
    deadline: Option<Instant>,
) -> Option<usize> {
    let sits = entries.iter_mut().any(|entry| entry.holder.arm().sits());
    let patience = Patience::new(policy(entries), entries.len());
    let mut waiter = Waiter {
        entries,
        patience,
        sits,
        is_yielding: false,
        was_woken: false,
        is_nested: IS_SEATED.replace(false),
        signal: None,
    };
    let mut tries = 0;
    while !waiter.has_reached(deadline) {
        // Two threads that both only tried would never meet at capacity 0.
        let sleeps = sits || !waiter.linger();
        let found = if sleeps { waiter.sleep(order, deadline) } else { None };
        let found = found.filter(|&position| conclude(waiter.entries, order, position));
        if let found @ Some(_) = found.or_else(|| attempt_each(waiter.entries, order, true)) {
            return found;
        }
        if std::mem::take(&mut waiter.was_woken) {
            waiter.patience.renew();
        }
        tries += u32::from(!sleeps);
        if tries == TRIES_TO_A_NUDGE {
            tries = 0;
            ends(waiter.entries).for_each(|end| _ = end.nudge());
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
    patience: Patience,
    /// Some arm waits in a seat.
    sits: bool,
    /// Its side counts it among those that yield.
    is_yielding: bool,
    /// Its last sleep did not end by the clock.
    was_woken: bool,
    /// It is a waker's wait, within one in which the thread has a seat.
    is_nested: bool,
    signal: Option<Signal>,
}

impl<A: HoldsArm> Waiter<'_, A> {
    /// Loom has no clock, so there the time is up after one sleep.
    fn has_reached(&self, deadline: Option<Instant>) -> bool {
        deadline.is_some_and(|deadline| {
            if cfg!(ringway_loom) { self.signal.is_some() } else { Instant::now() >= deadline }
        })
    }

    /// Passes a moment between two tries, or returns `false` because it is time to sleep. Idle
    /// receivers that all yielded would take each other for peers. So one does and the rest sleep,
    /// unless a sender needs a core too.
    fn linger(&mut self) -> bool {
        let Self { entries, patience, is_yielding, .. } = self;
        let lingers = patience.linger(|is_crowded| {
            let ([entry], false) = (entries, *is_yielding) else { return true };
            let end = entry.holder.arm().end();
            let (side, senders) = (end.sides().0, &end.hub().senders);
            *is_yielding = true;
            side.habits.yielders.fetch_add(1, Relaxed) == 0
                || senders.habits.yielders.load(Relaxed) > 0
                || is_crowded
                || !side.compete
        });
        if !lingers {
            self.stop_yielding();
        }
        lingers
    }

    fn stop_yielding(&mut self) {
        if std::mem::take(&mut self.is_yielding) {
            self.entries[0].holder.arm().end().sides().0.habits.yielders.fetch_sub(1, Relaxed);
        }
    }

    /// Sleeps once, and returns the position of an arm that is found meanwhile.
    fn sleep(&mut self, order: &mut Order, deadline: Option<Instant>) -> Option<usize> {
        let signal = self.signal.get_or_insert_with(Signal::obtain).clone();
        signal.reset();
        let mut polls = false;
        for Entry { holder, place, .. } in self.entries.iter_mut() {
            let arm = holder.arm();
            let (end, sits) = (arm.end(), arm.sits());
            // A channel that spins must never have a sleeper to wake.
            let spins = !sits && end.hub().wait == Wait::Spin;
            polls |= spins;
            if !sits && !spins {
                let side = end.sides().0;
                side.sleepers.join(place, Sleeper::Thread(signal.clone()), side.compete);
            }
        }
        barrier();
        // The last tries come before any seat is taken, so that no peer can complete a second arm.
        if let found @ Some(_) = search(self.entries, order, true) {
            return found;
        }
        // A biased select that is waiting for an unfinished call must let no peer in behind that.
        let is_stalled = |entry: &mut Entry<A>| !entry.holder.arm().sits() && is_ready(entry);
        let sits = self.sits
            && !(order.is_biased(self.entries) && self.entries.iter_mut().any(is_stalled));
        IS_SEATED.set(sits);
        if !sits || self.sit(order, &signal) {
            let until = self.next_look(order, sits != self.sits).into_iter().chain(deadline).min();
            // Loom replays its schedules, so there no step may depend on the real clock.
            let is_ahead = |until| cfg!(ringway_loom) || Instant::now() < until;
            while signal.is_waiting() && until.is_none_or(is_ahead) {
                if polls && self.finds_a_spinning_arm_ready() {
                    break;
                } else if !self.linger() {
                    signal.sleep(until);
                    break;
                }
            }
        }
        self.was_woken = !signal.is_waiting();
        let chosen = signal.settle();
        IS_SEATED.set(false);
        for (position, Entry { holder, seat, .. }) in self.entries.iter_mut().enumerate() {
            seat.take_if(|_| Some(position) != chosen).inspect(|&seat| _ = holder.arm().rise(seat));
        }
        chosen
    }

    /// Seats each arm that sits, and returns `false` if one has a peer waiting already.
    fn sit(&mut self, order: &mut Order, signal: &Signal) -> bool {
        let awaited = order.find(self.entries, |position, Entry { holder, place, seat }| {
            holder.arm().sits() && {
                *seat = holder.arm().sit(signal, position, place.ticket);
                place.ticket = seat.or(place.ticket);
                seat.is_none()
            }
        });
        awaited.is_none()
    }

    /// Nudges the other sides, and returns when the thread must look again though nobody wakes it.
    fn next_look(&mut self, order: &Order, lacks_seats: bool) -> Option<Instant> {
        let is_biased = order.is_biased(self.entries);
        let looks = self.entries.iter_mut().map(|Entry { holder, place, .. }| {
            let (end, has_yielded) = (holder.arm().end(), std::mem::take(&mut place.has_yielded));
            // A future that it has nudged, or stands back for, may never be polled again. And the
            // item for which a biased select leaves a later arm alone may wake another waiter.
            let is_soon = end.nudge() || has_yielded || lacks_seats || is_biased && end.is_ready();
            if is_soon { Some(Instant::now() + LAPSE) } else { end.due() }
        });
        looks.flatten().min()
    }

    fn finds_a_spinning_arm_ready(&mut self) -> bool {
        let mut arms = self.entries.iter_mut().map(|entry| entry.holder.arm());
        arms.any(|arm| !arm.sits() && arm.end().hub().wait == Wait::Spin && arm.end().is_ready())
    }
}

impl<A: HoldsArm> Drop for Waiter<'_, A> {
    fn drop(&mut self) {
        IS_SEATED.set(self.is_nested);
        self.stop_yielding();
        if let Some(signal) = self.signal.take() {
            leave_lists(self.entries);
            signal.give_back();
        }
    }
}

#[cfg(all(test, not(ringway_loom)))]
mod tests {
    use super::*;
    use crate::receiving::Receiving;
    use crate::waiting::Ticket;
    use std::time::Duration;

    struct Plain<E, A>(E, A);

    impl<E: End, A: FnMut() -> bool> Arm for Plain<E, A> {
        fn end(&self) -> &dyn End {
            &self.0
        }

        fn attempt(&mut self, _: &mut Option<Ticket>) -> bool {
            (self.1)()
        }
    }

    /// Such code may be another library's deferred destructor that blocks.
    #[test]
    fn code_in_the_last_attempt_cannot_use_up_the_wake_up() {
        ringway_testkit::watchdog::alone(|| {
            let (tx, rx) = crate::bounded_with(1, Wait::Sleep);
            let mut received = None;
            let mut sent = false;
            let attempt = || {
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
