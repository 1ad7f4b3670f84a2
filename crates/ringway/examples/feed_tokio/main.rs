//! A thread that blocks on a device, and feeds its readings to a tokio task.
//!
//! ```text
//! cargo run --release --example feed_tokio
//! ```
//!
//! One channel joins the two worlds: `send` blocks the thread when the task falls behind, and
//! `recv_many_async` suspends only the task.

use std::time::Duration;
use std::{io, thread};

use ringway::channel::spsc::{self, Receiver};
use tokio::time::timeout;

/// How long the task waits before it reports that the device is quiet.
const PATIENCE: Duration = Duration::from_millis(50);

#[derive(Debug, Default, PartialEq)]
struct Summary {
    readings: usize,
    sum: u64,
    silences: usize,
}

async fn summarize(mut readings: Receiver<u64>) -> Summary {
    let (mut summary, mut batch) = (Summary::default(), Vec::new());
    loop {
        // The timeout cancels the receive, which loses nothing.
        match timeout(PATIENCE, readings.recv_many_async(&mut batch, 32)).await {
            Ok(Ok(count)) => {
                summary.readings += count;
                summary.sum += batch.drain(..).sum::<u64>();
            }
            Ok(Err(_closed)) => return summary,
            Err(_elapsed) => summary.silences += 1,
        }
    }
}

fn run(mut device: impl Iterator<Item = u64> + Send + 'static) -> io::Result<Summary> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_time().build()?;
    let (mut sender, receiver) = spsc::bounded(64);
    let task = runtime.spawn(summarize(receiver));
    // The thread drops the sender as it ends, which closes the channel and ends the task.
    let feeder = thread::spawn(move || device.try_for_each(|reading| sender.send(reading)));
    let summary = runtime.block_on(task)?;
    feeder.join().expect("the device does not panic").expect("the task outlives the thread");
    Ok(summary)
}

fn main() -> io::Result<()> {
    let device = (1..=1000).inspect(|reading| {
        if reading % 400 == 0 {
            thread::sleep(PATIENCE * 3 / 2);
        }
    });
    println!("{:?}", run(device)?);
    Ok(())
}

#[cfg(test)]
mod tests;
