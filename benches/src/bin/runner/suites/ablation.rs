//! Experiments that run the real queues under a build switch.

use ringway_benches::ends::Shape;
use ringway_benches::item::{Padded, Small};
use ringway_benches::queues::{Queue, Role, ours};

use super::cells::{Stream, contenders, label, peers, time, windowed};
use super::experiment::{doubling_teams, nearest_shape};
use super::worker::Worker;
use crate::plan::{Cell, Contender, Effort, Table};
use crate::results::{Metric, Sample};

/// Every queue at 1-1, and with as many more threads as it allows, as shipped and under `switch`.
pub fn against_shipped(effort: Effort, switch: &'static str) -> Vec<Cell> {
    let mut cells = Vec::new();
    for queue in ours::all::<Small>() {
        let shapes = [(1, 1), (4, 4)].map(|team| nearest_shape(&queue, team));
        for shape in shapes.into_iter().filter(|&shape| queue.allows(shape)) {
            let (name, window) = (queue.name, effort.window(shape.threads()));
            let sample =
                |worker: Worker| move || worker.stream("queues", name, shape, window).map(time);
            let contenders = vec![
                Contender::new("as shipped", Role::Ours, sample(Worker::Plain)),
                Contender::new(switch, Role::Rival, sample(Worker::Ablated(switch))),
            ];
            cells.push(windowed(
                effort,
                format!("{name}/{}", label(shape)),
                shape.threads(),
                contenders,
            ));
        }
    }
    cells
}

/// The rings with their slots side by side, and with each on a cache line of its own.
pub fn padded_slots(effort: Effort) -> Table {
    let mut cells = Vec::new();
    for (dense, padded) in ours::rings::<Small>().into_iter().zip(ours::rings::<Padded>()) {
        for shape in [16, 1024].map(|capacity| Shape::new((1, 1), capacity)) {
            let members = vec![
                (Role::Ours, dense.clone().named("dense")),
                (Role::Rival, padded.clone().named("padded")),
            ];
            let label = format!("{}/{}", dense.name, label(shape));
            cells.push(Stream::new(effort).cell(label, shape, members));
        }
    }
    Table::new(
        "experiment/false-sharing/slots",
        "8-byte items, dense and aligned to 64 bytes",
        cells,
    )
}

pub fn retries(effort: Effort) -> Table {
    let cell = |team| {
        let threads = Shape::new(team, 0).threads();
        let sample = move |queue: &Queue| {
            let shape = nearest_shape(queue, team);
            let worker = Worker::Ablated("count_retries");
            let throughput = worker.stream("queues", queue.name, shape, effort.window(threads))?;
            Ok(Sample::of([(Metric::RetriesPerMillion, 1e6 * throughput.retries)]))
        };
        // `spsc` has no CAS to fail.
        let queues = ours::all::<Small>().into_iter().filter(|queue| queue.name != "spsc");
        windowed(effort, label(Shape::new(team, 0)), threads, contenders(peers(queues), sample))
    };
    let title = "capacity 1024; `mpsc` keeps one consumer";
    Table::new("experiment/retries", title, doubling_teams().map(cell).collect())
}
