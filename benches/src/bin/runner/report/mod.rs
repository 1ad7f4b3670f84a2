//! Turning results into text and charts. The terminal and the docs get the same Markdown.

#[cfg(feature = "charts")]
pub mod charts;
#[cfg(feature = "charts")]
pub mod docs;
#[cfg(feature = "charts")]
mod draw;
mod markdown;
mod score;
pub mod tables;
mod targets;

use crate::results::Results;

const LEGEND: &str = "\
ratio: the best rival's time over ours, so above 1 we are ahead
line:  ns for a bare cache line's round trip between the cores, around the samples that were kept
*:     more threads than cores";

/// What follows the tables in the terminal.
pub fn summary(results: &Results) -> String {
    let sections =
        [("Worst cells", score::worst_cells(results)), ("Scores", targets::table(results))];
    let sections = sections.into_iter().filter(|(_, table)| !table.is_empty());
    let sections: String = sections.map(|(title, table)| format!("{title}\n\n{table}\n")).collect();
    format!("{LEGEND}\n\n{sections}{}", results.machine)
}
