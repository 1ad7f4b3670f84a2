//! Runs random traffic through every queue and a channel, and checks delivery and memory.
//!
//! The seed fixes each run's queue, capacity, threads and choice of calls. The scheduler supplies
//! the rest, so a failure may take several tries to repeat.

use std::process::ExitCode;
use std::time::{Duration, Instant};

use fastrand::Rng;
use ringway_testkit::allocator::{Counting, bytes_above, live_bytes};
use ringway_testkit::queue::{CAPACITIES, Feature, Subject};
use ringway_testkit::suite::memory::{AT_REST, light_use};
use ringway_testkit::traffic::Traffic;
use ringway_testkit::watchdog::Watchdog;
use ringway_testkit::{each_broadcast, each_deque, each_ring, each_unbounded, mixing, subjects};

#[global_allocator]
static ALLOCATOR: Counting = Counting;

const USAGE: &str = "usage: soak --minutes N [--seed S]";
const REPORT_EVERY: Duration = Duration::from_secs(15);

/// One queue, and its totals so far.
struct Entry {
    name: &'static str,
    run: fn(&mut Rng) -> usize,
    runs: usize,
    items: u64,
}

fn main() -> ExitCode {
    match parse(std::env::args().skip(1)) {
        Ok((duration, seed)) => {
            soak(duration, seed);
            ExitCode::SUCCESS
        }
        Err(problem) => {
            eprintln!("soak: {problem}\n{USAGE}");
            ExitCode::from(2)
        }
    }
}

fn parse(mut arguments: impl Iterator<Item = String>) -> Result<(Duration, u64), String> {
    let (mut duration, mut seed) = (None, fastrand::u64(..));
    while let Some(flag) = arguments.next() {
        let value = arguments.next().unwrap_or_default();
        let expected = |what| format!("{flag} takes {what}, not {value:?}");
        match flag.as_str() {
            "--minutes" => {
                let minutes = value.parse::<f64>().ok().filter(|&minutes| minutes > 0.0);
                let time = minutes.and_then(|n| Duration::try_from_secs_f64(n * 60.0).ok());
                duration = Some(time.ok_or_else(|| expected("a number above zero"))?);
            }
            "--seed" => seed = value.parse().map_err(|_| expected("a whole number"))?,
            _ => return Err(format!("unknown argument {flag:?}")),
        }
    }
    Ok((duration.ok_or("--minutes is missing")?, seed))
}

fn soak(duration: Duration, seed: u64) {
    println!("seed {seed} (repeat with --seed {seed})");
    let mut entries = Vec::new();
    macro_rules! enter {
        ($name:ident: $subject:ident, $($rest:tt)*) => {
            entries.push(Entry {
                name: stringify!($name),
                run: random_run::<subjects::$subject>,
                runs: 0,
                items: 0,
            });
        };
    }
    each_ring!(enter);
    each_unbounded!(enter);
    each_broadcast!(enter);
    each_deque!(enter);
    let run = |rng: &mut Rng| (0..50).map(|_| mixing::run(rng.u64(..), 100)).sum();
    entries.push(Entry { name: "channel", run, runs: 0, items: 0 });
    let run = |rng: &mut Rng| (0..20).map(|_| mixing::lossy(rng.u64(..), 300)).sum();
    entries.push(Entry { name: "lossy", run, runs: 0, items: 0 });
    let run = |rng: &mut Rng| (0..20).map(|_| mixing::replies(rng.u64(..), 300)).sum();
    entries.push(Entry { name: "oneshot", run, runs: 0, items: 0 });

    let mut rng = Rng::with_seed(seed);
    let (start, baseline) = (Instant::now(), live_bytes());
    let (mut next_report, mut most_held) = (REPORT_EVERY, 0);
    loop {
        for entry in &mut entries {
            let _watchdog = Watchdog::named(entry.name);
            entry.items += (entry.run)(&mut rng) as u64;
            entry.runs += 1;
            most_held = most_held.max(settle(baseline, entry.name));
        }
        let elapsed = start.elapsed();
        if elapsed >= duration {
            break;
        }
        if elapsed >= next_report {
            let items: u64 = entries.iter().map(|entry| entry.items).sum();
            println!("{:>6} s: {items} items", elapsed.as_secs());
            next_report += REPORT_EVERY;
        }
    }

    println!("{:<14} {:>8} {:>14}", "queue", "runs", "items");
    for entry in entries {
        println!("{:<14} {:>8} {:>14}", entry.name, entry.runs, entry.items);
    }
    println!(
        "every item arrived once, and through a queue in order; at most {most_held} bytes outlived a run"
    );
}

/// Runs one queue with a random shape, and returns the number of items moved.
fn random_run<S: Subject>(rng: &mut Rng) -> usize {
    let profile = S::PROFILE;
    let mut up_to_power = |bits: u32| {
        let most = 1 << rng.u32(..=bits);
        rng.usize(1..=most)
    };
    let mut threads = |feature| {
        if profile.has(feature) { up_to_power(4) } else { 1 }
    };
    let (producers, consumers) = (threads(Feature::ManyProducers), threads(Feature::ManyConsumers));
    let (batch, any_capacity) = (up_to_power(11), up_to_power(14));
    let capacity = if profile.has(Feature::Allocated) {
        any_capacity
    } else {
        CAPACITIES[rng.usize(..CAPACITIES.len())]
    };
    let traffic = Traffic {
        profile,
        capacity,
        producers,
        consumers,
        items: 1_000_000,
        patience: Duration::from_millis(rng.u64(1..100)),
        batch,
        seed: rng.u64(..),
    };
    if rng.bool() {
        traffic.run::<u64>(S::open(capacity))
    } else {
        traffic.run::<Box<u64>>(S::open(capacity))
    }
}

/// Lets the epoch collector catch up, and returns the bytes that are still live. The baseline is
/// that of the whole soak, so even a small leak adds up to a failure.
fn settle(baseline: usize, queue: &str) -> usize {
    for _ in 0..100 {
        let held = bytes_above(baseline);
        if held < AT_REST {
            return held;
        }
        light_use(&mut subjects::MichaelScott::open(0), 20_000);
    }
    panic!("{} bytes outlive a run of {queue}", bytes_above(baseline));
}
