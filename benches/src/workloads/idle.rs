//! What a thread costs while it is blocked on a channel.

use std::thread;
use std::time::{Duration, Instant};

use anyhow::Result;
use cpu_time::ThreadTime;

use crate::ends::Shape;
use crate::queues::Queue;
use crate::retry::Retry;
use crate::tally::Tally;
use crate::{item, threads};

/// The end that is kept waiting.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Waiter {
    /// The sender, on a full channel.
    Sender,
    /// The receiver, on an empty channel.
    Receiver,
}

/// The percentage of a core that `waiter` uses while its peer stays away for `absence`.
pub fn run(channel: &Queue, waiter: Waiter, absence: Duration) -> Result<f64> {
    const CAPACITY: usize = 16;
    const ITEMS: u64 = 2 * CAPACITY as u64;

    let (mut source, mut sink) = channel.open(Shape::new((1, 1), CAPACITY))?.into_pair();
    let mut tally = Tally::default();
    let (mut sender_load, mut receiver_load) = (0.0, 0.0);
    let load = |end: Waiter, call: &mut dyn FnMut() -> u64| {
        if end != waiter {
            thread::sleep(absence);
        }
        let (start, cpu) = (Instant::now(), ThreadTime::now());
        call();
        100.0 * cpu.elapsed().div_duration_f64(start.elapsed())
    };

    let mut send = || source.send(item::id(0, 0), ITEMS, &mut Retry::never());
    let mut receive = || sink.receive(&mut tally, ITEMS, &mut Retry::never());
    threads::run(vec![
        Box::new(|_| sender_load = load(Waiter::Sender, &mut send)),
        Box::new(|_| receiver_load = load(Waiter::Receiver, &mut receive)),
    ]);

    channel.audit(&[ITEMS], &[tally])?;
    Ok(match waiter {
        Waiter::Sender => sender_load,
        Waiter::Receiver => receiver_load,
    })
}
