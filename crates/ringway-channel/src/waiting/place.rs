//! What a waiter remembers of its wait.

use super::Ticket;

/// A side's summary counts its tasks in these units, above its flags.
pub(super) const TASK: usize = 1 << 6;

/// Each kind of waiter has a line of its own.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Kind {
    #[default]
    Thread,
    Future,
    /// A stream or a sink.
    Stream,
    /// A future that waits for nothing but the close.
    Watcher,
}

impl Kind {
    pub(super) const ALL: [Self; 4] = [Self::Thread, Self::Future, Self::Stream, Self::Watcher];

    #[inline]
    pub(super) const fn bit(self) -> usize {
        1 << self as usize
    }

    /// What so many waiters of this kind add to a side's summary.
    #[inline]
    pub(super) fn summary(self, count: usize) -> usize {
        let tasks = if matches!(self, Self::Future | Self::Stream) { count } else { 0 };
        if count > 0 { self.bit() + tasks * TASK } else { 0 }
    }
}

pub(crate) struct Place {
    /// Set from the first time that it joins the list until it is done. At capacity 0 it may name
    /// a seat instead.
    pub(crate) ticket: Option<Ticket>,
    /// Its first ticket, once it has been woken in vain.
    pub(super) age: Option<Ticket>,
    pub(super) kind: Kind,
    /// It has yielded to the favourite since it was last woken, or as a thread went to sleep.
    pub(super) has_yielded: bool,
    /// How many more futures on the other side its task may nudge before it sleeps.
    pub(crate) nudges: u32,
}

impl Place {
    #[inline]
    pub(crate) const fn new(kind: Kind) -> Self {
        Self { ticket: None, age: None, kind, has_yielded: false, nudges: 0 }
    }
}
