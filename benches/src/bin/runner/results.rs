//! What a run found, as it is saved in JSON: every sample, with the distance at which it was taken.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use ringway_benches::queues::Role;
use serde::{Deserialize, Serialize};

use crate::filter::Filter;
use crate::machine::Machine;

/// A measured quantity. Times are in nanoseconds.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Metric {
    Time,
    Cpu,
    RoundTrip,
    Median,
    P99,
    P999,
    Max,
    Construction,
    Bytes,
    Load,
    Poorest,
    Retries,
    Stopped,
    Rate,
}

impl Metric {
    /// The metric's name, and its unit.
    pub fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Time => ("time for each", " ns"),
            Self::Cpu => ("CPU time for each", " ns"),
            Self::RoundTrip => ("round trip", " ns"),
            Self::Median => ("median", " ns"),
            Self::P99 => ("p99", " ns"),
            Self::P999 => ("p99.9", " ns"),
            Self::Max => ("maximum", " ns"),
            Self::Construction => ("construction", " ns"),
            Self::Bytes => ("memory for each", " B"),
            Self::Load => ("share of a core", "%"),
            Self::Poorest => ("poorest sender, of an equal share", "%"),
            Self::Retries => ("failed CASes in a million calls", ""),
            Self::Stopped => ("freezes that stop delivery", "%"),
            Self::Rate => ("items in a µs of freeze", ""),
        }
    }

    pub fn more_is_better(self) -> bool {
        matches!(self, Self::Poorest | Self::Rate)
    }
}

/// Whether two round trips of a bare cache line, if they were probed, show the same distance.
pub fn same_distance(a: Option<f64>, b: Option<f64>) -> bool {
    a.zip(b).is_none_or(|(a, b)| a.max(b) < 2.0 * a.min(b))
}

/// A bare cache line's round trip around the sample, a value for each of the table's metrics, and
/// a number that it shares with the samples of the same round.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sample(pub Option<f64>, pub Vec<f64>, pub usize);

