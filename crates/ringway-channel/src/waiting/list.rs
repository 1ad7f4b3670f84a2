//! The threads and tasks that are asleep on one side of a channel, and which of them to wake.

use super::turn::{Favourite, OVERDUE};
use super::{Calls, Guarded, Kind, Line, Place, Serial, Serials, Sleeper, Summary, Ticket};
use std::mem;
use std::time::{Duration, Instant};

/// How long a woken thread may take to get up before the next item wakes another.
const RISE: Duration = Duration::from_micros(100);
/// One more thread is woken for each so many items that wait.
const BACKLOG: usize = 16;

/// The summary has a bit for each kind that is listed, `OVERDUE`, and these.
const UNSETTLED: usize = 1 << 4;
/// The last wake-up was a nudge.
pub(super) const NUDGED: usize = 1 << 5;
const SLEEPERS: usize = Kind::Thread.bit() | Kind::Future.bit() | Kind::Stream.bit();

/// How many waiters of each [`Kind`] to wake. For threads it is the number of items.
pub(super) type Counts = [usize; 4];
pub(super) const ALL: usize = usize::MAX;

pub(crate) struct WaitList(Guarded<Waiters>);

#[derive(Default)]
struct Waiters {
    serials: Serials,
    /// One that came to an empty list. Most channels never have a second.
    lone: Option<(Serial, Kind, Sleeper)>,
    crowd: Option<Box<Crowd>>,
}

#[derive(Default)]
pub(super) struct Crowd {
    pub(super) lines: [Line<Sleeper>; 4],
    pub(super) favourite: Option<Favourite>,
    /// The thread that was woken last, and when, until it is back. It will pass on.
    riser: Option<(Serial, Instant)>,
    /// The oldest stream at the last wake-up, and whether the youngest was woken first.
    oldest_stream: Option<Serial>,
    backwards: bool,
    is_nudged: bool,
}

impl Summary for Waiters {
    #[inline]
    fn summary(&self) -> usize {
        let lone = self.lone.as_ref().map_or(0, |(_, kind, _)| kind.bit());
        lone | self.crowd.as_deref().map_or(0, Crowd::summary)
    }
}

impl WaitList {
    #[inline]
    pub(crate) fn new() -> Self {
        Self(Guarded::new(Waiters::default()))
    }

    /// Whether any of these bits of the summary is set.
    #[inline]
    pub(super) fn shows(&self, bits: usize) -> bool {
        self.0.summary() & bits != 0
    }

    #[inline]
    pub(super) fn has_sleepers(&self) -> bool {
        self.shows(SLEEPERS)
    }

    /// How many futures and streams are listed.
    pub(super) fn tasks(&self) -> usize {
        let count =
            |waiters: &mut Waiters| waiters.count(Kind::Future) + waiters.count(Kind::Stream);
        if self.shows(Kind::Future.bit() | Kind::Stream.bit()) { self.0.edit(count) } else { 0 }
    }

    /// Puts `sleeper` in `place`, and returns whether it had been woken. If so it keeps its age, and
    /// if the sleepers `compete` it has been passed over.
    pub(super) fn join(&self, place: &mut Place, sleeper: Sleeper, compete: bool) -> bool {
        let was_waiting = place.ticket.is_some();
        let stale = self.0.edit(|waiters| {
            if let Some(listed) = place.ticket.and_then(|old| waiters.get(place.kind, old)) {
                return Some(mem::replace(listed, sleeper));
            }
            match place.ticket.filter(|_| compete) {
                Some(old) => waiters.crowd().readmit(place, old.serial, sleeper),
                None => place.ticket = Some(waiters.add(place.kind, sleeper)),
            }
            None
        });
        was_waiting && stale.is_none()
    }

    /// Clears `place`, and returns whether its waiter has to pass on: it has been woken at some time,
    /// and the list is not empty. One that joins after that look sees the item for itself.
    #[inline]
    pub(super) fn leave(&self, place: &mut Place) -> bool {
        let Place { ticket, kind, was_woken, .. } = mem::replace(place, Place::new(place.kind));
        let Some(ticket) = ticket else { return false };
        self.shows(ALL) && (self.remove(kind, ticket).is_none() || was_woken)
    }

    fn remove(&self, kind: Kind, ticket: Ticket) -> Option<Sleeper> {
        self.0.edit(|waiters| match waiters.lone.take_if(|lone| lone.0 == ticket.serial) {
            Some((.., sleeper)) => Some(sleeper),
            None => {
                let crowd = waiters.crowd.as_mut()?;
                crowd.favourite.take_if(|favourite| favourite.ticket.serial == ticket.serial);
                crowd.riser.take_if(|riser| riser.0 == ticket.serial);
                crowd.lines[kind as usize].remove(ticket)
            }
        })
    }

    /// Wakes the oldest waiters of each kind.
    ///
    /// All leave the list in one step, or one that came straight back could take another's wake-up.
    pub(super) fn wake(&self, counts: Counts) {
        let mut calls = Calls::default();
        self.0.edit(|waiters| match waiters.crowd {
            None => {
                let lone = waiters.lone.take_if(|lone| counts[lone.1 as usize] > 0);
                calls.add(lone.map(|(.., sleeper)| sleeper));
            }
            Some(_) => waiters.call(counts, self.0.summary(), &mut calls),
        });
        calls.wake();
    }

