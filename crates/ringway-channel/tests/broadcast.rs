//! The broadcast channel. Its calls and its waiting are those of the other flavors, so these tests
//! are of what differs: every receiver gets every item, and receivers come and go.
#![cfg(not(ringway_loom))]

#[path = "channels/hooked.rs"]
mod hooked;
#[allow(dead_code, reason = "the conformance suite uses the rest")]
#[path = "channels/task.rs"]
mod task;

use std::cell::Cell;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::time::Duration;

use futures_executor::block_on;
use futures_util::{SinkExt, StreamExt};
use hooked::{Hooked, fail_if};
use ringway_channel::broadcast::{
    Receiver, RecvFuture, SendFuture, Sender, WeakReceiver, WeakSender, bounded, bounded_with,
    try_bounded,
};
use ringway_channel::{
    RecvError, RecvTimeoutError, SendError, SendTimeoutError, TryRecvError, TrySendError, Wait,
    never, select,
};
use ringway_testkit::allocator::{Counting, calls_during, kept_during};
use ringway_testkit::drops::panic_message;
use ringway_testkit::ledger::{assert_exactly_once, id};
use ringway_testkit::scale::scaled;
use ringway_testkit::threads::{job, relax, together};
use ringway_testkit::watchdog::alone;
use static_assertions::{assert_impl_all, assert_not_impl_any};
use task::Task;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

macro_rules! assert_markers {
    ($($name:ident$(<$lifetime:lifetime>)?),*) => {$(
        assert_impl_all!($name<$($lifetime,)? String>: Send, Sync, Unpin);
        assert_impl_all!($name<$($lifetime,)? Rc<dyn Fn()>>: UnwindSafe, RefUnwindSafe);
        assert_not_impl_any!($name<$($lifetime,)? Rc<u8>>: Send, Sync);
        assert_not_impl_any!($name<$($lifetime,)? Cell<u8>>: Send, Sync);
    )*};
}

assert_markers!(
    Sender,
    Receiver,
    WeakSender,
    WeakReceiver,
    SendFuture<'static>,
    RecvFuture<'static>
);

/// Longer than any test, so that a lost wake-up is a hang and not a late success.
const AGES: Duration = Duration::from_secs(3600);
const MOMENT: Duration = Duration::from_micros(5);

/// Sends `item` in one of the ways that there are.
fn send<T>(tx: &Sender<T>, way: usize, mut item: T) {
    match way % 7 {
        0 => tx.send(item).unwrap(),
        1 => tx.send_timeout(item, AGES).unwrap(),
        2 => block_on(tx.send_async(item)).unwrap(),
        3 => tx.send_many(&mut [item].into_iter()).unwrap(),
        4 => block_on(tx.send_many_async(&mut [item].into_iter())).unwrap(),
        5 => block_on(tx.clone().into_sink().send(item)).unwrap(),
        _ => {
            while let Err(error) = tx.try_send(item) {
                assert!(error.is_full());
                item = error.into_inner();
                relax();
            }
        }
    }
}

/// Receives until the channel is closed and empty, in each way by turns.
fn drain<T>(mut rx: Receiver<T>) -> Vec<T> {
    let (mut out, idle) = (Vec::new(), never::<()>());
    for way in (0..8).cycle() {
        match way {
            0 => out.extend(rx.recv()),
            1 => out.extend(rx.try_recv()),
            2 => out.extend(rx.recv_timeout(MOMENT)),
            3 => out.extend(block_on(rx.recv_async())),
            4 => _ = rx.recv_many(&mut out, 5),
            5 => _ = block_on(rx.recv_many_async(&mut out, 5)),
            6 => select! {
                recv(idle) -> _ => unreachable!(),
                recv(&mut rx) -> item => out.extend(item),
            },
            _ => match block_on(StreamExt::next(&mut rx)) {
                Some(item) => out.push(item),
                None => break,
            },
        }
    }
    out
}

