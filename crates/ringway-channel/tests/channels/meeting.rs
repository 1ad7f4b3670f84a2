//! Capacity 0, where every kind of waiter has to be seen by the other side.

use std::future::poll_fn;
use std::sync::{Arc, Mutex};
use std::task::{Poll, Wake, Waker};
use std::thread;

use futures_executor::block_on;
use ringway_channel::{Receiver, Select, Sender, bounded, select, unbounded};
use ringway_testkit::ledger::{assert_exactly_once, id};
use ringway_testkit::scale::scaled;
use ringway_testkit::threads::{job, together, wait_until};
use ringway_testkit::watchdog::alone;

use crate::pace::{rounds, stagger};
use crate::task::{Task, poll_with};
use crate::ways::MOMENT;

fn has_a_sender<T>(rx: &Receiver<T>) -> bool {
    let mut select = Select::new();
    select.recv(rx);
    select.try_ready().is_ok()
}

fn has_a_receiver<T>(tx: &Sender<T>) -> bool {
    let mut select = Select::new();
    select.send(tx);
    select.try_ready().is_ok()
}

#[test]
fn batches_meet_tasks_that_also_give_polls_up() {
    alone(|| {
        for _ in rounds() {
            let ((tx, rx), count, mut received) = (bounded(0), scaled(100), [vec![], vec![]]);
            let senders = [(0, tx.clone()), (1, tx)].map(|(sender, tx)| {
                let ids = Vec::from_iter((0..count).map(|number| id(sender, number)));
                job(move || tx.send_many(&mut ids.into_iter()).unwrap())
            });
            let receivers = received.iter_mut().map(|got| {
                let mut rx = rx.clone();
                job(move || {
                    while let Ok(item) = block_on(rx.recv_async()) {
                        got.push(item);
                        let poll = Task::default().poll(&mut poll_fn(|it| rx.poll_recv(it)));
                        if let Poll::Ready(item) = poll {
                            got.extend(item);
                        }
                    }
                })
            });
            together(senders.into_iter().chain(receivers));
            assert_exactly_once(&[count; 2], &received);
        }
    });
}

#[test]
fn a_batch_reaches_the_one_receive_that_is_not_dropped() {
    alone(|| {
        let ((tx, rx), mut items) = (bounded(0), [1].into_iter());
        let mut receives = Vec::from_iter((0..5).map(|_| rx.recv_async()));
        let last = receives.iter_mut().map(Task::waiting_on).collect::<Vec<_>>().remove(4);
        let mut batch = tx.send_many_async(&mut items);
        let sender = Task::waiting_on(&mut batch);
        receives.drain(..4);
        assert!(sender.poll(&mut batch).is_pending(), "nobody has the item yet");
        assert_eq!((last.finish(&mut receives[0]), sender.finish(&mut batch)), (Ok(1), Ok(())));

        let mut receives = Vec::from_iter((0..5).map(|_| rx.recv_async()));
        receives.iter_mut().for_each(|receive| _ = Task::waiting_on(receive));
        together([
            job(|| tx.send_many(&mut [2].into_iter()).unwrap()),
            job(|| {
                wait_until(|| has_a_sender(&rx));
                receives.drain(..4);
                assert_eq!(block_on(receives.remove(0)), Ok(2));
            }),
        ]);
    });
}

#[test]
fn plain_sends_do_not_overtake_a_waiting_batch() {
    alone(|| {
        let (tx, rx) = bounded(0);
        together([
            job(|| tx.send_many(&mut [1].into_iter()).unwrap()),
            job(|| {
                wait_until(|| has_a_sender(&rx));
                let mut later = tx.send_async(2);
                Task::waiting_on(&mut later);
                assert_eq!((rx.recv(), rx.recv()), (Ok(1), Ok(2)));
            }),
        ]);

        // A task's batch has to be polled before it has an item to show, and then it is first.
        let mut items = [1].into_iter();
        let (mut batch, mut later) =
            (tx.send_many_async(&mut items), [2, 3].map(|it| tx.send_async(it)));
        let task = Task::waiting_on(&mut batch);
        later.iter_mut().for_each(|send| _ = Task::waiting_on(send));
        assert_eq!(rx.recv(), Ok(2));
        assert!(task.wakes() > 0 && task.poll(&mut batch).is_pending());
        assert_eq!((rx.recv(), task.finish(&mut batch), rx.recv()), (Ok(1), Ok(()), Ok(3)));
    });
}

