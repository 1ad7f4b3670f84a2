//! Who goes first, so that no waiter starves. The parent module states the rules.

use super::list::Crowd;
use super::{Calls, End, Kind, Place, Serial, Sleeper, Ticket};
use std::mem;
use std::time::{Duration, Instant};

/// Each enforced turn leaves the channel idle for as long as a wake-up takes, so they are rare.
const PASSES: u8 = if cfg!(ringway_loom) { 1 } else { 16 };
/// How long a thread waits for something that nobody will announce.
pub(super) const LAPSE: Duration = Duration::from_millis(1);

/// The flag in a list's summary that says so of its favourite.
pub(super) const OVERDUE: usize = 1 << 6;

pub(super) struct Favourite {
    pub(super) ticket: Ticket,
    kind: Kind,
    /// How many waiters have been woken in vain since the last favourite left.
    passes: u8,
    /// When a thread first left an item to it.
    spared: Option<Instant>,
}

/// What a waiter may do now.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Turn {
    Try,
    /// What is there, or comes next, is the favourite's, and a wake-up will follow.
    Wait,
    /// What is there is the favourite's. Nobody will say if it stays away, so look again soon.
    Yield,
}

impl Crowd {
    #[inline]
    pub(super) fn is_overdue(&self) -> bool {
        self.favourite.as_ref().is_some_and(|favourite| favourite.passes >= PASSES)
    }

    /// Lists a waiter again, and makes it the favourite unless an older one is.
    pub(super) fn pass_over(&mut self, place: &mut Place, serial: Serial, sleeper: Sleeper) {
        let (kind, line) = (place.kind, &mut self.lines[place.kind as usize]);
        let old = self.favourite.as_ref().map(|it| it.ticket.serial);
        // Some executors first run the task that was woken last, so a favourite tries both ends.
        place.stands_last = old == Some(serial) && kind == Kind::Future && !place.stands_last;
        let ticket = if place.stands_last {
            line.push(serial, sleeper)
        } else {
            line.insert(serial, sleeper)
        };
        place.ticket = Some(ticket);
        if kind != Kind::Stream {
            let passes = self.favourite.as_ref().map_or(0, |it| it.passes).saturating_add(1);
            self.favourite.take_if(|it| it.ticket.serial >= serial);
            self.favourite.get_or_insert(Favourite { ticket, kind, passes, spared: None }).passes =
                passes;
        }
    }

    /// Ends the favour of a future that has been woken and has not come back.
    pub(super) fn lapse(&mut self) {
        let futures = &self.lines[Kind::Future as usize];
        self.favourite.take_if(|it| it.kind == Kind::Future && !futures.has(it.ticket));
    }

    /// The turn of `place` at the last item, or at the next if there `is_none`.
    fn turn(&mut self, place: &mut Place, is_none: bool, calls: &mut Calls) -> Turn {
        let is_ahead = |it: &&mut Favourite| {
            it.passes >= PASSES && place.ticket.is_none_or(|own| it.ticket.serial < own.serial)
        };
        let Some(favourite) = self.favourite.as_mut().filter(is_ahead) else { return Turn::Try };
        if is_none {
            return Turn::Wait;
        }
        calls.add(self.lines[favourite.kind as usize].remove(favourite.ticket));
        let has_lapsed = match (favourite.kind, place.kind) {
            (Kind::Thread, _) => return Turn::Wait,
            (_, Kind::Thread) => {
                // Loom has no clock, and gives it one look.
                let is_long_ago = |since: Instant| cfg!(ringway_loom) || since.elapsed() >= LAPSE;
                let spared = favourite.spared;
                place.has_yielded = true;
                favourite.spared.get_or_insert_with(Instant::now);
                spared.is_some_and(is_long_ago)
            }
            _ => mem::replace(&mut place.has_yielded, true),
        };
        self.favourite.take_if(|_| has_lapsed).map_or(Turn::Yield, |_| Turn::Try)
    }
}

impl Place {
    #[inline]
    pub(super) fn turn(&mut self, end: &(impl End + ?Sized)) -> Turn {
        if end.sides().0.has_overdue() { self.ask(end) } else { Turn::Try }
    }

    #[cold]
    fn ask(&mut self, end: &(impl End + ?Sized)) -> Turn {
        let (available, sleepers) = (end.available(), &end.sides().0.sleepers);
        if available > 1 || end.hub().is_closed() {
            return Turn::Try;
        }
        sleepers.with_crowd(|crowd, calls| crowd.turn(self, available == 0, calls))
    }
}
