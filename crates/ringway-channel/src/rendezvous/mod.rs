//! Capacity 0: a table, under one lock, at which senders and receivers meet.
//!
//! Whoever comes first takes a seat, and whoever comes second completes both calls. A seated thread
//! may be in a select, so its peer must first win its `Signal`. Senders are served oldest first,
//! but one that has no item to show is overtaken while that item, or another select's, is made.
//!
//! | waiter | shows | and a peer |
//! |---|---|---|
//! | a send | its item | takes it |
//! | a thread's batch | its iterator | takes the next item from it |
//! | a task's batch | nothing, since its iterator cannot take an item back | asks it to draw one, which then waits as a send's does |
//! | a select's send | a promise, since its item is not yet made | chooses it, and waits for the item |
//! | a receiving thread | room | puts the item there |
//! | a receiving task | itself, in the hub's list | wakes it. It may be dropped, so it takes an item only within its own poll |
//!
//! A select cannot wait for a task to be polled. So it leaves that task's item on the table, for
//! it or for the next receive.

mod receivers;
mod senders;
mod table;

pub(crate) use table::{LEFT, Lent, Load};

use crate::aside::Aside;
use crate::waiting::{Guarded, Hub, Sitter, Ticket};
use {receivers::Takes, senders::Offers, table::Table};

pub(crate) struct Rendezvous<T>(Guarded<Table<T>>, fn(&Self) -> &dyn Meeting<T>);

/// The calls that every root channel has a path to. They go through a pointer that only
/// [`Rendezvous::new`] sets, so a program that makes no such channel links none of them.
pub(crate) trait Meeting<T>: Offers<T> + Takes<T> {
    /// Moves `load` into a seat, unless the channel is closed or a peer is waiting already. A select
    /// counts a task as one, and so has none to wake.
    fn sit(&self, hub: &Hub, sitter: &mut Sitter, load: &mut Option<Load<T>>) -> Option<Ticket>;

    /// Every later edit sees the close, so this one wakes all who will ever be seated.
    fn close(&self, hub: &Hub) -> bool;

    /// Keeps an item that a receive has had for the next one.
    fn put_back(&self, item: T);

    /// Whether no item is left. It takes the lock, and so sees all that came before the close.
    fn is_drained(&self) -> bool;
}

impl<T> Rendezvous<T> {
    pub(crate) fn new() -> Self {
        Self(Guarded::new(Table::new()), |this| this)
    }

    pub(crate) fn meeting(&self) -> &dyn Meeting<T> {
        (self.1)(self)
    }

    /// Whether the table had any of these flags after some recent edit.
    pub(crate) fn shows(&self, flags: usize) -> bool {
        self.0.summary() & flags != 0
    }

    /// Runs `edit` on the items that are left or held. A seated receiver gets what it leaves.
    pub(crate) fn with_aside<R>(&self, edit: impl FnOnce(&mut Aside<T>) -> R) -> R {
        self.0.edit_and_wake(|table, calls| {
            let result = edit(&mut table.aside);
            table.serve_leftover(calls);
            result
        })
    }
}

impl<T> Meeting<T> for Rendezvous<T> {
    fn sit(&self, hub: &Hub, sitter: &mut Sitter, load: &mut Option<Load<T>>) -> Option<Ticket> {
        let is_select = matches!(load, Some(Load::Promise));
        let peers = if let Some(Load::Room) = load { &hub.senders } else { &hub.receivers };
        let seat = self.0.edit(|table| {
            let has_peer = table.has_peer(load.as_ref()?, sitter.sleeper.as_ref())
                || is_select && table.lacks_items(hub);
            if has_peer || hub.is_closed() { None } else { table.seat(sitter, load) }
        })?;
        if is_select {
            hub.announce_to_threads(peers)
        } else {
            hub.announce(peers)
        }
        Some(seat)
    }

    fn close(&self, hub: &Hub) -> bool {
        let was_closed = self.0.edit_and_wake(|table, calls| {
            table.clear(calls);
            hub.set_closed(true)
        });
        hub.wake_all();
        !was_closed
    }

    fn put_back(&self, item: T) {
        self.with_aside(|aside| {
            let ticket = aside.hold(item);
            aside.put_back(ticket);
        });
    }

    fn is_drained(&self) -> bool {
        self.with_aside(|aside| aside.returned() == 0)
    }
}
