//! Capacity 0: a table, under one lock, at which senders and receivers meet.
//!
//! Whoever comes first takes a seat, and whoever comes second completes both calls. A seated thread
//! may be in a select, so its peer must first win its [`Signal`].
//!
//! | seat | of | holds |
//! |---|---|---|
//! | an offer | a sending thread or task | the item, which its owner takes back if it gives up |
//! | a promise | a select that sends | nothing: it makes its item once it has been chosen |
//! | a taker | a receiving thread | room for the item |
//!
//! A receiving task has no seat, since it may be dropped and must then have taken nothing. It waits
//! in the ordinary list, and takes an offer within its poll.
//!
//! A batch has no seat either, since its iterator cannot take an item back. It waits in the ordinary
//! list until a taker is seated, or a receiver without a seat has asked for an item.
//!
//! An item that was made for a receiver without a seat is *left* on the table, for it or the next.
//! So is one that a `Select` received in vain.

use crate::Batch;
use crate::waiting::{
    Guarded, Hub, Line, Patience, Serials, Side, Signal, Sleeper, Summary, Ticket, Wait, barrier,
    wake,
};
use std::collections::VecDeque;
use std::mem;
use std::task::Context;

pub(crate) struct Rendezvous<T>(Guarded<Table<T>>);

struct Table<T> {
    /// Offers and promises. A seat that has been chosen steps out, until its owner removes it.
    offers: Line<Seat<T>>,
    takers: Line<Seat<T>>,
    serials: Serials,
    left: VecDeque<T>,
    /// A promise has been chosen for a task, and is not yet fulfilled.
    solicited: bool,
    /// A receive has found nothing while a batch may have been waiting.
    asked: bool,
}

struct Seat<T> {
    /// Taken by whoever wakes it.
    sleeper: Option<Sleeper>,
    /// Which arm of a thread's wait this is.
    arm: usize,
    item: Option<T>,
    state: State,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Waiting,
    /// A taker whose item is being made.
    Bound,
    /// A promise that is to be fulfilled to this taker, or else to a task.
    Chosen(Option<Ticket>),
    Done,
}

/// The summary's flags, for something to receive and for a taker.
const ITEMS: usize = 1;
const TAKERS: usize = 2;

impl<T> Summary for Table<T> {
    fn summary(&self) -> usize {
        let items = self.offers.first().is_some() || !self.left.is_empty();
        usize::from(items) * ITEMS + usize::from(self.takers.first().is_some()) * TAKERS
    }
}

impl<T> Seat<T> {
    fn new(sleeper: Option<Sleeper>, arm: usize, item: Option<T>) -> Self {
        Self { sleeper, arm, item, state: State::Waiting }
    }

    /// Whether a thread other than `caller` could still choose it.
    fn is_open(&self, caller: Option<&Signal>) -> bool {
        match &self.sleeper {
            Some(Sleeper::Thread(signal)) => {
                signal.is_waiting() && caller.is_none_or(|caller| !caller.is(signal))
            }
            _ => true,
        }
    }
}

/// Chooses the first open seat of `line`, if it is `wanted`. Those before it are being given up.
fn choose<T>(
    line: &mut Line<Seat<T>>,
    wanted: fn(&Seat<T>) -> bool,
) -> Option<(Ticket, &mut Seat<T>)> {
    loop {
        let ticket = line.first()?;
        let seat = line.get(ticket)?;
        let chosen = match &seat.sleeper {
            _ if !seat.is_open(None) => false,
            _ if !wanted(seat) => return None,
            Some(Sleeper::Thread(signal)) => signal.choose(seat.arm),
            _ => true,
        };
        line.step_out(ticket);
        if chosen {
            return Some((ticket, line.get(ticket)?));
        }
    }
}

impl<T> Table<T> {
    /// Moves the item to a taker, if one is seated, and returns whom to wake.
    fn give(&mut self, unsent: &mut Option<T>) -> Option<Sleeper> {
        let (_, taker) = choose(&mut self.takers, |_| true)?;
        (taker.item, taker.state) = (unsent.take(), State::Done);
        taker.sleeper.take()
    }

