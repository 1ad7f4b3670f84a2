//! Taking samples: interleaved, inside the run's budget, and compared only like with like.
//!
//! A virtual machine's host may move its cores closer together or further apart at any moment,
//! which changes every cross-core figure severalfold. So the distance is probed between samples. A
//! sample across which it changed is dropped, and a cell is reported at the one distance at which
//! its least sampled contender has the most samples.

use std::time::{Duration, Instant};

use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};
use ringway_benches::workloads::round_trip;
use ringway_benches::{Unavailable, threads};

use crate::plan::{self, Effort};
use crate::report::tables;
use crate::results::{Cell, Distance, Entry, Outcome, Sample, Table};

/// Two probes show the same distance if neither is this many times the other.
const ALIKE: f64 = 1.5;

/// Measures each table, prints it, and passes it to `keep`.
pub fn all(
    planned: Vec<plan::Table>,
    effort: Effort,
    mut keep: impl FnMut(Table) -> Result<()>,
) -> Result<()> {
    let weight = |cell: &plan::Cell| {
        cell.cost.as_micros() as u64 * (cell.contenders.len() * cell.samples(effort)) as u64
    };
    let mut weight_left: u64 = planned.iter().flat_map(|table| &table.cells).map(weight).sum();
    let style = ProgressStyle::with_template("{bar:30} {percent:>3}% {elapsed:>3} {wide_msg}")?;
    let progress = ProgressBar::new(weight_left).with_style(style);
    let (deadline, count) = (Instant::now() + effort.budget, planned.len());

    for (index, plan::Table { name, title, grid, cells }) in planned.into_iter().enumerate() {
        if progress.is_hidden() {
            eprintln!("[{}/{count}] {name}", index + 1);
        }
        let mut table = Table { name, title, grid, cells: Vec::new() };
        for cell in &cells {
            progress.set_message(format!("{}/{}", table.name, cell.label));
            let share = weight(cell) as f64 / weight_left.max(1) as f64;
            let allowance = deadline.saturating_duration_since(Instant::now()).mul_f64(share);
            table.cells.push(one(cell, cell.samples(effort), allowance)?);
            weight_left -= weight(cell);
            progress.inc(weight(cell));
        }
        progress.suspend(|| println!("{}", tables::titled(&table)));
        keep(table)?;
    }
    progress.finish_and_clear();
    Ok(())
}

fn one(cell: &plan::Cell, wanted: usize, allowance: Duration) -> Result<Cell> {
    let probed = cell.crosses_cores && threads::fit(2);
    let probe = || if probed { round_trip::probe() } else { Ok(1.0) };
    let mut series: Vec<Series> = cell.contenders.iter().map(|_| Series::default()).collect();
    let (start, mut before) = (Instant::now(), probe()?);

    for round in 0..2 * wanted + 2 {
        // Each round starts with another contender, so that none always follows the same one.
        for index in (0..series.len()).map(|turn| (turn + round) % cell.contenders.len()) {
            let series = &mut series[index];
            if series.error.is_some() || series.at(before).count() >= wanted {
                continue;
            }
            let sample = (cell.contenders[index].sample)();
            let after = probe()?;
            match sample {
                Ok(sample) => series.samples.push((sample, [before, after])),
                Err(error) => series.error = Some(error),
            }
            before = after;
        }
        // A cell may overdraw its allowance a little to get any like-for-like comparison at all.
        let common = best_distance(&series).map_or(0, |(_, common)| common);
        if common >= wanted || start.elapsed() > allowance * if common == 0 { 2 } else { 1 } {
            break;
        }
    }

    let distance = best_distance(&series).map(|(distance, _)| distance);
    let entries = cell.contenders.iter().zip(series).map(|(contender, series)| Entry {
        name: contender.name.to_owned(),
        role: contender.role,
        outcome: series.outcome(distance),
    });
    Ok(Cell {
        label: cell.label.clone(),
        crowded: !threads::fit(cell.threads),
        distance: match distance {
            _ if !probed => Distance::Unprobed,
            Some(nanos) => Distance::LineTripNs(nanos.round()),
            None => Distance::Mixed,
        },
        entries: entries.collect(),
    })
}

