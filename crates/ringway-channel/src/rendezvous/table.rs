//! The seats, and the steps on them that both sides take under the lock.

use crate::Batch;
use crate::aside::Aside;
use crate::waiting::{Calls, Hub, Line, Sitter, Sleeper, Summary, Ticket, Tickets};
use std::mem;

pub(super) struct Table<T> {
    /// Whoever takes a sender's item removes its seat. Other seats are removed by their owners.
    pub(super) senders: Line<Seat<T>>,
    pub(super) takers: Line<Seat<T>>,
    tickets: Tickets,
    pub(super) aside: Aside<T>,
    /// How many tasks count on an item that a select is making.
    pub(super) promised: usize,
    /// How many permits there are. Nobody counts on their items.
    pub(super) permits: usize,
}

pub(super) struct Seat<T> {
    /// Taken by whoever wakes it.
    pub(super) sleeper: Option<Sleeper>,
    /// Which arm of a thread's wait this is, until the seat has been chosen.
    pub(super) arm: Option<usize>,
    pub(super) load: Load<T>,
}

/// What a seat holds.
pub(crate) enum Load<T> {
    /// A sender's item, or the one that a taker has been given.
    Item(T),
    /// The next item of a task's batch.
    Drawn(T),
    Lent(Lent<T>),
    /// A task's batch.
    Batch,
    /// One that a receive has woken.
    Called,
    /// One that a receive has woken as it took the item of a younger sender.
    Overtaken,
    Promise,
    /// A promise that is to be fulfilled to this taker, or else to a task.
    Chosen(Option<Ticket>),
    Room,
    /// Room for which a select is making the item.
    Bound,
}

impl<T> Load<T> {
    /// Empties `load`. A send's item goes back to `unsent`.
    pub(crate) fn give_back(load: &mut Option<Self>, unsent: &mut Option<T>) {
        if let Some(Self::Item(item)) = load.take() {
            *unsent = Some(item);
        }
    }
}

/// The iterator of a thread that stays in its call for as long as it is seated.
pub(crate) struct Lent<T>(*mut (), unsafe fn(*mut ()) -> Option<T>);

// SAFETY: every `Batch` is one of a few sealed iterators, each of which is `Send` if its items are.
unsafe impl<T: Send> Send for Lent<T> {}

impl<T> Lent<T> {
    /// # Safety
    ///
    /// `items` stays where it is, and is not used, until this has been dropped.
    pub(crate) unsafe fn new<B: Batch<T>>(items: &mut B) -> Self {
        // SAFETY: the pointer is the one below, and the caller vouches for it.
        let next = |items: *mut ()| unsafe { &mut *items.cast::<B>() }.next();
        Self(std::ptr::from_mut(items).cast(), next)
    }
}

/// The summary's flags: a sender is seated, a taker waits, and an item has been left.
pub(super) const SENDERS: usize = 1;
pub(super) const TAKERS: usize = 2;
pub(crate) const LEFT: usize = 4;

impl<T> Summary for Table<T> {
    fn summary(&self) -> usize {
        usize::from(self.senders.len() > 0) * SENDERS
            + usize::from(self.takers.iter().any(|seat| seat.arm.is_some())) * TAKERS
            + usize::from(self.aside.returned() > 0) * LEFT
    }
}

impl<T> Seat<T> {
    /// Whether it can still be chosen.
    pub(super) fn is_open(&self) -> bool {
        self.arm.is_some()
            && !matches!(&self.sleeper, Some(Sleeper::Thread(it)) if !it.is_waiting())
    }

    /// Calls its owner, unless it has been chosen or the owner's wait has ended in another way.
    pub(super) fn choose(&mut self, calls: &mut Calls) -> bool {
        let is_won = self.arm.take().is_some_and(|arm| match &self.sleeper {
            Some(Sleeper::Thread(signal)) => signal.choose(arm),
            _ => true,
        });
        calls.add(self.sleeper.take_if(|_| is_won));
        is_won
    }

    pub(super) fn has_item(&self) -> bool {
        matches!(self.load, Load::Item(_) | Load::Drawn(_) | Load::Lent(_))
    }

