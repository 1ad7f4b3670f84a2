//! Reclamation by hazard pointers, after Maged Michael (IEEE TPDS 2004).
//!
//! A hazard names a *window* of addresses, about as large as a slab, and holds back every slab
//! that has a node in it. It stays set between calls, so a thread pays for a fence only when the
//! list leads it into another window.
//!
//! A reader sets its hazard, fences, and only then loads a pointer from the queue. A reclaimer has
//! unlinked the slab, fences, and only then reads the hazards. Whichever fence is second sees the
//! other's write: the reader finds no way to the slab, or the reclaimer finds the hazard. That
//! holds however long ago the hazard was set, and whichever queue it was set for. A window is
//! only a number, so nothing has to be withdrawn when its queue is dropped.

mod seats;

use super::nodes::Slab;
use super::reclaim::{Guard, Reclaim};
use super::shelf::{SPARE_BYTES, Shelf};
use ringway_primitives::internal::sync::{
    Acquire, AtomicPtr, AtomicUsize, Relaxed, Release, SeqCst, fence,
};
use seats::{HAZARDS, Seat};
use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::ptr::{self, NonNull};

/// A queue reads all the hazards once it has retired this much, and this much more for each
/// thread that has some. So the cost for each item does not grow with the threads.
const SCAN_BYTES: usize = 32 << 10;
const SCAN_BYTES_PER_THREAD: usize = 4 << 10;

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
    seat: Seat,
}

impl Hazards {
    #[cold]
    fn new() -> Box<Self> {
        Box::new(Self { windows: [usize::MAX; HAZARDS], oldest: 0, seat: Seat::claim() })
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
        // ORDERING: pairs with the fence in `Retired::scan`.
        fence(SeqCst);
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
/// or stalls has none to strand, but for those of a scan that it is in the middle of.
pub(super) struct Retired<T> {
    /// The top of a stack, linked by `Slab::below`. It is only ever taken whole, so it has no ABA.
    top: AtomicPtr<Slab<T>>,
    /// The bytes retired since the last scan. It is a hint, and orders nothing.
    unscanned: AtomicUsize,
    spare: Shelf<T>,
}

// SAFETY: a slab leaves the stack for good only in a scan that finds no hazard on it.
unsafe impl<T> Reclaim<T> for Retired<T> {
    type Guard = Loan;

    fn new() -> Self {
        Self {
            top: AtomicPtr::new(ptr::null_mut()),
            unscanned: AtomicUsize::new(0),
            spare: Shelf::new(SPARE_BYTES),
        }
    }

    fn spares(&self) -> &Shelf<T> {
        &self.spare
    }

    unsafe fn retire(&self, slab: NonNull<Slab<T>>, _: &Loan) {
        // SAFETY: the caller's promise is passed on.
        unsafe { self.push(slab) };
        if cfg!(ringway_loom) || self.is_scan_due() {
            self.scan();
        }
    }
}

impl<T> Retired<T> {
    /// Counts one more retired slab.
    fn is_scan_due(&self) -> bool {
        let bytes = self.unscanned.fetch_add(Slab::<T>::BYTES, Relaxed) + Slab::<T>::BYTES;
        let is_due = bytes >= SCAN_BYTES + SCAN_BYTES_PER_THREAD * seats::taken();
        if is_due {
            self.unscanned.store(0, Relaxed);
        }
        is_due
    }

    /// Recycles the retired slabs that no hazard is on.
    fn scan(&self) {
        let slabs = self.take_all();
        // ORDERING: pairs with the fence in `Loan::cover`.
        // LOOM: there a hazard covers one node, so the release that leads here has always just
        // fenced in `cover`. With real windows it seldom has.
        fence(SeqCst);
        let mut hazards = seats::shown();
        hazards.sort_unstable();
        for slab in slabs {
            // SAFETY: taking the stack made the slab this thread's.
            let (first, last) = unsafe { slab.as_ref() }.span();
            let next = hazards.partition_point(|&hazard| hazard < window(first));
            let is_held = hazards.get(next).is_some_and(|&hazard| hazard <= window(last));
            // SAFETY: the slab was unlinked before the fence, so unless a hazard showed after it,
            // no thread can reach the slab.
            unsafe {
                if is_held {
                    self.push(slab);
                } else {
                    Slab::refurbish(slab);
                    self.spare.put_or_free(slab);
                }
            }
        }
    }

    /// # Safety
    ///
    /// As for [`Reclaim::retire`].
    unsafe fn push(&self, slab: NonNull<Slab<T>>) {
        let mut top = self.top.load(Relaxed);
        loop {
            // SAFETY: the slab is this thread's until the exchange.
            unsafe { slab.as_ref() }.below.store(top, Relaxed);
            // ORDERING: pairs with the Acquire in `take_all`. Every write here is an update.
            match self.top.compare_exchange(top, slab.as_ptr(), Release, Relaxed) {
                Ok(_) => return,
                Err(now) => top = now,
            }
        }
    }

    /// Empties the stack at once. The caller owns the slabs.
    fn take_all(&self) -> impl Iterator<Item = NonNull<Slab<T>>> + use<T> {
        // ORDERING: pairs with the Release in `push`, so the links and the unlinking show.
        // LOOM: the fence in `scan` acquires as much, but ThreadSanitizer sees no fence.
        let mut top = self.top.swap(ptr::null_mut(), Acquire);
        std::iter::from_fn(move || {
            let slab = NonNull::new(top)?;
            // SAFETY: the slab has not been handed out yet.
            top = unsafe { slab.as_ref() }.below.load(Relaxed);
            Some(slab)
        })
    }
}

impl<T> Drop for Retired<T> {
    fn drop(&mut self) {
        // SAFETY: no call is in progress, so whatever the hazards say, no thread uses a slab.
        self.take_all().for_each(|slab| unsafe { Slab::free(slab) });
    }
}
