//! Places in a chain's endless sequence of slots.
//!
//! A position counts slots, whatever blocks they lie in, and wraps round silently. Its lowest
//! bit is the flag that stops a tail.

use ringway_primitives::internal::sync::{AtomicWord, Word, const_fn};
use std::sync::atomic::Ordering;

const STOPPED: Word = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Position(Word);

impl Position {
    /// Where a chain begins: just below the wrap, so that every test crosses it.
    pub(crate) const START: Self = Self((3 as Word * 2).wrapping_neg());

    #[inline]
    pub(crate) fn plus(self, count: usize) -> Self {
        Self(self.0.wrapping_add(count as Word * 2))
    }

    /// The number of slots up to `end`, which lies no earlier. Neither is stopped.
    #[inline]
    pub(crate) fn until(self, end: Self) -> usize {
        (end.0.wrapping_sub(self.0) / 2) as usize
    }

    /// The number of slots up to `end`, unless that comes first or just one of the two is stopped.
    #[inline]
    pub(crate) fn checked_until(self, end: Self) -> Option<usize> {
        // The flag comes round to the top, so one comparison refuses both.
        let count = end.0.wrapping_sub(self.0).rotate_right(1);
        (count <= (usize::MAX / 4) as Word).then_some(count as usize)
    }

    /// The number of slots up to `other`, if that is one of the `len` from here on.
    #[inline]
    pub(crate) fn offset_within(self, other: Self, len: usize) -> Option<usize> {
        let offset = other.0.wrapping_sub(self.0) / 2;
        (offset < len as Word).then_some(offset as usize)
    }

    #[inline]
    pub(crate) fn is_stopped(self) -> bool {
        self.0 & STOPPED != 0
    }

    #[inline]
    pub(crate) fn unstopped(self) -> Self {
        Self(self.0 & !STOPPED)
    }
}

/// A [`Position`] shared between threads. Callers choose and justify the orderings.
pub(crate) struct AtomicPosition(AtomicWord);

impl AtomicPosition {
    const_fn! {
        #[inline]
        pub(crate) const fn new(position: Position) -> Self {
            Self(AtomicWord::new(position.0))
        }
    }

    #[inline]
    #[cfg_attr(ringway_loom, track_caller)]
    pub(crate) fn load(&self, order: Ordering) -> Position {
        Position(self.0.load(order))
    }

    #[inline]
    #[cfg_attr(ringway_loom, track_caller)]
    pub(crate) fn store(&self, position: Position, order: Ordering) {
        self.0.store(position.0, order);
    }

    /// Replaces `from` with `to`, and returns whether `from` stood there.
    #[inline]
    #[cfg_attr(ringway_loom, track_caller)]
    pub(crate) fn advance(&self, from: Position, to: Position, order: Ordering) -> bool {
        self.0.compare_exchange(from.0, to.0, order, Ordering::Relaxed).is_ok()
    }

    #[inline]
    #[cfg_attr(ringway_loom, track_caller)]
    pub(crate) fn stop(&self, order: Ordering) {
        self.0.fetch_or(STOPPED, order);
    }
}
