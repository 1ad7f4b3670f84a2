//! Several consumers on threads of their own. Items are boxed, so that a sanitizer sees any read
//! of one that has been dropped.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU8};

use ringway_ring::broadcast::{Consumer, Producer, bounded};
use ringway_testkit::allocator::{bytes_above, live_bytes};
use ringway_testkit::ledger::{assert_exactly_once, id, parts};
use ringway_testkit::scale::scaled;
use ringway_testkit::threads::{Job, check_peers, job, relax, together, wait_until};
use ringway_testkit::watchdog::alone;

/// Capacities, each with a number of items that is quick even if every lap takes a time slice.
const RUNS: [(usize, usize); 3] = [(1, scaled(100)), (3, scaled(300)), (1000, scaled(30_000))];

/// Pushes `items`, singly and in batches by turns.
fn feed<'a, T: Send + Sync + 'a>(mut producer: Producer<T>, items: Vec<T>) -> Job<'a> {
    job(move || {
        let mut items = items.into_iter();
        while let Some(mut item) = items.next() {
            while let Err(refused) = producer.push(item) {
                item = refused;
                relax();
            }
            let mut batch = Vec::from_iter(items.by_ref().take(5)).into_iter();
            while batch.len() > 0 {
                if producer.push_many(&mut batch) == 0 {
                    relax();
                }
            }
        }
    })
}

/// Reads to the end, singly and in batches by turns.
fn drain<T>(mut consumer: Consumer<T>, mut read: impl FnMut(&T)) {
    loop {
        let finished = consumer.is_disconnected();
        assert!(consumer.len() <= consumer.capacity());
        if consumer.pop_with(&mut read).is_some() {
            consumer.pop_each(40, &mut read);
        } else if finished {
            return;
        } else {
            relax();
        }
    }
}

#[test]
fn every_consumer_sees_every_item_in_one_order() {
    alone(|| {
        for ((capacity, count), producers) in RUNS.into_iter().flat_map(|run| [(run, 1), (run, 3)])
        {
            let (producer, consumer) = bounded::<Box<u64>>(capacity);
            let mut logs = [const { Vec::new() }; 3];
            let ids = |from| (0..count).map(|sequence| Box::new(id(from, sequence))).collect();
            let feeds = (0..producers).map(|from| feed(producer.clone(), ids(from)));
            let mut jobs = Vec::from_iter(feeds);
            for log in &mut logs {
                let consumer = consumer.clone();
                jobs.push(job(|| drain(consumer, |item| log.push(**item))));
            }
            drop((producer, consumer));
            together(jobs);
            assert_exactly_once(&vec![count; producers], &logs[..1]);
            assert!(logs.iter().all(|log| *log == logs[0]));
        }
    });
}

/// Each stage leaves its bit on an item, and expects those of the stages before it.
#[test]
fn a_diamond_and_a_chain_keep_their_order_when_a_stage_leaves() {
    alone(|| {
        for (capacity, count) in RUNS {
            let (producer, left) = bounded::<Box<AtomicU8>>(capacity);
            let right = left.clone();
            let join = Consumer::after(&[&left, &right]);
            let mut quitter = Consumer::after(&[&join]);
            let last = Consumer::after(&[&quitter]);
            let stage = |consumer: Consumer<Box<AtomicU8>>, bit: u8, before: u8| {
                job(move || {
                    let mut seen = 0;
                    drain(consumer, |item| {
                        assert_eq!(item.fetch_or(bit, Relaxed) & (before | bit), before);
                        seen += 1;
                    });
                    assert_eq!(seen, count);
                })
            };
            together([
                feed(producer, (0..count).map(|_| Box::default()).collect()),
                stage(left, 1, 0),
                stage(right, 2, 0),
                stage(join, 4, 3),
                stage(last, 8, 7),
                job(move || {
                    for _ in 0..count / 2 {
                        while quitter.pop_with(|_| ()).is_none() {
                            relax();
                        }
                    }
                }),
            ]);
        }
    });
}

/// A visitor subscribes, hands over to a clone and then to a stage, and leaves. At times the ring
/// has no consumer at all.
#[test]
fn consumers_that_come_and_go_see_an_unbroken_run() {
    fn visit(door: &Producer<Box<u64>>) {
        let mut consumer = door.subscribe();
        let mut latest = [None; 2];
        for turn in 0..6 {
            while consumer.pop_each(2, |item| {
                let (from, sequence) = parts(**item);
                assert!(latest[from].replace(sequence).is_none_or(|last| last + 1 == sequence));
            }) == 0
            {
                relax();
            }
            consumer = if turn % 2 == 0 { consumer.clone() } else { Consumer::after(&[&consumer]) };
        }
    }
    alone(|| {
        for capacity in [1, 3, 40] {
            let (door, _) = bounded(capacity);
            let done = &[const { AtomicBool::new(false) }; 2];
            let feeds = [0, 1].map(|from| {
                let mut producer = door.clone();
                job(move || {
                    let mut sequence = 0;
                    while !done.iter().all(|done| done.load(Relaxed)) {
                        sequence +=
                            usize::from(producer.push(Box::new(id(from, sequence))).is_ok());
                        assert!(producer.len() <= capacity);
                        relax();
                    }
                })
            });
            let visitors = done.iter().map(|done| {
                job(|| {
                    (0..scaled(40)).for_each(|_| visit(&door));
                    done.store(true, Relaxed);
                })
            });
            together(visitors.chain(feeds));
        }
    });
}

/// Producers that retry on a full ring with many consumers are all but always in a scan.
#[test]
#[cfg_attr(miri, ignore = "needs long scans")]
fn departed_consumers_are_freed_among_scans_that_never_cease() {
    alone(|| {
        let (mut producer, consumer) = bounded(1);
        let _crowd = vec![consumer.clone(); 1000];
        producer.push(0).unwrap();
        let done = &AtomicBool::new(false);
        let retries = [(); 3].map(|()| {
            let mut producer = producer.clone();
            job(move || {
                while !done.load(Relaxed) {
                    assert_eq!(producer.push(1), Err(1));
                    check_peers();
                }
            })
        });
        let churn = job(|| {
            let baseline = live_bytes();
            drop(vec![consumer.clone(); 2000]);
            wait_until(|| {
                drop(consumer.clone());
                bytes_above(baseline) < 100 << 10
            });
            done.store(true, Relaxed);
        });
        together(retries.into_iter().chain([churn]));
    });
}
