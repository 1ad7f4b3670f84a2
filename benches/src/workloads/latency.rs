//! The distribution of single operations' times.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use cpu_time::ThreadTime;
use crossbeam_utils::CachePadded;
use hdrhistogram::Histogram;

use super::nanos_each;
use crate::ends::Shape;
use crate::queues::Queue;
use crate::retry::{Policy, Retry};
use crate::tally::Tally;
use crate::{Unavailable, item, threads};

const NEEDS_TWO_CORES: Unavailable = Unavailable("a sender that watches the clock needs a core");

/// A schedule of sends: `bursts` times, `burst` items at once, every `period`.
#[derive(Clone, Copy, Debug)]
pub struct Load {
    /// The number of bursts.
    pub bursts: u32,
    /// The items in a burst.
    pub burst: u64,
    /// The time from one burst to the next.
    pub period: Duration,
}

impl Load {
    /// `burst` items every `micros` microseconds, for 30 ms.
    pub fn every(micros: u32, burst: u64) -> Self {
        Self { bursts: 30_000 / micros, burst, period: Duration::from_micros(micros.into()) }
    }
}

/// Times in nanoseconds, to three significant figures.
pub type Times = Histogram<u64>;

fn times() -> Result<Times> {
    Ok(Histogram::new_with_max(threads::PATIENCE.as_nanos() as u64, 3)?)
}

/// One-way latency, and the CPU nanoseconds for each item: the consumer's, and the sends'.
///
/// An item's time runs from when it was due to be sent, so a stall counts against every item that
/// it delays, and not only against the one in flight.
pub fn one_way(queue: &Queue, shape: Shape, policy: Policy, load: Load) -> Result<(Times, f64)> {
    /// Lets both threads leave the barrier before the first item is due.
    const LEAD: Duration = Duration::from_micros(200);

    ensure!(threads::fit(2), NEEDS_TWO_CORES);
    let (mut source, mut sink) = queue.open_warm(shape)?.into_pair();
    let schedule =
        |start: Instant| (0..load.bursts).map(move |burst| start + LEAD + load.period * burst);
    let (mut tally, mut times) = (Tally::default(), times()?);
    let (mut sending, mut receiving) = (Duration::ZERO, Duration::ZERO);

    threads::run(vec![
        Box::new(|start| {
            let (mut retry, mut sent, mut spent) = (Retry::new(policy, 2), 0, Duration::ZERO);
            for due in schedule(start) {
                let began = spin_until(due);
                sent += source.send(item::id(0, sent), load.burst, &mut retry);
                spent += began.elapsed();
            }
            sending = spent;
        }),
        Box::new(|start| {
            let (mut retry, cpu) = (Retry::new(policy, 2), ThreadTime::now());
            for due in schedule(start) {
                for _ in 0..load.burst {
                    sink.receive(&mut tally, 1, &mut retry);
                    times.saturating_record(due.elapsed().as_nanos() as u64);
                }
            }
            receiving = cpu.elapsed();
        }),
    ]);

    let items = u64::from(load.bursts) * load.burst;
    queue.audit(&[items], &[tally])?;
    Ok((times, nanos_each(sending + receiving, items)))
}

/// Runs `sample` while a thread that never sleeps shares the consumer's core.
pub fn beside_busy_thread<R>(sample: impl FnOnce() -> Result<R>) -> Result<R> {
    let done = CachePadded::new(AtomicBool::new(false));
    thread::scope(|scope| {
        let busy = scope.spawn(|| {
            let pinned = threads::pin(1);
            while !done.load(Relaxed) {}
            pinned
        });
        let result = sample();
        done.store(true, Relaxed);
        ensure!(busy.join().is_ok_and(|pinned| pinned), Unavailable("no second core to pin it to"));
        result
    })
}

/// The time from the first push of a burst to its last pop. Each burst follows a quiet gap that
/// starts when the one before has arrived, so a stall spoils only the burst that it hits.
pub fn bursts(queue: &Queue, shape: Shape, length: u64) -> Result<Times> {
    const BURSTS: u64 = 400;
    const GAP: Duration = Duration::from_micros(20);

    ensure!(threads::fit(2), NEEDS_TWO_CORES);
    let (mut source, mut sink) = queue.open_warm(shape)?.into_pair();
    let (mut tally, arrived) = (Tally::default(), CachePadded::new(AtomicU64::new(0)));
    let (mut starts, mut ends) = (Vec::new(), Vec::new());

    threads::run(vec![
        Box::new(|_| {
            let mut retry = Retry::new(Policy::Tight, 2);
            starts = Vec::from_iter((0..BURSTS).map(|burst| {
                while arrived.load(Relaxed) < burst {}
                let start = spin_until(Instant::now() + GAP);
                source.send(item::id(0, burst * length), length, &mut retry);
                start
            }));
        }),
        Box::new(|_| {
            let mut retry = Retry::new(Policy::Tight, 2);
            ends = Vec::from_iter((0..BURSTS).map(|burst| {
                arrived.store(burst, Relaxed);
                sink.receive(&mut tally, length, &mut retry);
                Instant::now()
            }));
        }),
    ]);

    queue.audit(&[BURSTS * length], &[tally])?;
    let mut times = times()?;
    for (start, end) in starts.into_iter().zip(ends) {
        times.saturating_record((end - start).as_nanos() as u64);
    }
    Ok(times)
}

/// Returns the first reading of the clock that is not before `due`.
fn spin_until(due: Instant) -> Instant {
    std::iter::repeat_with(Instant::now).find(|&now| now >= due).unwrap_or(due)
}

/// The time of each push that fills a fresh ring, and the time that it took to make the ring.
pub fn first_lap(queue: &Queue, capacity: usize) -> Result<(Times, Duration)> {
    let (mut tally, mut times, mut retry) = (Tally::default(), times()?, Retry::never());
    let start = Instant::now();
    let (mut source, mut sink) = queue.open(Shape::new((1, 1), capacity))?.into_pair();
    let construction = start.elapsed();

    let mut before = Instant::now();
    for index in 0..capacity as u64 {
        source.send(item::id(0, index), 1, &mut retry);
        let now = Instant::now();
        times.saturating_record((now - before).as_nanos() as u64);
        before = now;
    }

    sink.receive(&mut tally, capacity as u64, &mut retry);
    queue.audit(&[capacity as u64], &[tally])?;
    Ok((times, construction))
}
