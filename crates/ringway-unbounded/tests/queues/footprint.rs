//! What `segmented` and `lanes` keep when they are new, idle or drained.

use std::iter;

use ringway_testkit::allocator::{calls_during, kept_during};
use ringway_testkit::queue::Subject;
use ringway_testkit::scale::{padded, scaled};
use ringway_testkit::subjects::{Lanes, Segmented};
use ringway_testkit::watchdog::alone;
use ringway_unbounded::{lanes, segmented};

const DRAINED: usize = 48 << 10;

#[test]
fn a_new_segmented_queue_allocates_nothing() {
    alone(|| {
        let calls = calls_during(|| {
            let queue = segmented::Queue::<String>::new();
            assert_eq!((queue.pop(), queue.len()), (None, 0));
        });
        assert_eq!(calls, 0);
    });
}

#[test]
fn one_item_through_segmented_takes_one_small_allocation() {
    alone(|| {
        let carry_one = |queue: &segmented::Queue<u64>| {
            queue.push(1);
            assert_eq!((queue.pop(), queue.pop()), (Some(1), None));
        };
        assert_eq!(calls_during(|| carry_one(&segmented::Queue::new())), 2);
        let queue = segmented::Queue::new();
        let bytes = size_of_val(&queue) + kept_during(|| carry_one(&queue));
        assert!(bytes < padded(700), "{bytes} bytes");
    });
}

#[test]
fn a_lane_is_small_until_it_is_busy() {
    alone(|| {
        let mut ends = None;
        let bytes = kept_during(|| {
            let (producer, consumer) = ends.insert(lanes::unbounded());
            producer.push(1_u64);
            assert_eq!(consumer.pop(), Some(1));
        });
        assert!(bytes < padded(700), "a queue takes {bytes} bytes");

        let ((producer, _consumer), mut clone) = (ends.unwrap(), None);
        let bytes = kept_during(|| clone = Some(producer.clone()));
        assert!(bytes < padded(200), "a clone takes {bytes} bytes");
    });
}

/// No call follows the pop of the last item.
fn assert_drained_is_small<S: Subject, const WORDS: usize>(backlog: usize) {
    assert_drained_of_is_small::<S, _>([0_u64; WORDS], backlog);
}

fn assert_drained_of_is_small<S: Subject, T: Copy + Send + 'static>(item: T, backlog: usize) {
    for in_bulk in [false, true] {
        let mut ends = None;
        let bytes = kept_during(|| {
            let (producer, consumer) = ends.insert(S::open::<T>(0));
            (0..backlog).for_each(|_| assert!(producer.push(item).is_ok()));
            let popped = match in_bulk {
                true => consumer.pop_many(&mut Vec::new(), backlog),
                false => iter::from_fn(|| consumer.pop()).take(backlog).count(),
            };
            assert_eq!(popped, backlog);
        });
        assert!(bytes < DRAINED, "{bytes} bytes after {backlog} items of {}", size_of::<T>());
    }
}