impl Sample {
    pub fn new(
        line: Option<f64>,
        metrics: &[Metric],
        values: &[(Metric, f64)],
        round: usize,
    ) -> Result<Self> {
        let value = |wanted: &Metric| {
            let found = values.iter().find(|(metric, value)| metric == wanted && value.is_finite());
            let (_, value) = found.with_context(|| format!("a sample has no {wanted:?}"))?;
            Ok(format!("{value:.3e}").parse()?)
        };
        Ok(Self(line.map(f64::round), metrics.iter().map(value).collect::<Result<_>>()?, round))
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Fault {
    NotRun(String),
    Failed(String),
}

/// One contender in one cell.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Entry {
    pub name: String,
    pub role: Role,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fault: Option<Fault>,
    pub samples: Vec<Sample>,
}

impl Entry {
    pub fn new(name: &str, role: Role) -> Self {
        Self { name: name.to_owned(), role, fault: None, samples: Vec::new() }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Cell {
    pub label: String,
    /// Whether threads outnumbered cores.
    pub crowded: bool,
    /// The hash of the code from which the samples came.
    pub source: u32,
    pub entries: Vec<Entry>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Table {
    pub name: String,
    pub title: String,
    pub metrics: Vec<Metric>,
    pub cells: Vec<Cell>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Results {
    pub machine: Machine,
    pub tables: Vec<Table>,
}

impl Results {
    pub fn load(path: &Path) -> Result<Self> {
        let read = || anyhow::Ok(serde_json::from_str(&fs::read_to_string(path)?)?);
        read()
            .with_context(|| format!("cannot read {} as this benchmark's results", path.display()))
    }

    /// Writes a line for each cell, so that a partial run makes a small diff.
    pub fn save(&self, path: &Path) -> Result<()> {
        let json = serde_json::to_string(self)?.replace(r#"{"label""#, "\n{\"label\"");
        fs::write(path, json + "\n").with_context(|| format!("cannot write {}", path.display()))
    }

    /// The tables and cells that match `filter`.
    pub fn select(mut self, filter: &Filter) -> Self {
        self.tables.retain_mut(|Table { name, cells, .. }| {
            cells.retain(|cell| filter.matches(name, &cell.label, cell.crowded));
            !cells.is_empty()
        });
        self
    }

    /// Every cell, with its table.
    pub fn cells(&self) -> impl Iterator<Item = (&Table, &Cell)> {
        self.tables.iter().flat_map(|table| table.cells.iter().map(move |cell| (table, cell)))
    }

    /// Adds the samples of `newer` to those that came from the same code, and replaces any others
    /// in the cells that it has.
    pub fn merge(&mut self, newer: Self) -> Result<()> {
        let saved = &self.machine;
        ensure!(*saved == newer.machine, "they are from other hardware or versions ({saved})");
        for table in newer.tables {
            let saved = find_or_add(&mut self.tables, &table, |it| &it.name);
            if saved.metrics != table.metrics {
                saved.clone_from(&table);
            }
            saved.title = table.title;
            for cell in table.cells {
                let saved = find_or_add(&mut saved.cells, &cell, |it| &it.label);
                if saved.source != cell.source {
                    saved.clone_from(&cell);
                }
                for mut entry in cell.entries {
                    let saved = find_or_add(&mut saved.entries, &entry, |it| &it.name);
                    entry.samples.retain(|sample| !saved.samples.contains(sample));
                    saved.samples.append(&mut entry.samples);
                    saved.fault = entry.fault;
                }
            }
        }
        Ok(())
    }

    /// The failed samples, except those of rivals, whose faults only cost them their entry.
    pub fn failures(&self) -> Vec<String> {
        let mut failures = Vec::new();
        for (table, cell) in self.cells() {
            for Entry { name, role, fault, .. } in &cell.entries {
                if let (Some(Fault::Failed(why)), Role::Ours | Role::Peer | Role::Reference) =
                    (fault, role)
                {
                    failures.push(format!("{}/{}: {name}: {why}", table.name, cell.label));
                }
            }
        }
        failures
    }
}

fn find_or_add<'a, T: Clone>(all: &'a mut Vec<T>, like: &T, key: fn(&T) -> &String) -> &'a mut T {
    let index = all.iter().position(|item| key(item) == key(like)).unwrap_or_else(|| {
        all.push(like.clone());
        all.len() - 1
    });
    &mut all[index]
}

#[cfg(test)]
pub mod tests {
    use super::*;

    /// One contender's samples, each as a line's round trip and a time.
    pub type Series<'a> = &'a [(f64, f64)];

    /// A table with these samples of ours and of each rival, in each cell.
    pub fn results(source: u32, cells: &[(&str, &[Series<'_>])]) -> Results {
        let entry = |(index, series): (usize, &Series<'_>)| Entry {
            samples: series
                .iter()
                .zip(0..)
                .map(|(&(line, time), round)| Sample(Some(line), vec![time], round))
                .collect(),
            ..Entry::new(&format!("q{index}"), if index == 0 { Role::Ours } else { Role::Rival })
        };
        let cell = |&(label, series): &(&str, &[Series<'_>])| {
            let entries = series.iter().enumerate().map(entry).collect();
            Cell { label: label.to_owned(), crowded: false, source, entries }
        };
        let (name, cells) =
            ("ring/spsc/throughput/cap16".to_owned(), cells.iter().map(cell).collect());
        let table = Table { name, title: String::new(), metrics: vec![Metric::Time], cells };
        Results { machine: Machine::default(), tables: vec![table] }
    }

    #[test]
    fn a_merge_gathers_samples_of_the_same_code_once_and_replaces_others() {
        let times = |results: &Results| -> Vec<Vec<f64>> {
            let times = |cell: &Cell| cell.entries[0].samples.iter().map(|it| it.1[0]).collect();
            results.cells().map(|(_, cell)| times(cell)).collect()
        };
        let mut saved = results(1, &[("a", &[&[(90.0, 1.0)]]), ("b", &[&[(90.0, 2.0)]])]);
        saved.merge(results(1, &[("b", &[&[(90.0, 2.0), (400.0, 3.0)]])])).unwrap();
        assert_eq!(times(&saved), [vec![1.0], vec![2.0, 3.0]]);
        saved.merge(results(2, &[("b", &[&[(90.0, 4.0)]])])).unwrap();
        assert_eq!(times(&saved), [[1.0], [4.0]]);
    }

    #[test]
    fn results_from_two_machines_do_not_merge() {
        let mut other = results(0, &[]);
        other.machine.cores = 64;
        assert!(results(0, &[]).merge(other).is_err());
    }
}
