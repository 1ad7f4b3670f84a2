//! The newest items, by number, and the readers that go through them.
//!
//! Each item is filled for the readers that there are when its send begins. One word, the roll, counts
//! both the readers and the sends that have begun. So a reader that joins or leaves learns in one step
//! from which item on that shows, and corrects the counts of the earlier ones itself.

use super::cell::{Cell, Pin, READERS};
use crate::waiting::{Wait, stall};
use ringway_primitives::Options;
use ringway_primitives::internal::sync::{Acquire, AtomicWord, Gap, Relaxed, Release, Word};
use ringway_primitives::internal::{Buffer, drop_all};
use std::mem;

/// The roll counts the sends in these units, above the readers.
const SEND: Word = READERS + 1;
/// The rest of a count's range is for readers that are still leaving.
const MOST_READERS: Word = READERS / 2;
/// The number of the first item. It is just below the wrap, so that every test crosses that.
const FIRST: Word = Word::MAX - 2;

#[repr(C)]
pub(super) struct Log<T> {
    /// A power of two of them, and no fewer than the capacity.
    cells: Buffer<Cell<T>>,
    capacity: Word,
    _before: Gap,
    /// The number of the next item. It is written by the writer.
    tail: AtomicWord,
    /// ORDERING: its updates fall in one order, which is all that they need. What they learn of the
    /// items, they acquire from the tail.
    roll: AtomicWord,
}

/// Where a receiver stands.
pub(crate) struct Reader {
    next: Word,
    /// The tail, as it last saw it.
    limit: Word,
    missed: u64,
}

impl<T> Log<T> {
    /// A log with no reader, or `None` if `capacity` is 0 or too large.
    pub(super) fn new(capacity: usize) -> Option<Self> {
        let len = capacity.checked_next_power_of_two().filter(|_| capacity > 0)?;
        Some(Self {
            // SAFETY: zeros make a free cell.
            cells: unsafe { Buffer::blank(len, Options::new(), Cell::new) }?,
            capacity: capacity as Word,
            _before: Gap::NEW,
            tail: AtomicWord::new(FIRST),
            roll: AtomicWord::new(FIRST.wrapping_mul(SEND)),
        })
    }

    #[inline]
    pub(super) fn capacity(&self) -> usize {
        self.capacity as usize
    }

    #[inline]
    fn cell(&self, number: Word) -> &Cell<T> {
        &self.cells[number as usize & (self.cells.len() - 1)]
    }

    #[inline]
    fn tail(&self) -> Word {
        // ORDERING: pairs with the Release in `append`, so the cells before it have been filled.
        self.tail.load(Acquire)
    }

    /// Adds the `item`. The one that it pushes out goes to `evicted`, unless that is read or pinned.
    ///
    /// # Safety
    ///
    /// Every other call of this, and of `subscribe`, happens before this one or after it. There is an
    /// item, and a reader that does not leave before this has begun.
    #[inline]
    pub(super) unsafe fn append(&self, item: impl FnOnce() -> Option<T>, evicted: &mut Option<T>) {
        let (number, readers) =
            (self.tail.load(Relaxed), self.roll.fetch_add(SEND, Relaxed) & READERS);
        self.cell(number.wrapping_sub(self.capacity)).evict(evicted);
        // SAFETY: the caller's promise is passed on.
        unsafe { self.cell(number).fill(number, readers, item) };
        // ORDERING: pairs with the Acquire in `tail`.
        self.tail.store(number.wrapping_add(1), Release);
    }

    /// Counts a reader in, and returns the roll as it was.
    fn enrol(&self) -> Word {
        let add = |roll: Word| (roll & READERS < MOST_READERS).then(|| roll + 1);
        // Unwinding would leave the channel counting a receiver that it does not have.
        self.roll.fetch_update(Relaxed, Relaxed, add).unwrap_or_else(|_| {
            eprintln!("a lossy channel can have at most {MOST_READERS} receivers");
            std::process::abort()
        })
    }

    /// Makes a reader at the end. No `append` is under way.
    pub(super) fn subscribe(&self) -> Reader {
        self.enrol();
        let tail = self.tail();
        Reader { next: tail, limit: tail, missed: 0 }
    }

    pub(super) fn fork(&self, wait: Wait, original: &Reader) -> Reader {
        /// An item that is evicted under a pin is dropped here, and may panic.
        struct LeaveOnPanic<'a, T>(&'a Log<T>, Wait, &'a Reader);

        impl<T> Drop for LeaveOnPanic<'_, T> {
            fn drop(&mut self) {
                self.0.leave(self.1, self.2);
            }
        }

