//! Builds the parts of the benchmark that a run needs, and runs it.

use std::path::{self, PathBuf};

use anyhow::Result;
use xshell::{Shell, cmd};

/// The groups of suites. Each is a feature of the benchmark crate, and starts its cells' names.
const DEFAULT_GROUPS: [&str; 4] = ["ring", "unbounded", "channel", "realtime"];
const FULL_GROUPS: [&str; 2] = ["single-thread", "experiment"];

const ABLATIONS: [&str; 3] = ["unpadded", "seqcst", "count_retries"];

/// Where the runner looks for the ablation builds and for criterion's results.
const WORK_DIR: &str = "target/bench";

const PACKAGE: [&str; 3] = ["--package", "ringway-benches", "--no-default-features"];

#[derive(Debug, clap::Args)]
pub struct Args {
    /// Parts of the names of the cells to run, such as `ring/spsc` or `ring/mpsc,mpmc/cap16/8B`.
    /// Starting with ring, unbounded, channel, realtime, single-thread or experiment builds only
    /// that group
    filter: Option<String>,
    /// Take more samples, over the whole grid and the experiments (up to twelve minutes)
    #[arg(long)]
    full: bool,
    /// Merge the results into benches/results.json, and rewrite the figures and charts in the docs
    #[arg(long)]
    docs: bool,
    /// Report the results in this JSON file, and measure nothing
    #[arg(long, value_name = "JSON", conflicts_with = "full")]
    from: Option<PathBuf>,
}

pub fn run(sh: &Shell, args: Args) -> Result<()> {
    let filter = args.filter.as_deref().unwrap_or_default();
    let (first, rest) = filter.split_once('/').unwrap_or((filter, ""));
    let named =
        first.split(',').all(|term| DEFAULT_GROUPS.contains(&term) || FULL_GROUPS.contains(&term));
    let mut features = match args.from {
        Some(_) => Vec::new(),
        None if named => first.split(',').collect(),
        None if args.full => FULL_GROUPS.into(),
        None => DEFAULT_GROUPS.into(),
    };
    // The plotting code would slow the rebuild for a single group, and such a run has few charts.
    if args.docs || args.from.is_some() || !named || features.contains(&"experiment") {
        features.push("charts");
    }
    let list = features.join(",");

    if features.contains(&"experiment") {
        ABLATIONS.into_iter().try_for_each(|switch| build_ablation(sh, switch))?;
    }
    cmd!(sh, "cargo build --release {PACKAGE...} --features {list} --bins").run()?;
    if features.contains(&"single-thread") {
        run_criterion(sh, &list, if named { rest } else { "" })?;
    }

    let filter = &args.filter;
    let flags =
        [args.full.then_some("--full"), args.docs.then_some("--docs")].into_iter().flatten();
    let mut runner = cmd!(
        sh,
        "cargo run --quiet --release {PACKAGE...} --features {list} -- {filter...} {flags...}"
    );
    if let Some(from) = &args.from {
        runner = runner.arg("--from").arg(path::absolute(from)?);
    }
    Ok(runner.run()?)
}

/// Builds the worker with a switch on. Its own target directory spares the other builds' caches.
fn build_ablation(sh: &Shell, switch: &str) -> Result<()> {
    let flags =
        format!("{} --cfg ringway_ablate=\"{switch}\"", sh.var("RUSTFLAGS").unwrap_or_default());
    let build = cmd!(
        sh,
        "cargo build --release {PACKAGE...} --bin worker --target-dir {WORK_DIR}/{switch}"
    );
    Ok(build.env("RUSTFLAGS", flags).run()?)
}

/// Runs the criterion benchmarks of the queues that `filter` names, or of all.
fn run_criterion(sh: &Shell, features: &str, filter: &str) -> Result<()> {
    let home = sh.current_dir().join(WORK_DIR).join("criterion");
    sh.remove_path(&home)?;
    let queues = (!filter.is_empty()).then(|| format!("^({})/", filter.replace([',', '/'], "|")));
    let cargo = cmd!(sh, "cargo run --quiet --release {PACKAGE...} --features {features}");
    let criterion = cargo.args(["--bin", "single_thread", "--", "--bench", "--quiet"]).args(queues);
    Ok(criterion.env("CRITERION_HOME", home).run()?)
}
