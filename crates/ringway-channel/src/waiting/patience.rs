//! How long a waiting thread stays on its core.
//!
//! Spinning pays while the peer runs on another core, and yielding while it needs this one. Neither
//! pays if items are far apart. Which it is belongs to the thread more than to any one channel, so
//! each thread remembers how its last waits ended, and expects the next to end likewise.

use super::End;
use ringway_primitives::internal::sync::{pause, thread};
use std::cell::Cell;
use std::sync::atomic::{AtomicU16, Ordering::Relaxed};
use std::time::{Duration, Instant};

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
    /// Spin for a microsecond or two, yield a few times, then sleep in the kernel. A thread leaves
    /// out whichever of the first two has not been paying, and stops yielding to a busy stranger.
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

/// A microsecond or two's worth of tries.
const SPINS: u32 = 24;
/// How often a wait yields to other threads.
const YIELDS: u32 = 16;
/// A yield that is back within this time found no other thread to run.
const UNANSWERED: Duration = Duration::from_micros(2);
/// How many such yields a wait makes, which only burn the core: with the spin, a little less than
/// a sleep and its wake-up would cost.
const IDLE_YIELDS: u32 = 7;
/// A yield that takes this long went to a thread that uses up its time slices. An item cannot call
/// back a thread that has yielded, as it can a sleeper.
const STRANGER: Duration = Duration::from_micros(500);

/// Whether to try again what has failed `streak` times: ever more rarely, down to once in `period`.
#[inline]
fn is_probe(streak: u32, period: u32) -> bool {
    streak % period == 0 || matches!(streak, 1 | 4 | 16)
}

/// The pause before try number `round` of a spin.
#[inline]
fn spin(round: u32) {
    pause(1 + round / 8);
}

/// What it took to end a wait.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Ending {
    Spinning,
    Yielding,
    Sleeping,
    /// Sleeping, because a yield went to a stranger.
    Shunning,
}

// They have no destructors, so they can be used in any other's.
thread_local! {
    /// How the thread's last wait ended, and how many in a row before it ended so.
    static ENDING: Cell<(Ending, u32)> = const { Cell::new((Ending::Spinning, 0)) };
    /// The `misses` of the side on which the thread's tasks last waited, for a new one to start from.
    static TASK_MISSES: Cell<u16> = const { Cell::new(1) };
}

/// What a side knows of its waiters. These are hints, and order nothing.
#[derive(Default)]
pub(super) struct Habits {
    /// How many of its threads are yielding.
    pub(super) yielders: AtomicU16,
    /// One more than its tasks' waits since a spin last ended one, or 0 before the first.
    misses: AtomicU16,
}

/// Spins for an `attempt` to succeed, if that has been paying. It does not when the peer needs this
/// very worker thread to make progress.
#[inline]
pub(super) fn spin_as_a_task<E: End>(end: &mut E, mut attempt: impl FnMut(&mut E) -> bool) -> bool {
    let own = end.sides().0.habits.misses.load(Relaxed);
    let misses = if own == 0 { TASK_MISSES.get() } else { own };
    let spins = if !cfg!(ringway_loom) && is_probe(u32::from(misses - 1), 256) { SPINS } else { 0 };
    let done = (0..spins).any(|round| {
        spin(round);
        attempt(end)
    });
    let misses = if done { 1 } else { misses.wrapping_add(1).max(1) };
    TASK_MISSES.set(misses);
    if misses != own {
        end.sides().0.habits.misses.store(misses, Relaxed);
    }
    done
}

/// What is left of one wait's time on its core.
pub(crate) struct Patience {
    wait: Wait,
    spins: std::ops::Range<u32>,
    yields: u32,
    idle_yields: u32,
    /// What it has come to so far, unless it has not yet had to linger.
    ending: Option<Ending>,
    /// What it comes to if it sleeps.
    asleep: Ending,
    /// It has been woken for an item that another took.
    is_crowded: bool,
}

