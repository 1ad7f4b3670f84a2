//! Stress runs: every unique id arrives once, and in its producer's order.

use std::time::{Duration, Instant};

use super::sequential::few_capacities;
use crate::queue::{self, Feature, Subject};
use crate::scale::{INSTRUMENTED, scaled};
use crate::threads::{check_peers, job, together};
use crate::traffic::Traffic;

const PATIENCE: Duration = Duration::from_millis(if INSTRUMENTED { 150 } else { 30 });

/// One producer and one consumer.
pub fn stress_1_to_1<S: Subject>() {
    stress::<S>(1, 1);
}

/// Four producers and one consumer.
pub fn stress_4_to_1<S: Subject>() {
    stress::<S>(4, 1);
}

/// Four producers and four consumers.
pub fn stress_4_to_4<S: Subject>() {
    stress::<S>(4, 4);
}

/// Eight producers and eight consumers, which outnumber the slots of the smaller rings.
pub fn stress_8_to_8<S: Subject>() {
    stress::<S>(8, 8);
}

fn stress<S: Subject>(producers: usize, consumers: usize) {
    let capacities = few_capacities::<S>();
    // Miri interprets every thread that waits, so there a crowd is small, and gets one short run.
    let most = if cfg!(miri) { 3 } else { usize::MAX };
    let (producers, consumers) = (producers.min(most), consumers.min(most));
    let is_brief = cfg!(miri) && producers > 1;
    for (seed, &capacity) in (0..).zip(capacities) {
        let traffic = Traffic {
            profile: S::PROFILE,
            capacity,
            producers,
            consumers,
            items: if is_brief {
                2 * producers
            } else if cfg!(miri) {
                16
            } else {
                scaled(200_000)
            },
            patience: PATIENCE * 5 / capacities.len() as u32,
            batch: (capacity + 2).min(70),
            seed,
        };
        if !is_brief {
            traffic.run::<u64>(S::open(capacity));
        }
        traffic.run::<Box<u64>>(S::open(capacity));
    }
}

/// Every thread pushes and then pops, so the queue is never empty at a pop, nor full at a push. The
/// strictest calls that the queue has must agree.
pub fn whoever_pushes_finds_an_item<S: Subject>() {
    const THREADS: usize = 3;
    let (producer, consumer) = S::open::<u64>(THREADS);
    let mut producers = queue::producers(producer, THREADS);
    let mut consumers = queue::consumers(consumer, THREADS);
    // Lanes are looked at one after another, and each may be empty when its turn comes. There, the
    // item only has to turn up.
    let may_miss = S::PROFILE.has(Feature::OrderPerProducer);
    let ends = producers.iter_mut().zip(&mut consumers);
    together(ends.map(|(producer, consumer)| {
        job(move || {
            let deadline = Instant::now() + 5 * PATIENCE;
            for id in 0..scaled(500_000) as u64 {
                assert_eq!(producer.push_strict(id), Ok(()), "a false full");
                while consumer.pop_strict().is_none() {
                    assert!(may_miss, "a false empty");
                    check_peers();
                }
                if id % 256 == 255 && Instant::now() > deadline {
                    break;
                }
            }
        })
    }));
    assert_eq!(consumers[0].pop(), None);
}
