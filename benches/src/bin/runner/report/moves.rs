//! "I use this crate today: what changes?" Each row is Ringway against one crate alone.

use super::grid::Grid;
use super::score::{Duel, Reading, geometric_mean, usual_distance};
use super::workloads::{self, ORIGINS, OTHERS, Origin, STREAMS, Workload};
use crate::filter::Filter;
use crate::results::Entry;

/// What a move from one crate changes.
pub struct Move {
    pub from: &'static str,
    take: &'static str,
    /// The ratio of each workload that both can run.
    pub ratios: Vec<f64>,
    /// Their median. A mean would be carried off by the few workloads in which a rival collapses.
    pub typical: f64,
    /// The geometric mean of the streams alone.
    peak: Option<f64>,
    worst: String,
}

/// A move for each crate that was measured.
pub fn all<'a>(readings: &'a [Reading<'a>]) -> Vec<Move> {
    let readings = one_for_each_cell(readings);
    ORIGINS.iter().filter_map(|origin| Move::of(origin, &readings)).collect()
}

/// Each cell at the usual distance, or at the other if it never met that. So no workload drops out.
fn one_for_each_cell<'a>(readings: &'a [Reading<'a>]) -> Vec<&'a Reading<'a>> {
    let usual = usual_distance(readings);
    let is_usual = |it: &Reading<'_>| Some(it.distance) == usual;
    let has_usual = |cell| readings.iter().any(|it| is_usual(it) && std::ptr::eq(it.cell, cell));
    readings.iter().filter(|it| is_usual(it) || !has_usual(it.cell)).collect()
}

impl Move {
    fn of<'a>(origin: &Origin, readings: &[&'a Reading<'a>]) -> Option<Self> {
        let &Origin(from, take, contender, filters) = origin;
        let filters = Vec::from_iter(filters.iter().map(|it| Filter::new(it)));
        // A contender's name may end in a remark.
        let is_it = |entry: &Entry| entry.name.split(" (").next() == Some(contender);
        let shared = readings.iter().filter(|it| filters.iter().any(|filter| it.matches(filter)));
        let duels = Vec::from_iter(shared.filter_map(|it| it.duel_with(is_it)));

        let (streams, others) = (by_workload(STREAMS, &duels), by_workload(OTHERS, &duels));
        let all = || streams.iter().chain(&others);
        let cells = all().flat_map(|(what, duels)| duels.iter().map(move |duel| (what, duel)));
        let (what, worst) = cells.min_by(|a, b| a.1.ratio.total_cmp(&b.1.ratio))?;
        let score = |(_, duels): &Run<'_>| geometric_mean(duels.iter().map(|duel| duel.ratio));
        let mut ratios = Vec::from_iter(all().map(score));
        ratios.sort_by(f64::total_cmp);
        Some(Self {
            from,
            take,
            typical: (ratios[(ratios.len() - 1) / 2] * ratios[ratios.len() / 2]).sqrt(),
            ratios,
            peak: (!streams.is_empty()).then(|| geometric_mean(streams.iter().map(score))),
            worst: in_words(what, worst),
        })
    }
}

/// What a workload times, and its cells.
type Run<'a> = (&'static str, Vec<Duel<'a>>);

fn by_workload<'a>(workloads: &[Workload], duels: &[Duel<'a>]) -> Vec<Run<'a>> {
    let run = |&Workload(filter, metric, what): &Workload| {
        let filter = Filter::new(filter);
        let counts = |it: &&Duel<'_>| it.reading.metric == metric && it.reading.matches(&filter);
        (what, Vec::from_iter(duels.iter().filter(counts).copied()))
    };
    workloads.iter().map(run).filter(|(_, duels)| !duels.is_empty()).collect()
}

fn times(ratio: f64) -> String {
    if ratio < 0.195 { format!("{ratio:.2} times") } else { format!("{ratio:.1} times") }
}

fn in_words(what: &str, &Duel { reading, ratio, .. }: &Duel<'_>) -> String {
    let verdict = times(ratio);
    match workloads::shape(&reading.cell.label).join(", ").as_str() {
        "" => format!("{verdict}, for {what}"),
        shape => format!("{verdict}, for {what} ({shape})"),
    }
}

