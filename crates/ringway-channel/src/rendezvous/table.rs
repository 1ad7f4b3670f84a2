//! The seats, and the steps on them that both sides take under the lock.

use crate::Batch;
use crate::aside::Aside;
use crate::waiting::{Calls, Line, Serials, Signal, Sleeper, Summary, Ticket};
use std::mem;

pub(super) struct Table<T> {
    /// A seat that has been chosen or asked steps out of its line, until its owner removes it.
    pub(super) senders: Line<Seat<T>>,
    pub(super) takers: Line<Seat<T>>,
    pub(super) serials: Serials,
    pub(super) aside: Aside<T>,
    /// How many selects are making an item for a task.
    pub(super) promised: usize,
}

pub(super) struct Seat<T> {
    /// Taken by whoever wakes it.
    pub(super) sleeper: Option<Sleeper>,
    /// Which arm of a thread's wait this is.
    pub(super) arm: usize,
    pub(super) load: Load<T>,
}

/// What a seat holds.
pub(crate) enum Load<T> {
    /// A sender's item, or the one that a taker has been given.
    Item(T),
    /// The next item of a task's batch.
    Drawn(T),
    Lent(Lent<T>),
    /// A task's batch, and whether a receive that is not waiting has asked it to draw an item.
    Batch {
        asked: bool,
    },
    Promise,
    /// A promise that is to be fulfilled to this taker, or else to a task.
    Chosen(Option<Ticket>),
    /// A taker's seat, and whether a select is making its item.
    Room {
        bound: bool,
    },
    /// A receive has taken the item.
    Taken,
}

/// The iterator of a thread that stays in its call for as long as it is seated.
pub(crate) struct Lent<T> {
    items: *mut (),
    next: unsafe fn(*mut ()) -> Option<T>,
}

// SAFETY: every `Batch` is an iterator of std's that is `Send` if its items are.
unsafe impl<T: Send> Send for Lent<T> {}

impl<T> Lent<T> {
    /// # Safety
    ///
    /// `items` stays where it is, and is not used, until this has been dropped.
    pub(crate) unsafe fn new<B: Batch<T>>(items: &mut B) -> Self {
        // SAFETY: the pointer is the one below, and the caller vouches for it.
        let next = |items: *mut ()| unsafe { &mut *items.cast::<B>() }.next();
        Self { items: std::ptr::from_mut(items).cast(), next }
    }
}

/// The summary's flags: a sender is in line, a taker is, and an item has been left.
pub(super) const ITEMS: usize = 1;
pub(super) const TAKERS: usize = 2;
pub(super) const LEFT: usize = 4;

impl<T> Summary for Table<T> {
    fn summary(&self) -> usize {
        usize::from(self.senders.first().is_some()) * ITEMS
            + usize::from(self.takers.first().is_some()) * TAKERS
            + usize::from(self.aside.returned() > 0) * LEFT
    }
}

impl<T> Seat<T> {
    /// Whether it can still be chosen, by a thread that is not waiting on the same signal.
    pub(super) fn is_open(&self, caller: Option<&Signal>) -> bool {
        let Some(Sleeper::Thread(signal)) = &self.sleeper else { return true };
        signal.is_waiting() && !caller.is_some_and(|caller| caller.is(signal))
    }

    pub(super) fn has_item(&self) -> bool {
        matches!(self.load, Load::Item(_) | Load::Drawn(_) | Load::Lent(_))
    }

    /// Takes the item of a sender that has one to show.
    pub(super) fn unload(&mut self) -> Option<T> {
        match mem::replace(&mut self.load, Load::Taken) {
            Load::Item(item) | Load::Drawn(item) => Some(item),
            // SAFETY: the iterator is lent for as long as it is in the seat.
            Load::Lent(Lent { items, next }) => unsafe { next(items) },
            _ => None,
        }
    }
}

/// Takes a seat out of `line` and calls its owner, unless the owner's wait has ended in another way.
pub(super) fn choose<'a, T>(
    line: &'a mut Line<Seat<T>>,
    ticket: Ticket,
    calls: &mut Calls,
) -> Option<&'a mut Seat<T>> {
    let seat = line.step_out(ticket)?;
    if matches!(&seat.sleeper, Some(Sleeper::Thread(signal)) if !signal.choose(seat.arm)) {
        return None;
    }
    calls.add(seat.sleeper.take());
    Some(seat)
}

impl<T> Table<T> {
    pub(super) fn new() -> Self {
        let (senders, takers, serials, aside) = Default::default();
        Self { senders, takers, serials, aside, promised: 0 }
    }

    /// Seats a sender, or a taker, with the age of its `last` seat.
    pub(super) fn seat(&mut self, seat: Seat<T>, last: Option<Ticket>) -> Ticket {
        let line =
            if let Load::Room { .. } = seat.load { &mut self.takers } else { &mut self.senders };
        match last {
            Some(last) => line.insert(last.serial, seat),
            None => line.push(self.serials.issue(), seat),
        }
    }

    /// Chooses the oldest taker that is still waiting.
    pub(super) fn choose_taker(&mut self, calls: &mut Calls) -> Option<(Ticket, &mut Seat<T>)> {
        loop {
            let ticket = self.takers.first()?;
            if choose(&mut self.takers, ticket, calls).is_some() {
                return Some((ticket, self.takers.get(ticket)?));
            }
        }
    }

    /// Gives a taker the `item`, if one is seated.
    pub(super) fn give(&mut self, item: impl FnOnce() -> Option<T>, calls: &mut Calls) -> bool {
        let Some((_, taker)) = self.choose_taker(calls) else { return false };
        taker.load = item().map_or(Load::Room { bound: false }, Load::Item);
        true
    }

    pub(super) fn serve_leftover(&mut self, calls: &mut Calls) {
        if self.aside.returned() > 0 {
            let mut aside = mem::take(&mut self.aside);
            self.give(|| aside.take_returned(), calls);
            self.aside = aside;
        }
    }

    /// Calls every waiter as the channel closes, so that no peer can choose it any more. An item that
    /// cannot go back to its batch is left.
    pub(super) fn clear(&mut self, calls: &mut Calls) {
        for line in [&mut self.senders, &mut self.takers] {
            while line.first().and_then(|first| line.step_out(first)).is_some() {}
        }
        for seat in self.senders.members_mut().chain(self.takers.members_mut()) {
            if let Load::Drawn(_) = seat.load {
                seat.unload().into_iter().for_each(|item| self.aside.leave(item));
                seat.load = Load::Batch { asked: false };
            }
            calls.add(seat.sleeper.take());
        }
    }
}
