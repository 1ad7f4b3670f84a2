//! The channel for one item.

use std::cell::Cell;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::rc::Rc;
use std::task::{Poll, Wake, Waker};
use std::time::Duration;

use futures_executor::block_on;
use ringway_channel::oneshot::{ClosedFuture, Receiver, Sender, channel};
use ringway_channel::{
    RecvError, RecvTimeoutError, SendError, TryRecvError, select, select_biased,
};
use ringway_testkit::allocator::{calls_during, kept_during, largest_during};
use ringway_testkit::drops::{Tally, panic_message};
use ringway_testkit::threads::{job, together};
use ringway_testkit::watchdog::alone;
use static_assertions::{assert_impl_all, assert_not_impl_any};

use crate::pace::{rounds, stagger};
use crate::task::{Task, poll_with};

type Ends<T> = (Sender<T>, Receiver<T>, ClosedFuture<'static, T>);

assert_impl_all!(Ends<Cell<u8>>: Send, Sync, Unpin);
assert_impl_all!(Ends<Rc<dyn Fn()>>: UnwindSafe, RefUnwindSafe);
assert_not_impl_any!(Sender<Rc<u8>>: Send, Sync, Clone);
assert_not_impl_any!(Receiver<Rc<u8>>: Send, Sync, Clone);

#[test]
fn it_is_one_allocation_no_larger_than_tokios() {
    fn compare<T>(item: T) {
        let tokios = largest_during(|| drop(tokio::sync::oneshot::channel::<T>()));
        assert!(largest_during(|| drop(channel::<T>())) <= tokios);
        let pass = || {
            let (tx, mut rx) = channel();
            assert!(poll_with(Waker::noop(), &mut rx).is_pending());
            assert!(tx.send(item).is_ok() && rx.recv().is_ok());
        };
        assert_eq!(calls_during(pass), 2, "one allocation, and its release");
    }
    compare(());
    compare(7_u64);
    compare([0_u8; 100]);
}

#[test]
fn after_its_item_it_is_disconnected() {
    let (tx, mut rx) = channel();
    assert_eq!(rx.recv_timeout(Duration::ZERO), Err(RecvTimeoutError::Timeout));
    assert_eq!(rx.recv_timeout(Duration::from_millis(2)), Err(RecvTimeoutError::Timeout));
    assert_eq!((tx.send(7), rx.recv_timeout(Duration::MAX)), (Ok(()), Ok(7)));
    assert_eq!((rx.recv(), rx.try_recv()), (Err(RecvError), Err(TryRecvError::Disconnected)));
    assert_eq!((rx.close(), block_on(rx)), (false, Err(RecvError)));
}

#[test]
fn a_close_keeps_an_item_that_was_sent_and_refuses_a_later_one() {
    let ((early, mut first), (late, mut second)) = (channel(), channel());
    early.send(1).unwrap();
    assert_eq!((first.close(), second.close(), second.close()), (false, true, false));
    assert_eq!((first.recv(), second.recv()), (Ok(1), Err(RecvError)));
    assert_eq!((late.send(2), second.recv()), (Err(SendError(2)), Err(RecvError)));
}

#[test]
fn only_the_latest_waker_is_kept_and_woken() {
    for item in [Some(7), None] {
        let (tx, mut rx) = channel();
        let (stale, latest) = (Task::waiting_on(&mut rx), Task::waiting_on(&mut rx));
        assert!(latest.poll(&mut rx).is_pending());
        assert_eq!((stale.wakers(), latest.wakers()), (0, 1));
        item.map(|item| tx.send(item));
        assert_eq!((latest.finish(&mut rx).ok(), stale.wakes()), (item, 0));
        drop(rx);
        assert_eq!(latest.wakers(), 0);
    }
}

#[test]
fn a_dropped_receiver_lets_go_of_its_waker_and_wakes_every_watcher() {
    let kept = kept_during(|| {
        let (tx, mut rx) = channel::<u8>();
        let (receiver, mut closed) = (Task::waiting_on(&mut rx), [tx.closed(), tx.closed()]);
        let watchers = closed.each_mut().map(Task::waiting_on);
        let cancelled = Task::waiting_on(&mut tx.closed());
        drop(rx);
        assert_eq!((receiver.wakers(), cancelled.wakers(), cancelled.wakes()), (0, 0, 0));
        watchers.iter().zip(&mut closed).for_each(|(task, closed)| task.finish(closed));
        assert_eq!(Task::default().poll(&mut tx.closed()), Poll::Ready(()));
    });
    assert_eq!(kept, 0);
}

#[test]
fn a_reply_that_races_the_receivers_drop_is_dropped_once_or_handed_back() {
    alone(|| {
        for round in rounds() {
            let (tally, (tx, mut rx)) = (Tally::new(1), channel());
            let _task = (round % 2 == 0).then(|| Task::waiting_on(&mut rx));
            let mut back = None;
            let leave = move || {
                stagger(round);
                drop(rx);
            };
            together([job(|| back = tx.send(tally.item(0)).err()), job(leave)]);
            assert_eq!(tally.total(), usize::from(back.is_none()));
        }
    });
}

#[test]
fn an_item_that_panics_in_its_drop_leaks_nothing() {
    let (tally, (tx, mut rx)) = (Tally::new(1), channel());
    let task = Task::waiting_on(&mut rx);
    tx.send(tally.item(0).panicking()).unwrap();
    panic_message(|| drop(rx));
    assert_eq!((tally.total(), task.wakers()), (1, 0));
}

#[test]
fn a_waker_may_drop_the_receiver_or_panic() {
    struct Hostile(std::sync::Mutex<Option<Receiver<String>>>);

    impl Wake for Hostile {
        fn wake(self: std::sync::Arc<Self>) {
            drop(self.0.lock().unwrap().take());
            std::panic::resume_unwind(Box::new("the waker fails"));
        }
    }

    let ((tx, mut rx), hostile) = (channel(), std::sync::Arc::new(Hostile(None.into())));
    assert!(poll_with(&Waker::from(hostile.clone()), &mut rx).is_pending());
    *hostile.0.lock().unwrap() = Some(rx);
    assert_eq!((tx.send("reply".into()), std::sync::Arc::strong_count(&hostile)), (Ok(()), 1));
}

#[test]
fn a_select_that_takes_another_arm_leaves_the_item() {
    let ((tx, mut rx), (other_tx, other)) = (channel(), ringway_channel::bounded(1));
    select! {
        recv(&mut rx) -> _ => unreachable!(),
        default(Duration::from_millis(1)) => {}
    }
    assert_eq!((tx.send(1), other_tx.send(2)), (Ok(()), Ok(())));
    let mut next = || select_biased! { recv(other) -> item => item, recv(&mut rx) -> item => item };
    assert_eq!([next(), next(), next()], [Ok(2), Ok(1), Err(RecvError)]);
}

#[test]
fn a_biased_select_never_takes_a_later_reply_first() {
    alone(|| {
        for round in rounds() {
            let ((first, mut urgent), (second, mut routine)) = (channel(), channel());
            let send = move || {
                stagger(round);
                _ = (first.send(1), second.send(2));
            };
            let next =
                || select_biased! { recv(&mut urgent) -> it => it, recv(&mut routine) -> it => it };
            let mut got = None;
            together([job(send), job(|| got = Some({ next }()))]);
            assert_eq!(got, Some(Ok(1)));
        }
    });
}

#[test]
fn an_item_of_64_kib_passes() {
    let pass = || {
        let ((first, rx), (second, mut other)) = (channel(), channel());
        assert!(first.send([7_u8; 64 << 10]).is_ok() && block_on(rx).is_ok_and(|it| it[9] == 7));
        assert!(second.send([8_u8; 64 << 10]).is_ok() && other.recv().is_ok_and(|it| it[9] == 8));
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(pass).unwrap().join().unwrap();
}

#[test]
#[cfg_attr(ringway_sanitize, ignore = "a sanitizer's stack frames are larger")]
fn a_channel_for_256_kib_is_made_on_a_thread_stack() {
    let make = || assert!(!channel::<[u8; 256 << 10]>().0.is_closed());
    std::thread::Builder::new().stack_size(2 << 20).spawn(make).unwrap().join().unwrap();
}

#[test]
fn a_stale_waker_that_panics_in_a_select_leaves_no_seat_behind() {
    struct Brittle;

    impl Wake for Brittle {
        fn wake(self: std::sync::Arc<Self>) {
            unreachable!("nothing is sent");
        }
    }

    impl Drop for Brittle {
        fn drop(&mut self) {
            std::panic::resume_unwind(Box::new("the waker fails"));
        }
    }

    let ((_open, mut reply), (tx, rx)) = (channel::<u8>(), ringway_channel::bounded(0));
    assert!(poll_with(&Waker::from(std::sync::Arc::new(Brittle)), &mut reply).is_pending());
    panic_message(|| select_biased! { recv(rx) -> item => item, recv(&mut reply) -> item => item });
    assert!(tx.try_send(1).is_err());
}
