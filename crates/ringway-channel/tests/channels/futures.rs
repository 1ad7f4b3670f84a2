//! Futures polled by hand: who is woken, and what cancelling costs.

use std::mem;
use std::task::Poll;
use std::thread;
use std::time::Duration;

use ringway_channel::{RecvError, SendError, TryRecvError, Wait};
use ringway_testkit::drops::{Tally, panic_message};
use ringway_testkit::threads::{job, together};

use crate::flavor::Flavor;
use crate::task::Task;
use crate::ways::{Receiving, Sending};

pub fn a_future_does_nothing_until_it_is_polled(flavor: Flavor) {
    let (mut tx, mut rx) = flavor.open::<u64>(2);
    tx.send(1).unwrap();
    drop(tx.send_async(2));
    drop(rx.recv_async());
    assert_eq!(Vec::from_iter(rx.try_iter()), [1]);
}

pub fn every_send_wakes_a_pending_receive(flavor: Flavor) {
    for wait in [Wait::Adaptive, Wait::Yield, Wait::Sleep] {
        let (mut tx, mut rx) = flavor.open_with::<u64>(1, wait);
        for way in Sending::ALL {
            let mut receive = rx.recv_async();
            let task = Task::waiting_on(&mut receive);
            assert_eq!(task.wakes(), 0);
            way.send(&mut tx, vec![1]);
            assert_eq!(task.finish(&mut receive), Ok(1), "{way:?}");
            assert_eq!((task.wakes(), task.wakers()), (1, 0));
        }
    }
}

pub fn every_receive_wakes_a_pending_send(flavor: Flavor) {
    let (mut tx, mut rx) = flavor.open_full();
    for way in Receiving::ALL {
        let mut send = tx.send_async(0);
        let task = Task::waiting_on(&mut send);
        assert_eq!((task.wakes(), way.recv(&mut rx)), (0, vec![0]));
        assert_eq!(task.finish(&mut send), Ok(()), "{way:?}");
    }
}

pub fn a_spinning_channel_never_keeps_a_waker(flavor: Flavor) {
    let (mut tx, mut rx) = flavor.open_with::<u64>(1, Wait::Spin);
    let mut receive = rx.recv_async();
    let task = Task::waiting_on(&mut receive);
    assert_eq!((task.wakes(), task.wakers()), (1, 0));
    tx.send(1).unwrap();
    assert_eq!((task.finish(&mut receive), task.wakes()), (Ok(1), 1));
}

pub fn the_latest_waker_of_a_receive_is_woken(flavor: Flavor) {
    let (mut tx, mut rx) = flavor.open::<u64>(1);
    assert_eq!(finish_elsewhere(rx.recv_async(), || tx.send(1).unwrap()), Ok(1));
    assert_eq!(finish_elsewhere(rx.next_async(), || tx.send(2).unwrap()), Some(2));
    let mut out = Vec::new();
    assert_eq!(finish_elsewhere(rx.recv_many_async(&mut out, 9), || drop(tx)), Err(RecvError));
}

pub fn the_latest_waker_of_a_send_is_woken(flavor: Flavor) {
    let (mut tx, mut rx) = flavor.open_full();
    assert_eq!(finish_elsewhere(tx.send_async(1), || assert_eq!(rx.recv(), Ok(0))), Ok(()));
    assert_eq!(finish_elsewhere(tx.send_async(2), || drop(rx)), Err(SendError(2)));
}

/// Moves a pending future from one task to another, and completes it there after `unblock`.
#[track_caller]
fn finish_elsewhere<F: Future + Unpin>(mut future: F, unblock: impl FnOnce()) -> F::Output {
    let (stale, latest) = (Task::waiting_on(&mut future), Task::waiting_on(&mut future));
    assert_eq!(stale.wakers(), 0);
    unblock();
    assert_eq!(stale.wakes(), 0);
    latest.finish(&mut future)
}

