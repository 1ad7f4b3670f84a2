//! A thread's wait for the first of several operations. A plain call is the case of one.

use super::arm::{Mode, conclude, end_of, is_polled_and_ready, is_ready, leave_lists, search};
use super::patience::BRIEF_STALL;
use super::turn::LAPSE;
use super::{AnyArm, Arm, Entry, HoldsArm, Order, Patience, Signal, Sitter, Sleeper, Wait};
use super::{attempt_each, barrier, stall};
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

/// A thread that never sleeps nudges the other side after so many tries.
const TRIES_TO_A_NUDGE: u32 = if cfg!(ringway_loom) { 1 } else { 256 };

/// Tries until an arm succeeds or each is truly unable to. It waits for no turn, and gives a peer
/// that is in the middle of a call only so many `steps` to finish.
pub(crate) fn insist<A: HoldsArm>(
    entries: &mut [Entry<A>],
    order: &mut Order,
    steps: Option<u32>,
) -> Option<usize> {
    let mut step = 0;
    loop {
        let found = attempt_each(entries, order, false);
        if found.is_some() || entries.iter_mut().all(|entry| end_of(entry).failure_is_true()) {
            return found;
        }
        if steps == Some(step) {
            return None;
        }
        stall(prepare(entries), &mut step);
    }
}

/// Sets each arm's mode, and returns the policy that is slowest to give up the core.
fn prepare<A: HoldsArm>(entries: &mut [Entry<A>]) -> Wait {
    let policies = entries.iter_mut().map(|Entry { holder, mode, .. }| {
        let wait = holder.arm().end().hub().wait;
        let unseated = if wait == Wait::Spin { Mode::Polled } else { Mode::Listed };
        *mode = if holder.arm().sits() { Mode::Seated } else { unseated };
        wait
    });
    let by_calm = [Wait::Spin, Wait::Yield, Wait::Adaptive];
    let calm = |wait: &Wait| by_calm.iter().take_while(|it| *it != wait).count();
    policies.min_by_key(calm).unwrap_or(Wait::Sleep)
}

/// Blocks the thread, which has tried once, until an arm succeeds or `deadline` has passed.
pub(crate) fn block<A: HoldsArm>(
    entries: &mut [Entry<A>],
    order: &mut Order,
    deadline: Option<Instant>,
) -> Option<usize> {
    let sides = if let [entry] = entries { Some(end_of(entry).sides()) } else { None };
    let may_yield = sides.is_none_or(|(own, other)| own.may_yield(other));
    let patience = Patience::new(prepare(entries), entries.len(), may_yield);
    let sits = entries.iter().any(|entry| entry.mode == Mode::Seated);
    let mut waiter = Waiter { entries, patience, sits, was_woken: false, signal: None };
    let mut tries = 0;
    while !waiter.has_reached(deadline) {
        // Two threads that both only tried would never meet at capacity 0.
        let found =
            if sits || !waiter.patience.linger() { waiter.sleep(order, deadline) } else { None };
        let found = found.filter(|&position| conclude(waiter.entries, order, position));
        if let found @ Some(_) = found.or_else(|| attempt_each(waiter.entries, order, true)) {
            return found;
        }
        tries += u32::from(waiter.signal.is_none());
        if tries == TRIES_TO_A_NUDGE {
            tries = 0;
            waiter.entries.iter_mut().for_each(|entry| end_of(entry).nudge());
        }
    }
    insist(waiter.entries, order, Some(BRIEF_STALL))
}

/// [`block`], for one arm.
pub(crate) fn block_on(arm: &mut dyn Arm, deadline: Option<Instant>) {
    block(&mut [Entry::new(AnyArm(arm))], &mut Order::Given, deadline);
}

/// [`insist`], for one arm.
pub(crate) fn insist_on(arm: &mut dyn Arm) {
    insist(&mut [Entry::new(AnyArm(arm))], &mut Order::Given, None);
}

/// A blocked thread. It stays in the wait lists from its first sleep until it is dropped.
struct Waiter<'a, A: HoldsArm> {
    entries: &'a mut [Entry<A>],
    patience: Patience,
    /// Some arm waits in a seat.
    sits: bool,
    /// Its last sleep did not end by the clock. It then puts off its nudge, since the future might
    /// wake it again at once.
    was_woken: bool,
    signal: Option<Signal>,
}

