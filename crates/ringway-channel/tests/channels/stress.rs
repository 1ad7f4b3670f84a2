//! Many threads and every kind of call at once.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use ringway_channel::Wait;
use ringway_testkit::ledger::{assert_exactly_once, id};
use ringway_testkit::threads::{job, together, wait_until};

use crate::flavor::{Flavor, POLICIES, Receiver, Sender};
use crate::pace::turns;
use crate::ways::{Receiving, Sending};

/// Sends boxed ids for a while, in a random way each time, and returns how many.
pub fn produce(mut tx: Sender<Box<u64>>, producer: usize) -> usize {
    let mut random = fastrand::Rng::with_seed(producer as u64);
    let mut sent = 0;
    for _ in turns(2, 25).take(if cfg!(miri) { 3 } else { 2000 }) {
        let numbers = sent..sent + random.usize(..8);
        sent = numbers.end;
        let items = numbers.map(|number| Box::new(id(producer, number))).collect();
        assert_eq!(Sending::nth(random.usize(..)).send(&mut tx, items), []);
    }
    sent
}

/// Receives to the end, in a random way each time.
pub fn consume(mut rx: Receiver<Box<u64>>, consumer: usize) -> Vec<u64> {
    let mut random = fastrand::Rng::with_seed(!(consumer as u64));
    let mut received = Vec::new();
    loop {
        let items = Receiving::nth(random.usize(..)).recv(&mut rx);
        if items.is_empty() {
            return received;
        }
        received.extend(items.into_iter().map(|item| *item));
        assert!(rx.capacity().is_none_or(|capacity| rx.len() <= capacity));
    }
}

fn exchange(flavor: Flavor, senders: usize, receivers: usize) {
    // Miri interprets every thread that waits, so there a crowd is small, and gets one run.
    let most = if cfg!(miri) { 2 } else { usize::MAX };
    let (senders, receivers) = (senders.min(most), receivers.min(most));
    let capacities: &[_] = if flavor.is_bounded() && !cfg!(miri) { &[1, 3, 64] } else { &[3] };
    for wait in POLICIES.into_iter().filter(|&wait| !cfg!(miri) || wait == Wait::default()) {
        // Spinners that outnumber the cores take a time slice for each lap of the ring.
        let crowded = wait == Wait::Spin && senders + receivers > 2;
        for &capacity in capacities.iter().filter(|&&capacity| !crowded || capacity != 1) {
            let (tx, rx) = flavor.open_with(capacity, wait);
            let (mut sent, mut received) = (vec![0; senders], vec![vec![]; receivers]);
            let producers = tx.times(senders).into_iter().zip(&mut sent).enumerate();
            let consumers = rx.times(receivers).into_iter().zip(&mut received).enumerate();
            together(Iterator::chain(
                producers.map(|(index, (tx, sent))| job(move || *sent = produce(tx, index))),
                consumers.map(|(index, (rx, got))| job(move || *got = consume(rx, index))),
            ));
            assert_exactly_once(&sent, &received);
        }
    }
}

pub fn stress_1_to_1(flavor: Flavor) {
    exchange(flavor, 1, 1);
}

pub fn stress_4_to_1(flavor: Flavor) {
    exchange(flavor, 4, 1);
}

pub fn stress_1_to_4(flavor: Flavor) {
    exchange(flavor, 1, 4);
}

pub fn stress_4_to_4(flavor: Flavor) {
    exchange(flavor, 4, 4);
}

/// Only one item is ever in flight, so no later call can make up for a lost wake-up.
pub fn ping_pong_loses_no_wake_up(flavor: Flavor) {
    for wait in POLICIES {
        let (mut ask, asked) = flavor.open_with::<u64>(1, wait);
        let (answer, mut answers) = flavor.open_with(1, wait);
        let helpers = if wait == Wait::Spin { 1 } else { flavor.receivers(3) };
        let echoes = asked.times(helpers).into_iter().zip(answer.times(helpers));
        let echoes = echoes.map(|(mut asked, mut answer)| {
            job(move || {
                let questions = (0..).map(|turn| Receiving::nth(turn).recv(&mut asked));
                for (turn, items) in questions.take_while(|items| !items.is_empty()).enumerate() {
                    assert_eq!(Sending::nth(turn).send(&mut answer, items), []);
                }
            })
        });
        together(echoes.chain([job(move || {
            for turn in turns(10, 80) {
                assert_eq!(Sending::nth(turn / 2).send(&mut ask, vec![turn as u64]), []);
                assert_eq!(Receiving::nth(turn / 3).recv(&mut answers), [turn as u64]);
            }
        })]));
    }
}

/// There is a slot for each thread, and each receives only after it has sent.
pub fn try_calls_never_report_a_false_full_or_empty(flavor: Flavor) {
    const THREADS: usize = 4;
    let (tx, rx) = flavor.open::<u64>(THREADS);
    together(tx.times(THREADS).into_iter().zip(rx.times(THREADS)).map(|(mut tx, mut rx)| {
        job(move || {
            for _ in turns(10, 300) {
                assert_eq!(tx.try_send(1), Ok(()));
                assert_eq!(rx.try_recv(), Ok(1));
            }
        })
    }));
}

/// The one receiver sends too, while other senders are in the middle of their calls.
pub fn try_recv_never_misses_a_send_that_has_returned(flavor: Flavor) {
    const LIMIT: usize = 64;
    let (mut tx, mut rx) = flavor.open::<bool>(LIMIT + 8);
    let done = &AtomicBool::new(false);
    let others = tx.clone().times(3).into_iter().map(|mut tx| {
        job(move || {
            wait_until(|| {
                while tx.len() < LIMIT && !done.load(Relaxed) {
                    _ = tx.try_send(false);
                }
                done.load(Relaxed)
            });
        })
    });
    together(others.chain([job(|| {
        for _ in turns(10, 300) {
            if tx.try_send(true).is_ok() {
                assert!(rx.try_iter().any(|own| own), "a false empty");
            } else {
                rx.try_recv().expect("a full channel has an item");
            }
        }
        done.store(true, Relaxed);
    })]));
}