#[test]
fn every_receiver_gets_every_item_in_one_order() {
    alone(|| {
        let runs = [(Wait::Sleep, 1, 300), (Wait::Adaptive, 3, 1000), (Wait::Yield, 100, 3000)];
        for (wait, capacity, count) in runs {
            let ((tx, rx), count) = (bounded_with::<Box<u64>>(capacity, wait), scaled(count));
            let mut logs = [const { Vec::new() }; 3];
            let mut jobs = Vec::from_iter((0..2).map(|from| {
                let tx = tx.clone();
                job(move || (0..count).for_each(|n| send(&tx, n, Box::new(id(from, n)))))
            }));
            for (log, rx) in logs.iter_mut().zip([rx.clone(), tx.subscribe(), rx]) {
                jobs.push(job(move || log.extend(drain(rx).into_iter().map(|item| *item))));
            }
            drop(tx);
            together(jobs);
            assert_exactly_once(&[count; 2], &logs[..1]);
            assert!(logs.iter().all(|log| *log == logs[0]));
        }
    });
}

#[test]
fn the_slowest_receiver_sets_the_room_on_every_lap() {
    alone(|| {
        for capacity in [1, 2, 3, 10] {
            let (tx, mut fast) = bounded(capacity);
            let mut slow = fast.clone();
            for _ in 0..5 {
                tx.send_many(&mut Vec::from_iter(0..capacity).into_iter()).unwrap();
                assert!(fast.try_iter().eq(0..capacity));
                assert_eq!((tx.len(), fast.len(), slow.len()), (capacity, 0, capacity));
                assert_eq!(tx.try_send(7), Err(TrySendError::Full(7)));
                assert_eq!(tx.send_timeout(7, MOMENT), Err(SendTimeoutError::Timeout(7)));
                assert_eq!(fast.recv_timeout(MOMENT), Err(RecvTimeoutError::Timeout));
                assert_eq!((slow.recv(), tx.try_send(capacity)), (Ok(0), Ok(())));
                assert!(slow.try_iter().eq(1..=capacity));
                assert_eq!(fast.recv_timeout(Duration::MAX), Ok(capacity));
            }
        }
    });
}

#[test]
fn impossible_capacities_are_refused() {
    alone(|| {
        for capacity in [0, usize::MAX, usize::MAX / 2 + 1] {
            assert_eq!(try_bounded::<u64>(capacity).unwrap_err().requested(), capacity);
            assert!(panic_message(|| bounded::<u64>(capacity)).contains(&capacity.to_string()));
        }
    });
}

#[test]
fn a_clone_starts_where_its_original_stands_and_the_others_at_the_end() {
    alone(|| {
        let (tx, mut rx) = bounded(4);
        tx.send_many(&mut [1, 2].into_iter()).unwrap();
        rx.recv().unwrap();
        let ends = [rx.clone(), tx.subscribe(), rx.downgrade().upgrade().unwrap()];
        assert_eq!((tx.receiver_count(), rx.sender_count()), (4, 1));
        tx.downgrade().upgrade().unwrap().send(3).unwrap();
        drop(tx);
        assert_eq!(ends.map(Vec::from_iter), [&[2, 3][..], &[3], &[3]]);
    });
}

#[test]
fn one_item_wakes_every_receiver_and_a_cancelled_one_loses_nothing() {
    alone(|| {
        let (tx, mut cancelled) = bounded(1);
        let mut others = vec![cancelled.clone(); 3];
        let mut first = cancelled.recv_async();
        Task::waiting_on(&mut first);
        let mut futures = Vec::from_iter(others.iter_mut().map(Receiver::recv_async));
        let tasks = Vec::from_iter(futures.iter_mut().map(Task::waiting_on));
        tx.send(7).unwrap();
        for (task, future) in tasks.iter().zip(&mut futures) {
            assert_eq!(task.finish(future), Ok(7));
        }
        drop(first);
        assert_eq!(cancelled.try_recv(), Ok(7));
    });
}

#[test]
fn a_slow_receiver_that_leaves_wakes_every_sender_that_now_has_room() {
    alone(|| {
        let (tx, mut fast) = bounded(2);
        let slow = fast.clone();
        tx.send_many(&mut [1, 2].into_iter()).unwrap();
        assert_eq!(fast.try_iter().count(), 2);
        let mut sends = [tx.send_async(3), tx.send_async(4)];
        let tasks = sends.each_mut().map(Task::waiting_on);
        drop(slow);
        for (task, send) in tasks.iter().zip(&mut sends) {
            assert_eq!(task.finish(send), Ok(()));
        }
        assert!(fast.try_iter().eq([3, 4]));
    });
}

