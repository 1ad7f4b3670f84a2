//! The bounded queues: throughput, round trips, bursts, work between calls, and batches.

use ringway_benches::queues::bounded;
use ringway_benches::workloads::latency;

use super::cells::{BySize, by_size, grid, pair, percentiles};
use crate::plan::{Cell, Effort, Table};
use crate::results::Metric::{Median, P99, Time};

pub fn tables(effort: Effort) -> Vec<Table> {
    let mut tables = Vec::new();
    for lineups in by_size!(bounded::all) {
        let name = |what| format!("ring/{}/{what}", lineups[0].1[0].name);
        let streams = effort.retry_grid(&lineups, &[8, 16, 64, 1024, 65536]);
        let streams = Table::new(name("throughput"), "single items", &[Time], streams);
        let others = [
            effort.round_trips(name("round-trip"), &lineups, &[8, 1024]),
            bursts(name("bursts"), &lineups).quick_only("8B"),
            effort.working(name("work"), &lineups[0].1),
        ];
        match lineups[0].1[0].name {
            "lockfree" => {
                tables.push(streams.quick_only("cap16,cap1024,cap65536/backoff"));
                tables.extend(others.map(|table| table.quick_only("cap1024")));
            }
            _ => tables.extend([streams].into_iter().chain(others)),
        }
    }
    for lineups in by_size!(bounded::all_sliced) {
        let name = format!("ring/{}/batch", lineups[0].1[0].name);
        let cells = grid(&lineups, &[1024, 65536]).map(|cell| effort.stream(cell));
        tables
            .push(Table::new(name, "slices of 64 items", &[Time], cells).quick_only("1-1/cap1024"));
    }
    tables
}

fn bursts(name: String, lineups: &BySize) -> Table {
    let (shape, mut cells) = (pair(1024), Vec::new());
    for length in [4, 24, 256] {
        cells.extend(lineups.iter().map(|(size, lineup)| {
            let sample = move |queue: &_| Ok(percentiles(&latency::bursts(queue, shape, length)?));
            Cell::new(format!("burst{length}/{size}"), shape, lineup, sample)
        }));
    }
    let title = "from the first push to the last pop, after 20 µs of quiet, at capacity 1024";
    Table::new(name, title, &[Median, P99], cells)
}
