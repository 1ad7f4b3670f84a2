//! The senders' calls at capacity 0.

use super::table::{Load, Seat, TAKERS, Table};
use super::{Rendezvous, announce};
use crate::Batch;
use crate::waiting::{Calls, Hub, Signal, Sleeper, Ticket, Wait};
use std::mem;
use std::task::{Context, Poll};

impl<T> Table<T> {
    fn has_takers(&self, caller: Option<&Signal>) -> bool {
        self.takers.iter().any(|seat| seat.is_open(caller))
    }

    /// Removes a sender's seat. This and the next two have frames of their own, and pass no item by
    /// value, so that a large one fits on the stack of an unoptimised build.
    fn vacate(&mut self, seat: Ticket, load: &mut Option<Load<T>>) -> Option<Sleeper> {
        let old = self.senders.remove(seat)?;
        *load = Some(old.load);
        old.sleeper
    }

    fn leave_drawn(&mut self, load: &mut Option<Load<T>>, calls: &mut Calls) {
        if let Some(Load::Drawn(item)) = load.take_if(|load| matches!(load, Load::Drawn(_))) {
            self.aside.leave(item);
            self.serve_leftover(calls);
        }
    }

    fn seat_task(
        &mut self,
        load: &mut Option<Load<T>>,
        waker: &mut Option<Sleeper>,
        last: Option<Ticket>,
    ) -> Option<Ticket> {
        Some(self.seat(Seat { load: load.take()?, sleeper: waker.take(), arm: 0 }, last))
    }

    /// Whether some of the waiting `tasks` have no item on its way.
    pub(super) fn lacks_items_for(&self, tasks: usize) -> bool {
        tasks > self.promised + self.aside.returned()
    }
}

impl<T> Rendezvous<T> {
    /// Whether a receiver is waiting, be it a thread or a task.
    pub(crate) fn has_receivers(&self, hub: &Hub) -> bool {
        let tasks = hub.receivers.tasks();
        (self.shows(TAKERS) || tasks > 0)
            && self.0.edit(|table| table.has_takers(None) || table.lacks_items_for(tasks))
    }

    /// Sends the `item` if a thread is waiting for one.
    pub(crate) fn push(&self, hub: &Hub, item: impl FnOnce() -> Option<T>) -> bool {
        self.shows(TAKERS) && self.edit(|table, calls| !hub.is_closed() && table.give(item, calls))
    }

    /// Seats a sending thread, unless a receiver is seated.
    pub(crate) fn offer(
        &self,
        hub: &Hub,
        (signal, arm): (&Signal, usize),
        last: Option<Ticket>,
        load: impl FnOnce() -> Load<T>,
    ) -> Option<Ticket> {
        let seat = self.0.edit(|table| {
            let sleeper = Some(Sleeper::Thread(signal.clone()));
            let waits = !hub.is_closed() && !table.has_takers(Some(signal));
            waits.then(|| table.seat(Seat { sleeper, arm, load: load() }, last))
        });
        seat.inspect(|_| announce(hub, &hub.receivers))
    }

    /// Gives up a sender's seat, and returns what it holds. An item that cannot go back to its
    /// batch is left.
    pub(crate) fn withdraw(&self, hub: &Hub, seat: Ticket) -> Option<Load<T>> {
        let mut load = None;
        let _sleeper = self.edit(|table, calls| {
            let sleeper = table.vacate(seat, &mut load);
            table.leave_drawn(&mut load, calls);
            sleeper
        });
        if load.is_none() {
            announce(hub, &hub.receivers);
        }
        load
    }

    /// One poll of a task's send. Once that is ready, the item is in `unsent` if it was refused.
    pub(crate) fn poll_offer(
        &self,
        hub: &Hub,
        seat: &mut Option<Ticket>,
        unsent: &mut Option<T>,
        context: &Context<'_>,
    ) -> Poll<()> {
        self.poll(hub, seat, context, |table, load, calls| {
            if let Some(Load::Item(item)) = load.take() {
                *unsent = Some(item);
            }
            if unsent.is_some() && !hub.is_closed() && !table.give(|| unsent.take(), calls) {
                *load = unsent.take().map(Load::Item);
            }
        })
    }