#[test]
fn with_no_receiver_the_channel_is_closed_until_one_subscribes() {
    alone(|| {
        let (tx, mut rx) = bounded(1);
        let weak = rx.downgrade();
        for round in 0..6 {
            tx.send(round).unwrap();
            let (mut send, mut closed) = (tx.send_async(9), tx.closed());
            let (sending, watching) = (Task::waiting_on(&mut send), Task::waiting_on(&mut closed));
            drop(rx);
            assert_eq!(sending.finish(&mut send), Err(SendError(9)));
            watching.finish(&mut closed);
            assert!(tx.is_closed() && tx.is_empty() && weak.upgrade().is_none());
            assert_eq!(tx.try_send(9), Err(TrySendError::Disconnected(9)));

            rx = tx.subscribe();
            assert!(!tx.is_closed() && weak.upgrade().is_some());
            assert_eq!(rx.try_recv(), Err(TryRecvError::Empty));
        }
    });
}

#[test]
fn a_close_is_final_and_accepted_items_still_reach_everyone() {
    alone(|| {
        let (tx, rx) = bounded(2);
        tx.send(1).unwrap();
        assert_eq!((rx.close(), tx.close(), tx.send(2)), (true, false, Err(SendError(2))));
        assert_eq!([rx.clone(), tx.subscribe(), rx].map(Vec::from_iter), [&[1][..], &[], &[1]]);
        assert_eq!(tx.subscribe().recv(), Err(RecvError));

        let (tx, _) = bounded(2);
        assert!(!tx.close());
        let mut late = tx.subscribe();
        assert_eq!((tx.send(1), late.recv()), (Err(SendError(1)), Err(RecvError)));
    });
}

#[test]
fn the_last_receiver_drops_every_item_that_it_has_not_read() {
    alone(|| {
        let (item, (tx, _)) = (Arc::new(()), bounded(3));
        for sent in [2, 0, 7, 1, 3, 4] {
            let mut rx = tx.subscribe();
            for _ in 0..sent {
                _ = rx.try_recv();
                tx.send(item.clone()).unwrap();
            }
            drop(rx.clone());
            assert_eq!(Arc::strong_count(&item), 1 + sent.min(1));
            drop(rx);
            assert_eq!(Arc::strong_count(&item), 1);
        }
    });
}

/// Each visitor checks that it gets an unbroken run. The channel is often deserted in between.
#[test]
fn sends_that_race_receivers_coming_and_going_leave_nothing_behind() {
    alone(|| {
        let (token, (tx, _)) = (Arc::new(()), bounded::<(usize, usize, Arc<()>)>(2));
        let (tx, token, visitors) = (&tx, &token, &AtomicUsize::new(2));
        let senders = [0, 1].map(|from| {
            job(move || {
                let mut next = 0;
                while visitors.load(Relaxed) > 0 {
                    match tx.send_timeout((from, next, token.clone()), AGES) {
                        Ok(()) => next += 1,
                        Err(error) => assert!(error.is_disconnected()),
                    }
                    relax();
                }
            })
        });
        let visit = |length| {
            let mut latest = [None; 2];
            for (from, number, _) in tx.subscribe().into_iter().take(length % 4) {
                assert!(latest[from].replace(number).is_none_or(|last| last + 1 == number));
            }
        };
        let visits = [(); 2].map(|()| {
            job(|| {
                (0..scaled(300)).for_each(visit);
                visitors.fetch_sub(1, Relaxed);
            })
        });
        together(senders.into_iter().chain(visits));
        assert_eq!(Arc::strong_count(token), 1);
    });
}

#[test]
fn a_clone_that_panics_loses_no_item_and_no_wake_up() {
    alone(|| {
        let ((tx, mut rx), brittle) = (bounded(2), AtomicBool::new(true));
        tx.send(Hooked(1, None)).unwrap();
        tx.send(Hooked::new(2, move |_| fail_if(brittle.swap(false, Relaxed)))).unwrap();
        let (mut send, mut out) = (tx.send_async(Hooked(3, None)), Vec::new());
        let task = Task::waiting_on(&mut send);
        panic_message(|| rx.recv_many(&mut out, 2));
        assert!(task.finish(&mut send).is_ok());
        assert_eq!(rx.recv_many(&mut out, 2), Ok(2));
        assert!(out.iter().map(|item| item.0).eq(1..=3));
    });
}

