//! A ring holds exactly what was asked for, or refuses to be made.

use ringway_ring::Options;

use super::sequential::{capacities, mirror};
use crate::drops::panic_message;
use crate::mirror::Call;
use crate::queue::{Allocated, Subject};

/// Exactly the capacity fits, from a new offset on each lap, and a refused item comes back.
pub fn capacity_is_exact_on_every_lap<S: Subject>() {
    for &capacity in capacities::<S>() {
        let mut mirror = mirror::<S>(capacity);
        for _ in 0..4 {
            mirror.repeat(Call::Push, capacity + 1);
            mirror.apply(Call::PushStrict);
            mirror.apply(Call::PushMany(2));
            mirror.apply(Call::Pop);
            mirror.apply(Call::PushSlice(2));
            mirror.repeat(Call::Pop, capacity + 1);
        }
    }
}

/// `force_push` evicts nothing while there is room, and then the oldest item.
pub fn force_push_evicts_the_oldest<S: Subject>() {
    for &capacity in capacities::<S>() {
        let mut mirror = mirror::<S>(capacity);
        mirror.repeat(Call::ForcePush, 3 * capacity + 1);
        mirror.repeat(Call::Pop, capacity + 1);
    }
}

/// Zero, and capacities whose size in bytes overflows, get an error or a panic that names them.
pub fn impossible_capacities_are_refused<S: Allocated>() {
    for capacity in [0, usize::MAX, usize::MAX / 2 + 1, usize::MAX / 8 + 2] {
        assert_refused::<S>(capacity);
    }
}

/// So does a capacity that is only more than the machine can map.
#[cfg(target_pointer_width = "64")]
pub fn a_capacity_beyond_memory_is_refused<S: Allocated>() {
    assert_refused::<S>(1 << 45);
}

fn assert_refused<S: Allocated>(capacity: usize) {
    let error = S::try_open(capacity).expect_err("the capacity is refused");
    assert_eq!(error.requested(), capacity);
    let everything = Options::new().prefault(true).huge_pages(true);
    assert!(S::open_with(capacity, everything).is_err());
    for message in [error.to_string(), panic_message(|| S::open::<u64>(capacity))] {
        assert!(message.contains(&capacity.to_string()), "{message}");
    }
}
