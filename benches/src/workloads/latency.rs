//! The distribution of single operations' times.

use std::time::{Duration, Instant};

use anyhow::Result;
use cpu_time::ThreadTime;
use hdrhistogram::Histogram;

use super::percent;
use crate::ends::Shape;
use crate::queues::Queue;
use crate::retry::{Policy, Retry};
use crate::tally::{self, Tally};
use crate::{item, threads};

/// A schedule of sends: `burst` items at once, every `period`.
#[derive(Clone, Copy, Debug)]
pub struct Load {
    /// The items in a burst.
    pub burst: u64,
    /// The time from one burst to the next.
    pub period: Duration,
}

/// Times in nanoseconds, to three significant figures.
pub type Times = Histogram<u64>;

fn times() -> Result<Times> {
    Ok(Histogram::new_with_max(threads::PATIENCE.as_nanos() as u64, 3)?)
}

/// One-way latency, and the percentage of a core that the consumer used.
///
/// An item's time runs from when it was due to be sent, so a stall counts against every item that
/// it delays, and not only against the one in flight.
pub fn one_way(
    queue: &Queue,
    capacity: usize,
    policy: Policy,
    load: Load,
    window: Duration,
) -> Result<(Times, f64)> {
    /// Lets both threads leave the barrier before the first item is due.
    const LEAD: Duration = Duration::from_micros(200);

    let (mut source, mut sink) = queue.open_warm(Shape::new((1, 1), capacity))?.into_pair();
    let bursts = window.div_duration_f64(load.period) as u32;
    let schedule =
        |start: Instant| (0..bursts).map(move |burst| start + LEAD + load.period * burst);
    let (mut tally, mut times, mut consumer_load) = (Tally::default(), times()?, 0.0);

    threads::run(vec![
        Box::new(|start| {
            let (mut retry, mut sent) = (Retry::new(policy, 2), 0);
            for due in schedule(start) {
                while Instant::now() < due {}
                sent += source.send(item::id(0, sent), load.burst, &mut retry);
            }
        }),
        Box::new(|start| {
            let (mut retry, cpu) = (Retry::new(policy, 2), ThreadTime::now());
            for due in schedule(start) {
                for _ in 0..load.burst {
                    sink.receive(&mut tally, 1, &mut retry);
                    times.saturating_record(due.elapsed().as_nanos() as u64);
                }
            }
            consumer_load = percent(cpu.elapsed(), start.elapsed());
        }),
    ]);

    tally::audit(&[u64::from(bursts) * load.burst], &[tally], queue.ordered)?;
    Ok((times, consumer_load))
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
    tally::audit(&[capacity as u64], &[tally], queue.ordered)?;
    Ok((times, construction))
}
