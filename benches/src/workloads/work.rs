//! Work between a queue's calls, as a program that does something with its items has.

use std::hint::black_box;
use std::sync::LazyLock;
use std::time::Instant;

use crossbeam_utils::CachePadded;

use super::nanos_each;
use crate::ends::{Ends, Sink, Source};
use crate::item::STEP;
use crate::queues::Queue;
use crate::retry::Retry;
use crate::tally::Tally;

/// `queue`, with `nanos` of arithmetic before each push and each pop.
pub fn between_calls(queue: Queue, nanos: f64) -> Queue {
    static NANOS_PER_STEP: LazyLock<f64> = LazyLock::new(|| {
        const STEPS: u64 = 100_000;
        let time = |_| {
            let start = Instant::now();
            black_box(churn(black_box(3), STEPS));
            nanos_each(start.elapsed(), STEPS)
        };
        (0..9).map(time).fold(f64::MAX, f64::min)
    });
    queue.map(move |Ends { sources, sinks }| {
        let steps = (nanos / *NANOS_PER_STEP).round() as u64;
        Ends {
            sources: sources.into_iter().map(|end| Working::boxed(end, steps) as _).collect(),
            sinks: sinks.into_iter().map(|end| Working::boxed(end, steps) as _).collect(),
        }
    })
}

/// A chain of multiplications, each of which waits for the one before. It touches no memory.
#[inline(never)]
fn churn(state: u64, steps: u64) -> u64 {
    (0..steps).fold(state, |state, _| state.wrapping_mul(state).wrapping_add(1))
}

struct Working<E> {
    end: E,
    steps: u64,
    state: CachePadded<u64>,
}

impl<E> Working<E> {
    fn boxed(end: E, steps: u64) -> Box<Self> {
        Box::new(Self { end, steps, state: CachePadded::new(3) })
    }

    fn repeat(&mut self, count: u64, mut call: impl FnMut(&mut E, u64) -> u64) -> u64 {
        let work_and_call = |index: &u64| {
            *self.state = churn(*self.state, self.steps);
            call(&mut self.end, *index) == 1
        };
        (0..count).take_while(work_and_call).count() as u64
    }
}

impl Source for Working<Box<dyn Source>> {
    fn send(&mut self, first: u64, count: u64, retry: &mut Retry<'_>) -> u64 {
        self.repeat(count, |source, index| source.send(first + index * STEP, 1, retry))
    }
}

impl Sink for Working<Box<dyn Sink>> {
    fn receive(&mut self, tally: &mut Tally, count: u64, retry: &mut Retry<'_>) -> u64 {
        self.repeat(count, |sink, _| sink.receive(tally, 1, retry))
    }
}
