//! What is to be measured: tables of cells, in each of which some contenders are compared.

use std::time::Duration;

use anyhow::{Result, bail};
use ringway_benches::queues::Role;
use ringway_benches::threads;

use crate::filter::Filter;
use crate::results::Sample;

/// How thoroughly a run measures.
#[derive(Clone, Copy)]
pub struct Effort {
    /// Whether a run with no filter takes every cell, or only the quick ones.
    every_cell: bool,
    /// The samples wanted of each contender in each cell.
    pub samples: usize,
    /// The length of a sample whose threads each have a core.
    window: Duration,
    /// The time for the whole run. Cells take fewer samples than wanted to stay inside it.
    pub budget: Duration,
}

impl Effort {
    pub const QUICK: Self = Self {
        every_cell: false,
        samples: 5,
        window: Duration::from_millis(8),
        budget: Duration::from_secs(160),
    };
    pub const FULL: Self = Self {
        every_cell: true,
        samples: 7,
        window: Duration::from_millis(12),
        budget: Duration::from_secs(630),
    };

    /// The length of a sample. Threads that share cores need several time slices each.
    pub fn window(self, threads: usize) -> Duration {
        self.window * if threads::fit(threads) { 1 } else { 3 }
    }
}

pub struct Contender {
    pub name: &'static str,
    pub role: Role,
    pub sample: Box<dyn Fn() -> Result<Sample>>,
}

impl Contender {
    pub fn new(
        name: &'static str,
        role: Role,
        sample: impl Fn() -> Result<Sample> + 'static,
    ) -> Self {
        Self { name, role, sample: Box::new(sample) }
    }
}

pub struct Cell {
    pub label: String,
    pub threads: usize,
    /// About how long one sample takes. The run's budget is shared out by this.
    pub cost: Duration,
    pub most_samples: usize,
    /// Whether the result depends on the distance between cores.
    pub crosses_cores: bool,
    /// Whether the default run has this cell.
    pub quick: bool,
    pub contenders: Vec<Contender>,
}

impl Cell {
    pub fn new(label: String, threads: usize, cost: Duration, contenders: Vec<Contender>) -> Self {
        let crosses_cores = threads > 1;
        Self {
            label,
            threads,
            cost,
            most_samples: usize::MAX,
            crosses_cores,
            quick: true,
            contenders,
        }
    }

    pub fn samples(&self, effort: Effort) -> usize {
        effort.samples.min(self.most_samples)
    }
}

pub struct Table {
    pub name: String,
    pub title: String,
    /// The label of every cell, including those that a run leaves out.
    pub grid: Vec<String>,
    pub cells: Vec<Cell>,
}

impl Table {
    pub fn new(name: impl Into<String>, title: impl Into<String>, cells: Vec<Cell>) -> Self {
        let grid = cells.iter().map(|cell| cell.label.clone()).collect();
        Self { name: name.into(), title: title.into(), grid, cells }
    }

    /// Leaves only the cells that match `filter` in the default run.
    pub fn quick_only(mut self, filter: &str) -> Self {
        let filter = Filter::new(filter);
        self.cells.iter_mut().for_each(|cell| cell.quick &= filter.matches("", &cell.label));
        self
    }

    /// Leaves the whole table out of the default run.
    pub fn full_only(mut self) -> Self {
        self.cells.iter_mut().for_each(|cell| cell.quick = false);
        self
    }
}

/// Keeps the cells that this run measures.
pub fn select(mut tables: Vec<Table>, filter: &Filter, effort: Effort) -> Result<Vec<Table>> {
    let example = |table: &Table| format!("\n  {}/{}", table.name, table.grid[0]);
    let examples: String = tables.iter().map(example).collect();
    let every_cell = effort.every_cell || !filter.is_empty();
    tables.retain_mut(|table| {
        table
            .cells
            .retain(|cell| (every_cell || cell.quick) && filter.matches(&table.name, &cell.label));
        !table.cells.is_empty()
    });
    if tables.is_empty() {
        bail!(
            "no cell matches the filter. The first cell of each table in this build is:{examples}"
        );
    }
    Ok(tables)
}
