//! The roster's part of a lane: its links, and who may use it.

use ringway_primitives::internal::sync::{Acquire, AtomicPtr, AtomicU8, Relaxed, Release};
use std::ptr;
// The count is a hint, which the models need not explore.
use std::sync::atomic::AtomicUsize;

#[derive(Clone, Copy)]
pub(super) enum State {
    /// One thread has the lane: its producer, or for a moment one that tidies it.
    Held,
    /// Its producer has gone. It is still listed, and may have items.
    Parked,
    /// It is not listed, and has neither items nor a block.
    Vacant,
}

pub(super) struct Entry<L> {
    /// The next in the list. Written when the lane joins, and by the thread that vacates.
    pub(super) older: AtomicPtr<L>,
    /// The next in the ring of all lanes. Written by threads that add one.
    pub(super) sibling: AtomicPtr<L>,
    /// How many times a lane had joined when this one last did.
    pub(super) joined: AtomicUsize,
    state: AtomicU8,
}

impl<L> Entry<L> {
    pub(super) fn new() -> Self {
        Self {
            older: AtomicPtr::new(ptr::null_mut()),
            sibling: AtomicPtr::new(ptr::null_mut()),
            joined: AtomicUsize::new(0),
            state: AtomicU8::new(State::Vacant as u8),
        }
    }

    #[inline]
    pub(super) fn is(&self, state: State) -> bool {
        // A stale answer only skips a lane or fails in `hold`, but loom would explore every one.
        // A swap that cannot succeed gives it the latest.
        if cfg!(ringway_loom) {
            // ORDERING: as below.
            return self.state.compare_exchange(u8::MAX, 0, Relaxed, Relaxed) == Err(state as u8);
        }
        // ORDERING: this only decides whether to look properly.
        self.state.load(Relaxed) == state as u8
    }

    /// Whether the lane was in that state, and the caller now holds it.
    pub(super) fn hold(&self, from: State) -> bool {
        // ORDERING: pairs with the Release in `let_go`, so the lane shows as it was left.
        self.is(from)
            && self.state.compare_exchange(from as u8, State::Held as u8, Acquire, Relaxed).is_ok()
    }

    /// For the lane's holder only.
    pub(super) fn let_go(&self, to: State) {
        // ORDERING: pairs with the Acquire in `hold`.
        self.state.store(to as u8, Release);
    }
}
