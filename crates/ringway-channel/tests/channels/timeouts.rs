//! Timed calls: their extremes, and their races with a wake-up.

use std::thread;
use std::time::{Duration, Instant};

use ringway_channel::{RecvTimeoutError, SendTimeoutError, Wait};
use ringway_testkit::threads::{job, together};

use crate::flavor::{Flavor, POLICIES};
use crate::pace::rounds;
use crate::ways::AGES;

const SHORT: Duration = Duration::from_millis(5);
/// The first is beyond every clock's range. The others are at the edges of 64-bit fields.
const HUGE: [Duration; 4] = [
    Duration::MAX,
    Duration::from_secs(i64::MAX as u64),
    Duration::from_secs(i64::MAX as u64 / 2),
    Duration::from_nanos(u64::MAX),
];

/// Checks that `call`, which is given its deadline, does not return before it.
#[track_caller]
fn lasts<R>(timeout: Duration, call: impl FnOnce(Instant) -> R) -> R {
    let deadline = Instant::now() + timeout;
    // A wake-up from elsewhere must not end the wait.
    thread::current().unpark();
    let result = call(deadline);
    assert!(Instant::now() >= deadline, "the call gave up early");
    result
}

pub fn a_timed_receive_waits_its_time(flavor: Flavor) {
    for wait in POLICIES {
        let (_tx, mut rx) = flavor.open_with::<u64>(1, wait);
        let timed_out = Err(RecvTimeoutError::Timeout);
        assert_eq!(lasts(SHORT, |_| rx.recv_timeout(SHORT)), timed_out);
        assert_eq!(lasts(SHORT, |deadline| rx.recv_deadline(deadline)), timed_out);
        assert_eq!(rx.recv_timeout(Duration::ZERO), timed_out);
    }
}

pub fn a_timed_send_waits_its_time_and_returns_its_item(flavor: Flavor) {
    for wait in POLICIES {
        let (mut tx, mut rx) = flavor.open_with::<u64>(1, wait);
        tx.send(0).unwrap();
        let timed_out = |item| Err(SendTimeoutError::Timeout(item));
        assert_eq!(lasts(SHORT, |_| tx.send_timeout(1, SHORT)), timed_out(1));
        assert_eq!(lasts(SHORT, |deadline| tx.send_deadline(2, deadline)), timed_out(2));
        assert_eq!(tx.send_timeout(3, Duration::ZERO), timed_out(3));
        assert_eq!(Vec::from_iter(rx.try_iter()), [0]);
    }
}

pub fn a_call_that_is_out_of_time_tries_once(flavor: Flavor) {
    let past = Instant::now();
    let (mut tx, mut rx) = flavor.open::<u64>(2);
    assert_eq!(tx.send_timeout(1, Duration::ZERO), Ok(()));
    assert_eq!(tx.send_deadline(2, past), Ok(()));
    tx.close();
    assert_eq!(tx.send_deadline(3, past), Err(SendTimeoutError::Disconnected(3)));
    assert_eq!(rx.recv_timeout(Duration::ZERO), Ok(1));
    assert_eq!(rx.recv_deadline(past), Ok(2));
    assert_eq!(rx.recv_deadline(past), Err(RecvTimeoutError::Disconnected));
}

pub fn a_huge_timeout_waits(flavor: Flavor) {
    for timeout in HUGE {
        let (mut tx, mut rx) = flavor.open_with::<u64>(1, Wait::Sleep);
        together([
            job(|| {
                thread::sleep(SHORT);
                (1..=3).for_each(|item| assert_eq!(tx.send_timeout(item, timeout), Ok(())));
            }),
            job(|| {
                assert_eq!(rx.recv_timeout(timeout), Ok(1));
                thread::sleep(SHORT);
                (2..=3).for_each(|item| assert_eq!(rx.recv_timeout(timeout), Ok(item)));
            }),
        ]);
    }
}

/// The kernel stretches a short sleep by some tens of microseconds, so the peer acts on that scale.
fn about_a_short_sleep(round: usize) {
    let end = Instant::now() + Duration::from_micros(round as u64 * 7 % 120);
    while Instant::now() < end {
        std::hint::spin_loop();
    }
}

/// The timed receiver may be the one that is woken, just as it gives up.
pub fn a_receive_that_times_out_strands_no_item(flavor: Flavor) {
    for round in rounds() {
        let (mut tx, mut patient) = flavor.open_with::<u64>(1, Wait::Sleep);
        let mut hasty = patient.clone();
        together([
            job(|| assert_eq!(patient.recv(), Ok(1))),
            job(|| {
                // An item that it does get is put back for the other.
                let taken = hasty.recv_timeout(Duration::from_micros(10));
                taken.into_iter().for_each(|item| tx.clone().send(item).unwrap());
            }),
            job(|| {
                about_a_short_sleep(round);
                tx.clone().send(1).unwrap();
            }),
        ]);
        assert_eq!(tx.try_send(2), Ok(()));
    }
}

/// Likewise for the one free slot.
pub fn a_send_that_times_out_strands_no_slot(flavor: Flavor) {
    for round in rounds() {
        let (mut patient, mut rx) = flavor.open_with::<u64>(1, Wait::Sleep);
        let mut hasty = patient.clone();
        patient.send(0).unwrap();
        together([
            job(|| assert_eq!(patient.send_timeout(1, AGES), Ok(()))),
            job(|| _ = hasty.send_timeout(2, Duration::from_micros(10))),
            job(|| {
                about_a_short_sleep(round);
                assert!(rx.iter().any(|item| item == 1));
            }),
        ]);
    }
}
