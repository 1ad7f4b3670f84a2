//! Channels: blocking, async, on one core, at moderate rates, short-lived, idle, and in programs.

use std::time::Duration;

use ringway_benches::ends::Shape;
use ringway_benches::item::Small;
use ringway_benches::programs::{self, Costs, Program};
use ringway_benches::queues::{Lineup, Queue, Role, channels, select, tasks};
use ringway_benches::retry::Policy;
use ringway_benches::workloads::idle::{self, Waiter};
use ringway_benches::workloads::latency::{self, Load};
use ringway_benches::workloads::lives;
use ringway_benches::workloads::tasks::{self as on_tokio, AsyncEnds};

use super::cells::{by_size, grid, label, pair, peers, percentiles, streamed};
use crate::plan::{Cell, Effort, Table, Values};
use crate::results::Metric::{self, Bytes, Cpu, Median, P99, Poorest, Time};

const CAPACITIES: [usize; 3] = [1, 16, 1024];
const RUNTIMES: [(usize, &str); 2] = [(1, "1worker"), (2, "2workers")];

pub fn tables(effort: Effort) -> Vec<Table> {
    channels::prime();
    let blocking = |name, lineups: &[(&str, Lineup)], capacities: &[usize]| {
        let cells = grid(lineups, capacities).map(|cell| effort.stream(cell));
        Table::new(name, "threads that block", &[Time, Cpu], cells).quick_only("8B")
    };
    let mut tables = Vec::new();
    for lineups in by_size!(channels::bounded) {
        let name = |what| format!("channel/{}/{what}", lineups[0].1[0].name);
        let few = grid(&lineups[..1], &CAPACITIES).filter(|(_, shape, _)| shape.producers <= 4);
        let confined =
            few.map(|cell| Cell { confined: true, ..effort.stream(cell).on_threads(1).at_most(3) });
        tables.extend([
            blocking(name("blocking"), &lineups, &CAPACITIES),
            effort.round_trips(name("round-trip"), &lineups[..1], &[1, 1024]),
            Table::new(name("one-core"), "every thread on one core", &[Time], confined),
        ]);
    }
    for lineups in by_size!(channels::unbounded) {
        tables.push(blocking("channel/mpmc-unbounded/blocking".to_owned(), &lineups, &[0]));
    }
    let bounded = tasks::all::<Small>().into_iter().map(|lineup| (lineup, &CAPACITIES[..]));
    for (lineup, capacities) in bounded.chain([(tasks::unbounded::<Small>(), &[0][..])]) {
        let lineups = [("8B", lineup)];
        let name = |what| format!("channel/{}/{what}", lineups[0].1[0].name);
        let cells = grid(&lineups, capacities).flat_map(|(label, shape, lineup)| {
            RUNTIMES.map(|(workers, runtime)| {
                on_tasks(effort, format!("{label}/{runtime}"), shape, lineup, workers)
            })
        });
        tables.push(Table::new(name("async"), "tasks on tokio", &[Time], cells));
        let shapes = CAPACITIES.map(|capacity| Shape::new((4, 1), capacity));
        let cells = shapes.map(|shape| on_tasks(effort, label(shape), shape, &lineups[0].1, 0));
        let turns = Table::new(name("turns"), "four tasks send on one thread", &[Poorest], cells);
        tables.extend((capacities != [0] && lineups[0].1[0].allows(shapes[0])).then_some(turns));
    }
    tables.extend(fans_and_permits(effort));
    tables.extend(
        everyday(effort)
            .into_iter()
            .chain(short_lived())
            .chain(rendezvous(effort))
            .chain(selects(effort))
            .chain(whole_programs()),
    );
    tables
}

fn whole_programs() -> [Table; 4] {
    let cell = |label: String, lineup: &Lineup<Program>, workers| {
        let values = |Costs { time, cpu, delay }| vec![(Time, time), (Cpu, cpu), (Median, delay)];
        let sample = move |it: &_| programs::run(it, workers).map(values);
        Cell::new(label, pair(0), lineup, sample).unprobed()
    };
    let [pool, others @ ..] =
        programs::on_threads().map(|(name, it)| cell(name.to_owned(), &it, 0));
    let tasks = programs::on_tasks().into_iter().flat_map(|(name, lineup)| {
        RUNTIMES.map(|(workers, runtime)| cell(format!("{name}/{runtime}"), &lineup, workers))
    });
    let replies =
        RUNTIMES.map(|(workers, name)| cell(name.to_owned(), &programs::replies(), workers));
    [
        Table::new("channel/oneshot/tasks", "two tasks reply to each other", &[Time], replies),
        Table::new(
            "channel/programs/jobs",
            "idle workers get jobs in handfuls",
            &[Cpu, Median],
            [pool],
        ),
        Table::new("channel/programs/threads", "whole programs of threads", &[Time, Cpu], others),
        Table::new("channel/programs/tasks", "whole programs on tokio", &[Time], tasks),
    ]
}

fn on_tasks(
    effort: Effort,
    label: String,
    shape: Shape,
    lineup: &Lineup<AsyncEnds>,
    workers: usize,
) -> Cell {
    let sample =
        move |it: &_| on_tokio::run(it, shape, workers, effort.window(workers)).map(streamed);
    Cell::new(label, shape, lineup, sample).on_threads(workers)
}