    /// One poll for the next item of a task's batch. It is ready with whether a receive took that.
    pub(crate) fn poll_batch(
        &self,
        hub: &Hub,
        seat: &mut Option<Ticket>,
        items: &mut impl Batch<T>,
        context: &Context<'_>,
    ) -> Poll<bool> {
        let (tasks, mut is_taken) = (hub.receivers.tasks(), false);
        let poll = self.poll(hub, seat, context, |table, load, calls| {
            is_taken = matches!(load, Some(Load::Taken))
                || !hub.is_closed() && table.give(|| items.next(), calls);
            let draws = matches!(load, Some(Load::Batch { asked: true }))
                || tasks > table.aside.returned() && !table.senders.iter().any(Seat::has_item);
            let waits = !is_taken && !hub.is_closed();
            let drawn = if waits && draws { items.next() } else { None };
            *load = waits.then(|| drawn.map_or(Load::Batch { asked: false }, Load::Drawn));
        });
        poll.map(|()| is_taken)
    }

    /// One poll of a sending task. Unless its item is still on offer, `step` is given what its seat
    /// held, and leaves there what it is to wait with.
    fn poll(
        &self,
        hub: &Hub,
        seat: &mut Option<Ticket>,
        context: &Context<'_>,
        step: impl FnOnce(&mut Table<T>, &mut Option<Load<T>>, &mut Calls),
    ) -> Poll<()> {
        let mut waker = (hub.wait != Wait::Spin).then(|| Sleeper::Task(context.waker().clone()));
        let _stale = self.edit(|table, calls| {
            let own = seat.and_then(|seat| table.senders.get(seat));
            if let Some(own) = own.filter(|own| own.has_item() && !hub.is_closed()) {
                return mem::replace(&mut own.sleeper, waker.take());
            }
            let mut load = None;
            let stale = seat.and_then(|seat| table.vacate(seat, &mut load));
            step(table, &mut load, calls);
            *seat = table.seat_task(&mut load, &mut waker, *seat);
            stale
        });
        if seat.is_none() {
            return Poll::Ready(());
        }
        // A task cannot come back by the clock to nudge, so it wakes one more at once.
        announce(hub, &hub.receivers);
        announce(hub, &hub.receivers);
        if hub.wait == Wait::Spin {
            context.waker().wake_by_ref();
        }
        Poll::Pending
    }

    /// Chooses a receiver for an item that has yet to be made: a taker, or with `None` a task.
    pub(crate) fn bind(&self, hub: &Hub) -> Option<Option<Ticket>> {
        let tasks = hub.receivers.tasks();
        if !self.shows(TAKERS) && tasks == 0 {
            return None;
        }
        self.edit(|table, calls| {
            if hub.is_closed() {
                return None;
            } else if let Some((ticket, taker)) = table.choose_taker(calls) {
                taker.load = Load::Room { bound: true };
                return Some(Some(ticket));
            }
            table.lacks_items_for(tasks).then(|| table.promised += 1).map(|()| None)
        })
    }

    /// Hands `partner` what is in `unsent`, unless the channel is closed. With no item, the partner
    /// goes back to waiting.
    pub(crate) fn fulfil(&self, hub: &Hub, partner: Option<Ticket>, unsent: &mut Option<T>) {
        self.edit(|table, calls| match partner.map(|partner| table.takers.get(partner)) {
            _ if hub.is_closed() => {}
            Some(taker) => {
                let taker = taker.expect("a bound taker waits until the channel closes");
                taker.load = unsent.take().map_or(Load::Room { bound: false }, Load::Item);
                calls.add(taker.sleeper.take());
            }
            None => {
                table.promised -= 1;
                unsent.take().into_iter().for_each(|item| table.aside.leave(item));
                table.serve_leftover(calls);
            }
        });
        if partner.is_none() {
            announce(hub, &hub.receivers);
            announce(hub, &hub.senders);
        }
    }
}
