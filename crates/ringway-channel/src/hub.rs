//! The state that lets the two sides of a channel sleep, wake each other and close.
//!
//! A thread that changes the queue or closes the channel executes a [`barrier`], and then
//! reads the length of the other side's wait list. A thread about to sleep joins its list,
//! executes a barrier, and tries once more. Whichever barrier comes second sees the other
//! thread's write, so a sleeper either finds what it wants or is found.

use crate::patience::{Spinner, Wait};
use crate::wait_list::WaitList;
use ringway_primitives::internal::sync::{
    AcqRel, Acquire, AtomicBool, AtomicUsize, Padded, Relaxed, Release, SeqCst, fence,
};

#[inline]
pub(crate) fn barrier() {
    // ORDERING: pairs with itself in the other side, as the module describes.
    fence(SeqCst);
}

pub(crate) struct Hub {
    pub(crate) wait: Wait,
    /// Set once the queue refuses new sends. Some may still be finishing.
    closed: AtomicBool,
    pub(crate) senders: Side,
    pub(crate) receivers: Side,
}

/// The senders, or the receivers.
pub(crate) struct Side {
    pub(crate) sleepers: Padded<WaitList>,
    /// On a line of its own, since waiting writes it and the other side never reads it.
    pub(crate) spinner: Padded<Spinner>,
    /// How many ends are alive.
    ends: AtomicUsize,
    /// There is only ever one end, so every sleeper but the last is a forgotten future.
    pub(crate) single: bool,
}

impl Side {
    pub(crate) fn new(single: bool) -> Self {
        let (sleepers, spinner) = (Padded::new(WaitList::new()), Padded::new(Spinner::new()));
        Self { sleepers, spinner, ends: AtomicUsize::new(1), single }
    }

    pub(crate) fn add_end(&self) {
        // ORDERING: the end that is being cloned keeps the count above zero.
        self.ends.fetch_add(1, Relaxed);
    }

    /// Returns whether that was the last end.
    pub(crate) fn remove_end(&self) -> bool {
        // ORDERING: pairs with itself, so that every end's calls happen before the close.
        self.ends.fetch_sub(1, AcqRel) == 1
    }
}

impl Hub {
    pub(crate) fn new(wait: Wait, senders: Side, receivers: Side) -> Self {
        Self { wait, closed: AtomicBool::new(false), senders, receivers }
    }

    #[inline]
    pub(crate) fn is_closed(&self) -> bool {
        // ORDERING: pairs with the Release in `close`, so the queue's final state shows.
        self.closed.load(Acquire)
    }

    /// Wakes everyone, and returns whether this call was the first.
    pub(crate) fn close(&self) -> bool {
        // ORDERING: pairs with the Acquire in `is_closed`.
        let first = !self.closed.swap(true, Release);
        barrier();
        self.wake(&self.receivers, 0);
        self.wake(&self.senders, 0);
        first
    }

    /// Wakes a sleeper on `side` for each of `count` items or slots, or all of them if the
    /// channel is closed. The caller has executed a barrier since it made those ready.
    #[inline]
    pub(crate) fn wake(&self, side: &Side, count: usize) {
        if side.sleepers.len() > 0 {
            self.wake_sleepers(side, count);
        }
    }

    #[cold]
    fn wake_sleepers(&self, side: &Side, count: usize) {
        let everyone = self.is_closed() || side.single && count > 0;
        side.sleepers.wake(if everyone { usize::MAX } else { count });
    }
}
