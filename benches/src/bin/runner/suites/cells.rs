//! The pieces from which the suites build their cells.

use std::time::Duration;

use anyhow::Result;
use ringway_benches::ends::Shape;
use ringway_benches::queues::{Lineup, Queue, Role, baseline};
use ringway_benches::retry::Policy;
use ringway_benches::threads;
use ringway_benches::workloads::round_trip;
use ringway_benches::workloads::stream::{self, Limit, Throughput};

use crate::plan::{Cell, Contender, Effort};
use crate::results::{Metric, Sample};

pub const RING_CAPACITIES: [usize; 3] = [16, 1024, 65536];
pub const RETRY_LOOPS: [(&str, Policy); 2] =
    [("tight", Policy::Tight), ("backoff", Policy::BackingOff)];

/// Something for each of the grid's item sizes, with the size's label.
pub type BySize<L> = [(&'static str, L); 2];

/// Instantiates a generic function for each of the grid's item sizes.
macro_rules! by_size {
    ($($function:ident)::+ $(, $constant:expr)?) => {[
        ("8B", $($function)::+::<ringway_benches::item::Small $(, $constant)?>()),
        ("64B", $($function)::+::<ringway_benches::item::Large $(, $constant)?>()),
    ]};
}
pub(super) use by_size;

/// Turns lineups by size and then by queue into lineups by queue and then by size.
pub fn by_queue<L, const N: usize>(sizes: BySize<[L; N]>) -> impl Iterator<Item = BySize<L>> {
    let [(small, smalls), (large, larges)] = sizes;
    smalls.into_iter().zip(larges).map(move |(a, b)| [(small, a), (large, b)])
}

/// The numbers of producers and consumers to try on `ours`. A large machine adds two that fill it.
pub fn teams<E>(ours: &Queue<E>) -> Vec<(usize, usize)> {
    let mut teams = vec![(1, 1), (4, 1), (4, 4)];
    let cores = threads::cores().min(256);
    if cores >= 12 {
        teams.extend([(cores - 1, 1), (cores / 2, cores / 2)]);
    }
    teams.retain(|&team| ours.allows(Shape::new(team, 0)));
    teams
}

/// The label for a shape: `4-1/cap16`, or `4-1` for an unbounded queue.
pub fn label(Shape { producers, consumers, capacity, .. }: Shape) -> String {
    match capacity {
        0 => format!("{producers}-{consumers}"),
        _ => format!("{producers}-{consumers}/cap{capacity}"),
    }
}

/// The contenders for queues that are all sampled in the same way.
pub fn contenders<E: 'static>(
    members: impl IntoIterator<Item = (Role, Queue<E>)>,
    sample: impl Fn(&Queue<E>) -> Result<Sample> + Clone + 'static,
) -> Vec<Contender> {
    let contender = |(role, queue): (Role, Queue<E>)| {
        let sample = sample.clone();
        Contender::new(queue.name, role, move || sample(&queue))
    };
    members.into_iter().map(contender).collect()
}

/// The members of `lineup` that allow `shape`.
pub fn members<E>(lineup: &Lineup<E>, shape: Shape) -> Vec<(Role, Queue<E>)> {
    lineup.clone().into_members().filter(|(_, queue)| queue.allows(shape)).collect()
}

/// Queues that are shown side by side, with no ratio.
pub fn peers(queues: impl IntoIterator<Item = Queue>) -> Vec<(Role, Queue)> {
    queues.into_iter().map(|queue| (Role::Reference, queue)).collect()
}

pub fn time(throughput: Throughput) -> Sample {
    Sample::of([(Metric::NsPerItem, throughput.nanos)])
}

pub fn time_and_cpu(throughput: Throughput) -> Sample {
    Sample::of([
        (Metric::NsPerItem, throughput.nanos),
        (Metric::CpuNsPerItem, throughput.cpu_nanos),
    ])
}

/// How the contenders of a throughput cell are driven, and what is kept of each sample.
#[derive(Clone, Copy)]
pub struct Stream {
    pub effort: Effort,
    pub policy: Policy,
    pub keep: fn(Throughput) -> Sample,
}

impl Stream {
    /// With the retry loop that backs off, keeping the time for each item.
    pub fn new(effort: Effort) -> Self {
        Self { effort, policy: Policy::BackingOff, keep: time }
    }

    pub fn contenders(self, shape: Shape, members: Vec<(Role, Queue)>) -> Vec<Contender> {
        let limit = Limit::window(self.effort.window(shape.threads()), shape);
        contenders(members, move |queue| {
            stream::run(queue, shape, self.policy, limit).map(self.keep)
        })
    }

    pub fn cell(self, label: String, shape: Shape, members: Vec<(Role, Queue)>) -> Cell {
        windowed(self.effort, label, shape.threads(), self.contenders(shape, members))
    }
}

/// A cell whose samples each last for the effort's window.
pub fn windowed(effort: Effort, label: String, threads: usize, contenders: Vec<Contender>) -> Cell {
    /// Opening the queue, starting the threads and probing the cores.
    const OVERHEAD: Duration = Duration::from_millis(2);
    Cell::new(label, threads, effort.window(threads) + OVERHEAD, contenders)
}

/// Calls `cells` with the label, shape and members of each team, capacity and item size.
pub fn grid<E, C: IntoIterator<Item = Cell>>(
    lineups: &BySize<Lineup<E>>,
    capacities: &[usize],
    cells: impl Fn(String, Shape, Vec<(Role, Queue<E>)>) -> C,
) -> Vec<Cell> {
    let mut all = Vec::new();
    for team in teams(&lineups[0].1.ours) {
        for shape in capacities.iter().map(|&capacity| Shape::new(team, capacity)) {
            for (size, lineup) in lineups {
                all.extend(cells(
                    format!("{}/{size}", label(shape)),
                    shape,
                    members(lineup, shape),
                ));
            }
        }
    }
    all
}

/// The grid, with each cell under both retry loops.
pub fn retry_grid(effort: Effort, lineups: &BySize<Lineup>, capacities: &[usize]) -> Vec<Cell> {
    grid(lineups, capacities, |label, shape, members| {
        RETRY_LOOPS.map(|(retry, policy)| {
            let stream = Stream { policy, ..Stream::new(effort) };
            stream.cell(format!("{label}/{retry}"), shape, members.clone())
        })
    })
}

/// A ping-pong cell, with a bare cache line as the limit.
pub fn round_trip(effort: Effort, size: &str, lineup: &Lineup, capacity: usize) -> Cell {
    let members = lineup.clone().into_members().chain(peers([baseline::cache_line()]));
    let sample = move |queue: &Queue| {
        Ok(Sample::of([(Metric::RoundTripNs, round_trip::run(queue, capacity, effort.window(2))?)]))
    };
    windowed(effort, size.to_owned(), 2, contenders(members, sample))
}

/// The percentiles of a distribution of times.
#[cfg(feature = "realtime")]
pub fn percentiles(times: &ringway_benches::workloads::latency::Times) -> Sample {
    let points = [
        (Metric::P50Ns, 0.5),
        (Metric::P99Ns, 0.99),
        (Metric::P999Ns, 0.999),
        (Metric::MaxNs, 1.0),
    ];
    Sample::of(points.map(|(metric, quantile)| (metric, times.value_at_quantile(quantile) as f64)))
}
