//! Keeps the faster side of a queue from treading on the heels of the slower.
//!
//! Each look at the other side's progress takes a cache line away from it. When the two run
//! close, they pay for that every few items, and both slow down severalfold. The rule:
//!
//! A side earns credit for the slots that it finds two or more at a time, and loses all of it
//! when it sits idle. With enough credit, a side that has caught up waits in up to three steps,
//! until plenty of slots are ready. A step that brings no new slot ends the wait and spends the
//! credit, so only a peer that is streaming at that very moment is waited for again.

use crate::sync::linger;
use core::cell::Cell;
use core::sync::atomic::{AtomicU8, AtomicU16, Ordering::Relaxed};

/// The credit that a wait needs, and that a fruitless step costs. A side may hold almost twice
/// as much, so one hiccup in a stream does not end its pace.
const PRICE: u16 = 2048;
/// This many empty looks in a row are idleness.
const IDLE: u8 = 128;
/// The longest first step, in the rounds of [`linger`].
const STEP: usize = 256;
/// The length of each step, in first steps.
const STEPS: [usize; 3] = [1, 3, 6];

/// One side's pace. It is a hint that orders nothing, so threads may overwrite each other's.
#[derive(Debug, Default)]
pub struct Pace {
    credit: AtomicU16,
    /// The empty looks since the last slot. They are not counted while there is no credit to lose.
    empty_looks: AtomicU8,
}

/// The one pause that a call may make, however many looks it takes.
#[derive(Debug, Default)]
pub struct Pause {
    is_over: Cell<bool>,
}

impl Pace {
    /// A look that finds this many slots has paid for itself.
    pub const PLENTY: usize = 256;

    /// A pace that has seen no traffic.
    pub const fn new() -> Self {
        Self { credit: AtomicU16::new(0), empty_looks: AtomicU8::new(0) }
    }

    /// Returns what `look` last did: the number of ready slots in a queue of `capacity`.
    #[inline(always)]
    pub fn look(&self, capacity: usize, mut look: impl FnMut() -> usize) -> usize {
        let ready = look();
        if self.earn(ready) { self.wait(capacity, ready, look) } else { ready }
    }

    /// The credit. Without any, a look that finds one slot or none changes nothing.
    #[inline(always)]
    pub fn credit(&self) -> u16 {
        self.credit.load(Relaxed)
    }

    /// Records that `found` slots have come since the last call, and says whether this side has the
    /// credit to [`wait`](Self::wait).
    #[inline(always)]
    pub fn earn(&self, found: usize) -> bool {
        let mut credit = self.credit();
        if cfg!(ringway_loom) || credit == 0 && found <= 1 {
            return false;
        }
        let empty_looks = if found == 0 { self.empty_looks.load(Relaxed) + 1 } else { 0 };
        if empty_looks == IDLE {
            credit = 0;
        } else if found > 1 {
            credit = (credit + found.min(Self::PLENTY) as u16).min(2 * PRICE - 1);
        }
        self.empty_looks.store(empty_looks % IDLE, Relaxed);
        self.credit.store(credit, Relaxed);
        credit >= PRICE
    }

    /// If so few slots are `ready` that this side has caught up, lets the other get ahead for as
    /// long as `look` rises. Returns the last count.
    #[inline]
    pub fn wait(
        &self,
        capacity: usize,
        mut ready: usize,
        mut look: impl FnMut() -> usize,
    ) -> usize {
        if ready >= (capacity / 8).clamp(1, Self::PLENTY) {
            return ready;
        }
        // Any more, and the other side would run into the end of the ring.
        let plenty = (capacity / 2).clamp(1, Self::PLENTY);
        let first_step = capacity.clamp(STEP / 4, STEP);
        for length in STEPS {
            linger(length * first_step);
            let before = core::mem::replace(&mut ready, look());
            if ready <= before {
                self.credit.store(self.credit().saturating_sub(PRICE), Relaxed);
                break;
            } else if ready >= plenty {
                break;
            }
        }
        ready
    }

    /// Like [`wait`](Self::wait), unless the call has had its `pause`.
    #[inline]
    pub fn wait_once(
        &self,
        pause: &Pause,
        capacity: usize,
        ready: usize,
        mut look: impl FnMut() -> usize,
    ) -> usize {
        if pause.is_over.get() {
            return ready;
        }
        self.wait(capacity, ready, || {
            pause.is_over.set(true);
            look()
        })
    }
}

#[cfg(all(test, not(ringway_loom)))]
mod tests {
    use super::*;

    /// How many steps `pace` waits in a look whose count starts at `first` and then grows by `rate`.
    fn steps(pace: &Pace, capacity: usize, first: usize, rate: usize) -> usize {
        let mut looks = 0;
        pace.look(capacity, || {
            looks += 1;
            first + (looks - 1) * rate
        });
        looks - 1
    }

    /// The steps in all, over many rounds of looks that find these counts.
    fn total(pace: &Pace, rounds: usize, round: &[usize], rate: usize) -> usize {
        let looks = round.iter().cycle().take(rounds * round.len());
        looks.map(|&found| steps(pace, 1000, found, rate)).sum()
    }

    #[test]
    fn a_call_pauses_once_however_often_it_catches_up() {
        let (pace, pause) = (Pace::new(), Pause::default());
        let found = [500, 1, 1].map(|ready| pace.wait_once(&pause, 1000, ready, || 300));
        assert_eq!(found, [500, 300, 1]);
    }

    #[test]
    fn a_trickle_never_waits() {
        assert_eq!(total(&Pace::new(), if cfg!(miri) { 50 } else { 5000 }, &[1, 0, 0, 1], 1), 0);
    }

    #[test]
    fn bursts_with_idle_gaps_never_wait() {
        let mut round = [0; 8 + IDLE as usize];
        round[..8].fill(100);
        assert_eq!(total(&Pace::new(), if cfg!(miri) { 4 } else { 30 }, &round, 1), 0);
    }

    #[test]
    fn a_peer_that_stands_still_costs_one_step_for_each_price() {
        let prices = if cfg!(miri) { 1 } else { 5 };
        assert_eq!(total(&Pace::new(), prices * usize::from(PRICE) / 8, &[8, 0], 0), prices);
    }

    #[test]
    fn a_stream_is_waited_for_until_there_is_plenty_and_no_longer() {
        let pace = Pace::new();
        total(&pace, 20, &[Pace::PLENTY], 0);
        assert_eq!(steps(&pace, 1000, 0, 1), STEPS.len());
        assert_eq!(steps(&pace, 1000, 3, Pace::PLENTY), 1);
        assert_eq!(steps(&pace, 1000, Pace::PLENTY, 1), 0);
        assert_eq!(steps(&pace, 100, 12, 1), 0);
        // The stream ends.
        assert_eq!([(); 3].map(|()| steps(&pace, 1000, 0, 0)), [1, 0, 0]);
    }
}
