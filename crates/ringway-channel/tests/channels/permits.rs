//! Room that is reserved before its item is made.

use std::cell::Cell;
use std::rc::Rc;
use std::time::Duration;

use ringway_channel::{
    OwnedPermit, Permit, RecvError, RecvTimeoutError, ReserveFuture, SendError, TryRecvError,
    TrySendError, bounded, unbounded,
};
use ringway_testkit::allocator::calls_during;
use ringway_testkit::threads::{job, together};
use ringway_testkit::watchdog::alone;
use static_assertions::{assert_impl_all, assert_not_impl_any};

use crate::task::Task;

type All<T> = (Permit<'static, T>, OwnedPermit<T>, ReserveFuture<'static, T>);

assert_impl_all!(All<Cell<u8>>: Send, Sync, Unpin);
assert_not_impl_any!(Permit<'static, Rc<u8>>: Send, Sync, Clone);
assert_not_impl_any!(OwnedPermit<Rc<u8>>: Send, Sync, Clone);
assert_not_impl_any!(ReserveFuture<'static, Rc<u8>>: Send, Sync);

#[test]
fn a_permit_holds_room_and_hides_no_item() {
    let (tx, rx) = bounded(3);
    let calls = calls_during(|| {
        for _ in 0..5 {
            let [first, second] = [(); 2].map(|()| tx.try_reserve().unwrap());
            assert_eq!((tx.try_send(1), tx.try_send(9)), (Ok(()), Err(TrySendError::Full(9))));
            assert_eq!((tx.try_reserve().err(), rx.len()), (Some(TrySendError::Full(())), 1));
            assert_eq!((rx.try_recv(), rx.try_recv()), (Ok(1), Err(TryRecvError::Empty)));
            assert_eq!([second.send(2), tx.send(3), first.send(4)], [Ok(()); 3]);
            assert!(rx.try_iter().eq(2..=4));
        }
    });
    assert_eq!(calls, 0);
}

#[test]
fn a_dropped_permit_goes_to_the_next_waiter() {
    let (tx, rx) = bounded(1);
    let permit = tx.reserve().unwrap();
    let (mut first, mut second, mut send) =
        (tx.reserve_async(), tx.reserve_async(), tx.send_async(7));
    let tasks = [Task::waiting_on(&mut first), Task::waiting_on(&mut second)];
    let sender = Task::waiting_on(&mut send);
    drop(permit);
    assert_eq!([tasks[0].wakes(), tasks[1].wakes(), sender.wakes()], [1, 0, 0]);
    drop(first);
    drop(tasks[1].finish(&mut second).unwrap().into_owned());
    assert_eq!((sender.finish(&mut send), rx.try_recv()), (Ok(()), Ok(7)));
}

#[test]
fn a_closed_channel_refuses_permits_and_gives_their_items_back() {
    for (tx, rx) in [bounded(0), bounded(1), unbounded()] {
        let mut receive = rx.recv_async();
        Task::waiting_on(&mut receive);
        let permit = tx.reserve().unwrap();
        let mut next = tx.reserve_async();
        let task = tx.capacity().map(|_| Task::waiting_on(&mut next));
        rx.close();
        assert!(task.is_none_or(|task| task.finish(&mut next).is_err()));
        assert_eq!((permit.send(7), tx.reserve().err()), (Err(SendError(7)), Some(SendError(()))));
        assert_eq!(tx.try_reserve().err(), Some(TrySendError::Disconnected(())));
        assert_eq!(rx.try_recv(), Err(TryRecvError::Disconnected));
    }
}

#[test]
fn an_owned_permit_keeps_the_channel_open() {
    for (tx, rx) in [bounded(1), unbounded()] {
        let permit = tx.reserve().unwrap().into_owned();
        drop(tx);
        assert_eq!((rx.try_recv(), permit.send(7)), (Err(TryRecvError::Empty), Ok(())));
        assert_eq!((rx.recv(), rx.recv()), (Ok(7), Err(RecvError)));
    }
}

#[test]
fn a_forgotten_permit_costs_only_its_room() {
    let (tx, rx) = bounded(2);
    std::mem::forget(tx.reserve().unwrap());
    for item in 0..5 {
        assert_eq!((tx.send(item), tx.try_send(9).is_err(), rx.recv()), (Ok(()), true, Ok(item)));
    }
}

#[test]
fn at_capacity_0_there_is_a_permit_for_each_waiting_receiver() {
    let (tx, rx) = bounded(0);
    assert_eq!(tx.try_reserve().err(), Some(TrySendError::Full(())));
    let (mut first, mut second, mut receive) =
        (tx.reserve_async(), tx.reserve_async(), rx.recv_async());
    let tasks = [Task::waiting_on(&mut first), Task::waiting_on(&mut second)];
    let receiver = Task::waiting_on(&mut receive);
    let permit = tasks[0].finish(&mut first).unwrap();
    assert!(tasks[1].poll(&mut second).is_pending());
    let wakes = tasks[1].wakes();
    drop(permit);
    assert!(tasks[1].wakes() > wakes);
    assert!(receiver.poll(&mut receive).is_pending());
    tasks[1].finish(&mut second).unwrap().send(7).unwrap();
    assert_eq!(receiver.finish(&mut receive), Ok(7));
}

#[test]
fn at_capacity_0_a_permit_holds_up_neither_its_receiver_nor_another_sender() {
    alone(|| {
        let ((tx, rx), (gone, has_gone)) = (bounded(0), bounded::<()>(0));
        let receive = || {
            assert_eq!(rx.recv(), Ok(1));
            assert_eq!(rx.recv_timeout(Duration::from_millis(2)), Err(RecvTimeoutError::Timeout));
            drop(gone);
        };
        let send = || {
            let permit = tx.reserve().unwrap();
            assert_eq!(
                (tx.send(1), has_gone.recv(), permit.send(2)),
                (Ok(()), Err(RecvError), Ok(()))
            );
        };
        together([job(receive), job(send)]);
        assert_eq!(rx.drain(), [2]);
    });
}

#[test]
fn a_waiter_becomes_overdue_beside_permits_that_are_kept() {
    let (tx, rx) = bounded(4);
    let _kept = [(); 3].map(|()| tx.reserve().unwrap());
    tx.send(0).unwrap();
    let mut old = tx.reserve_async();
    let task = Task::waiting_on(&mut old);
    let overtakes = (0..100).take_while(|_| {
        rx.recv().unwrap();
        Task::default().poll(&mut tx.send_async(0)).is_ready() && task.poll(&mut old).is_pending()
    });
    assert!(overtakes.count() <= 17);
}

#[test]
fn at_capacity_0_a_permit_reaches_the_receive_behind_a_kept_one() {
    let (tx, rx) = bounded(0);
    let (mut kept, mut live) = (rx.recv_async(), rx.recv_async());
    let [_, task] = [&mut kept, &mut live].map(Task::waiting_on);
    tx.try_reserve().unwrap().send(1).unwrap();
    assert!(tx.try_reserve().is_err());
    assert_eq!(task.finish(&mut live), Ok(1));
}

#[test]
fn a_send_that_waited_for_a_permits_room_reaches_the_receive_behind_kept_ones() {
    let (tx, rx) = bounded(1);
    let permit = tx.try_reserve().unwrap();
    let (mut receives, mut send) = ([(); 4].map(|()| rx.recv_async()), tx.send_async(2));
    let [.., live] = receives.each_mut().map(Task::waiting_on);
    let sender = Task::waiting_on(&mut send);
    permit.send(1).unwrap();
    assert!(sender.wakes() > 0 && Task::yields_of(&mut send) <= 3);
    assert_eq!(live.finish(&mut receives[3]), Ok(1));
}

#[test]
fn a_send_that_is_dropped_leaves_the_waking_of_kept_receives_to_the_next() {
    let (tx, rx) = bounded(1);
    let permit = tx.try_reserve().unwrap();
    let (mut kept, mut receive) = (rx.recv_async(), rx.recv_async());
    let [mut first, mut second] = [2, 3].map(|item| tx.send_async(item));
    let [_, receiver] = [&mut kept, &mut receive].map(Task::waiting_on);
    let [_, sender] = [&mut first, &mut second].map(Task::waiting_on);
    permit.send(1).unwrap();
    drop(first);
    assert!(sender.wakes() > 0 && sender.poll(&mut second).is_pending());
    assert_eq!(receiver.finish(&mut receive), Ok(1));
}

#[test]
fn at_capacity_0_a_receive_that_has_its_permit_wakes_no_wait_for_another() {
    let (tx, rx) = bounded::<u8>(0);
    let (mut receive, mut reserve) = (rx.recv_async(), tx.reserve_async());
    Task::waiting_on(&mut receive);
    let _permit = tx.try_reserve().unwrap();
    let task = Task::waiting_on(&mut reserve);
    assert!(task.poll(&mut receive).is_pending());
    assert_eq!(task.wakes(), 0);
}

/// One select is making the receive's item, and another waits to send.
#[test]
fn at_capacity_0_a_wait_for_a_permit_wakes_no_receive_that_has_nothing_to_take() {
    ringway_testkit::watchdog::alone(|| {
        let (tx, rx) = bounded::<u8>(0);
        let (mut receive, mut select) = (rx.recv_async(), ringway_channel::Select::new());
        let receiver = Task::waiting_on(&mut receive);
        select.send(&tx);
        let _making = select.select();
        together([
            job(|| assert!(select.select_timeout(Duration::from_millis(50)).is_err())),
            job(|| {
                std::thread::sleep(Duration::from_millis(10));
                Task::waiting_on(&mut tx.reserve_async());
            }),
        ]);
        assert_eq!(receiver.wakes(), 0);
    });
}
