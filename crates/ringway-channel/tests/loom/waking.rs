//! Nobody sleeps beside an item or a free slot. The ends outlive each race, so that no close
//! can make up for a lost wake-up, which loom then reports as a deadlock.

use crate::flavor::{Flavor, Rx, Tx};
use crate::task::Task;
use ringway_modelkit::{race2, race3};

pub fn a_send_wakes_a_receiving_thread<F: Flavor>() {
    F::check(3, || {
        let (mut tx, mut rx) = F::channel(1);
        assert_eq!(race2(|| tx.send(1), || rx.recv()), (true, Ok(1)));
    });
}

pub fn a_send_wakes_the_latest_waker_of_a_task<F: Flavor>() {
    F::check(3, || {
        let (mut tx, mut rx) = F::channel(1);
        let task = Task::pending(rx.recv_async());
        assert_eq!(race2(|| tx.send(1), || task.run()), (true, Ok(1)));
    });
}

pub fn a_receive_wakes_a_sending_thread<F: Flavor>() {
    F::check(3, || {
        let (mut tx, mut rx) = F::channel(1);
        assert!(tx.send(1));
        assert_eq!(race2(|| tx.send(2), || rx.recv()), (true, Ok(1)));
    });
}

pub fn a_task_and_a_thread_take_turns_to_sleep<F: Flavor>() {
    F::check(2, || {
        let (mut tx, mut rx) = F::channel(1);
        let task = Task::new(async { [tx.send_async(1).await, tx.send_async(2).await] });
        assert_eq!(race2(|| task.run(), || [rx.recv(), rx.recv()]), ([true; 2], [Ok(1), Ok(2)]));
    });
}

pub fn a_batch_larger_than_the_channel_gets_through<F: Flavor>() {
    F::check(1, || {
        let (mut tx, mut rx) = F::channel(2);
        let receive = || {
            let mut ids = Vec::new();
            while ids.len() < 3 {
                ids.extend(rx.recv_many(3));
            }
            ids
        };
        assert_eq!(race2(|| tx.send_many(&[1, 2, 3]), receive), (3, vec![1, 2, 3]));
    });
}

pub fn a_batch_wakes_a_receiver_for_each_item<F: Flavor<Rx: Clone>>() {
    F::check(1, || {
        let (mut tx, mut first) = F::channel(2);
        let mut second = first.clone();
        let (_, a, b) = race3(|| tx.send_many(&[1, 2]), || first.recv(), || second.recv());
        assert_eq!(a.unwrap() + b.unwrap(), 3);
    });
}

/// Both receivers may sleep behind an unfinished send, which then has only one wake-up to give.
pub fn sends_that_finish_out_of_order_wake_both_threads<F: Flavor<Tx: Clone, Rx: Clone>>() {
    F::check(1, || {
        let (mut tx, mut rx) = F::channel(2);
        let (mut slow_tx, mut other_rx) = (tx.clone(), rx.clone());
        let overtake = || tx.send(2).then(|| rx.recv()).unwrap();
        let (_, a, b) = race3(|| slow_tx.send(1), overtake, || other_rx.recv());
        assert_eq!(a.unwrap() + b.unwrap(), 3);
    });
}

/// The second send's wake-up is spent on a task that finds the first slot still unfilled.
pub fn sends_that_finish_out_of_order_wake_both_tasks<F: Flavor<Tx: Clone, Rx: Clone>>() {
    F::check(2, || {
        let (mut tx, mut rx) = F::channel(2);
        let (mut slow_tx, mut other_rx) = (tx.clone(), rx.clone());
        let mut tasks = vec![Task::pending(rx.recv_async()), Task::pending(other_rx.recv_async())];
        race2(|| slow_tx.send(1), || tx.send(2).then(|| Task::run_woken(&mut tasks)));
        Task::run_woken(&mut tasks);
        assert!(tasks.is_empty(), "a task sleeps beside an item");
    });
}

/// The mirror image, in which a sender finds the first slot still being read.
pub fn receives_that_finish_out_of_order_wake_both_senders<F: Flavor<Tx: Clone, Rx: Clone>>() {
    F::check(1, || {
        let (mut tx, mut rx) = F::channel(2);
        let (mut other_tx, mut slow_rx) = (tx.clone(), rx.clone());
        assert_eq!(tx.send_many(&[1, 2]), 2);
        let (_, a, b) =
            race3(|| slow_rx.recv(), || rx.recv().is_ok() && tx.send(3), || other_tx.send(4));
        assert!(a && b);
    });
}

pub fn try_recv_never_misses_a_finished_send<F: Flavor<Tx: Clone>>() {
    F::check(2, || {
        let (mut tx, mut rx) = F::channel(2);
        let mut other = tx.clone();
        assert_eq!(race2(|| other.send(1), || tx.send(2) && rx.try_recv().is_ok()), (true, true));
    });
}

pub fn try_send_never_misses_a_finished_receive<F: Flavor<Rx: Clone>>() {
    F::check(2, || {
        let (mut tx, mut rx) = F::channel(2);
        let mut other = rx.clone();
        assert_eq!(tx.send_many(&[1, 2]), 2);
        let refill = || rx.recv().is_ok() && tx.try_send(3).is_ok();
        assert_eq!(race2(|| other.recv().is_ok(), refill), (true, true));
    });
}

/// The second item wakes nobody while the first thread is getting up, so that one has to pass on.
pub fn a_thread_that_has_got_up_wakes_the_next<F: Flavor<Rx: Clone>>() {
    F::check(1, || {
        let (mut tx, mut first) = F::channel(2);
        let mut second = first.clone();
        let (a, b, _) = race3(|| first.recv(), || second.recv(), || tx.send(1) && tx.send(2));
        assert_eq!(a.unwrap() + b.unwrap(), 3);
    });
}
