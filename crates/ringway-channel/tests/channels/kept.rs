//! Futures and sinks that are kept, and never polled again.

use std::future::poll_fn;
use std::task::Poll;
use std::thread::sleep;
use std::time::Duration;

use futures_util::SinkExt;
use ringway_channel::{SendError, Wait};
use ringway_testkit::threads::{job, together};

use crate::fairness::{PASSES, make_overdue};
use crate::flavor::Flavor;
use crate::task::Task;

pub fn sinks_that_timed_out_use_up_no_wake_up(flavor: Flavor) {
    let (mut tx, mut rx) = flavor.open_full();
    let mut sinks = [(); 2].map(|()| tx.clone().into_sink());
    sinks.iter_mut().for_each(|sink| _ = Task::waiting_on(&mut sink.send(1)));
    let mut send = tx.send_async(2);
    let task = Task::waiting_on(&mut send);
    assert_eq!((rx.recv(), task.finish(&mut send), rx.recv()), (Ok(0), Ok(()), Ok(2)));
}

pub fn a_sink_that_holds_an_item_is_not_ready_once_the_channel_closes(flavor: Flavor) {
    let (tx, rx) = flavor.open_full();
    let mut sink = tx.into_sink();
    sink.start_send_unpin(1).unwrap();
    let mut ready = poll_fn(|context| sink.poll_ready_unpin(context));
    let task = Task::waiting_on(&mut ready);
    rx.close();
    assert_eq!(task.finish(&mut ready), Err(SendError(1)));
    assert_eq!(sink.start_send_unpin(2), Err(SendError(2)));
}

pub fn a_receiver_that_keeps_trying_wakes_the_send_behind_kept_ones(flavor: Flavor) {
    for way in ["try", "fresh futures", "one future", "stream", "block"] {
        let (tx, mut rx) = flavor.open_full();
        let mut senders = tx.times(5);
        let mut sends: Vec<_> = senders.iter_mut().map(|tx| tx.send_async(1)).collect();
        let live = sends.iter_mut().map(Task::waiting_on).collect::<Vec<_>>().remove(4);
        assert_eq!(rx.recv(), Ok(0));
        match way {
            "try" => (0..4).for_each(|_| assert!(rx.try_recv().is_err())),
            "fresh futures" => (0..4).for_each(|_| _ = Task::waiting_on(&mut rx.recv_async())),
            "stream" => (0..4).for_each(|_| _ = Task::waiting_on(&mut rx.next_async())),
            "one future" => {
                let mut receive = rx.recv_async();
                (0..4).for_each(|_| _ = Task::waiting_on(&mut receive));
            }
            _ => {
                while live.wakes() == 0 {
                    assert!(rx.recv_timeout(Duration::from_millis(20)).is_err());
                }
            }
        }
        assert_eq!(live.finish(&mut sends[4]), Ok(()), "{way}");
    }
}

pub fn a_sender_that_keeps_trying_wakes_the_receive_behind_kept_ones(flavor: Flavor) {
    let (mut tx, rx) = flavor.open::<u64>(1);
    let mut receivers = rx.times(5);
    let mut receives: Vec<_> = receivers.iter_mut().map(|rx| rx.recv_async()).collect();
    let live = receives.iter_mut().map(Task::waiting_on).collect::<Vec<_>>().remove(4);
    (0..5).for_each(|item| _ = tx.try_send(item));
    assert_eq!(live.finish(&mut receives[4]), Ok(0));
}

pub fn a_receive_that_only_waits_reaches_the_send_behind_kept_ones(flavor: Flavor) {
    for kept in 0..6 {
        let (tx, mut rx) = flavor.open_full();
        let mut senders = tx.times(kept + 1);
        let mut sends: Vec<_> = senders.iter_mut().map(|tx| tx.send_async(1)).collect();
        let live = sends.iter_mut().map(Task::waiting_on).collect::<Vec<_>>().remove(kept);
        assert_eq!(rx.recv(), Ok(0));
        assert!(Task::yields_of(&mut rx.recv_async()) <= kept);
        assert_eq!(live.finish(&mut sends[kept]), Ok(()), "behind {kept}");
    }
}

#[test]
fn a_send_that_only_waits_reaches_the_receive_behind_kept_ones() {
    for (capacity, is_batch) in [(0, false), (0, true), (1, false), (1, true)] {
        for kept in 0..6 {
            let (tx, rx) = ringway_channel::bounded(capacity);
            let mut receives = Vec::from_iter((0..=kept).map(|_| rx.recv_async()));
            let live = receives.iter_mut().map(Task::waiting_on).collect::<Vec<_>>().remove(kept);
            (0..capacity).for_each(|_| tx.send(1).unwrap());
            let mut items = [1].into_iter();
            let (mut one, mut batch) = (tx.send_async(1), tx.send_many_async(&mut items));
            let yields =
                if is_batch { Task::yields_of(&mut batch) } else { Task::yields_of(&mut one) };
            assert!(yields <= kept);
            assert_eq!(live.finish(&mut receives[kept]), Ok(1), "{capacity}, behind {kept}");
        }
    }
}