/// The distance at which every contender has the most samples, and the fewest that any has there.
fn best_distance(series: &[Series]) -> Option<(f64, usize)> {
    let running = || series.iter().filter(|series| series.error.is_none());
    let probes = running().flat_map(|series| &series.samples).map(|&(_, [before, _])| before);
    let counts = |distance| running().map(move |series| series.at(distance).count());
    let rank = |distance| (counts(distance).min().unwrap_or(0), counts(distance).sum::<usize>());
    let best = probes.max_by_key(|&distance| rank(distance))?;
    Some((best, rank(best).0)).filter(|&(_, common)| common > 0)
}

/// One contender's samples in one cell, each with the probes before and after it.
#[derive(Default)]
struct Series {
    samples: Vec<(Sample, [f64; 2])>,
    error: Option<anyhow::Error>,
}

impl Series {
    fn at(&self, distance: f64) -> impl Iterator<Item = &Sample> {
        let alike = move |probe: &f64| probe.max(distance) < ALIKE * probe.min(distance);
        let steady = self.samples.iter().filter(move |(_, probes)| probes.iter().all(alike));
        steady.map(|(sample, _)| sample)
    }

    fn outcome(self, distance: Option<f64>) -> Outcome {
        let kept: Vec<&Sample> = match (&self.error, distance) {
            (Some(error), _) if error.is::<Unavailable>() => {
                return Outcome::NotRun(error.to_string());
            }
            (Some(error), _) => return Outcome::Failed(format!("{error:#}")),
            (None, Some(distance)) => self.at(distance).collect(),
            (None, None) => self.samples.iter().map(|(sample, _)| sample).collect(),
        };
        let samples = kept.iter().filter_map(|sample| sample.first()).map(rounded).collect();
        Outcome::Measured { median: median(kept), samples }
    }
}

/// The median of each metric, with the shares of the sample whose last metric is the median.
fn median(mut samples: Vec<&Sample>) -> Sample {
    let mut median = samples[0].clone();
    for (metric, value) in &mut median.values {
        samples.sort_by(|a, b| a.values[metric].total_cmp(&b.values[metric]));
        let (low, high) = (samples[(samples.len() - 1) / 2], samples[samples.len() / 2]);
        *value = rounded(low.values[metric].midpoint(high.values[metric]));
        median.shares = low.shares.iter().copied().map(rounded).collect();
    }
    median
}

/// Keeps four significant figures.
fn rounded(value: f64) -> f64 {
    format!("{value:.3e}").parse().unwrap_or(value)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::results::Metric;

    const NEAR: [f64; 2] = [130.0, 140.0];
    const FAR: [f64; 2] = [500.0, 520.0];
    const FLIPPED: [f64; 2] = [500.0, 130.0];

    fn series(samples: &[(f64, [f64; 2])]) -> Series {
        let sample = |&(nanos, probes)| (Sample::of([(Metric::NsPerItem, nanos)]), probes);
        Series { samples: samples.iter().map(sample).collect(), error: None }
    }

    #[test]
    fn keeps_the_samples_from_the_distance_that_all_have_met() {
        let ours = series(&[(1.0, NEAR), (1.0, NEAR), (2.0, FLIPPED), (4.0, FAR)]);
        let both = [ours, series(&[(5.0, FAR)])];
        assert_eq!(best_distance(&both), Some((FAR[0], 1)));
        let [ours, _] = both;
        assert!(
            matches!(ours.outcome(Some(FAR[0])), Outcome::Measured { samples, .. } if samples == [4.0])
        );
    }

    #[test]
    fn contenders_that_never_met_the_same_distance_have_none() {
        assert_eq!(best_distance(&[series(&[(1.0, NEAR)]), series(&[(5.0, FAR)])]), None);
    }
}
