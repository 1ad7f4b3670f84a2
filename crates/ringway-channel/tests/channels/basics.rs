//! What each call does on one thread.

use std::collections::VecDeque;
use std::time::Duration;

use ringway_channel::{RecvError, TryRecvError, TrySendError};
use ringway_testkit::drops::panic_message;
use ringway_testkit::scale::scaled;

use crate::flavor::{Flavor, POLICIES};
use crate::task::Task;
use crate::ways::{Receiving, Sending};

pub fn every_way_to_send_reaches_every_way_to_receive(flavor: Flavor) {
    // Miri is slow, so there each way meets only two others, under one policy.
    let (policies, stride) = if cfg!(miri) { (1, 5) } else { (POLICIES.len(), 1) };
    for wait in POLICIES.into_iter().take(policies) {
        for (turn, sending) in Sending::ALL.into_iter().enumerate() {
            for receiving in Receiving::ALL.into_iter().skip(turn % stride).step_by(stride) {
                let (mut tx, mut rx) = flavor.open_with(7, wait);
                let items = Vec::from_iter(0..7_u64);
                assert_eq!(sending.send(&mut tx, items.clone()), []);
                drop(tx);
                assert_eq!(receiving.drain(&mut rx), items, "{sending:?} to {receiving:?}");
            }
        }
    }
}

pub fn random_calls_match_a_deque(flavor: Flavor) {
    for &capacity in if cfg!(miri) { &[2][..] } else { &[1, 2, 3, 10, 100] } {
        let mut random = fastrand::Rng::with_seed(capacity as u64);
        let (mut tx, mut rx) = flavor.open(capacity);
        let bound = flavor.is_bounded().then_some(capacity);
        let (mut model, task) = (VecDeque::new(), Task::default());
        for _ in 0..scaled(5000) {
            let room = bound.map_or(usize::MAX, |bound| bound - model.len());
            let (item, size) = (random.u64(..), random.usize(..capacity + 3));
            match random.u8(..6) {
                0 if room == 0 => assert_eq!(tx.try_send(item), Err(TrySendError::Full(item))),
                0 | 1 => {
                    assert_eq!(tx.send_timeout(item, Duration::ZERO).is_ok(), room > 0);
                    model.extend((room > 0).then_some(item));
                }
                2 => {
                    let items = Vec::from_iter((0..size).map(|_| random.u64(..)));
                    let (taken, left) = items.split_at(size.min(room));
                    let mut batch = items.clone().into_iter();
                    let poll = task.poll(&mut tx.send_many_async(&mut batch));
                    assert_eq!((poll.is_ready(), batch.as_slice()), (left.is_empty(), left));
                    model.extend(taken);
                }
                3 => assert_eq!(rx.try_recv(), model.pop_front().ok_or(TryRecvError::Empty)),
                4 => assert_eq!(rx.recv_timeout(Duration::ZERO).ok(), model.pop_front()),
                _ => {
                    let mut out = Vec::new();
                    let poll = task.poll(&mut rx.recv_many_async(&mut out, size));
                    assert_eq!(poll.is_pending(), size > 0 && model.is_empty());
                    assert_eq!(out, Vec::from_iter(model.drain(..size.min(model.len()))));
                }
            }
            let status = (model.len(), model.is_empty(), Some(model.len()) == bound, bound);
            assert_eq!((tx.len(), tx.is_empty(), tx.is_full(), tx.capacity()), status);
            assert_eq!((rx.len(), rx.is_empty(), rx.is_full(), rx.capacity()), status);
        }
    }
}

pub fn recv_many_appends_what_is_ready_up_to_its_limit(flavor: Flavor) {
    let (mut tx, mut rx) = flavor.open::<u64>(8);
    let mut out = vec![0];
    assert_eq!(rx.recv_many(&mut out, 0), Ok(0));
    tx.send_many(&mut [1, 2, 3, 4, 5].into_iter()).unwrap();
    assert_eq!(rx.recv_many(&mut out, 2), Ok(2));
    assert_eq!(rx.recv_many(&mut out, usize::MAX), Ok(3));
    drop(tx);
    assert_eq!(rx.recv_many(&mut out, usize::MAX), Err(RecvError));
    assert_eq!(out, [0, 1, 2, 3, 4, 5]);
}

