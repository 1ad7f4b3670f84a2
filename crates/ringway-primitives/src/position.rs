//! Places in an endless sequence of slots, for any capacity and with no division.
//!
//! ```text
//!   | lap ............................ | stopped | index |
//! ```
//!
//! A lap is one trip round a ring, or one block of an unbounded queue. The index field
//! can also hold the capacity itself. That is the *edge*: the place after a lap's last
//! slot, at no distance from the first slot of the next lap. Laps wrap round silently.

use crate::sync::{AtomicWord, Word, const_fn};
use core::sync::atomic::Ordering;

/// A lap and an index in one word. [`Geometry`] knows where the fields lie.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position(Word);

impl Position {
    /// The first slot of lap 0.
    pub const ZERO: Self = Self(0);

    /// The position `count` slots on, which must not lie beyond this lap's edge.
    #[inline]
    pub const fn plus(self, count: usize) -> Self {
        Self(self.0.wrapping_add(count as Word))
    }

    /// The number of slots up to `limit`, which lies no earlier in the same lap.
    #[inline]
    pub const fn until(self, limit: Self) -> usize {
        limit.0.wrapping_sub(self.0) as usize
    }

    /// The position one slot back, which must lie in the same lap.
    pub const fn previous(self) -> Self {
        Self(self.0.wrapping_sub(1))
    }

    /// The bits in which two positions differ. Applied twice, it gives the position back.
    #[inline]
    pub const fn xor(self, other: Self) -> Self {
        Self(self.0 ^ other.0)
    }

    /// Whether this position comes before `other`, allowing for the wrap.
    #[inline]
    pub const fn precedes(self, other: Self) -> bool {
        self.0.wrapping_sub(other.0) > Word::MAX / 2
    }
}

/// The layout of positions for one capacity.
#[derive(Clone, Copy, Debug)]
pub struct Geometry {
    capacity: usize,
    index_mask: Word,
}

impl Geometry {
    /// `None` for 0, and for a capacity that leaves fewer than three bits for the lap.
    pub const fn new(capacity: usize) -> Option<Self> {
        let spare_bits = (capacity as Word).leading_zeros();
        if capacity == 0 || spare_bits < 4 || capacity > isize::MAX as usize {
            return None;
        }
        let index_mask = Word::MAX >> spare_bits;
        Some(Self { capacity, index_mask })
    }

    /// The number of slots in a lap.
    #[inline]
    pub const fn capacity(self) -> usize {
        self.capacity
    }

    #[inline]
    const fn stop_bit(self) -> Word {
        self.index_mask + 1
    }

    #[inline]
    const fn one_lap(self) -> Word {
        self.stop_bit() << 1
    }

    /// Where heap queues begin: two laps below the wrap, so that every test crosses it.
    pub const fn start(self) -> Position {
        Position((self.one_lap() << 1).wrapping_neg())
    }

    /// The slot that `position` names, or the capacity at the edge.
    #[inline]
    pub const fn index(self, position: Position) -> usize {
        (position.0 & self.index_mask) as usize
    }

    /// The position of slot `index` in the lap of `position`.
    #[inline]
    pub const fn with_index(self, position: Position, index: usize) -> Position {
        Position(position.0 & self.one_lap().wrapping_neg() | index as Word)
    }

    /// The number of slots from `position` to its lap's edge.
    #[inline]
    pub const fn to_edge(self, position: Position) -> usize {
        self.capacity - self.index(position)
    }

    /// Whether the lap's number is odd.
    #[inline]
    pub const fn is_odd_lap(self, position: Position) -> bool {
        position.0 & self.one_lap() != 0
    }

    /// The same index, one lap on.
    #[inline]
    pub const fn lap_later(self, position: Position) -> Position {
        Position(position.0.wrapping_add(self.one_lap()))
    }

    /// The first slot of the next lap.
    #[inline]
    pub const fn next_lap(self, position: Position) -> Position {
        Position((position.0 | (self.one_lap() - 1)).wrapping_add(1))
    }

