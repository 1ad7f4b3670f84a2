//! Zero-copy chunks, inline storage and large rings.

use std::time::Duration;

use ringway_benches::ends::Shape;
use ringway_benches::item::{Item, Large, Small};
use ringway_benches::queues::{Queue, Role, realtime};
use ringway_benches::retry::Policy;
use ringway_benches::workloads::stream::{self, Limit};
use ringway_benches::workloads::{alone, latency};

use super::cells::{
    Stream, by_queue, by_size, contenders, members, peers, percentiles, retry_grid, time,
};
use crate::plan::{Cell, Contender, Effort, Table};
use crate::results::{Metric, Sample};

pub fn tables(effort: Effort) -> Vec<Table> {
    let chunks = [64, 1024].into_iter().flat_map(|chunk| {
        [self::chunks::<Small>(effort, chunk), self::chunks::<Large>(effort, chunk)]
    });
    let title = "chunks written and read in place, at capacity 8192";
    let mut tables = vec![Table::new("realtime/chunks", title, chunks.collect())];
    tables.extend(inline_storage(effort));
    tables.extend(large_rings().map(Table::full_only));
    tables
}

fn chunks<T: Item>(effort: Effort, batch: usize) -> Cell {
    let shape = Shape { batch, ..Shape::new((1, 1), 8192) };
    let label = format!("chunk{batch}/{}B", size_of::<T>());
    let mut cell = Stream::new(effort).cell(label, shape, members(&realtime::chunks::<T>(), shape));
    cell.contenders.push(Contender::new("memcpy", Role::Reference, move || {
        Ok(Sample::of([(Metric::NsPerItem, alone::memcpy::<T>(shape, effort.window(1)))]))
    }));
    cell
}

fn inline_storage(effort: Effort) -> Vec<Table> {
    let by_capacity = [
        (16, by_size!(realtime::all_static, 16)),
        (1024, by_size!(realtime::all_static, 1024)),
        (65536, by_size!(realtime::all_static, 65536)),
    ];
    let mut cells: [(&str, Vec<Cell>); 3] = Default::default();
    for (capacity, lineups) in by_capacity {
        for ((queue, cells), lineups) in cells.iter_mut().zip(by_queue(lineups)) {
            *queue = lineups[0].1.ours.name;
            // Where the slots live does not change how threads contend, so 1-1 is enough.
            let grid = retry_grid(effort, &lineups, &[capacity]).into_iter();
            cells.extend(grid.filter(|cell| cell.threads == 2));
        }
    }
    let table = |(queue, cells)| {
        Table::new(format!("realtime/{queue}/static"), "inline storage", cells)
            .quick_only("cap1024")
    };
    cells.map(table).into()
}

fn large_rings() -> [Table; 2] {
    const CAPACITY: usize = (256 << 20) / size_of::<Large>();
    const COST: Duration = Duration::from_millis(400);

    let cell = |threads, sample: fn(&Queue) -> anyhow::Result<Sample>| {
        let contenders = contenders(peers(realtime::large::<Large>()), sample);
        vec![Cell {
            most_samples: 3,
            ..Cell::new("256MiB/64B".to_owned(), threads, COST, contenders)
        }]
    };
    let first_lap = cell(1, |ring| {
        let (times, construction) = latency::first_lap(ring, CAPACITY)?;
        let mut sample = percentiles(&times);
        sample.values.insert(Metric::ConstructionMs, 1e3 * construction.as_secs_f64());
        Ok(sample)
    });
    let throughput = cell(2, |ring| {
        let two_laps = Limit { time: Duration::MAX, items: 2 * CAPACITY as u64 };
        stream::run(ring, Shape::new((1, 1), CAPACITY), Policy::BackingOff, two_laps).map(time)
    });
    [
        Table::new("realtime/large/first-lap", "each push that fills a new `spsc` ring", first_lap),
        Table::new("realtime/large/throughput", "`spsc` after its first lap", throughput),
    ]
}
