//! Throughput: producers send as fast as they can, and the clock stops at the last delivery.

use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::Result;
use crossbeam_utils::CachePadded;

use super::nanos_each;
use crate::ends::{Shape, Sink, Source};
use crate::item;
use crate::queues::Queue;
use crate::retry::{Policy, Retry};
use crate::tally::Tally;
use crate::threads::{self, Job};

/// When the producers stop: at whichever of the two comes first.
#[derive(Clone, Copy, Debug)]
pub struct Limit {
    /// The time for which they send.
    pub time: Duration,
    /// The number of items that they send between them.
    pub items: u64,
}

impl Limit {
    /// Sends for `time`. An unbounded queue also has a limit on items, which bounds its backlog.
    pub fn window(time: Duration, shape: Shape) -> Self {
        Self { time, items: if shape.capacity == 0 { 2_000_000 } else { u32::MAX.into() } }
    }
}

/// What a stream measured.
#[derive(Debug)]
pub struct Throughput {
    /// The number of items delivered.
    pub items: u64,
    /// Elapsed nanoseconds for each delivered item.
    pub nanos: f64,
    /// Nanoseconds of CPU time, over all threads, for each delivered item.
    pub cpu_nanos: f64,
    /// Failed compare-and-swaps for each push or pop, in a build that counts them.
    pub retries: f64,
    /// What the poorest producer sent, as a percentage of an equal share.
    pub poorest: f64,
}

impl Throughput {
    pub(super) fn new(sent: &[u64], elapsed: Duration, cpu: Duration, retries: u64) -> Self {
        let items = sent.iter().sum();
        let fewest = sent.iter().min().map_or(0.0, |&fewest| fewest as f64);
        Self {
            items,
            nanos: nanos_each(elapsed, items),
            cpu_nanos: nanos_each(cpu, items),
            retries: retries as f64 / (2 * items) as f64,
            poorest: 100.0 * fewest * sent.len() as f64 / items as f64,
        }
    }
}

/// Streams items through a fresh queue.
pub fn run(queue: &Queue, shape: Shape, policy: Policy, limit: Limit) -> Result<Throughput> {
    let mut ends = queue.open_warm(shape)?;

    let progress = &Progress {
        quota: Quota::new(limit, shape),
        copies: if queue.broadcast { ends.sinks.len() as u64 } else { 1 },
        producers_left: AtomicUsize::new(ends.sources.len()),
        ..Progress::default()
    };
    let mut sent = vec![0; ends.sources.len()];
    let mut tallies = vec![Tally::default(); ends.sinks.len()];
    let mut finishes = vec![None; ends.sinks.len()];
    let thread_count = sent.len() + tallies.len();
    let retry = move || Retry::new(policy, thread_count);

    let mut jobs: Vec<Job<'_>> = Vec::new();
    for (index, (source, sent)) in ends.sources.drain(..).zip(&mut sent).enumerate() {
        jobs.push(Box::new(move |start| *sent = progress.produce(source, index, start, retry())));
    }
    for ((sink, tally), finish) in ends.sinks.iter_mut().zip(&mut tallies).zip(&mut finishes) {
        jobs.push(Box::new(move |_| *finish = progress.consume(&mut **sink, tally, retry())));
    }
    let (start, cpu) = threads::run(jobs);
    let cpu = cpu.elapsed();

    queue.audit(&sent, &tallies)?;
    let finish = finishes.into_iter().flatten().max().unwrap_or(start);
    Ok(Throughput::new(&sent, finish - start, cpu, progress.retries.load(Relaxed)))
}

/// What a stream's threads share.
#[derive(Default)]
struct Progress {
    quota: Quota,
    /// The deliveries of each item.
    copies: u64,
    producers_left: AtomicUsize,
    owed: AtomicU64,
    delivered: AtomicU64,
    retries: AtomicU64,
    /// Read at each failed pop, so it shares its line with nothing that changes.
    all_sent: CachePadded<AtomicBool>,
}

