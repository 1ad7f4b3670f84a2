//! From samples to medians, ratios and scores, each at one distance. A ratio is how many times
//! better than the best rival we did, so above 1 we are ahead.

use ringway_benches::queues::Role;

use crate::filter::Filter;
use crate::results::{Cell, Entry, Metric, Results, Sample, Table, same_distance};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Distance {
    Near,
    Far,
    /// The cell was not probed, or the machine has one core.
    Any,
}

impl Distance {
    pub const ALL: [Self; 3] = [Self::Near, Self::Far, Self::Any];

    pub fn name(self) -> &'static str {
        ["near", "far", "any"][self as usize]
    }
}

/// The line's round trip from which samples are far. It lies between a machine's two distances, or
/// to one side of all its samples if it has only one.
fn boundary(results: &Results) -> f64 {
    /// Cores that share a cache are nearer than this.
    const USUAL: f64 = 200.0;

    let entries = results.cells().flat_map(|(_, cell)| &cell.entries);
    let mut lines: Vec<f64> = entries.flat_map(|it| &it.samples).filter_map(|it| it.0).collect();
    lines.sort_by(f64::total_cmp);
    let outliers = lines.len() / 100;
    match lines[outliers..lines.len() - outliers] {
        [low, .., high] if !same_distance(Some(low), Some(high)) => {
            USUAL.clamp(low * 1.4, high / 1.4)
        }
        [low, .., high] if low.midpoint(high) < USUAL => USUAL.max(1.4 * high),
        [low, ..] => USUAL.min(low / 1.4),
        [] => USUAL,
    }
}

/// The middle value, or the lower of two: a disturbance only ever adds time.
pub fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len().saturating_sub(1) / 2).copied()
}

pub fn geometric_mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    (values.map(f64::ln).sum::<f64>() / count).exp()
}

/// One metric of one cell at one distance.
pub struct Reading<'a> {
    pub table: &'a Table,
    pub cell: &'a Cell,
    pub metric: Metric,
    pub distance: Distance,
    /// A bare cache line's round trip meanwhile.
    pub line: Option<f64>,
    /// Each contender that has samples at this distance, and their median.
    pub medians: Vec<(&'a Entry, f64)>,
    /// For each of those, the round and the value of each sample.
    rounds: Vec<Vec<(usize, f64)>>,
}

/// Each cell at the distances at which all its contenders have been sampled. One sample each is
/// enough only where no distance has more.
pub fn readings(results: &Results) -> Vec<Reading<'_>> {
    let boundary = boundary(results);
    let samples = |entry: &Entry, distance| -> Vec<Sample> {
        let side = |line| if line < boundary { Distance::Near } else { Distance::Far };
        let here = |it: &&Sample| it.0.map_or(Distance::Any, side) == distance;
        entry.samples.iter().filter(here).cloned().collect()
    };
    let mut readings = Vec::new();
    for (table, cell) in results.cells() {
        let running = || cell.entries.iter().filter(|entry| entry.fault.is_none());
        let needed = || running().filter(|it| !matches!(it.role, Role::Spare | Role::Reference));
        let fewest = |distance| needed().map(|it| samples(it, distance).len()).min().unwrap_or(0);
        let enough = if Distance::ALL.into_iter().any(|it| fewest(it) > 1) { 2 } else { 1 };
        for distance in Distance::ALL.into_iter().filter(|&it| fewest(it) >= enough) {
            let line = median(running().flat_map(|it| samples(it, distance)).filter_map(|it| it.0));
            for (index, &metric) in table.metrics.iter().enumerate() {
                let (medians, rounds) = running()
                    .filter_map(|entry| {
                        let rounds = Vec::from_iter(
                            samples(entry, distance).iter().map(|it| (it.2, it.1[index])),
                        );
                        Some(((entry, median(rounds.iter().map(|it| it.1))?), rounds))
                    })
                    .unzip();
                readings.push(Reading { table, cell, metric, distance, line, medians, rounds });
            }
        }
    }
    readings
}

