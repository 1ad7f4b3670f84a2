//! Turning results into text, charts and a page. Each module here uses only those listed after it:
//! `docs` and `page`; `charts`; `cells`, `moves` and `summary`; `svg`; `score`, `rows`, `workloads`
//! and `grid`.

mod cells;
mod charts;
pub mod docs;
mod grid;
mod moves;
pub mod page;
mod rows;
mod score;
mod summary;
mod svg;
mod workloads;

use crate::results::Results;

/// What a run prints: every cell if `verbose`, the summary, and what a move from each crate changes.
pub fn terminal(results: &Results, verbose: bool) -> String {
    let (readings, mut blocks) = (score::readings(results), Vec::new());
    for table in results.tables.iter().filter(|_| verbose) {
        let grid = cells::grid(table, &readings).text();
        blocks.push(format!("{}: {}\n{grid}", table.name, table.title));
    }
    for (title, scores) in summary::sections(&readings) {
        blocks.push(summary::detailed(title, &scores).text());
    }
    let notes = [summary::INTRODUCTION.to_owned(), cells::conditions(results, &readings)];
    blocks.push(notes.into_iter().chain(cells::faults(results)).map(|it| it + "\n").collect());
    let moves = moves::all(&readings);
    if !moves.is_empty() {
        blocks.extend([format!("{}\n", moves::LEGEND), moves::grid(&moves).text()]);
    }
    blocks.join("\n")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::results::tests::results;

    #[test]
    fn the_summary_scores_each_distance_apart_and_leaves_out_one_that_was_not_met() {
        let (near, far) = ([(90.0, 1.0)], [(400.0, 4.0)]);
        let rival = [(90.0, 3.0), (400.0, 2.0)];
        let both = terminal(&results(0, &[("a", &[&near, &rival]), ("b", &[&far, &rival])]), false);
        assert!(both.contains(" 3.00 ") && both.contains(" 0.50 "), "{both}");
        assert!(both.contains("0.50 far b"), "{both}");

        let one = terminal(&results(0, &[("a", &[&near, &rival[..1]])]), false);
        assert!(!one.contains("far: ours") && one.contains("far cores were not met"), "{one}");
    }
}
