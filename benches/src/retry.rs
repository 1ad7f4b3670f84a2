//! The one retry loop that every contender gets when a push or a pop fails.

use std::hint::spin_loop;
use std::sync::atomic::{AtomicBool, Ordering::Acquire};
use std::thread::yield_now;

use ringway_primitives::Backoff;

use crate::threads;

/// What a thread does after a failed call.
#[derive(Clone, Copy, Debug)]
pub enum Policy {
    /// Gives up at once.
    Never,
    /// Pauses once. Where threads outnumber cores, it yields from the 256th failure in a row.
    Tight,
    /// Pauses 16 times, and yields from the eighth failure in a row.
    BackingOff,
    /// Waits as one of Ringway's own policies does.
    Ringway(fn() -> Backoff),
}

/// One thread's retry state.
#[derive(Debug)]
pub struct Retry<'a> {
    policy: Policy,
    crowded: bool,
    backoff: Backoff,
    stop: Option<&'a AtomicBool>,
}

impl<'a> Retry<'a> {
    /// The state for one of `threads` threads.
    pub fn new(policy: Policy, threads: usize) -> Self {
        Self { policy, crowded: !threads::fit(threads), backoff: Backoff::spin(), stop: None }
    }

    /// Makes a single attempt.
    pub fn never() -> Self {
        Self::new(Policy::Never, 1)
    }

    /// Gives up at the first failure after `stop` is set.
    pub fn until(self, stop: &'a AtomicBool) -> Self {
        Self { stop: Some(stop), ..self }
    }

    /// Waits after a failure that followed `streak` others. Returns whether to try again.
    #[inline(never)]
    pub(crate) fn wait(&mut self, streak: u64) -> bool {
        if self.stop.is_some_and(|stop| stop.load(Acquire)) {
            return false;
        }
        match self.policy {
            Policy::Never => return false,
            Policy::Tight if self.crowded && streak >= 255 => yield_now(),
            Policy::Tight => spin_loop(),
            Policy::BackingOff if streak >= 7 => yield_now(),
            Policy::BackingOff => (0..16).for_each(|_| spin_loop()),
            Policy::Ringway(fresh) => {
                if streak == 0 {
                    self.backoff = fresh();
                }
                self.backoff.wait();
            }
        }
        true
    }
}
