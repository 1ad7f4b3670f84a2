//! What one thread sees, compared call by call with a `VecDeque`.

use fastrand::Rng;

use crate::mirror::{Call, Mirror};
use crate::queue::{CAPACITIES, Feature, Subject};
use crate::scale::scaled;

/// More items than the largest ring of the suite, or a block of an unbounded queue, holds.
pub(super) const BEYOND_A_LAP: usize = 1100;

pub(super) fn mirror<S: Subject>(capacity: usize) -> Mirror {
    Mirror::new(S::PROFILE, capacity, S::open(capacity))
}

/// The capacities worth trying: one for a queue that ignores them, and small ones under Miri.
pub(super) fn capacities<S: Subject>() -> &'static [usize] {
    match (S::PROFILE.has(Feature::Bounded), cfg!(miri)) {
        (true, false) => &CAPACITIES,
        (true, true) => &CAPACITIES[..3],
        (false, false) => &[BEYOND_A_LAP],
        (false, true) => &[10],
    }
}

/// The same for a check that is slow under Miri, which then gets one.
pub(super) fn few_capacities<S: Subject>() -> &'static [usize] {
    if cfg!(miri) { &[3] } else { capacities::<S>() }
}

/// Single pushes and pops keep FIFO order.
pub fn items_leave_in_order<S: Subject>() {
    for &capacity in capacities::<S>() {
        let mut mirror = mirror::<S>(capacity);
        mirror.repeat(Call::Push, capacity);
        mirror.repeat(Call::Pop, capacity + 1);
    }
}

/// Every way to pop finds nothing in a new or a drained queue, and does it no harm.
pub fn an_empty_queue_gives_nothing<S: Subject>() {
    let mut mirror = mirror::<S>(3);
    for _ in 0..2 {
        mirror.repeat(Call::Pop, 10);
        mirror.apply(Call::PopStrict);
        mirror.apply(Call::PopSlice(4));
        mirror.apply(Call::PopMany(usize::MAX));
        mirror.repeat(Call::Push, 2);
        mirror.apply(Call::PopMany(usize::MAX));
    }
}

/// Nothing changes from lap to lap, at a block's edge, or where the counters of a heap queue
/// overflow, which they do two laps in.
pub fn positions_wrap_around<S: Subject>() {
    for &capacity in capacities::<S>() {
        for backlog in [0, capacity - 1] {
            let mut mirror = mirror::<S>(capacity);
            mirror.repeat(Call::Push, backlog);
            for _ in 0..4 * capacity {
                mirror.apply(Call::Push);
                mirror.apply(Call::Pop);
            }
        }
    }
}

/// Batches of nothing, of the capacity and of more make all the progress that they can.
pub fn batches_of_every_size_fit_at_every_offset<S: Subject>() {
    for &capacity in few_capacities::<S>() {
        let mut mirror = mirror::<S>(capacity);
        // Each round moves the cursors by a whole number of laps and one slot.
        for _ in 0..capacity.min(if cfg!(miri) { 2 } else { 10 }) {
            for size in [0, 1, capacity - 1, capacity, capacity + 1, 2 * capacity + 1] {
                mirror.apply(Call::PushMany(size));
                mirror.apply(Call::PopSlice(size));
                mirror.apply(Call::PushSlice(size));
                mirror.apply(Call::PopMany(size));
            }
            mirror.apply(Call::Push);
            mirror.apply(Call::Pop);
        }
    }
}

/// The property test: any seeded sequence of calls gives the answers that a `VecDeque` gives.
pub fn random_calls_match_a_deque<S: Subject>() {
    for &capacity in few_capacities::<S>() {
        for seed in 0..if cfg!(miri) { 1 } else { scaled(20) as u64 } {
            let mut rng = Rng::with_seed(seed);
            let mut mirror = mirror::<S>(capacity);
            let largest = rng.usize(1..=capacity + 2);
            for _ in 0..if cfg!(miri) { 30 } else { 300 } {
                mirror.apply(Call::random(&mut rng, S::PROFILE, largest));
            }
        }
    }
}

/// `Debug` says what an end is, and shows no item. The adapters prove that it needs no `T: Debug`.
pub fn debug_names_the_type<S: Subject>() {
    let (mut producer, consumer) = S::open::<u64>(3);
    producer.push(987_654_321).unwrap();
    for text in [format!("{producer:?}"), format!("{consumer:?}")] {
        assert!(text.starts_with(char::is_uppercase), "{text}");
        assert!(!text.contains("987654321"), "{text}");
    }
}
