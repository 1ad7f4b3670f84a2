//! The broadcast ring: consumers side by side, in a chain, and a round trip.

use ringway_benches::ends::Shape;
use ringway_benches::queues::broadcast;

use super::cells::{BySize, by_size, label};
use crate::plan::{Effort, Table};
use crate::results::Metric::Time;

pub fn tables(effort: Effort) -> Vec<Table> {
    let streams = |name, title, lineups: &BySize, consumers: &[usize]| {
        let mut cells = Vec::new();
        for shape in consumers.iter().map(|&count| Shape::new((1, count), 1024)) {
            let cell = |(size, lineup): &(_, _)| {
                effort.stream((format!("{}/{size}", label(shape)), shape, lineup))
            };
            cells.extend(lineups.iter().map(cell));
        }
        Table::new(name, title, &[Time], cells)
    };
    let tables =
        by_size!(broadcast::fan).zip(by_size!(broadcast::chain)).flat_map(|(fan, chain)| {
            [
                streams("broadcast/throughput", "each consumer reads each item", &fan, &[1, 2, 4]),
                streams("broadcast/chain", "three stages", &chain, &[3]),
                effort.round_trips("broadcast/round-trip".to_owned(), &fan, &[1024]),
            ]
        });
    tables.collect()
}