/// The distance between cores that most samples met, if any was probed.
pub fn usual_distance(readings: &[Reading<'_>]) -> Option<Distance> {
    let at = |distance| readings.iter().filter(move |it| it.distance == distance);
    let samples = |&it: &Distance| at(it).flat_map(|it| &it.rounds).map(Vec::len).sum::<usize>();
    [Distance::Far, Distance::Near].into_iter().filter(|it| samples(it) > 0).max_by_key(samples)
}

/// Ours against a rival, in one reading.
#[derive(Clone, Copy)]
pub struct Duel<'a> {
    pub reading: &'a Reading<'a>,
    pub ours: f64,
    pub rival: &'a str,
    pub theirs: f64,
    pub ratio: f64,
}

impl<'a> Reading<'a> {
    pub fn matches(&self, filter: &Filter) -> bool {
        filter.matches(&self.table.name, &self.cell.label, self.cell.crowded)
    }

    /// Ours against the best of the rivals that are scored.
    pub fn duel(&'a self) -> Option<Duel<'a>> {
        self.duel_with(|entry| matches!(entry.role, Role::Rival | Role::Spare))
    }

    /// Ours against the best of the contenders that are `wanted`.
    pub fn duel_with(&'a self, wanted: impl Fn(&Entry) -> bool) -> Option<Duel<'a>> {
        let us = self.medians.iter().position(|(entry, _)| entry.role == Role::Ours)?;
        let duel = |(them, &(entry, _)): (usize, &(&'a Entry, f64))| {
            let (ours, theirs) = self.middle_round(us, them);
            let ratio = if self.metric.more_is_better() { ours / theirs } else { theirs / ours };
            let scored = wanted(entry) && ratio.is_finite();
            scored.then_some(Duel { reading: self, ours, rival: &entry.name, theirs, ratio })
        };
        self.medians.iter().enumerate().filter_map(duel).min_by(|a, b| a.ratio.total_cmp(&b.ratio))
    }

    /// Two contenders' values in the round that has the median ratio between them. A host's load
    /// changes speeds even at one distance, but seldom within a round. With fewer than three rounds
    /// in common, these are their medians.
    fn middle_round(&self, a: usize, b: usize) -> (f64, f64) {
        let pair = |&(round, value): &(usize, f64)| {
            Some((value, self.rounds[b].iter().find(|other| other.0 == round)?.1))
        };
        let mut pairs = Vec::from_iter(self.rounds[a].iter().filter_map(pair));
        if pairs.len() < 3 {
            return (self.medians[a].1, self.medians[b].1);
        }
        pairs.sort_by(|x, y| (x.0 / x.1).total_cmp(&(y.0 / y.1)));
        let (low, high) = (pairs[(pairs.len() - 1) / 2], pairs[pairs.len() / 2]);
        ((low.0 * high.0).sqrt(), (low.1 * high.1).sqrt())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::results::tests::{Series, results};

    fn ratios(series: &[Series<'_>]) -> Vec<(Distance, f64)> {
        let results = results(0, &[("cell", series)]);
        readings(&results).iter().map(|it| (it.distance, it.duel().unwrap().ratio)).collect()
    }

    #[test]
    fn each_distance_has_its_own_best_rival() {
        let (ours, a, b) =
            ([(90.0, 1.0), (400.0, 4.0)], [(95.0, 8.0), (410.0, 9.0)], [(99.0, 9.0), (390.0, 2.0)]);
        assert_eq!(ratios(&[&ours, &a, &b]), [(Distance::Near, 8.0), (Distance::Far, 0.5)]);
    }

    #[test]
    fn contenders_that_never_met_the_same_distance_are_not_compared() {
        assert_eq!(ratios(&[&[(90.0, 1.0)], &[(400.0, 5.0)]]), []);
    }

    #[test]
    fn a_machine_with_one_distance_is_not_split() {
        let (ours, rival) = ([(180.0, 1.0), (230.0, 3.0)], [(190.0, 4.0), (240.0, 4.0)]);
        assert_eq!(ratios(&[&ours, &rival]), [(Distance::Far, 4.0)]);
    }

    #[test]
    fn a_change_of_speed_in_one_round_does_not_move_the_ratio() {
        let (ours, rival) = ([2.0, 2.0, 8.0, 8.0, 8.0], [2.0, 2.0, 2.0, 8.0, 8.0]);
        let [ours, rival] = [ours, rival].map(|times| times.map(|time| (90.0, time)));
        assert_eq!(ratios(&[&ours, &rival]), [(Distance::Near, 1.0)]);
    }
}
