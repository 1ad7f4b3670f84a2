//! The questions that people ask before they choose a queue.

use std::time::Duration;

use anyhow::Result;
use ringway_benches::ends::Shape;
use ringway_benches::item::{Item, Small, Words};
use ringway_benches::queues::{Lineup, Queue, Role, baseline, bounded, channels, ours, unbounded};
use ringway_benches::retry::Policy;
use ringway_benches::workloads::latency::{self, Load};
use ringway_benches::workloads::stream::{self, Limit};
use ringway_channel::Wait;
use ringway_primitives::Backoff;

use super::cells::{doubling_teams, label, nearest_shape, pair, peers, percentiles, streamed};
use crate::plan::{Cell, Contender, Effort, Table, Values};
use crate::results::Metric::{Cpu, Max, Median, P99, P999, Poorest, Rate, Stopped, Time};

pub fn tables(effort: Effort) -> Vec<Table> {
    let mut tables = vec![thread_counts(), stalls()];
    let families = bounded::all::<Small>().into_iter().chain(unbounded::all::<Small>());
    tables.extend(families.map(latencies).chain(sweeps(effort)).chain(policies(effort)));
    tables.into_iter().map(Table::full_only).collect()
}

fn thread_counts() -> Table {
    const TEN_MILLION: Limit = Limit { time: Duration::from_secs(10), items: 10_000_000 };

    let cell = |team| {
        let all = ours::all::<Small>().into_iter().chain([baseline::mutex::<Small>()]);
        let queues = peers(all.filter(|queue| queue.allows(nearest_shape(queue, team))));
        let sample = move |it: &_| {
            stream::run(it, nearest_shape(it, team), Policy::BackingOff, TEN_MILLION).map(streamed)
        };
        Cell::new(label(team), pair(0), &queues, sample)
            .on_threads(team.threads())
            .unprobed()
            .at_most(2)
    };
    let title = "ten million 8-byte items, capacity 1024; `mpsc` keeps one consumer";
    Table::new("experiment/threads", title, &[Time, Poorest], doubling_teams().map(cell))
}

fn one_way(queue: &Queue, shape: Shape, policy: Policy, load: Load) -> Result<Values> {
    let (times, cpu) = latency::one_way(queue, shape, policy, load)?;
    Ok([percentiles(&times), vec![(Cpu, cpu)]].concat())
}

fn latencies(mut lineup: Lineup) -> Table {
    lineup.push(baseline::cache_line());
    let shape = nearest_shape(&lineup[0], pair(0));
    let cells =
        [("paced", Load::every(2, 1)), ("bursts", Load::every(50, 64))].map(|(label, load)| {
            let sample = move |queue: &_| one_way(queue, shape, Policy::Tight, load);
            Cell::new(label, shape, &lineup, sample).at_most(3)
        });
    let title = "one way: an item every 2 µs, and 64 at once every 50 µs";
    Table::new(
        format!("experiment/latency/{}", lineup[0].name),
        title,
        &[Median, P99, P999, Max],
        cells,
    )
}

fn sweeps(effort: Effort) -> [Table; 3] {
    fn singly<T: Item>() -> Lineup {
        let others = [bounded::rtrb::<T>(), bounded::array_queue::<T>(), baseline::mutex::<T>()];
        peers([ours::spsc::<T>(), ours::mpsc::<T>(), ours::mpmc::<T>()].into_iter().chain(others))
    }
    let others = [bounded::rtrb_sliced::<Small>(), baseline::mutex_sliced::<Small>()];
    let sliced = peers(ours::rings_sliced::<Small>().into_iter().chain(others));

    let capacities = [16, 64, 256, 1024, 4096, 16384, 65536]
        .map(|it| effort.stream((format!("cap{it}"), pair(it), &singly::<Small>())));
    let batches = [1, 4, 16, 64, 256, 1024].map(|batch| {
        effort.stream((format!("batch{batch}"), Shape { batch, ..pair(4096) }, &sliced))
    });
    let sizes = [
        ("8B", singly::<Small>()),
        ("64B", singly::<Words<8>>()),
        ("256B", singly::<Words<32>>()),
        ("1024B", singly::<Words<128>>()),
    ]
    .map(|(size, lineup)| effort.stream((size.to_owned(), pair(1024), &lineup)));
    [
        Table::new("experiment/sweep/capacity", "1-1, 8-byte items", &[Time], capacities),
        Table::new("experiment/sweep/batch-size", "1-1, 8 bytes, capacity 4096", &[Time], batches),
        Table::new("experiment/sweep/item-size", "1-1, capacity 1024", &[Time], sizes),
    ]
}

