//! The questions that people ask before they choose a queue.

use std::time::Duration;

use anyhow::Result;
use ringway_benches::ends::Shape;
use ringway_benches::item::{Item, Small, Words};
use ringway_benches::queues::{self, Queue, Role, baseline, bounded, channels, ours, unbounded};
use ringway_benches::retry::Policy;
use ringway_benches::threads;
use ringway_benches::workloads::latency::{self, Load};
use ringway_benches::workloads::stream::{self, Limit, Throughput};
use ringway_channel::Wait;
use ringway_primitives::Backoff;

use super::ablation;
use super::cells::{Stream, contenders, label, peers, percentiles, time_and_cpu, windowed};
use crate::plan::{Cell, Contender, Effort, Table};
use crate::results::{Metric, Sample};

const CAPACITY: usize = 1024;
const LATENCY_WINDOW: Duration = Duration::from_millis(30);

pub fn tables(effort: Effort) -> Vec<Table> {
    let ablated =
        |name, title, switch| Table::new(name, title, ablation::against_shipped(effort, switch));
    let mut tables = vec![thread_counts()];
    tables.extend(latencies());
    tables.extend([
        ablated("experiment/false-sharing/cursors", "cursors padded and not", "unpadded"),
        ablation::padded_slots(effort),
        ablated("experiment/orderings", "Acquire and Release, and SeqCst everywhere", "seqcst"),
    ]);
    tables.extend(sweeps(effort));
    tables.extend(policies(effort));
    tables.extend([ablation::retries(effort), stalls()]);
    tables.into_iter().map(Table::full_only).collect()
}

/// 1+1 to 8+8 threads, and on up for as long as the machine has the cores.
pub fn doubling_teams() -> impl Iterator<Item = (usize, usize)> {
    let sides = (0..8).map(|power| 1 << power);
    sides.filter(|&side| side <= 8 || threads::fit(2 * side)).map(|side| (side, side))
}

/// The shape closest to `team` that `queue` allows.
pub fn nearest_shape(queue: &Queue, (producers, consumers): (usize, usize)) -> Shape {
    let capacity = if queue.unbounded { 0 } else { CAPACITY };
    let shape = Shape::new((producers, consumers), capacity);
    if queue.allows(shape) { shape } else { Shape { consumers: 1, ..shape } }
}

fn thread_counts() -> Table {
    const TEN_MILLION: Limit = Limit { time: Duration::from_secs(10), items: 10_000_000 };

    let cell = |team| {
        let all = ours::all::<Small>().into_iter().chain([baseline::mutex::<Small>()]);
        let queues = all.filter(|queue| queue.allows(nearest_shape(queue, team)));
        let contenders = contenders(peers(queues), move |queue| {
            let shape = nearest_shape(queue, team);
            stream::run(queue, shape, Policy::BackingOff, TEN_MILLION).map(time_and_shares)
        });
        let shape = Shape::new(team, 0);
        let cell = Cell::new(label(shape), shape.threads(), Duration::from_millis(350), contenders);
        Cell { most_samples: 3, ..cell }
    };
    let title = "ten million 8-byte items, capacity 1024; `mpsc` keeps one consumer";
    Table::new("experiment/threads", title, doubling_teams().map(cell).collect())
}

fn time_and_shares(Throughput { nanos, sent, .. }: Throughput) -> Sample {
    let total = sent.iter().sum::<u64>() as f64;
    let shares: Vec<f64> = sent.iter().map(|&count| 100.0 * count as f64 / total).collect();
    let smallest = shares.iter().copied().fold(f64::MAX, f64::min) * shares.len() as f64;
    Sample {
        shares,
        ..Sample::of([(Metric::NsPerItem, nanos), (Metric::SmallestSharePercent, smallest)])
    }
}

fn latencies() -> [Table; 2] {
    let table = |name, title, burst, micros| {
        let load = Load { burst, period: Duration::from_micros(micros) };
        let cell = |(lineup, capacity): (queues::Lineup, usize)| {
            let label = lineup.ours.name.to_owned();
            let members = lineup.into_members().chain(peers([baseline::cache_line()]));
            let contenders = contenders(members, move |queue| {
                let (times, _) =
                    latency::one_way(queue, capacity, Policy::Tight, load, LATENCY_WINDOW)?;
                Ok(percentiles(&times))
            });
            Cell::new(label, 2, LATENCY_WINDOW, contenders)
        };
        Table::new(name, title, queues::families::<Small>().map(cell).collect())
    };
    [
        table("experiment/latency/paced", "one way, an item every 2 µs", 1, 2),
        table("experiment/latency/bursts", "one way, 64 items at once every 50 µs", 64, 50),
    ]
}