    /// Runs `edit` on the crowd, and wakes whom it calls.
    pub(super) fn with_crowd<R>(&self, edit: impl FnOnce(&mut Crowd, &mut Calls) -> R) -> R {
        let mut calls = Calls::default();
        let result = self.0.edit(|waiters| edit(waiters.crowd(), &mut calls));
        calls.wake();
        result
    }
}

impl Waiters {
    fn crowd(&mut self) -> &mut Crowd {
        self.crowd.get_or_insert_default()
    }

    #[inline]
    fn add(&mut self, kind: Kind, sleeper: Sleeper) -> Ticket {
        let serial = self.serials.issue();
        if self.lone.is_some() || self.crowd.as_ref().is_some_and(|crowd| crowd.summary() != 0) {
            return self.crowd().lines[kind as usize].push(serial, sleeper);
        }
        self.lone = Some((serial, kind, sleeper));
        Ticket::apart(serial)
    }

    fn get(&mut self, kind: Kind, ticket: Ticket) -> Option<&mut Sleeper> {
        match &mut self.lone {
            Some((serial, _, sleeper)) if *serial == ticket.serial => Some(sleeper),
            _ => self.crowd.as_mut()?.lines[kind as usize].get(ticket),
        }
    }

    fn count(&self, kind: Kind) -> usize {
        let crowd = self.crowd.as_ref().map_or(0, |crowd| crowd.lines[kind as usize].members());
        crowd + usize::from(self.lone.as_ref().is_some_and(|lone| lone.1 == kind))
    }

    /// `listed` is the summary.
    #[inline(never)]
    fn call(
        &mut self,
        [items, futures, streams, watchers]: Counts,
        listed: usize,
        calls: &mut Calls,
    ) {
        let wanted = |kind: Kind, count| if listed & kind.bit() != 0 { count } else { 0 };
        self.crowd().is_nudged = items == 0;
        if wanted(Kind::Thread, items) > 0 {
            self.call_threads(items, calls);
        }
        if wanted(Kind::Stream, streams) > 0 {
            self.call_streams(calls);
        }
        (0..wanted(Kind::Future, futures)).all(|_| self.call_oldest(Kind::Future, calls).is_some());
        (0..wanted(Kind::Watcher, watchers))
            .all(|_| self.call_oldest(Kind::Watcher, calls).is_some());
    }

    /// One thread can do a handful of jobs before a second would be up, so they rise one at a time.
    #[inline(never)]
    fn call_threads(&mut self, items: usize, calls: &mut Calls) {
        // Loom has no clock, so there a riser may take for ever.
        let is_rising = |(_, since): (_, Instant)| cfg!(ringway_loom) || since.elapsed() < RISE;
        if items != ALL && self.crowd().riser.is_some_and(is_rising) {
            return;
        }
        let (listed, wanted) = (self.count(Kind::Thread), 1 + items / BACKLOG);
        let last = (0..wanted.min(listed)).fold(None, |_, _| self.call_oldest(Kind::Thread, calls));
        self.crowd().riser = last.filter(|_| wanted < listed).map(|last| (last, Instant::now()));
    }

    /// Some executors first run the task that was woken first, and some the last. If the oldest
    /// stream got nothing last time, the other order may put it ahead.
    #[inline(never)]
    fn call_streams(&mut self, calls: &mut Calls) {
        let count = self.count(Kind::Stream);
        let oldest = self.call_oldest(Kind::Stream, calls);
        (1..count).for_each(|_| _ = self.call_oldest(Kind::Stream, calls));
        let crowd = self.crowd();
        crowd.backwards ^= count > 1 && mem::replace(&mut crowd.oldest_stream, oldest) == oldest;
        if crowd.backwards {
            calls.reverse();
        }
    }

    #[inline(always)]
    fn call_oldest(&mut self, kind: Kind, calls: &mut Calls) -> Option<Serial> {
        let line = &mut self.crowd.as_mut()?.lines[kind as usize];
        let first = line.first();
        let is_older = |serial| first.is_none_or(|first| serial < first.serial);
        let (serial, sleeper) = match self.lone.take_if(|lone| lone.1 == kind && is_older(lone.0)) {
            Some((serial, _, sleeper)) => (serial, Some(sleeper)),
            None => (first?.serial, line.remove(first?)),
        };
        calls.add(sleeper);
        Some(serial)
    }
}

impl Crowd {
    #[inline]
    fn summary(&self) -> usize {
        let lists = |kind: Kind| self.lines[kind as usize].members() > 0;
        let kinds = [Kind::Thread, Kind::Future, Kind::Stream, Kind::Watcher];
        kinds.map(|kind| usize::from(lists(kind)) * kind.bit()).iter().sum::<usize>()
            + usize::from(self.riser.is_some() || self.favourite.is_some()) * UNSETTLED
            + usize::from(self.is_nudged && lists(Kind::Future)) * NUDGED
            + usize::from(self.is_overdue()) * OVERDUE
    }

    /// Lists a waiter again that was woken in vain.
    fn readmit(&mut self, place: &mut Place, serial: Serial, sleeper: Sleeper) {
        self.riser.take_if(|riser| riser.0 == serial);
        (place.was_woken, place.has_yielded) = (true, false);
        self.pass_over(place, serial, sleeper);
    }
}