    /// [`Position::plus`], stepping over the edge if it lands there.
    #[inline]
    pub const fn advance(self, position: Position, count: usize) -> Position {
        // A branch keeps this test off the path from one claim to the next, where a
        // conditional move would put it.
        #[cold]
        #[inline]
        const fn rare() {}

        if self.index(position) + count == self.capacity {
            rare();
            self.next_lap(position)
        } else {
            position.plus(count)
        }
    }

    /// The position `count` slots on, which is at most a lap. It never lies at an edge.
    #[inline]
    pub const fn advance_across(self, position: Position, count: usize) -> Position {
        match count.checked_sub(self.to_edge(position)) {
            Some(beyond_edge) => self.next_lap(position).plus(beyond_edge),
            None => position.plus(count),
        }
    }

    /// The number of slots from `position` up to `limit` if both lie in one lap, and
    /// otherwise 0. A stopped position lies beyond every limit of its lap.
    #[inline]
    pub const fn within_lap(self, position: Position, limit: Position) -> usize {
        let count = limit.0.wrapping_sub(position.0);
        if count <= self.capacity as Word { count as usize } else { 0 }
    }

    /// The number of slots from `from` up to `to`, or 0 if `to` comes first.
    #[inline]
    pub const fn distance(self, from: Position, to: Position) -> usize {
        if to.0.wrapping_sub(from.0) <= self.capacity as Word && !self.is_stopped(to) {
            return from.until(to);
        }
        let (from_lap, to_lap) = (self.with_index(from, 0), self.with_index(to, 0));
        if to_lap.precedes(from_lap) {
            return 0;
        }
        let laps = to_lap.0.wrapping_sub(from_lap.0) >> self.one_lap().trailing_zeros();
        let slots = laps * self.capacity as Word + self.index(to) as Word;
        slots.saturating_sub(self.index(from) as Word) as usize
    }

    /// A quicker [`distance`](Self::distance), where `to` lies no earlier than `from`, in its lap or
    /// the next, and is not stopped.
    #[inline]
    pub const fn short_distance(self, from: Position, to: Position) -> usize {
        let (difference, capacity) = (to.0.wrapping_sub(from.0), self.capacity as Word);
        (if difference > capacity { difference + capacity - self.one_lap() } else { difference })
            as usize
    }

    /// The number of slots between a head and a tail that may be moving, in a few reads of each.
    ///
    /// It is exact if the tail stands still across one read of the head. Otherwise it is an
    /// estimate that is above 0, as the distance was once the tail had moved, and that is no more
    /// than the distance has been. So neither "empty" nor "full" is ever made up.
    #[inline]
    pub fn span(self, head: impl Fn() -> Position, tail: impl Fn() -> Position) -> usize {
        let (mut end, mut estimate) = (tail(), 0);
        for _ in 0..3 {
            let distance = self.distance(head(), end);
            // Setting or clearing the stop flag is no move.
            if self.stopped(core::mem::replace(&mut end, tail())) == self.stopped(end) {
                return distance;
            }
            estimate = distance.max(estimate);
        }
        estimate.max(1)
    }

    /// `position` without the flag of [`stopped`](Self::stopped).
    #[inline]
    pub const fn restarted(self, position: Position) -> Position {
        Position(position.0 & !self.stop_bit())
    }

    /// `position` with the flag that stops every claim on it.
    #[inline]
    pub const fn stopped(self, position: Position) -> Position {
        Position(position.0 | self.stop_bit())
    }

    /// Whether `position` carries the flag of [`stopped`](Self::stopped).
    #[inline]
    pub const fn is_stopped(self, position: Position) -> bool {
        position.0 & self.stop_bit() != 0
    }
}

/// A [`Position`] shared between threads. Callers choose and justify the orderings.
#[derive(Debug)]
pub struct AtomicPosition(AtomicWord);