pub fn iterators_stop_where_they_say(flavor: Flavor) {
    let (mut tx, mut rx) = flavor.open::<u64>(8);
    tx.send_many(&mut [1, 2].into_iter()).unwrap();
    assert_eq!(Vec::from_iter(rx.try_iter()), [1, 2]);
    tx.send_many(&mut [3, 4, 5].into_iter()).unwrap();
    assert_eq!(rx.iter().next(), Some(3));
    drop(tx);
    assert_eq!(Vec::from_iter(rx.into_items()), [4, 5]);
}

pub fn debug_shows_the_state_and_needs_none_of_the_item(flavor: Flavor) {
    struct Opaque;
    let (mut tx, rx) = flavor.open(3);
    tx.send(Opaque).unwrap();
    for (text, name) in [(format!("{tx:?}"), "Sender"), (format!("{rx:?}"), "Receiver")] {
        assert!(text.contains(name) && text.contains("len: 1"), "{text}");
    }
}

pub fn capacity_is_exact_on_every_lap(flavor: Flavor) {
    for capacity in [1, 2, 3, 10, scaled(1000)] {
        let (mut tx, mut rx) = flavor.open::<u64>(capacity);
        for _ in 0..5 {
            assert_eq!((0..).take_while(|&item| tx.try_send(item).is_ok()).count(), capacity);
            assert!(rx.try_iter().eq(0..capacity as u64));
            // The next lap starts one slot further on.
            tx.send(0).unwrap();
            rx.recv().unwrap();
        }
    }
}

pub fn impossible_capacities_are_refused(flavor: Flavor) {
    let native = cfg!(target_os = "linux") && !ringway_testkit::scale::INSTRUMENTED;
    let beyond_memory = usize::try_from(1_u64 << 45).ok().filter(|_| native);
    for capacity in [0, usize::MAX, usize::MAX / 2 + 1].into_iter().chain(beyond_memory) {
        assert_eq!(flavor.refusal(capacity).map(|error| error.requested()), Some(capacity));
        if (flavor, capacity) == (Flavor::Mpmc, 0) {
            continue;
        }
        let message = panic_message(|| flavor.open::<u64>(capacity));
        assert!(capacity > 0 || message.contains("channel::bounded"), "{message}");
        assert!(message.contains(&format!("capacity {capacity} ")), "{message}");
    }
    assert_eq!(flavor.refusal(1), None);
}

/// Whichever clones they go through, since the flavor promises one order for all.
pub fn sends_that_do_not_overlap_arrive_in_order(flavor: Flavor) {
    let (tx, mut rx) = flavor.open::<u64>(30);
    let mut senders = tx.times(flavor.senders(3));
    for (item, turn) in (0..30).zip((0..senders.len()).cycle()) {
        senders[turn].send(item).unwrap();
    }
    assert!(rx.try_iter().eq(0..30));
}

pub fn each_end_counts_both_sides(flavor: Flavor) {
    let (tx, rx) = flavor.open::<u64>(1);
    let counts = (flavor.senders(3), flavor.receivers(2));
    let (senders, mut receivers) = (tx.times(counts.0), rx.times(counts.1));
    assert_eq!((senders[0].sender_count(), senders[0].receiver_count()), counts);
    assert_eq!((receivers[0].sender_count(), receivers[0].receiver_count()), counts);
    receivers.clear();
    assert_eq!(senders[0].receiver_count(), 0);
}

pub fn a_drain_takes_what_is_there_and_wakes_the_senders(flavor: Flavor) {
    let (mut tx, mut rx) = flavor.open::<u64>(3);
    assert_eq!(rx.drain(), []);
    (1..=3).for_each(|item| tx.send(item).unwrap());
    let is_bounded = tx.capacity().is_some();
    let mut send = tx.send_async(4);
    let task = is_bounded.then(|| crate::task::Task::waiting_on(&mut send));
    assert_eq!(rx.drain(), [1, 2, 3]);
    assert!(task.is_none_or(|task| task.finish(&mut send).is_ok()));
    rx.close();
    assert_eq!(rx.drain(), [4][..usize::from(is_bounded)]);
}
