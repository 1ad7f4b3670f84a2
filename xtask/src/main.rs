//! The project's own commands, run as `cargo xtask TASK`. Each task is a module.

mod asan;
mod bench;
mod check;
mod cross;
mod lint;
mod loom;
mod miri;
mod msan;
mod orderings;
mod release;
mod sanitizer;
mod soak;
mod steps;
mod test;
mod toolchain;
mod tsan;
mod workspace;

use std::process::ExitCode;

use anyhow::Result;
use clap::Parser;
use xshell::Shell;

use crate::workspace::Selection;

/// Benchmarks and checks for Ringway.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Measure the queues and channels beside their rivals
    Bench(bench::Args),
    /// Run every pass that this machine can, and list what passed, failed and was not run
    Check(Selection),
    /// Run the tests in debug and in release, with every feature
    Test(Selection),
    /// Run rustfmt, cargo check, clippy and rustdoc, with warnings denied
    Lint(Selection),
    /// Run the loom models
    Loom(loom::Args),
    /// Weaken each memory ordering in turn, and show that a loom model then fails
    Orderings(orderings::Args),
    /// Run the tests under ThreadSanitizer
    Tsan(tsan::Args),
    /// Run the tests under AddressSanitizer, with leak detection
    Asan(Selection),
    /// Run the tests under MemorySanitizer
    Msan(Selection),
    /// Run the tests under Miri
    Miri(miri::Args),
    /// Run the tests for aarch64 and i686 under qemu, and build the no_std crates for Cortex-M
    Cross(Selection),
    /// Run random mixes of calls, capacities and threads, checking delivery and memory
    Soak(soak::Args),
    /// Check the packages, every feature set, the stand-ins, the oldest Rust, and the API against the last release
    Release,
}

impl Task {
    fn run(self) -> Result<()> {
        let sh = &Shell::new()?;
        sh.change_dir(workspace::root());
        match self {
            Self::Bench(args) => bench::run(sh, args),
            Self::Check(selection) => check::run(sh, &selection),
            Self::Test(selection) => steps::run(test::steps(sh, &selection)),
            Self::Lint(selection) => steps::run(lint::steps(sh, &selection)),
            Self::Loom(args) => loom::run(sh, &args),
            Self::Orderings(args) => orderings::run(sh, &args),
            Self::Tsan(args) => tsan::run(sh, &args),
            Self::Asan(selection) => asan::run(sh, &selection),
            Self::Msan(selection) => msan::run(sh, &selection),
            Self::Miri(args) => miri::run(sh, &args),
            Self::Cross(selection) => steps::run(cross::steps(sh, &selection)?),
            Self::Soak(args) => soak::run(sh, &args),
            Self::Release => steps::run(release::steps(sh)),
        }
    }
}

fn main() -> ExitCode {
    // Returning the error from `main` would print a backtrace whenever RUST_BACKTRACE is set.
    match Task::parse().run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}
