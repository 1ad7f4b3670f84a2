//! Waiters take turns.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::task::Poll;

use ringway_testkit::scale::scaled;
use tokio::runtime::{Builder, Runtime};
use tokio::task::yield_now;

use crate::flavor::{Flavor, Receiver, Sender};
use crate::task::Task;
use crate::ways::Receiving;

const TASKS: usize = if cfg!(miri) { 2 } else { 4 };
const CAPACITIES: &[usize] = if cfg!(miri) { &[1] } else { &[1, 2, 3, 16, 100] };
/// How often the manual says that a waiter may be passed over.
pub const PASSES: usize = 16;

/// One worker that runs the tasks in the order of their wake-ups, and one that runs the last first.
/// Miri gets only the second.
fn workers() -> impl Iterator<Item = Runtime> {
    let builders = [Builder::new_current_thread(), Builder::new_multi_thread()];
    let builders = builders.into_iter().skip(cfg!(miri).into());
    builders.map(|mut builder| builder.worker_threads(1).build().unwrap())
}

#[track_caller]
fn assert_even(shares: &[usize], case: impl std::fmt::Debug) {
    let half_share = shares.iter().sum::<usize>() / shares.len() / 2;
    assert!(shares.iter().all(|&share| share >= half_share), "{case:?}: {shares:?}");
}

pub fn sending_tasks_take_turns(flavor: Flavor) {
    for runtime in workers() {
        for (&capacity, batch) in CAPACITIES.iter().flat_map(|c| [(c, false), (c, true)]) {
            let (tx, mut rx) = flavor.open::<usize>(capacity);
            let count = runtime.spawn(async move {
                for (id, mut tx) in tx.times(TASKS).into_iter().enumerate() {
                    tokio::spawn(async move {
                        while batch
                            && tx
                                .send_many_async(
                                    &mut [id; if cfg!(miri) { 40 } else { 500 }].into_iter(),
                                )
                                .await
                                .is_ok()
                        {}
                        while tx.send_async(id).await.is_ok() {}
                    });
                }
                let mut shares = [0; TASKS];
                for _ in 0..40 * capacity {
                    shares[rx.recv_async().await.unwrap()] += 1;
                }
                shares
            });
            assert_even(&runtime.block_on(count).unwrap(), (capacity, batch));
        }
    }
}

pub fn receiving_tasks_take_turns(flavor: Flavor) {
    for runtime in workers() {
        for (&capacity, stream) in CAPACITIES.iter().flat_map(|c| [(c, false), (c, true)]) {
            let (mut tx, rx) = flavor.open::<()>(capacity);
            let count = runtime.spawn(async move {
                let receive = |mut rx: Receiver<()>| {
                    tokio::spawn(async move {
                        let mut share = 0;
                        while stream && rx.next_async().await.is_some()
                            || rx.recv_async().await.is_ok()
                        {
                            share += 1;
                        }
                        share
                    })
                };
                let tasks: Vec<_> = rx.times(TASKS).into_iter().map(receive).collect();
                for sent in 1..=(40 * capacity).max(if cfg!(miri) { 0 } else { 2000 }) {
                    tx.send_async(()).await.unwrap();
                    if !flavor.is_bounded() && sent % capacity == 0 {
                        yield_now().await;
                    }
                }
                drop(tx);
                futures_util::future::try_join_all(tasks).await.unwrap()
            });
            assert_even(&runtime.block_on(count).unwrap(), (capacity, stream));
        }
    }
}

/// Whoever gives one back asks again at once, before the waiter that it woke can run.
pub fn every_task_gets_to_borrow_from_a_pool(flavor: Flavor) {
    const BORROWERS: usize = if cfg!(miri) { 3 } else { 6 };
    for runtime in workers() {
        let (mut tx, rx) = flavor.open::<()>(2);
        tx.send_many(&mut [(); 2].into_iter()).unwrap();
        let loans = Arc::new(AtomicUsize::new(0));
        let borrow = |(mut tx, mut rx): (Sender<()>, Receiver<()>)| {
            let loans = loans.clone();
            runtime.spawn(async move {
                let mut share = 0;
                while rx.recv_async().await.is_ok() {
                    if loans.fetch_add(1, Relaxed) >= scaled(2000).max(2 * PASSES * BORROWERS) {
                        tx.close();
                        break;
                    }
                    share += 1;
                    yield_now().await;
                    _ = tx.send_async(()).await;
                }
                share
            })
        };
        let ends = tx.times(BORROWERS).into_iter().zip(rx.times(BORROWERS));
        // The worker is held until all are spawned, so that none has a head start.
        let (start, started) = std::sync::mpsc::channel::<()>();
        runtime.spawn(async move { _ = started.recv() });
        let tasks: Vec<_> = ends.map(borrow).collect();
        drop(start);
        let shares = runtime.block_on(futures_util::future::try_join_all(tasks)).unwrap();
        assert!(shares.iter().all(|&share| share > 0), "{shares:?}");
    }
}

/// Has `thief` take one item after another from under `waiter`, at its first poll each time.
pub fn make_overdue(
    tx: &mut Sender<u64>,
    thief: &mut Receiver<u64>,
    waiter: &mut (impl Future + Unpin),
) -> Task {
    let task = Task::waiting_on(waiter);
    for _ in 0..PASSES {
        tx.send(0).unwrap();
        assert_eq!(Task::default().poll(&mut thief.recv_async()), Poll::Ready(Ok(0)));
        assert!(task.poll(waiter).is_pending());
    }
    task
}

pub fn newcomers_stand_back_for_a_waiter_that_is_overdue(flavor: Flavor) {
    let (mut tx, mut rx) = flavor.open::<u64>(1);
    let mut thief = rx.clone();
    let mut waiter = rx.recv_async();
    let task = make_overdue(&mut tx, &mut thief, &mut waiter);
    tx.send(1).unwrap();
    let mut newcomer = thief.recv_async();
    let late = Task::waiting_on(&mut newcomer);
    assert_eq!(task.finish(&mut waiter), Ok(1));
    tx.send(2).unwrap();
    assert_eq!(late.finish(&mut newcomer), Ok(2));
}

pub fn a_first_poll_takes_what_an_overdue_waiter_does_not_need(flavor: Flavor) {
    let (mut tx, mut rx) = flavor.open::<u64>(2);
    let mut thief = rx.clone();
    let mut waiter = rx.recv_async();
    let task = make_overdue(&mut tx, &mut thief, &mut waiter);
    tx.send_many(&mut [1, 2].into_iter()).unwrap();
    assert_eq!(Task::default().poll(&mut thief.recv_async()), Poll::Ready(Ok(1)));
    assert_eq!(task.finish(&mut waiter), Ok(2));
}

pub fn an_overdue_waiter_that_stays_away_holds_nobody_up(flavor: Flavor) {
    for way in Receiving::ALL {
        let (mut tx, mut rx) = flavor.open::<u64>(1);
        let mut thief = rx.clone();
        let mut waiter = rx.recv_async();
        make_overdue(&mut tx, &mut thief, &mut waiter);
        tx.send(1).unwrap();
        assert_eq!(way.recv(&mut thief), [1], "{way:?}");
    }
}