/// `channel::bounded` beside all its rivals, when the receiver is not kept busy.
fn everyday(effort: Effort) -> [Table; 4] {
    let flavours = channels::bounded::<Small>();
    let lineup = flavours[2].clone();

    // At these rates kanal spins through the gaps, so its receiver is not a blocked one.
    let spinner = |it: Queue| if it.name == "kanal" { it.playing(Role::Peer) } else { it };
    let sleepers = Vec::from_iter(lineup.iter().cloned().map(spinner));
    let trickles = [2, 10, 50].map(|kilohertz| {
        let sample = move |queue: &_| trickle(queue, 1000 / kilohertz);
        Cell::new(format!("{kilohertz}kHz"), pair(1024), &sleepers, sample).unprobed()
    });
    let sample = |queue: &_| latency::beside_busy_thread(|| trickle(queue, 1000));
    let shared = Cell::new("1kHz", pair(1024), &lineup, sample).unprobed();

    let everyone = peers(flavours[..2].iter().map(|it| it[0].clone()).chain(lineup.clone()));
    let idle =
        [("receiver", Waiter::Receiver), ("sender", Waiter::Sender)].map(|(label, waiter)| {
            let load = move |queue: &_| idle::run(queue, waiter, Duration::from_millis(200));
            let sample = move |queue: &_| Ok(vec![(Metric::Load, load(queue)?)]);
            Cell::new(label, pair(16), &everyone, sample).unprobed().at_most(1)
        });
    [
        effort.working("channel/mpmc/work".to_owned(), &flavours[2]),
        Table::new(
            "channel/mpmc/trickle",
            "the delay to a blocked receiver",
            &[Median, P99, Cpu],
            trickles,
        ),
        Table::new(
            "channel/mpmc/shared-core",
            "the same, on a busy thread's core",
            &[Median],
            [shared],
        ),
        Table::new("channel/idle", "a thread that is blocked for 200 ms", &[Metric::Load], idle)
            .full_only(),
    ]
}

fn rendezvous(effort: Effort) -> [Table; 2] {
    // crossfire has no capacity 0, and the mutex takes it to mean no bound.
    let mut lineup = channels::bounded::<Small>().swap_remove(2);
    lineup.retain(|channel| !["crossfire", "mutex"].contains(&channel.name));
    let lineups = [("8B", lineup)];
    let streams = grid(&lineups, &[0]).map(|cell| effort.stream(cell));
    [
        Table::new("channel/mpmc/cap0/stream", "each send meets a receive", &[Time], streams),
        effort.round_trips("channel/mpmc/cap0/request".to_owned(), &lineups, &[0]),
    ]
}

fn fans_and_permits(effort: Effort) -> [Table; 3] {
    let table = |name: &str, title, lineup: Lineup<AsyncEnds>, shapes: &[Shape]| {
        let cells = shapes.iter().flat_map(|&shape| {
            RUNTIMES.map(|(workers, runtime)| {
                on_tasks(effort, format!("{}/8B/{runtime}", label(shape)), shape, &lineup, workers)
            })
        });
        Table::new(format!("channel/{name}/tasks"), title, &[Time], cells)
    };
    let (fan, title) =
        (|receivers| Shape::new((1, receivers), 1024), "each receiver gets each item, on tokio");
    let senders =
        [(1, 16), (1, 1024), (4, 16), (4, 1024)].map(|(count, room)| Shape::new((count, 1), room));
    [
        table("broadcast", title, tasks::broadcast::<Small>(), &[1, 2, 4].map(fan)),
        table("lossy", title, tasks::lossy::<Small>(), &[fan(3)]),
        table("permits", "each send reserves its room first", tasks::permits::<Small>(), &senders),
    ]
}

fn selects(effort: Effort) -> [Table; 3] {
    let (shape, macros) = (pair(64), select::with_macro());
    let cells = || macros.iter().map(|(arms, lineup)| (format!("{arms}arms"), shape, lineup));
    let (busy, singly) =
        (cells().map(|it| effort.stream(it)), cells().map(|it| effort.round_trip(it)));
    let many = effort.stream(("256arms".to_owned(), shape, &select::dynamic(256)));
    [
        Table::new(
            "channel/select/busy",
            "`select!`; a sender feeds each arm in turn",
            &[Time],
            busy,
        ),
        Table::new(
            "channel/select/singly",
            "the same, there and back",
            &[Metric::RoundTrip],
            singly,
        ),
        Table::new("channel/select/dynamic", "`Select`, with one busy arm", &[Time], [many]),
    ]
}

fn trickle(channel: &Queue, micros: u32) -> anyhow::Result<Values> {
    let (times, cpu) =
        latency::one_way(channel, pair(1024), Policy::Never, Load::every(micros, 1))?;
    Ok([percentiles(&times), vec![(Cpu, cpu)]].concat())
}

fn short_lived() -> impl Iterator<Item = Table> {
    channels::short_lived().into_iter().flat_map(|lineup| {
        let cell = |count, keep| {
            let sample = move |it: &_| {
                lives::run(it, count, keep).map(|it| vec![(Time, it.0), (Bytes, it.1)])
            };
            Cell::new("8B", pair(0), &lineup, sample).on_threads(1)
        };
        let name = |what| format!("channel/{}/{what}", lineup[0].name);
        let idle = "100,000 idle channels that have each carried an item";
        let reply = Table::new(
            name("reply"),
            "make, send, receive and drop",
            &[Time],
            [cell(20_000, false)],
        );
        let memory = Table::new(name("memory"), idle, &[Bytes], [cell(100_000, true).at_most(1)]);
        // A oneshot that has carried its item is spent, and not idle.
        [Some(reply), Some(memory).filter(|_| lineup[0].name != "oneshot")].into_iter().flatten()
    })
}
