//! A table of results, as text.

use std::collections::BTreeSet;

use ringway_benches::queues::Role;

use super::markdown::{self, figure};
use super::score::{self, Against};
use crate::results::{Cell, Distance, Entry, Metric, Outcome, Table};

/// The table, under a line that names it and its unit, and over a line for each missing entry.
pub fn titled(table: &Table) -> String {
    let metrics = entries(table).filter_map(Entry::median).flat_map(|median| median.values.keys());
    let metrics: Vec<Metric> = metrics.copied().collect::<BTreeSet<_>>().into_iter().collect();
    let (unit, body) = match metrics[..] {
        [] => (String::new(), String::new()),
        [only] => (format!(", in {}", only.heading()), by_cell(table, only)),
        [time, Metric::CpuNsPerItem] => {
            (format!(", in {} (CPU ns)", time.heading()), by_cell(table, time))
        }
        _ => (String::new(), by_entry(table, &metrics)),
    };
    format!("`{}`: {}{unit}\n\n{body}{}", table.name, table.title, notes(table))
}

/// The contenders' names, in the order in which they first appear.
pub fn names(table: &Table) -> Vec<&str> {
    let mut seen = BTreeSet::new();
    entries(table).map(|entry| entry.name.as_str()).filter(|&name| seen.insert(name)).collect()
}

fn entries(table: &Table) -> impl Iterator<Item = &Entry> {
    table.cells.iter().flat_map(|cell| &cell.entries)
}

/// A row for each cell, and a column for each contender.
fn by_cell(table: &Table, metric: Metric) -> String {
    let names = names(table);
    let scored =
        metric != Metric::CpuPercent && entries(table).any(|entry| entry.role == Role::Rival);
    let row = |cell: &Cell| {
        let mut row = vec![label(cell)];
        row.extend(names.iter().map(|&name| {
            let entry = cell.entries.iter().find(|entry| entry.name == name);
            entry.map_or("-".to_owned(), |entry| match entry.value(Metric::CpuNsPerItem) {
                Some(cpu) => format!("{} ({})", value(entry, metric), figure(cpu)),
                None => value(entry, metric),
            })
        }));
        if scored {
            let ratio = score::compare(cell, Against::BestRival, metric);
            row.push(ratio.map_or("-".to_owned(), |found| format!("{:.2}", found.ratio)));
        }
        row.extend(distance(cell));
        row
    };
    let mut header = vec!["cell"];
    header.extend(names.iter().chain(scored.then_some(&"ratio")));
    header.extend(distance(&table.cells[0]).map(|_| "line"));
    markdown::table(&header, 1, table.cells.iter().map(row).collect())
}

/// A row for each contender in each cell, and a column for each metric.
fn by_entry(table: &Table, metrics: &[Metric]) -> String {
    let has_shares = metrics.contains(&Metric::SmallestSharePercent);
    let mut rows = Vec::new();
    for cell in &table.cells {
        for entry in &cell.entries {
            let mut row = vec![label(cell), entry.name.clone()];
            row.extend(metrics.iter().map(|&metric| value(entry, metric)));
            if has_shares {
                let shares = entry.median().into_iter().flat_map(|median| &median.shares);
                row.push(shares.map(|share| format!("{share:.0}")).collect::<Vec<_>>().join(" "));
            }
            row.extend(distance(cell));
            rows.push(row);
        }
    }
    let mut header = vec!["cell", "contender"];
    header.extend(metrics.iter().map(|metric| metric.heading()));
    header.extend(has_shares.then_some("each producer's %"));
    header.extend(distance(&table.cells[0]).map(|_| "line"));
    markdown::table(&header, 2, rows)
}

/// The cell's label, starred if its threads outnumbered the cores.
pub fn label(cell: &Cell) -> String {
    format!("{}{}", cell.label, if cell.crowded { " *" } else { "" })
}

fn value(entry: &Entry, metric: Metric) -> String {
    match entry.outcome {
        Outcome::Measured { .. } => entry.value(metric).map_or("-".to_owned(), figure),
        Outcome::NotRun(_) => "not run".to_owned(),
        Outcome::Failed(_) => "failed".to_owned(),
    }
}

fn distance(cell: &Cell) -> Option<String> {
    match cell.distance {
        Distance::Unprobed => None,
        Distance::LineTripNs(nanos) => Some(format!("{nanos:.0}")),
        Distance::Mixed => Some("mixed".to_owned()),
    }
}

fn notes(table: &Table) -> String {
    let notes = entries(table).filter_map(|Entry { name, outcome, .. }| match outcome {
        Outcome::Measured { .. } => None,
        Outcome::NotRun(why) => Some(format!("\n{name} was not run: {why}.\n")),
        Outcome::Failed(why) => Some(format!("\n{name} failed: {why}.\n")),
    });
    notes.collect::<BTreeSet<_>>().into_iter().collect()
}
