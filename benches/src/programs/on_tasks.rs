//! The programs that are made of tasks, on tokio.

use std::time::Instant;

use anyhow::{Result, ensure};
use cpu_time::ProcessTime;
use tokio::runtime::Builder;
use tokio::sync::{mpsc, oneshot};
use tokio::task::JoinHandle;

use super::{Costs, Program, program, sum_below};
use crate::queues::Lineup;
use crate::threads;

/// Each program's name, and its contenders.
pub fn on_tasks() -> [(&'static str, Lineup<Program>); 4] {
    /// A contender's second channel is the one that it would use for a single item.
    macro_rules! lineup {
        (|$open:ident, $once:pat_param| $run:expr) => {{
            macro_rules! entry {
                ($name:expr, $bounded:expr, $single:expr) => {
                    program($name, |workers| {
                        let ($open, $once) = ($bounded, $single);
                        timed(workers, $run)
                    })
                };
            }
            vec![
                entry!("mpmc", ringway_channel::bounded, || ringway_channel::bounded::<u64>(1))
                    .ours(),
                entry!("tokio", mpsc::channel, tokio_oneshot),
                entry!("async-channel", async_channel::bounded, || async_channel::bounded::<u64>(
                    1
                )),
                entry!("flume", flume::bounded, || flume::bounded::<u64>(1)),
            ]
        }};
    }
    [
        ("chain", lineup!(|open, _| chain(open))),
        ("actor", lineup!(|open, once| actor(open, once))),
        ("writer", lineup!(|open, _| writer(open))),
        ("select", lineup!(|open, _| select(open))),
    ]
}

trait Tx<T>: Send + 'static {
    fn put(&mut self, item: T) -> impl Future<Output = bool> + Send;
}

trait Rx<T>: Send + 'static {
    fn get(&mut self) -> impl Future<Output = Option<T>> + Send;
}

macro_rules! channels {
    ($($tx:ty, $rx:ty, |$end:ident, $item:ident| $send:expr, $recv:expr;)*) => {$(
        impl<T: Send + 'static> Tx<T> for $tx {
            async fn put(&mut self, $item: T) -> bool {
                let $end = self;
                $send.is_ok()
            }
        }

        impl<T: Send + 'static> Rx<T> for $rx {
            async fn get(&mut self) -> Option<T> {
                let $end = self;
                $recv
            }
        }
    )*};
}

channels! {
    ringway_channel::Sender<T>, ringway_channel::Receiver<T>, |end, item| end.send_async(item).await, end.recv_async().await.ok();
    flume::Sender<T>, flume::Receiver<T>, |end, item| end.send_async(item).await, end.recv_async().await.ok();
    async_channel::Sender<T>, async_channel::Receiver<T>, |end, item| end.send(item).await, end.recv().await.ok();
    mpsc::Sender<T>, mpsc::Receiver<T>, |end, item| end.send(item).await, end.recv().await;
    Option<oneshot::Sender<T>>, oneshot::Receiver<T>, |end, item| end.take().expect("one item").send(item), end.await.ok();
}

fn tokio_oneshot() -> (Option<oneshot::Sender<u64>>, oneshot::Receiver<u64>) {
    let (tx, rx) = oneshot::channel();
    (Some(tx), rx)
}

/// Runs `main`, which returns how many items it has moved, as a task of a fresh runtime.
fn timed(
    workers: usize,
    main: impl Future<Output = Result<u64>> + Send + 'static,
) -> Result<Costs> {
    let runtime = Builder::new_multi_thread().worker_threads(workers).build()?;
    let (cpu, start, mut outcome) = (ProcessTime::now(), Instant::now(), None);
    let main = runtime.spawn(async move { (main.await, start.elapsed()) });
    threads::run_as(vec![Box::new(|_| outcome = Some(runtime.block_on(main)))], false);
    let (items, time) = outcome.expect("the job has run")?;
    drop(runtime);
    Ok(Costs::each(items?, time, cpu.elapsed()))
}

/// A message goes down a chain of 500 tasks, each of which is asleep when it comes.
async fn chain<S: Tx<u64>, R: Rx<u64>>(open: fn(usize) -> (S, R)) -> Result<u64> {
    const TASKS: u64 = 500;
    const MESSAGES: u64 = 100;
    let (mut first, mut last) = open(4);
    for _ in 0..TASKS {
        let (mut tx, next) = open(4);
        let mut rx = std::mem::replace(&mut last, next);
        tokio::spawn(async move {
            while let Some(hops) = rx.get().await {
                tx.put(hops + 1).await;
            }
        });
    }
    for _ in 0..MESSAGES {
        ensure!(first.put(0).await && last.get().await == Some(TASKS), "a message went astray");
    }
    Ok(TASKS * MESSAGES)
}

/// Fifty tasks ask one actor, with a new channel for each reply.
async fn actor<S, R, A, B>(open: fn(usize) -> (S, R), once: fn() -> (A, B)) -> Result<u64>
where
    S: Tx<(u64, A)> + Clone,
    R: Rx<(u64, A)>,
    A: Tx<u64>,
    B: Rx<u64>,
{
    const TASKS: usize = 50;
    const QUESTIONS: u64 = 500;
    let (tx, mut rx) = open(64);
    tokio::spawn(async move {
        while let Some((question, mut reply)) = rx.get().await {
            reply.put(2 * question).await;
        }
    });
    let ask = |mut tx: S| {
        tokio::spawn(async move {
            let mut sum = 0;
            for question in 0..QUESTIONS {
                let (reply, mut answer) = once();
                tx.put((question, reply)).await;
                sum += answer.get().await.unwrap_or(0);
            }
            sum
        })
    };
    for task in Vec::from_iter(vec![tx; TASKS].into_iter().map(ask)) {
        ensure!(task.await? == 2 * sum_below(QUESTIONS), "an answer was wrong");
    }
    Ok(TASKS as u64 * QUESTIONS)
}

fn spawn_sender(mut tx: impl Tx<u64>, items: u64) -> JoinHandle<()> {
    tokio::spawn(async move {
        for item in 0..items {
            tx.put(item).await;
        }
    })
}

/// Two hundred tasks send flat out to one.
async fn writer<S: Tx<u64> + Clone, R: Rx<u64>>(open: fn(usize) -> (S, R)) -> Result<u64> {
    const TASKS: u64 = 200;
    const ITEMS: u64 = 250;
    let ((tx, mut rx), mut sum) = (open(32), 0);
    vec![tx; TASKS as usize].into_iter().for_each(|tx| drop(spawn_sender(tx, ITEMS)));
    while let Some(item) = rx.get().await {
        sum += item;
    }
    ensure!(sum == TASKS * sum_below(ITEMS), "the items add up to {sum}");
    Ok(TASKS * ITEMS)
}

/// A task selects between a busy channel and one that stays quiet.
async fn select<S: Tx<u64>, R: Rx<u64>>(open: fn(usize) -> (S, R)) -> Result<u64> {
    const ITEMS: u64 = 100_000;
    let ((tx, mut busy), (_open, mut quiet), mut sum) = (open(64), open(1), 0);
    spawn_sender(tx, ITEMS);
    while let Some(item) = tokio::select!(item = busy.get() => item, item = quiet.get() => item) {
        sum += item;
    }
    ensure!(sum == sum_below(ITEMS), "the items add up to {sum}");
    Ok(ITEMS)
}
