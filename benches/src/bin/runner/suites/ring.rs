//! The bounded queues: throughput, round trips and batches.

use ringway_benches::queues::bounded;

use super::cells::{RING_CAPACITIES, Stream, by_queue, by_size, grid, retry_grid, round_trip};
use crate::plan::{Effort, Table};

pub fn tables(effort: Effort) -> Vec<Table> {
    let mut tables = Vec::new();
    for lineups in by_queue(by_size!(bounded::all)) {
        let queue = lineups[0].1.ours.name;
        let cells = retry_grid(effort, &lineups, &RING_CAPACITIES);
        tables.push(Table::new(format!("ring/{queue}/throughput"), "single items", cells));

        let cells = lineups.iter().map(|(size, lineup)| round_trip(effort, size, lineup, 1024));
        let title = "ping-pong at capacity 1024";
        tables.push(Table::new(format!("ring/{queue}/round-trip"), title, cells.collect()));
    }
    for lineups in by_queue(by_size!(bounded::all_sliced)) {
        let name = format!("ring/{}/batch", lineups[0].1.ours.name);
        let cell = |label, shape, members| [Stream::new(effort).cell(label, shape, members)];
        let cells = grid(&lineups, &[1024, 65536], cell);
        tables.push(Table::new(name, "slices of 64 items", cells).quick_only("cap1024"));
    }
    tables
}
