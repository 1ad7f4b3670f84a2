//! Whole programs, in which threads and tasks really sleep. None is pinned. Each is written once,
//! for any crate's channel, and checks what it computes.

mod on_tasks;
mod on_threads;

use std::time::Duration;

use anyhow::Result;

pub use on_tasks::{on_tasks, replies};
pub use on_threads::on_threads;

use crate::ends::Shape;
use crate::queues::Queue;

/// A program with one crate's channels. It is given the number of the runtime's workers.
pub struct Program(fn(usize) -> Result<Costs>);

/// What a program spent on each item, in nanoseconds.
pub struct Costs {
    /// By the clock.
    pub time: f64,
    /// Of all its threads.
    pub cpu: f64,
    /// From a job's sending to its start, at the median. It is NaN where there are no jobs.
    pub delay: f64,
}

impl Costs {
    fn each(items: u64, time: Duration, cpu: Duration) -> Self {
        let each = |total: Duration| total.as_nanos() as f64 / items as f64;
        Self { time: each(time), cpu: each(cpu), delay: f64::NAN }
    }
}

/// Runs `program` once. One that has no tasks ignores `workers`.
pub fn run(program: &Queue<Program>, workers: usize) -> Result<Costs> {
    program.open(Shape::new((1, 1), 0))?.0(workers)
}

fn program(name: &'static str, run: fn(usize) -> Result<Costs>) -> Queue<Program> {
    Queue::new(name, move |_| Program(run))
}

/// The sum of `0..count`.
const fn sum_below(count: u64) -> u64 {
    count * (count - 1) / 2
}
