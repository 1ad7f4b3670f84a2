//! Zero-copy chunks, inline storage, the latest value and large rings.

use std::time::Duration;

use ringway_benches::ends::Shape;
use ringway_benches::item::{Item, Large, Small};
use ringway_benches::queues::{Role, realtime};
use ringway_benches::retry::Policy;
use ringway_benches::workloads::latest::{self, Calls};
use ringway_benches::workloads::stream::{self, Limit};
use ringway_benches::workloads::{alone, latency};

use super::cells::{by_size, pair, percentiles, streamed};
use crate::plan::{Cell, Contender, Effort, Table};
use crate::results::Metric::{Construction, Max, Median, P99, P999, Time};

pub fn tables(effort: Effort) -> Vec<Table> {
    let cells = [64, 1024].map(|it| [chunks::<Small>(effort, it), chunks::<Large>(effort, it)]);
    let title = "chunks written and read in place, at capacity 8192";
    let mut tables =
        vec![Table::new("realtime/chunks", title, &[Time], cells.into_iter().flatten())];

    let small = by_size!(realtime::all_static, 16).zip(by_size!(realtime::all_static, 1024));
    for ((small, medium), large) in small.zip(by_size!(realtime::all_static, 65536)) {
        let name = format!("realtime/{}/static", small[0].1[0].name);
        let sizes = [(small, 16), (medium, 1024), (large, 65536)];
        let cells =
            sizes.iter().flat_map(|(lineups, capacity)| effort.retry_grid(lineups, &[*capacity]));
        // Where the slots live does not change how threads contend, so 1-1 is enough.
        let cells = cells.filter(|cell| cell.threads == 2);
        tables.push(Table::new(name, "inline storage", &[Time], cells).quick_only("cap1024"));
    }
    tables.push(latest_value(effort));
    tables.extend(large_rings().map(Table::full_only));
    tables
}

fn latest_value(effort: Effort) -> Table {
    let ways =
        [("alone", Calls::Alone, 1), ("publish", Calls::Publishes, 2), ("read", Calls::Reads, 2)];
    let sizes = [("8B", latest::lineup::<1>()), ("64B", latest::lineup::<8>())];
    let cells = sizes.iter().flat_map(|(size, lineup)| {
        ways.map(|(way, calls, threads)| {
            let sample =
                move |it: &_| Ok(vec![(Time, latest::run(it, calls, effort.window(threads))?)]);
            Cell::new(format!("{way}/{size}"), pair(0), lineup, sample).on_threads(threads)
        })
    });
    Table::new("realtime/latest", "on one thread, and with both sides flat out", &[Time], cells)
}

fn chunks<T: Item>(effort: Effort, batch: usize) -> Cell {
    let (label, shape) =
        (format!("chunk{batch}/{}B", size_of::<T>()), Shape { batch, ..pair(8192) });
    let mut cell = effort.stream((label, shape, &realtime::chunks::<T>()));
    let memcpy = move || Ok(vec![(Time, alone::memcpy::<T>(shape, effort.window(1)))]);
    cell.contenders.push(Contender::new("memcpy", Role::Reference, memcpy));
    cell
}

fn large_rings() -> [Table; 2] {
    const CAPACITY: usize = (256 << 20) / size_of::<Large>();

    let (rings, shape) = (realtime::large::<Large>(), pair(CAPACITY));
    let first_lap = Cell::new("256MiB/64B", shape, &rings, |ring| {
        let (times, construction) = latency::first_lap(ring, CAPACITY)?;
        Ok([percentiles(&times), vec![(Construction, construction.as_nanos() as f64)]].concat())
    });
    let throughput = Cell::new("256MiB/64B", shape, &rings, move |ring| {
        let two_laps = Limit { time: Duration::MAX, items: 2 * CAPACITY as u64 };
        stream::run(ring, shape, Policy::BackingOff, two_laps).map(streamed)
    });
    let (title, metrics) =
        ("each push that fills a new `spsc` ring", &[Median, P99, P999, Max, Construction]);
    [
        Table::new(
            "realtime/large/first-lap",
            title,
            metrics,
            [first_lap.on_threads(1).at_most(3)],
        ),
        Table::new(
            "realtime/large/throughput",
            "after that lap",
            &[Time],
            [throughput.unprobed().at_most(2)],
        ),
    ]
}
