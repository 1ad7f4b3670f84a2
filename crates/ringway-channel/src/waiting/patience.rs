//! How long a waiting thread stays on its core.
//!
//! Spinning pays while the peer runs on another core, and yielding while it needs this one. Neither
//! pays if items are far apart. Which it is belongs to the thread more than to any one channel, so
//! each thread remembers how its last waits ended, and expects the next to end likewise.

use super::Signal;
use ringway_primitives::internal::sync::{pause, thread};
use std::cell::Cell;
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
pub(super) const BRIEF: u32 = 24;
/// How often a wait yields to other threads.
const YIELDS: u32 = 16;
/// A yield that is back within this time found no other thread to run.
const UNANSWERED: Duration = Duration::from_micros(2);
/// How many such yields a wait makes, which only burn the core: with the spin, a little less than
/// a sleep and its wake-up would cost.
const IDLE_YIELDS: u32 = 7;
/// The same in a probe by a thread that has woken a sleeper: enough for that one to get up and
/// reply. Without it, two threads that have both taken to sleeping would never stop.
const REPLY_YIELDS: u32 = 48;
/// A yield that takes this long went to a thread that uses up its time slices. An item cannot call
/// back a thread that has yielded, as it can a sleeper.
const STRANGER: Duration = Duration::from_micros(500);
/// After that, the thread does without yields for so many times as long: more if it happens again.
const ABSTINENCE: [u32; 3] = [32, 128, 512];
/// Unless so many quick yields have gone before it, as when the machine itself has hiccuped. No
/// more than a few such pardons are saved up.
const PARDON: u32 = 32;
const PARDONS: u32 = 4;
/// The pardons for a thread that finds itself in a crowd, where slow yields go to its fellows.
const CROWD_PARDONS: u32 = 16;

/// Whether to try again what has failed `streak` times: ever more rarely, down to once in `period`.
#[inline]
pub(super) fn is_probe(streak: u32, period: u32) -> bool {
    streak % period == 0 || matches!(streak, 1 | 4 | 16)
}

/// The pause before try number `round` of a spin.
#[inline]
pub(super) fn spin(round: u32) {
    pause(1 + round / 8);
}

/// What it took to end a wait.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Ending {
    Spinning,
    Yielding,
    Sleeping,
}

struct History {
    /// How the last wait ended, and how many in a row before it ended so.
    ending: Cell<(Ending, u32)>,
    /// The thread has woken another since its last wait.
    woke_a_sleeper: Cell<bool>,
    /// When it may yield again, and how often in a row it has had to stop.
    abstains_until: Cell<Option<Instant>>,
    strangers: Cell<usize>,
    /// The quick yields that it has not yet spent on pardons.
    quick_yields: Cell<u32>,
}

thread_local! {
    // It has no destructor, so it can be used in any other's.
    static HISTORY: History = const {
        History {
            ending: Cell::new((Ending::Spinning, 0)),
            woke_a_sleeper: Cell::new(false),
            abstains_until: Cell::new(None),
            strangers: Cell::new(0),
            quick_yields: Cell::new(0),
        }
    };
}

pub(super) fn note_wake_up() {
    HISTORY.with(|history| history.woke_a_sleeper.set(true));
}

/// Whom a yield gave the core to.
enum Taker {
    Nobody,
    Peer,
    Stranger,
}

/// Yields, unless the thread is doing without.
fn timed_yield() -> Option<Taker> {
    HISTORY.with(|history| {
        let start = Instant::now();
        if history.abstains_until.get().is_some_and(|until| start < until) {
            return None;
        }
        thread::yield_now();
        let took = start.elapsed();
        let (quick, strangers) = (history.quick_yields.get(), history.strangers.get());
        if took < STRANGER {
            history.quick_yields.set(quick + u32::from(quick < PARDON * PARDONS));
            history.strangers.set(if quick < PARDON { strangers } else { 0 });
        } else if quick >= PARDON {
            history.quick_yields.set(quick - PARDON);
        } else {
            // A thread that was stopped for long has learnt no more than from one time slice.
            history
                .abstains_until
                .set(Some(start + took.min(8 * STRANGER) * ABSTINENCE[strangers]));
            history.strangers.set((strangers + 1).min(ABSTINENCE.len() - 1));
            return Some(Taker::Stranger);
        }
        Some(if took < UNANSWERED { Taker::Nobody } else { Taker::Peer })
    })
}

