//! The programs that are made of tasks, on tokio.

use std::time::Instant;

use anyhow::{Result, ensure};
use cpu_time::ProcessTime;
use tokio::runtime::Builder;
use tokio::sync::{mpsc, oneshot};
use tokio::task::JoinHandle;

use super::{Costs, Program, program, sum_below};
use crate::queues::tasks::KANAL;
use crate::queues::{Lineup, Role};
use crate::threads;

/// Each program's name, and its contenders.
pub fn on_tasks() -> [(&'static str, Lineup<Program>); 4] {
    macro_rules! lineup {
        ($run:ident) => {
            vec![
                program("mpmc", |workers| timed(workers, $run(ringway_channel::bounded))).ours(),
                program("tokio", |workers| timed(workers, $run(mpsc::channel))),
                program("async-channel", |workers| timed(workers, $run(async_channel::bounded))),
                program("flume", |workers| timed(workers, $run(flume::bounded))),
                program(KANAL, |workers| timed(workers, $run(kanal::bounded_async)))
                    .playing(Role::Peer),
            ]
        };
    }
    // A select cancels its receives, and kanal would lose items.
    let mut selects = lineup!(select);
    selects.retain(|program| program.name != KANAL);
    [
        ("chain", lineup!(chain)),
        ("actor", lineup!(actor)),
        ("writer", lineup!(writer)),
        ("select", selects),
    ]
}

/// Two tasks pass a number back and forth, through a new channel for one item each time.
pub fn replies() -> Lineup<Program> {
    macro_rules! replies {
        ($name:expr, $open:path) => {
            program($name, |workers| {
                timed(workers, async {
                    const ROUNDS: u64 = 200;
                    const TRIPS: u64 = 100;
                    for _ in 0..ROUNDS {
                        let open = || (0..TRIPS).map(|_| $open()).unzip::<_, _, Vec<_>, Vec<_>>();
                        let ((asks, questions), (replies, answers)) = (open(), open());
                        tokio::spawn(async move {
                            for (question, reply) in questions.into_iter().zip(replies) {
                                _ = reply.send(question.await.map_or(0, |number: u64| number + 1));
                            }
                        });
                        for (number, (ask, answer)) in (0..).zip(asks.into_iter().zip(answers)) {
                            _ = ask.send(number);
                            ensure!(answer.await? == number + 1, "an answer was wrong");
                        }
                    }
                    Ok(2 * ROUNDS * TRIPS)
                })
            })
        };
    }
    vec![
        replies!("oneshot", ringway_channel::oneshot::channel).ours(),
        replies!("tokio", oneshot::channel),
        replies!("oneshot crate", ::oneshot::channel),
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
    kanal::AsyncSender<T>, kanal::AsyncReceiver<T>, |end, item| end.send(item).await, end.recv().await.ok();
    mpsc::Sender<T>, mpsc::Receiver<T>, |end, item| end.send(item).await, end.recv().await;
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

/// Fifty tasks ask one actor. Each reply comes through tokio's `oneshot`, whichever crate's channel
/// carries the questions.
async fn actor<S, R>(open: fn(usize) -> (S, R)) -> Result<u64>
where
    S: Tx<(u64, oneshot::Sender<u64>)> + Clone,
    R: Rx<(u64, oneshot::Sender<u64>)>,
{
    const TASKS: usize = 50;
    const QUESTIONS: u64 = 500;
    let (tx, mut rx) = open(64);
    tokio::spawn(async move {
        while let Some((question, reply)) = rx.get().await {
            _ = reply.send(2 * question);
        }
    });
    let ask = |mut tx: S| {
        tokio::spawn(async move {
            let mut sum = 0;
            for question in 0..QUESTIONS {
                let (reply, answer) = oneshot::channel();
                tx.put((question, reply)).await;
                sum += answer.await.unwrap_or(0);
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
