//! The receivers' calls at capacity 0.

use super::Rendezvous;
use super::table::{LEFT, Load, SENDERS, Seat, Table};
use crate::waiting::{Calls, Hub, Patience, Signal, Sitter, Sleeper, Ticket};

impl<T> Table<T> {
    /// Wakes the batches of tasks, or only those that the sender of `ticket` has overtaken.
    fn call_batches(&mut self, ticket: Option<Ticket>, calls: &mut Calls) {
        for (_, seat) in self.senders.iter_mut().take_while(|it| ticket.is_none_or(|t| it.0 < t)) {
            if matches!(seat.load, Load::Batch) && seat.choose(calls) {
                seat.load = if ticket.is_some() { Load::Overtaken } else { Load::Called };
            }
        }
    }

    /// Has the oldest select make its item, if that `is_wanted`, and calls the batches before it.
    fn choose_promise(&mut self, is_wanted: bool, calls: &mut Calls) -> Option<Ticket> {
        let promises = self.senders.iter_mut().filter(|it| is_promise(it.1));
        let chosen = promises.take_while(|_| is_wanted).find_map(|(ticket, seat)| {
            seat.choose(calls).then(|| seat.load = Load::Chosen(None)).map(|()| ticket)
        });
        self.call_batches(chosen, calls);
        chosen
    }
}

fn is_promise<T>(seat: &Seat<T>) -> bool {
    matches!(seat.load, Load::Promise) && seat.is_open()
}

/// The receivers' part of [`Meeting`](super::Meeting).
pub(crate) trait Takes<T> {
    /// Whether an item has been left, or a sender is waiting.
    fn has_items(&self) -> bool;

    /// Takes an item that is there now. It is a select's turn before those behind it, unless one is
    /// making an item already.
    fn pop(&self) -> Option<T>;

    /// What a thread does when `pop` has failed. It chooses a promise, and returns the seat in which
    /// to [`collect`](Self::collect) the item.
    fn ask(&self) -> Option<Ticket>;

    /// Gives up a taker's seat, and returns its item. One that is bound first waits for that.
    fn collect(&self, hub: &Hub, seat: Ticket) -> Option<T>;
}

impl<T> Takes<T> for Rendezvous<T> {
    fn has_items(&self) -> bool {
        self.shows(SENDERS | LEFT) && self.0.edit(|table| table.has_peer(&Load::Room, None))
    }

    fn pop(&self) -> Option<T> {
        if !self.shows(SENDERS | LEFT) {
            return None;
        }
        self.0.edit_and_wake(|table, calls| {
            if table.aside.returned() > 0 {
                return table.aside.take_returned();
            }
            let is_making = table.promised > 0;
            let ticket = (table.senders.iter_mut())
                .take_while(|(_, seat)| is_making || !is_promise(seat))
                .find_map(|(ticket, seat)| {
                    (seat.has_item() && seat.choose(calls)).then_some(ticket)
                })?;
            table.call_batches(Some(ticket), calls);
            table.senders.remove(ticket).as_mut().and_then(Seat::unload)
        })
    }

    fn ask(&self) -> Option<Ticket> {
        self.shows(SENDERS).then_some(())?;
        self.0.edit_and_wake(|table, calls| {
            // An item that has been left since the pop goes first.
            (table.aside.returned() == 0).then_some(())?;
            let promise = table.choose_promise(true, calls)?;
            let own = table.seat(&mut Sitter::default(), &mut Some(Load::Bound))?;
            table.senders.get(promise)?.load = Load::Chosen(Some(own));
            Some(own)
        })
    }

    fn collect(&self, hub: &Hub, seat: Ticket) -> Option<T> {
        let mut wait: Option<(Signal, Patience)> = None;
        loop {
            let removed = self.0.edit(|table| {
                let own = table.takers.get(seat).expect("a taker's seat is kept for it");
                if !matches!(own.load, Load::Bound) || hub.is_closed() {
                    return table.takers.remove(seat);
                }
                let (signal, _) = wait
                    .get_or_insert_with(|| (Signal::obtain(), Patience::new(hub.wait, 1, true)));
                signal.reset();
                own.sleeper = Some(Sleeper::Thread(signal.clone()));
                None
            });
            let (None, Some((signal, patience))) = (&removed, &mut wait) else {
                wait.into_iter().for_each(|(signal, _)| signal.give_back());
                return removed?.unload();
            };
            while signal.is_waiting() && patience.linger() {}
            signal.sleep(None);
        }
    }
}

impl<T> Rendezvous<T> {
    /// What a task does once it has joined the list. It has one select make an item for it. If the
    /// task `is_new`, it does not count on an item that is being made for one that has gone.
    ///
    /// It always takes the lock, so a select that takes its seat later sees the task.
    pub(crate) fn solicit(&self, hub: &Hub, is_new: bool, has_tried: bool) {
        let (is_uncovered, lacks_permits) = self.0.edit_and_wake(|table, calls| {
            if is_new {
                table.promised = table.promised.min(hub.receivers.tasks().saturating_sub(1));
            }
            let is_alone = table.promised + table.aside.returned() == 0;
            let is_promised =
                table.choose_promise(is_alone || table.lacks_items(hub), calls).is_some();
            table.promised += usize::from(is_promised);
            let is_uncovered = if is_promised {
                // Another task may have counted on an item that has since been taken.
                table.lacks_items(hub) && table.has_peer(&Load::Room, None)
            } else {
                // The promise that barred the task's pop may have gone.
                table.has_an_item_on_offer()
            };
            (is_uncovered, table.lacks_permits(hub))
        });
        if lacks_permits {
            hub.announce(&hub.senders)
        } else {
            hub.announce_to_threads(&hub.senders)
        }
        if is_uncovered && has_tried {
            hub.announce(&hub.receivers);
        }
    }
}
