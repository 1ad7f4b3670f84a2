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
use ringway_primitives::internal::sync::{Acquire, Padded, Relaxed, Release};
use ringway_primitives::internal::{AtomicPosition, Buffer, Geometry, Position, give_way};

pub(super) struct Indices {
    /// The next position to dequeue. Written by dequeuers.
    head: Padded<AtomicPosition>,
    /// Every position before this one has been enqueued. Written by enqueuers, of which a
    /// slow one may move it backwards.
    tail_hint: Padded<AtomicPosition>,
    /// Written by enqueuers.
    cells: Buffer<AtomicPosition>,
    geometry: Geometry,
}

impl Indices {
    /// A queue of every index if `full`, and otherwise of none.
    pub(super) fn new(geometry: Geometry, options: Options, full: bool) -> Option<Self> {
        let filled_lap = geometry.start();
        let tail = geometry.next_lap(filled_lap);
        let cell = |index| AtomicPosition::new(filled_lap.plus(index));
        Some(Self {
            head: Padded::new(AtomicPosition::new(if full { filled_lap } else { tail })),
            tail_hint: Padded::new(AtomicPosition::new(tail)),
            cells: Buffer::from_fn(geometry.capacity(), options, cell)?,
            geometry,
        })
    }

    /// Reads the cell of `position`: the position that it was last filled for, and its entry.
    #[inline]
    fn read(&self, position: Position) -> (Position, Position) {
        let index = self.geometry.index(position);
        // ORDERING: pairs with the Release in `enqueue`, which hands over the indexed slot.
        let entry = self.cells[index].load(Acquire);
        (self.geometry.with_index(entry, index), entry)
    }

    /// The first position that has not been enqueued, and the old entry in its cell.
    #[inline]
    fn find_tail(&self) -> (Position, Position) {
        // ORDERING: pairs with the Release in `enqueue`, so the cells read here are no older
        // than the hint.
        let mut tail = self.tail_hint.load(Acquire);
        loop {
            let (filled_for, entry) = self.read(tail);
            if filled_for.precedes(tail) {
                return (tail, entry);
            }
            tail = self.geometry.advance(filled_for, 1);
        }
    }

    /// Adds `index`, which the caller holds.
    #[inline]
    pub(super) fn enqueue(&self, index: usize) {
        loop {
            let (tail, old) = self.find_tail();
            let new = self.geometry.with_index(tail, index);
            let cell = &self.cells[self.geometry.index(tail)];
            // ORDERING: pairs with the Acquire in `read`. A loser reads again.
            if cell.compare_exchange(old, new, Release, Relaxed).is_ok() {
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
