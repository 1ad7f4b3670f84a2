//! What a thread does between two tries.

use crate::sync;

/// An exponential wait stops growing at `1 << LONGEST` spin hints.
const LONGEST: u32 = 6;

/// A policy for waiting between tries of a call that found a queue full or empty.
///
/// A `Backoff` never sleeps. To wait for long, use a channel.
///
/// ```
/// use ringway::Backoff;
///
/// let mut answers = [None, None, Some(7)].into_iter();
/// let mut backoff = Backoff::exponential();
/// let item = loop {
///     match answers.next().flatten() {
///         Some(item) => break item,
///         None => backoff.wait(),
///     }
/// };
/// assert_eq!(item, 7);
/// ```
#[derive(Clone, Debug)]
pub struct Backoff {
    policy: Policy,
    step: u32,
}

#[derive(Clone, Copy, Debug)]
enum Policy {
    Spin,
    Exponential,
    #[cfg(feature = "std")]
    Yielding,
}

impl Backoff {
    /// Busy-spins: every wait is one spin hint. It answers soonest, and pulls hardest
    /// on the cache lines that the other side is writing.
    pub const fn spin() -> Self {
        Self::with(Policy::Spin)
    }

    /// Spins twice as long at each wait, from one spin hint up to 64. It makes no
    /// system call.
    pub const fn exponential() -> Self {
        Self::with(Policy::Exponential)
    }

    /// Spins as [`exponential`](Self::exponential) does, and after the longest spin
    /// yields to the scheduler at each wait. Use it when threads may outnumber cores.
    #[cfg(feature = "std")]
    pub const fn yielding() -> Self {
        Self::with(Policy::Yielding)
    }

    const fn with(policy: Policy) -> Self {
        Self { policy, step: 0 }
    }

    /// Waits once.
    #[inline]
    pub fn wait(&mut self) {
        match self.policy {
            Policy::Spin => sync::pause(1),
            #[cfg(feature = "std")]
            Policy::Yielding if self.step > LONGEST => sync::thread::yield_now(),
            _ => sync::pause(1 << self.step.min(LONGEST)),
        }
        self.step = self.step.saturating_add(1);
    }

    /// Starts again from the shortest wait. Call it after a try succeeds.
    #[inline]
    pub fn reset(&mut self) {
        self.step = 0;
    }
}

impl Default for Backoff {
    /// The `yielding` policy with the `std` feature, and `exponential` without.
    fn default() -> Self {
        #[cfg(feature = "std")]
        return Self::yielding();
        #[cfg(not(feature = "std"))]
        return Self::exponential();
    }
}

/// Pauses after a lost compare-and-swap, to leave the cache line with the winner.
///
/// The pause grows, to 3,400 rounds of [`sync::linger`] in all, for as long as `watch` shows that
/// others are still at work. So a chance collision costs little, and rivals in a stream take
/// long turns.
#[cold]
pub fn give_way<W: PartialEq>(watch: impl Fn() -> W) {
    #[cfg(ringway_ablate = "count_retries")]
    RETRIES.set(RETRIES.get() + 1);
    // Under loom a pause would hide the schedules in which the loser runs on.
    if cfg!(ringway_loom) {
        return;
    }
    let mut seen = watch();
    sync::linger(200);
    for rounds in [800, 2400] {
        match watch() {
            now if now == seen => return,
            now => seen = now,
        }
        sync::linger(rounds);
    }
}

#[cfg(ringway_ablate = "count_retries")]
std::thread_local!(static RETRIES: core::cell::Cell<u64> = const { core::cell::Cell::new(0) });

/// Returns and clears this thread's count of lost compare-and-swaps.
#[cfg(ringway_ablate = "count_retries")]
pub fn take_retries() -> u64 {
    RETRIES.take()
}
