//! A service loop: it batches records, flushes them when the batch is full or a ticker says so, and
//! finishes what it has accepted when it is told to stop.
//!
//! ```sh
//! cargo run --release --example service
//! ```

#[cfg(test)]
mod tests;

use ringway::channel::{Receiver, RecvError, bounded, select, tick};
use std::thread;
use std::time::{Duration, Instant};

const BATCH: usize = 100;

/// Why a batch was flushed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Cause {
    Full,
    Tick,
    Shutdown,
}

/// Runs until `shutdown` gets a message or closes, or until the last sender of `work` has gone.
/// Every record whose send succeeded is flushed.
fn serve<T>(
    work: &Receiver<T>,
    ticker: &Receiver<Instant>,
    shutdown: &Receiver<()>,
    mut flush: impl FnMut(Cause, &[T]),
) {
    let mut batch = Vec::with_capacity(BATCH);
    loop {
        let cause = select! {
            recv(work) -> record => match record {
                Ok(record) => {
                    batch.push(record);
                    if batch.len() < BATCH {
                        continue;
                    }
                    Cause::Full
                }
                Err(RecvError) => break,
            },
            recv(ticker) -> _ => Cause::Tick,
            recv(shutdown) -> _ => break,
        };
        if !batch.is_empty() {
            flush(cause, &batch);
            batch.clear();
        }
    }
    // From here on the senders get their records back, so the rest is finite.
    work.close();
    batch.extend(work);
    batch.chunks(BATCH).for_each(|rest| flush(Cause::Shutdown, rest));
}

fn main() {
    let (records, work) = bounded(1024);
    // Nothing is ever sent here. Dropping the sender tells every clone of the receiver at once.
    let (stop, shutdown) = bounded(0);

    let client = thread::spawn(move || {
        let pause =
            |number| thread::sleep(Duration::from_millis(if number < 250 { 0 } else { 10 }));
        (0..)
            .inspect(|&number| pause(number))
            .take_while(|&number| records.send(number).is_ok())
            .count()
    });
    let service = thread::spawn(move || {
        let mut flushed = 0;
        serve(&work, &tick(Duration::from_millis(50)), &shutdown, |cause, batch| {
            println!("{cause:?}: {} records", batch.len());
            flushed += batch.len();
        });
        flushed
    });

    thread::sleep(Duration::from_millis(230));
    drop(stop);
    println!("{} accepted, {} flushed", client.join().unwrap(), service.join().unwrap());
}
