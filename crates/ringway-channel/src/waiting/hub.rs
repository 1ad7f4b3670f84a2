//! The state that lets the two sides of a channel sleep, wake each other and close.

use super::list::{ALL, Counts, WaitList};
use super::patience::Habits;
use super::turn::OVERDUE;
use super::{Place, Sleeper, Wait};
use ringway_primitives::internal::sync::{
    AcqRel, Acquire, AtomicBool, AtomicUsize, Relaxed, Release, SeqCst, fence,
};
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

/// The senders, or the receivers.
#[repr(C)]
pub(crate) struct Side {
    /// How many ends are alive.
    ends: AtomicUsize,
    /// What one waiter takes, another cannot have. Otherwise every waiter is woken every time.
    pub(super) compete: bool,
    pub(super) habits: Habits,
    pub(super) sleepers: WaitList,
}

impl Side {
    #[inline]
    pub(crate) fn new(ends: usize, compete: bool) -> Self {
        Self {
            sleepers: WaitList::new(),
            habits: Habits::default(),
            ends: AtomicUsize::new(ends),
            compete,
        }
    }

    /// Whether a call that can wait must ask for its turn before it tries.
    #[inline]
    pub(crate) fn has_overdue(&self) -> bool {
        self.sleepers.shows(OVERDUE)
    }

    #[inline]
    pub(crate) fn has_sleepers(&self) -> bool {
        self.sleepers.has_sleepers()
    }

    /// How many futures and streams are waiting.
    pub(crate) fn tasks(&self) -> usize {
        self.sleepers.tasks()
    }

    pub(crate) fn ends(&self) -> usize {
        // ORDERING: the answer is only a snapshot.
        self.ends.load(Relaxed)
    }

    pub(crate) fn add_end(&self) {
        // ORDERING: the end that is being cloned keeps the count above zero.
        self.ends.fetch_add(1, Relaxed);
    }

    /// Adds an end, unless the last one has gone.
    pub(crate) fn add_end_if_any(&self) -> bool {
        let mut ends = self.ends();
        while ends > 0 {
            // ORDERING: the update comes before the last removal or fails, and publishes nothing.
            match self.ends.compare_exchange(ends, ends + 1, Relaxed, Relaxed) {
                Ok(_) => return true,
                Err(now) => ends = now,
            }
        }
        false
    }

    /// Returns whether that was the last end.
    #[inline]
    pub(crate) fn remove_end(&self) -> bool {
        // ORDERING: pairs with itself, so that every end's calls happen before the close.
        self.ends.fetch_sub(1, AcqRel) == 1
    }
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
        for list in [&self.receivers.sleepers, &self.senders.sleepers] {
            if list.shows(ALL) {
                list.wake([ALL; 4]);
            }
        }
    }

    /// Wakes sleepers on `side` for `count` items or slots, or all of them if the
    /// channel is closed. The caller has executed a barrier since it made those ready.
    #[inline]
    pub(crate) fn wake(&self, side: &Side, count: usize) {
        if side.sleepers.has_sleepers() {
            self.wake_for(side, [count, count, ALL, 0]);
        }
    }

    #[cold]
    pub(super) fn wake_for(&self, side: &Side, counts: Counts) {
        if self.is_closed() || !side.compete && counts[0] > 0 {
            side.sleepers.wake([ALL, ALL, ALL, 0]);
        } else if counts[0] > 0 {
            side.sleepers.wake(counts);
        }
    }

    /// Is ready if the channel is closed. If not, the task will be woken when it is.
    pub(crate) fn poll_closed(&self, place: &mut Place, context: &Context<'_>) -> Poll<()> {
        if !self.is_closed() {
            self.senders.sleepers.join(place, Sleeper::Task(context.waker().clone()), false);
            barrier();
        }
        if self.is_closed() { Poll::Ready(()) } else { Poll::Pending }
    }

    /// Gives up a place that `poll_closed` took.
    pub(crate) fn stop_watching(&self, place: &mut Place) {
        self.senders.sleepers.leave(place);
    }
}