pub fn a_cancelled_receive_loses_nothing(flavor: Flavor) {
    let (mut tx, mut rx) = flavor.open::<u64>(1);
    let mut out = Vec::new();
    cancel_after(rx.recv_async(), || tx.send(1).unwrap());
    assert_eq!(rx.try_recv(), Ok(1));
    cancel_after(rx.recv_many_async(&mut out, 9), || tx.send(2).unwrap());
    assert_eq!((rx.try_recv(), out), (Ok(2), vec![]));
    cancel_after(rx.next_async(), || tx.send(3).unwrap());
    assert_eq!(rx.try_recv(), Ok(3));
}

pub fn a_cancelled_send_delivers_nothing(flavor: Flavor) {
    let tally = Tally::new(2);
    let (mut tx, mut rx) = flavor.open(1);
    tx.send(tally.item(0)).unwrap();
    cancel_after(tx.send_async(tally.item(1)), || assert_eq!(rx.recv().unwrap().id(), 0));
    tally.assert_each_dropped_once();
    assert_eq!(rx.try_recv().err(), Some(TryRecvError::Empty));
}

pub fn a_cancelled_batch_keeps_what_it_did_not_send(flavor: Flavor) {
    let (mut tx, mut rx) = flavor.open::<u64>(2);
    let mut items = [1, 2, 3, 4].into_iter();
    cancel_after(tx.send_many_async(&mut items), || assert_eq!(rx.recv(), Ok(1)));
    assert_eq!((Vec::from_iter(rx.try_iter()), items.as_slice()), (vec![2], &[3, 4][..]));
}

/// Polls once, lets the peer `act`, and drops the future.
#[track_caller]
fn cancel_after(mut future: impl Future + Unpin, act: impl FnOnce()) {
    let task = Task::waiting_on(&mut future);
    act();
    assert_eq!(task.wakes(), 1);
}

pub fn a_dropped_future_or_stream_lets_go_of_its_waker(flavor: Flavor) {
    let (_tx, mut rx) = flavor.open::<u64>(1);
    let task = Task::waiting_on(&mut rx.recv_async());
    assert_eq!(task.wakers(), 0);
    let task = Task::waiting_on(&mut rx.next_async());
    assert_eq!(task.wakers(), 1);
    drop(rx);
    assert_eq!(task.wakers(), 0);
}

pub fn a_cancelled_receive_passes_its_wake_up_on(flavor: Flavor) {
    let (mut tx, mut rx) = flavor.open::<u64>(1);
    let mut other = rx.clone();
    let send = || tx.send(1).unwrap();
    assert_eq!(second_in_line(rx.recv_async(), other.recv_async(), send, drop), Ok(1));

    let (mut stream, send) = (rx.clone(), || tx.send(2).unwrap());
    let owning = Box::pin(async move { stream.next_async().await });
    assert_eq!(second_in_line(owning, other.recv_async(), send, drop), Ok(2));
}

pub fn a_cancelled_send_passes_its_wake_up_on(flavor: Flavor) {
    let (mut tx, mut rx) = flavor.open_full();
    let (mut other, receive) = (tx.clone(), || assert_eq!(rx.recv(), Ok(0)));
    assert_eq!(second_in_line(tx.send_async(1), other.send_async(2), receive, drop), Ok(()));
    assert_eq!(rx.try_recv(), Ok(2));
}

pub fn a_cancelled_send_whose_item_panics_passes_its_wake_up_on(flavor: Flavor) {
    let tally = Tally::new(3);
    let (mut tx, mut rx) = flavor.open(1);
    tx.send(tally.item(0)).unwrap();
    let mut other = tx.clone();
    let (first, second) =
        (tx.send_async(tally.item(1).panicking()), other.send_async(tally.item(2)));
    let cancel = |first| drop(panic_message(|| drop(first)));
    assert!(second_in_line(first, second, || drop(rx.recv()), cancel).is_ok());
    drop(rx);
    tally.assert_each_dropped_once();
}

