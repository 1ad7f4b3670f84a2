//! How long a waiter stays on its core.

use std::sync::LazyLock;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// How the ends of a channel wait for room or for an item.
///
/// ```
/// use ringway_channel::{Wait, spsc};
///
/// let (mut sender, mut receiver) = spsc::bounded_with(64, Wait::Spin);
/// std::thread::spawn(move || sender.send("tick"));
/// assert_eq!(receiver.recv(), Ok("tick"));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Wait {
    /// Spin briefly, yield a few times, then sleep in the kernel. The spinning is skipped
    /// where there is one CPU, and wherever it keeps failing, but for a rare probe.
    #[default]
    Adaptive,
    /// Only spin, so that no call on a bounded channel makes a system call. Waking a task
    /// could make one, so a pending future keeps waking itself instead. Each waiter needs a
    /// core of its own.
    Spin,
    /// Yield to the scheduler between tries, and never sleep. Futures wait to be woken.
    Yield,
    /// Sleep at once.
    Sleep,
}

/// One side's memory of whether spinning pays. It does not when the peer needs this very
/// core, or this very worker thread, to make progress.
pub(crate) struct Spinner {
    /// Waits since a spin last succeeded. It is a hint, and orders nothing.
    misses: AtomicU32,
}

impl Spinner {
    /// After this many misses, only one wait in as many spins.
    const PROBE_INTERVAL: u32 = 256;
    /// A microsecond or two's worth of tries. A task never holds its worker for longer.
    pub(crate) const BRIEF: u32 = 24;
    /// Enough tries to outlast a peer's yield. With fewer, two threads that have both taken to
    /// yielding would never find out that spinning pays again.
    pub(crate) const PATIENT: u32 = 64;

    pub(crate) fn new() -> Self {
        static ONE_CPU: LazyLock<bool> =
            LazyLock::new(|| std::thread::available_parallelism().is_ok_and(|n| n.get() == 1));
        let hopeless = !cfg!(ringway_loom) && *ONE_CPU;
        Self { misses: AtomicU32::new(if hopeless { Self::PROBE_INTERVAL + 1 } else { 0 }) }
    }

    /// How many tries this wait should spin for. After a miss: none, or at times `probe`.
    #[inline]
    pub(crate) fn budget(&self, probe: u32) -> u32 {
        match self.misses.load(Relaxed) {
            _ if cfg!(ringway_loom) => 0,
            0 => Self::BRIEF,
            misses if misses % Self::PROBE_INTERVAL == 0 || misses.is_power_of_two() => probe,
            _ => 0,
        }
    }

    /// Notes whether the wait ended within its budget.
    #[inline]
    pub(crate) fn record(&self, success: bool) {
        match self.misses.load(Relaxed) {
            0 if success => {}
            _ if success => self.misses.store(0, Relaxed),
            misses => self.misses.store(misses.wrapping_add(1), Relaxed),
        }
    }
}
