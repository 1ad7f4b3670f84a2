//! The orders that a select keeps: among its arms, among waiters, and among items.

use std::thread;

use ringway_channel::{Select, Wait, bounded, bounded_with, select, select_biased, unbounded};
use ringway_testkit::allocator::calls_during;
use ringway_testkit::scale::scaled;
use ringway_testkit::threads::{job, together};
use ringway_testkit::watchdog::alone;

use crate::fairness::PASSES;
use crate::pace::{policy, stagger, turns};
use crate::task::Task;
use crate::ways::MOMENT;

#[test]
fn a_biased_select_never_passes_over_an_item_that_was_sent_first() {
    alone(|| {
        for round in 0..6 {
            let open = || bounded_with(1, policy(round));
            let [(urgent_tx, urgent), (routine_tx, routine), (ack, acks)] =
                [(); 3].map(|()| open());
            let send = job(move || {
                for turn in turns(scaled(100), 50) {
                    stagger(turn);
                    assert!(urgent_tx.send(1).is_ok() && routine_tx.send(2).is_ok());
                    acks.recv().unwrap();
                }
            });
            let receive = job(move || {
                let next = || select_biased!(recv(urgent) -> it => it, recv(routine) -> it => it);
                while let Ok(first) = next() {
                    assert_eq!((first, next()), (1, Ok(2)));
                    ack.send(0).unwrap();
                }
            });
            together([send, receive]);
        }
    });
}

#[test]
fn a_biased_select_does_not_skip_an_arm_for_an_overdue_waiter() {
    alone(|| {
        let [(urgent_tx, urgent), (routine_tx, routine)] = [1, 1].map(bounded);
        let mut waiter = urgent.recv_async();
        let task = Task::waiting_on(&mut waiter);
        for _ in 0..PASSES {
            assert_eq!((urgent_tx.send(0), urgent.try_recv()), (Ok(()), Ok(0)));
            assert!(task.poll(&mut waiter).is_pending());
        }
        assert!(urgent_tx.send(1).is_ok() && routine_tx.send(2).is_ok());
        assert_eq!(select_biased!(recv(urgent) -> it => it, recv(routine) -> it => it), Ok(1));
    });
}

/// The first item wakes the select in vain. A loaded machine may reorder the waiters now and then.
#[test]
fn a_select_with_a_stop_arm_keeps_its_place() {
    let is_served_first = |_: &usize| {
        let ((tx, rx), (_open, stop)) =
            (bounded_with(1, Wait::Sleep), bounded_with::<()>(0, Wait::Sleep));
        let (mut older, mut younger, pause) = (Ok(0), Ok(0), || thread::sleep(4000 * MOMENT));
        together([
            job(|| older = select!(recv(rx) -> item => item, recv(stop) -> _ => unreachable!())),
            job(|| {
                pause();
                younger = rx.recv();
            }),
            job(|| {
                (0..2).for_each(|_| pause());
                _ = (tx.send(1), rx.try_recv());
                for item in [2, 3] {
                    pause();
                    tx.send(item).unwrap();
                }
            }),
        ]);
        older.unwrap() < younger.unwrap()
    };
    assert!(alone(|| (0..7).filter(is_served_first).count()) > 3);
}

#[test]
fn a_select_with_a_stop_arm_leaves_a_spinning_sender_nobody_to_wake() {
    alone(|| {
        let ((tx, rx), (stop_tx, stop)) = (bounded_with(1, Wait::Spin), bounded::<()>(0));
        together([
            job(|| while select!(recv(rx) -> item => item.is_ok(), recv(stop) -> _ => false) {}),
            job(move || {
                for _ in 0..scaled(20) {
                    thread::sleep(100 * MOMENT);
                    assert_eq!(calls_during(|| tx.send(1).unwrap()), 0);
                }
                drop(stop_tx);
            }),
        ]);
    });
}

#[test]
fn receives_that_are_called_off_keep_their_order() {
    alone(|| {
        for ((tx, rx), reversed) in [(bounded(3), false), (bounded(3), true), (unbounded(), false)]
        {
            tx.send_many(&mut [1, 2, 3].into_iter()).unwrap();
            let mut select = Select::new();
            select.recv(&rx);
            for _ in 0..2 {
                let mut operations = [select.select(), select.select()];
                if reversed {
                    operations.reverse();
                }
            }
            assert_eq!(Vec::from_iter(rx.try_iter()), [1, 2, 3]);
        }
    });
}

#[test]
fn a_biased_select_takes_the_last_job_before_a_stop_that_is_handed_to_it() {
    alone(|| {
        for round in turns(scaled(20), 100) {
            let wait = if round % 2 == 0 { Wait::Spin } else { Wait::Sleep };
            let ((job_tx, jobs), (stop_tx, stop)) = (bounded_with(1, wait), bounded(0));
            let next = || select_biased!(recv(jobs) -> it => it, recv(stop) -> it => it);
            together([
                job(|| assert_eq!((next(), next()), (Ok(1), Ok(2)))),
                job(|| {
                    thread::sleep(20 * MOMENT);
                    assert!(job_tx.send(1).is_ok() && stop_tx.send(2).is_ok());
                }),
            ]);
        }
    });
}

#[test]
fn a_biased_select_returns_a_job_that_was_handed_to_it_before_the_stop() {
    alone(|| {
        for _ in turns(scaled(20), 100) {
            let ((job_tx, jobs), (stop_tx, stop)) = (bounded(0), bounded::<u8>(1));
            let next = || select_biased!(recv(stop) -> it => it, recv(jobs) -> it => it);
            together([
                job(|| assert_eq!(next(), Ok(1))),
                job(move || {
                    thread::sleep(20 * MOMENT);
                    job_tx.send(1).unwrap();
                    drop(stop_tx);
                }),
            ]);
        }
    });
}
