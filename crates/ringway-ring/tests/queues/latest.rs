//! The latest value.

use std::sync::Arc;

use ringway_ring::latest::{self, Static};
use ringway_testkit::allocator::calls_during;
use ringway_testkit::drops::{Tally, panic_message};
use ringway_testkit::scale::scaled;
use ringway_testkit::threads::{job, relax, together};
use ringway_testkit::watchdog::alone;

#[test]
fn the_consumer_sees_whole_values_and_never_an_older_one() {
    alone(|| {
        let ((mut producer, mut consumer), last) = (latest::new([0; 40]), scaled(200_000));
        let publish = |number| match number % 2 {
            0 => producer.publish([number; 40]),
            _ => producer.publish_with(|older| older.fill(number)),
        };
        let read = || {
            let mut seen = 0;
            while seen < last {
                let has_changed = consumer.has_changed();
                let value = consumer.latest();
                assert!(*value == [value[0]; 40] && value[0] >= seen + usize::from(has_changed));
                if std::mem::replace(&mut seen, value[0]) == seen {
                    relax();
                }
            }
        };
        together([job(|| (1..=last).for_each(publish)), job(read)]);
    });
}

#[test]
fn only_the_producer_and_the_teardown_drop_values() {
    let tally = Tally::new(20);
    let cell = Static::with_spares(tally.item(0), tally.item(1), tally.item(2));
    let (mut producer, mut consumer) = cell.split().unwrap();
    assert_eq!((consumer.has_changed(), consumer.latest().id()), (false, 0));
    let calls = calls_during(|| {
        for id in 3..20 {
            producer.publish(tally.item(id));
            assert!(id % 3 == 0 || consumer.latest().id() == id);
        }
    });
    assert_eq!((calls, tally.total()), (0, 17));
    producer.publish_with(|_| ());
    consumer.latest();
    assert_eq!(tally.total(), 17);
    drop(cell);
    tally.assert_each_dropped_once();
}

#[test]
fn a_panicking_edit_publishes_nothing_and_a_panicking_drop_loses_nothing() {
    let tally = Tally::new(4);
    let cell = Static::with_spares(tally.item(0), tally.item(1), tally.item(2).panicking());
    let (mut producer, mut consumer) = cell.split().unwrap();
    panic_message(|| producer.publish_with(|_| std::panic::resume_unwind(Box::new("it fails"))));
    assert!(!consumer.has_changed());
    panic_message(|| producer.publish(tally.item(3)));
    assert_eq!(consumer.latest().id(), 3);
    drop(cell);
    tally.assert_each_dropped_once();
}

#[test]
fn the_last_value_outlives_the_producer_and_goes_with_the_last_end() {
    let (token, (mut producer, mut consumer)) = (Arc::new(()), latest::new(None));
    producer.publish(Some(token.clone()));
    drop(producer);
    assert!(consumer.latest().is_some());
    drop(consumer);
    assert_eq!(Arc::strong_count(&token), 1);
}

#[test]
fn values_of_64_kib_of_no_size_and_of_great_alignment_pass() {
    #[derive(Clone, Copy, PartialEq)]
    #[repr(align(256))]
    struct Aligned(u8);

    fn pass<T: Copy + PartialEq>(value: T) {
        let (mut producer, mut consumer) = latest::new(value);
        producer.publish(value);
        assert!(consumer.has_changed() && std::ptr::from_ref(consumer.latest()).is_aligned());
        assert!(*consumer.latest() == value);
    }

    pass(());
    pass(Aligned(7));
    let thread = std::thread::Builder::new().stack_size(2 << 20);
    thread.spawn(|| pass([7_u8; 64 << 10])).unwrap().join().unwrap();
}