/// Polls twice at most, the second time only if the future has woken itself.
#[track_caller]
fn after_one_yield<F: Future + Unpin>(mut future: F) -> F::Output {
    let task = Task::default();
    match task.poll(&mut future) {
        Poll::Ready(output) => output,
        Poll::Pending => task.finish(&mut future),
    }
}

pub fn a_receive_yields_once_to_an_overdue_one(flavor: Flavor) {
    let (mut tx, mut rx) = flavor.open::<u64>(1);
    let mut thief = rx.clone();
    let mut kept = rx.recv_async();
    make_overdue(&mut tx, &mut thief, &mut kept);
    tx.send(1).unwrap();
    assert_eq!(after_one_yield(thief.recv_async()), Ok(1));
    tx.send(2).unwrap();
    assert_eq!(Task::default().poll(&mut thief.recv_async()), Poll::Ready(Ok(2)));
}

/// That clock leaps to the next timer as soon as every task sleeps.
pub fn a_receive_behind_an_overdue_one_is_in_time_under_tokios_paused_clock(flavor: Flavor) {
    let (mut tx, mut rx) = flavor.open::<u64>(1);
    let mut thief = rx.clone();
    let mut kept = rx.recv_async();
    make_overdue(&mut tx, &mut thief, &mut kept);
    tx.send(1).unwrap();
    let mut builder = tokio::runtime::Builder::new_current_thread();
    builder.enable_time().start_paused(true).build().unwrap().block_on(async {
        let limit = Duration::from_secs(1);
        assert_eq!(tokio::time::timeout(limit, thief.recv_async()).await, Ok(Ok(1)));
    });
}

pub fn a_send_yields_once_to_an_overdue_one(flavor: Flavor) {
    let (mut tx, mut rx) = flavor.open_full();
    let mut thief = tx.clone();
    let mut kept = tx.send_async(9);
    let task = Task::waiting_on(&mut kept);
    for _ in 0..PASSES {
        assert_eq!((rx.recv(), thief.try_send(0)), (Ok(0), Ok(())));
        assert!(task.poll(&mut kept).is_pending());
    }
    assert_eq!(
        (rx.recv(), after_one_yield(thief.send_async(1)), rx.recv()),
        (Ok(0), Ok(()), Ok(1))
    );
}

pub fn only_the_last_item_is_held_back(flavor: Flavor) {
    let (mut tx, mut rx) = flavor.open::<u64>(100);
    let (mut thief, mut out) = (rx.clone(), Vec::new());
    let mut waiter = rx.recv_async();
    let task = make_overdue(&mut tx, &mut thief, &mut waiter);
    let mut younger = thief.clone();
    let mut receive = younger.recv_async();
    let behind = Task::waiting_on(&mut receive);
    tx.send_many(&mut Vec::from_iter(0..100).into_iter()).unwrap();
    assert_eq!(behind.finish(&mut receive), Ok(0));
    assert_eq!(Task::default().poll(&mut thief.next_async()), Poll::Ready(Some(1)));
    assert_eq!(thief.recv_many(&mut out, 50), Ok(50));
    assert_eq!(
        Task::default().poll(&mut thief.recv_many_async(&mut out, 100)),
        Poll::Ready(Ok(47))
    );
    assert_eq!(task.finish(&mut waiter), Ok(99));
}

pub fn a_receive_that_is_dropped_after_its_yield_spares_the_next_one_that(flavor: Flavor) {
    let (mut tx, mut rx) = flavor.open::<u64>(1);
    let mut thief = rx.clone();
    let mut kept = rx.recv_async();
    make_overdue(&mut tx, &mut thief, &mut kept);
    tx.send(1).unwrap();
    let polls = [(); 2].map(|()| Task::default().poll(&mut thief.recv_async()));
    assert_eq!(polls, [Poll::Pending, Poll::Ready(Ok(1))]);
}

pub fn a_send_that_is_woken_in_vain_wakes_the_receive_behind_a_kept_one(flavor: Flavor) {
    let (mut tx, mut rx) = flavor.open_full();
    let (mut other_tx, mut other_rx) = (tx.clone(), rx.clone());
    let mut send = other_tx.send_async(2);
    let sender = Task::waiting_on(&mut send);
    assert_eq!(rx.recv(), Ok(0));
    let (mut kept, mut live) = (other_rx.recv_async(), rx.recv_async());
    let (_, task) = (Task::waiting_on(&mut kept), Task::waiting_on(&mut live));
    assert!(tx.try_send(1).is_ok() && sender.poll(&mut send).is_pending());
    assert_eq!((task.finish(&mut live), sender.finish(&mut send)), (Ok(1), Ok(())));
}