#[test]
fn a_select_is_ready_beside_a_waiting_batch_or_task() {
    alone(|| {
        let ((tx, rx), mut items) = (bounded(0), [1].into_iter());
        assert!(!has_a_sender(&rx) && !has_a_receiver(&tx));
        let mut batch = tx.send_many_async(&mut items);
        Task::waiting_on(&mut batch);
        assert!(has_a_sender(&rx));
        drop(batch);

        let mut select = Select::new();
        select.send(&tx);
        let mut receive = rx.recv_async();
        together([
            job(|| assert_eq!(select.ready(), 0)),
            job(|| {
                thread::sleep(1000 * MOMENT);
                Task::waiting_on(&mut receive);
            }),
        ]);
    });
}

#[test]
fn a_send_to_a_waiting_task_has_the_same_chance_as_a_busy_arm() {
    alone(|| {
        let ((tx, rx), (busy, _open), rounds) = (bounded(0), unbounded(), scaled(1000).max(100));
        let round = |_: &usize| {
            let mut receive = rx.recv_async();
            let task = Task::waiting_on(&mut receive);
            select! {
                send(tx, 1) -> _ => task.finish(&mut receive) == Ok(1),
                send(busy, ()) -> _ => false,
            }
        };
        let wins = (0..rounds).filter(round).count();
        assert!((rounds / 4..rounds * 3 / 4).contains(&wins), "{wins} of {rounds}");
    });
}

#[test]
fn other_senders_go_on_while_a_select_makes_its_item() {
    alone(|| {
        let (tx, rx) = bounded(0);
        let mut select = Select::new();
        select.send(&tx);
        let mut first = rx.recv_async();
        let task = Task::waiting_on(&mut first);
        let chosen = select.select();
        together([job(|| tx.send(1).unwrap()), job(|| assert_eq!(rx.recv(), Ok(1)))]);
        let mut send = tx.send_async(2);
        Task::waiting_on(&mut send);
        assert_eq!(rx.try_recv(), Ok(2));
        chosen.send(&tx, 3).unwrap();
        assert_eq!(task.finish(&mut first), Ok(3));
    });
}

/// A waker that takes what it can.
struct Greedy(Receiver<u8>, Mutex<Vec<u8>>);

impl Wake for Greedy {
    fn wake(self: Arc<Self>) {
        let item = self.0.try_recv();
        self.1.lock().unwrap().extend(item);
    }
}

#[test]
fn a_waker_may_try_to_receive_while_a_select_of_both_kinds_begins_to_wait() {
    alone(|| {
        let (tx, rx) = bounded(0);
        let greedy = Arc::new(Greedy(rx.clone(), Mutex::default()));
        let mut reserve = tx.reserve_async();
        assert!(poll_with(&Waker::from(greedy.clone()), &mut reserve).is_pending());
        // A select whose time is up before it begins to wait runs no waker.
        while Arc::strong_count(&greedy) > 1 {
            ringway_channel::select_biased! {
                send(tx, 1) -> _ => panic!("only the select's own thread has received"),
                recv(rx) -> _ => panic!("nobody else has sent"),
                default(1000 * MOMENT) => {}
            }
        }
    });
}

