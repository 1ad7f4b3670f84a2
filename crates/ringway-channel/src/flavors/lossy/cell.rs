//! Room for one item, which readers pin while they clone it.
//!
//! A cell's state counts the readers that have yet to read its item, and those that have it pinned.
//! Evicting the item sets the first count to zero. Whoever brings both counts to zero takes the item
//! out, and frees the cell. The writer never waits for that: it chains another cell to one that is
//! not free, and such cells stay until the channel goes.

use ringway_primitives::internal::CheckedCell;
use ringway_primitives::internal::sync::{
    AcqRel, Acquire, AtomicPtr, AtomicWord, Relaxed, Release, Word,
};
use std::mem::{self, MaybeUninit};
use std::{iter, ptr};

/// The bits of a count of readers.
pub(super) const READERS: Word = (1 << (Word::BITS / 8 * 3)) - 1;
/// The state is 0 in a free cell. Otherwise it is `FILLED`, a `PIN` for each pin, and the number of
/// readers that have yet to read the item.
const FILLED: Word = 1 << (Word::BITS - 1);
const PIN: Word = READERS + 1;

/// Zeros make a free cell.
pub(super) struct Cell<T> {
    state: AtomicWord,
    /// Which item this is. It is written while the cell is free, and read under a pin.
    number: CheckedCell<Word>,
    item: CheckedCell<MaybeUninit<T>>,
    /// Written once, by the writer.
    next: AtomicPtr<Self>,
}

// SAFETY: any thread may drop an item, and several may read it at once.
unsafe impl<T: Send + Sync> Sync for Cell<T> {}

impl<T> Cell<T> {
    pub(super) fn new() -> Self {
        Self {
            state: AtomicWord::new(0),
            number: CheckedCell::new(0),
            item: CheckedCell::new(MaybeUninit::uninit()),
            next: AtomicPtr::new(ptr::null_mut()),
        }
    }

    /// This cell, and those that are chained to it.
    #[inline]
    fn chain(&self) -> impl Iterator<Item = &Self> {
        // SAFETY: a chained cell lives until `unchain`, which borrows the first one exclusively.
        // ORDERING: pairs with the Release in `vacancy`, so the new cell shows whole.
        iter::successors(Some(self), |cell| unsafe { cell.next.load(Acquire).as_ref() })
    }

    /// Frees the cells that are chained to this one.
    pub(super) fn unchain(&mut self) {
        // ORDERING: no other thread has the cells.
        let mut next = self.next.load(Relaxed);
        while !next.is_null() {
            // SAFETY: the pointer came from a box, and only this chain has it.
            next = unsafe { Box::from_raw(next) }.next.load(Relaxed);
        }
    }

    /// Whether the chain has an item that some reader has yet to read.
    pub(super) fn is_unread(&self) -> bool {
        // ORDERING: the answer is only a snapshot.
        self.chain().any(|cell| cell.state.load(Relaxed) & READERS != 0)
    }

    /// Puts the `item` into a free cell of the chain, for so many `readers`.
    ///
    /// # Safety
    ///
    /// Every other call of this happens before this one or after it. There is an item, and
    /// `readers` is from 1 to [`READERS`].
    #[inline]
    pub(super) unsafe fn fill(
        &self,
        number: Word,
        readers: Word,
        item: impl FnOnce() -> Option<T>,
    ) {
        // ORDERING: pairs with the Release in `settle`, so the old item has been taken out.
        let is_free = |cell: &&Self| cell.state.load(Acquire) == 0;
        let cell = self.chain().find(is_free).unwrap_or_else(|| self.vacancy());
        // SAFETY: nobody can pin a free cell, and the caller is the only writer.
        unsafe {
            *cell.number.get_mut() = number;
            cell.item.get_mut().write(item().unwrap_unchecked());
        }
        // ORDERING: pairs with the Acquire in `update`, which then sees the item.
        cell.state.store(FILLED | readers, Release);
    }

    #[cold]
    fn vacancy(&self) -> &Self {
        let (last, fresh) =
            (self.chain().last().unwrap_or(self), Box::into_raw(Box::new(Self::new())));
        // ORDERING: pairs with the Acquire in `chain`.
        last.next.store(fresh, Release);
        // SAFETY: it lives as long as the chain.
        unsafe { &*fresh }
    }

    /// Makes the chain's unread item, if it has one, unwanted. It goes to `out` unless it is pinned.
    #[inline]
    pub(super) fn evict(&self, out: &mut Option<T>) {
        self.chain()
            .any(|cell| cell.settle(|state| is_wanted(state).then_some(state & !READERS), out));
    }

    /// Pins the item of that `number`, unless it has been evicted.
    #[inline]
    pub(super) fn pin(&self, number: Word) -> Option<Pin<'_, T>> {
        self.chain().find_map(|cell| {
            cell.update(|state| is_wanted(state).then_some(state + PIN))?;
            let pin = Pin(cell);
            // SAFETY: a pinned cell is not written.
            (unsafe { *cell.number.get() } == number).then_some(pin)
        })
    }

    /// Makes the `change` to the state unless that refuses, and returns the new state.
    #[inline]
    fn update(&self, change: impl Fn(Word) -> Option<Word>) -> Option<Word> {
        // ORDERING: only the swap acts on the value. A reader that finds its item refused has seen
        // the tail pass that item, and so reads no state from before it.
        let mut state = self.state.load(Relaxed);
        loop {
            let new = change(state)?;
            // ORDERING: acquires the item from `fill`. It pairs with itself, so that every read of the
            // item comes before it is taken out.
            match self.state.compare_exchange_weak(state, new, AcqRel, Relaxed) {
                Ok(_) => return Some(new),
                Err(now) => state = now,
            }
        }
    }

    /// Like `update`, and moves the item to `out` if that leaves it unwanted and unpinned.
    #[inline]
    fn settle(&self, change: impl Fn(Word) -> Option<Word>, out: &mut Option<T>) -> bool {
        let state = self.update(change);
        if state == Some(FILLED) {
            // SAFETY: no update changes that state, so this thread is the filled cell's only user.
            *out = Some(unsafe { self.item.get_mut().assume_init_read() });
            // ORDERING: pairs with the Acquire in `fill`.
            self.state.store(0, Release);
        }
        state.is_some()
    }
}

#[inline]
fn is_wanted(state: Word) -> bool {
    state & READERS != 0
}

/// Keeps a cell's item in place.
pub(super) struct Pin<'a, T>(&'a Cell<T>);

impl<T> Pin<'_, T> {
    #[inline]
    pub(super) fn item(&self) -> &T {
        // SAFETY: a pinned cell is filled, and is not written.
        unsafe { self.0.item.get().assume_init_ref() }
    }

    /// Lets go, and changes the number of readers that want the item by `readers`, unless it has
    /// been evicted. If that leaves it unwanted and unpinned, it goes to `out`.
    #[inline]
    pub(super) fn release(self, readers: i8, out: &mut Option<T>) {
        mem::ManuallyDrop::new(self).unpin(readers, out);
    }

    #[inline]
    fn unpin(&self, readers: i8, out: &mut Option<T>) {
        let change = |state: Word| {
            let readers = if is_wanted(state) { readers } else { 0 };
            Some((state - PIN).wrapping_add_signed(readers.into()))
        };
        self.0.settle(change, out);
    }
}

impl<T> Drop for Pin<'_, T> {
    fn drop(&mut self) {
        self.unpin(0, &mut None);
    }
}