        let (roll, guard) = (self.enrol(), LeaveOnPanic(self, wait, original));
        self.correct(wait, original, roll, 1);
        mem::forget(guard);
        let mut copy = Reader { ..*original };
        self.take_missed(&mut copy);
        copy
    }

    /// Counts a reader out, and drops the items that were kept only for it.
    pub(super) fn leave(&self, wait: Wait, reader: &Reader) {
        self.correct(wait, reader, self.roll.fetch_sub(1, Relaxed), -1);
    }

    /// Makes the `change` to the number of readers of each of the [`pins`](Self::pins).
    fn correct(&self, wait: Wait, reader: &Reader, roll: Word, change: i8) {
        let mut pins = self.pins(wait, reader, roll);
        drop_all(|| {
            let mut unwanted = None;
            pins.next()?.release(change, &mut unwanted);
            Some(unwanted)
        });
    }

    /// Pins in turn each item that `reader` has yet to read, of those whose send had begun by `roll`.
    /// It waits for the last of those sends to finish.
    fn pins(&self, wait: Wait, reader: &Reader, roll: Word) -> impl Iterator<Item = Pin<'_, T>> {
        // The roll has only the low bits of the count. The tail is at most one behind it.
        let beyond = |tail: Word| tail.wrapping_mul(SEND).wrapping_sub(roll & !READERS) / SEND;
        let (mut tail, mut step) = (self.tail(), 0);
        while beyond(tail) > Word::MAX / SEND / 2 {
            stall(wait, &mut step);
            tail = self.tail();
        }
        let end = tail.wrapping_sub(beyond(tail));
        let count = end.wrapping_sub(reader.next).min(self.capacity);
        let numbers = (1..=count).rev().map(move |back| end.wrapping_sub(back));
        numbers.filter_map(|number| self.cell(number).pin(number))
    }

    /// Clones the oldest item that `reader` has yet to read.
    #[inline]
    pub(super) fn read(&self, reader: &mut Reader, clone: fn(&T) -> T) -> Option<T> {
        loop {
            if reader.next == reader.limit && self.catch_up(reader) == 0 {
                return None;
            }
            let number = reader.next;
            if let Some(pin) = self.cell(number).pin(number) {
                let (item, mut original) = (Some(clone(pin.item())), None);
                reader.next = number.wrapping_add(1);
                pin.release(-1, &mut original);
                // A value that is already being returned would leak if this panicked.
                drop(original);
                return item;
            }
            // The item has been evicted, by a send that may not have finished.
            match self.catch_up(reader) {
                _ if reader.next != number => {}
                1 => return None,
                _ => (reader.next, reader.missed) = (number.wrapping_add(1), reader.missed + 1),
            }
        }
    }

    /// Skips the items that have been pushed out, and returns how many are left.
    #[inline]
    fn catch_up(&self, reader: &mut Reader) -> Word {
        reader.limit = self.tail();
        let behind = reader.limit.wrapping_sub(reader.next);
        let skipped = behind.saturating_sub(self.capacity);
        reader.next = reader.next.wrapping_add(skipped);
        #[allow(clippy::unnecessary_cast, reason = "on some targets a word is narrower")]
        let missed = skipped as u64;
        reader.missed += missed;
        behind - skipped
    }

    pub(super) fn take_missed(&self, reader: &mut Reader) -> u64 {
        self.catch_up(reader);
        mem::take(&mut reader.missed)
    }

    pub(super) fn unread(&self, reader: &Reader) -> usize {
        self.tail().wrapping_sub(reader.next).min(self.capacity) as usize
    }

    /// How many items some reader has yet to read. They are the newest.
    pub(super) fn len(&self) -> usize {
        let (tail, mut known, mut most) = (self.tail(), 0, self.capacity);
        while known < most {
            let back = known + (most - known).div_ceil(2);
            if self.cell(tail.wrapping_sub(back)).is_unread() {
                known = back
            } else {
                most = back - 1
            }
        }
        known as usize
    }
}

impl<T> Drop for Log<T> {
    /// The readers have taken every item with them.
    fn drop(&mut self) {
        // Cells that were never used lie on pages that are best left untouched.
        let used = self.tail().wrapping_sub(FIRST).min(self.cells.len() as Word);
        let mask = self.cells.len() - 1;
        (0..used).for_each(|count| self.cells[FIRST.wrapping_add(count) as usize & mask].unchain());
    }
}
