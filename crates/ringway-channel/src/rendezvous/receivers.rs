//! The receivers' calls at capacity 0.

use super::table::{ITEMS, LEFT, Load, Seat, Table, choose};
use super::{Rendezvous, announce};
use crate::waiting::{Calls, Hub, Patience, Signal, Sleeper, Ticket, is_seated};

impl<T> Table<T> {
    fn has_items(&self, caller: Option<&Signal>) -> bool {
        let takes_promises = caller.is_some() || !is_seated();
        let offers = |seat: &Seat<T>| seat.is_open(caller) && (takes_promises || !is_promise(seat));
        self.aside.returned() > 0 || self.senders.iter().any(offers)
    }

    /// Chooses the oldest open sender that is `wanted`, unless an older one `bars` the way.
    fn choose_sender(
        &mut self,
        wanted: impl Fn(&Seat<T>) -> bool,
        bars: impl Fn(&Seat<T>) -> bool,
        calls: &mut Calls,
    ) -> Option<(Ticket, &mut Seat<T>)> {
        let mut next = self.senders.first();
        loop {
            let ticket = next?;
            next = self.senders.after(ticket);
            let seat = self.senders.get(ticket)?;
            if !seat.is_open(None) {
                continue;
            } else if bars(seat) {
                return None;
            } else if wanted(seat) && choose(&mut self.senders, ticket, calls).is_some() {
                return Some((ticket, self.senders.get(ticket)?));
            }
        }
    }

    /// Wakes the batches of tasks that are older than `limit`. They draw an item if they are
    /// `asked`, and otherwise only if a task is still waiting for one.
    fn call_batches(&mut self, limit: Option<Ticket>, asked: bool, calls: &mut Calls) {
        let mut next = self.senders.first();
        while let Some(ticket) =
            next.filter(|it| limit.is_none_or(|limit| it.serial < limit.serial))
        {
            next = self.senders.after(ticket);
            let is_batch =
                matches!(self.senders.get(ticket), Some(Seat { load: Load::Batch { .. }, .. }));
            if let Some(seat) = is_batch.then(|| choose(&mut self.senders, ticket, calls)).flatten()
            {
                seat.load = Load::Batch { asked };
            }
        }
    }
}

fn is_promise<T>(seat: &Seat<T>) -> bool {
    matches!(seat.load, Load::Promise)
}

impl<T> Rendezvous<T> {
    /// Whether an item has been left, or a sender is waiting.
    pub(crate) fn has_items(&self) -> bool {
        self.shows(ITEMS | LEFT) && self.0.edit(|table| table.has_items(None))
    }

    pub(crate) fn has_leftovers(&self) -> bool {
        self.0.edit(|table| table.aside.returned() > 0)
    }

    /// Takes an item that is there now. It is a select's turn before those behind it, unless one is
    /// making an item already.
    pub(crate) fn pop(&self, hub: &Hub) -> Option<T> {
        if !self.shows(ITEMS | LEFT) {
            return None;
        }
        self.edit(|table, calls| {
            if table.aside.returned() > 0 || hub.is_closed() {
                return table.aside.take_returned();
            }
            let heeds = table.promised == 0 && !is_seated();
            let bars = |seat: &Seat<T>| heeds && is_promise(seat);
            let (ticket, sender) = table.choose_sender(Seat::has_item, bars, calls)?;
            let item = sender.unload();
            table.call_batches(Some(ticket), true, calls);
            item
        })
    }

    /// What a thread does when `pop` has failed. It chooses a promise, and returns the seat in which
    /// to [`collect`](Self::collect) the item. Failing that, it asks the batches.
    pub(crate) fn ask(&self, hub: &Hub) -> Option<Ticket> {
        if !self.shows(ITEMS) || hub.is_closed() {
            return None;
        }
        self.edit(|table, calls| {
            let promise = table
                .choose_sender(is_promise, |_| hub.is_closed() || is_seated(), calls)
                .map(|it| it.0);
            table.call_batches(promise, true, calls);
            let promise = promise?;
            let own =
                table.seat(Seat { sleeper: None, arm: 0, load: Load::Room { bound: true } }, None);
            table.takers.step_out(own);
            table.senders.get(promise)?.load = Load::Chosen(Some(own));
            Some(own)
        })
    }

    /// What a task does once it has joined the list. It has one select make an item for it. At its
    /// `first` poll it does not count on an item that is being made for a task that has gone.
    pub(crate) fn solicit(&self, hub: &Hub, first: bool) {
        let tasks = hub.receivers.tasks().max(1);
        let is_uncovered = self.shows(ITEMS)
            && self.edit(|table, calls| {
                let wants = table.lacks_items_for(tasks) || first && table.aside.returned() == 0;
                let promise = table.choose_sender(is_promise, |_| !wants || hub.is_closed(), calls);
                let promise =
                    promise.map(|(ticket, seat)| (ticket, seat.load = Load::Chosen(None)).0);
                table.promised += usize::from(promise.is_some());
                table.call_batches(promise, false, calls);
                // The promise that barred the task's pop may have gone.
                promise.is_none()
                    && table.senders.iter().any(|seat| seat.has_item() && seat.is_open(None))
            });
        announce(hub, &hub.senders);
        if is_uncovered {
            announce(hub, &hub.receivers);
        }
    }

    /// Seats a receiving thread, unless there is something for it already.
    pub(crate) fn sit(
        &self,
        hub: &Hub,
        (signal, arm): (&Signal, usize),
        last: Option<Ticket>,
    ) -> Option<Ticket> {
        let seat = self.0.edit(|table| {
            let (sleeper, load) =
                (Some(Sleeper::Thread(signal.clone())), Load::Room { bound: false });
            let waits = !hub.is_closed() && !table.has_items(Some(signal));
            waits.then(|| table.seat(Seat { sleeper, arm, load }, last))
        });
        seat.inspect(|_| announce(hub, &hub.senders))
    }

    /// Gives up a taker's seat, and returns its item. One that is bound first waits for that.
    pub(crate) fn collect(&self, hub: &Hub, seat: Ticket) -> Option<T> {
        let mut wait: Option<(Signal, Patience)> = None;
        loop {
            let removed = self.0.edit(|table| {
                let own = table.takers.get(seat).expect("a seat is kept for its owner");
                if !matches!(own.load, Load::Room { bound: true }) || hub.is_closed() {
                    return table.takers.remove(seat);
                }
                let (signal, _) =
                    wait.get_or_insert_with(|| (Signal::obtain(), Patience::new(hub.wait, 1)));
                signal.reset();
                own.sleeper = Some(Sleeper::Thread(signal.clone()));
                None
            });
            match (removed, &mut wait) {
                (None, Some((signal, patience))) => {
                    while signal.is_waiting() && patience.linger(|_| true) {}
                    signal.sleep(None);
                }
                (removed, _) => {
                    wait.into_iter().for_each(|(signal, _)| signal.give_back());
                    return removed?.unload();
                }
            }
        }
    }
}
