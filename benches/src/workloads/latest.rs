//! The latest value: one thread publishes flat out while another reads, or one thread does both.

use std::hint::black_box;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use crossbeam_utils::CachePadded;

use super::nanos_each;
use crate::queues::{Lineup, Queue};
use crate::threads;

/// The calls between two looks at the clock.
const RUN: u64 = 1024;

/// Which calls are timed.
#[derive(Clone, Copy)]
pub enum Calls {
    /// A publish and then a read, on one thread.
    Alone,
    /// Publishes, beside a thread that reads.
    Publishes,
    /// Reads, beside a thread that publishes.
    Reads,
}

/// A contender. It returns the nanoseconds for each call.
pub struct Latest(fn(Calls, Duration) -> Result<f64>);

/// Ours and its rival, with values of so many words.
pub fn lineup<const WORDS: usize>() -> Lineup<Latest> {
    let ours = Latest(|calls, window| {
        time(
            ringway_ring::latest::new([0; WORDS]),
            |tx, it| tx.publish(it),
            |rx| *rx.latest(),
            calls,
            window,
        )
    });
    let theirs = Latest(|calls, window| {
        time(
            triple_buffer::triple_buffer(&[0; WORDS]),
            |tx, it| tx.write(it),
            |rx| *rx.read(),
            calls,
            window,
        )
    });
    let entry = |name, Latest(run)| Queue::new(name, move |_| Latest(run));
    vec![entry("latest", ours).ours(), entry("triple_buffer", theirs)]
}

/// The nanoseconds for each of the `calls`, over `window`.
pub fn run(contender: &Queue<Latest>, calls: Calls, window: Duration) -> Result<f64> {
    contender.open(crate::ends::Shape::new((1, 1), 0))?.0(calls, window)
}

fn time<P: Send, C: Send, const WORDS: usize>(
    (producer, consumer): (P, C),
    publish: impl Fn(&mut P, [u64; WORDS]) + Send,
    read: impl Fn(&mut C) -> [u64; WORDS] + Send,
    calls: Calls,
    window: Duration,
) -> Result<f64> {
    let (mut producer, mut consumer) =
        (CachePadded::new((producer, 0)), CachePadded::new((consumer, 0, true)));
    let (tx, rx) = (&mut *producer, &mut *consumer);
    let mut publish = move || {
        tx.1 += 1;
        publish(&mut tx.0, black_box([tx.1; WORDS]));
    };
    let mut read = move || {
        let value = read(&mut rx.0);
        rx.2 &= value[0] >= rx.1 && value == [value[0]; WORDS];
        rx.1 = value[0];
    };
    let (done, mut nanos) = (&CachePadded::new(AtomicBool::new(false)), [0.0; 2]);
    if let Calls::Alone = calls {
        nanos[0] = repeat(|| (publish(), read()).0, Instant::now(), window, done);
    } else {
        let [publishes, reads] = &mut nanos;
        threads::run(vec![
            Box::new(|start| *publishes = repeat(publish, start, window, done)),
            Box::new(|start| *reads = repeat(read, start, window, done)),
        ]);
    }
    ensure!(consumer.2, "a value was torn, or older than the one before");
    Ok(nanos[usize::from(matches!(calls, Calls::Reads))])
}

/// Repeats `call` until the time is up here or on the other thread.
fn repeat(mut call: impl FnMut(), start: Instant, window: Duration, done: &AtomicBool) -> f64 {
    let mut count = 0;
    while count == 0 || start.elapsed() < window && !done.load(Relaxed) {
        (0..RUN).for_each(|_| call());
        count += RUN;
    }
    done.store(true, Relaxed);
    nanos_each(start.elapsed(), count)
}