impl Progress {
    /// Returns the number of items sent. Dropping `source` releases receivers that block.
    fn produce(
        &self,
        mut source: Box<dyn Source>,
        index: usize,
        start: Instant,
        mut retry: Retry<'_>,
    ) -> u64 {
        let mut sent = 0;
        for count in self.quota.runs(start) {
            sent += source.send(item::id(index, sent), count, &mut retry);
        }
        self.owed.fetch_add(sent * self.copies, Relaxed);
        if self.producers_left.fetch_sub(1, AcqRel) == 1 {
            self.all_sent.store(true, Release);
        }
        self.retries.fetch_add(take_retries(), Relaxed);
        sent
    }

    /// Returns the time at which this consumer had its last item.
    fn consume(&self, sink: &mut dyn Sink, tally: &mut Tally, retry: Retry<'_>) -> Option<Instant> {
        /// How long to look for missing items before the audit reports them as lost.
        const SEARCH: Duration = Duration::from_secs(1);

        let mut retry = retry.until(&self.all_sent);
        let (mut finish, mut drained) = (None, None);
        loop {
            let received = sink.receive(tally, u64::MAX, &mut retry);
            let now = Instant::now();
            if received > 0 {
                finish = Some(now);
            }
            let delivered = self.delivered.fetch_add(received, AcqRel) + received;
            if delivered >= self.owed.load(Acquire) || now - *drained.get_or_insert(now) > SEARCH {
                self.retries.fetch_add(take_retries(), Relaxed);
                return finish;
            }
            thread::yield_now();
        }
    }
}

/// Hands the producers their work in runs, so that a faster producer sends more.
#[derive(Default)]
pub(super) struct Quota {
    time: Duration,
    items: u64,
    /// Every run is a multiple of this, so a consumer of whole chunks is left no remainder.
    batch: u64,
    claimed: CachePadded<AtomicU64>,
}

impl Quota {
    pub(super) fn new(Limit { time, items }: Limit, shape: Shape) -> Self {
        Self { time, items, batch: shape.batch as u64, claimed: CachePadded::default() }
    }

    /// The lengths of one producer's runs. They grow while they are quick, so that a fast queue
    /// seldom pays for the clock and a slow one still stops on time.
    pub(super) fn runs(&self, start: Instant) -> impl Iterator<Item = u64> + Send {
        const QUICK: Duration = Duration::from_micros(100);
        const LONGEST: u64 = 4096;

        let (mut length, mut previous) = (self.batch, None);
        std::iter::from_fn(move || {
            let now = Instant::now();
            match previous.replace(now) {
                Some(_) if now - start >= self.time => return None,
                Some(previous) if now - previous < QUICK && length < LONGEST => length *= 2,
                _ => {}
            }
            let left = self.items.saturating_sub(self.claimed.fetch_add(length, Relaxed));
            (left > 0).then_some(left.min(length))
        })
    }
}

#[cfg(ringway_ablate = "count_retries")]
use ringway_primitives::internal::take_retries;

#[cfg(not(ringway_ablate = "count_retries"))]
fn take_retries() -> u64 {
    0
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ends::Ends;
    use crate::item::{Item, Small};
    use crate::queues::baseline;

    const LIMIT: Limit = Limit { time: Duration::MAX, items: 10_000 };

    #[test]
    fn delivers_exactly_the_items_asked_for() {
        let shape = Shape::new((3, 2), 16);
        for queue in [baseline::mutex::<Small>(), baseline::mutex_sliced::<Small>()] {
            let throughput = run(&queue, shape, Policy::BackingOff, LIMIT).unwrap();
            assert_eq!(throughput.items, LIMIT.items);
        }
    }

    #[test]
    fn a_broadcast_that_shares_its_items_out_fails() {
        let sharer = baseline::mutex::<Small>().broadcasting();
        assert!(run(&sharer, Shape::new((1, 2), 0), Policy::BackingOff, LIMIT).is_err());
    }

    #[test]
    fn a_queue_that_makes_up_items_fails() {
        let forger = Queue::new("forger", |_| {
            let (tx, rx) = std::sync::mpsc::channel();
            let push = |tx: &mut std::sync::mpsc::Sender<_>, item: Small| {
                tx.send(Small::new(item.id() + item::STEP)).is_ok()
            };
            Ends::singly([tx], [rx], push, |rx| rx.try_recv().ok())
        });
        let error = run(&forger, Shape::new((1, 1), 0), Policy::BackingOff, LIMIT).unwrap_err();
        assert_eq!(error.to_string(), "the ids delivered are not the ids sent");
    }
}