pub fn sleeping_threads_reach_the_receive_behind_kept_ones(flavor: Flavor) {
    let (tx, mut rx) = flavor.open_with(1, Wait::Sleep);
    let senders = tx.times(3).into_iter().map(|mut tx| job(move || tx.send(1).unwrap()));
    together(senders.chain([job(|| {
        sleep(Duration::from_millis(10));
        let (mut others, first) = (rx.clone().times(2), rx.recv());
        let mut kept = Vec::from_iter(others.iter_mut().map(|rx| rx.recv_async()));
        let left =
            kept.iter_mut().map(|it| Task::default().poll(it)).filter(Poll::is_pending).count();
        (0..left).for_each(|_| assert_eq!(futures_executor::block_on(rx.recv_async()), first));
    })]));
}

#[test]
fn a_batch_that_draws_its_item_late_reaches_the_receive_behind_kept_ones() {
    let ((tx, rx), mut items) = (ringway_channel::bounded(0), [2].into_iter());
    let mut receives = [(); 12].map(|()| rx.recv_async());
    let (early, late) = receives.split_at_mut(5);
    early.iter_mut().for_each(|receive| _ = Task::waiting_on(receive));
    let (mut one, mut batch) = (tx.send_async(1), tx.send_many_async(&mut items));
    _ = (Task::waiting_on(&mut one), Task::waiting_on(&mut batch));
    assert_eq!(rx.try_recv(), Ok(1));
    let live = Vec::from_iter(late.iter_mut().map(Task::waiting_on)).remove(6);
    Task::yields_of(&mut batch);
    assert_eq!(live.finish(&mut late[6]), Ok(2));
}

/// The thread may take an item at any step, and then the round shows nothing.
#[test]
fn a_task_that_stood_back_for_a_thread_reaches_the_send_behind_a_kept_one() {
    let round = || {
        let ((tx, rx), mut has_shown) = (ringway_channel::bounded_with(1, Wait::Sleep), false);
        let is_robbed = |_| {
            sleep(Duration::from_millis(1));
            tx.try_send(0).is_ok() && rx.try_recv().is_ok()
        };
        let tasks = || {
            if !(0..PASSES + 2).all(is_robbed) {
                return;
            }
            sleep(Duration::from_millis(1));
            tx.send(1).unwrap();
            let (mut sends, mut receive) = ([2, 3].map(|it| tx.send_async(it)), rx.recv_async());
            let task = Task::default();
            has_shown = sends.iter_mut().all(|send| Task::default().poll(send).is_pending())
                && task.poll(&mut receive).is_pending()
                && !rx.is_empty();
            if has_shown {
                ringway_testkit::threads::wait_until(|| task.wakes() > 0);
            }
            tx.close();
        };
        together([job(|| _ = rx.recv()), job(tasks)]);
        has_shown
    };
    if !ringway_testkit::watchdog::alone(|| (0..10).any(|_| round())) {
        eprintln!("not checked: the thread never lost enough items to become overdue");
    }
}

#[test]
fn a_thread_that_fell_asleep_first_reaches_the_send_behind_a_kept_one() {
    ringway_testkit::watchdog::alone(|| {
        let (tx, rx) = ringway_channel::bounded_with(1, Wait::Sleep);
        let mut select = ringway_channel::Select::new();
        select.send(&tx);
        together([
            job(|| assert_eq!(rx.recv(), Ok(2))),
            job(|| {
                sleep(Duration::from_millis(10));
                let held = select.select();
                let (mut kept, mut live) = (tx.send_async(1), tx.send_async(2));
                let (_, task) = (Task::waiting_on(&mut kept), Task::waiting_on(&mut live));
                drop(held);
                ringway_testkit::threads::wait_until(|| task.wakes() > 0);
                assert_eq!(task.finish(&mut live), Ok(()));
            }),
        ]);
    });
}

/// Polls both with one waker, as a `join` does.
#[track_caller]
fn assert_falls_asleep(mut first: impl Future + Unpin, mut second: impl Future + Unpin) {
    let task = Task::default();
    let mut wakes_itself = || {
        let before = task.wakes();
        assert!(task.poll(&mut first).is_pending() && task.poll(&mut second).is_pending());
        task.wakes() > before
    };
    assert!(!(0..4).all(|_| wakes_itself()), "the task keeps waking itself");
}

#[test]
fn a_task_that_can_neither_send_nor_receive_falls_asleep() {
    let (tx, mut fast) = ringway_channel::broadcast::bounded(1);
    let _slow = fast.clone();
    assert_eq!((tx.send(1), fast.recv()), (Ok(()), Ok(1)));
    assert_falls_asleep(tx.send_async(2), fast.recv_async());

    let ((tx, rx), mut select) = (&ringway_channel::bounded(1), ringway_channel::Select::new());
    select.send(tx);
    let _held = select.select();
    assert_falls_asleep(tx.send_async(1), rx.recv_async());

    let ((tx, rx), mut items) = (ringway_channel::bounded(0), [1].into_iter());
    let mut kept = tx.send_many_async(&mut items);
    Task::waiting_on(&mut kept);
    let try_send =
        poll_fn(|_| if tx.try_send(2).is_ok() { Poll::Ready(()) } else { Poll::Pending });
    assert_falls_asleep(rx.recv_async(), try_send);
}
