//! The position before which every push has finished. It is all that consumers watch.
//!
//! A lone producer just stores it. Producers that share the ring may finish out of turn, and none
//! waits for another: one that is early leaves a note of where its slots end, and whoever moves the
//! position up to a note moves it on past.
//!
//! No note is overlooked. Its writer goes on to update the position, if only to the same value, and
//! every update is followed by a look for a note there. Whichever update is second sees the other.

use crate::Options;
use ringway_primitives::internal::sync::{AcqRel, Acquire, Gap, Relaxed, Release};
use ringway_primitives::internal::{AtomicPosition, Buffer, Geometry, Position};

/// Written by producers.
#[repr(C)]
pub(super) struct Published {
    /// At the first slot of a push that finished early, the end of its slots. Otherwise zero,
    /// which ends nothing.
    notes: Buffer<AtomicPosition>,
    _gap: Gap,
    position: AtomicPosition,
}

impl Published {
    pub(super) fn allocate(geometry: Geometry, options: Options) -> Option<Self> {
        Some(Self {
            position: AtomicPosition::new(geometry.start()),
            _gap: Gap::NEW,
            notes: Buffer::positions(geometry.capacity(), options)?,
        })
    }

    #[inline]
    pub(super) fn position(&self) -> Position {
        // ORDERING: pairs with the Releases in `set` and `advance`, so the items show.
        self.position.load(Acquire)
    }

    /// Publishes the slots before `end`. Every other push happens before this one or after it.
    #[inline]
    pub(super) fn set(&self, end: Position) {
        // ORDERING: pairs with the Acquire in `position`.
        self.position.store(end, Release);
    }

    /// Publishes `count` slots from `first` on, or leaves that to an earlier push.
    #[inline]
    pub(super) fn add(&self, geometry: Geometry, first: Position, count: usize) {
        let mut reached = geometry.advance(first, count);
        if !self.advance(first, reached) {
            reached = self.leave_note(geometry, first, count);
        }
        loop {
            let note = &self.notes[geometry.index(reached)];
            // ORDERING: pairs with the Release in `leave_note`, to pass its items on.
            let end = note.load(Acquire);
            let count = geometry.within_lap(reached, end);
            // Of two threads that find one note, the winner goes on.
            if count == 0 || !self.advance(reached, geometry.advance(reached, count)) {
                return;
            }
            // ORDERING: this only keeps the note from passing for new when the laps wrap round.
            _ = note.compare_exchange(end, Position::ZERO, Relaxed, Relaxed);
            reached = geometry.advance(reached, count);
        }
    }

    /// Returns where the position stood after the note was left.
    #[cold]
    fn leave_note(&self, geometry: Geometry, first: Position, count: usize) -> Position {
        // ORDERING: pairs with the Acquire in `add`.
        self.notes[geometry.index(first)].store(first.plus(count), Release);
        loop {
            let position = self.position();
            if self.advance(position, position) {
                return position;
            }
        }
    }

    #[inline]
    fn advance(&self, from: Position, to: Position) -> bool {
        // ORDERING: pairs with itself, as the module describes, and with the Acquire in `position`.
        self.position.compare_exchange(from, to, AcqRel, Relaxed).is_ok()
    }
}
