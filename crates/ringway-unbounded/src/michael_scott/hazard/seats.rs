//! Where each thread shows its hazards: a seat at one of the process's tables.
//!
//! The first table is static. More are chained to it if more threads than it seats have hazards at
//! once, and those stay, for later threads. A scan reads only the seats that are taken.

use ringway_primitives::internal::sync::{
    Acquire, AtomicPtr, AtomicUsize, Padded, Relaxed, Release,
};
use std::{iter, ptr};

/// The hazards of one thread: the three that an attempt may need, and one more so that a thread
/// can work at both ends of two queues without moving any.
pub(super) const HAZARDS: usize = if cfg!(ringway_loom) { 3 } else { 4 };
const SEATS: usize = if cfg!(ringway_loom) { 2 } else { usize::BITS as usize };

struct Table {
    /// A bit for each seat. Written by threads as they come and go.
    taken: AtomicUsize,
    /// Written once, by a thread that finds no seat here.
    next: AtomicPtr<Table>,
    /// Each is written by the thread that has taken it.
    seats: [Padded<[AtomicUsize; HAZARDS]>; SEATS],
}

#[cfg(not(ringway_loom))]
impl Table {
    const fn new() -> Self {
        let seats = [const { Padded::new([const { AtomicUsize::new(0) }; HAZARDS]) }; SEATS];
        Self { taken: AtomicUsize::new(0), next: AtomicPtr::new(ptr::null_mut()), seats }
    }

    fn first() -> &'static Self {
        static FIRST: Table = Table::new();
        &FIRST
    }
}

#[cfg(ringway_loom)]
impl Table {
    fn new() -> Self {
        let seats = [(); SEATS].map(|()| Padded::new([0; HAZARDS].map(AtomicUsize::new)));
        Self { taken: AtomicUsize::new(0), next: AtomicPtr::new(ptr::null_mut()), seats }
    }

    fn first() -> &'static Self {
        // Leaked, because loom drops its statics before its thread-locals.
        loom::lazy_static!(static ref FIRST: &'static Table = Box::leak(Box::new(Table::new())););
        *FIRST
    }
}

impl Table {
    fn all() -> impl Iterator<Item = &'static Self> {
        iter::successors(Some(Self::first()), |table| table.next())
    }

    fn next(&self) -> Option<&'static Self> {
        // ORDERING: pairs with the Release in `grow`.
        // SAFETY: a table that has been chained is never freed.
        unsafe { self.next.load(Acquire).as_ref() }
    }

    /// Chains a table to this one, unless another thread is first, and returns the one that won.
    #[cold]
    fn grow(&self) -> &'static Self {
        let fresh = Box::into_raw(Box::new(Self::new()));
        // ORDERING: pairs with the Acquire in `next`, and with that of a loser here.
        match self.next.compare_exchange(ptr::null_mut(), fresh, Release, Acquire) {
            // SAFETY: a table that has been chained is never freed.
            Ok(_) => unsafe { &*fresh },
            // SAFETY: the same, and no other thread has seen `fresh`.
            Err(winner) => unsafe {
                drop(Box::from_raw(fresh));
                &*winner
            },
        }
    }

    fn claim(&'static self) -> Option<Seat> {
        let mut taken = self.taken.load(Relaxed);
        while let index @ ..SEATS = taken.trailing_ones() as usize {
            // ORDERING: pairs with the Release in `Seat::drop`, so that what this thread shows
            // comes after all that the seat's last owner showed and read.
            // LOOM: it matters only to the first hazard shown, which precedes the first fence, and
            // needs a third thread to scan in between, which is beyond the models' bounds.
            taken = self.taken.fetch_or(1 << index, Acquire);
            if taken & 1 << index == 0 {
                return Some(Seat {
                    hazards: &self.seats[index],
                    taken: &self.taken,
                    bit: 1 << index,
                });
            }
        }
        None
    }
}

/// A seat that this thread has taken. It may still show its last owner's hazards, which is harmless.
pub(super) struct Seat {
    hazards: &'static [AtomicUsize; HAZARDS],
    taken: &'static AtomicUsize,
    bit: usize,
}

impl Seat {
    pub(super) fn claim() -> Self {
        let mut table = Table::first();
        loop {
            match table.claim() {
                Some(seat) => return seat,
                None => table = table.next().unwrap_or_else(|| table.grow()),
            }
        }
    }

    /// Shows `window` in place of what this hazard showed.
    #[inline]
    pub(super) fn show(&self, hazard: usize, window: usize) {
        // ORDERING: pairs with the second Acquire in `shown`, so that every use of the old window
        // happens before its slabs are reused.
        // LOOM: there a slab takes several hazards, and the fence after the first one to move
        // releases the uses for the rest.
        self.hazards[hazard].store(window, Release);
    }
}

impl Drop for Seat {
    fn drop(&mut self) {
        // ORDERING: pairs with the first Acquire in `shown`, as `show` does with the second, and
        // with the Acquire in `Table::claim`.
        self.taken.fetch_and(!self.bit, Release);
    }
}

/// About how many seats are taken.
pub(super) fn taken() -> usize {
    Table::all().map(|table| table.taken.load(Relaxed).count_ones() as usize).sum()
}

/// The windows that the taken seats show.
pub(super) fn shown() -> Vec<usize> {
    let mut windows = Vec::new();
    for table in Table::all() {
        // ORDERING: pairs with the Release in `Seat::drop`.
        let taken = table.taken.load(Acquire);
        windows.reserve(taken.count_ones() as usize * HAZARDS);
        for index in (0..SEATS).filter(|index| taken & 1 << index != 0) {
            // ORDERING: pairs with the Release in `Seat::show`.
            windows.extend(table.seats[index].iter().map(|hazard| hazard.load(Acquire)));
        }
    }
    windows
}
