//! Items that have left their senders and their queue, and that no caller has yet come for.
//!
//! A `SelectedOperation` does not know the items' type, so what it has received is *held* here. If
//! it is dropped, its item is *returned*, and goes to the next receive. At capacity 0, a sender may
//! also *leave* an item here. That counts as returned, and is younger than any that a receive has had.

use crate::waiting::{Ticket, Tickets};
use std::collections::VecDeque;
use std::mem;

pub(crate) struct Aside<T> {
    /// In the order in which they were first held, which is that of their tickets. Those that are
    /// `Left` come last.
    items: VecDeque<(Ticket, State, T)>,
    tickets: Tickets,
    returned: usize,
}

#[derive(PartialEq)]
enum State {
    Held,
    Returned,
    Left,
}

impl<T> Default for Aside<T> {
    fn default() -> Self {
        Self { items: VecDeque::new(), tickets: Tickets::default(), returned: 0 }
    }
}

impl<T> Aside<T> {
    pub(crate) fn hold(&mut self, item: T) -> Ticket {
        let ticket = self.tickets.issue();
        let position = self.items.partition_point(|item| item.1 != State::Left);
        self.items.insert(position, (ticket, State::Held, item));
        ticket
    }

    /// Keeps an item for the next receive.
    pub(crate) fn leave(&mut self, item: T) {
        self.items.push_back((self.tickets.issue(), State::Left, item));
        self.returned += 1;
    }

    fn position(&self, ticket: Ticket) -> usize {
        let key = |item: &(Ticket, State, T)| (item.1 == State::Left, item.0);
        let position = self.items.binary_search_by_key(&(false, ticket), key);
        position.expect("an item is held until it is taken")
    }

    pub(crate) fn take(&mut self, ticket: Ticket) -> T {
        self.items.remove(self.position(ticket)).expect("it has just been found").2
    }

    pub(crate) fn put_back(&mut self, ticket: Ticket) {
        let position = self.position(ticket);
        self.items[position].1 = State::Returned;
        self.returned += 1;
    }

    #[inline]
    pub(crate) fn returned(&self) -> usize {
        self.returned
    }

    /// Holds the oldest returned item again, in its old place.
    pub(crate) fn hold_returned(&mut self) -> Option<Ticket> {
        self.returned = self.returned.checked_sub(1)?;
        let (ticket, state, _) = self.items.iter_mut().find(|item| item.1 != State::Held)?;
        if mem::replace(state, State::Held) == State::Left {
            // Nobody has its old ticket, and a new one keeps the order.
            *ticket = self.tickets.issue();
        }
        Some(*ticket)
    }

    pub(crate) fn take_returned(&mut self) -> Option<T> {
        self.hold_returned().map(|ticket| self.take(ticket))
    }
}
