//! Ping-pong: one item goes out through one queue, and comes back through another.

use std::sync::atomic::{AtomicBool, Ordering::Release};
use std::time::Duration;

use anyhow::Result;
use crossbeam_utils::CachePadded;

use super::nanos_each;
use crate::ends::Shape;
use crate::queues::{Queue, baseline};
use crate::retry::{Policy, Retry};
use crate::tally::Tally;
use crate::{item, threads};

const TRIPS_PER_READING: u64 = 32;

/// The mean nanoseconds for a round trip, over `window`.
pub fn run(queue: &Queue, capacity: usize, window: Duration) -> Result<f64> {
    let readings = readings(queue, capacity, window)?;
    Ok(nanos_each(readings.iter().sum(), readings.len() as u64 * TRIPS_PER_READING))
}

/// The nanoseconds that a bare cache line takes to go between the first two cores and back, now.
pub fn probe() -> Result<f64> {
    let mut readings = readings(&baseline::cache_line(), 0, Duration::from_micros(250))?;
    readings.sort_unstable();
    Ok(nanos_each(readings[readings.len() / 2], TRIPS_PER_READING))
}

fn readings(queue: &Queue, capacity: usize, window: Duration) -> Result<Vec<Duration>> {
    const FEWEST_READINGS: usize = 5;

    let shape = Shape::new((1, 1), capacity);
    let (mut ping, mut pinged) = queue.open_warm(shape)?.into_pair();
    let (mut pong, mut ponged) = queue.open_warm(shape)?.into_pair();
    let done = &CachePadded::new(AtomicBool::new(false));
    let (mut there, mut back) = (Tally::default(), Tally::default());
    let mut readings = Vec::with_capacity(4096);

    threads::run(vec![
        Box::new(|start| {
            let mut retry = Retry::new(Policy::Tight, 2);
            let (mut trips, mut before) = (0, start.elapsed());
            while before < window || readings.len() < FEWEST_READINGS {
                for _ in 0..TRIPS_PER_READING {
                    ping.send(item::id(0, trips), 1, &mut retry);
                    trips += ponged.receive(&mut back, 1, &mut retry);
                }
                let now = start.elapsed();
                readings.push(now - before);
                before = now;
            }
            done.store(true, Release);
            drop(ping);
        }),
        Box::new(|_| {
            let mut retry = Retry::new(Policy::Tight, 2).until(done);
            let mut trips = 0;
            while pinged.receive(&mut there, 1, &mut retry) == 1 {
                trips += pong.send(item::id(0, trips), 1, &mut retry);
            }
        }),
    ]);

    for tally in [there, back] {
        queue.audit(&[readings.len() as u64 * TRIPS_PER_READING], &[tally])?;
    }
    Ok(readings)
}
