//! Which charts there are, and the data in each.

use super::moves::Move;
use super::score::{Distance, Reading};
use super::summary::Score;
use super::svg::{self, Dot};
use crate::filter::Filter;
use crate::results::Entry;
use crate::results::Metric::{
    self, Cpu, Max, Median, P99, P999, Poorest, Rate, Retries, Stopped, Time,
};

/// What a chart's rows are. Its panels and series take what is left.
#[derive(Clone, Copy)]
enum Rows {
    /// Cells, with the ratio at each distance.
    Ratios,
    /// Cells, with a dot for each contender.
    Cells,
    /// Contenders, with a dot for each distance.
    Contenders,
    /// Contenders, with a dot for each metric.
    Percentiles,
}

const TAIL: &[Metric] = &[Median, P99, P999, Max];

/// Each experiment's file, title, filter, metrics and rows.
#[rustfmt::skip]
const EXPERIMENTS: &[(&str, &str, &str, &[Metric], Rows)] = &[
    ("threads", "Ten million items, by producers and consumers", "experiment/threads", &[Time, Poorest], Rows::Cells),
    ("latency", "One-way latency, in ns", "experiment/latency/spsc,mpmc", TAIL, Rows::Percentiles),
    ("false-sharing", "Throughput as shipped, over the other layout's", "experiment/false-sharing", &[Time], Rows::Ratios),
    ("orderings", "Throughput as shipped, over that with SeqCst everywhere", "experiment/orderings", &[Time], Rows::Ratios),
    ("sweeps", "Capacity, batch size and item size", "experiment/sweep", &[Time], Rows::Cells),
    ("policies", "Ways to wait", "experiment/policies/4-4,every200us", &[Time, Median, Cpu], Rows::Contenders),
    ("retries", "Lost races, by producers and consumers", "experiment/retries", &[Retries], Rows::Cells),
    ("stall", "The other thread, while a producer is frozen", "experiment/stall", &[Stopped, Rate], Rows::Contenders),
    ("first-lap", "Each push that fills a new ring of 256 MiB, in ns", "realtime/first-lap", TAIL, Rows::Percentiles),
];

/// For each crate that people move from, its workloads' ratios and the typical one.
pub fn moves(moves: &[Move]) -> String {
    let panel = "Times as fast as that crate: to the right of 1, Ringway is ahead";
    let mut dots = Vec::new();
    for Move { from, ratios, typical, .. } in moves {
        dots.push(dot(panel, from, "typical", *typical));
        dots.extend(ratios.iter().map(|&ratio| dot(panel, from, svg::MINOR, ratio)));
    }
    svg::chart("What changes if you move to Ringway", &dots, Some(1.0))
}

/// Each row's ratio at each distance.
pub fn scores(title: &str, scores: &[Score<'_>]) -> String {
    let panel = "Times better than the best rival: right of 1, Ringway is ahead";
    let mut dots = Vec::new();
    for score in scores {
        dots.extend(Distance::ALL.into_iter().filter_map(|distance| {
            Some(dot(panel, score.row.0, distance.name(), score.ratio(distance)?))
        }));
    }
    svg::chart(title, &dots, Some(1.0))
}

/// Each experiment's file name, whether it was measured, and its chart.
pub fn experiments(readings: &[Reading<'_>]) -> Vec<(&'static str, bool, String)> {
    let chart = |&(file, title, filter, metrics, rows): &(&'static str, _, _, &[Metric], _)| {
        let filter = Filter::new(filter);
        let shown =
            readings.iter().filter(|it| metrics.contains(&it.metric) && it.matches(&filter));
        let dots = Vec::from_iter(shown.flat_map(|reading| dots(reading, rows)));
        (
            file,
            !dots.is_empty(),
            svg::chart(title, &dots, matches!(rows, Rows::Ratios).then_some(1.0)),
        )
    };
    EXPERIMENTS.iter().map(chart).collect()
}

fn dots(reading: &Reading<'_>, rows: Rows) -> Vec<Dot> {
    let table = reading.table.name.rsplit('/').next().unwrap_or_default();
    let (cell, distance, (name, unit)) =
        (&reading.cell.label, reading.distance.name(), reading.metric.words());
    let measure =
        if unit.is_empty() { name.to_owned() } else { format!("{name} ({})", unit.trim()) };
    let each = |&(entry, value): &(&Entry, f64)| match rows {
        Rows::Ratios => None,
        Rows::Cells => {
            Some(dot(&format!("{table}, {distance}: {measure}"), cell, &entry.name, value))
        }
        Rows::Contenders => Some(dot(&format!("{cell}: {measure}"), &entry.name, distance, value)),
        Rows::Percentiles => {
            Some(dot(&format!("{table}, {cell}, {distance}"), &entry.name, name, value))
        }
    };
    let duel = reading.duel().filter(|_| matches!(rows, Rows::Ratios));
    let ratio = duel.map(|duel| dot(&reading.table.title, cell, distance, duel.ratio));
    reading.medians.iter().filter_map(each).chain(ratio).collect()
}

fn dot(panel: &str, row: &str, series: &str, value: f64) -> Dot {
    Dot { panel: panel.replace(", any", ""), row: row.to_owned(), series: series.to_owned(), value }
}
