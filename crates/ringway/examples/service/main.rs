//! A service loop: it batches records, flushes them when the batch is full or a ticker says so, and
//! finishes what it has accepted when it is told to stop. It then replies with how much it has done.
//!
//! ```sh
//! cargo run --release --example service
//! ```

#[cfg(test)]
mod tests;

use ringway::channel::{Receiver, RecvError, bounded, oneshot, select, tick};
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
/// Every record whose send succeeded is flushed, and whoever sent that message is told how many.
fn serve<T>(
    work: &Receiver<T>,
    ticker: &Receiver<Instant>,
    shutdown: &Receiver<oneshot::Sender<usize>>,
    mut flush: impl FnMut(Cause, &[T]),
) {
    let (mut batch, mut flushed, mut reply) = (Vec::with_capacity(BATCH), 0, None);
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
            recv(shutdown) -> request => {
                reply = request.ok();
                break;
            }
        };
        if !batch.is_empty() {
            flush(cause, &batch);
            flushed += batch.len();
            batch.clear();
        }
    }
    // From here on the senders get their records back, so the rest is finite.
    work.close();
    batch.extend(work);
    batch.chunks(BATCH).for_each(|rest| flush(Cause::Shutdown, rest));
    if let Some(reply) = reply {
        // If the one who asked has stopped waiting, that is no error.
        _ = reply.send(flushed + batch.len());
    }
}

fn main() {
    let (records, work) = bounded(1024);
    let (stop, shutdown) = bounded(0);

    let client = thread::spawn(move || {
        let pause =
            |number| thread::sleep(Duration::from_millis(if number < 250 { 0 } else { 10 }));
        (0..)
            .inspect(|&number| pause(number))
            .take_while(|&number| records.send(number).is_ok())
            .count()
    });
    thread::spawn(move || {
        serve(&work, &tick(Duration::from_millis(50)), &shutdown, |cause, batch| {
            println!("{cause:?}: {} records", batch.len());
        });
    });

    thread::sleep(Duration::from_millis(230));
    let (reply, mut flushed) = oneshot::channel();
    stop.send(reply).expect("the service runs until it is stopped");
    let flushed = flushed.recv().expect("the service replies");
    println!("{} accepted, {flushed} flushed", client.join().unwrap());
}
