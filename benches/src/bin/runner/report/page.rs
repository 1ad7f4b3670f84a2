//! One HTML page that needs no other file: what a move changes, the summary, the charts and every cell.

use super::grid::escape;
use super::{cells, charts, moves, score, summary};
use crate::results::Results;

const HEAD: &str = "<!doctype html><html lang='en'><meta charset='utf-8'>
<meta name='viewport' content='width=device-width'><title>Ringway beside its rivals</title>
<style>
:root { color-scheme: light dark; font: 14px/1.45 system-ui, sans-serif }
body { max-width: 1400px; margin: 2em auto; padding: 0 1em }
svg { display: block; max-width: 100%; margin: 1.5em 0 }
.scroll { overflow-x: auto; margin: .5em 0 1em }
table { border-collapse: collapse; white-space: nowrap; font-variant-numeric: tabular-nums }
th, td { padding: .15em .6em; border-bottom: 1px solid #8883 }
.left { text-align: left } .right { text-align: right } .loss { color: #d9560b }
summary { cursor: pointer }
</style><h1>Ringway beside its rivals</h1>\n";

pub fn html(results: &Results) -> String {
    let (readings, mut page) = (score::readings(results), HEAD.to_owned());
    let moves = moves::all(&readings);
    if !moves.is_empty() {
        page += &moves::grid(&moves).html();
        page += &format!("<p>{}\n{}", escape(moves::LEGEND), charts::moves(&moves));
    }
    for note in [cells::conditions(results, &readings)].into_iter().chain(cells::faults(results)) {
        page += &format!("<p>{}\n", escape(&note));
    }
    page += &format!("<h2>Against the best of all rivals</h2><p>{}\n", summary::INTRODUCTION);
    for (title, scores) in summary::sections(&readings) {
        page += &(charts::scores(title, &scores) + &summary::detailed("", &scores).html());
    }
    page.extend(charts::experiments(&readings).into_iter().filter(|it| it.1).map(|it| it.2));
    page +=
        "<h2>Every cell</h2><p>Beside each distance is a bare line's round trip meanwhile, in ns.
A crowded cell has more threads than cores.\n";
    for table in &results.tables {
        let heading = format!("<b>{}</b>: {}", escape(&table.name), escape(&table.title));
        let grid = cells::grid(table, &readings).html();
        page += &format!("<details><summary>{heading}</summary>{grid}</details>\n");
    }
    page
}
