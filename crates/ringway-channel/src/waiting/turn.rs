//! Who goes first, so that no waiter starves. The parent module states the rules.

use super::crowd::Crowd;
use super::{Calls, End, Kind, Place, Sleeper, Ticket};
use std::mem;
use std::time::{Duration, Instant};

/// Each enforced turn leaves the channel idle for as long as a wake-up takes, so they are rare.
const PASSES: u8 = if cfg!(ringway_loom) { 1 } else { 16 };
/// How long a thread waits for something that nobody will announce.
pub(super) const LAPSE: Duration = Duration::from_millis(1);

pub(super) struct Favourite {
    pub(super) ticket: Ticket,
    age: Ticket,
    kind: Kind,
    /// How many waiters have been woken in vain since the last favourite left.
    passes: u8,
    /// When a thread first left an item to it.
    spared: Option<Instant>,
}

impl Favourite {
    #[inline]
    pub(super) fn is_overdue(&self) -> bool {
        self.passes >= PASSES
    }
}

/// What a waiter may do now.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Turn {
    Try,
    /// Nothing is there, or only what is the favourite's, and a wake-up will follow.
    Wait,
    /// What is there is the favourite's. Nobody will say if it stays away, so look again soon.
    Yield,
}

impl Crowd {
    /// Lists a waiter again that was `woken` in vain. It is the favourite, unless an older one is.
    #[inline]
    pub(super) fn pass_over(&mut self, place: &mut Place, woken: Ticket, sleeper: Sleeper) {
        let (kind, age) = (place.kind, *place.age.get_or_insert(woken));
        let passes = self.favourite.as_ref().map_or(0, |it| it.passes).saturating_add(1);
        let was_favourite = self.favourite.as_ref().is_some_and(|it| it.age == age);
        // Some executors first run the task that was woken last, so a favourite tries both ends.
        let stands_last = was_favourite && kind == Kind::Future && woken == age;
        let old = Some(age).filter(|_| !stands_last);
        let ticket = self.lines[kind as usize].insert(old, &mut self.tickets, sleeper);
        (place.ticket, place.has_yielded) = (Some(ticket), false);
        match &mut self.favourite {
            _ if kind == Kind::Stream => {}
            Some(older) if older.age < age => older.passes = passes,
            other => *other = Some(Favourite { ticket, age, kind, passes, spared: None }),
        }
    }

    /// Ends the favour of a future that has been woken and has not come back.
    pub(super) fn lapse(&mut self) {
        let futures = &mut self.lines[Kind::Future as usize];
        self.favourite.take_if(|it| it.kind == Kind::Future && futures.get(it.ticket).is_none());
    }

    /// The turn of `place` at the last item.
    fn turn(&mut self, place: &mut Place, calls: &mut Calls) -> Turn {
        let own = place.age.or(place.ticket);
        let is_ahead = |it: &&mut Favourite| it.is_overdue() && own.is_none_or(|own| it.age < own);
        let Some(favourite) = self.favourite.as_mut().filter(is_ahead) else { return Turn::Try };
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
        match end.available() {
            _ if end.hub().is_closed() => Turn::Try,
            0 => Turn::Wait,
            1 => end.sides().0.with_crowd(|crowd, calls| crowd.turn(self, calls)),
            _ => Turn::Try,
        }
    }
}
