//! The threads and tasks that are asleep on one side of a channel.

use super::line::Serial;
use super::turn::Favourite;
use super::{Guarded, Line, Place, Serials, Sleeper, Summary};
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

    #[inline]
    fn edit<R>(&self, edit: impl FnOnce(&mut Lines) -> R) -> R {
        self.0.edit(|lines| edit(lines.get_or_insert_default()))
    }

    pub(super) fn with_favourite<R>(&self, edit: impl FnOnce(&mut Option<Favourite>) -> R) -> R {
        self.edit(|lines| edit(&mut lines.favourite))
    }

    /// Puts `sleeper` in `place`. One that was woken in vain goes back to where it stood, and if
    /// the sleepers `compete` it has been passed over.
    #[inline]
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
    pub(crate) fn wake(&self, threads: usize, futures: usize) {
        // Counted at the start, so that sleepers who come straight back cannot keep this going.
        let mut quotas: Option<[usize; 3]> = None;
        while quotas != Some([0; 3]) {
            let [thread, future, stream] = self.edit(|lines| {
                let [thread, future, stream] =
                    quotas.get_or_insert_with(|| lines.quotas(threads, futures));
                [
                    lines.call(Kind::Thread, thread),
                    lines.call(Kind::Future, future),
                    lines.call(Kind::Stream, stream),
                ]
            });
            thread.map(Sleeper::wake);
            future.map(Sleeper::wake);
            stream.map(Sleeper::wake);
        }
    }
}

impl Lines {
    #[inline]
    fn quotas(&mut self, threads: usize, futures: usize) -> [usize; 3] {
        // Some executors first run the task that was woken first, and some the last. If the oldest
        // stream got nothing last time, the other order may put it ahead.
        if let Some(oldest) = self.lines[Kind::Stream as usize].first() {
            self.backwards ^= self.oldest_stream.replace(oldest.serial) == Some(oldest.serial);
        }
        let [all_threads, all_futures, all_streams] = self.lines.each_ref().map(Line::members);
        [threads.min(all_threads), futures.min(all_futures), all_streams]
    }

    /// Takes the next sleeper of `kind` out of its line, while `quota` lasts.
    #[inline]
    fn call(&mut self, kind: Kind, quota: &mut usize) -> Option<Sleeper> {
        *quota = quota.checked_sub(1)?;
        let line = &mut self.lines[kind as usize];
        let ticket =
            if kind == Kind::Stream && self.backwards { line.last() } else { line.first() }?;
        if let Some(favourite) = &mut self.favourite {
            favourite.called |= favourite.serial == ticket.serial;
        }
        line.remove(ticket)
    }
}
