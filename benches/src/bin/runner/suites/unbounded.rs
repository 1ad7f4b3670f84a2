//! The unbounded queues: throughput, bulk calls, idle lanes and long backlogs.

use std::time::Duration;

use ringway_benches::ends::Shape;
use ringway_benches::item::Small;
use ringway_benches::queues::{Queue, Role, baseline, ours, unbounded};
use ringway_benches::workloads::alone;

use super::cells::{Stream, by_queue, by_size, grid, label, retry_grid, round_trip};
use crate::plan::{Cell, Contender, Effort, Table};
use crate::results::{Metric, Sample};

pub fn tables(effort: Effort) -> Vec<Table> {
    let (mut tables, mut backlogs) = (Vec::new(), Vec::new());
    for lineups in by_queue(by_size!(unbounded::all)) {
        let (size, small) = &lineups[0];
        let name = |what| format!("unbounded/{}/{what}", small.ours.name);
        let cells = retry_grid(effort, &lineups, &[0]);
        tables.push(Table::new(name("throughput"), "single items", cells).quick_only("backoff"));
        let cells = vec![round_trip(effort, size, small, 0)];
        tables.push(Table::new(name("round-trip"), "ping-pong", cells));
        backlogs.push(backlog(&small.ours));
    }
    backlogs.push(backlog(&baseline::mutex::<Small>()));

    let cell = |label, shape, members| [Stream::new(effort).cell(label, shape, members)];
    let bulk = grid(&by_size!(unbounded::lanes_sliced), &[0], cell);
    tables.extend([
        Table::new("unbounded/lanes/batch", "slices of 64 items", bulk),
        Table::new("unbounded/lanes/idle", "one busy lane", vec![idle_lanes(effort)]),
        Table::new("unbounded/backlog", "one thread fills the queue, then drains it", backlogs)
            .full_only(),
    ]);
    tables
}

fn idle_lanes(effort: Effort) -> Cell {
    let shape = Shape::new((1, 1), 0);
    let members = vec![
        (Role::Ours, ours::lanes_beside_idle::<Small>(1000).named("beside 1000 idle")),
        (Role::Reference, ours::lanes::<Small>().named("alone")),
        (Role::Reference, baseline::mutex::<Small>()),
    ];
    Stream::new(effort).cell(format!("{}/8B", label(shape)), shape, members)
}

fn backlog(queue: &Queue) -> Cell {
    let depths =
        [("10M queued", Role::Ours, 10_000_000), ("1M queued", Role::Reference, 1_000_000)];
    let contenders = depths.map(|(name, role, depth)| {
        let queue = queue.clone();
        Contender::new(name, role, move || {
            // Otherwise only the longer backlog would outgrow the pages that the heap has kept.
            #[cfg(all(target_os = "linux", target_env = "gnu"))]
            // SAFETY: `malloc_trim` has no preconditions.
            unsafe {
                libc::malloc_trim(0);
            }
            let elapsed = alone::fill_and_drain(&queue, 0, depth, 1)?;
            Ok(Sample::of([(Metric::NsPerItem, elapsed.as_nanos() as f64 / depth as f64)]))
        })
    });
    let cell = Cell::new(queue.name.to_owned(), 1, Duration::from_millis(150), contenders.into());
    Cell { most_samples: 3, ..cell }
}
