//! `lanes` after a crowd of producers has come and gone.

use std::hint::black_box;
use std::iter;
use std::time::{Duration, Instant};

use ringway_testkit::allocator::{bytes_above, calls_during, kept_during, live_bytes};
use ringway_testkit::ledger::{assert_exactly_once, id};
use ringway_testkit::scale::{padded, scaled};
use ringway_testkit::threads::{job, relax, together};
use ringway_testkit::watchdog::alone;
use ringway_unbounded::lanes::{self, Consumer, Producer};

const CROWD: usize = if cfg!(miri) { 6 } else { scaled(10_000) };

type Ends = (Producer<u64>, Consumer<u64>);

/// A crowd that is alive at once, each of which has pushed one item.
fn crowd(origin: &Producer<u64>) -> Vec<Producer<u64>> {
    let mut crowd = vec![origin.clone(); CROWD];
    crowd.iter_mut().for_each(|producer| producer.push(0));
    crowd
}

fn pop_the_crowds_items(consumer: &mut Consumer<u64>) {
    assert_eq!(iter::from_fn(|| consumer.pop()).take(CROWD).count(), CROWD);
}

/// The ways in which a crowd may come and go. None ends with a pop that finds nothing.
const HISTORIES: [fn(&mut Ends); 5] = [
    |(producer, consumer)| {
        (0..CROWD).for_each(|_| producer.clone().push(0));
        pop_the_crowds_items(consumer);
    },
    |(producer, consumer)| {
        drop(crowd(producer));
        pop_the_crowds_items(consumer);
    },
    |(producer, consumer)| {
        let crowd = crowd(producer);
        pop_the_crowds_items(consumer);
        drop(crowd);
    },
    |(producer, consumer)| {
        let mut crowd = crowd(producer);
        pop_the_crowds_items(consumer);
        // The last to come is the one that stays.
        *producer = crowd.pop().unwrap();
        crowd.into_iter().rev().for_each(drop);
    },
    |(producer, _)| drop(vec![producer.clone(); CROWD]),
];

#[test]
fn departed_producers_leave_under_2_mib_however_often_they_come() {
    alone(|| {
        for (index, history) in HISTORIES.iter().enumerate() {
            let mut ends = lanes::unbounded();
            let bytes = kept_during(|| (0..3).for_each(|_| history(&mut ends)));
            assert!(bytes < padded(2 << 20), "history {index} leaves {bytes} bytes");
        }
    });
}

#[test]
#[cfg_attr(miri, ignore = "needs many items")]
fn the_last_pop_from_departed_producers_gives_their_blocks_back() {
    const PRODUCERS: usize = scaled(1000);
    let drains: [fn(&mut Consumer<u64>, usize) -> usize; 3] = [
        |consumer, count| iter::from_fn(|| consumer.pop()).take(count).count(),
        |consumer, count| consumer.pop_many(&mut Vec::new(), count),
        |consumer, count| (0..count / 8).map(|_| consumer.pop_slice(&mut [0; 8])).sum(),
    ];
    alone(|| {
        for (drain, each) in drains.iter().flat_map(|it| [8, 256, 1000].map(|each| (it, each))) {
            let mut ends = None;
            let bytes = kept_during(|| {
                let (origin, consumer) = ends.insert(lanes::unbounded());
                for mut producer in vec![origin.clone(); PRODUCERS] {
                    producer.extend(0..each as u64);
                }
                assert_eq!(drain(consumer, PRODUCERS * each), PRODUCERS * each);
            });
            let bound = (48 << 10) + padded(192) * PRODUCERS;
            assert!(bytes < bound, "{bytes} bytes after {each} items each");
        }
    });
}

#[test]
#[cfg_attr(miri, ignore = "needs many items")]
fn short_lived_producers_reuse_each_others_blocks() {
    alone(|| {
        for (at_once, each) in [(1, 1), (1, 30), (1, 300), (5, 1), (2, 300)] {
            let (origin, mut consumer) = lanes::unbounded();
            let mut crowd = Vec::with_capacity(at_once);
            let calls = calls_during(|| {
                for _ in 0..scaled(100_000) / at_once / each {
                    crowd.resize_with(at_once, || origin.clone());
                    crowd.drain(..).for_each(|mut producer| producer.extend(0..each));
                    assert_eq!(iter::from_fn(|| consumer.pop()).count(), at_once * each);
                }
            });
            assert!(calls < 50, "{calls} calls for {at_once} at once, with {each} items each");
        }
    });
}

/// A look at each departed lane would take thousands of times as long, so the bound can be loose.
#[test]
#[cfg_attr(miri, ignore = "measures time")]
fn departed_producers_cost_no_time() {
    let calls: [fn(&mut Ends); 4] = [
        |(producer, _)| assert_eq!(producer.len(), 0),
        |(_, consumer)| assert!(consumer.is_empty()),
        |(_, consumer)| assert_eq!(consumer.pop(), None),
        |(producer, consumer)| {
            producer.clone().push(1);
            assert_eq!(consumer.pop(), Some(1));
        },
    ];
    let best_time = |call: fn(&mut Ends), ends: &mut Ends| -> Duration {
        let time = |_| {
            let start = Instant::now();
            (0..50).for_each(|_| call(black_box(ends)));
            start.elapsed()
        };
        (0..30).map(time).min().unwrap()
    };
    alone(move || {
        for (index, history) in HISTORIES.iter().enumerate() {
            let (mut fresh, mut used) = (lanes::unbounded(), lanes::unbounded());
            history(&mut used);
            for call in calls {
                let (fresh, used) = (best_time(call, &mut fresh), best_time(call, &mut used));
                assert!(used < 20 * fresh, "history {index}: {used:?} against {fresh:?}");
            }
        }
    });
}