fn sweeps(effort: Effort) -> [Table; 3] {
    fn singly<T: Item>() -> Vec<(Role, Queue)> {
        let others = [bounded::rtrb::<T>(), bounded::array_queue::<T>(), baseline::mutex::<T>()];
        peers([ours::spsc::<T>(), ours::mpsc::<T>(), ours::mpmc::<T>()].into_iter().chain(others))
    }
    let sliced = peers([
        ours::spsc_sliced::<Small>(),
        ours::mpsc_sliced::<Small>(),
        ours::mpmc_sliced::<Small>(),
        bounded::rtrb_sliced::<Small>(),
        baseline::mutex_sliced::<Small>(),
    ]);
    let (stream, pair) = (Stream::new(effort), |capacity| Shape::new((1, 1), capacity));

    let capacities = [16, 64, 256, 1024, 4096, 16384, 65536]
        .map(|capacity| stream.cell(format!("cap{capacity}"), pair(capacity), singly::<Small>()));
    let batches = [1, 4, 16, 64, 256, 1024].map(|batch| {
        stream.cell(format!("batch{batch}"), Shape { batch, ..pair(4096) }, sliced.clone())
    });
    let sizes = [
        ("8B", singly::<Small>()),
        ("64B", singly::<Words<8>>()),
        ("256B", singly::<Words<32>>()),
        ("1024B", singly::<Words<128>>()),
    ]
    .map(|(size, members)| stream.cell(size.to_owned(), pair(CAPACITY), members));
    [
        Table::new("experiment/sweep/capacity", "1-1, 8-byte items", capacities.into()),
        Table::new(
            "experiment/sweep/batch-size",
            "1-1, 8-byte items, capacity 4096",
            batches.into(),
        ),
        Table::new("experiment/sweep/item-size", "1-1, capacity 1024", sizes.into()),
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

    let throughput = [(1, 1), (4, 4)].map(|team| {
        let shape = Shape::new(team, CAPACITY);
        let contenders = policies.iter().cloned().flat_map(|(queue, policy)| {
            Stream { effort, policy, keep: time_and_cpu }.contenders(shape, peers([queue]))
        });
        windowed(effort, label(shape), shape.threads(), contenders.collect())
    });
    let paced = [2, 200].map(|micros| {
        let load = Load { burst: 1, period: Duration::from_micros(micros) };
        let contenders = policies.iter().cloned().map(|(queue, policy)| {
            Contender::new(queue.name, Role::Reference, move || {
                let (times, cpu) =
                    latency::one_way(&queue, CAPACITY, policy, load, LATENCY_WINDOW)?;
                let mut sample = percentiles(&times);
                sample.values.insert(Metric::CpuPercent, cpu);
                Ok(sample)
            })
        });
        Cell::new(format!("every{micros}us"), 2, LATENCY_WINDOW, contenders.collect())
    });
    [
        Table::new("experiment/policies/throughput", "`mpmc` ring and channel", throughput.into()),
        Table::new(
            "experiment/policies/paced",
            "one-way latency, and the consumer's CPU",
            paced.into(),
        ),
    ]
}

fn stalls() -> Table {
    let ours = ours::all::<Small>().into_iter().map(|queue| (Role::Ours, queue));
    let lineups = [bounded::mpmc::<Small>(), bounded::lockfree::<Small>()];
    let mut rivals: Vec<_> = lineups.into_iter().flat_map(|lineup| lineup.rivals).collect();
    rivals.extend([unbounded::seg_queue::<Small>(), baseline::mutex::<Small>()]);
    let members =
        ours.chain(peers(rivals)).filter(|(_, queue)| queue.allows(Shape::new((2, 1), 0)));

    let cell =
        Cell::new("2-1".to_owned(), 2, Duration::from_millis(600), contenders(members, stall));
    let title = "the other thread, while a producer is frozen at an arbitrary instruction";
    Table::new(
        "experiment/stall",
        title,
        vec![Cell { most_samples: 1, crosses_cores: false, ..cell }],
    )
}

#[cfg(unix)]
fn stall(queue: &Queue) -> Result<Sample> {
    let capacity = nearest_shape(queue, (2, 1)).capacity;
    let stalls = ringway_benches::workloads::stall::run(queue, capacity, 200)?;
    Ok(Sample::of([
        (Metric::StoppedPercent, stalls.stopped_percent),
        (Metric::ItemsPerUs, stalls.rate),
    ]))
}

#[cfg(not(unix))]
fn stall(_: &Queue) -> Result<Sample> {
    Err(ringway_benches::Unavailable("freezing a thread needs Unix signals").into())
}
