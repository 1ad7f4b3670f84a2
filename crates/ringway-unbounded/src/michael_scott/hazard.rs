//! Reclamation by hazard pointers.
//!
//! A hazard names a *window* of addresses, about as large as a slab, and holds back every slab
//! that has a node in it. It stays set between calls, so a thread pays for a fence only when the
//! list leads it into another window.
//!
//! A hazard protects the pointers that its thread loads after setting it, however long after, and
//! from whichever queue. A window is only a number, so nothing has to be withdrawn when its queue is
//! dropped.

use super::nodes::Slab;
use super::reclaim::{Guard, Reclaim};
use super::shelf::{SPARE_BYTES, Shelf};
use ringway_blocks::internal::{Seat, Stack, Table};
use ringway_primitives::internal::sync::{LINE, Relaxed};
use std::cell::Cell;
use std::iter;
use std::mem::ManuallyDrop;
use std::ptr::NonNull;
// The count is a hint, which the models need not explore.
use std::sync::atomic::AtomicUsize;

/// The hazards of one thread: the three that an attempt may need, and one more so that a thread
/// can work at both ends of two queues without moving any.
const HAZARDS: usize = if cfg!(ringway_loom) { 3 } else { 4 };
const SEATS: usize = if cfg!(ringway_loom) { 2 } else { usize::BITS as usize };

type Seats = Table<SEATS, HAZARDS, LINE>;

#[cfg(not(ringway_loom))]
static TABLE: Seats = Table::empty();
// Leaked, because loom drops its statics before its thread-locals.
#[cfg(ringway_loom)]
loom::lazy_static!(static ref TABLE: &'static Seats = Box::leak(Box::new(Table::empty())););

/// A queue reads all the hazards once it has retired this much, and this much more for each
/// thread that has some, which spreads the cost. It never waits for more than its shelf can take.
const SCAN_BYTES: usize = (32 << 10) + HELD_BYTES;
const SCAN_BYTES_PER_THREAD: usize = 4 << 10;
/// Slabs that a scan finds held count towards the next, up to what one thread can hold. So steady
/// traffic needs the same number of slabs, wherever the windows fall.
const HELD_BYTES: usize = 2 * HAZARDS * super::nodes::SLAB_BYTES;

/// No slab is smaller than a window, so a window meets two at most. Under loom it holds one node,
/// because a model must not depend on where the allocator puts a slab.
#[inline]
fn window(address: usize) -> usize {
    if cfg!(ringway_loom) { address } else { address / super::nodes::SLAB_BYTES }
}

/// One thread's hazards. They are withdrawn when this is dropped.
struct Hazards {
    /// The windows that the seat shows, for the owner to search without atomics.
    windows: [usize; HAZARDS],
    /// The one that was set longest ago, modulo their number.
    oldest: usize,
    seat: Seat<'static, HAZARDS>,
}

impl Hazards {
    #[cold]
    fn new() -> Box<Self> {
        Box::new(Self { windows: [usize::MAX; HAZARDS], oldest: 0, seat: TABLE.sit() })
    }
}

#[cfg(not(ringway_loom))]
std::thread_local!(static IDLE: Cell<Option<Box<Hazards>>> = const { Cell::new(None) });
#[cfg(ringway_loom)]
loom::thread_local!(static IDLE: Cell<Option<Box<Hazards>>> = Cell::new(None));

/// The thread's hazards, on loan to one call. A call that finds none idle makes its own: it is the
/// thread's first, or comes from the allocator inside another, or from a thread-local's destructor.
pub(super) struct Loan(ManuallyDrop<Box<Hazards>>);

impl Guard for Loan {
    #[inline]
    fn enter() -> Self {
        let idle = IDLE.try_with(Cell::take).ok().flatten();
        Self(ManuallyDrop::new(idle.unwrap_or_else(Hazards::new)))
    }

    #[inline]
    fn covers(&self, address: usize) -> bool {
        self.0.windows.contains(&window(address))
    }

    #[inline]
    fn cover(&mut self, address: usize) {
        let Hazards { windows, oldest, seat } = &mut **self.0;
        let hazard = *oldest % HAZARDS;
        seat.show(hazard, window(address));
        (windows[hazard], *oldest) = (window(address), hazard + 1);
    }
}

impl Drop for Loan {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: the field is not used again.
        let hazards = unsafe { ManuallyDrop::take(&mut self.0) };
        // If the thread-local is gone, they are dropped with the closure.
        _ = IDLE.try_with(move |idle| idle.set(Some(hazards)));
    }
}

