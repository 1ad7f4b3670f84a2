//! How long a waiting thread stays on its core.
//!
//! Spinning pays while the peer runs on another core, and yielding while it needs this one. Neither
//! pays if items are far apart. Which it is belongs to the thread more than to any one channel, so
//! each thread remembers how its last waits ended, and expects the next to end likewise.

use ringway_primitives::internal::sync::{pause, thread};
use std::cell::Cell;
use std::time::{Duration, Instant};

/// How the ends of a channel wait for room or for an item.
///
/// ```
/// use ringway::channel::{Wait, spsc};
///
/// let (mut sender, mut receiver) = spsc::bounded_with(64, Wait::Spin);
/// std::thread::spawn(move || sender.send("tick"));
/// assert_eq!(receiver.recv(), Ok("tick"));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Wait {
    /// Spin for a microsecond or two, yield a few times, then sleep in the kernel. A thread skips
    /// the spin or the yields if they have not been ending its waits. It also stops yielding if an
    /// unrelated busy thread shares its core.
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
/// After so many waits in a row that use those up, a thread that is not crowded expects to sleep. On
/// some machines every yield is slow enough to pass for one that was taken up.
const TIRINGS: u32 = 8;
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
    /// Sleeping, because the yields that others took up were too few.
    Tiring,
    Sleeping,
    /// Sleeping, because a yield went to a stranger.
    Shunning,
}

// They have no destructors, so they can be used in any other's.
thread_local! {
    /// How the thread's last wait ended, and how many in a row before it ended so.
    static ENDING: Cell<(Ending, u32)> = const { Cell::new((Ending::Spinning, 0)) };
    /// How often its tasks have waited since a spin last ended a wait.
    static TASK_MISSES: Cell<u32> = const { Cell::new(0) };
}

/// Spins for an `attempt` to succeed, if that has been paying. It does not when the peer needs this
/// very worker thread to make progress.
#[inline]
pub(super) fn spin_as_a_task(mut attempt: impl FnMut() -> bool) -> bool {
    let misses = TASK_MISSES.get();
    let spins = if !cfg!(ringway_loom) && is_probe(misses, 256) { SPINS } else { 0 };
    let done = (0..spins).any(|round| {
        spin(round);
        attempt()
    });
    TASK_MISSES.set(if done { 0 } else { misses.wrapping_add(1) });
    done
}

/// What is left of one wait's time on its core.
pub(crate) struct Patience {
    wait: Wait,
    spins: std::ops::Range<u32>,
    yields: u32,
    idle_yields: u32,
    /// What it has come to so far.
    ending: Ending,
    /// What it comes to if it sleeps.
    asleep: Ending,
    /// It has been woken for an item that another took.
    is_crowded: bool,
}

impl Patience {
    /// The patience of a wait in which each round tries so many `arms`.
    #[inline]
    pub(crate) fn new(wait: Wait, arms: usize, may_yield: bool) -> Self {
        let wait = if cfg!(ringway_loom) && wait == Wait::Adaptive { Wait::Sleep } else { wait };
        let (last, streak) = ENDING.get();
        // A probe beside a stranger costs a time slice.
        let probes =
            if last == Ending::Shunning { streak % 1024 == 1023 } else { is_probe(streak, 64) };
        let expected = if probes { Ending::Spinning } else { last };
        let spins = if arms <= 8 { SPINS } else { (8 * SPINS as usize / arms) as u32 };
        Self {
            wait,
            spins: 0..if expected == Ending::Spinning { spins } else { 0 },
            yields: if may_yield && expected < Ending::Sleeping { YIELDS } else { 0 },
            idle_yields: IDLE_YIELDS,
            ending: Ending::Spinning,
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

    /// Passes a moment between two tries, or returns `false` because it is time to sleep.
    #[inline]
    pub(crate) fn linger(&mut self) -> bool {
        match self.wait {
            Wait::Spin => pause(1),
            Wait::Yield => thread::yield_now(),
            Wait::Sleep => return false,
            Wait::Adaptive => match self.spins.next() {
                Some(round) => spin(round),
                None if self.yields > 0 && self.idle_yields > 0 => self.give_way(),
                None => {
                    (self.yields, self.ending) = (0, self.asleep);
                    return false;
                }
            },
        }
        true
    }

    fn give_way(&mut self) {
        let start = Instant::now();
        thread::yield_now();
        let (took, (last, streak)) = (start.elapsed(), ENDING.get());
        if took >= STRANGER && !self.is_crowded {
            // Once may be chance, as when two peers keep each other busy for a time slice.
            self.asleep = if last < Ending::Sleeping { Ending::Sleeping } else { Ending::Shunning };
            (self.yields, self.ending) = (0, self.asleep);
        } else if took >= UNANSWERED {
            (self.yields, self.ending) = (self.yields - 1, Ending::Yielding);
            let is_tired = last > Ending::Tiring || last == Ending::Tiring && streak >= TIRINGS;
            if self.yields == 0 && (self.is_crowded || !is_tired) {
                self.asleep = Ending::Tiring;
            }
        } else {
            self.idle_yields -= 1;
        }
    }
}

impl Drop for Patience {
    #[inline]
    fn drop(&mut self) {
        if self.wait == Wait::Adaptive {
            let (last, streak) = ENDING.get();
            ENDING.set((self.ending, if last == self.ending { streak.wrapping_add(1) } else { 0 }));
        }
    }
}

/// The steps of a stall that spin, and those that come before its first nap.
const STALL_SPINS: u32 = 7;
pub(super) const BRIEF_STALL: u32 = STALL_SPINS + 3;

/// One `step` of the wait for a peer that is in the middle of a call, and will wake nobody who is not
/// listed. It ends in naps, since no yield lets a thread of lower priority run.
pub(crate) fn stall(wait: Wait, step: &mut u32) {
    if *step < STALL_SPINS || wait == Wait::Spin || cfg!(ringway_loom) {
        pause(1 << (*step).min(STALL_SPINS - 1));
    } else if *step >= BRIEF_STALL {
        std::thread::sleep(Duration::from_micros(16 << (*step - BRIEF_STALL).min(7)));
    } else if ENDING.get().0 != Ending::Shunning {
        thread::yield_now();
    }
    *step = step.saturating_add(1);
}

#[cfg(all(test, not(ringway_loom)))]
mod tests {
    use super::*;

    #[test]
    fn a_thread_whose_waits_end_in_sleep_all_but_stops_yielding() {
        let fruitless_wait = |_: &u32| {
            let mut patience = Patience::new(Wait::Adaptive, 1, true);
            let may_yield = patience.yields > 0;
            while patience.linger() {}
            may_yield
        };
        let probes = (0..300).filter(fruitless_wait).count();
        assert!((2..20).contains(&probes), "{probes} of 300 waits could yield");
    }
}