impl Patience {
    /// The patience of a wait in which each round tries so many `arms`.
    #[inline]
    pub(crate) fn new(wait: Wait, arms: usize) -> Self {
        let wait = if cfg!(ringway_loom) && wait == Wait::Adaptive { Wait::Sleep } else { wait };
        let (last, streak) = ENDING.get();
        // A probe beside a stranger costs a time slice.
        let probes =
            if last == Ending::Shunning { streak % 1024 == 0 } else { is_probe(streak, 64) };
        let expected = if probes { Ending::Spinning } else { last };
        let spins = if arms <= 8 { SPINS } else { (8 * SPINS as usize / arms) as u32 };
        Self {
            wait,
            spins: 0..if expected == Ending::Spinning { spins } else { 0 },
            yields: if expected < Ending::Sleeping { YIELDS } else { 0 },
            idle_yields: IDLE_YIELDS,
            ending: None,
            asleep: expected.max(Ending::Sleeping),
            is_crowded: false,
        }
    }

    /// For a thread that was woken in vain. Its side has more threads than the traffic needs, and
    /// asleep it would be woken again at once. So it yields, however long that takes.
    pub(super) fn renew(&mut self) {
        (self.yields, self.idle_yields) = (YIELDS, IDLE_YIELDS);
        (self.asleep, self.is_crowded) = (Ending::Sleeping, true);
    }

    /// Passes a moment between two tries, or returns `false` because it is time to sleep. It tells
    /// `may_yield` whether it is crowded.
    #[inline]
    pub(crate) fn linger(&mut self, may_yield: impl FnOnce(bool) -> bool) -> bool {
        match self.wait {
            Wait::Spin => pause(1),
            Wait::Yield => thread::yield_now(),
            Wait::Sleep => return false,
            Wait::Adaptive => match self.spins.next() {
                Some(round) => {
                    self.ending = Some(Ending::Spinning);
                    spin(round);
                }
                None if self.yields > 0 && self.idle_yields > 0 && may_yield(self.is_crowded) => {
                    self.give_way()
                }
                None => {
                    (self.yields, self.ending) = (0, Some(self.asleep));
                    return false;
                }
            },
        }
        true
    }

    fn give_way(&mut self) {
        let start = Instant::now();
        thread::yield_now();
        let took = start.elapsed();
        if took >= STRANGER && !self.is_crowded {
            (self.yields, self.asleep) = (0, Ending::Shunning);
            self.ending = Some(Ending::Shunning);
        } else if took >= UNANSWERED {
            (self.yields, self.ending) = (self.yields - 1, Some(Ending::Yielding));
        } else {
            self.idle_yields -= 1;
            self.ending.get_or_insert(Ending::Spinning);
        }
    }
}

impl Drop for Patience {
    #[inline]
    fn drop(&mut self) {
        if let Some(ending) = self.ending {
            let (last, streak) = ENDING.get();
            ENDING.set((ending, if last == ending { streak.wrapping_add(1) } else { 0 }));
        }
    }
}

/// The wait for a peer that is in the middle of a call, and will wake nobody who is not listed.
/// It ends in naps, since no yield lets a thread of lower priority run.
pub(crate) struct Stall {
    wait: Wait,
    step: u32,
}

impl Stall {
    const SPINS: u32 = 7;
    /// The number of steps before the first nap.
    pub(super) const BRIEFLY: u32 = Self::SPINS + 3;

    pub(crate) fn new(wait: Wait) -> Self {
        Self { wait, step: 0 }
    }

    pub(crate) fn wait(&mut self) {
        if self.step < Self::SPINS || self.wait == Wait::Spin || cfg!(ringway_loom) {
            pause(1 << self.step.min(Self::SPINS - 1));
        } else if self.step >= Self::BRIEFLY {
            std::thread::sleep(Duration::from_micros(16 << (self.step - Self::BRIEFLY).min(7)));
        } else if ENDING.get().0 != Ending::Shunning {
            thread::yield_now();
        }
        self.step = self.step.saturating_add(1);
    }
}

#[cfg(all(test, not(ringway_loom)))]
mod tests {
    use super::*;

    #[test]
    fn a_thread_whose_waits_end_in_sleep_all_but_stops_yielding() {
        let fruitless_wait = |_: &u32| {
            let mut patience = Patience::new(Wait::Adaptive, 1);
            let may_yield = patience.yields > 0;
            while patience.linger(|_| true) {}
            may_yield
        };
        let probes = (0..300).filter(fruitless_wait).count();
        assert!((2..20).contains(&probes), "{probes} of 300 waits could yield");
    }
}
