//! `cargo xtask check`: every pass that this machine can run, and a summary.

use anyhow::{Result, ensure};
use xshell::Shell;

use crate::steps::{self, Step};
use crate::workspace::Selection;
use crate::{asan, cross, lint, loom, miri, msan, orderings, release, soak, test, tsan};

/// Fails if a pass fails. One that cannot run here is listed as such, and fails nothing.
pub fn run(sh: &Shell, selection: &Selection) -> Result<()> {
    let loom = loom::Args { selection: selection.clone(), ..Default::default() };
    let orderings = orderings::Args { selection: selection.clone(), ..Default::default() };
    let tsan = tsan::Args { selection: selection.clone(), ..Default::default() };
    let miri = miri::Args { selection: selection.clone(), seeds: 1 };
    let soak = soak::Args { minutes: 1.0, seed: None };

    let mut steps = lint::steps(sh, selection);
    steps.extend(test::steps(sh, selection));
    if selection.crates(sh)?.iter().any(loom::has_models) {
        steps.push(Step::new("loom", || loom::run(sh, &loom)));
        steps.push(Step::new("orderings", || orderings::run(sh, &orderings)));
    }
    steps.push(Step::new("tsan", || tsan::run(sh, &tsan)));
    steps.push(Step::new("asan", || asan::run(sh, selection)));
    steps.push(Step::new("msan", || msan::run(sh, selection)));
    steps.push(Step::new("miri", || miri::run(sh, &miri)));
    steps.extend(cross::steps(sh, selection)?);
    if selection.is_everything() {
        steps.push(Step::new("soak", || soak::run(sh, &soak)));
        steps.extend(release::steps(sh));
    }
    ensure!(steps::tally(steps).failed == 0, "a pass failed");
    Ok(())
}
