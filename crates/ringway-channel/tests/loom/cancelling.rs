//! A future that is dropped, or never polled again, costs no item and strands no other waiter.

use crate::flavor::{Flavor, Rx, Tx};
use crate::task::Task;
use ringway_channel::TryRecvError;
use ringway_modelkit::{race2, race3};

pub fn a_cancelled_receive_takes_nothing<F: Flavor>() {
    F::check(3, || {
        let (mut tx, mut rx) = F::channel(1);
        let task = Task::pending(rx.recv_async());
        race2(|| tx.send(1), || drop(task));
        assert_eq!(rx.try_recv(), Ok(1));
    });
}

pub fn a_cancelled_send_delivers_nothing<F: Flavor>() {
    F::check(3, || {
        let (mut tx, mut rx) = F::channel(1);
        assert!(tx.send(1));
        let task = Task::pending(tx.send_async(2));
        assert_eq!(race2(|| drop(task), || rx.recv()), ((), Ok(1)));
        assert_eq!(rx.try_recv(), Err(TryRecvError::Empty));
    });
}

pub fn a_cancelled_receive_passes_its_wake_up_on<F: Flavor<Rx: Clone>>() {
    F::check(1, || {
        let (mut tx, mut rx) = F::channel(1);
        let mut other = rx.clone();
        let (cancelled, task) = (Task::pending(other.recv_async()), Task::new(rx.recv_async()));
        assert_eq!(race3(|| tx.send(1), || drop(cancelled), || task.run()), (true, (), Ok(1)));
    });
}

pub fn a_cancelled_send_passes_its_wake_up_on<F: Flavor<Tx: Clone>>() {
    F::check(1, || {
        let (mut tx, mut rx) = F::channel(1);
        let mut other = tx.clone();
        assert!(tx.send(1));
        let (cancelled, task) = (Task::pending(other.send_async(2)), Task::new(tx.send_async(3)));
        assert_eq!(race3(|| rx.recv(), || drop(cancelled), || task.run()), (Ok(1), (), true));
    });
}

pub fn an_idle_task_does_not_swallow_a_threads_wake_up<F: Flavor<Rx: Clone>>() {
    F::check(2, || {
        let (mut tx, mut rx) = F::channel(1);
        let mut other = rx.clone();
        let idle = Task::pending(other.recv_async());
        assert_eq!(race2(|| tx.send(1), || rx.recv()), (true, Ok(1)));
        assert!(idle.is_woken());
    });
}

pub fn an_idle_send_does_not_block_the_next<F: Flavor<Tx: Clone>>() {
    F::check(2, || {
        let (mut tx, mut rx) = F::channel(1);
        let mut other = tx.clone();
        assert!(tx.send(1));
        let (_idle, task) = (Task::pending(other.send_async(2)), Task::pending(tx.send_async(3)));
        assert_eq!(race2(|| task.run(), || [rx.recv(), rx.recv()]), (true, [Ok(1), Ok(3)]));
    });
}

pub fn a_waiting_task_reaches_the_send_behind_idle_ones<F: Flavor<Tx: Clone>>() {
    F::check(2, || {
        let (mut tx, mut rx) = F::channel(1);
        let mut others = [(tx.clone(), 4), (tx.clone(), 5)];
        assert!(tx.send(1));
        let _idle = others.each_mut().map(|(tx, id)| Task::pending(tx.send_async(*id)));
        let receive = || [(); 2].map(|()| Task::new(rx.recv_async()).run());
        assert_eq!(race2(|| Task::new(tx.send_async(3)).run(), receive), (true, [Ok(1), Ok(3)]));
    });
}
