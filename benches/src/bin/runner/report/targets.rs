//! The speeds that Ringway aims for, and whether a run reached them.

use ringway_benches::queues::Role;

use super::markdown;
use super::score::{self, Against};
use crate::filter::Filter;
use crate::results::{Metric, Results};

#[derive(Clone, Copy)]
enum Rule {
    /// The geometric mean of the cells' ratios is at least the bound.
    Score,
    /// Every cell's ratio is at least the bound.
    WorstCell,
    /// Every value of ours is under the bound.
    Ceiling,
}

#[derive(Clone, Copy)]
struct Target {
    /// A filter for the cells that count.
    cells: &'static str,
    rule: Rule,
    against: Against,
    metric: Metric,
    bound: f64,
}

const fn score(cells: &'static str, bound: f64) -> Target {
    Target {
        cells,
        rule: Rule::Score,
        against: Against::BestRival,
        metric: Metric::NsPerItem,
        bound,
    }
}

const fn worst(cells: &'static str, bound: f64) -> Target {
    Target { rule: Rule::WorstCell, ..score(cells, bound) }
}

impl Target {
    const fn against(self, name: &'static str) -> Self {
        Self { against: Against::Named(name), ..self }
    }

    const fn of(self, metric: Metric) -> Self {
        Self { metric, ..self }
    }
}

const TARGETS: &[Target] = &[
    score("ring/spsc/throughput", 1.25),
    worst("ring/spsc/throughput", 0.85),
    worst("ring/spsc/round-trip", 1.0 / 1.1).of(Metric::RoundTripNs),
    score("ring/spsc/batch", 1.0).against("rtrb"),
    score("ring/mpsc/throughput", 1.15),
    worst("ring/mpsc/throughput", 0.85),
    worst("ring/mpsc/round-trip", 1.0 / 1.1).of(Metric::RoundTripNs),
    score("ring/mpsc/batch", 3.0).against("singly"),
    score("ring/mpmc/throughput", 1.25),
    score("ring/mpmc/throughput/cap1024", 2.0).against("ArrayQueue"),
    worst("ring/mpmc/throughput", 0.85),
    worst("ring/mpmc/round-trip", 1.0 / 1.1).of(Metric::RoundTripNs),
    score("ring/mpmc/batch", 3.0).against("singly"),
    score("ring/lockfree/throughput", 1.5),
    worst("ring/lockfree/throughput", 0.85),
    worst("ring/lockfree/round-trip", 1.0 / 1.1).of(Metric::RoundTripNs),
    score("unbounded/michael_scott/throughput", 1.0),
    score("unbounded/segmented/throughput", 1.1),
    score("unbounded/segmented/throughput", 1.5).against("SegQueue"),
    score("unbounded/lanes/throughput", 1.5),
    score("unbounded/lanes/throughput", 3.0).against("moodycamel"),
    score("unbounded/lanes/batch", 1.0).against("moodycamel"),
    score("unbounded/lanes/idle", 1.0 / 1.5).against("alone"),
    worst("unbounded/backlog/michael_scott,segmented,lanes", 0.8).against("1M queued"),
    score("channel/spsc/blocking/cap1024", 2.0),
    score("channel/mpsc/blocking", 1.2),
    score("channel/mpmc/blocking", 1.2),
    score("channel/mpmc-unbounded/blocking", 1.2),
    score("channel/async/1worker", 1.1),
    score("channel/async/2workers", 1.1),
    worst("channel/round-trip", 1.0).against("crossbeam").of(Metric::RoundTripNs),
    score("channel/one-core", 0.85),
    Target { rule: Rule::Ceiling, ..score("channel/idle", 1.0).of(Metric::CpuPercent) },
    score("realtime/chunks", 1.0),
    score("realtime/spsc/static", 1.0).against("heapless"),
    score("realtime/spsc/static", 0.95).against("heap"),
    score("realtime/mpsc/static", 0.95).against("heap"),
    score("realtime/mpmc/static", 0.95).against("heap"),
    score("experiment/latency/paced/spsc,mpsc,mpmc", 1.0).of(Metric::P99Ns),
    score("experiment/latency/bursts/spsc,mpsc,mpmc", 1.0).of(Metric::P99Ns),
];

/// A row for each target of which the run has any cell.
pub fn table(results: &Results) -> String {
    let rows = TARGETS.iter().filter_map(|target| target.row(results));
    markdown::table(
        &["cells", "measure", "result", "target", "measured", "verdict"],
        2,
        rows.collect(),
    )
}

impl Target {
    fn row(&self, results: &Results) -> Option<Vec<String>> {
        let selected = results.select(&Filter::new(self.cells));
        let planned: usize = selected.tables.iter().map(|table| table.grid.len()).sum();
        let values = self.values(&selected);
        let result = match self.rule {
            Rule::Score => score::geometric_mean(&values),
            Rule::WorstCell => values.iter().copied().fold(f64::NAN, f64::min),
            Rule::Ceiling => values.iter().copied().fold(f64::NAN, f64::max),
        };
        let (sign, met) = match self.rule {
            Rule::Score | Rule::WorstCell => ('≥', result >= self.bound),
            Rule::Ceiling => ('<', result < self.bound),
        };
        let verdict = match (met, values.len() == planned) {
            _ if values.is_empty() => "not run",
            (true, true) => "met",
            (true, false) => "met in part",
            (false, _) => "MISSED",
        };
        // A near miss must not round to look like the bound.
        let digits = if (result - self.bound).abs() < 0.01 { 3 } else { 2 };
        (planned > 0).then(|| {
            vec![
                self.cells.to_owned(),
                self.measure(),
                if values.is_empty() { "-".to_owned() } else { format!("{result:.digits$}") },
                format!("{sign} {:.digits$}", self.bound),
                format!("{} of {planned}", values.len()),
                verdict.to_owned(),
            ]
        })
    }

    /// One value for each cell that has one.
    fn values(&self, selected: &Results) -> Vec<f64> {
        let Rule::Ceiling = self.rule else {
            return score::ratios(selected, self.against, self.metric);
        };
        let highest = selected.cells().filter_map(|(_, cell)| {
            let ours = cell.entries.iter().filter(|entry| entry.role == Role::Ours);
            ours.filter_map(|entry| entry.value(self.metric)).reduce(f64::max)
        });
        highest.collect()
    }

    fn measure(&self) -> String {
        let against = match self.against {
            Against::BestRival => "best rival",
            Against::Named(name) => name,
        };
        let of = if self.metric == Metric::P99Ns { "p99 " } else { "" };
        match self.rule {
            Rule::Score => format!("{of}score vs {against}"),
            Rule::WorstCell => format!("{of}worst cell vs {against}"),
            Rule::Ceiling => format!("highest {}", self.metric.heading()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::results::tests::results;

    #[test]
    fn a_target_is_met_only_by_its_whole_grid() {
        let verdict = |cells| worst("table", 1.0).row(&results(cells)).unwrap().pop().unwrap();
        assert_eq!(verdict(&[("a", &[1.0, 2.0]), ("b", &[1.0, 2.0])]), "met");
        assert_eq!(verdict(&[("a", &[1.0, 2.0])]), "met in part");
        assert_eq!(verdict(&[("a", &[1.0, 9.0]), ("b", &[2.0, 1.0])]), "MISSED");
        assert_eq!(verdict(&[("a", &[1.0])]), "not run");
    }
}
