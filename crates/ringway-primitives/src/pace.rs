//! Keeps the faster side of a queue from treading on the heels of the slower.
//!
//! Each look at the other side's progress takes a cache line away from it. When the two run
//! close, they pay for that every few items, and both slow down severalfold. So a side that
//! keeps finding only a few slots pauses before it looks again, and then finds many.
//!
//! The pause is earned, so that it costs light traffic no latency. It begins only after a
//! trial pause has shown the other side at work in that very moment. It grows only while
//! slots come at least half as fast as spin hints, and it ends with the first look that finds
//! one slot or none. No look pauses for more than [`LONGEST`] + [`TRIAL`] hints.

use crate::sync::pause;
use core::sync::atomic::{AtomicU8, Ordering::Relaxed};

/// The longest pause before a look, and the length of a trial, in spin hints.
const LONGEST: usize = 64;
const TRIAL: usize = 16;
/// How many fruitful looks follow a trial before the next.
const TERM: u8 = 128;

/// One side's pace. It is a hint that orders nothing, so threads may overwrite each other's.
#[derive(Debug, Default)]
pub struct Pace {
    /// The spin hints before the next look.
    delay: AtomicU8,
    /// The fruitful looks before the next trial.
    term: AtomicU8,
}

impl Pace {
    /// A look that finds this many slots has paid for itself.
    pub const PLENTY: usize = 256;

    /// A pace that has seen no traffic.
    pub const fn new() -> Self {
        Self { delay: AtomicU8::new(0), term: AtomicU8::new(0) }
    }

    /// Returns what `look` last did: the number of ready slots in a queue of `capacity`.
    #[inline(always)]
    pub fn look(&self, capacity: usize, mut look: impl FnMut() -> usize) -> usize {
        if cfg!(ringway_loom) {
            return look();
        }
        let delay = self.delay.load(Relaxed);
        if delay > 0 {
            pause(delay.into());
        }
        let ready = look();
        if (ready > 1 || delay > 0) && self.adjust(capacity, ready) {
            let later = look();
            self.conclude(capacity, later > ready);
            return later;
        }
        ready
    }

    /// Sets the next delay. Returns whether it has made a trial pause instead.
    fn adjust(&self, capacity: usize, ready: usize) -> bool {
        let (delay, term) = (usize::from(self.delay.load(Relaxed)), self.term.load(Relaxed));
        let too_few = ready < (capacity / 2).min(Self::PLENTY);
        let (delay, term) = match term {
            _ if ready <= 1 => (0, 0),
            0 if too_few => {
                pause(Self::longest(capacity).min(TRIAL) as u32);
                return true;
            }
            0 => (0, 0),
            _ if ready < delay / 2 => (delay / 2, term - 1),
            _ if too_few => ((delay * 2).min(Self::longest(capacity)), term - 1),
            _ => (delay - delay / 4, term - 1),
        };
        self.delay.store(delay as u8, Relaxed);
        self.term.store(term, Relaxed);
        false
    }

    /// Begins a term with pauses if the other side moved during the trial, or else one without.
    fn conclude(&self, capacity: usize, moved: bool) {
        let delay = usize::from(self.delay.load(Relaxed)).max(TRIAL).min(Self::longest(capacity));
        self.delay.store(if moved { delay as u8 } else { 0 }, Relaxed);
        self.term.store(TERM, Relaxed);
    }

    /// A longer pause would let the other side run into the end of the ring.
    fn longest(capacity: usize) -> usize {
        (capacity / 8).min(LONGEST)
    }
}
