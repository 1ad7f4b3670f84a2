//! Plans, measures and reports the benchmark. `cargo xtask bench` builds and runs it.

// A build for one group of suites leaves unused what only the other groups need.
#![cfg_attr(
    not(all(feature = "experiment", feature = "charts")),
    allow(dead_code, unused_imports, unused_macros)
)]

mod filter;
mod machine;
mod measure;
mod plan;
mod report;
mod results;
mod suites;

use std::path::{Path, PathBuf};
use std::{fs, thread};

use anyhow::{Result, ensure};
use clap::Parser;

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
    docs: bool,
    #[arg(long)]
    from: Option<PathBuf>,
}

/// The root of the checkout.
fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("the package is inside the workspace")
}

/// Where a run leaves its results, and where xtask leaves what it prepares for a run.
fn work_dir() -> PathBuf {
    root().join("target/bench")
}

fn main() -> Result<()> {
    // A ring with inline storage is built on the stack before it moves to its box.
    let runner = thread::Builder::new().stack_size(64 << 20).spawn(|| run(Args::parse()))?;
    runner.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

fn run(args: Args) -> Result<()> {
    let filter = Filter::new(args.filter.as_deref().unwrap_or_default());
    let results = match &args.from {
        Some(path) => replay(path, &filter)?,
        None => measure(&filter, if args.full { Effort::FULL } else { Effort::QUICK })?,
    };
    println!("{}", report::summary(&results));

    let failures = results.failures();
    ensure!(failures.is_empty(), "samples failed:\n{}", failures.join("\n"));
    #[cfg(feature = "charts")]
    if args.docs {
        report::docs::rewrite(results)?;
    } else {
        report::charts::draw_all(&results, &work_dir().join("charts"))?;
        println!("Charts: target/bench/charts");
    }
    ensure!(cfg!(feature = "charts") || !args.docs, "--docs needs the feature `charts`");
    Ok(())
}

fn measure(filter: &Filter, effort: Effort) -> Result<Results> {
    let tables = plan::select(suites::all(effort), filter, effort)?;
    let mut results = Results { machine: machine::detect(), tables: Vec::new() };
    fs::create_dir_all(work_dir())?;
    // Saving after each table keeps what an interrupted run has measured.
    measure::all(tables, effort, |table| {
        results.tables.push(table);
        results.save(&work_dir().join("results.json"))
    })?;
    println!("Results: target/bench/results.json\n");
    Ok(results)
}

fn replay(path: &Path, filter: &Filter) -> Result<Results> {
    let results = Results::load(path)?.select(filter);
    ensure!(!results.tables.is_empty(), "no cell in {} matches the filter", path.display());
    results.tables.iter().for_each(|table| println!("{}", report::tables::titled(table)));
    Ok(results)
}