    /// Chooses the first seat if it is a promise, with a bound taker as its partner or with none.
    fn choose_promise(&mut self, for_a_thread: bool) -> Option<(Option<Ticket>, Option<Sleeper>)> {
        let (_, promise) = choose(&mut self.offers, |seat| seat.item.is_none())?;
        let partner = for_a_thread.then(|| {
            let taker = Seat { state: State::Bound, ..Seat::new(None, 0, None) };
            let ticket = self.takers.insert(self.serials.issue(), taker);
            self.takers.step_out(ticket);
            ticket
        });
        promise.state = State::Chosen(partner);
        self.solicited |= !for_a_thread;
        Some((partner, promise.sleeper.take()))
    }
}

impl<T> Rendezvous<T> {
    pub(super) fn new() -> Self {
        let (offers, takers, serials, left) = Default::default();
        Self(Guarded::new(Table { offers, takers, serials, left, solicited: false, asked: false }))
    }

    /// Runs `edit` under the lock unless the channel is closed, and wakes whom it returns.
    fn while_open(&self, hub: &Hub, edit: impl FnOnce(&mut Table<T>) -> Option<Sleeper>) {
        let sleeper = self.0.edit(|table| if hub.is_closed() { None } else { edit(table) });
        wake(sleeper);
    }

    fn shows(&self, flag: usize) -> bool {
        self.0.summary() & flag != 0
    }

    pub(super) fn has_items(&self) -> bool {
        self.shows(ITEMS) && self.0.edit(|table| Self::awaits_a_receiver(table, None))
    }

    pub(super) fn has_takers(&self) -> bool {
        self.shows(TAKERS) && self.0.edit(|table| Self::awaits_a_sender(table, None))
    }

    pub(super) fn has_leftovers(&self) -> bool {
        self.0.edit(|table| !table.left.is_empty())
    }

    fn awaits_a_receiver(table: &Table<T>, caller: Option<&Signal>) -> bool {
        !table.left.is_empty() || table.offers.iter().any(|seat| seat.is_open(caller))
    }

    fn awaits_a_sender(table: &Table<T>, caller: Option<&Signal>) -> bool {
        table.takers.iter().any(|seat| seat.is_open(caller))
    }

    /// Tells those in the ordinary list of a new seat. It wakes two, since a seated peer cannot
    /// make up later for a future that is never polled again.
    fn announce(hub: &Hub, side: &Side) {
        barrier();
        hub.wake(side, 2);
    }

    /// Every edit after the hub's close sees that, so this one wakes all who will ever be seated.
    pub(super) fn close(&self, hub: &Hub) -> bool {
        let first = hub.close();
        let sleepers: Vec<_> = self.0.edit(|table| {
            let seats = table.offers.members_mut().chain(table.takers.members_mut());
            seats.filter_map(|seat| seat.sleeper.take()).collect()
        });
        sleepers.into_iter().for_each(Sleeper::wake);
        first
    }
}

/// The senders' side.
impl<T> Rendezvous<T> {
    pub(super) fn push(&self, hub: &Hub, unsent: &mut Option<T>) {
        if self.shows(TAKERS) {
            self.while_open(hub, |table| table.give(unsent));
        }
    }

    /// Forgets what was asked before a batch began.
    pub(crate) fn begin_batch(&self) {
        self.0.edit(|table| table.asked = false);
    }

    /// Sends the next of `items` if there is a receiver for it, or else has a waiting task ask.
    pub(super) fn push_next(&self, hub: &Hub, items: &mut impl Batch<T>) -> bool {
        let before = items.len();
        self.while_open(hub, |table| {
            let asked = mem::take(&mut table.asked) && table.left.is_empty();
            if let Some((_, taker)) = choose(&mut table.takers, |_| true) {
                (taker.item, taker.state) = (items.next(), State::Done);
                return taker.sleeper.take();
            }
            table.left.extend(items.take(asked.into()));
            None
        });
        if items.len() == before {
            Self::announce(hub, &hub.receivers);
        }
        items.len() < before
    }

