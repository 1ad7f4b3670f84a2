//! What a channel allocates, and when it gives that back.

use ringway_channel::Wait;
use ringway_testkit::allocator::{bytes_above, kept_during, live_bytes};
use ringway_testkit::scale::{padded, scaled};

use crate::flavor::{Ends, Flavor};
use crate::task::Task;

/// Room for what a first use allocates, and far less than a byte a repetition.
const SLACK: usize = 4 << 10;
/// What an unbounded channel may keep in spare blocks.
const SPARES: usize = 1 << 20;

/// Repeats `step` 100,000 times, and expects memory to grow by less than `limit`.
#[track_caller]
fn assert_flat(limit: usize, mut step: impl FnMut()) {
    let growth = kept_during(|| (0..scaled(100_000)).for_each(|_| step()));
    assert!(growth < limit, "memory grew by {growth} bytes");
}

/// Each step polls the stream, which keeps its place, and makes, polls and drops a future.
pub fn pending_receives_leave_nothing_behind(flavor: Flavor) {
    let (_tx, mut rx) = flavor.open_with::<u64>(1, Wait::Sleep);
    let task = Task::default();
    assert_flat(SLACK, || {
        assert!(task.poll(&mut rx.next_async()).is_pending());
        assert!(task.poll(&mut rx.recv_async()).is_pending());
    });
}

pub fn pending_sends_leave_nothing_behind(flavor: Flavor) {
    let (mut tx, _rx) = flavor.open_with::<u64>(1, Wait::Sleep);
    tx.send(0).unwrap();
    let task = Task::default();
    let mut kept = tx.send_async(1);
    assert_flat(SLACK, || assert!(task.poll(&mut kept).is_pending()));
    drop(kept);
    assert_flat(SLACK, || assert!(task.poll(&mut tx.send_async(1)).is_pending()));
}

pub fn short_lived_senders_leave_nothing_behind(flavor: Flavor) {
    let (tx, mut rx) = flavor.open::<u64>(1);
    assert_flat(SPARES, || {
        tx.clone().send(1).unwrap();
        assert_eq!(rx.recv(), Ok(1));
    });
}

pub fn a_dropped_channel_frees_all_that_it_allocated(flavor: Flavor) {
    let use_and_drop = |round| {
        let (mut tx, mut rx) = flavor.open(4);
        Task::waiting_on(&mut rx.next_async());
        tx.send(Box::new(0_u64)).unwrap();
        if round % 2 == 0 { drop((tx, rx)) } else { drop((rx, tx)) }
    };
    let left = kept_during(|| (0..scaled(2000)).for_each(use_and_drop));
    assert!(left < SLACK, "{left} bytes are left");
}

/// Once when it is received, and once when the last receiver drops it.
pub fn a_backlog_is_given_back(flavor: Flavor) {
    let baseline = live_bytes();
    let (mut tx, mut rx) = flavor.open::<u64>(0);
    let count = scaled(500_000);
    tx.send_many(&mut vec![0; count].into_iter()).unwrap();
    assert_eq!(rx.recv_many(&mut Vec::new(), usize::MAX), Ok(count));
    for item in 0..scaled(50_000) as u64 {
        assert_eq!((tx.send(item), rx.recv()), (Ok(()), Ok(item)));
    }
    assert!(bytes_above(baseline) < SPARES, "{} bytes are kept", bytes_above(baseline));

    tx.send_many(&mut vec![0; count].into_iter()).unwrap();
    drop(rx);
    assert!(bytes_above(baseline) < SPARES, "{} bytes outlive the receiver", bytes_above(baseline));
}

/// The bytes that each of `count` channels keeps after `work`.
fn kept_by_each(count: usize, work: impl Fn() -> Ends<u64>) -> usize {
    let mut channels = Vec::with_capacity(count);
    kept_during(|| channels.extend(std::iter::repeat_with(work).take(count))) / count
}

/// The limits are what crossbeam-channel's take.
pub fn an_idle_channel_is_small(flavor: Flavor) {
    let each = kept_by_each(scaled(1000), || {
        let (mut tx, mut rx) = flavor.open(1);
        assert_eq!((tx.send(1), rx.recv()), (Ok(()), Ok(1)));
        (tx, rx)
    });
    assert!(each < padded(if flavor.is_bounded() { 656 } else { 1016 }), "{each} bytes for each");
}

pub fn a_drained_channel_keeps_few_spares(flavor: Flavor) {
    let each = kept_by_each(10, || {
        let (mut tx, mut rx) = flavor.open(0);
        let count = scaled(100_000);
        tx.send_many(&mut vec![0; count].into_iter()).unwrap();
        assert_eq!(rx.iter().take(count).count(), count);
        (tx, rx)
    });
    assert!(each < 48 << 10, "{each} bytes for each");
}

pub fn a_crowd_of_senders_leaves_little_behind(flavor: Flavor) {
    let each = kept_by_each(1, || {
        let (tx, mut rx) = flavor.open(0);
        let mut crowd = tx.clone().times(scaled(10_000));
        crowd.iter_mut().for_each(|tx| tx.send(1).unwrap());
        drop(crowd);
        assert_eq!(rx.try_iter().count(), scaled(10_000));
        (tx, rx)
    });
    assert!(each < padded(2 << 20), "{each} bytes are kept");
}

pub fn a_crowd_of_waiters_leaves_nothing_behind(flavor: Flavor) {
    let (_tx, rx) = flavor.open_with::<u64>(1, Wait::Sleep);
    let (mut receivers, task) = (rx.times(scaled(10_000)), Task::default());
    let left = kept_during(|| {
        let mut receives: Vec<_> = receivers.iter_mut().map(|rx| rx.recv_async()).collect();
        assert!(receives.iter_mut().all(|receive| task.poll(receive).is_pending()));
    });
    assert!(left < SLACK, "{left} bytes are left");
}
