//! The pieces from which the suites build their cells.

use ringway_benches::ends::Shape;
use ringway_benches::queues::{Lineup, Queue, Role};
use ringway_benches::retry::Policy;
use ringway_benches::threads;
use ringway_benches::workloads::latency::Times;
use ringway_benches::workloads::stream::{self, Limit, Throughput};
use ringway_benches::workloads::{round_trip, work};

use crate::plan::{Cell, Effort, Table, Values};
use crate::results::Metric::{Cpu, Max, Median, P99, P999, Poorest, RoundTrip, Time};

/// One queue's lineup for each of the grid's item sizes, with the size's label.
pub type BySize<E = ringway_benches::ends::Ends> = [(&'static str, Lineup<E>); 2];

/// Instantiates a function that gives lineups for both item sizes, and pairs them up.
macro_rules! by_size {
    ($($function:ident)::+ $(, $constant:expr)?) => {
        std::iter::zip(
            $($function)::+::<ringway_benches::item::Small $(, $constant)?>(),
            $($function)::+::<ringway_benches::item::Large $(, $constant)?>(),
        )
        .map(|(small, large)| [("8B", small), ("64B", large)])
    };
}
pub(super) use by_size;

/// One producer and one consumer.
pub fn pair(capacity: usize) -> Shape {
    Shape::new((1, 1), capacity)
}

/// The label for a shape: `4-1/cap16`, or `4-1` for an unbounded queue.
pub fn label(Shape { producers, consumers, capacity, .. }: Shape) -> String {
    match capacity {
        0 => format!("{producers}-{consumers}"),
        _ => format!("{producers}-{consumers}/cap{capacity}"),
    }
}

/// The label, shape and lineup for each team that ours allows, each capacity and each item size.
/// A large machine adds two teams that fill it.
pub fn grid<'a, E>(
    lineups: &'a [(&str, Lineup<E>)],
    capacities: &[usize],
) -> impl Iterator<Item = (String, Shape, &'a Lineup<E>)> + use<'a, E> {
    let (mut teams, mut grid) = (vec![(1, 1), (4, 1), (4, 4)], Vec::new());
    let cores = threads::cores().min(256);
    if cores >= 12 {
        teams.extend([(cores - 1, 1), (cores / 2, cores / 2)]);
    }
    for team in teams {
        for shape in capacities.iter().map(|&capacity| Shape::new(team, capacity)) {
            let allowed = lineups.iter().filter(|(_, lineup)| lineup[0].allows(shape));
            grid.extend(allowed.map(|(size, it)| (format!("{}/{size}", label(shape)), shape, it)));
        }
    }
    grid.into_iter()
}

/// Queues that are shown side by side, with no ratio.
pub fn peers(queues: impl IntoIterator<Item = Queue>) -> Lineup {
    queues.into_iter().map(|queue| queue.playing(Role::Peer)).collect()
}

pub fn streamed(Throughput { nanos, cpu_nanos, poorest, .. }: Throughput) -> Values {
    vec![(Time, nanos), (Cpu, cpu_nanos), (Poorest, poorest)]
}

pub fn percentiles(times: &Times) -> Values {
    let points = [(Median, 0.5), (P99, 0.99), (P999, 0.999), (Max, 1.0)];
    points.map(|(metric, quantile)| (metric, times.value_at_quantile(quantile) as f64)).into()
}

impl Effort {
    /// A throughput cell, with the retry loop that backs off.
    pub fn stream(self, (label, shape, lineup): (String, Shape, &Lineup)) -> Cell {
        self.retrying(Policy::BackingOff, (label, shape, lineup))
    }

    pub fn retrying(
        self,
        policy: Policy,
        (label, shape, lineup): (String, Shape, &Lineup),
    ) -> Cell {
        let limit = Limit::window(self.window(shape.threads()), shape);
        Cell::new(label, shape, lineup, move |it| {
            stream::run(it, shape, policy, limit).map(streamed)
        })
    }

    /// The grid, with each cell under both retry loops.
    pub fn retry_grid(self, lineups: &BySize, capacities: &[usize]) -> Vec<Cell> {
        let both = |(label, shape, lineup): (String, Shape, _)| {
            [("tight", Policy::Tight), ("backoff", Policy::BackingOff)].map(|(retry, policy)| {
                self.retrying(policy, (format!("{label}/{retry}"), shape, lineup))
            })
        };
        grid(lineups, capacities).flat_map(both).collect()
    }

    pub fn round_trip(self, (label, shape, lineup): (String, Shape, &Lineup)) -> Cell {
        let trip = move |queue: &Queue| round_trip::run(queue, shape.capacity, self.window(2));
        Cell::new(label, shape, lineup, move |queue| Ok(vec![(RoundTrip, trip(queue)?)]))
    }

    pub fn round_trips(
        self,
        name: String,
        lineups: &[(&str, Lineup)],
        capacities: &[usize],
    ) -> Table {
        let pairs = grid(lineups, capacities).filter(|(_, shape, _)| shape.threads() == 2);
        Table::new(name, "there and back", &[RoundTrip], pairs.map(|it| self.round_trip(it)))
    }

    pub fn working(self, name: String, lineup: &Lineup) -> Table {
        let cells = [10, 50, 200].map(|nanos| {
            let working = lineup.iter().map(|it| work::between_calls(it.clone(), nanos.into()));
            self.retrying(
                Policy::Tight,
                (format!("work{nanos}ns/8B"), pair(1024), &working.collect()),
            )
        });
        Table::new(name, "work between the calls on each side, at capacity 1024", &[Time], cells)
    }
}

/// 1+1 to 8+8 threads, and on up for as long as the machine has the cores.
pub fn doubling_teams() -> impl Iterator<Item = Shape> {
    let sides = (0..8).map(|power| 1 << power);
    sides
        .filter(|&side| side <= 8 || threads::fit(2 * side))
        .map(|side| Shape::new((side, side), 0))
}

/// The shape closest to `team` that `queue` allows, at capacity 1024 if it has one.
pub fn nearest_shape(queue: &Queue, team: Shape) -> Shape {
    let shape = Shape { capacity: if queue.unbounded { 0 } else { 1024 }, ..team };
    if queue.allows(shape) { shape } else { Shape { consumers: 1, ..shape } }
}
