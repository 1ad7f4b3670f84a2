//! Several waiters on one side, and which of them to wake. The parent module states the rules.

use super::turn::Favourite;
use super::{Calls, Kind, Line, Place, Sleeper, Ticket, Tickets};
use std::time::{Duration, Instant};
use std::{iter, mem};

/// How long a woken thread may take to get up before the next item wakes another.
const RISE: Duration = Duration::from_micros(100);
/// One more thread is woken for each so many items that wait.
const BACKLOG: usize = 16;

/// Bits of the summary: a waiter that is not listed has to say when it leaves, and the favourite is
/// overdue.
const UNSETTLED: usize = 1 << 4;
pub(super) const OVERDUE: usize = 1 << 5;

/// How many waiters of each [`Kind`] to wake. For threads it is the number of items.
pub(super) type Counts = [usize; 4];
pub(super) const ALL: usize = usize::MAX;

#[derive(Default)]
pub(super) struct Crowd {
    pub(super) tickets: Tickets,
    pub(super) lines: [Line<Sleeper>; 4],
    pub(super) favourite: Option<Favourite>,
    /// The thread that was woken last, and when, until it is back. It will pass on.
    riser: Option<(Ticket, Instant)>,
    /// The oldest of several streams at the last wake-up, and whether the youngest was woken first.
    oldest_stream: Option<Ticket>,
    backwards: bool,
}

impl Crowd {
    #[cold]
    pub(super) fn new(mut tickets: Tickets, kind: Kind, lone: Option<Sleeper>) -> Box<Self> {
        let mut lines: [Line<_>; 4] = Default::default();
        lone.map(|lone| lines[kind as usize].insert(tickets.last(), &mut tickets, lone));
        Box::new(Self { tickets, lines, ..Self::default() })
    }

    #[inline]
    pub(super) fn summary(&self) -> usize {
        let kinds: usize =
            Kind::ALL.map(|kind| kind.summary(self.lines[kind as usize].len())).iter().sum();
        kinds
            + usize::from(self.riser.is_some() || self.favourite.is_some()) * UNSETTLED
            + usize::from(self.favourite.as_ref().is_some_and(Favourite::is_overdue)) * OVERDUE
    }

    /// Lists `sleeper`, and returns the one that it replaces.
    #[inline]
    pub(super) fn join(
        &mut self,
        place: &mut Place,
        sleeper: Sleeper,
        compete: bool,
    ) -> Option<Sleeper> {
        let line = &mut self.lines[place.kind as usize];
        if let Some(listed) = place.ticket.and_then(|ticket| line.get(ticket)) {
            return Some(mem::replace(listed, sleeper));
        }
        match place.ticket.filter(|_| compete) {
            Some(woken) => {
                self.riser.take_if(|riser| riser.0 == woken);
                self.pass_over(place, woken, sleeper);
            }
            None => place.ticket = Some(line.insert(None, &mut self.tickets, sleeper)),
        }
        None
    }

    #[inline]
    pub(super) fn remove(&mut self, kind: Kind, ticket: Ticket) -> Option<Sleeper> {
        self.favourite.take_if(|favourite| favourite.ticket == ticket);
        self.riser.take_if(|riser| riser.0 == ticket);
        self.lines[kind as usize].remove(ticket)
    }

    #[inline]
    pub(super) fn call(&mut self, counts: &Counts, calls: &mut Calls) {
        let wanted = |kind: Kind| counts[kind as usize].min(self.lines[kind as usize].len());
        let [threads, futures, streams, watchers] = Kind::ALL.map(wanted);
        if threads > 0 {
            self.call_threads(counts[0], calls);
        }
        if streams > 0 {
            self.call_streams(calls);
        }
        for (kind, count) in [(Kind::Future, futures), (Kind::Watcher, watchers)] {
            (0..count).for_each(|_| calls.add(self.lines[kind as usize].pop().map(|it| it.1)));
        }
    }

    /// Some executors first run the task that was woken first, and some the last. If the oldest
    /// stream got nothing last time, the other order may put it ahead.
    #[inline(never)]
    fn call_streams(&mut self, calls: &mut Calls) {
        let line = &mut self.lines[Kind::Stream as usize];
        let oldest = line.iter_mut().next().map(|it| it.0);
        self.backwards ^= line.len() > 1 && mem::replace(&mut self.oldest_stream, oldest) == oldest;
        let backwards = self.backwards && line.len() > 1;
        let streams = iter::from_fn(|| line.pop()).map(|it| Some(it.1));
        if backwards {
            Vec::from_iter(streams).into_iter().rev().for_each(|stream| calls.add(stream));
        } else {
            streams.for_each(|stream| calls.add(stream));
        }
    }

    /// One thread can do a handful of jobs before a second would be up, so they rise one at a time.
    #[inline(never)]
    fn call_threads(&mut self, items: usize, calls: &mut Calls) {
        // Loom has no clock, so there a riser may take for ever.
        let is_rising = |(_, since): (_, Instant)| cfg!(ringway_loom) || since.elapsed() < RISE;
        if items != ALL && self.riser.is_some_and(is_rising) {
            return;
        }
        let (line, mut last) = (&mut self.lines[Kind::Thread as usize], None);
        for (ticket, sleeper) in iter::from_fn(|| line.pop()).take(1 + items / BACKLOG) {
            calls.add(Some(sleeper));
            last = Some(ticket);
        }
        self.riser = last.filter(|_| line.len() > 0).map(|last| (last, Instant::now()));
    }
}
