//! Hazard pointers, after Maged Michael (IEEE TPDS 2004): how a thread follows a pointer to memory
//! that another may take away.
//!
//! A reader shows a hazard, fences, and only then loads the pointer. A reclaimer has unlinked the
//! memory, fences, and only then reads the hazards. Whichever fence is second sees the other's
//! write: the reader finds no way to the memory, or the reclaimer finds the hazard.
//!
//! A thread shows its hazards from a seat at a table. A queue of blocks has a small table, where a
//! thread sits for one step of a call. All `HazardQueue`s share one, where it sits until it exits.

use ringway_primitives::internal::sync::{
    Acquire, AtomicPtr, AtomicUsize, Relaxed, Release, SeqCst, const_fn, fence, repeat,
};
use std::{iter, ptr};

/// Seats with `HAZARDS` hazards each, which lie `GAP` bytes apart. When all are taken another table
/// is chained on, and stays as long as this one.
#[derive(Debug)]
pub struct Table<const SEATS: usize, const HAZARDS: usize, const GAP: usize> {
    /// A bit for each seat. Written by threads as they come and go.
    taken: AtomicUsize,
    /// Written once, by a thread that finds no seat here.
    next: AtomicPtr<Self>,
    /// Each is written by the thread that has taken it.
    seats: [([u8; GAP], [AtomicUsize; HAZARDS]); SEATS],
}

impl<const SEATS: usize, const HAZARDS: usize, const GAP: usize> Table<SEATS, HAZARDS, GAP> {
    const_fn! {
        /// A table with every seat free.
        #[inline]
        pub const fn empty() -> Self {
            Self {
                taken: AtomicUsize::new(0),
                next: AtomicPtr::new(ptr::null_mut()),
                seats: repeat![([0; GAP], repeat![AtomicUsize::new(0); HAZARDS]); SEATS],
            }
        }
    }

    /// Takes a free seat. It may still show its last owner's hazards, which is harmless.
    pub fn sit(&self) -> Seat<'_, HAZARDS> {
        let mut table = self;
        loop {
            // ORDERING: it only chooses the seat to try.
            let index = table.taken.load(Relaxed).trailing_ones() as usize;
            if index >= SEATS {
                table = table.next().unwrap_or_else(|| table.grow());
                continue;
            }
            let (taken, bit) = (&table.taken, 1 << index);
            // ORDERING: pairs with the Release in `Seat::drop`, so that what this thread shows
            // comes after all that the seat's last owner showed and read.
            // LOOM: it matters only to the first hazard shown, which precedes the first fence, and
            // needs a third thread to scan in between, which is beyond the models' bounds.
            if taken.fetch_or(bit, Acquire) & bit == 0 {
                return Seat { hazards: &table.seats[index].1, taken, bit };
            }
        }
    }

    /// The hazards that threads show. One that is not among them protects nothing that the caller
    /// had seen unlinked before this call.
    pub fn shown(&self) -> impl Iterator<Item = usize> {
        // ORDERING: pairs with the fence in `Seat::show`.
        fence(SeqCst);
        let seats = self.chain().flat_map(|table| {
            // ORDERING: pairs with the Release in `Seat::drop`.
            let taken = table.taken.load(Acquire);
            (0..SEATS).filter(move |seat| taken & 1 << seat != 0).map(|seat| &table.seats[seat].1)
        });
        // ORDERING: pairs with the Release in `Seat::show`.
        seats.flatten().map(|hazard| hazard.load(Acquire))
    }

    /// About how many seats are taken.
    pub fn seated(&self) -> usize {
        // ORDERING: the count is a hint.
        self.chain().map(|table| table.taken.load(Relaxed).count_ones() as usize).sum()
    }

    fn chain(&self) -> impl Iterator<Item = &Self> {
        iter::successors(Some(self), |table| table.next())
    }

    fn next(&self) -> Option<&Self> {
        // ORDERING: pairs with the Release in `grow`.
        // SAFETY: a table lives as long as the one that it is chained to.
        unsafe { self.next.load(Acquire).as_ref() }
    }

    /// Chains a table to this one, unless another thread is first, and returns the one that won.
    #[cold]
    fn grow(&self) -> &Self {
        let fresh = Box::into_raw(Box::new(Self::empty()));
        // ORDERING: pairs with the Acquire in `next`, and with that of a loser here.
        match self.next.compare_exchange(ptr::null_mut(), fresh, Release, Acquire) {
            // SAFETY: a table lives as long as the one that it is chained to.
            Ok(_) => unsafe { &*fresh },
            // SAFETY: the same, and no other thread has seen `fresh`.
            Err(winner) => unsafe {
                drop(Box::from_raw(fresh));
                &*winner
            },
        }
    }
}

impl<const SEATS: usize, const HAZARDS: usize, const GAP: usize> Drop
    for Table<SEATS, HAZARDS, GAP>
{
    #[inline]
    fn drop(&mut self) {
        // ORDERING: no other thread has the tables.
        let mut next = self.next.load(Relaxed);
        while !next.is_null() {
            // SAFETY: `grow` boxed it, and each table is met once.
            let table = unsafe { Box::from_raw(next) };
            next = table.next.swap(ptr::null_mut(), Relaxed);
        }
    }
}

/// A seat that this thread has taken. Its hazards count until it is dropped.
#[derive(Debug)]
pub struct Seat<'a, const HAZARDS: usize> {
    hazards: &'a [AtomicUsize; HAZARDS],
    taken: &'a AtomicUsize,
    bit: usize,
}

impl<const HAZARDS: usize> Seat<'_, HAZARDS> {
    /// Shows `value` in place of what this hazard showed. It protects pointers that are loaded
    /// after this call.
    #[inline]
    pub fn show(&self, hazard: usize, value: usize) {
        // ORDERING: pairs with the second Acquire in `shown`, so that every use of what the hazard
        // protected until now happens before its reuse.
        self.hazards[hazard].store(value, Release);
        // ORDERING: pairs with the fence in `shown`.
        fence(SeqCst);
    }
}

impl<const HAZARDS: usize> Drop for Seat<'_, HAZARDS> {
    fn drop(&mut self) {
        // ORDERING: pairs with the first Acquire in `shown`, as `show` does with the second, and
        // with the Acquire in `sit`.
        self.taken.fetch_and(!self.bit, Release);
    }
}
