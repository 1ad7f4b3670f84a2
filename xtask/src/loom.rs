//! `cargo xtask loom`: runs each crate's `tests/loom`, every model in a process of its own.

mod model;
mod parallel;

use std::time::Duration;

use anyhow::{Result, ensure};
use xshell::Shell;

pub use self::model::{Model, Outcome, has_models};
pub use self::parallel::map_in_parallel;
use crate::workspace::{Crate, Selection};

/// A model that runs for longer than this is taken to hang.
const TIME_LIMIT: Duration = Duration::from_secs(300);

#[derive(clap::Args, Default)]
pub struct Args {
    #[command(flatten)]
    pub selection: Selection,
    /// Run only the models whose name contains this
    pub filter: Option<String>,
}

pub fn run(sh: &Shell, args: &Args) -> Result<()> {
    let crates = args.selection.crates(sh)?;
    let models = Model::build(sh, &crates, args.filter.as_deref())?;
    run_all(&models, |_| None).map(drop)
}

/// Runs the models, which must all pass, and returns the time of each. `variable` gives a model
/// the environment variable that it is to run with, if any.
pub fn run_all(
    models: &[Model],
    variable: impl Fn(&Model) -> Option<(&'static str, String)> + Sync,
) -> Result<Vec<Duration>> {
    let outcomes = map_in_parallel(models, |model| {
        let outcome = model.run(variable(model), TIME_LIMIT)?;
        match &outcome {
            Outcome::Passed(time) => println!("ok      {model} ({:.2} s)", time.as_secs_f64()),
            Outcome::Failed(output) => println!("FAILED  {model}\n{output}"),
            Outcome::TimedOut => println!("FAILED  {model}: still running after {TIME_LIMIT:?}"),
        }
        Ok(outcome)
    })?;

    let (mut times, mut failed) = (Vec::new(), Vec::new());
    for (model, outcome) in models.iter().zip(outcomes) {
        match outcome {
            Outcome::Passed(time) => times.push(time),
            Outcome::Failed(_) | Outcome::TimedOut => failed.push(model.to_string()),
        }
    }
    ensure!(failed.is_empty(), "models failed: {}", failed.join(", "));
    let total = times.iter().sum::<Duration>().as_secs_f64();
    println!("{} models passed, in {total:.1} s of run time", times.len());
    Ok(times)
}

/// The compiler flags that swap loom in, for our crates and for crossbeam's.
pub const RUSTFLAGS: [&str; 2] = ["--cfg=ringway_loom", "--cfg=crossbeam_loom"];

/// The arguments that make cargo work on `crates` under [`RUSTFLAGS`].
pub fn cargo_args<'a>(crates: impl IntoIterator<Item = &'a Crate>) -> Vec<String> {
    let mut args = crate::workspace::package_args(crates);
    // Under `crossbeam_loom`, crossbeam-utils compiles only with its feature `loom`, and cargo
    // takes a dependency's feature only if a crate that names the dependency is selected.
    let loom_feature = ["-pringway-primitives", "--features=crossbeam-utils/loom"];
    args.extend(loom_feature.map(String::from));
    args
}