    /// Seats a thread with the item in `unsent`, or with a promise if there is none.
    pub(crate) fn offer(
        &self,
        hub: &Hub,
        signal: &Signal,
        arm: usize,
        unsent: &mut Option<T>,
    ) -> Option<Ticket> {
        let seat = self.0.edit(|table| {
            (!hub.is_closed() && !Self::awaits_a_sender(table, Some(signal))).then(|| {
                let seat = Seat::new(Some(Sleeper::Thread(signal.clone())), arm, unsent.take());
                table.offers.insert(table.serials.issue(), seat)
            })
        });
        seat.inspect(|_| Self::announce(hub, &hub.receivers))
    }

    /// Gives up an offer, whose item comes back to `unsent` unless it has been taken.
    pub(crate) fn withdraw(&self, seat: Ticket, unsent: &mut Option<T>) {
        *unsent = self.0.edit(|table| table.offers.remove(seat)).and_then(|seat| seat.item);
    }

    /// Gives up a promise, and returns its partner if it has been chosen.
    pub(crate) fn withdraw_promise(&self, seat: Ticket) -> Option<Option<Ticket>> {
        match self.0.edit(|table| table.offers.remove(seat))?.state {
            State::Chosen(partner) => Some(partner),
            _ => None,
        }
    }

    /// One poll of a task's send. After `true`, the item is in `unsent` if it was refused.
    pub(crate) fn poll_offer(
        &self,
        hub: &Hub,
        seat: &mut Option<Ticket>,
        unsent: &mut Option<T>,
        context: &Context<'_>,
    ) -> bool {
        let mut waker = (hub.wait != Wait::Spin).then(|| Sleeper::Task(context.waker().clone()));
        let (was_seated, mut waits) = (seat.is_some(), false);
        self.while_open(hub, |table| {
            if let Some(own) = seat.and_then(|seat| table.offers.get(seat)) {
                waits = own.state == State::Waiting;
                mem::swap(&mut own.sleeper, &mut waker);
                return None;
            }
            let taker = table.give(unsent);
            if unsent.is_some() {
                let own = Seat::new(waker.take(), 0, unsent.take());
                (*seat, waits) = (Some(table.offers.insert(table.serials.issue(), own)), true);
            }
            taker
        });
        if !waits {
            seat.take().inspect(|&seat| self.withdraw(seat, unsent));
        } else if !was_seated {
            Self::announce(hub, &hub.receivers);
        }
        if waits && hub.wait == Wait::Spin {
            context.waker().wake_by_ref();
        }
        !waits
    }

    /// Chooses a taker for an item that has yet to be made.
    pub(super) fn bind(&self, hub: &Hub) -> Option<Ticket> {
        let mut partner = None;
        if self.shows(TAKERS) {
            self.while_open(hub, |table| {
                let (ticket, taker) = choose(&mut table.takers, |_| true)?;
                (partner, taker.state) = (Some(ticket), State::Bound);
                taker.sleeper.take()
            });
        }
        partner
    }

    /// Hands `partner` what is in `unsent`. With no item, it goes back to waiting.
    pub(super) fn fulfil(&self, hub: &Hub, partner: Option<Ticket>, unsent: &mut Option<T>) {
        self.while_open(hub, |table| {
            if let Some(taker) = partner.and_then(|partner| table.takers.get(partner)) {
                (taker.item, taker.state) = (unsent.take(), State::Done);
                return taker.sleeper.take();
            }
            table.solicited = false;
            let taker = if unsent.is_some() { table.give(unsent) } else { None };
            table.left.extend(unsent.take());
            taker
        });
        if partner.is_none() {
            Self::announce(hub, &hub.receivers);
        }
    }
}

