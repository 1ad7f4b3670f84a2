//! Keeps a fast side from treading on the heels of a busy one.

use crate::sync;
use core::sync::atomic::{AtomicU8, Ordering::Relaxed};

/// Decides whether a look at the other side's progress is worth a short pause.
#[derive(Debug, Default)]
pub struct Pace {
    state: AtomicU8,
}

impl Pace {
    /// A pace that has seen no traffic.
    pub const fn new() -> Self {
        Self { state: AtomicU8::new(0) }
    }

    /// Calls `look`, which counts the ready slots of a ring of `capacity`.
    #[inline]
    pub fn look(&self, capacity: usize, mut look: impl FnMut() -> usize) -> usize {
        if cfg!(ringway_loom) {
            return look();
        }
        if self.state.load(Relaxed) != 0 {
            sync::pause(8);
        }
        let ready = look();
        self.state.store(u8::from(ready > 1 && ready <= (capacity / 8).min(128)), Relaxed);
        ready
    }
}