#[test]
fn producers_that_keep_coming_cannot_starve_an_old_lane() {
    alone(|| {
        let (mut old, mut consumer) = lanes::unbounded();
        let origin = old.clone();
        let mut visitors = Vec::new();
        origin.clone().push(false);
        assert_eq!(consumer.pop(), Some(false));
        old.push(true);
        let mut pops = (0..100).map(|turn| {
            visitors.push(origin.clone());
            visitors.last_mut().unwrap().push(false);
            if turn % 3 == 0 {
                visitors.remove(0);
            }
            consumer.pop()
        });
        assert!(pops.any(|item| item == Some(true)));
    });
}

/// The consumer's round is thrown back whenever the lane that it stands on joins again.
#[test]
#[cfg_attr(miri, ignore = "needs many items")]
fn regular_churn_cannot_make_a_busy_lane_starve_a_quiet_one() {
    const TURN: usize = 256;
    alone(|| {
        for (idle, churning) in [(0, 40), (40, 50), (40, 75), (40, 100), (70, 140)] {
            let (mut quiet, mut consumer) = lanes::unbounded();
            let mut busy = quiet.clone();
            let _idle = Vec::from_iter((0..idle).map(|_| busy.clone()));
            let mut crowd = Vec::new();
            let mut turn = || {
                crowd.clear();
                crowd.resize_with(churning, || busy.clone());
                busy.push_slice(&[false; TURN + 1]);
                (0..TURN).any(|_| consumer.pop().unwrap())
            };
            assert!((0..5).all(|_| !turn()));
            quiet.push(true);
            assert!((0..50).any(|_| turn()), "starved by {idle} idle and {churning} churning");
        }
    });
}

/// A walk over all the lanes for each batch would take a thousand times as long.
#[test]
#[cfg_attr(miri, ignore = "measures time")]
fn small_batches_over_a_crowd_take_about_as_long_as_single_pops() {
    let best_time = |drain: fn(&mut Consumer<u64>)| {
        let time = |_| {
            let (producer, mut consumer) = lanes::unbounded();
            let (_crowd, start) = (crowd(&producer), Instant::now());
            drain(&mut consumer);
            start.elapsed()
        };
        (0..5).map(time).min().unwrap()
    };
    alone(move || {
        let singly = best_time(pop_the_crowds_items);
        let in_batches = best_time(|consumer| while consumer.pop_slice(&mut [0; 4]) > 0 {});
        assert!(in_batches < 50 * singly, "{in_batches:?} against {singly:?}");
    });
}

/// Lanes leave the list and join it again under the feet of the threads that walk it.
#[test]
fn an_item_is_never_overlooked_while_crowds_come_and_go() {
    alone(|| {
        let (mut old, mut consumer) = lanes::unbounded();
        let origins = [old.clone(), old.clone()];
        let churn = origins.iter().map(|origin| {
            job(move || {
                (0..if cfg!(miri) { 7 } else { scaled(20_000) })
                    .for_each(|turn| drop(vec![origin.clone(); turn % 7]))
            })
        });
        let mut other = old.clone();
        let walk = job(move || {
            for id in 0..if cfg!(miri) { 10 } else { scaled(50_000) } {
                if id % 2 == 0 { &mut old } else { &mut other }.push(id);
                assert!(!consumer.is_empty());
                assert_ne!(consumer.len(), 0);
                assert_eq!(consumer.pop(), Some(id));
            }
        });
        together(churn.chain([walk]));
    });
}

#[test]
fn crowds_under_traffic_lose_nothing_and_leave_little() {
    const THREADS: usize = 3;
    const WAVES: usize = if cfg!(miri) { 2 } else { scaled(200) };
    const WAVE: usize = if cfg!(miri) { 3 } else { 20 };
    const ITEMS_EACH: usize = if cfg!(miri) { 4 } else { 40 };
    alone(|| {
        let baseline = live_bytes();
        let (producer, mut consumer) = lanes::unbounded();
        let mut received = vec![Vec::new(); 2];
        let producers = iter::repeat_n(producer, THREADS).enumerate().map(|(thread, parent)| {
            job(move || {
                for wave in thread * WAVES..(thread + 1) * WAVES {
                    for (life, producer) in (wave * WAVE..).zip(&mut vec![parent.clone(); WAVE]) {
                        producer.extend((0..ITEMS_EACH).map(|number| id(life, number)));
                    }
                    relax();
                }
            })
        });
        let consumers = received.iter_mut().map(|received| {
            let mut consumer = consumer.clone();
            job(move || {
                loop {
                    let finished = consumer.is_disconnected();
                    match consumer.pop() {
                        Some(id) => received.push(id),
                        None if finished => return,
                        None => relax(),
                    }
                }
            })
        });
        together(producers.chain(consumers));
        assert_exactly_once(&vec![ITEMS_EACH; THREADS * WAVES * WAVE], &received);
        drop(received);
        assert_eq!(consumer.pop(), None);
        assert!(bytes_above(baseline) < 256 << 10, "{} bytes", bytes_above(baseline));
    });
}