/// Two sends wait, the first is never polled again, and the receiver tries twice.
pub fn an_idle_send_does_not_block_the_next(flavor: Flavor) {
    let (mut tx, mut rx) = flavor.open_full();
    let mut other = tx.clone();
    let receive_twice = || assert_eq!(Vec::from_iter(rx.try_iter()), [0]);
    let sent = second_in_line(tx.send_async(1), other.send_async(2), receive_twice, mem::forget);
    assert_eq!((sent, rx.try_recv()), (Ok(()), Ok(2)));
}

pub fn an_idle_receive_does_not_block_the_next(flavor: Flavor) {
    let (mut tx, mut rx) = flavor.open::<u64>(1);
    let mut other = rx.clone();
    let send_twice = || (1..=2).for_each(|item| _ = tx.try_send(item));
    assert_eq!(second_in_line(rx.recv_async(), other.recv_async(), send_twice, mem::forget), Ok(1));
}

/// Queues two futures, lets the peer `act`, gives up on the first, and completes the second.
#[track_caller]
fn second_in_line<A: Future + Unpin, B: Future + Unpin>(
    mut first: A,
    mut second: B,
    act: impl FnOnce(),
    give_up: impl FnOnce(A),
) -> B::Output {
    let tasks = [Task::waiting_on(&mut first), Task::waiting_on(&mut second)];
    act();
    assert_eq!(tasks[0].wakes(), 1);
    give_up(first);
    tasks[1].finish(&mut second)
}

/// However the receiver goes on to wait, the second sender gets the slot.
pub fn a_waiting_receiver_wakes_the_send_behind_an_idle_one(flavor: Flavor) {
    for way in Receiving::ALL {
        let (mut tx, mut rx) = flavor.open_full();
        let mut other = tx.clone();
        let mut idle = tx.send_async(1);
        Task::waiting_on(&mut idle);
        together([
            job(move || assert_eq!(Sending::Async.send(&mut other, vec![2]), [])),
            job(|| {
                thread::sleep(Duration::from_millis(1));
                assert_eq!((rx.recv(), way.recv(&mut rx)), (Ok(0), vec![2]));
            }),
        ]);
    }
}

pub fn a_forgotten_receive_costs_a_thread_nothing(flavor: Flavor) {
    let (mut tx, mut rx) = flavor.open_with::<u64>(1, Wait::Sleep);
    let mut forgotten = rx.recv_async();
    let task = Task::waiting_on(&mut forgotten);
    mem::forget(forgotten);
    together([
        job(|| assert_eq!(rx.recv(), Ok(1))),
        job(|| {
            thread::sleep(Duration::from_millis(5));
            tx.send(1).unwrap();
        }),
    ]);
    drop((tx, rx));
    assert_eq!(task.wakers(), 0);
}

pub fn a_forgotten_send_leaks_only_its_item(flavor: Flavor) {
    let tally = Tally::new(3);
    let (mut tx, mut rx) = flavor.open(1);
    tx.send(tally.item(0)).unwrap();
    let mut forgotten = tx.send_async(tally.item(1));
    Task::waiting_on(&mut forgotten);
    mem::forget(forgotten);

    let mut send = tx.send_async(tally.item(2));
    let task = Task::waiting_on(&mut send);
    assert_eq!(rx.try_iter().count(), 1);
    assert!(task.finish(&mut send).is_ok());
    drop(rx);
    assert_eq!(tally.counts(), [1, 0, 1]);
}

/// A stream cannot tell that its `next()` was cancelled, so it stays in line as an idle future does.
pub fn an_idle_stream_does_not_block_the_next(flavor: Flavor) {
    let (mut tx, mut rx) = flavor.open::<u64>(1);
    let mut other = rx.clone();
    let send_twice = || (1..=2).for_each(|item| _ = tx.try_send(item));
    assert_eq!(second_in_line(rx.next_async(), other.next_async(), send_twice, drop), Some(1));
}

