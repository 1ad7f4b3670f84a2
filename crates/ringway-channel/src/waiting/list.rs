//! The threads and tasks that are asleep on one side of a channel.

use super::line::Serial;
use super::turn::Favourite;
use super::{Guarded, Line, Place, Serials, Sleeper, Summary, wake};
use std::mem;

/// Each kind of sleeper has a line of its own. A future may never be polled again, so it must not
/// swallow a thread's wake-up. A stream cannot even tell that it has been given up, so every stream
/// is woken.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Thread,
    Future,
    Stream,
}

/// The lines are made by the first sleeper, since most channels never have one.
pub(crate) struct WaitList(Guarded<Option<Box<Lines>>>);

#[derive(Default)]
struct Lines {
    lines: [Line<Sleeper>; 3],
    serials: Serials,
    favourite: Option<Favourite>,
    /// The oldest stream at the last wake-up, and whether the youngest was woken first.
    oldest_stream: Option<Serial>,
    backwards: bool,
}

/// The summary counts sleepers in this unit, above the flags of the [`Favourite`].
const SLEEPER: usize = 4;

impl Summary for Option<Box<Lines>> {
    #[inline]
    fn summary(&self) -> usize {
        self.as_ref().map_or(0, |lines| {
            let sleepers: usize = lines.lines.iter().map(Line::members).sum();
            sleepers * SLEEPER + lines.favourite.as_ref().map_or(0, Favourite::flags)
        })
    }
}

impl WaitList {
    #[inline]
    pub(crate) fn new() -> Self {
        Self(Guarded::new(None))
    }

    #[inline]
    pub(crate) fn has_sleepers(&self) -> bool {
        self.0.summary() >= SLEEPER
    }

    /// [`Favourite::flags`], or 0.
    #[inline]
    pub(super) fn flags(&self) -> usize {
        self.0.summary() % SLEEPER
    }

    #[inline(always)]
    fn edit<R>(&self, edit: impl FnOnce(&mut Lines) -> R) -> R {
        self.0.edit(|lines| edit(lines.get_or_insert_default()))
    }

    pub(super) fn with_favourite<R>(&self, edit: impl FnOnce(&mut Option<Favourite>) -> R) -> R {
        self.edit(|lines| edit(&mut lines.favourite))
    }

    /// Puts `sleeper` in `place`. One that was woken in vain goes back to where it stood, and if
    /// the sleepers `compete` it has been passed over.
    #[inline(always)]
    pub(crate) fn join(&self, place: &mut Place, sleeper: Sleeper, compete: bool) {
        self.edit(|lines| {
            let line = &mut lines.lines[place.kind as usize];
            if let Some(listed) = place.ticket.and_then(|ticket| line.get(ticket)) {
                return Some(mem::replace(listed, sleeper));
            }
            let old = place.ticket.map(|ticket| ticket.serial);
            place.ticket = Some(line.insert(old.unwrap_or_else(|| lines.serials.issue()), sleeper));
            if let Some(serial) = old.filter(|_| compete) {
                Favourite::consider(&mut lines.favourite, serial, place);
            }
            None
        });
    }

    #[inline]
    pub(crate) fn leave(&self, place: &mut Place) {
        let Some(ticket) = mem::replace(place, Place::new(place.kind)).ticket else { return };
        if self.0.summary() != 0 {
            self.edit(|lines| {
                lines.favourite.take_if(|favourite| favourite.serial == ticket.serial);
                lines.lines[place.kind as usize].remove(ticket)
            });
        }
    }

    /// Wakes up to so many threads and futures, oldest first, and every stream.
    ///
    /// All leave the list in one step, or one that came straight back could take another's wake-up.
    pub(crate) fn wake(&self, threads: usize, futures: usize) {
        let mut rest = Vec::new();
        let counts = [threads, futures, usize::MAX];
        wake(self.edit(|lines| match lines.lines.each_ref().map(Line::members) {
            [0, 1, 0] if futures > 0 => lines.call(Kind::Future, false),
            [1, 0, 0] if threads > 0 => lines.call(Kind::Thread, false),
            _ => lines.call_each(counts, &mut rest),
        }));
        if !rest.is_empty() {
            rest.into_iter().for_each(Sleeper::wake);
        }
    }
}

impl Lines {
    /// Takes up to `counts` sleepers of each kind out of their lines, and returns the first.
    #[inline(never)]
    fn call_each(&mut self, counts: [usize; 3], rest: &mut Vec<Sleeper>) -> Option<Sleeper> {
        // Some executors first run the task that was woken first, and some the last. If the oldest
        // stream got nothing last time, the other order may put it ahead.
        if let Some(oldest) = self.lines[Kind::Stream as usize].first() {
            self.backwards ^= self.oldest_stream.replace(oldest.serial) == Some(oldest.serial);
        }
        let mut first = None;
        for kind in [Kind::Thread, Kind::Future, Kind::Stream] {
            for _ in 0..counts[kind as usize].min(self.lines[kind as usize].members()) {
                let sleeper = self.call(kind, kind == Kind::Stream && self.backwards);
                if first.is_none() { first = sleeper } else { rest.extend(sleeper) }
            }
        }
        first
    }

    /// Takes the oldest sleeper of `kind` out of its line, or the youngest.
    #[inline(always)]
    fn call(&mut self, kind: Kind, youngest: bool) -> Option<Sleeper> {
        let line = &mut self.lines[kind as usize];
        let ticket = if youngest { line.last() } else { line.first() }?;
        if let Some(favourite) = &mut self.favourite {
            favourite.called |= favourite.serial == ticket.serial;
        }
        line.remove(ticket)
    }
}
