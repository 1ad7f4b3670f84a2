//! Who goes first, so that no waiter starves.
//!
//! Waiters are woken oldest first, but whoever runs first gets the item. The oldest of those that
//! were woken in vain is the *favourite*, and two rules protect it:
//!
//! 1. While it has been woken and not yet run, a younger waiting task yields once before it
//!    tries. So tasks take turns in whichever order their executor runs them.
//! 2. After [`PASSES`] it is *overdue*, and until it has been served, every younger call that can
//!    wait leaves it the last item.
//!
//! A favourite may be a future that is never polled again. So the first rule lapses after that one
//! yield, and the second once an item has lain untaken for [`LAPSE`].

use super::line::Serial;
use super::{End, Kind, Place};
use std::mem;
use std::time::{Duration, Instant};

/// Each enforced turn leaves the channel idle for as long as a wake-up takes, so they are rare.
const PASSES: u8 = if cfg!(ringway_loom) { 1 } else { 16 };
/// A stream also seems to have been passed over whenever its `next()` had been cancelled, so it
/// takes this many passes to earn the first rule, and as many times more for the second.
const STREAM_DOUBT: u8 = 8;
pub(super) const LAPSE: Duration = Duration::from_millis(1);

/// The first rule applies.
const CALLED: usize = 1;
/// The second rule applies.
pub(super) const OVERDUE: usize = 2;

pub(super) struct Favourite {
    pub(super) serial: Serial,
    /// It has been woken, and has not yet come back.
    pub(super) called: bool,
    /// It has earned the first rule.
    shielded: bool,
    overdue: bool,
    /// When another call first left an item to it.
    spared: Option<Instant>,
}

/// What a waiter may do now.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Turn {
    Try,
    /// There is nothing to take, and what comes next is the favourite's.
    Sleep,
    /// What is there is the favourite's. Nobody will say if it stays away, so look again soon.
    StandBack,
}

impl Favourite {
    #[inline]
    pub(super) fn flags(&self) -> usize {
        usize::from(self.called && self.shielded) * CALLED + usize::from(self.overdue) * OVERDUE
    }

    /// Makes a waiter that has been passed over the favourite, unless an older one is in line.
    #[cold]
    pub(super) fn consider(current: &mut Option<Self>, serial: Serial, place: &mut Place) {
        place.deferred = false;
        let stays = |other: &Self| other.serial < serial && (other.overdue || !other.called);
        if current.as_ref().is_some_and(stays) {
            return;
        }
        let is_stream = place.kind == Kind::Stream;
        place.passes = (place.passes + 1) % if is_stream { STREAM_DOUBT * PASSES } else { PASSES };
        let overdue = place.passes == 0 || current.as_ref().is_some_and(|other| other.overdue);
        let shielded = !is_stream || place.passes >= STREAM_DOUBT;
        *current = Some(Self { serial, called: false, shielded, overdue, spared: None });
    }

    /// Whether it has had its time to take an item. Loom has no clock, and gives it one look.
    fn has_lapsed(&mut self) -> bool {
        let lapsed =
            self.spared.is_some_and(|since| cfg!(ringway_loom) || since.elapsed() >= LAPSE);
        self.spared.get_or_insert_with(Instant::now);
        lapsed
    }
}

impl Place {
    /// The turn of a task that has just been woken, or has not yet waited.
    #[inline]
    pub(super) fn turn_on_waking(&mut self, end: &(impl End + ?Sized)) -> Turn {
        let yields = self.ticket.is_some();
        self.turn_under(if yields { CALLED | OVERDUE } else { OVERDUE }, end)
    }

    /// Its turn at any other time.
    #[inline]
    pub(super) fn turn(&mut self, end: &(impl End + ?Sized)) -> Turn {
        self.turn_under(OVERDUE, end)
    }

    #[inline]
    fn turn_under(&mut self, rules: usize, end: &(impl End + ?Sized)) -> Turn {
        if end.sides().0.sleepers.flags() & rules == 0 { Turn::Try } else { self.ask(rules, end) }
    }

    #[cold]
    fn ask(&mut self, rules: usize, end: &(impl End + ?Sized)) -> Turn {
        if end.hub().is_closed() || self.ticket.is_none() && end.has_several() {
            return Turn::Try;
        }
        let (exhausted, own) = (end.is_exhausted(), self.ticket.map(|ticket| ticket.serial));
        end.sides().0.sleepers.with_favourite(|current| {
            let is_ahead = |other: &&mut Favourite| {
                other.flags() & rules != 0 && own.is_none_or(|own| other.serial < own)
            };
            let Some(favourite) = current.as_mut().filter(is_ahead) else { return Turn::Try };
            let lapsed = match (favourite.overdue, exhausted) {
                (true, true) => return Turn::Sleep,
                (false, true) => return Turn::Try,
                (true, false) => favourite.has_lapsed(),
                (false, false) => mem::replace(&mut self.deferred, true),
            };
            current.take_if(|_| lapsed).map_or(Turn::StandBack, |_| Turn::Try)
        })
    }
}