pub fn an_abandoned_stream_does_not_take_a_futures_wake_up(flavor: Flavor) {
    let (mut tx, mut rx) = flavor.open::<u64>(1);
    Task::waiting_on(&mut rx.next_async());
    let mut receive = rx.recv_async();
    let task = Task::waiting_on(&mut receive);
    tx.send(1).unwrap();
    assert_eq!(task.finish(&mut receive), Ok(1));
}

pub fn each_item_wakes_one_task_in_order_of_arrival(flavor: Flavor) {
    let (mut tx, rx) = flavor.open::<u64>(8);
    let mut receivers = rx.times(6);
    let mut receives: Vec<_> = receivers.iter_mut().map(|rx| rx.recv_async()).collect();
    let tasks: Vec<_> = receives.iter_mut().map(Task::waiting_on).collect();
    let wakes = || Vec::from_iter(tasks.iter().map(Task::wakes));
    tx.send(0).unwrap();
    assert_eq!(wakes(), [1, 0, 0, 0, 0, 0]);
    assert_eq!(tasks[0].finish(&mut receives[0]), Ok(0));
    tx.send_many(&mut [1, 2].into_iter()).unwrap();
    assert_eq!(wakes(), [1, 1, 1, 0, 0, 0]);
    tx.close();
    assert_eq!(wakes(), [1; 6]);
}

pub fn each_slot_wakes_one_task_in_order_of_arrival(flavor: Flavor) {
    let (mut tx, mut rx) = flavor.open::<u64>(4);
    tx.send_many(&mut [0; 4].into_iter()).unwrap();
    let mut senders = tx.times(6);
    let mut sends: Vec<_> = senders.iter_mut().map(|tx| tx.send_async(1)).collect();
    let tasks: Vec<_> = sends.iter_mut().map(Task::waiting_on).collect();
    let wakes = || Vec::from_iter(tasks.iter().map(Task::wakes));
    rx.recv().unwrap();
    assert_eq!(wakes(), [1, 0, 0, 0, 0, 0]);
    assert_eq!(tasks[0].finish(&mut sends[0]), Ok(()));
    assert_eq!(rx.recv_many(&mut Vec::new(), 2), Ok(2));
    assert_eq!(wakes(), [1, 1, 1, 0, 0, 0]);
    drop(rx);
    assert_eq!(wakes(), [1; 6]);
}

pub fn a_task_whose_item_is_stolen_is_woken_for_the_next(flavor: Flavor) {
    let (mut tx, mut rx) = flavor.open::<u64>(1);
    let mut thief = rx.clone();
    let mut receive = rx.recv_async();
    let task = Task::waiting_on(&mut receive);
    tx.send(1).unwrap();
    assert_eq!((thief.try_recv(), task.poll(&mut receive)), (Ok(1), Poll::Pending));
    tx.send(2).unwrap();
    assert_eq!((task.wakes(), task.finish(&mut receive)), (2, Ok(2)));
}

pub fn closed_completes_only_with_the_close(flavor: Flavor) {
    let (tx, mut rx) = flavor.open::<u64>(1);
    let (mut first, mut second) = (tx.closed(), tx.closed());
    let tasks = [Task::waiting_on(&mut first), Task::waiting_on(&mut second)];
    let cancelled = Task::waiting_on(&mut tx.closed());
    assert_eq!(cancelled.wakers(), 0);
    assert_eq!((rx.try_recv(), tasks[0].wakes()), (Err(TryRecvError::Empty), 0));
    drop(rx);
    tasks[0].finish(&mut first);
    tasks[1].finish(&mut second);
    assert!(Task::default().poll(&mut tx.closed()).is_ready());
}

pub fn a_waiting_stream_is_woken_however_many_gave_up(flavor: Flavor) {
    let (mut tx, mut rx) = flavor.open::<u64>(1);
    let mut quitters = rx.clone().times(5);
    for item in 0..5 {
        for quitter in &mut quitters {
            Task::waiting_on(&mut quitter.next_async());
        }
        let mut next = rx.next_async();
        let task = Task::waiting_on(&mut next);
        tx.send(item).unwrap();
        assert_eq!(task.finish(&mut next), Some(item));
    }
}
