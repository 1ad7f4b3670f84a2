//! The cost of one push and one pop with no other thread near the queue, as criterion finds it.

use std::fs;
use std::time::Duration;

use anyhow::{Context, Result};
use criterion::Criterion;
use ringway_benches::item::Small;
use ringway_benches::queues::{Lineup, Queue, bounded, unbounded};
use ringway_benches::workloads::alone::fill_and_drain;

use super::cells::pair;
use crate::plan::{Cell, Effort, Table, Values};
use crate::results::Metric::Time;

/// Items are pushed this many at a time, and then popped.
const DEPTH: u64 = 256;

pub fn tables(_: Effort) -> Vec<Table> {
    let table = |lineup: Lineup| {
        let (family, shape) = (lineup[0].name, pair(if lineup[0].unbounded { 0 } else { 1024 }));
        let cell = Cell::new("8B", shape, &lineup, move |it| estimate(family, it, shape.capacity));
        let cells = [cell.on_threads(1).at_most(1)];
        Table::new(format!("single-thread/{family}"), "a push and a pop", &[Time], cells)
            .full_only()
    };
    bounded::all::<Small>().into_iter().chain(unbounded::all::<Small>()).map(table).collect()
}

fn estimate(family: &str, queue: &Queue, capacity: usize) -> Result<Values> {
    let time = |laps| fill_and_drain(queue, capacity, DEPTH, laps);
    time(1)?;
    let home = crate::work_dir().join("criterion");
    let mut criterion = Criterion::default()
        .output_directory(&home)
        .warm_up_time(Duration::from_millis(50))
        .measurement_time(Duration::from_millis(150))
        .sample_size(20)
        .nresamples(2000);
    criterion.benchmark_group(family).bench_function(queue.name, |bencher| {
        bencher.iter_custom(|items| {
            let laps = items.div_ceil(DEPTH);
            let elapsed = time(laps).expect("the queue delivers what it was given");
            elapsed.mul_f64(items as f64 / (laps * DEPTH) as f64)
        });
    });
    let json = fs::read(home.join(family).join(queue.name).join("new/estimates.json"))?;
    let median =
        serde_json::from_slice::<serde_json::Value>(&json)?["median"]["point_estimate"].as_f64();
    Ok(vec![(Time, median.context("criterion's estimates have no median")?)])
}
