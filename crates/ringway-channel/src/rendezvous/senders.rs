//! The senders' calls at capacity 0.

use super::Rendezvous;
use super::table::{Load, TAKERS, Table, choose_first};
use crate::Batch;
use crate::waiting::{Calls, Hub, Sitter, Sleeper, Ticket, Wait};
use std::task::{Context, Poll};

/// The senders' part of [`Meeting`](super::Meeting).
pub(crate) trait Offers<T> {
    /// Whether a receiver is waiting, be it a thread or a task.
    fn has_receivers(&self, hub: &Hub) -> bool;

    /// Whether a receiving task that was woken now would take an item, or have one made.
    fn has_work_for_a_task(&self, hub: &Hub) -> bool;

    /// Sends the `item` if a thread is waiting for one.
    fn push(&self, item: &mut dyn FnMut() -> Option<T>) -> bool;

    /// Gives up a sender's seat, and returns what it holds: nothing if its item has been taken.
    fn withdraw(&self, hub: &Hub, seat: Ticket) -> Option<Load<T>>;
}

impl<T> Offers<T> for Rendezvous<T> {
    fn has_receivers(&self, hub: &Hub) -> bool {
        (self.shows(TAKERS) || hub.receivers.has_sleepers())
            && self.0.edit(|table| table.has_peer(&Load::Promise, None) || table.lacks_items(hub))
    }

    fn has_work_for_a_task(&self, hub: &Hub) -> bool {
        self.0.edit(|table| {
            let can_ask = table.lacks_items(hub) && table.has_peer(&Load::Room, None);
            can_ask || table.aside.returned() > 0 || table.has_an_item_on_offer()
        })
    }

    fn push(&self, item: &mut dyn FnMut() -> Option<T>) -> bool {
        self.shows(TAKERS) && self.0.edit_and_wake(|table, calls| table.give(item, calls))
    }

    fn withdraw(&self, hub: &Hub, seat: Ticket) -> Option<Load<T>> {
        let mut load = None;
        let (_sleeper, is_left) = self.0.edit_and_wake(|table, calls| {
            let is_left =
                table.senders.get(seat).is_some_and(|own| own.leave_drawn(&mut table.aside));
            table.serve_leftover(calls);
            (table.vacate(seat, &mut load), is_left)
        });
        if is_left {
            hub.announce(&hub.receivers);
        }
        load
    }
}

impl<T> Rendezvous<T> {
    /// One poll of a task's send. Once that is ready, the item is in `unsent` if it was refused.
    pub(crate) fn poll_offer(
        &self,
        hub: &Hub,
        seat: &mut Option<Ticket>,
        unsent: &mut Option<T>,
        context: &Context<'_>,
    ) -> Poll<()> {
        self.poll(hub, seat, context, |table, load, calls| {
            Load::give_back(load, unsent);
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
        let (was_seated, mut is_taken) = (seat.is_some(), false);
        let poll = self.poll(hub, seat, context, |table, load, calls| {
            is_taken = was_seated && load.is_none() || table.give(|| items.next(), calls);
            let is_wanted = matches!(load, Some(Load::Called | Load::Overtaken))
                || hub.receivers.tasks() > table.aside.returned();
            let draws =
                matches!(load, Some(Load::Overtaken)) || is_wanted && !table.has_an_item_on_offer();
            let next = || draws.then(|| items.next()).flatten().map_or(Load::Batch, Load::Drawn);
            *load = (!is_taken && !hub.is_closed()).then(next);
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
        let sleeper = (hub.wait != Wait::Spin).then(|| Sleeper::Task(context.waker().clone()));
        let mut sitter = Sitter { sleeper, arm: 0, last: *seat };
        let _stale = self.0.edit_and_wake(|table, calls| {
            let own = seat.and_then(|seat| table.senders.get(seat));
            if let Some(own) = own.filter(|own| own.has_item() && own.is_open()) {
                return std::mem::replace(&mut own.sleeper, sitter.sleeper.take());
            }
            let mut load = None;
            let stale = seat.and_then(|seat| table.vacate(seat, &mut load));
            step(table, &mut load, calls);
            *seat = table.seat(&mut sitter, &mut load);
            stale
        });
        if seat.is_none() {
            return Poll::Ready(());
        }
        hub.announce(&hub.receivers);
        if hub.wait == Wait::Spin {
            context.waker().wake_by_ref();
        }
        Poll::Pending
    }

    /// Chooses a receiver for an item that has yet to be made: a taker, or with `None` a task.
    pub(crate) fn bind(&self, hub: &Hub) -> Option<Option<Ticket>> {
        (self.shows(TAKERS) || hub.receivers.has_sleepers()).then_some(())?;
        self.0.edit_and_wake(|table, calls| match choose_first(&mut table.takers, calls) {
            Some((ticket, taker)) => {
                taker.load = Load::Bound;
                Some(Some(ticket))
            }
            None => table.lacks_items(hub).then(|| table.promised += 1).map(|()| None),
        })
    }

    /// Hands `partner` what is in `unsent`, unless the channel is closed. With no item, the partner
    /// goes back to waiting.
    pub(crate) fn fulfil(&self, hub: &Hub, partner: Option<Ticket>, unsent: &mut Option<T>) {
        self.0.edit_and_wake(|table, calls| match partner {
            _ if hub.is_closed() => {}
            Some(partner) => {
                let taker = table.takers.get(partner).expect("a bound taker waits for the close");
                taker.load = unsent.take().map_or(Load::Room, Load::Item);
                calls.add(taker.sleeper.take());
            }
            None => {
                table.promised = table.promised.saturating_sub(1);
                unsent.take().into_iter().for_each(|item| table.aside.leave(item));
                table.serve_leftover(calls);
            }
        });
        if partner.is_none() {
            hub.announce(&hub.receivers);
            hub.announce(&hub.senders);
        }
    }
}

/// A permit does not sit, and binds nobody. Its item goes to whichever receive comes next.
impl<T> Rendezvous<T> {
    /// Counts a permit in, if one is lacking.
    pub(crate) fn reserve(&self, hub: &Hub) -> bool {
        self.0.edit(|table| {
            let is_wanted = table.lacks_permits(hub);
            table.permits += usize::from(is_wanted);
            is_wanted
        })
    }

    /// Counts a permit out, and leaves what is in `unsent` unless the channel is closed.
    pub(crate) fn redeem(&self, hub: &Hub, unsent: &mut Option<T>) {
        let has_item = unsent.is_some();
        self.0.edit_and_wake(|table, calls| {
            table.permits -= 1;
            unsent
                .take_if(|_| !hub.is_closed())
                .into_iter()
                .for_each(|item| table.aside.leave(item));
            table.serve_leftover(calls);
        });
        if has_item {
            hub.announce(&hub.receivers);
        }
        hub.announce(&hub.senders);
    }
}
