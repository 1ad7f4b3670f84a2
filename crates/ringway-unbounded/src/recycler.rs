//! The way from used memory back to fresh memory.
//!
//! A retired chunk is *staged* until there are a few, because each hand-over to the epoch
//! collector allocates. It is then *pending* until every thread that was pinned has moved
//! on, and at last *spare*, or freed if there are enough of those.

use crossbeam_epoch::{self as epoch, Guard};
use ringway_primitives::internal::Counted;
use ringway_primitives::internal::sync::{Acquire, AtomicPtr, AtomicUsize, Relaxed, Release};
use std::ptr::{self, NonNull};

/// The most that a queue keeps as spares, and the most that it stages.
pub(crate) const SPARE_BYTES: usize = 320 << 10;
const STAGED_BYTES: usize = 32 << 10;

/// The unit in which a queue's memory is recycled. A retired chunk holds no item.
pub(crate) trait Chunk {
    /// About how much memory one holds.
    const BYTES: usize;

    /// Makes a retired chunk as good as new.
    ///
    /// # Safety
    ///
    /// The caller owns the chunk, and no other thread can reach it.
    unsafe fn refurbish(chunk: NonNull<Self>);

    /// # Safety
    ///
    /// As for `refurbish`, and the caller gives the chunk up.
    unsafe fn free(chunk: NonNull<Self>);
}

/// A queue's recycler.
pub(crate) struct Recycler<C: Chunk> {
    staged: Shelf<C>,
    /// The collector may get to a chunk after the queue is gone, so it shares this.
    returns: Counted<Returns<C>>,
}

struct Returns<C: Chunk> {
    spare: Shelf<C>,
    /// How many chunks the collector has. It is a hint, and orders nothing.
    pending: AtomicUsize,
}

impl<C: Chunk> Recycler<C> {
    pub(crate) fn new() -> Self {
        let returns = Returns { spare: Shelf::new(SPARE_BYTES), pending: AtomicUsize::new(0) };
        Self { staged: Shelf::new(STAGED_BYTES), returns: Counted::new(returns) }
    }

    /// A refurbished chunk, which the caller then owns.
    pub(crate) fn take(&self) -> Option<NonNull<C>> {
        self.returns.spare.take()
    }

    /// Takes back a fresh chunk that turned out not to be needed.
    ///
    /// # Safety
    ///
    /// The caller gives it up, and has never shown it to another thread.
    pub(crate) unsafe fn put_back(&self, chunk: NonNull<C>) {
        // SAFETY: the caller's promise is passed on.
        unsafe { self.returns.keep_or_free(chunk) };
    }

    /// # Safety
    ///
    /// The caller has unlinked `chunk`, so that only threads pinned by now can reach it.
    pub(crate) unsafe fn retire(&self, chunk: NonNull<C>, guard: &Guard) {
        if self.staged.put(chunk) {
            return;
        }
        let staged = std::iter::from_fn(|| self.staged.take()).take(self.staged.0.len());
        for chunk in staged.chain([chunk]) {
            let returns = self.returns.clone();
            returns.pending.fetch_add(1, Relaxed);
            // SAFETY: this runs once no thread can reach the chunk. It touches no item, so it
            // may run on any thread, and after the items' lifetime has ended.
            unsafe {
                guard.defer_unchecked(move || {
                    returns.pending.fetch_sub(1, Relaxed);
                    C::refurbish(chunk);
                    returns.keep_or_free(chunk);
                });
            }
        }
        guard.flush();
    }

    /// Whether a stalled thread has let garbage pile up, which a flush would now reduce.
    #[inline]
    pub(crate) fn is_behind(&self) -> bool {
        self.returns.pending.load(Relaxed) > const { 4 + SPARE_BYTES / 2 / C::BYTES }
    }
}

impl<C: Chunk> Drop for Recycler<C> {
    fn drop(&mut self) {
        self.returns.spare.clear();
        if self.is_behind() {
            epoch::pin().flush();
        }
    }
}

impl<C: Chunk> Returns<C> {
    /// # Safety
    ///
    /// The caller gives up the chunk, which no other thread can reach.
    unsafe fn keep_or_free(&self, chunk: NonNull<C>) {
        if !self.spare.put(chunk) {
            // SAFETY: the caller's promise is passed on.
            unsafe { C::free(chunk) };
        }
    }
}

/// A few places, each of which owns a chunk or is null.
pub(crate) struct Shelf<C: Chunk>(Box<[AtomicPtr<C>]>);

impl<C: Chunk> Shelf<C> {
    pub(crate) fn new(bytes: usize) -> Self {
        let places = if cfg!(ringway_loom) { 1 } else { (bytes / C::BYTES).clamp(1, 32) };
        Self((0..places).map(|_| AtomicPtr::new(ptr::null_mut())).collect())
    }

    /// Whether there was a place for `chunk`.
    pub(crate) fn put(&self, chunk: NonNull<C>) -> bool {
        self.0.iter().any(|place| {
            // ORDERING: pairs with the Acquire in `take`. The first load only saves a write.
            place.load(Relaxed).is_null()
                && place.compare_exchange(ptr::null_mut(), chunk.as_ptr(), Release, Relaxed).is_ok()
        })
    }

    pub(crate) fn take(&self) -> Option<NonNull<C>> {
        // ORDERING: pairs with the Release in `put`. The first load only saves a write.
        self.0
            .iter()
            .filter(|place| !place.load(Relaxed).is_null())
            .find_map(|place| NonNull::new(place.swap(ptr::null_mut(), Acquire)))
    }

    /// Called only once the queue is gone, when no thread can reach even a staged chunk.
    fn clear(&self) {
        while let Some(chunk) = self.take() {
            // SAFETY: taking the chunk made it ours.
            unsafe { C::free(chunk) };
        }
    }
}

impl<C: Chunk> Drop for Shelf<C> {
    fn drop(&mut self) {
        self.clear();
    }
}
