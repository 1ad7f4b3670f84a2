//! What a run found, as it is saved in JSON.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use ringway_benches::queues::Role;
use serde::{Deserialize, Serialize};

use crate::filter::Filter;
use crate::machine::Machine;

/// A measured quantity. The first that an entry has, in this order, is the one that is compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Metric {
    NsPerItem,
    CpuNsPerItem,
    RoundTripNs,
    P50Ns,
    P99Ns,
    P999Ns,
    MaxNs,
    CpuPercent,
    ConstructionMs,
    RetriesPerMillion,
    SmallestSharePercent,
    StoppedPercent,
    ItemsPerUs,
}

impl Metric {
    pub fn heading(self) -> &'static str {
        match self {
            Self::NsPerItem => "ns per item",
            Self::CpuNsPerItem => "CPU ns per item",
            Self::RoundTripNs => "ns per round trip",
            Self::P50Ns => "p50 ns",
            Self::P99Ns => "p99 ns",
            Self::P999Ns => "p99.9 ns",
            Self::MaxNs => "max ns",
            Self::CpuPercent => "% of a core",
            Self::ConstructionMs => "ms to construct",
            Self::RetriesPerMillion => "failed CASes per million calls",
            Self::SmallestSharePercent => "smallest share, % of fair",
            Self::StoppedPercent => "% of freezes that stop delivery",
            Self::ItemsPerUs => "items per µs",
        }
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Sample {
    #[serde(default)]
    pub values: BTreeMap<Metric, f64>,
    /// Each producer's percentage of the items.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub shares: Vec<f64>,
}

impl Sample {
    pub fn of(values: impl IntoIterator<Item = (Metric, f64)>) -> Self {
        Self { values: values.into_iter().collect(), shares: Vec::new() }
    }

    pub fn first(&self) -> Option<f64> {
        self.values.values().next().copied()
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    /// The medians, and the first metric's value in each sample behind them.
    Measured {
        median: Sample,
        samples: Vec<f64>,
    },
    NotRun(String),
    Failed(String),
}

/// One contender in one cell.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Entry {
    pub name: String,
    pub role: Role,
    pub outcome: Outcome,
}

impl Entry {
    pub fn median(&self) -> Option<&Sample> {
        match &self.outcome {
            Outcome::Measured { median, .. } => Some(median),
            Outcome::NotRun(_) | Outcome::Failed(_) => None,
        }
    }

    pub fn value(&self, metric: Metric) -> Option<f64> {
        self.median()?.values.get(&metric).copied()
    }
}

/// How far apart the cores were while a cell was measured.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Distance {
    /// The cell does not depend on it, or the machine has one core.
    Unprobed,
    /// A bare cache line's round trip took about this long around every sample that was kept.
    LineTripNs(f64),
    /// It kept changing, so the contenders may have met different conditions.
    Mixed,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Cell {
    pub label: String,
    /// Whether threads outnumbered cores.
    pub crowded: bool,
    pub distance: Distance,
    pub entries: Vec<Entry>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Table {
    pub name: String,
    pub title: String,
    /// The label of every cell in the full grid, measured or not, in order.
    pub grid: Vec<String>,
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
        read().with_context(|| format!("cannot read results from {}", path.display()))
    }

    /// Writes a line for each cell, so that a partial run makes a small diff.
    pub fn save(&self, path: &Path) -> Result<()> {
        let json = serde_json::to_string(self)?.replace(r#"{"label""#, "\n{\"label\"");
        fs::write(path, json + "\n").with_context(|| format!("cannot write {}", path.display()))
    }

    /// The tables and cells that match `filter`.
    pub fn select(&self, filter: &Filter) -> Self {
        let mut selected = self.clone();
        selected.tables.retain_mut(|table| {
            table.grid.retain(|label| filter.matches(&table.name, label));
            table.cells.retain(|cell| table.grid.contains(&cell.label));
            !table.cells.is_empty()
        });
        selected
    }

    /// Every cell, with its table.
    pub fn cells(&self) -> impl Iterator<Item = (&Table, &Cell)> {
        self.tables.iter().flat_map(|table| table.cells.iter().map(move |cell| (table, cell)))
    }

    /// Replaces the cells that `newer` has, and keeps the rest.
    pub fn merge(&mut self, newer: Self) -> Result<()> {
        ensure!(
            self.machine == newer.machine,
            "the saved results are from other hardware or versions ({}): remove them to start anew",
            self.machine
        );
        for mut table in newer.tables {
            let Some(saved) = self.tables.iter_mut().find(|saved| saved.name == table.name) else {
                self.tables.push(table);
                continue;
            };
            if table.grid.iter().all(|label| saved.grid.contains(label)) {
                table.grid.clone_from(&saved.grid);
            }
            let latest = |label: &String| {
                table.cells.iter().chain(&saved.cells).find(|cell| cell.label == *label).cloned()
            };
            *saved = Table { cells: table.grid.iter().filter_map(latest).collect(), ..table };
        }
        Ok(())
    }

    /// The failed samples, except those of rivals, whose faults only cost them their entry.
    pub fn failures(&self) -> Vec<String> {
        let mut failures = Vec::new();
        for (table, cell) in self.cells() {
            for entry in cell.entries.iter().filter(|entry| entry.role != Role::Rival) {
                if let Outcome::Failed(why) = &entry.outcome {
                    failures.push(format!("{}/{}: {}: {why}", table.name, cell.label, entry.name));
                }
            }
        }
        failures
    }
}

#[cfg(test)]
pub mod tests {
    use super::*;

    /// A table with the grid `a`, `b`, and these times for ours and for each rival.
    pub fn results(cells: &[(&str, &[f64])]) -> Results {
        let entry = |(index, &nanos): (usize, &f64)| Entry {
            name: format!("queue {index}"),
            role: if index == 0 { Role::Ours } else { Role::Rival },
            outcome: Outcome::Measured {
                median: Sample::of([(Metric::NsPerItem, nanos)]),
                samples: vec![nanos],
            },
        };
        let cell = |&(label, times): &(&str, &[f64])| Cell {
            label: label.to_owned(),
            crowded: false,
            distance: Distance::Unprobed,
            entries: times.iter().enumerate().map(entry).collect(),
        };
        let table = Table {
            name: "table".to_owned(),
            title: String::new(),
            grid: vec!["a".to_owned(), "b".to_owned()],
            cells: cells.iter().map(cell).collect(),
        };
        Results { machine: Machine::default(), tables: vec![table] }
    }

    #[test]
    fn a_merge_replaces_only_the_cells_that_were_measured_again() {
        let mut saved = results(&[("a", &[1.0]), ("b", &[2.0])]);
        saved.merge(results(&[("b", &[3.0])]).select(&Filter::new("b"))).unwrap();
        let times = saved.cells().map(|(_, cell)| cell.entries[0].value(Metric::NsPerItem));
        assert_eq!(times.collect::<Vec<_>>(), [Some(1.0), Some(3.0)]);
    }

    #[test]
    fn results_from_two_machines_do_not_merge() {
        let mut other = results(&[]);
        other.machine.cores = 64;
        assert!(results(&[]).merge(other).is_err());
    }
}
