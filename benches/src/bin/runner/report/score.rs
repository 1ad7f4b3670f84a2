//! Ratios and scores. A ratio is another contender's time over ours, so above 1 we are ahead.

use std::collections::BTreeSet;

use ringway_benches::queues::Role;

use super::markdown::{self, figure};
use super::tables;
use crate::filter::Filter;
use crate::results::{Cell, Distance, Entry, Metric, Results};

#[derive(Clone, Copy)]
pub enum Against {
    BestRival,
    Named(&'static str),
}

pub struct Comparison<'a> {
    pub ours: f64,
    pub other: f64,
    pub other_name: &'a str,
    pub ratio: f64,
}

pub fn compare(cell: &Cell, against: Against, metric: Metric) -> Option<Comparison<'_>> {
    let ours = cell.entries.iter().find(|entry| entry.role == Role::Ours)?.value(metric)?;
    let counts = |entry: &&Entry| match against {
        Against::BestRival => entry.role == Role::Rival,
        Against::Named(name) => entry.name == name,
    };
    let others = cell.entries.iter().filter(counts);
    let others = others.filter_map(|entry| Some((entry.name.as_str(), entry.value(metric)?)));
    let (other_name, other) = others.min_by(|a, b| a.1.total_cmp(&b.1))?;
    Some(Comparison { ours, other, other_name, ratio: other / ours })
}

/// The ratio in each cell that has one.
pub fn ratios(results: &Results, against: Against, metric: Metric) -> Vec<f64> {
    results.cells().filter_map(|(_, cell)| Some(compare(cell, against, metric)?.ratio)).collect()
}

pub fn geometric_mean(ratios: &[f64]) -> f64 {
    (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
}

/// One of our queues, and its ratio to the best rival in each cell.
pub struct Family {
    pub name: String,
    pub rivals: String,
    pub ratios: Vec<f64>,
    pub line_trips: Option<(f64, f64)>,
}

impl Family {
    /// The lowest ratio and the highest.
    pub fn range(&self) -> (f64, f64) {
        let ratios = || self.ratios.iter().copied();
        (ratios().fold(f64::MAX, f64::min), ratios().fold(0.0, f64::max))
    }
}

/// The range of the distances between cores at which `results` were measured, if any was probed.
fn line_trips(results: &Results) -> Option<(f64, f64)> {
    let trips = results.cells().filter_map(|(_, cell)| match cell.distance {
        Distance::LineTripNs(nanos) => Some((nanos, nanos)),
        Distance::Unprobed | Distance::Mixed => None,
    });
    trips.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

/// The families that the README shows.
pub fn headline(results: &Results) -> Vec<Family> {
    const FAMILIES: [(&str, &str); 12] = [
        ("`spsc`", "ring/spsc/throughput"),
        ("`mpsc`", "ring/mpsc/throughput"),
        ("`mpmc`", "ring/mpmc/throughput"),
        ("`lockfree`", "ring/lockfree/throughput"),
        ("`michael_scott`", "unbounded/michael_scott/throughput"),
        ("`segmented`", "unbounded/segmented/throughput"),
        ("`lanes`", "unbounded/lanes/throughput"),
        ("`channel::spsc`", "channel/spsc/blocking"),
        ("`channel::mpsc`", "channel/mpsc/blocking"),
        ("`channel::mpmc`", "channel/mpmc/blocking"),
        ("`channel::unbounded`", "channel/mpmc-unbounded/blocking"),
        ("async channels", "channel/async"),
    ];
    let family = |(name, filter): (&str, &str)| {
        let selected = results.select(&Filter::new(filter));
        let rivals =
            selected.cells().next()?.1.entries.iter().filter(|entry| entry.role == Role::Rival);
        // Two flavours from one crate share the first word of their names.
        let crates: BTreeSet<_> = rivals.filter_map(|entry| entry.name.split(' ').next()).collect();
        let rivals = Vec::from_iter(crates).join(", ");
        let ratios = ratios(&selected, Against::BestRival, Metric::NsPerItem);
        let line_trips = line_trips(&selected);
        (!ratios.is_empty()).then(|| Family { name: name.to_owned(), rivals, ratios, line_trips })
    };
    FAMILIES.into_iter().filter_map(family).collect()
}

/// The ten cells, outside the experiments, with the lowest ratio to their best rival.
pub fn worst_cells(results: &Results) -> String {
    let contests = results.select(&Filter::new("ring,unbounded,channel,realtime"));
    let mut found = Vec::new();
    for (table, cell) in contests.cells() {
        for metric in [Metric::NsPerItem, Metric::RoundTripNs] {
            let name = || format!("{}/{}", table.name, tables::label(cell));
            found.extend(compare(cell, Against::BestRival, metric).map(|found| (name(), found)));
        }
    }
    found.sort_by(|(_, a), (_, b)| a.ratio.total_cmp(&b.ratio));
    let rows =
        found.into_iter().take(10).map(|(name, Comparison { ours, other, other_name, ratio })| {
            vec![name, other_name.to_owned(), figure(ours), figure(other), format!("{ratio:.2}")]
        });
    markdown::table(&["cell", "best rival", "our ns", "its ns", "ratio"], 2, rows.collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::results::tests::results;

    #[test]
    fn a_score_takes_the_best_rival_of_each_cell() {
        let results = results(&[("a", &[1.0, 8.0, 9.0]), ("b", &[4.0, 9.0, 2.0])]);
        let ratios = ratios(&results, Against::BestRival, Metric::NsPerItem);
        assert_eq!(ratios, [8.0, 0.5]);
        assert!((geometric_mean(&ratios) - 2.0).abs() < 1e-9);
    }
}
