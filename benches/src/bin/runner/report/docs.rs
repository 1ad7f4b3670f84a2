//! Rewrites the generated parts of the README and of `docs/`.
//!
//! A generated block lies between `<!-- figures:NAME -->` and `<!-- /figures:NAME -->`. The name is
//! `headline`, `machine`, `scores`, `worst`, or a filter that selects tables and cells.

use std::fs;

use anyhow::{Context, Result};

use super::score::{self, Reading};
use super::{cells, charts, moves, summary};
use crate::filter::Filter;
use crate::results::Results;

/// Merges `newer` into the saved results, and regenerates everything from those. A `complete` run
/// keeps no saved result but those of the same code on the same machine.
pub fn rewrite(newer: Results, complete: bool) -> Result<()> {
    const ADVICE: &str =
        "cannot add to the results in benches/results.json: remove it to start anew";

    let (root, path) = (crate::root(), crate::root().join("benches/results.json"));
    let mut results = Results { machine: newer.machine.clone(), tables: Vec::new() };
    let code = |results: &Results| Vec::from_iter(results.cells().map(|(_, cell)| cell.source));
    if complete {
        let alike = |saved: &Results| saved.machine == newer.machine && code(saved) == code(&newer);
        results = Results::load(&path).ok().filter(alike).unwrap_or(results);
    } else if path.exists() {
        results = Results::load(&path).context(ADVICE)?;
    }
    results.merge(newer).context(ADVICE)?;
    results.save(&path)?;

    let readings = score::readings(&results);
    let headline = charts::moves(&moves::all(&readings));
    fs::create_dir_all(root.join("docs/charts"))?;
    for (file, _, svg) in
        charts::experiments(&readings).into_iter().chain([("headline", true, headline)])
    {
        fs::write(root.join(format!("docs/charts/{file}.svg")), svg)?;
    }
    let manual = fs::read_dir(root.join("docs"))?.flatten().map(|entry| entry.path());
    for page in manual.chain([root.join("README.md")]) {
        if page.extension() == Some("md".as_ref()) {
            let text = fill(&fs::read_to_string(&page)?, |name| block(&results, &readings, name));
            fs::write(&page, text.with_context(|| page.display().to_string())?)?;
        }
    }
    println!("Rewrote benches/results.json, docs/charts, and the figures in README.md and docs/");
    Ok(())
}

fn fill(mut page: &str, block: impl Fn(&str) -> String) -> Result<String> {
    const OPEN: &str = "<!-- figures:";
    let mut filled = String::new();
    while let Some((before, rest)) = page.split_once(OPEN) {
        let (name, rest) = rest.split_once(" -->").context("a figures marker has no end")?;
        let close = format!("<!-- /figures:{name} -->");
        (_, page) = rest.split_once(&close).with_context(|| format!("{close} is missing"))?;
        filled += &format!("{before}{OPEN}{name} -->\n\n{}\n\n{close}", block(name).trim_end());
    }
    Ok(filled + page)
}

fn block(results: &Results, readings: &[Reading<'_>], name: &str) -> String {
    let parts: Vec<String> = match name {
        "headline" => {
            vec![format!("{}\n", moves::LEGEND), moves::grid(&moves::all(readings)).markdown()]
        }
        "machine" => {
            let rivals = results.machine.rivals.iter().map(|(name, it)| format!("{name} {it}"));
            let rivals = format!("Rivals: {}.", Vec::from_iter(rivals).join(", "));
            [cells::conditions(results, readings), rivals]
                .into_iter()
                .chain(cells::faults(results))
                .map(|it| it + "\n")
                .collect()
        }
        "scores" => {
            let sections = summary::sections(readings).into_iter();
            sections.map(|(title, scores)| summary::detailed(title, &scores).markdown()).collect()
        }
        "worst" => {
            let scores = summary::sections(readings).into_iter().flat_map(|(_, scores)| scores);
            vec![summary::losses(&Vec::from_iter(scores)).markdown()]
        }
        filter => {
            let selected = results.clone().select(&Filter::new(filter));
            let readings = score::readings(&selected);
            selected.tables.iter().map(|table| cells::grid(table, &readings).markdown()).collect()
        }
    };
    if parts.is_empty() { "Not measured.".to_owned() } else { parts.join("\n") }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_text_between_markers_is_replaced() {
        let page = "a\n<!-- figures:x/y -->old<!-- /figures:x/y -->\nb";
        let filled = fill(page, str::to_uppercase).unwrap();
        assert_eq!(filled, "a\n<!-- figures:x/y -->\n\nX/Y\n\n<!-- /figures:x/y -->\nb");
        assert_eq!(fill(&filled, str::to_uppercase).unwrap(), filled);
    }

    #[test]
    fn a_block_that_is_never_closed_is_an_error() {
        assert!(fill("<!-- figures:x --> the rest of the page", str::to_uppercase).is_err());
    }
}
