//! The unbounded queues: throughput, round trips, bulk calls, idle lanes and long backlogs.

use ringway_benches::item::Small;
use ringway_benches::queues::{Queue, Role, baseline, ours, unbounded};
use ringway_benches::workloads::alone;

use super::cells::{by_size, grid, pair};
use crate::plan::{Cell, Contender, Effort, Table};
use crate::results::Metric::Time;

pub fn tables(effort: Effort) -> Vec<Table> {
    let (mut tables, mut backlogs) = (Vec::new(), Vec::new());
    for lineups in by_size!(unbounded::all) {
        let name = |what| format!("unbounded/{}/{what}", lineups[0].1[0].name);
        let cells = effort.retry_grid(&lineups, &[0]);
        tables.push(
            Table::new(name("throughput"), "single items", &[Time], cells).quick_only("backoff"),
        );
        tables.push(effort.round_trips(name("round-trip"), &lineups[..1], &[0]));
        backlogs.push(backlog(&lineups[0].1[0]));
    }
    backlogs.push(backlog(&baseline::mutex::<Small>()));

    for lineups in by_size!(unbounded::all_sliced) {
        let cells = grid(&lineups, &[0]).map(|cell| effort.stream(cell));
        tables.push(Table::new("unbounded/lanes/batch", "slices of 64 items", &[Time], cells));
    }
    let lanes = vec![
        ours::lanes_beside_idle::<Small>(1000).named("beside 1000 idle"),
        ours::lanes_beside_idle::<Small>(0).named("alone").playing(Role::Peer),
        baseline::mutex::<Small>(),
    ];
    let idle = effort.stream(("1-1/8B".to_owned(), pair(0), &lanes));
    tables.push(Table::new("unbounded/lanes/idle", "one busy lane", &[Time], [idle]));
    let title = "one thread fills the queue, then drains it";
    tables.push(Table::new("unbounded/backlog", title, &[Time], backlogs).full_only());
    tables
}

fn backlog(queue: &Queue) -> Cell {
    let contenders = [("10M queued", 10_000_000), ("1M queued", 1_000_000)].map(|(name, depth)| {
        let queue = queue.clone();
        Contender::new(name, Role::Peer, move || {
            // Otherwise only the longer backlog would outgrow the pages that the heap has kept.
            #[cfg(all(target_os = "linux", target_env = "gnu"))]
            // SAFETY: `malloc_trim` has no preconditions.
            unsafe {
                libc::malloc_trim(0);
            }
            let elapsed = alone::fill_and_drain(&queue, 0, depth, 1)?;
            Ok(vec![(Time, elapsed.as_nanos() as f64 / depth as f64)])
        })
    });
    Cell::of(queue.name, 1, contenders.into()).at_most(3)
}
