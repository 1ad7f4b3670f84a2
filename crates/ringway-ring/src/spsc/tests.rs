//! When the ring pauses. On one thread every pause is fruitless, so each shows as a fall in credit.

use super::{Consumer, Producer, Static, bounded, try_bounded_with};
use crate::Options;
use crate::storage::Storage;

/// How often either end pauses while 5,000 items pass, `burst` at a time.
fn pauses<S: Storage>(ends: (Producer<u64, S>, Consumer<u64, S>), burst: usize) -> usize {
    let (mut producer, mut consumer) = ends;
    let paused = |_: &usize| {
        let before = (producer.0.pace.credit(), consumer.0.pace.credit());
        (0..burst).for_each(|_| producer.push(0).unwrap());
        while consumer.pop().is_some() {}
        producer.0.pace.credit() < before.0 || consumer.0.pace.credit() < before.1
    };
    (0..5000 / burst).filter(paused).count()
}

#[test]
fn the_pace_can_be_turned_off() {
    for (pace, expected) in [(true, 2), (false, 0)] {
        let heap = try_bounded_with(100, Options::new().pace(pace)).unwrap();
        let inline = Static::<_, 100>::new();
        let ends = inline.split().unwrap();
        inline.set_pace(pace);
        assert_eq!([pauses(heap, 8), pauses(ends, 8)], [expected; 2]);
    }
}

#[test]
fn a_trickle_never_pauses() {
    for capacity in [1, 300, 1000] {
        assert_eq!(pauses(bounded(capacity), 1), 0, "at capacity {capacity}");
    }
}