impl AtomicPosition {
    const_fn! {
        /// An atomic that holds `position`.
        pub const fn new(position: Position) -> Self {
            Self(AtomicWord::new(position.0))
        }
    }

    /// Reads the position.
    #[inline]
    #[cfg_attr(ringway_loom, track_caller)]
    pub fn load(&self, order: Ordering) -> Position {
        Position(self.0.load(order))
    }

    /// Writes the position.
    #[inline]
    #[cfg_attr(ringway_loom, track_caller)]
    pub fn store(&self, position: Position, order: Ordering) {
        self.0.store(position.0, order);
    }

    /// Replaces `from` with `to`, or returns the position that stood there instead.
    #[cfg(target_has_atomic = "ptr")]
    #[inline]
    #[cfg_attr(ringway_loom, track_caller)]
    pub fn compare_exchange(
        &self,
        from: Position,
        to: Position,
        success: Ordering,
        failure: Ordering,
    ) -> Result<(), Position> {
        match self.0.compare_exchange(from.0, to.0, success, failure) {
            Ok(_) => Ok(()),
            Err(found) => Err(Position(found)),
        }
    }

    /// Sets the flag of [`Geometry::stopped`], and returns the position as it was.
    #[cfg(target_has_atomic = "ptr")]
    #[cfg_attr(ringway_loom, track_caller)]
    pub fn stop(&self, geometry: Geometry, order: Ordering) -> Position {
        Position(self.0.fetch_or(geometry.stop_bit(), order))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_count_slots_across_laps_and_the_wrap() {
        for capacity in [1, 2, 3, 4, 7, 10, 1000] {
            let geometry = Geometry::new(capacity).unwrap();
            let (start, mut position) = (geometry.start(), geometry.start());
            for step in 0..5 * capacity {
                assert_eq!(geometry.index(position), step % capacity);
                assert_eq!(geometry.is_odd_lap(position), step / capacity % 2 == 1);
                assert_eq!(geometry.distance(start, position), step);
                assert_eq!(geometry.distance(position, start), 0);
                assert_eq!(geometry.distance(start, position.plus(1)), step + 1);
                assert_eq!(geometry.distance(start, geometry.stopped(position)), step);
                let next = geometry.advance(position, 1);
                assert_eq!(geometry.short_distance(position, next), 1);
                assert_eq!(geometry.short_distance(position.plus(1), next), 0);
                assert_eq!(geometry.short_distance(next, geometry.lap_later(next)), capacity);
                assert!(position.precedes(next) && !next.precedes(position));
                position = next;
            }
            assert!(position.0 < start.0, "five laps cross the wrap");
        }
    }

    #[test]
    fn a_limit_counts_only_in_its_own_lap() {
        let geometry = Geometry::new(7).unwrap();
        let (position, edge) = (geometry.start().plus(6), geometry.start().plus(7));
        assert_eq!(geometry.within_lap(position, edge), 1);
        assert_eq!(geometry.within_lap(edge, position), 0);
        assert_eq!(geometry.within_lap(geometry.stopped(geometry.start()), edge), 0);
        assert_eq!(geometry.within_lap(edge, geometry.next_lap(position)), 0);
    }

    #[test]
    fn a_span_ends_however_fast_the_tail_moves_and_makes_up_no_empty_or_full() {
        let geometry = Geometry::new(4).unwrap();
        // Between any two reads, ten items pass through a queue that holds two.
        let reads = core::cell::Cell::new(0);
        let read = |lead| {
            reads.set(reads.get() + 1);
            assert!(reads.get() <= 8, "the span chases the tail");
            (0..10 * reads.get() + lead).fold(geometry.start(), |at, _| geometry.advance(at, 1))
        };
        assert!((1..=2).contains(&geometry.span(|| read(0), || read(2))));
    }

    #[test]
    fn impossible_capacities_have_no_geometry() {
        for capacity in [0, usize::MAX / 2 + 1, usize::MAX] {
            assert!(Geometry::new(capacity).is_none());
        }
    }
}
