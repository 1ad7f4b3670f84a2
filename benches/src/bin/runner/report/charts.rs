//! Which charts there are, and the data in each.

use std::fs;
use std::path::Path;

use anyhow::Result;
use ringway_benches::queues::Role;

use super::draw::{self, Bar, BarGroup, Line, Panel};
use super::score::{self, Against, Family};
use super::tables;
use crate::filter::Filter;
use crate::results::{Cell, Entry, Metric, Results, Table};

#[derive(Clone, Copy)]
enum Kind {
    /// A score for each of our queues.
    Scores,
    /// A ratio for each cell.
    Ratios,
    /// A panel for each table, with a line through the cells for each contender.
    Trend(Metric),
    /// A panel for each cell, with a line through the percentiles.
    Percentiles,
    /// A group for each cell and metric, with a bar for each contender.
    Bars(&'static [Metric]),
}

use Kind::{Bars, Percentiles, Ratios, Scores, Trend};
use Metric::{CpuNsPerItem, CpuPercent, NsPerItem, P50Ns};

/// Each chart's file, the filter for its cells, its kind and its title.
#[rustfmt::skip]
const CHARTS: &[(&str, &str, Kind, &str)] = &[
    ("headline", "", Scores, "Ringway's throughput over the best rival's"),
    ("round-trip", "ring/round-trip/8B", Bars(&[Metric::RoundTripNs]), "Ping-pong between two threads"),
    ("channels", "channel/mpmc/blocking/1-1,4-4/cap1024/8B", Bars(&[NsPerItem, CpuNsPerItem]), "Blocking channels"),
    ("chunks", "realtime/chunks", Bars(&[NsPerItem]), "Zero-copy chunks"),
    ("first-lap", "realtime/large/first-lap", Percentiles, "Each push on the first lap of a large ring"),
    ("threads", "experiment/threads", Trend(NsPerItem), "Ten million items, by producers and consumers"),
    ("shares", "experiment/threads/4-4,8-8", Bars(&[Metric::SmallestSharePercent]), "The least served producer"),
    ("latency-paced", "experiment/latency/paced/spsc,mpsc,mpmc,lanes", Percentiles, "One-way latency, an item every 2 µs"),
    ("latency-bursts", "experiment/latency/bursts/spsc,mpsc,mpmc,lanes", Percentiles, "One-way latency, bursts of 64"),
    ("cursors", "experiment/false-sharing/cursors", Ratios, "Throughput with padded cursors over unpadded"),
    ("slots", "experiment/false-sharing/slots", Ratios, "Throughput with dense slots over padded"),
    ("orderings", "experiment/orderings", Ratios, "Throughput with Acquire and Release over SeqCst"),
    ("sweeps", "experiment/sweep", Trend(NsPerItem), "Capacity, batch size and item size"),
    ("policies", "experiment/policies/4-4,every200us", Bars(&[NsPerItem, CpuNsPerItem, P50Ns, CpuPercent]), "Ways to wait"),
    ("retries", "experiment/retries", Bars(&[Metric::RetriesPerMillion]), "Failed CASes, by producers and consumers"),
    ("stall", "experiment/stall", Bars(&[Metric::StoppedPercent, Metric::ItemsPerUs]), "The other thread, while a producer is frozen"),
];

/// Replaces the charts in `dir` with those for which `results` has data.
pub fn draw_all(results: &Results, dir: &Path) -> Result<()> {
    fs::create_dir_all(dir)?;
    for &(file, filter, kind, title) in CHARTS {
        let selected = results.select(&Filter::new(filter));
        let footer = footer(&selected, kind);
        let svg = match kind {
            Scores => draw::ratios(title, &footer, &score::headline(&selected)),
            Ratios => draw::ratios(title, &footer, &cell_ratios(&selected)),
            Trend(metric) => {
                let panels = selected.tables.iter().map(|table| trend(table, metric));
                draw::lines(title, &footer, &panels.collect::<Vec<_>>())
            }
            Percentiles => {
                let panels = selected.cells().map(|(_, cell)| percentiles(cell));
                draw::lines(title, &footer, &panels.collect::<Vec<_>>())
            }
            Bars(metrics) => draw::bars(title, &footer, &bar_groups(&selected, metrics)),
        };
        let path = dir.join(file).with_extension("svg");
        match svg? {
            Some(svg) => fs::write(path, svg)?,
            None if path.exists() => fs::remove_file(path)?,
            None => {}
        }
    }
    Ok(())
}

fn footer(results: &Results, kind: Kind) -> String {
    let direction = match kind {
        Scores | Ratios => "",
        Trend(_) | Percentiles => "Lower is better. ",
        Bars([Metric::SmallestSharePercent]) => "Longer is better. ",
        Bars([_, Metric::ItemsPerUs]) => "Shorter is better on the left, longer on the right. ",
        Bars(_) => "Shorter is better. ",
    };
    let starred = !matches!(kind, Scores) && results.cells().any(|(_, cell)| cell.crowded);
    let star = if starred { "*: more threads than cores. " } else { "" };
    format!("{direction}{star}{}, {} cores", results.machine.cpu, results.machine.cores)
}

fn cell_ratios(results: &Results) -> Vec<Family> {
    let row = |(_, cell): (_, &Cell)| {
        let ratio = score::compare(cell, Against::BestRival, NsPerItem)?.ratio;
        Some(Family {
            name: tables::label(cell),
            rivals: String::new(),
            ratios: vec![ratio],
            line_trips: None,
        })
    };
    results.cells().filter_map(row).collect()
}

fn trend(table: &Table, metric: Metric) -> Panel {
    let line = |name: &str| {
        let value =
            |cell: &Cell| cell.entries.iter().find(|entry| entry.name == name)?.value(metric);
        Line { name: name.to_owned(), values: table.cells.iter().map(value).collect() }
    };
    let tick = |cell: &Cell| tables::label(cell).trim_start_matches(char::is_alphabetic).to_owned();
    Panel {
        title: format!("{}: {}", last_part(&table.name), metric.heading()),
        ticks: table.cells.iter().map(tick).collect(),
        lines: tables::names(table).into_iter().map(line).collect(),
    }
}

/// Draws every contender but the rivals that do not have the best p99.
fn percentiles(cell: &Cell) -> Panel {
    let metrics = [P50Ns, Metric::P99Ns, Metric::P999Ns, Metric::MaxNs];
    let best = score::compare(cell, Against::BestRival, Metric::P99Ns).map(|best| best.other_name);
    let shown = |entry: &&Entry| entry.role != Role::Rival || Some(entry.name.as_str()) == best;
    let line = |entry: &Entry| Line {
        name: entry.name.clone(),
        values: metrics.map(|metric| entry.value(metric)).into(),
    };
    Panel {
        title: format!("{}: ns", cell.label),
        ticks: metrics.map(|metric| metric.heading().replace(" ns", "")).into(),
        lines: cell.entries.iter().filter(shown).map(line).collect(),
    }
}

fn bar_groups(results: &Results, metrics: &[Metric]) -> Vec<BarGroup> {
    let mut groups = Vec::new();
    for (_, cell) in results.cells() {
        for &metric in metrics {
            let bar = |entry: &Entry| {
                let value = entry.value(metric)?;
                Some(Bar { name: entry.name.clone(), ours: entry.role == Role::Ours, value })
            };
            groups.push(BarGroup {
                title: format!("{}: {}", tables::label(cell), metric.heading()),
                bars: cell.entries.iter().filter_map(bar).collect(),
            });
        }
    }
    groups.retain(|group| !group.bars.is_empty());
    groups
}

fn last_part(name: &str) -> &str {
    name.rsplit('/').next().unwrap_or(name)
}
