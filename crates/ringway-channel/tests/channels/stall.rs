//! A peer that is frozen in the middle of a call.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::Duration;

use ringway_channel::{RecvError, Wait};
use ringway_testkit::scale::scaled;
use ringway_testkit::signal::{Freezer, Frozen};
use ringway_testkit::threads::{check_peers, job, together};

use crate::flavor::{Flavor, Receiver, Sender};
use crate::pace::turns;
use crate::task::Task;
use crate::ways::{Receiving, Sending};

/// Large enough that the victim is still at work when its signal comes.
const CAPACITY: usize = scaled(20_000);
const NOW: Duration = Duration::ZERO;

/// Repeats `step` on one thread, which `control` may freeze from another.
fn beside_a_victim(mut step: impl FnMut() + Send, control: impl FnOnce(&Freezer) + Send) {
    let (freezer, done) = (Freezer::default(), AtomicBool::new(false));
    let work = || {
        while !done.load(Relaxed) {
            step();
            check_peers();
        }
    };
    together([
        // SAFETY: the victim is joined only after `control`, and with it every freeze, is over.
        job(|| unsafe { freezer.host(work) }),
        job(|| {
            control(&freezer);
            done.store(true, Relaxed);
        }),
    ]);
}

fn send_zero(tx: &mut Sender<u64>) {
    if tx.len() < CAPACITY - 2 {
        _ = tx.send_timeout(0, NOW);
    }
}

fn take_what_is_ready(rx: &mut Receiver<u64>) -> usize {
    std::iter::from_fn(|| rx.recv_timeout(NOW).ok()).count()
}

