//! The consumers that one consumer comes after.

use super::roster::Seat;
use alloc::vec::Vec;
use ringway_primitives::internal::{Geometry, Position};

#[derive(Clone, Default)]
pub(super) struct Stages {
    /// Those that were named, and then all that they come after in turn.
    seats: Vec<Seat>,
    /// How many were named. While none of them has left, the rest are further on.
    named: usize,
}

impl Stages {
    /// Takes the seat of each named consumer, and the stages that it comes after.
    pub(super) fn new<'a>(
        geometry: Geometry,
        named: impl Iterator<Item = (&'a Seat, &'a Self)> + Clone,
    ) -> Self {
        let mut seats: Vec<_> = named.clone().map(|(seat, _)| seat.clone()).collect();
        let count = seats.len();
        for seat in named.flat_map(|(_, earlier)| &earlier.seats) {
            if seat.position(geometry).is_some() && !seats.iter().any(|known| known.is(seat)) {
                seats.push(seat.clone());
            }
        }
        Self { seats, named: count }
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.named == 0
    }

    /// How many items from `position` on every stage is done with, of those that are `published`.
    ///
    /// The slowest named stage began no later than this consumer, and so has read whatever it has
    /// passed. While it stays, nothing needs to touch the lines that the producers write.
    #[inline]
    pub(super) fn passed(
        &self,
        geometry: Geometry,
        position: Position,
        published: impl FnOnce() -> usize,
    ) -> usize {
        if self.is_empty() {
            return published();
        }
        let lead = |seat: &Seat| Some(geometry.distance(position, seat.position(geometry)?));
        let mut named = self.seats[..self.named].iter();
        named
            .try_fold(usize::MAX, |least, seat| Some(least.min(lead(seat)?)))
            .unwrap_or_else(|| self.seats.iter().filter_map(lead).fold(published(), usize::min))
    }
}