#[test]
fn a_waker_may_try_to_receive_from_the_select_that_runs_it() {
    alone(|| {
        for round in rounds() {
            let (tx, rx) = bounded(0);
            let greedy = Arc::new(Greedy(rx.clone(), Mutex::default()));
            let (mut receive, waker) = (rx.recv_async(), Waker::from(greedy.clone()));
            let has_arrived = || {
                let poll = poll_with(&waker, &mut receive);
                poll == Poll::Ready(Ok(1)) || *greedy.1.lock().unwrap() == [1]
            };
            together([
                job(|| select!(send(tx, 1) -> sent => sent.unwrap())),
                job(|| {
                    stagger(round);
                    wait_until(has_arrived);
                }),
            ]);
            assert!(rx.try_recv().is_err());
        }
    });
}

#[test]
fn a_batch_goes_on_while_a_select_makes_its_item() {
    alone(|| {
        let ((tx, rx), mut items) = (bounded(0), [1].into_iter());
        let mut select = Select::new();
        select.send(&tx);
        let (mut receive, mut batch) = (rx.recv_async(), tx.send_many_async(&mut items));
        let receiver = Task::waiting_on(&mut receive);
        let _chosen = select.select();
        let sender = Task::waiting_on(&mut batch);
        assert_eq!((receiver.finish(&mut receive), sender.finish(&mut batch)), (Ok(1), Ok(())));
    });
}

#[test]
fn a_sender_that_keeps_trying_wakes_the_receive_behind_a_kept_one() {
    alone(|| {
        let (tx, rx) = bounded(0);
        let (mut kept, mut live) = (rx.recv_async(), rx.recv_async());
        let (_, task) = (Task::waiting_on(&mut kept), Task::waiting_on(&mut live));
        select!(send(tx, 1) -> sent => sent.unwrap());
        assert!(tx.try_send(2).is_err());
        assert_eq!(task.finish(&mut live), Ok(1));
    });
}

#[test]
fn a_receive_that_is_called_off_just_after_the_close_loses_nothing() {
    alone(|| {
        for _ in rounds() {
            let (tx, rx) = ringway_channel::bounded_with(0, ringway_channel::Wait::Sleep);
            let (mut select, mut send, mut got) = (Select::new(), tx.send_async(1), None);
            Task::waiting_on(&mut send);
            select.recv(&rx);
            let held = select.select();
            thread::scope(|scope| {
                let receiver = scope.spawn(|| rx.recv().ok());
                wait_until(|| has_a_receiver(&tx));
                tx.close();
                drop(held);
                got = receiver.join().unwrap();
            });
            assert_eq!(got.or(rx.try_recv().ok()), Some(1));
        }
    });
}

/// If the panic got out, the batch would leave its seat behind, and its iterator in it.
#[test]
fn a_waker_whose_panic_panics_again_does_not_unwind_a_batch() {
    struct Bomb;

    impl Drop for Bomb {
        fn drop(&mut self) {
            std::panic::resume_unwind(Box::new(()));
        }
    }

    struct Thrower;

    impl Wake for Thrower {
        fn wake(self: Arc<Self>) {
            std::panic::resume_unwind(Box::new(Bomb));
        }
    }

    alone(|| {
        let (tx, rx) = bounded(0);
        let mut receive = rx.recv_async();
        assert!(poll_with(&Arc::new(Thrower).into(), &mut receive).is_pending());
        together([
            job(|| tx.send_many(&mut vec![1].into_iter()).unwrap()),
            job(|| {
                wait_until(|| has_a_sender(&rx));
                assert_eq!(rx.recv(), Ok(1));
            }),
        ]);
    });
}

#[test]
fn a_select_meets_a_task_while_another_makes_an_item_for_one_that_has_gone() {
    alone(|| {
        let ((tx, rx), mut select) = (&bounded(0), Select::new());
        select.send(tx);
        let mut gone = rx.recv_async();
        Task::waiting_on(&mut gone);
        let _held = select.select();
        drop(gone);
        let mut receive = rx.recv_async();
        let task = Task::waiting_on(&mut receive);
        select!(send(tx, 1) -> sent => sent.unwrap());
        assert_eq!(task.finish(&mut receive), Ok(1));
    });
}
