//! A lock-free FIFO queue of slot indices that can never overflow.
//!
//! A cell holds a lap and a slot index in the format of a position. One compare-and-swap on
//! a cell enqueues, and one on the head dequeues, so no thread is ever half way through
//! either. The ring has a cell for every index that exists. A thread that holds an index
//! therefore knows that the cell at the tail has been dequeued, and never reads the head.
//!
//! This is the circular queue that Ruslan Nikolaev calls NCQ (DISC 2019), with the tail
//! demoted to a hint as in NBLFQ, by Denis and Goedefroit (IPDPS 2025).

use crate::Options;
use ringway_primitives::internal::sync::{Acquire, Gap, Relaxed, Release};
use ringway_primitives::internal::{AtomicPosition, Buffer, Geometry, Position, give_way};

#[repr(C)]
pub(super) struct Indices {
    _before: Gap,
    /// The next position to dequeue. Written by dequeuers.
    head: AtomicPosition,
    _between: Gap,
    /// Every position before this one has been enqueued. Written by enqueuers, of which a
    /// slow one may move it backwards.
    tail_hint: AtomicPosition,
    _after: Gap,
    /// Written by enqueuers. Each holds its entry's difference from its first, so that new cells
    /// are zeros, whose pages need not be touched.
    cells: Buffer<AtomicPosition>,
    geometry: Geometry,
}

impl Indices {
    /// A queue of every index if `full`, and otherwise of none.
    pub(super) fn new(geometry: Geometry, options: Options, full: bool) -> Option<Self> {
        let filled_lap = geometry.start();
        let tail = geometry.next_lap(filled_lap);
        Some(Self {
            _before: Gap::NEW,
            head: AtomicPosition::new(if full { filled_lap } else { tail }),
            _between: Gap::NEW,
            tail_hint: AtomicPosition::new(tail),
            _after: Gap::NEW,
            cells: Buffer::positions(geometry.capacity(), options)?,
            geometry,
        })
    }

    #[inline]
    fn first_entry(&self, index: usize) -> Position {
        self.geometry.start().plus(index)
    }

    /// Reads the cell of `position`: the position that it was last filled for, and its entry.
    #[inline]
    fn read(&self, position: Position) -> (Position, Position) {
        let index = self.geometry.index(position);
        // ORDERING: pairs with the Release in `enqueue`, which hands over the indexed slot.
        let entry = self.cells[index].load(Acquire).xor(self.first_entry(index));
        (self.geometry.with_index(entry, index), entry)
    }

    /// The first position that has not been enqueued, and the old entry in its cell.
    #[inline]
    fn find_tail(&self) -> (Position, Position) {
        // ORDERING: pairs with the Release in `enqueue`, so the cells read here are no older
        // than the hint.
        search(self.geometry, self.tail_hint.load(Acquire), |position| self.read(position))
    }

    /// Adds `index`, which the caller holds.
    #[inline]
    pub(super) fn enqueue(&self, index: usize) {
        loop {
            let (tail, old) = self.find_tail();
            let new = self.geometry.with_index(tail, index);
            let place = self.geometry.index(tail);
            let (cell, first) = (&self.cells[place], self.first_entry(place));
            // ORDERING: pairs with the Acquire in `read`. A loser reads again.
            if cell.compare_exchange(old.xor(first), new.xor(first), Release, Relaxed).is_ok() {
                // ORDERING: pairs with the Acquire in `find_tail`.
                return self.tail_hint.store(self.geometry.advance(tail, 1), Release);
            }
            give_way(|| self.tail_hint.load(Relaxed));
        }
    }

    #[inline]
    fn head(&self) -> Position {
        // ORDERING: pairs with the Release in `dequeue`. The caller then sees every enqueue that
        // earlier dequeuers had made or seen, so it cannot find one of those cells empty.
        self.head.load(Acquire)
    }

    /// Takes the oldest index. `None` means that there was none at some instant.
    #[inline]
    pub(super) fn dequeue(&self) -> Option<usize> {
        loop {
            let head = self.head();
            let (filled_for, entry) = self.read(head);
            if filled_for.precedes(head) {
                return None;
            }
            let next = self.geometry.advance(head, 1);
            // ORDERING: pairs with the Acquire in `head`. A loser loads again.
            if filled_for == head
                && self.head.compare_exchange(head, next, Release, Relaxed).is_ok()
            {
                return Some(self.geometry.index(entry));
            }
            give_way(|| self.head.load(Relaxed));
        }
    }

    /// Whether a dequeue is worth trying. `false` means what its `None` does.
    pub(super) fn has_next(&self) -> bool {
        let head = self.head();
        !self.read(head).0.precedes(head)
    }

    pub(super) fn len(&self) -> usize {
        let (tail, _) = self.find_tail();
        // ORDERING: the count is a snapshot that orders nothing.
        self.geometry.distance(self.head.load(Relaxed), tail).min(self.capacity())
    }

    pub(super) fn capacity(&self) -> usize {
        self.geometry.capacity()
    }
}

/// Finds the tail, which lies at `from` or later, with [`Indices::read`].
///
/// Positions are enqueued in order, so it can gallop: a hint that a stalled thread has moved back
/// by most of a lap costs a few dozen reads, and not one for each cell.
#[inline]
fn search(
    geometry: Geometry,
    mut from: Position,
    read: impl Fn(Position) -> (Position, Position),
) -> (Position, Position) {
    let mut skip = 0;
    loop {
        let probe = from.plus(skip);
        let (filled_for, entry) = read(probe);
        if !filled_for.precedes(probe) {
            from = geometry.advance(filled_for, 1);
            skip = (2 * skip + 1).min(geometry.to_edge(from) - 1);
        } else if skip > 0 {
            skip /= 2;
        } else {
            return (from, entry);
        }
    }
}

#[cfg(all(test, not(ringway_loom)))]
mod tests {
    use super::*;
    use core::cell::Cell;

    #[test]
    fn a_stale_hint_costs_few_reads_wherever_it_points() {
        let capacity = if cfg!(miri) { 50 } else { 5000 };
        let geometry = Geometry::new(capacity).unwrap();
        let indices = Indices::new(geometry, Options::new(), true).unwrap();
        let mut hints = alloc::vec::Vec::new();
        for _ in 0..5 * capacity / 2 {
            hints.push(indices.tail_hint.load(Relaxed));
            indices.enqueue(indices.dequeue().unwrap());
        }
        let tail = indices.tail_hint.load(Relaxed);
        for hint in hints {
            let reads = Cell::new(0);
            let read = |position| {
                reads.set(reads.get() + 1);
                indices.read(position)
            };
            assert_eq!(search(geometry, hint, read).0, tail);
            assert!(reads.get() <= 6 * capacity.ilog2(), "{} reads", reads.get());
            indices.tail_hint.store(hint, Relaxed);
            assert_eq!(indices.len(), capacity);
        }
    }
}
