//! The lone producer's short cut.
//!
//! A *stretch* is a few free slots from the tail on, short of the edge, that a producer has set
//! aside while it was the only one. A push into it is one comparison and three stores. Whatever
//! might let the tail move in another way closes the stretch first.

use super::ring::{Claim, Ring};
use core::mem;
use ringway_primitives::internal::sync::{AtomicUsize, Relaxed};
use ringway_primitives::internal::{Position, Sharing};

/// The usual size of a stretch. Taking the lines of a longer one would hold up the producer until
/// consumers took it for idle.
const BYTES: usize = 1024;

/// The index at which a producer's stretch ends, or 0 if it has none.
///
/// ORDERING: it is atomic only so that `&self` can close it. Borrowing orders the rest.
pub(super) struct Stretch(AtomicUsize);

impl Stretch {
    pub(super) fn closed() -> Self {
        Self(AtomicUsize::new(0))
    }

    #[inline]
    pub(super) fn close(&self) {
        // Threads that share a producer must not fight over its line.
        if self.0.load(Relaxed) != 0 {
            self.0.store(0, Relaxed);
        }
    }

    /// Claims the position at the tail, if that lies in the stretch.
    #[inline]
    pub(super) fn claim<T>(&self, ring: &Ring<T>) -> Option<Position> {
        let end = self.0.load(Relaxed);
        let tail = ring.tail.position();
        (ring.geometry.index(tail) < end).then(|| {
            ring.tail.advance(tail, tail.plus(1), Sharing::Exclusive);
            tail
        })
    }

    /// Opens a stretch behind `claim`, and takes its cache lines from the consumers.
    ///
    /// # Safety
    ///
    /// The caller is the only producer of `ring`, and `claim` was its last.
    #[inline]
    pub(super) unsafe fn open<T>(&self, ring: &Ring<T>, claim: Claim) {
        let stride = BYTES.div_ceil(size_of::<T>().max(1));
        let count = (claim.free - claim.count).min(stride.clamp(16, 128));
        if count == 0 {
            return self.close();
        }
        let first = ring.geometry.index(claim.first) + claim.count;
        if !mem::needs_drop::<T>() {
            // SAFETY: the slots are free, nobody else can claim them, and their items are dead.
            unsafe { ring.slots.reclaim(first, count.min(stride)) };
        }
        self.0.store((first + count).min(ring.geometry.capacity() - 1), Relaxed);
    }
}
