//! Experiments that run the real queues under a build switch, or with another layout.

use std::env;
use std::process::Command;

use anyhow::Result;
use ringway_benches::ends::Shape;
use ringway_benches::item::{Padded, Small};
use ringway_benches::queues::{Queue, Role, ours};

use super::cells::{doubling_teams, label, nearest_shape, pair, peers};
use crate::measure;
use crate::plan::{Cell, Contender, Effort, Table, Values};
use crate::results::Metric::{Retries, Time};

pub fn tables(effort: Effort) -> Vec<Table> {
    let ablated =
        |name, title, switch| Table::new(name, title, &[Time], against_shipped(effort, switch));
    let tables = [
        ablated("experiment/false-sharing/cursors", "Cursors padded, over unpadded", "unpadded"),
        Table::new(
            "experiment/false-sharing/slots",
            "Dense slots, over a line each",
            &[Time],
            slots(effort),
        ),
        ablated("experiment/orderings", "Acquire and Release, over SeqCst", "seqcst"),
        retries(effort),
    ];
    tables.map(Table::full_only).into()
}

/// A sample from the `worker` binary, as it is built with `switch` or as it is shipped.
fn worker(effort: Effort, switch: Option<&str>, queue: &str, shape: Shape) -> Result<Values> {
    let file = format!("worker{}", env::consts::EXE_SUFFIX);
    let path = match switch {
        Some(switch) => crate::work_dir().join(switch).join("release").join(file),
        None => env::current_exe()?.with_file_name(file),
    };
    let micros = effort.window(shape.threads()).as_micros() as usize;
    let numbers =
        [shape.producers, shape.consumers, shape.capacity, micros].map(|it| it.to_string());
    let [nanos, retries]: [f64; 2] = measure::reply(Command::new(path).arg(queue).args(numbers))?;
    Ok(vec![(Time, nanos), (Retries, 1e6 * retries)])
}

/// Every queue at 1-1, and with as many more threads as it allows, as shipped and under `switch`.
fn against_shipped(effort: Effort, switch: &'static str) -> Vec<Cell> {
    let mut cells = Vec::new();
    for queue in ours::all::<Small>() {
        let shapes = [(1, 1), (4, 4)].map(|team| nearest_shape(&queue, Shape::new(team, 0)));
        for shape in shapes.into_iter().filter(|&shape| queue.allows(shape)) {
            let name = queue.name;
            let contenders = vec![
                Contender::new("as shipped", Role::Ours, move || worker(effort, None, name, shape)),
                Contender::new(switch, Role::Rival, move || {
                    worker(effort, Some(switch), name, shape)
                }),
            ];
            cells.push(Cell::of(format!("{name}/{}", label(shape)), shape.threads(), contenders));
        }
    }
    cells
}

/// The rings with 8-byte items side by side, and with each aligned to 64 bytes.
fn slots(effort: Effort) -> impl Iterator<Item = Cell> {
    ours::rings::<Small>().into_iter().zip(ours::rings::<Padded>()).flat_map(
        move |(dense, padded)| {
            let name = dense.name;
            let lineup = vec![dense.named("dense"), padded.named("padded").playing(Role::Rival)];
            [16, 1024]
                .map(pair)
                .map(|it| effort.stream((format!("{name}/{}", label(it)), it, &lineup)))
        },
    )
}

fn retries(effort: Effort) -> Table {
    // `spsc` has no CAS to fail.
    let queues = peers(ours::all::<Small>().into_iter().filter(|queue| queue.name != "spsc"));
    let cell = |team| {
        let sample = move |it: &Queue| {
            worker(effort, Some("count_retries"), it.name, nearest_shape(it, team))
        };
        Cell::new(label(team), pair(0), &queues, sample).on_threads(team.threads())
    };
    let title = "capacity 1024; `mpsc` keeps one consumer";
    Table::new("experiment/retries", title, &[Retries], doubling_teams().map(cell))
}
