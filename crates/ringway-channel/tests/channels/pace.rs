//! Bounds the racing checks by time, since a loaded machine makes a round a hundred times slower.

use std::hint::spin_loop;
use std::time::{Duration, Instant};

use ringway_channel::Wait;
use ringway_testkit::scale::scaled;

use crate::flavor::POLICIES;

/// Counts from 0 for `milliseconds`, but at least up to `least`.
pub fn turns(least: usize, milliseconds: u64) -> impl Iterator<Item = usize> {
    let end = Instant::now() + Duration::from_millis(milliseconds);
    (0..).take_while(move |&turn| turn < least || Instant::now() < end)
}

/// The numbers of a race's rounds: enough for each way to send and to receive to have a turn.
pub fn rounds() -> impl Iterator<Item = usize> {
    turns(scaled(20).max(10), 200)
}

/// Delays one side of a race by a few microseconds at most, differently in each round.
pub fn stagger(round: usize) {
    (0..fastrand::Rng::with_seed(round as u64).usize(..1 << (round % 10)))
        .for_each(|_| spin_loop());
}

/// The policy for a round. `Spin` is left out: where threads outnumber cores, it takes a time
/// slice for each hand-over, which leaves no time for races.
pub fn policy(round: usize) -> Wait {
    let mut policies = POLICIES.into_iter().filter(|&wait| wait != Wait::Spin);
    policies.nth(fastrand::Rng::with_seed(round as u64).usize(..3)).unwrap()
}
