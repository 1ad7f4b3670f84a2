//! Runs a list of checks to the end, and tells one that failed from one that could not run.

use std::fmt;
use std::time::Instant;

use anyhow::{Result, ensure};

/// The error of a check that this machine lacks the tools for.
#[derive(Debug)]
pub struct Unavailable {
    reason: String,
    remedy: String,
}

/// Says why a check cannot run, and which command would enable it.
pub fn unavailable(reason: impl Into<String>, remedy: impl Into<String>) -> anyhow::Error {
    anyhow::Error::new(Unavailable { reason: reason.into(), remedy: remedy.into() })
}

impl fmt::Display for Unavailable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}; to enable it: {}", self.reason, self.remedy)
    }
}

impl std::error::Error for Unavailable {}

/// A check with a row of its own in the summary.
pub struct Step<'a> {
    name: String,
    action: Box<dyn FnOnce() -> Result<()> + 'a>,
}

impl<'a> Step<'a> {
    pub fn new(name: impl Into<String>, action: impl FnOnce() -> Result<()> + 'a) -> Self {
        Self { name: name.into(), action: Box::new(action) }
    }
}

/// How many steps ended in each way.
#[derive(Debug, Default, PartialEq)]
pub struct Tally {
    pub passed: usize,
    pub failed: usize,
    pub not_run: usize,
}

/// Runs every step, whatever becomes of the others, and prints a summary.
pub fn tally(steps: Vec<Step<'_>>) -> Tally {
    let width = steps.iter().map(|step| step.name.len()).max().unwrap_or(0);
    let mut tally = Tally::default();
    let mut rows = Vec::new();
    for Step { name, action } in steps {
        eprintln!("\n== {name}");
        let start = Instant::now();
        let (count, verdict, detail) = match action() {
            Ok(()) => {
                let time = format!("{} s", start.elapsed().as_secs());
                (&mut tally.passed, "passed", time)
            }
            Err(error) if error.is::<Unavailable>() => {
                (&mut tally.not_run, "not run", format!("{error:#}"))
            }
            Err(error) => (&mut tally.failed, "FAILED", format!("{error:#}")),
        };
        *count += 1;
        rows.push(format!("{verdict:7}  {name:width$}  {detail}"));
    }
    println!("\n{}", rows.join("\n"));
    println!("\n{} passed, {} failed, {} not run", tally.passed, tally.failed, tally.not_run);
    tally
}

/// Runs the steps of a task that was asked for by name, so that one not run is an error too.
pub fn run(steps: Vec<Step<'_>>) -> Result<()> {
    let tally = tally(steps);
    ensure!(tally.failed + tally.not_run == 0, "not every step passed");
    Ok(())
}

#[cfg(test)]
mod tests {
    use anyhow::{Context, bail};

    use super::*;

    fn lacking() -> Step<'static> {
        Step::new("lacking", || Err(unavailable("no tool", "install it")).context("while probing"))
    }

    #[test]
    fn a_failure_stops_nothing_and_a_missing_tool_is_counted_apart() {
        let steps =
            vec![Step::new("bad", || bail!("broken")), lacking(), Step::new("good", || Ok(()))];
        let expected = Tally { passed: 1, failed: 1, not_run: 1 };
        assert_eq!(tally(steps), expected);
    }

    #[test]
    fn a_step_that_was_not_run_does_not_pass() {
        assert!(run(vec![lacking()]).is_err());
    }
}
