//! Builds the parts of the benchmark that a run needs, and runs it.

use std::path::{self, PathBuf};

use anyhow::Result;
use xshell::{Shell, cmd};

/// The groups of suites. Each is a feature of the benchmark crate, and starts its cells' names.
const DEFAULT_GROUPS: [&str; 6] =
    ["ring", "unbounded", "channel", "deque", "broadcast", "realtime"];
const FULL_GROUPS: [&str; 2] = ["single-thread", "experiment"];

const ABLATIONS: [&str; 3] = ["unpadded", "seqcst", "count_retries"];

/// Where the runner looks for the ablation builds.
const WORK_DIR: &str = "target/bench";

const PACKAGE: [&str; 3] = ["--package", "ringway-benches", "--no-default-features"];

#[derive(Debug, clap::Args)]
pub struct Args {
    /// Parts of the names of the cells to run, such as `ring/spsc` or `ring/mpsc,mpmc/cap16/8B`.
    /// Starting with ring, unbounded, channel, deque, broadcast, realtime, single-thread or
    /// experiment builds only that group
    filter: Option<String>,
    /// Take more samples, over the whole grid and the experiments (up to eight minutes)
    #[arg(long)]
    full: bool,
    /// With a filter, measure only the cells and the rivals that the default run has
    #[arg(long, conflicts_with_all = ["full", "from"])]
    quick: bool,
    /// Take no further samples after this long. Every cell gets one
    #[arg(long, conflicts_with = "from")]
    seconds: Option<u32>,
    /// Print every cell, as a filter does
    #[arg(long)]
    verbose: bool,
    /// Merge the results into benches/results.json, and rewrite the figures and charts in the docs
    #[arg(long)]
    docs: bool,
    /// Report the results in this JSON file, and measure nothing
    #[arg(long, value_name = "JSON", conflicts_with = "full")]
    from: Option<PathBuf>,
}

pub fn run(sh: &Shell, args: Args) -> Result<()> {
    let filter = args.filter.as_deref().unwrap_or_default();
    let first = filter.split('/').next().unwrap_or_default();
    let named =
        first.split(',').all(|term| DEFAULT_GROUPS.contains(&term) || FULL_GROUPS.contains(&term));
    let features = match args.from {
        Some(_) => vec!["runner"],
        None if named => first.split(',').collect(),
        None if args.full => [&DEFAULT_GROUPS[..], &FULL_GROUPS].concat(),
        None => DEFAULT_GROUPS.into(),
    };
    let list = features.join(",");

    if features.contains(&"experiment") {
        ABLATIONS.into_iter().try_for_each(|switch| build_ablation(sh, switch))?;
        cmd!(sh, "cargo build --release {PACKAGE...} --features {list} --bins").run()?;
    }

    let Args { filter, full, quick, verbose, docs, .. } = &args;
    let flags = [(full, "--full"), (quick, "--quick"), (verbose, "--verbose"), (docs, "--docs")];
    let flags = flags.into_iter().filter_map(|(set, flag)| set.then_some(flag));
    let seconds = args.seconds.map(|seconds| format!("--seconds={seconds}"));
    let cargo = cmd!(sh, "cargo run --release {PACKAGE...} --features {list} -- {filter...}");
    let mut runner = cargo.args(flags).args(seconds);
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