pub fn grid(moves: &[Move]) -> Grid {
    let row = |it: &Move| {
        let peak = it.peak.map(times).unwrap_or_default();
        vec![it.from.into(), it.take.into(), times(it.typical), peak, it.worst.clone()]
    };
    let header = ["you use", "take", "typical speed", "peak throughput", "worst case"];
    Grid { header: header.map(str::to_owned).into(), rows: moves.iter().map(row).collect() }
}

/// How to read the grid.
pub const LEGEND: &str = "\
Each figure is how many times as fast Ringway is as that crate, so below 1 Ringway is slower. The typical speed is the median
over every workload of the run that both can do, whole programs included. Peak throughput is the geometric mean of the plain
streams, without selects, permits, capacity 0 or runs on one core, and small capacities raise it most. A virtual machine's cores
move nearer and further apart. The worst case is for where they mostly were, and elsewhere it can be several times worse.";

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::score::readings;
    use crate::results::Results;
    use crate::results::tests::{Series, results};

    /// Ours beside rtrb and a faster rival, in a table of that name.
    fn beside_rtrb(table: &str, cells: &[(&str, [Series<'_>; 2])]) -> Results {
        let faster = &[(90.0, 0.1), (400.0, 0.1)][..];
        let series = Vec::from_iter(cells.iter().map(|&(_, [ours, rtrb])| [ours, rtrb, faster]));
        let cells = Vec::from_iter(cells.iter().zip(&series).map(|(cell, it)| (cell.0, &it[..])));
        let mut results = results(0, &cells);
        results.tables[0].name = table.to_owned();
        results.tables[0].cells.iter_mut().for_each(|cell| cell.entries[1].name = "rtrb".into());
        results
    }

    fn rows(results: &Results) -> Vec<String> {
        grid(&all(&readings(results))).rows.iter().map(|row| row.join(" | ")).collect()
    }

    #[test]
    fn the_median_workload_is_typical_and_the_worst_cell_is_named() {
        let (one, two, eight) = (&[(90.0, 1.0)][..], &[(90.0, 2.0)][..], &[(90.0, 8.0)][..]);
        let mut results =
            beside_rtrb("ring/spsc/throughput", &[("a", [one, eight]), ("b", [one, eight])]);
        results.tables.extend(beside_rtrb("ring/spsc/batch", &[("c", [one, two])]).tables);
        results.tables.extend(beside_rtrb("ring/spsc/work", &[("4-1/8B", [eight, one])]).tables);
        let worst = "0.12 times, for a stream with work between the calls (4 sending, 1 receiving)";
        assert_eq!(rows(&results), [format!("rtrb | `spsc` | 2.0 times | 4.0 times | {worst}")]);
    }

    #[test]
    fn a_cell_counts_at_the_usual_distance_unless_it_never_met_that() {
        let both = [&[(90.0, 1.0), (400.0, 9.0)][..], &[(90.0, 2.0), (400.0, 1.0)]];
        let near = [&[(90.0, 1.0), (90.0, 1.0)][..], &[(90.0, 2.0), (90.0, 2.0)]];
        let far = [&[(400.0, 1.0)][..], &[(400.0, 16.0)]];
        let cells = [("a", both), ("b", near), ("c", far)];
        let expected = "rtrb | `spsc` | 4.0 times | 4.0 times | 2.0 times, for a stream";
        assert_eq!(rows(&beside_rtrb("ring/spsc/throughput", &cells)), [expected]);
    }

    #[test]
    fn no_timed_cell_of_the_published_figures_is_left_out_of_its_row() {
        let results = Results::load(&crate::root().join("benches/results.json")).unwrap();
        let matches = |filter, reading: &Reading<'_>| reading.matches(&Filter::new(filter));
        for reading in readings(&results) {
            let name = format!("{}/{}", reading.table.name, reading.cell.label);
            let is_shared = ORIGINS.iter().any(|Origin(_, _, contender, filters)| {
                reading.cell.entries.iter().any(|entry| entry.name == *contender)
                    && filters.iter().any(|filter| matches(filter, &reading))
            });
            let is_timed = !matches("memory,turns", &reading);
            let workloads = STREAMS.iter().chain(OTHERS).filter(|it| matches(it.0, &reading));
            assert!(!is_shared || !is_timed || workloads.count() > 0, "{name} has no workload");
        }
    }
}
