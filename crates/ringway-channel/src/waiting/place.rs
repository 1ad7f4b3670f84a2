//! What a waiter remembers of its wait.

use super::Ticket;

/// Each kind of waiter has a line of its own.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Thread,
    Future,
    /// A stream or a sink.
    Stream,
    /// A future that waits for nothing but the close.
    Watcher,
}

impl Kind {
    #[inline]
    pub(super) const fn bit(self) -> usize {
        1 << self as usize
    }
}

pub(crate) struct Place {
    /// Set from the first time that it joins the list until it is done. At capacity 0 it may name
    /// a seat instead.
    pub(crate) ticket: Option<Ticket>,
    pub(super) kind: Kind,
    /// A task has been told to wait, with a ticket or without.
    pub(super) has_waited: bool,
    /// It has been woken, and has joined the list again.
    pub(super) was_woken: bool,
    /// It went to the back of its line when it was last passed over.
    pub(super) stands_last: bool,
    /// It has yielded to the favourite since it was last woken, or as a thread went to sleep.
    pub(super) has_yielded: bool,
}

impl Place {
    #[inline]
    pub(crate) const fn new(kind: Kind) -> Self {
        Self {
            ticket: None,
            kind,
            has_waited: false,
            was_woken: false,
            stands_last: false,
            has_yielded: false,
        }
    }
}
