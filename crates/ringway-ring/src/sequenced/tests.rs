//! When the ring pauses. On one thread every pause is fruitless, so each shows as a fall in credit.

use super::Sequenced;
use crate::Options;
use crate::storage::Storage;
use ringway_primitives::internal::Sharing::Shared;

/// How often the consumer pauses while 5,000 items pass, `burst` at a time.
fn pauses<S: Storage>(ring: &Sequenced<u8, S>, burst: usize) -> usize {
    let paused = |_: &usize| {
        let before = ring.head.pace.credit();
        (0..burst).for_each(|_| ring.push(0).unwrap());
        // SAFETY: the pops are not exclusive.
        while unsafe { ring.pop(Shared) }.is_some() {}
        ring.head.pace.credit() < before
    };
    (0..5000 / burst).filter(paused).count()
}

#[test]
fn the_pace_can_be_turned_off() {
    for (pace, expected) in [(true, 2), (false, 0)] {
        let heap = Sequenced::allocate(100, Options::new().pace(pace)).unwrap();
        let inline = Sequenced::<_, crate::storage::Inline<'static, 100>>::inline();
        inline.set_pace(pace);
        assert_eq!([pauses(&heap, 8), pauses(&inline, 8)], [expected; 2]);
    }
}

#[test]
fn a_trickle_earns_no_pause_at_any_capacity() {
    for capacity in [1, 300, 1000] {
        let ring = Sequenced::allocate(capacity, Options::new()).unwrap();
        assert_eq!((pauses(&ring, 1), ring.head.pace.credit(), ring.tail.pace.credit()), (0, 0, 0));
    }
}
