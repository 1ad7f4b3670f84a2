//! Every cell of a table, and the conditions under which they were measured.

use std::collections::BTreeSet;

use super::grid::{Grid, figure, quantity};
use super::score::{Distance, Reading, median, usual_distance};
use crate::results::{Entry, Fault, Results, Table};

/// A row for each reading of `table`, and a column for each contender.
pub fn grid(table: &Table, readings: &[Reading<'_>]) -> Grid {
    let (entries, mut seen) = (table.cells.iter().flat_map(|cell| &cell.entries), BTreeSet::new());
    let names = Vec::from_iter(entries.map(|entry| &*entry.name).filter(|&it| seen.insert(it)));
    let readings = || readings.iter().filter(|reading| reading.table.name == table.name);
    let scored = readings().any(|reading| reading.duel().is_some());
    let row = |reading: &Reading<'_>| {
        let line = reading.line.map_or(String::new(), |line| format!(" {line:.0}"));
        let crowded = if reading.cell.crowded { ", crowded" } else { "" };
        let cores = format!("{}{line}{crowded}", reading.distance.name());
        let mut row = vec![reading.cell.label.clone(), cores, reading.metric.words().0.to_owned()];
        row.extend(names.iter().map(|&name| {
            let median = reading.medians.iter().find(|(entry, _)| entry.name == name);
            median.map_or(String::new(), |&(_, value)| quantity(value, reading.metric))
        }));
        row.extend(scored.then(|| reading.duel().map_or(String::new(), |it| figure(it.ratio))));
        row
    };
    let header =
        ["cell", "cores", "measure"].iter().chain(&names).chain(scored.then_some(&"ratio"));
    Grid { header: header.map(|&it| it.to_owned()).collect(), rows: readings().map(row).collect() }
}

/// The machine, and the distances between its cores that were met.
pub fn conditions(results: &Results, readings: &[Reading<'_>]) -> String {
    let distances = [Distance::Near, Distance::Far].map(|distance| {
        let lines = readings.iter().filter(|it| it.distance == distance).filter_map(|it| it.line);
        match median(lines) {
            Some(line) => format!("{line:.0} ns between {} cores", distance.name()),
            None => format!("{} cores were not met", distance.name()),
        }
    });
    let mut text =
        format!("{}. A bare cache line's round trip: {}.", results.machine, distances.join("; "));
    text.extend(
        usual_distance(readings).map(|it| format!(" Most samples met {} cores.", it.name())),
    );
    let read = BTreeSet::from_iter(readings.iter().map(|it| (&it.table.name, &it.cell.label)));
    let unread = results.cells().count() - read.len();
    if unread > 0 {
        text += &format!(
            "\nCells left out, because no one distance has a sample of every contender: {unread}."
        );
    }
    text
}

/// A sentence for each reason not to run something, and for each contender that failed.
pub fn faults(results: &Results) -> Vec<String> {
    let (mut seen, mut notes) = (BTreeSet::new(), Vec::new());
    for (table, cell) in results.cells() {
        for Entry { name, fault, .. } in &cell.entries {
            let note = fault.as_ref().map(|fault| match fault {
                Fault::NotRun(why) => {
                    (why, format!("{name} was not run in {}: {why}.", table.name))
                }
                Fault::Failed(why) => {
                    (name, format!("{name} failed in {}/{}: {why}.", table.name, cell.label))
                }
            });
            notes.extend(note.filter(|&(key, _)| seen.insert(key)).map(|(_, note)| note));
        }
    }
    notes
}