/// `Backoff`'s policies around the `mpmc` ring, and the channel's ways to wait.
fn policies(effort: Effort) -> [Table; 2] {
    let ring = |name, backoff| (ours::mpmc::<Small>().named(name), Policy::Ringway(backoff));
    let channel = |name, wait| (channels::mpmc_waiting::<Small>(wait).named(name), Policy::Never);
    let policies = [
        ring("Backoff::spin", Backoff::spin),
        ring("Backoff::exponential", Backoff::exponential),
        ring("Backoff::yielding", Backoff::yielding),
        channel("Wait::Spin", Wait::Spin),
        channel("Wait::Yield", Wait::Yield),
        channel("Wait::Adaptive", Wait::Adaptive),
        channel("Wait::Sleep", Wait::Sleep),
        (baseline::mutex_blocking::<Small>(), Policy::Never),
    ];

    let throughput = [(1, 1), (4, 4)].map(|team| Shape::new(team, 1024)).map(|shape| {
        let contenders = policies.clone().map(|(queue, policy)| {
            effort.retrying(policy, (String::new(), shape, &peers([queue]))).contenders.remove(0)
        });
        Cell::of(label(shape), shape.threads(), contenders.into())
    });
    let paced = [2, 200].map(|micros| {
        let contenders = policies.clone().map(|(queue, policy)| {
            let load = Load::every(micros, 1);
            Contender::new(queue.name, Role::Peer, move || {
                one_way(&queue, pair(1024), policy, load)
            })
        });
        Cell::of(format!("every{micros}us"), 2, contenders.into()).unprobed().at_most(5)
    });
    [
        Table::new(
            "experiment/policies/throughput",
            "`mpmc` ring and channel",
            &[Time, Cpu],
            throughput,
        ),
        Table::new("experiment/policies/paced", "one-way latency", &[Median, P99, Cpu], paced),
    ]
}

fn stalls() -> Table {
    let rivals = bounded::all::<Small>().split_off(2).concat().into_iter();
    let rivals = rivals.filter(|queue| matches!(queue.role, Role::Rival | Role::Spare));
    let others = rivals.chain([unbounded::seg_queue::<Small>(), baseline::mutex::<Small>()]);
    let hazard = unbounded::all::<Small>().concat().into_iter().filter(|it| it.name == "hazard");
    let queues = peers(ours::all::<Small>().into_iter().chain(hazard).chain(others));
    let cell = Cell::new("2-1", Shape::new((2, 1), 0), &queues, stall).on_threads(1).at_most(1);
    let title = "the other thread, while a producer is frozen at an arbitrary instruction";
    Table::new("experiment/stall", title, &[Stopped, Rate], [cell])
}

#[cfg(unix)]
fn stall(queue: &Queue) -> Result<Values> {
    let capacity = nearest_shape(queue, pair(0)).capacity;
    let stalls = ringway_benches::workloads::stall::run(queue, capacity, 150)?;
    Ok(vec![(Stopped, stalls.stopped_percent), (Rate, stalls.rate)])
}

#[cfg(not(unix))]
fn stall(_: &Queue) -> Result<Values> {
    Err(ringway_benches::Unavailable("freezing a thread needs Unix signals").into())
}
