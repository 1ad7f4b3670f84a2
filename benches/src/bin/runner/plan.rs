//! What is to be measured: tables of cells, in each of which some contenders are compared.

use std::rc::Rc;
use std::time::Duration;

use anyhow::{Result, ensure};
use ringway_benches::ends::Shape;
use ringway_benches::queues::{Queue, Role};
use ringway_benches::threads;

use crate::filter::Filter;
use crate::results::Metric;

/// How thoroughly a run measures.
#[derive(Clone, Copy)]
pub struct Effort {
    /// The samples wanted of each contender in each cell, at each distance that the run meets.
    pub samples: usize,
    /// The length of a sample whose threads each have a core.
    window: Duration,
    /// The time for the whole run. Cells take fewer samples than wanted to stay inside it.
    pub budget: Duration,
}

impl Effort {
    pub const QUICK: Self =
        Self { samples: 5, window: Duration::from_millis(5), budget: Duration::from_secs(165) };
    pub const FULL: Self = Self { samples: 9, budget: Duration::from_secs(440), ..Self::QUICK };

    /// The length of a sample. Threads that share cores need several time slices each.
    pub fn window(self, threads: usize) -> Duration {
        self.window * if threads::fit(threads) { 1 } else { 3 }
    }
}

/// What one sample measured. Its table keeps the metrics that it names.
pub type Values = Vec<(Metric, f64)>;

pub struct Contender {
    pub name: &'static str,
    pub role: Role,
    pub sample: Box<dyn Fn() -> Result<Values>>,
}

impl Contender {
    pub fn new(
        name: &'static str,
        role: Role,
        sample: impl Fn() -> Result<Values> + 'static,
    ) -> Self {
        Self { name, role, sample: Box::new(sample) }
    }
}

pub struct Cell {
    pub label: String,
    /// The threads that may run at once.
    pub threads: usize,
    /// Whether its samples are told apart by the distance between cores.
    pub probed: bool,
    pub most_samples: usize,
    /// Whether each sample runs in a process that has one core from its start, so that every
    /// library sees a one-core machine.
    pub confined: bool,
    /// Whether the default run has this cell.
    pub quick: bool,
    pub contenders: Vec<Contender>,
}

impl Cell {
    pub fn of(label: impl Into<String>, threads: usize, contenders: Vec<Contender>) -> Self {
        let (label, probed, most_samples) = (label.into(), threads > 1, usize::MAX);
        Self { label, threads, probed, most_samples, confined: false, quick: true, contenders }
    }

    /// The cell in which each member of `lineup` that allows `shape` is sampled in the same way.
    pub fn new<E: 'static>(
        label: impl Into<String>,
        shape: Shape,
        lineup: &[Queue<E>],
        sample: impl Fn(&Queue<E>) -> Result<Values> + 'static,
    ) -> Self {
        let sample = Rc::new(sample);
        let contender = |queue: &Queue<E>| {
            let (queue, sample) = (queue.clone(), sample.clone());
            Contender::new(queue.name, queue.role, move || sample(&queue))
        };
        let members = lineup.iter().filter(|queue| queue.allows(shape));
        Self::of(label, shape.threads(), members.map(contender).collect())
    }

    pub fn on_threads(self, threads: usize) -> Self {
        Self { threads, probed: threads > 1, ..self }
    }

    /// For samples that have no one distance: they are long, or let a core sleep and be moved.
    pub fn unprobed(self) -> Self {
        Self { probed: false, ..self }
    }

    pub fn at_most(self, most_samples: usize) -> Self {
        Self { most_samples, ..self }
    }

    pub fn crowded(&self) -> bool {
        !threads::fit(self.threads)
    }
}

pub struct Table {
    pub name: String,
    pub title: &'static str,
    pub metrics: &'static [Metric],
    pub cells: Vec<Cell>,
}

impl Table {
    pub fn new(
        name: impl Into<String>,
        title: &'static str,
        metrics: &'static [Metric],
        cells: impl IntoIterator<Item = Cell>,
    ) -> Self {
        Self { name: name.into(), title, metrics, cells: cells.into_iter().collect() }
    }

    /// Leaves only the cells that match `filter` in the default run.
    pub fn quick_only(mut self, filter: &str) -> Self {
        let filter = Filter::new(filter);
        self.cells.iter_mut().for_each(|cell| cell.quick &= filter.matches("", &cell.label, false));
        self
    }

    /// Leaves the whole table out of the default run.
    pub fn full_only(mut self) -> Self {
        self.cells.iter_mut().for_each(|cell| cell.quick = false);
        self
    }
}

/// Keeps the cells that match `filter`, and if `quick`, only what the default run has of them.
pub fn select(mut tables: Vec<Table>, filter: &Filter, quick: bool) -> Result<Vec<Table>> {
    let example = |table: &Table| format!("\n  {}/{}", table.name, table.cells[0].label);
    let examples: String = tables.iter().map(example).collect();
    tables.retain_mut(|Table { name, cells, .. }| {
        cells.retain_mut(|cell| {
            cell.contenders
                .retain(|it| !(quick && matches!(it.role, Role::Spare | Role::Reference)));
            (cell.quick || !quick) && filter.matches(name, &cell.label, cell.crowded())
        });
        !cells.is_empty()
    });
    ensure!(
        !tables.is_empty(),
        "no cell matches the filter. The first cell of each table in this build is:{examples}"
    );
    Ok(tables)
}