/// A queue's retired slabs. They belong to the queue and not to a thread, so a thread that exits
/// has none to strand. One that stalls as it adds to them, or scans them, keeps those that were there.
pub(super) struct Retired<T> {
    slabs: Stack<Slab<T>>,
    /// The retired bytes that count towards the next scan. It is a hint, and orders nothing.
    counted: AtomicUsize,
    spare: Shelf<T>,
}

// SAFETY: a slab leaves the stack for good only in a scan that finds no hazard on it.
unsafe impl<T> Reclaim<T> for Retired<T> {
    type Guard = Loan;

    fn new() -> Self {
        Self { slabs: Stack::empty(), counted: AtomicUsize::new(0), spare: Shelf::new(SPARE_BYTES) }
    }

    fn spares(&self) -> &Shelf<T> {
        &self.spare
    }

    unsafe fn retire(&self, slab: NonNull<Slab<T>>, _: &Loan) {
        // SAFETY: the caller's promise is passed on.
        unsafe { self.slabs.push(slab) };
        if cfg!(ringway_loom) || self.is_scan_due() {
            self.scan();
        }
    }
}

impl<T> Retired<T> {
    /// Counts one more retired slab.
    fn is_scan_due(&self) -> bool {
        let bytes = self.counted.fetch_add(Slab::<T>::BYTES, Relaxed) + Slab::<T>::BYTES;
        let due = SCAN_BYTES + SCAN_BYTES_PER_THREAD * TABLE.seated();
        bytes >= due.min((self.spare.places() * Slab::<T>::BYTES).saturating_sub(HELD_BYTES))
    }

    /// Recycles the retired slabs that no hazard is on. It sifts them through as many hazards at a
    /// time as a table has, so that it needs no allocation.
    fn scan(&self) {
        let (mut slabs, mut held, mut freed) = (self.slabs.take_all(), 0, 0);
        let (mut shown, mut sieve) = (TABLE.shown(), [0; SEATS * HAZARDS]);
        while let count @ 1.. = iter::zip(&mut sieve, &mut shown).map(|(to, it)| *to = it).count() {
            let (hazards, unheld) = (&mut sieve[..count], Stack::empty());
            hazards.sort_unstable();
            for slab in slabs {
                // SAFETY: taking a stack made the slab this thread's.
                let (first, last) = unsafe { slab.as_ref() }.span();
                let next = hazards.partition_point(|&hazard| hazard < window(first));
                let is_held = hazards.get(next).is_some_and(|&hazard| hazard <= window(last));
                held += usize::from(is_held);
                // SAFETY: likewise.
                unsafe { if is_held { &self.slabs } else { &unheld }.push(slab) };
            }
            slabs = unheld.take_all();
        }
        for slab in slabs {
            freed += 1;
            // SAFETY: the slab was unlinked before the hazards were read, and none is on it.
            unsafe {
                Slab::refurbish(slab);
                self.spare.put_or_free(slab);
            }
        }
        // Slabs that another thread had in hand stay counted, so that it scans them itself.
        let done = freed * Slab::<T>::BYTES + (held * Slab::<T>::BYTES).saturating_sub(HELD_BYTES);
        let rest = |bytes: usize| Some(bytes.saturating_sub(done));
        _ = self.counted.fetch_update(Relaxed, Relaxed, rest);
    }
}

impl<T> Drop for Retired<T> {
    fn drop(&mut self) {
        // SAFETY: no call is in progress, so whatever the hazards say, no thread uses a slab.
        self.slabs.take_all().for_each(|slab| unsafe { Slab::free(slab) });
    }
}