    pub(super) fn unload(&mut self) -> Option<T> {
        match mem::replace(&mut self.load, Load::Batch) {
            Load::Item(item) | Load::Drawn(item) => Some(item),
            // SAFETY: the iterator is lent for as long as it is in the seat.
            Load::Lent(Lent(items, next)) => unsafe { next(items) },
            _ => None,
        }
    }

    /// An item cannot go back to its batch, so it is left for the next receive.
    pub(super) fn leave_drawn(&mut self, aside: &mut Aside<T>) -> bool {
        matches!(self.load, Load::Drawn(_)) && self.unload().map(|it| aside.leave(it)).is_some()
    }
}

impl<T> Table<T> {
    pub(super) fn new() -> Self {
        let (senders, takers, tickets, aside) = Default::default();
        Self { senders, takers, tickets, aside, promised: 0, permits: 0 }
    }

    /// Moves `load` into a seat, on the side that it belongs to.
    pub(super) fn seat(
        &mut self,
        sitter: &mut Sitter,
        load: &mut Option<Load<T>>,
    ) -> Option<Ticket> {
        let takes = matches!(load, Some(Load::Room | Load::Bound));
        let line = if takes { &mut self.takers } else { &mut self.senders };
        let arm = Some(sitter.arm).filter(|_| !matches!(load, Some(Load::Bound)));
        let seat = Seat { load: load.take()?, sleeper: sitter.sleeper.take(), arm };
        Some(line.insert(sitter.last, &mut self.tickets, seat))
    }

    /// Moves a sender's seat into `load`. Items move so, and not by value, so that a large one fits
    /// on the stack of an unoptimised build.
    pub(super) fn vacate(&mut self, seat: Ticket, load: &mut Option<Load<T>>) -> Option<Sleeper> {
        let old = self.senders.remove(seat)?;
        *load = Some(old.load);
        old.sleeper
    }

    /// Whether a waiter with this `load` would have a peer other than its `own` thread.
    pub(super) fn has_peer(&self, load: &Load<T>, own: Option<&Sleeper>) -> bool {
        let is_peer = |seat: &Seat<T>| {
            seat.is_open() && !own.zip(seat.sleeper.as_ref()).is_some_and(|(own, it)| own.is(it))
        };
        match load {
            Load::Room => self.aside.returned() > 0 || self.senders.iter().any(is_peer),
            _ => self.takers.iter().any(is_peer),
        }
    }

    pub(super) fn has_an_item_on_offer(&self) -> bool {
        self.senders.iter().any(|seat| seat.has_item() && seat.is_open())
    }

    /// Whether some waiting task has no item on its way.
    pub(super) fn lacks_items(&self, hub: &Hub) -> bool {
        hub.receivers.tasks() > self.promised + self.aside.returned()
    }

    /// Whether some waiting receiver has neither a permit nor an item on its way.
    pub(super) fn lacks_permits(&self, hub: &Hub) -> bool {
        let threads = self.takers.iter().filter(|seat| seat.is_open()).count();
        threads + hub.receivers.tasks() > self.permits + self.promised + self.aside.returned()
    }

    /// Gives a taker the `item`, if one is waiting.
    pub(super) fn give(&mut self, item: impl FnOnce() -> Option<T>, calls: &mut Calls) -> bool {
        let taker = choose_first(&mut self.takers, calls);
        taker.map(|(_, taker)| taker.load = item().map_or(Load::Room, Load::Item)).is_some()
    }

    pub(super) fn serve_leftover(&mut self, calls: &mut Calls) {
        if self.aside.returned() > 0 {
            let mut aside = mem::take(&mut self.aside);
            self.give(|| aside.take_returned(), calls);
            self.aside = aside;
        }
    }

    /// Calls every waiter as the channel closes.
    pub(super) fn clear(&mut self, calls: &mut Calls) {
        for (_, seat) in self.senders.iter_mut().chain(self.takers.iter_mut()) {
            seat.leave_drawn(&mut self.aside);
            seat.arm = None;
            calls.add(seat.sleeper.take());
        }
    }
}

/// Chooses the oldest seat that is still open.
pub(super) fn choose_first<'a, T>(
    line: &'a mut Line<Seat<T>>,
    calls: &mut Calls,
) -> Option<(Ticket, &'a mut Seat<T>)> {
    line.iter_mut().find_map(|(ticket, seat)| seat.choose(calls).then_some((ticket, seat)))
}