/// Runs `test` with a sender frozen between claiming the oldest slot and filling it with 0.
pub fn behind_a_frozen_sender(
    flavor: Flavor,
    test: impl FnOnce(Sender<u64>, Receiver<u64>, Frozen<'_>) + Send,
) {
    let (tx, mut rx) = flavor.open(CAPACITY);
    // The stalled send is the victim's last, so that no later one makes up for a lost wake-up.
    let (mut victim, caught) = (tx.clone(), AtomicBool::new(false));
    beside_a_victim(
        || if caught.load(Relaxed) { thread::yield_now() } else { send_zero(&mut victim) },
        |freezer| loop {
            let frozen = freezer.freeze();
            take_what_is_ready(&mut rx);
            if !rx.is_empty() {
                caught.store(true, Relaxed);
                return test(tx, rx, frozen);
            }
        },
    );
}

/// Runs `test` with a receiver frozen between claiming the one slot left and emptying it.
pub fn behind_a_frozen_receiver(flavor: Flavor, test: impl FnOnce(Sender<u64>, Frozen<'_>) + Send) {
    let (mut tx, mut victim) = flavor.open::<u64>(CAPACITY);
    beside_a_victim(
        || _ = victim.recv_timeout(NOW),
        |freezer| loop {
            let frozen = freezer.freeze();
            while tx.send_timeout(0, NOW).is_ok() {}
            if !tx.is_full() {
                return test(tx, frozen);
            }
        },
    );
}

/// Runs `call` while the victim stays frozen for a while longer.
fn thaw_during(frozen: Frozen<'_>, call: impl FnOnce() + Send) {
    together([
        job(call),
        job(move || {
            thread::sleep(Duration::from_millis(5));
            drop(frozen);
        }),
    ]);
}

/// A lock that the victim held would stop these calls too.
pub fn a_frozen_peer_holds_no_lock_while_nobody_waits(flavor: Flavor) {
    let freezes = || turns(scaled(30), 100);
    let (mut tx, mut rx) = flavor.open_with(CAPACITY, Wait::Sleep);
    let mut received = 0;
    beside_a_victim(
        || send_zero(&mut tx),
        |freezer| {
            for _ in freezes() {
                let _frozen = freezer.freeze();
                received += take_what_is_ready(&mut rx);
            }
        },
    );
    let mut sent = 0;
    beside_a_victim(
        || _ = rx.recv_timeout(NOW),
        |freezer| {
            for _ in freezes() {
                let _frozen = freezer.freeze();
                sent += (0..1000).take_while(|_| tx.send_timeout(0, NOW).is_ok()).count();
            }
        },
    );
    assert!(received > 0 && sent > 0);
}

/// A try call may not say "empty", and after a close no call may say "disconnected".
pub fn every_receive_waits_out_a_frozen_sender(flavor: Flavor) {
    behind_a_frozen_sender(flavor, |mut tx, mut rx, frozen| {
        tx.send(1).unwrap();
        thaw_during(frozen, || assert_eq!([rx.try_recv(), rx.try_recv()], [Ok(0), Ok(1)]));
    });
    for way in Receiving::ALL {
        behind_a_frozen_sender(flavor, |mut tx, mut rx, frozen| {
            assert!(tx.send(1).is_ok() && tx.close());
            thaw_during(frozen, || assert_eq!(way.drain(&mut rx), [0, 1], "{way:?}"));
        });
    }
}

pub fn the_last_receiver_waits_out_a_frozen_sender(flavor: Flavor) {
    behind_a_frozen_sender(flavor, |tx, rx, frozen| {
        thaw_during(frozen, || {
            drop(rx);
            assert_eq!(tx.len(), 0);
        });
    });
}

/// The wake-ups for the later items are spent while those are hidden. The one send that uncovers
/// them must get every receiver going.
pub fn each_item_behind_a_frozen_sender_wakes_a_receiver(flavor: Flavor) {
    behind_a_frozen_sender(flavor, |mut tx, rx, frozen| {
        let receivers = rx.times(3).into_iter();
        let receivers = receivers.map(|mut rx| job(move || assert_ne!(rx.recv(), Err(RecvError))));
        together(receivers.chain([job(|| {
            tx.send_many(&mut [1, 2].into_iter()).unwrap();
            thread::sleep(Duration::from_millis(5));
            drop(frozen);
        })]));
    });
}

pub fn every_send_waits_out_a_frozen_receiver(flavor: Flavor) {
    behind_a_frozen_receiver(flavor, |mut tx, frozen| {
        thaw_during(frozen, || assert_eq!(tx.try_send(1), Ok(())));
    });
    for way in Sending::ALL {
        behind_a_frozen_receiver(flavor, |mut tx, frozen| {
            thaw_during(frozen, || assert_eq!(way.send(&mut tx, vec![1]), [], "{way:?}"));
        });
    }
}

pub fn a_timed_send_keeps_its_deadline_beside_a_select_and_a_frozen_receiver(flavor: Flavor) {
    let (Sender::Mpmc(tx), mut victim) = flavor.open::<u64>(CAPACITY) else { unreachable!() };
    let mut select = ringway_channel::Select::new();
    select.send(&tx);
    let (held, mut other) = (select.select(), victim.clone());
    beside_a_victim(
        || _ = victim.recv_timeout(NOW),
        |freezer| loop {
            let _frozen = freezer.freeze();
            _ = other.recv_timeout(NOW);
            while tx.send_timeout(0, NOW).is_ok() {}
            // Only an unfinished pop refuses a send while there is room beside the one that is held.
            if tx.len() + 1 < CAPACITY {
                break;
            }
        },
    );
    held.send(&tx, 1).unwrap();
}

#[test]
#[cfg_attr(miri, ignore = "Miri has no signals")]
fn a_thread_that_is_woken_late_for_a_tick_does_not_drift() {
    const PERIOD: Duration = Duration::from_millis(100);
    ringway_testkit::watchdog::alone(|| {
        let (ticker, mut ticks) = (ringway_channel::tick(PERIOD), Vec::new());
        beside_a_victim(
            || ticks.extend(ticker.iter().take(2 - ticks.len())),
            |freezer| {
                thread::sleep(PERIOD * 3 / 4);
                let _frozen = freezer.freeze();
                thread::sleep(PERIOD / 2);
            },
        );
        assert_eq!((ticks[1] - ticks[0]).as_nanos() % PERIOD.as_nanos(), 0);
    });
}

/// The first item wakes the frozen thread, which never gets up.
#[test]
#[cfg_attr(miri, ignore = "Miri has no signals")]
#[cfg_attr(ringway_sanitize, ignore = "TSan holds a signal back while its thread is parked")]
fn a_later_item_or_a_backlog_wakes_the_thread_behind_a_frozen_one() {
    const PAUSE: Duration = Duration::from_millis(20);
    ringway_testkit::watchdog::alone(|| {
        for batches in [&[1, 1][..], &[16]] {
            let (tx, rx) = ringway_channel::bounded_with(16, Wait::Sleep);
            let send = |&count: &usize| {
                thread::sleep(PAUSE);
                tx.send_many(&mut vec![0; count].into_iter()).unwrap();
            };
            beside_a_victim(
                || _ = rx.recv(),
                |freezer| {
                    thread::sleep(PAUSE);
                    let _frozen = freezer.freeze();
                    together([
                        job(|| assert_eq!(rx.recv(), Ok(0))),
                        job(|| batches.iter().for_each(send)),
                    ]);
                    tx.close();
                },
            );
        }
    });
}

#[test]
#[cfg_attr(miri, ignore = "Miri has no signals")]
fn a_biased_select_behind_a_frozen_sender_leaves_a_later_arms_item_to_others() {
    const PAUSE: Duration = Duration::from_millis(20);
    ringway_testkit::watchdog::alone(|| {
        behind_a_frozen_sender(Flavor::Mpmc, |_tx, stalled, frozen| {
            let Receiver::Mpmc(stalled) = stalled else { unreachable!() };
            let (tx, rx) = &ringway_channel::bounded(1);
            let select =
                || ringway_channel::select_biased!(recv(stalled) -> it => it, recv(rx) -> it => it);
            together([
                job(|| assert_eq!(select(), Ok(0))),
                job(move || {
                    thread::sleep(PAUSE);
                    assert_eq!(rx.recv(), Ok(1));
                    drop(frozen);
                }),
                job(|| {
                    thread::sleep(2 * PAUSE);
                    tx.send(1).unwrap();
                }),
            ]);
        });
    });
}

/// The channel is full, so the send keeps waking the receives, and each goes back to waiting.
#[test]
#[cfg_attr(miri, ignore = "Miri has no signals")]
fn tasks_on_both_sides_fall_asleep_behind_a_frozen_sender() {
    ringway_testkit::watchdog::alone(|| {
        behind_a_frozen_sender(Flavor::Mpmc, |mut tx, rx, frozen| {
            while tx.send_timeout(0, NOW).is_ok() {}
            let mut receivers = rx.times(3);
            let mut receives = Vec::from_iter(receivers.iter_mut().map(|rx| rx.recv_async()));
            let mut send = tx.send_async(1);
            let yields = (0..10).take_while(|_| {
                receives.iter_mut().for_each(|receive| _ = Task::waiting_on(receive));
                Task::waiting_on(&mut send).wakes() > 0
            });
            let yields = yields.count();
            drop(frozen);
            assert!((1..=3).contains(&yields), "it yielded {yields} times for three receives");
        });
    });
}

/// The victim is frozen in clones, in the wait list's lock, and as it comes and goes.
#[test]
fn no_lossy_send_waits_for_a_frozen_receiver() {
    ringway_testkit::watchdog::alone(|| {
        let (tx, mut rx) = ringway_channel::lossy::bounded(2);
        let (mut other, mut got) = (rx.clone(), 0);
        let step = || {
            got += rx.try_recv().iter().count() as u64;
            got += u64::from(Task::default().poll(&mut rx.recv_async()).is_ready());
            drop(rx.clone());
        };
        let mut sent = 0;
        beside_a_victim(step, |freezer| {
            for _ in turns(scaled(300), 1000) {
                let _frozen = freezer.freeze();
                for _ in 0..3 {
                    sent += 1;
                    tx.send(Box::new(sent)).unwrap();
                    assert_eq!(other.try_recv(), Ok(Box::new(sent)));
                }
            }
        });
        assert_eq!(got + rx.drain().len() as u64 + rx.missed(), sent);
    });
}