#[derive(Clone, Copy)]
#[repr(align(4096))]
struct Pages<const BYTES: usize>(#[allow(dead_code, reason = "only its size matters")] [u8; BYTES]);

fn a_drained_queue_is_small<S: Subject>() {
    for backlog in [1, 100, 1000, 3000, 5000, 20_000].map(scaled) {
        assert_drained_is_small::<S, 0>(backlog);
        assert_drained_is_small::<S, 1>(backlog);
        assert_drained_is_small::<S, 3>(backlog);
        assert_drained_is_small::<S, 8>(backlog);
    }
    assert_drained_is_small::<S, 100>(scaled(500));
    assert_drained_is_small::<S, 1400>(scaled(50));
    assert_drained_is_small::<S, 1920>(scaled(50));
    assert_drained_of_is_small::<S, _>(Pages([0; 4 << 10]), scaled(50));
    assert_drained_of_is_small::<S, _>(Pages([0; 8 << 10]), scaled(50));
    assert_drained_of_is_small::<S, _>(Pages([0; 12 << 10]), scaled(50));
}

#[test]
fn a_drained_segmented_queue_keeps_under_48_kib() {
    alone(a_drained_queue_is_small::<Segmented>);
}

#[test]
fn a_drained_lanes_queue_keeps_under_48_kib() {
    alone(a_drained_queue_is_small::<Lanes>);
}

fn a_standing_backlog_allocates_nothing<S: Subject>() {
    for backlog in [0, 500, 1500, 2500, 3500, 20_000] {
        let mut ends = S::open::<u64>(0);
        ends.0.push_slice(&vec![0; backlog]);
        let mut pass = |count| {
            for _ in 0..count {
                assert_eq!((ends.0.push(0), ends.1.pop()), (Ok(()), Some(0)));
            }
        };
        pass(backlog + 6000);
        assert_eq!(calls_during(|| pass(10_000)), 0, "with a backlog of {backlog}");
    }
}

#[test]
#[cfg_attr(miri, ignore = "needs many items")]
fn steady_traffic_allocates_nothing_whatever_its_backlog() {
    alone(a_standing_backlog_allocates_nothing::<Segmented>);
    alone(a_standing_backlog_allocates_nothing::<Lanes>);
}

fn spares_shrink_with_the_backlog<S: Subject>() {
    let mut ends = None;
    let bytes = kept_during(|| {
        let (producer, consumer) = ends.insert(S::open::<u64>(0));
        producer.push_slice(&vec![0; 200_000]);
        assert_eq!(consumer.pop_many(&mut Vec::new(), 190_000), 190_000);
    });
    assert!(bytes < 2 * 11 * 10_000 + DRAINED, "{bytes} bytes for 10,000 items");
}

#[test]
#[cfg_attr(miri, ignore = "needs many items")]
fn spares_take_no_more_than_the_backlog_does() {
    alone(spares_shrink_with_the_backlog::<Segmented>);
    alone(spares_shrink_with_the_backlog::<Lanes>);
}

/// A call that stalls can keep only what it has taken from the queue, so no more than the spares.
fn a_long_backlog_brings_no_more_spares<S: Subject>() {
    const ITEMS: usize = 1_000_000;
    let [left, spared] = [0, ITEMS].map(|popped| {
        let mut ends = None;
        kept_during(|| {
            let (producer, consumer) = ends.insert(S::open::<u64>(0));
            producer.push_slice(&vec![0; ITEMS + popped]);
            assert_eq!(consumer.pop_many(&mut Vec::new(), popped), popped);
        })
    });
    assert!(spared < left + DRAINED, "{spared} bytes, of which the backlog takes {left}");
}

#[test]
#[cfg_attr(miri, ignore = "needs many items")]
fn a_half_drained_queue_keeps_only_a_few_spares() {
    alone(a_long_backlog_brings_no_more_spares::<Segmented>);
    alone(a_long_backlog_brings_no_more_spares::<Lanes>);
}

fn a_dropped_queue_keeps_nothing<S: Subject>() {
    for (pushes, pops) in [(0, 0), (1, 0), (200, 150), (9000, 4000), (9000, 9000)] {
        let bytes = kept_during(|| {
            let (mut producer, mut consumer) = S::open::<u64>(0);
            let mut others = Vec::from_iter(iter::from_fn(|| producer.try_clone()).take(3));
            others[0].push(0).unwrap();
            drop(others);
            producer.push_slice(&vec![0; pushes]);
            assert_eq!(consumer.pop_many(&mut Vec::new(), pops), pops);
        });
        assert_eq!(bytes, 0, "after {pushes} pushes and {pops} pops");
    }
}

#[test]
fn a_dropped_queue_frees_every_block_at_once() {
    alone(a_dropped_queue_keeps_nothing::<Segmented>);
    alone(a_dropped_queue_keeps_nothing::<Lanes>);
}