/// What is left of one wait's time on its core.
pub(crate) struct Patience {
    wait: Wait,
    spins: std::ops::Range<u32>,
    yields: u32,
    idle_yields: u32,
    /// What it has come to so far.
    ending: Ending,
}

impl Patience {
    pub(crate) fn new(wait: Wait) -> Self {
        let wait = if cfg!(ringway_loom) && wait == Wait::Adaptive { Wait::Sleep } else { wait };
        let ((last, streak), woke_a_sleeper) =
            HISTORY.with(|history| (history.ending.get(), history.woke_a_sleeper.take()));
        let expects = |ending| last == ending && !is_probe(streak, 64);
        Self {
            wait,
            spins: 0..if expects(Ending::Yielding) { 0 } else { BRIEF },
            yields: if expects(Ending::Sleeping) { 0 } else { YIELDS },
            idle_yields: if woke_a_sleeper { REPLY_YIELDS } else { IDLE_YIELDS },
            ending: Ending::Spinning,
        }
    }

    /// Passes a moment between two tries, or returns `false` because it is time to sleep.
    #[inline]
    pub(super) fn linger(&mut self) -> bool {
        match self.wait {
            Wait::Spin => pause(1),
            Wait::Yield => thread::yield_now(),
            Wait::Sleep => return false,
            Wait::Adaptive => match self.spins.next() {
                Some(round) => spin(round),
                None => return self.give_way(),
            },
        }
        true
    }

    /// Starts afresh after a wake-up in vain. That shows a crowd, in which each sleeper costs the
    /// other side a system call for an item that someone else then takes.
    pub(super) fn renew(&mut self) {
        (self.spins, self.yields, self.idle_yields) = (0..0, YIELDS, IDLE_YIELDS);
        HISTORY.with(|history| {
            history.abstains_until.set(None);
            history.quick_yields.set(PARDON * CROWD_PARDONS);
        });
    }

    fn give_way(&mut self) -> bool {
        // Yields that others took up are worth making again, even if they were too few.
        if self.yields == 0 && self.ending == Ending::Yielding {
            return false;
        }
        let taker = if self.yields > 0 && self.idle_yields > 0 { timed_yield() } else { None };
        match taker {
            Some(Taker::Nobody) => {
                self.idle_yields -= 1;
                // A wait as long as a probe's costs what a sleep does.
                if self.idle_yields == REPLY_YIELDS - IDLE_YIELDS - 1 {
                    self.ending = Ending::Sleeping;
                }
            }
            Some(Taker::Peer) => {
                (self.yields, self.ending) = (self.yields - 1, Ending::Yielding);
            }
            _ => (self.yields, self.ending) = (0, Ending::Sleeping),
        }
        taker.is_some()
    }

    /// Waits for `signal`, but not beyond `deadline`.
    pub(crate) fn await_signal(&mut self, signal: &Signal, deadline: Option<Instant>) {
        while signal.is_waiting() && deadline.is_none_or(|deadline| Instant::now() < deadline) {
            if !self.linger() {
                return signal.sleep(deadline);
            }
        }
    }
}

impl Drop for Patience {
    fn drop(&mut self) {
        if self.wait == Wait::Adaptive {
            HISTORY.with(|history| {
                let (last, streak) = history.ending.get();
                let streak = if last == self.ending { streak.wrapping_add(1) } else { 0 };
                history.ending.set((self.ending, streak));
            });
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
        } else if self.step < Self::BRIEFLY {
            timed_yield();
        } else {
            std::thread::sleep(Duration::from_micros(16 << (self.step - Self::BRIEFLY).min(7)));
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
            let mut patience = Patience::new(Wait::Adaptive);
            let may_yield = patience.yields > 0;
            while patience.linger() {}
            may_yield
        };
        let probes = (0..300).filter(fruitless_wait).count();
        assert!((2..20).contains(&probes), "{probes} of 300 waits could yield");
    }
}
