//! Rewrites the generated parts of the README and of `docs/`.
//!
//! A generated block lies between `<!-- figures:NAME -->` and `<!-- /figures:NAME -->`. The name is
//! `headline`, `machine`, `scores`, `worst`, or a filter that selects tables and cells.

use std::fs;

use anyhow::{Context, Result};

use super::{charts, markdown, score, tables, targets};
use crate::filter::Filter;
use crate::results::Results;

/// Merges `newer` into the saved results, and regenerates everything from those.
pub fn rewrite(newer: Results) -> Result<()> {
    let (root, saved) = (crate::root(), crate::root().join("benches/results.json"));
    let results = if saved.exists() {
        let mut results = Results::load(&saved)?;
        results.merge(newer).context("cannot merge into benches/results.json")?;
        results
    } else {
        newer
    };
    results.save(&saved)?;
    charts::draw_all(&results, &root.join("docs/charts"))?;

    let mut pages = vec![root.join("README.md")];
    for entry in fs::read_dir(root.join("docs"))? {
        pages.push(entry?.path());
    }
    for page in
        pages.iter().filter(|page| page.is_file() && page.extension() == Some("md".as_ref()))
    {
        let text = fill(&fs::read_to_string(page)?, |name| block(&results, name));
        fs::write(page, text.with_context(|| page.display().to_string())?)?;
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

fn block(results: &Results, name: &str) -> String {
    let text = match name {
        "headline" => headline(results),
        "machine" => {
            let rivals =
                results.machine.rivals.iter().map(|(name, version)| format!("{name} {version}"));
            format!("{}.\n\nRivals: {}.", results.machine, rivals.collect::<Vec<_>>().join(", "))
        }
        "scores" => targets::table(results),
        "worst" => score::worst_cells(results),
        filter => {
            let selected = results.select(&Filter::new(filter));
            selected.tables.iter().map(tables::titled).collect::<Vec<_>>().join("\n")
        }
    };
    if text.is_empty() { "Not measured.".to_owned() } else { text }
}

fn headline(results: &Results) -> String {
    let rows = score::headline(results).into_iter().map(|family| {
        let (worst, best) = family.range();
        let score = score::geometric_mean(&family.ratios);
        vec![
            family.name,
            family.rivals,
            format!("{score:.2}×"),
            format!("{worst:.2}× to {best:.2}× in {} cells", family.ratios.len()),
            family.line_trips.map_or("-".to_owned(), |(near, far)| format!("{near} to {far}")),
        ]
    });
    let table =
        markdown::table(&["Ringway", "rivals", "score", "range", "line"], 2, rows.collect());
    format!(
        "{table}\nA score is our throughput over the best rival's in each cell of the grid, as a \
         geometric mean. `line` is a bare cache line's round trip between the cores meanwhile, in \
         ns. Measured with `cargo xtask bench --full` on {}.",
        results.machine
    )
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
