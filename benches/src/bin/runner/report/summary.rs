//! The scores of the summary's rows, as tables.

use std::collections::BTreeSet;

use super::grid::{Grid, figure, quantity};
use super::rows::{Row, SECTIONS};
use super::score::{Distance, Duel, Reading, geometric_mean};
use crate::filter::Filter;

pub const INTRODUCTION: &str = "\
Each ratio is how many times better Ringway did than the best rival, as a geometric mean over the row's cells.
Below 1, the rival is ahead.";

/// A row, and how we did in each of its cells at each distance.
pub struct Score<'a> {
    pub row: &'static Row,
    duels: Vec<Duel<'a>>,
}

/// The title and the scores of each section that was measured.
pub fn sections<'a>(readings: &'a [Reading<'a>]) -> Vec<(&'static str, Vec<Score<'a>>)> {
    let score = |row @ &Row(_, filter, metric): &'static Row| {
        let filter = Filter::new(filter);
        let counted = readings.iter().filter(|it| it.metric == metric && it.matches(&filter));
        Some(Score { row, duels: counted.filter_map(Reading::duel).collect() })
            .filter(|score| !score.duels.is_empty())
    };
    let sections = SECTIONS
        .iter()
        .map(|&(title, rows)| (title, Vec::from_iter(rows.iter().filter_map(score))));
    sections.filter(|(_, scores)| !scores.is_empty()).collect()
}

impl<'a> Score<'a> {
    /// The duels at `distance`, or none if under half of the cells met it. Where only some of a
    /// row's cells cross cores, the others count at each distance.
    fn at(&self, distance: Distance) -> Vec<Duel<'a>> {
        let has = |wanted| self.duels.iter().any(|duel| duel.reading.distance == wanted);
        let outranked = distance == Distance::Any && (has(Distance::Near) || has(Distance::Far));
        let counts = |it: &Duel<'_>| [distance, Distance::Any].contains(&it.reading.distance);
        let duels = Vec::from_iter(self.duels.iter().copied().filter(counts));
        let met = has(distance) && !outranked && 2 * duels.len() >= self.cells();
        if met { duels } else { Vec::new() }
    }

    fn cells(&self) -> usize {
        BTreeSet::from_iter(self.duels.iter().map(|it| std::ptr::from_ref(it.reading.cell))).len()
    }

    pub fn ratio(&self, distance: Distance) -> Option<f64> {
        let duels = self.at(distance);
        (!duels.is_empty()).then(|| geometric_mean(duels.iter().map(|duel| duel.ratio)))
    }

    /// Our figure, the best rival's after its name, and the ratio. They are blank if `distance` was
    /// not met.
    fn fields(&self, distance: Distance) -> [String; 3] {
        let (duels, metric) = (self.at(distance), self.row.2);
        let Some(rival) = commonest_rival(&duels) else { return Default::default() };
        let mean = |field: fn(&Duel<'_>) -> f64| geometric_mean(duels.iter().map(field));
        [
            quantity(mean(|duel| duel.ours), metric),
            format!("{rival} {}", quantity(mean(|duel| duel.theirs), metric)),
            figure(mean(|duel| duel.ratio)),
        ]
    }

    fn worst(&self) -> Duel<'a> {
        let worst = self.duels.iter().min_by(|a, b| a.ratio.total_cmp(&b.ratio));
        *worst.expect("a score has a duel")
    }

    /// The worst cell, by the parts of its name that tell it from the row's other cells.
    fn worst_field(&self) -> String {
        let name = |it: &Reading<'_>| format!("{}/{}", it.table.name, it.cell.label);
        let names = Vec::from_iter(self.duels.iter().map(|duel| name(duel.reading)));
        let telling = |part: &&str| !names.iter().all(|name| name.split('/').any(|it| it == *part));
        let Duel { reading, ratio, .. } = self.worst();
        let parts = name(reading).split('/').filter(telling).collect::<Vec<_>>().join("/");
        let distance = reading.line.map_or("", |_| reading.distance.name());
        let place = format!("{distance} {parts}");
        if self.duels.len() == 1 {
            String::new()
        } else {
            format!("{} {}", figure(ratio), place.trim())
        }
    }
}

/// The rival that is best most often.
fn commonest_rival(duels: &[Duel<'_>]) -> Option<String> {
    let wins = |rival| duels.iter().filter(|duel| duel.rival == rival).count();
    let rival = duels.iter().map(|duel| duel.rival).max_by_key(|&rival| wins(rival))?;
    Some(if wins(rival) < duels.len() { format!("{rival} and others") } else { rival.to_owned() })
}

fn distances(scores: &[Score<'_>]) -> Vec<Distance> {
    Distance::ALL
        .into_iter()
        .filter(|&it| scores.iter().any(|score| score.ratio(it).is_some()))
        .collect()
}

/// For each distance that was met, our figure, the best rival's and the ratio.
pub fn detailed(title: &str, scores: &[Score<'_>]) -> Grid {
    let mut header = vec![title.to_owned()];
    let mut rows = Vec::from_iter(scores.iter().map(|score| vec![score.row.0.to_owned()]));
    let distances = distances(scores);
    for &distance in &distances {
        let ours = match distance {
            Distance::Any if distances.len() == 1 => "ours".into(),
            Distance::Any => "any distance: ours".into(),
            _ => format!("{}: ours", distance.name()),
        };
        header.extend([ours, "best rival".into(), "ratio".into()]);
        for (row, score) in rows.iter_mut().zip(scores) {
            row.extend(score.fields(distance));
        }
    }
    header.push("worst cell".to_owned());
    rows.iter_mut().zip(scores).for_each(|(row, score)| row.push(score.worst_field()));
    Grid { header, rows }
}

/// The worst cell of each row, for the dozen rows in which it is furthest behind.
pub fn losses(scores: &[Score<'_>]) -> Grid {
    let mut worst = Vec::from_iter(scores.iter().map(Score::worst).filter(|it| it.ratio < 0.995));
    worst.sort_by(|a, b| a.ratio.total_cmp(&b.ratio));
    worst.dedup_by(|a, b| std::ptr::eq(a.reading, b.reading));
    let row = |Duel { reading, ours, rival, theirs, ratio }: Duel<'_>| {
        let Reading { table, metric, distance, .. } = *reading;
        let cell = format!("`{}/{}`", table.name, reading.cell.label);
        let (ours, theirs) =
            (quantity(ours, metric), format!("{rival} {}", quantity(theirs, metric)));
        vec![cell, metric.words().0.into(), distance.name().into(), ours, theirs, figure(ratio)]
    };
    let header =
        ["cell", "measure", "cores", "ours", "best rival", "ratio"].map(str::to_owned).into();
    Grid { header, rows: worst.into_iter().take(12).map(row).collect() }
}