impl<A: HoldsArm> Waiter<'_, A> {
    /// Loom has no clock, so there the time is up after one sleep.
    fn has_reached(&self, deadline: Option<Instant>) -> bool {
        deadline.is_some_and(|deadline| {
            if cfg!(ringway_loom) { self.signal.is_some() } else { Instant::now() >= deadline }
        })
    }

    /// Sleeps once, and returns the position of an arm that is found meanwhile.
    ///
    /// The nudges and the last tries come before any seat is taken. So no peer can complete a second
    /// arm, and no waker can make the thread wait while it has a promise to keep.
    fn sleep(&mut self, order: &mut Order, deadline: Option<Instant>) -> Option<usize> {
        let signal = self.signal.get_or_insert_with(Signal::obtain).clone();
        signal.reset();
        for Entry { holder, mode, place, .. } in self.entries.iter_mut() {
            let end = holder.arm().end();
            if !self.was_woken {
                end.nudge();
            }
            if *mode == Mode::Listed {
                let (own, other) = end.sides();
                other.has_waited.store(false, Relaxed);
                own.join(place, Sleeper::Thread(signal.clone()));
            }
        }
        barrier();
        if let found @ Some(_) = search(self.entries, order, true) {
            return found;
        }
        // A biased select has left its later arms alone for an item that it could not get. That may
        // wake another waiter, no peer may get in ahead of it, and those arms need no wake-up.
        let is_hidden = |entry: &mut Entry<A>| entry.mode != Mode::Seated && is_ready(entry);
        let is_biased = order.is_biased(self.entries);
        let hidden = self.entries.iter_mut().take_while(|_| is_biased).position(is_hidden);
        hidden.inspect(|&position| leave_lists(&mut self.entries[position + 1..]));
        if hidden.is_some() || !self.sits || self.sit(order, &signal) {
            let until = self.next_look(hidden.is_some()).into_iter().chain(deadline).min();
            self.await_signal(&signal, until);
        }
        self.was_woken = !signal.is_waiting();
        if self.was_woken {
            self.patience.renew();
        }
        let chosen = signal.settle();
        for (position, Entry { holder, seat, .. }) in self.entries.iter_mut().enumerate() {
            seat.take_if(|_| Some(position) != chosen).inspect(|&seat| _ = holder.arm().rise(seat));
        }
        chosen
    }

    /// Seats each arm that sits, and returns `false` if one has a peer waiting already. The receives
    /// sit first, because they run the senders' wakers as they do.
    fn sit(&mut self, order: &mut Order, signal: &Signal) -> bool {
        let is_awaited = |sends, arm, Entry { holder, mode, place, seat }: &mut Entry<A>| {
            *mode == Mode::Seated && holder.arm().end().sends() == sends && {
                let sleeper = Some(Sleeper::Thread(signal.clone()));
                *seat = holder.arm().sit(&mut Sitter { sleeper, arm, last: place.ticket });
                place.ticket = seat.or(place.ticket);
                seat.is_none()
            }
        };
        let sit = |sends| order.find(self.entries, |arm, it| is_awaited(sends, arm, it)).is_none();
        [false, true].into_iter().all(sit)
    }

    /// When the thread must look again though nobody wakes it. A future that it has nudged, or
    /// stands back for, may never be polled again.
    fn next_look(&mut self, is_soon: bool) -> Option<Instant> {
        let looks = self.entries.iter_mut().filter_map(|entry| {
            let (has_yielded, end) = (std::mem::take(&mut entry.place.has_yielded), end_of(entry));
            let is_soon = is_soon || has_yielded || end.owes_a_nudge();
            if is_soon { Some(Instant::now() + LAPSE) } else { end.due() }
        });
        looks.min()
    }

    fn await_signal(&mut self, signal: &Signal, until: Option<Instant>) {
        // Loom replays its schedules, so there no step may depend on the real clock.
        while signal.is_waiting()
            && until.is_none_or(|until| cfg!(ringway_loom) || Instant::now() < until)
            && !self.entries.iter_mut().any(is_polled_and_ready)
        {
            if !self.patience.linger() {
                return signal.sleep(until);
            }
        }
    }
}

impl<A: HoldsArm> Drop for Waiter<'_, A> {
    fn drop(&mut self) {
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
    use crate::waiting::{End, Ticket};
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