#[test]
fn a_sender_hears_of_the_room_though_the_item_panics_in_its_drop() {
    alone(|| {
        let (tx, mut rx) = bounded(1);
        tx.send(Hooked::new(1, fail_if)).unwrap();
        let mut send = tx.send_async(Hooked(2, None));
        let task = Task::waiting_on(&mut send);
        panic_message(|| rx.recv());
        assert!(task.finish(&mut send).is_ok());
        assert_eq!(rx.recv().unwrap().0, 2);
    });
}

#[test]
fn items_that_the_last_receiver_drops_may_use_the_channel_or_panic() {
    alone(|| {
        let ((tx, rx), heard) = (bounded::<Hooked>(2), Rc::new(Cell::new(0)));
        let (door, report) = (tx.clone(), heard.clone());
        let reopen = move |_| {
            let mut rx = door.subscribe();
            door.send(Hooked(7, None)).unwrap();
            report.set(rx.recv().unwrap().0);
        };
        tx.send_many(&mut [Hooked::new(1, fail_if), Hooked::new(2, reopen)].into_iter()).unwrap();
        panic_message(|| drop(rx));
        assert_eq!((heard.get(), tx.is_closed(), tx.sender_count()), (7, true, 1));
    });
}

#[test]
fn no_call_allocates_while_nobody_waits_and_departed_receivers_keep_nothing() {
    alone(|| {
        let (tx, mut rx) = bounded(2);
        let (mut other, mut out) = (rx.clone(), Vec::with_capacity(2));
        let calls = calls_during(|| {
            for _ in 0..10 {
                tx.send(1).and_then(|()| tx.send(2)).unwrap();
                assert!(tx.try_send(3).is_err() && rx.try_iter().eq([1, 2]));
                assert_eq!(other.recv_many(&mut out, 2), Ok(2));
                out.clear();
            }
        });
        assert_eq!(calls, 0);
        let crowd = || drop(Vec::from_iter((0..scaled(10_000)).map(|_| tx.subscribe())));
        assert_eq!(kept_during(crowd), 0);
    });
}

#[test]
fn items_of_64_kib_and_of_no_size_pass() {
    alone(|| {
        fn pass<T: Clone + PartialEq>(item: T) {
            let (tx, rx) = bounded(3);
            tx.send(item.clone()).unwrap();
            tx.try_send(item.clone()).unwrap();
            block_on(tx.send_async(item.clone())).unwrap();
            assert!(tx.is_full() && tx.close());
            assert_eq!(rx.into_iter().filter(|got| *got == item).count(), 3);
        }
        pass(());
        let thread = std::thread::Builder::new().stack_size(2 << 20);
        thread.spawn(|| pass([7_u8; 64 << 10])).unwrap().join().unwrap();
    });
}

#[test]
fn a_sender_is_woken_a_few_times_however_many_receivers_read_its_slot() {
    alone(|| {
        for reversed in [false, true] {
            let (tx, rx) = bounded(1);
            let mut receivers = vec![rx; scaled(4000).max(2)];
            if reversed {
                receivers.reverse();
            }
            tx.send(1).unwrap();
            let mut send = tx.send_async(2);
            let (task, mut wakes) = (Task::waiting_on(&mut send), 0);
            let last = receivers.pop();
            for rx in &mut receivers {
                assert_eq!((rx.recv(), rx.try_recv()), (Ok(1), Err(TryRecvError::Empty)));
                if std::mem::replace(&mut wakes, task.wakes()) < wakes {
                    assert!(task.poll(&mut send).is_pending());
                }
            }
            assert_eq!(
                last.map(|mut rx| (rx.recv(), task.finish(&mut send))),
                Some((Ok(1), Ok(())))
            );
            assert!(task.wakes() < 30, "{} wake-ups", task.wakes());
        }
    });
}
