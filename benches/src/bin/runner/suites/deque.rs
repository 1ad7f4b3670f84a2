//! The work-stealing deque: its owner, its thieves, and the injector.

use ringway_benches::ends::Shape;
use ringway_benches::queues::deque::{self, Taker};
use ringway_benches::workloads::alone::fill_and_drain;

use super::cells::{label, pair};
use crate::plan::{Cell, Effort, Table};
use crate::results::Metric::Time;

const FLAVOURS: [(&str, bool); 2] = [("lifo", true), ("fifo", false)];

pub fn tables(effort: Effort) -> Vec<Table> {
    let owner = FLAVOURS.into_iter().flat_map(|(flavour, lifo)| {
        [16, 1024].map(|depth| {
            const TASKS: u64 = 1 << 19;
            let time = move |it: &_| fill_and_drain(it, 1024, depth, TASKS / depth);
            let sample = move |it: &_| Ok(vec![(Time, time(it)?.as_nanos() as f64 / TASKS as f64)]);
            let lineup = deque::workers(lifo, Taker::Owner);
            Cell::new(format!("{flavour}/depth{depth}"), pair(0), &lineup, sample).on_threads(1)
        })
    });
    let robbed = |taker| {
        FLAVOURS.into_iter().flat_map(move |(flavour, lifo)| {
            [(1, 1), (1, 4)].map(|team| Shape::new(team, 1024)).map(|shape| {
                effort.stream((
                    format!("{flavour}/{}", label(shape)),
                    shape,
                    &deque::workers(lifo, taker),
                ))
            })
        })
    };
    let injector = [("singly", Taker::Steal), ("batched", Taker::Batch)].into_iter().flat_map(
        |(how, taker)| {
            [(1, 1), (4, 4)].map(|team| Shape::new(team, 0)).map(|shape| {
                effort.stream((format!("{}/{how}", label(shape)), shape, &deque::injectors(taker)))
            })
        },
    );
    vec![
        Table::new("deque/owner", "the owner pushes so many, and pops them", &[Time], owner),
        Table::new("deque/steal", "thieves take one at a time", &[Time], robbed(Taker::Steal)),
        Table::new("deque/batch", "thieves take batches", &[Time], robbed(Taker::Batch)),
        Table::new("deque/injector", "the shared queue", &[Time], injector),
    ]
}
