//! Runs unchanged crates that depend on crossbeam's, which `[patch]` has replaced.

use rayon::prelude::*;
use std::io::Write;

fn main() {
    assert_eq!((1..=100_000u64).into_par_iter().sum::<u64>(), 5_000_050_000);
    let (sender, receiver) = crossbeam::channel::unbounded();
    for job in 0..1000 {
        let sender = sender.clone();
        rayon::spawn(move || sender.send(job).unwrap());
    }
    drop(sender);
    let next = || crossbeam::select!(recv(receiver) -> job => job.ok());
    assert_eq!(std::iter::from_fn(next).sum::<u32>(), 499_500);

    let file = std::fs::File::create("log").unwrap();
    let builder = tracing_appender::non_blocking::NonBlockingBuilder::default();
    let (mut log, guard) = builder.lossy(false).buffered_lines_limit(16).finish(file);
    (0..1000).for_each(|_| log.write_all(b"line\n").unwrap());
    drop(guard);
    assert_eq!(std::fs::read_to_string("log").unwrap().lines().count(), 1000);
}
