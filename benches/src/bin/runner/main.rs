//! Plans, measures and reports the benchmark. `cargo xtask bench` builds and runs it.

// A build for one group of suites leaves unused what only the other groups need.
#![cfg_attr(not(feature = "default"), allow(dead_code, unused_imports, unused_macros))]

mod filter;
mod machine;
mod measure;
mod plan;
mod report;
mod results;
mod suites;

use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{fs, thread};

use anyhow::{Result, ensure};
use clap::Parser;
use ringway_benches::threads;

use crate::filter::Filter;
use crate::plan::Effort;
use crate::results::Results;

/// The options are those of `cargo xtask bench`, where they are described.
#[derive(Parser)]
struct Args {
    filter: Option<String>,
    #[arg(long)]
    full: bool,
    #[arg(long)]
    quick: bool,
    #[arg(long)]
    seconds: Option<u32>,
    #[arg(long)]
    verbose: bool,
    #[arg(long)]
    docs: bool,
    #[arg(long)]
    from: Option<PathBuf>,
    /// Prints one sample of this contender in the filter's cell, for the runner that started it.
    #[arg(long, hide = true)]
    sample: Option<String>,
}

/// The root of the checkout.
fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("the package is inside the workspace")
}

/// Where a run leaves its results, and where xtask leaves the ablation builds.
fn work_dir() -> PathBuf {
    root().join("target/bench")
}

fn main() -> Result<()> {
    if let Some(cores) = threads::keep_within_quota() {
        eprintln!(
            "note: a CPU quota pays for only {cores} of the cores, so the run keeps to that many"
        );
    }
    // A ring with inline storage is built on the stack before it moves to its box.
    let runner = thread::Builder::new().stack_size(64 << 20).spawn(|| run(Args::parse()))?;
    runner.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

fn run(args: Args) -> Result<()> {
    let filter = Filter::new(args.filter.as_deref().unwrap_or_default());
    fs::create_dir_all(work_dir())?;
    let results = if let Some(path) = &args.from {
        let results = Results::load(path)?.select(&filter);
        ensure!(!results.tables.is_empty(), "no cell in {} matches the filter", path.display());
        results
    } else {
        let mut effort = if args.full { Effort::FULL } else { Effort::QUICK };
        effort.budget = args.seconds.map_or(effort.budget, |s| Duration::from_secs(s.into()));
        let quick = args.quick || (filter.is_empty() && !args.full);
        let plan = plan::select(suites::all(effort), &filter, quick)?;
        if let Some(contender) = &args.sample {
            return measure::sample_for_parent(&plan, contender);
        }
        measure::all(&plan, effort, &work_dir().join("results.json"))?
    };

    let page = work_dir().join("report.html");
    fs::write(&page, report::page::html(&results))?;
    println!("Charts and every cell: {}\n", page.display());
    print!("{}", report::terminal(&results, args.verbose || !filter.is_empty()));

    let failures = results.failures();
    ensure!(failures.is_empty(), "samples failed:\n{}", failures.join("\n"));
    if args.docs {
        report::docs::rewrite(results, args.full && !args.quick && filter.is_empty())?;
    }
    Ok(())
}
