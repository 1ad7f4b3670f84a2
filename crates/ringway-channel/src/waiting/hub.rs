//! The state that lets the two sides of a channel sleep, wake each other and close.

use super::crowd::{ALL, Counts};
use super::{Kind, Place, Side, Sleeper, Wait};
use ringway_primitives::internal::sync::{Acquire, AtomicBool, Release, SeqCst, fence};
use std::task::{Context, Poll};

#[inline]
pub(crate) fn barrier() {
    // ORDERING: pairs with itself in the other side, as the parent module describes.
    fence(SeqCst);
}

/// It is not padded, so that a channel is small. Calls only read it while nobody waits, and what a
/// receive reads comes last, beside the start of the queue.
#[repr(C)]
pub(crate) struct Hub {
    pub(crate) senders: Side,
    pub(crate) receivers: Side,
    pub(crate) wait: Wait,
    /// Set once the queue refuses new sends. Some may still be finishing.
    closed: AtomicBool,
}

impl Hub {
    #[inline]
    pub(crate) fn new(wait: Wait, senders: Side, receivers: Side) -> Self {
        Self { wait, closed: AtomicBool::new(false), senders, receivers }
    }

    #[inline]
    pub(crate) fn is_closed(&self) -> bool {
        // ORDERING: pairs with the Release in `set_closed`, so the queue's final state shows.
        self.closed.load(Acquire)
    }

    /// Wakes everyone, and returns whether this call was the first.
    #[inline]
    pub(crate) fn close(&self) -> bool {
        let first = !self.set_closed(true);
        self.wake_all();
        first
    }

    /// Returns the flag as it was. Unlike [`wake_all`](Self::wake_all), it may run under a lock.
    #[inline]
    pub(crate) fn set_closed(&self, closed: bool) -> bool {
        // ORDERING: pairs with the Acquire in `is_closed`.
        self.closed.swap(closed, Release)
    }

    #[inline]
    pub(crate) fn wake_all(&self) {
        barrier();
        for side in [&self.receivers, &self.senders] {
            if side.shows(ALL) {
                side.wake([ALL; 4]);
            }
        }
    }

    /// Wakes sleepers on `side` for `count` items or slots, or all of them if the
    /// channel is closed. The caller has executed a barrier since it made those ready.
    #[inline]
    pub(crate) fn wake(&self, side: &Side, count: usize) {
        if side.has_sleepers() {
            self.wake_for(side, [count, count, ALL, 0]);
        }
    }

    /// Executes that barrier, and wakes `side` for one item or slot.
    #[inline]
    pub(crate) fn announce(&self, side: &Side) {
        barrier();
        self.wake(side, 1);
    }

    /// The same, for news that only a thread's `Select::ready` can use.
    pub(crate) fn announce_to_threads(&self, side: &Side) {
        barrier();
        if side.shows(Kind::Thread.bit()) {
            side.wake([ALL, 0, 0, 0]);
        }
    }

    #[cold]
    pub(super) fn wake_for(&self, side: &Side, counts: Counts) {
        if self.is_closed() || !side.compete && counts[0] > 0 {
            side.wake([ALL, ALL, ALL, 0]);
        } else if counts[0] > 0 {
            side.wake(counts);
        }
    }

    /// Is ready if the channel is closed. If not, the task will be woken when it is.
    pub(crate) fn poll_closed(&self, place: &mut Place, context: &Context<'_>) -> Poll<()> {
        if !self.is_closed() {
            self.senders.join(place, Sleeper::Task(context.waker().clone()));
            barrier();
        }
        if self.is_closed() { Poll::Ready(()) } else { Poll::Pending }
    }
}
