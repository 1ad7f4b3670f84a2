//! Real executors, with tasks and threads on both sides of one channel.

use std::thread;
use std::time::Duration;

use futures_executor::{LocalPool, block_on};
use ringway_channel::Wait;
use ringway_testkit::ledger::{assert_exactly_once, id};
use ringway_testkit::scale::scaled;
use tokio::runtime::{Builder, Runtime};
use tokio::time::timeout;

use crate::flavor::{Flavor, POLICIES, Receiver, Sender};
use crate::pace::turns;
use crate::stress::{consume, produce};

async fn produce_async(mut tx: Sender<Box<u64>>, producer: usize) -> usize {
    let mut items = (0..).map(|number| Box::new(id(producer, number)));
    let mut sent = 0;
    for _ in turns(2, 25).take(2000) {
        tx.send_async(items.next().unwrap()).await.unwrap();
        let mut batch = Vec::from_iter(items.by_ref().take(4)).into_iter();
        tx.send_many_async(&mut batch).await.unwrap();
        sent += 5;
    }
    sent
}

async fn consume_async(mut rx: Receiver<Box<u64>>) -> Vec<u64> {
    let mut items = Vec::new();
    while rx.recv_many_async(&mut items, 3).await.is_ok() {
        items.extend(rx.recv_async().await);
        items.extend(rx.next_async().await);
    }
    items.into_iter().map(|item| *item).collect()
}

/// Which ends of a side are tasks. The others are threads.
type IsTask = fn(usize) -> bool;
const MIXES: [(IsTask, IsTask); 4] = [
    (|_| true, |_| true),
    (|_| true, |_| false),
    (|_| false, |_| true),
    (|index| index % 2 == 0, |index| index % 2 == 0),
];

/// An end that runs as a task or as a thread.
enum Running<R> {
    Task(tokio::task::JoinHandle<R>),
    Thread(thread::JoinHandle<R>),
}

impl<R> Running<R> {
    /// Keeps the runtime's tasks going while it waits, even for a thread.
    async fn join(self) -> R {
        match self {
            Self::Task(task) => task.await.unwrap(),
            Self::Thread(thread) => {
                while !thread.is_finished() {
                    tokio::time::sleep(Duration::from_millis(1)).await;
                }
                thread.join().unwrap()
            }
        }
    }

    async fn join_all(ends: Vec<Self>) -> Vec<R> {
        let mut results = Vec::new();
        for end in ends {
            results.push(end.join().await);
        }
        results
    }
}

async fn exchange(flavor: Flavor, wait: Wait, (sends, receives): (IsTask, IsTask)) {
    let (tx, rx) = flavor.open_with(if wait == Wait::Spin { 64 } else { 2 }, wait);
    let senders = tx.times(flavor.senders(3)).into_iter().enumerate();
    let senders = Vec::from_iter(senders.map(|(index, tx)| match sends(index) {
        true => Running::Task(tokio::spawn(produce_async(tx, index))),
        false => Running::Thread(thread::spawn(move || produce(tx, index))),
    }));
    let receivers = rx.times(flavor.receivers(3)).into_iter().enumerate();
    let receivers = Vec::from_iter(receivers.map(|(index, rx)| match receives(index) {
        true => Running::Task(tokio::spawn(consume_async(rx))),
        false => Running::Thread(thread::spawn(move || consume(rx, index))),
    }));
    assert_exactly_once(&Running::join_all(senders).await, &Running::join_all(receivers).await);
}

/// Tasks alone run under every policy, and each policy also meets one mix with threads.
fn exchange_on(flavor: Flavor, runtime: &Runtime, first_mix: usize) {
    let mixes = MIXES[1..].iter().cycle().skip(first_mix);
    for (wait, &mix) in POLICIES.into_iter().zip(mixes) {
        runtime.block_on(exchange(flavor, wait, MIXES[0]));
        runtime.block_on(exchange(flavor, wait, mix));
    }
}

fn one_worker() -> Runtime {
    Builder::new_current_thread().enable_time().build().unwrap()
}

pub fn tasks_and_threads_mix_on_tokio_with_one_worker(flavor: Flavor) {
    exchange_on(flavor, &one_worker(), 0);
}

pub fn tasks_and_threads_mix_on_tokio_with_two_workers(flavor: Flavor) {
    let runtime = Builder::new_multi_thread().worker_threads(2).enable_time().build().unwrap();
    exchange_on(flavor, &runtime, 1);
}

pub fn tasks_run_on_futures_executor(flavor: Flavor) {
    for wait in POLICIES {
        let (tx, rx) = flavor.open_with(16, wait);
        let sender = thread::spawn(move || block_on(produce_async(tx, 0)));
        let received = LocalPool::new().run_until(consume_async(rx));
        assert_exactly_once(&[sender.join().unwrap()], &[received]);
    }
}

/// Each receive is cancelled if no item comes within a tick, and items come about a tick apart.
pub fn receives_that_tokio_times_out_lose_nothing(flavor: Flavor) {
    let count = scaled(60) as u64;
    let (mut tx, mut rx) = flavor.open::<u64>(1);
    let sender = thread::spawn(move || {
        for item in 0..count {
            thread::sleep(Duration::from_micros(item * 137 % 2500));
            tx.send(item).unwrap();
        }
    });
    let mut received = Vec::new();
    one_worker().block_on(async {
        loop {
            match timeout(Duration::ZERO, rx.recv_async()).await {
                Ok(Ok(item)) => received.push(item),
                Ok(Err(_closed)) => break,
                Err(_elapsed) => {}
            }
        }
    });
    sender.join().unwrap();
    assert_eq!(received, Vec::from_iter(0..count));
}

pub fn a_runtime_that_shuts_down_closes_the_channels_of_its_tasks(flavor: Flavor) {
    let runtime = one_worker();
    let (mut tx, mut rx) = flavor.open::<u64>(1);
    runtime.spawn(async move { rx.recv_async().await });
    runtime.block_on(tokio::task::yield_now());
    assert!(!tx.is_closed());
    drop(runtime);
    assert!(tx.send(1).is_err());
}

/// The loop's calls are always ready, so without `cooperative` the timer would never fire.
pub fn a_cooperative_loop_lets_timers_run(flavor: Flavor) {
    use tokio::task::coop::cooperative;

    let (mut tx, mut rx) = flavor.open::<u64>(1);
    let runtime = tokio::runtime::Builder::new_current_thread().enable_time().build().unwrap();
    let hog = runtime.spawn(async move {
        loop {
            cooperative(tx.send_async(1)).await.unwrap();
            cooperative(rx.recv_async()).await.unwrap();
        }
    });
    runtime.block_on(async { tokio::time::sleep(std::time::Duration::from_millis(2)).await });
    assert!(!hog.is_finished());
}
