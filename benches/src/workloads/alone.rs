//! Workloads that run on one thread.

use std::hint::black_box;
use std::time::{Duration, Instant};

use anyhow::Result;

use super::nanos_each;
use crate::ends::Shape;
use crate::item::{self, Item};
use crate::queues::Queue;
use crate::retry::Retry;
use crate::tally::Tally;

/// Pushes `depth` items and then pops them, `laps` times over. Returns the time that took.
pub fn fill_and_drain(queue: &Queue, capacity: usize, depth: u64, laps: u64) -> Result<Duration> {
    let (mut source, mut sink) = queue.open(Shape::new((1, 1), capacity))?.into_pair();
    let (mut tally, mut retry) = (Tally::default(), Retry::never());
    let start = Instant::now();
    for lap in 0..laps {
        source.send(item::id(0, lap * depth), depth, &mut retry);
        sink.receive(&mut tally, depth, &mut retry);
    }
    let elapsed = start.elapsed();
    queue.audit(&[laps * depth], &[tally])?;
    Ok(elapsed)
}

/// The nanoseconds for each item to copy batches into a buffer as large as the ring.
pub fn memcpy<T: Item>(shape: Shape, window: Duration) -> f64 {
    // One allocation gives both sides the same alignment, without which some CPUs copy slowly.
    let mut memory: Vec<T> = item::run(item::id(0, 0), shape.batch + shape.capacity).collect();
    let (batch, ring) = memory.split_at_mut(shape.batch);
    let (start, mut copied) = (Instant::now(), 0);
    while start.elapsed() < window {
        for chunk in ring.chunks_exact_mut(shape.batch) {
            black_box(chunk).copy_from_slice(black_box(batch));
            copied += shape.batch as u64;
        }
    }
    nanos_each(start.elapsed(), copied)
}
