//! A feed of quotes that a journal and a pricer read side by side, and a publisher after both.
//!
//! ```text
//!          ┌─ journal ─┐
//!   feed ──┤           ├── publisher
//!          └─ pricer ──┘
//!
//! cargo run --release --example quotes -- journal.csv
//! ```
//!
//! With no file named, the journal is thrown away.
//!
//! Every stage reads the same quote in the same slot. The pricer leaves its result there, and no
//! price is published before its quote has been written to the journal.

use std::fs::File;
use std::io::{self, Write};
use std::process::ExitCode;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};
use std::{env, thread};

use ringway::Backoff;
use ringway::broadcast::{self, Consumer};

const SYMBOLS: [&str; 3] = ["COPPER", "NICKEL", "ZINC"];

/// Prices are in cents.
struct Quote {
    symbol: usize,
    bid: u32,
    ask: u32,
    /// Set by the pricer. `Relaxed` is enough, since a stage sees all that those before it did.
    fair: AtomicU32,
}

/// A made-up market, in which each symbol's bid takes a random walk.
fn market() -> impl Iterator<Item = Quote> {
    let (mut bids, mut noise) = ([950_000_u32, 1_600_000, 280_000], 1_u32);
    (0..SYMBOLS.len()).cycle().map(move |symbol| {
        noise = noise.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        let bid = &mut bids[symbol];
        *bid = (*bid + (noise >> 16) % 21).saturating_sub(10);
        Quote { symbol, bid: *bid, ask: *bid + 2 + (noise >> 29), fair: AtomicU32::new(0) }
    })
}

/// Calls `batch`, which returns how many quotes it has read, until the feed has ended.
fn run_stage(
    mut quotes: Consumer<Quote>,
    mut batch: impl FnMut(&mut Consumer<Quote>) -> io::Result<usize>,
) -> io::Result<()> {
    let mut backoff = Backoff::yielding();
    loop {
        let ended = quotes.is_disconnected();
        match batch(&mut quotes)? {
            0 if ended => return Ok(()),
            0 => backoff.wait(),
            _ => backoff.reset(),
        }
    }
}

/// Writes each batch with one flush. `written` trails the reading, and passes only flushed quotes.
fn journal(written: &mut Consumer<Quote>, mut file: impl Write) -> io::Result<()> {
    run_stage(written.clone(), |quotes| {
        let mut lines = Vec::new();
        let count = quotes.pop_each(usize::MAX, |Quote { symbol, bid, ask, .. }| {
            writeln!(lines, "{},{bid},{ask}", SYMBOLS[*symbol]).expect("a vector takes any write");
        });
        file.write_all(&lines)?;
        file.flush()?;
        Ok(written.pop_each(count, |_| ()))
    })
}

/// A quote's fair price is a moving average of its symbol's midpoints.
fn price(quotes: Consumer<Quote>) -> io::Result<()> {
    let mut averages = [None; SYMBOLS.len()];
    run_stage(quotes, |quotes| {
        Ok(quotes.pop_each(usize::MAX, |quote| {
            let middle = f64::from(quote.bid).midpoint(quote.ask.into());
            let average = averages[quote.symbol].get_or_insert(middle);
            *average += (middle - *average) / 8.0;
            quote.fair.store(average.round() as u32, Relaxed);
        }))
    })
}

/// Journals, prices and publishes the whole `feed`, or stops at the journal's first error.
fn run(
    feed: impl Iterator<Item = Quote>,
    file: impl Write + Send,
    mut publish: impl FnMut(&Quote) + Send,
) -> io::Result<()> {
    let (mut producer, mut written) = broadcast::bounded(4096);
    let priced = written.clone();
    let ready = Consumer::after(&[&written, &priced]);
    // A stage that has been dropped is no longer waited for, so a failed journal first says so.
    let failed = &AtomicBool::new(false);
    thread::scope(|scope| {
        let stages = [
            scope.spawn(move || {
                journal(&mut written, file).inspect_err(|_| failed.store(true, Relaxed))
            }),
            scope.spawn(|| price(priced)),
            scope.spawn(|| {
                run_stage(ready, |quotes| {
                    Ok(quotes.pop_each(usize::MAX, |quote| {
                        if !failed.load(Relaxed) {
                            publish(quote);
                        }
                    }))
                })
            }),
        ];
        for mut quote in feed.take_while(|_| !failed.load(Relaxed)) {
            let mut backoff = Backoff::yielding();
            while let Err(refused) = producer.push(quote) {
                quote = refused;
                backoff.wait();
            }
        }
        drop(producer);
        stages.into_iter().try_for_each(|stage| stage.join().expect("no stage panics"))
    })
}

fn main() -> ExitCode {
    const QUOTES: usize = 1_000_000;
    let mut latest = [0; SYMBOLS.len()];
    let publish = |quote: &Quote| latest[quote.symbol] = quote.fair.load(Relaxed);
    let feed = market().take(QUOTES);
    let outcome = match env::args_os().nth(1) {
        Some(path) => File::create(path).and_then(|file| run(feed, file, publish)),
        None => run(feed, io::sink(), publish),
    };
    if let Err(error) = outcome {
        eprintln!("cannot write the journal: {error}");
        return ExitCode::FAILURE;
    }
    println!("after {QUOTES} quotes:");
    for (symbol, cents) in SYMBOLS.iter().zip(latest) {
        println!("{symbol:8}{:>6}.{:02}", cents / 100, cents % 100);
    }
    ExitCode::SUCCESS
}

#[cfg(test)]
mod tests;