/// The receivers' side.
impl<T> Rendezvous<T> {
    /// Takes an item that is there now. It leaves a promise alone, and all that stands behind it.
    pub(super) fn pop(&self, hub: &Hub) -> Option<T> {
        let mut item = None;
        if self.shows(ITEMS) {
            let sender = self.0.edit(|table| {
                item = table.left.pop_front();
                if item.is_some() || hub.is_closed() {
                    return None;
                }
                let (_, offer) = choose(&mut table.offers, |seat| seat.item.is_some())?;
                (item, offer.state) = (offer.item.take(), State::Done);
                offer.sleeper.take()
            });
            wake(sender);
        }
        // Under the other policies a waiting batch is in no list.
        let lists = matches!(hub.wait, Wait::Adaptive | Wait::Sleep);
        if item.is_none() && (hub.senders.has_sleepers() || !lists) {
            self.0.edit(|table| table.asked = true);
            Self::announce(hub, &hub.senders);
        }
        item
    }

    /// Chooses a promise, and waits for its item. `None` if there is none, or it is broken.
    pub(crate) fn take_promised(&self, hub: &Hub) -> Option<T> {
        let mut own = None;
        if self.shows(ITEMS) {
            self.while_open(hub, |table| {
                let sender;
                (own, sender) = table.choose_promise(true)?;
                sender
            });
        }
        self.collect(hub, own?)
    }

    /// Has a promise fulfilled for the tasks, one at a time. The caller is in the wait list.
    pub(crate) fn solicit(&self, hub: &Hub) {
        let mut uncovered = false;
        if self.shows(ITEMS) {
            self.while_open(hub, |table| {
                if table.solicited || !table.left.is_empty() {
                    return None;
                }
                let chosen = table.choose_promise(false);
                // The promise that stopped the caller's pop may have gone, and left an offer first.
                uncovered = chosen.is_none() && table.offers.first().is_some();
                chosen?.1
            });
        }
        if uncovered {
            Self::announce(hub, &hub.receivers);
        }
    }

    /// Seats a thread as a taker.
    pub(crate) fn ask(&self, hub: &Hub, signal: &Signal, arm: usize) -> Option<Ticket> {
        let seat = self.0.edit(|table| {
            (!hub.is_closed() && !Self::awaits_a_receiver(table, Some(signal))).then(|| {
                let seat = Seat::new(Some(Sleeper::Thread(signal.clone())), arm, None);
                table.takers.insert(table.serials.issue(), seat)
            })
        });
        seat.inspect(|_| Self::announce(hub, &hub.senders))
    }

    /// Gives up a taker's seat, and returns its item. One that is bound first waits for that.
    pub(crate) fn collect(&self, hub: &Hub, seat: Ticket) -> Option<T> {
        let mut wait: Option<(Signal, Patience)> = None;
        loop {
            let removed = self.0.edit(|table| {
                let own = table.takers.get(seat).expect("a seat is kept for its owner");
                if own.state != State::Bound || hub.is_closed() {
                    return table.takers.remove(seat);
                }
                let (signal, _) =
                    wait.get_or_insert_with(|| (Signal::obtain(), Patience::new(hub.wait)));
                signal.reset();
                own.sleeper = Some(Sleeper::Thread(signal.clone()));
                None
            });
            match (removed, &mut wait) {
                (None, Some((signal, patience))) => patience.await_signal(signal, None),
                (removed, _) => {
                    if let Some((signal, _)) = wait {
                        signal.give_back();
                    }
                    return removed?.item;
                }
            }
        }
    }

    /// Passes on an item that was received in vain.
    pub(super) fn put_back(&self, hub: &Hub, item: T) {
        let mut item = Some(item);
        let taker = self.0.edit(|table| {
            let taker = if hub.is_closed() { None } else { table.give(&mut item) };
            if let Some(item) = item {
                table.left.push_front(item);
            }
            taker
        });
        wake(taker);
    }
}
