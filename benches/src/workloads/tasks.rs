//! Throughput between tasks on tokio.

use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use anyhow::Result;
use cpu_time::ProcessTime;
use crossbeam_utils::CachePadded;
use tokio::runtime::Builder;

use super::stream::{Limit, Quota, Throughput};
use crate::ends::Shape;
use crate::queues::Queue;
use crate::tally::Tally;
use crate::threads;

type Task<R> = Pin<Box<dyn Future<Output = R> + Send>>;

/// A channel's ends, as the tasks that will use them.
#[derive(Default)]
pub struct AsyncEnds {
    senders: Vec<Box<dyn FnOnce(Feed) -> Task<u64>>>,
    receivers: Vec<Task<Box<Tally>>>,
}

impl AsyncEnds {
    /// Adds a task that sends what its feed says, and returns how many items that was.
    pub(crate) fn add_sender<S: 'static, F: Future<Output = u64> + Send + 'static>(
        &mut self,
        sender: S,
        task: fn(CachePadded<S>, Feed) -> F,
    ) {
        self.senders.push(Box::new(move |feed| Box::pin(task(CachePadded::new(sender), feed))));
    }

    /// Adds a task that receives until the senders are gone. Its tally is boxed, or every
    /// `Pending` would copy it.
    pub(crate) fn add_receiver<R, F: Future<Output = Box<Tally>> + Send + 'static>(
        &mut self,
        receiver: R,
        task: fn(CachePadded<R>) -> F,
    ) {
        self.receivers.push(Box::pin(task(CachePadded::new(receiver))));
    }
}

/// What one sending task is to send.
pub(crate) struct Feed {
    pub(crate) producer: usize,
    quota: Arc<Quota>,
    start: Instant,
}

impl Feed {
    pub(crate) fn runs(&self) -> impl Iterator<Item = u64> + Send {
        self.quota.runs(self.start)
    }
}

/// Streams items between tasks on a fresh runtime with `workers` threads. Zero asks for
/// the current-thread runtime.
pub fn run(
    queue: &Queue<AsyncEnds>,
    shape: Shape,
    workers: usize,
    window: Duration,
) -> Result<Throughput> {
    let next_core = AtomicUsize::new(0);
    let mut builder =
        if workers == 0 { Builder::new_current_thread() } else { Builder::new_multi_thread() };
    let runtime = builder
        .worker_threads(workers.max(1))
        .on_thread_start(move || {
            if threads::fit(workers) {
                threads::pin(next_core.fetch_add(1, Relaxed));
            }
        })
        .build()?;
    let ends = queue.open(shape)?;
    let quota = Arc::new(Quota::new(Limit::window(window, shape), shape));

    let (cpu, start) = (ProcessTime::now(), Instant::now());
    let receivers: Vec<_> = ends.receivers.into_iter().map(|task| runtime.spawn(task)).collect();
    let feeds = (0..).map(|producer| Feed { producer, quota: quota.clone(), start });
    let senders: Vec<_> =
        ends.senders.into_iter().zip(feeds).map(|(task, feed)| runtime.spawn(task(feed))).collect();

    // The watchdog is that of `threads`, because a timer would make every worker poll the driver.
    let all =
        runtime.spawn(async move { (join(receivers).await, join(senders).await, start.elapsed()) });
    let mut outcome = None;
    threads::run(vec![Box::new(|_| outcome = Some(runtime.block_on(all)))]);
    let (tallies, sent, elapsed) = outcome.expect("the job has run")?;
    // A running thread's time reaches the process clock only at a tick, or when the thread ends.
    drop(runtime);
    let (sent, cpu) = (sent?, cpu.elapsed());

    let tallies: Vec<Tally> = tallies?.into_iter().map(|tally| *tally).collect();
    queue.audit(&sent, &tallies)?;
    Ok(Throughput::new(&sent, elapsed, cpu, 0))
}

async fn join<R>(tasks: Vec<tokio::task::JoinHandle<R>>) -> Result<Vec<R>> {
    let mut results = Vec::new();
    for task in tasks {
        results.push(task.await?);
    }
    Ok(results)
}
