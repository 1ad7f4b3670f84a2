//! Channels: blocking, async, on one core, and idle.

use std::time::Duration;

use ringway_benches::ends::Shape;
use ringway_benches::item::Small;
use ringway_benches::queues::{Lineup, Queue, channels, tasks};
use ringway_benches::workloads::idle::{self, Waiter};
use ringway_benches::workloads::stream::Limit;
use ringway_benches::workloads::tasks::{self as on_tokio, AsyncEnds};

use super::cells::{
    BySize, Stream, by_queue, by_size, contenders, grid, label, members, round_trip, teams,
    time_and_cpu, windowed,
};
use super::worker::Worker;
use crate::plan::{Cell, Effort, Table};
use crate::results::{Metric, Sample};

const CAPACITIES: [usize; 3] = [1, 16, 1024];

pub fn tables(effort: Effort) -> Vec<Table> {
    let mut tables = Vec::new();
    for lineups in by_queue(by_size!(channels::all_bounded)) {
        let (size, small) = &lineups[0];
        let name = |what| format!("channel/{}/{what}", small.ours.name);
        let trip = round_trip(effort, size, small, 1024);
        tables.extend([
            blocking(effort, name("blocking"), &lineups, &CAPACITIES),
            Table::new(name("round-trip"), "blocking ping-pong at capacity 1024", vec![trip]),
            Table::new(name("one-core"), "every thread on one core", one_core(effort, small))
                .quick_only("cap1024"),
        ]);
    }
    let name = "channel/mpmc-unbounded/blocking".to_owned();
    tables.push(blocking(effort, name, &by_size!(channels::unbounded), &[0]));
    tables.extend(by_queue(by_size!(tasks::all)).map(|lineups| on_tasks(effort, &lineups)));
    tables.push(
        Table::new("channel/idle", "a thread that is blocked for 200 ms", idle()).full_only(),
    );
    tables
}

fn blocking(effort: Effort, name: String, lineups: &BySize<Lineup>, capacities: &[usize]) -> Table {
    let stream = Stream { keep: time_and_cpu, ..Stream::new(effort) };
    let cells =
        grid(lineups, capacities, |label, shape, members| [stream.cell(label, shape, members)]);
    Table::new(name, "threads that block", cells).quick_only("8B")
}

fn on_tasks(effort: Effort, lineups: &BySize<Lineup<AsyncEnds>>) -> Table {
    let cells = grid(lineups, &CAPACITIES, |label, shape, members| {
        [(1, "1worker"), (2, "2workers")].map(|(workers, runtime)| {
            let limit = Limit::window(effort.window(workers), shape);
            let sample =
                move |queue: &_| on_tokio::run(queue, shape, workers, limit).map(time_and_cpu);
            windowed(
                effort,
                format!("{label}/{runtime}"),
                workers,
                contenders(members.clone(), sample),
            )
        })
    });
    let name = format!("channel/{}/async", lineups[0].1.ours.name);
    Table::new(name, "tasks on tokio", cells).quick_only("8B")
}

fn one_core(effort: Effort, lineup: &Lineup) -> Vec<Cell> {
    let (family, window) = (lineup.ours.name, 2 * effort.window(1));
    let cell = |shape: Shape| {
        let sample = move |queue: &Queue| {
            Worker::OneCore.stream(family, queue.name, shape, window).map(time_and_cpu)
        };
        let contenders = contenders(members(lineup, shape), sample);
        Cell { most_samples: 3, ..Cell::new(format!("{}/8B", label(shape)), 1, window, contenders) }
    };
    let shapes = teams(&lineup.ours).into_iter().take(3);
    shapes.flat_map(|team| CAPACITIES.map(|capacity| cell(Shape::new(team, capacity)))).collect()
}

fn idle() -> Vec<Cell> {
    const ABSENCE: Duration = Duration::from_millis(200);

    let [spsc, mpsc, mpmc] = channels::all_bounded::<Small>();
    let ours = [spsc, mpsc].into_iter().flat_map(|lineup| lineup.into_members().take(1));
    let members: Vec<_> = ours.chain(mpmc.into_members()).collect();
    let cell = |(label, waiter): (&str, Waiter)| {
        let sample = move |queue: &Queue| {
            Ok(Sample::of([(Metric::CpuPercent, idle::run(queue, waiter, ABSENCE)?)]))
        };
        let cell = Cell::new(label.to_owned(), 1, ABSENCE, contenders(members.clone(), sample));
        Cell { most_samples: 1, ..cell }
    };
    [("receiver", Waiter::Receiver), ("sender", Waiter::Sender)].map(cell).into()
}
