//! `cargo xtask orderings`: shows that each memory ordering is needed.
//!
//! The models run once as they are, and record which sites they reach. Then each site is weakened
//! by one step, through the shim in `ringway-primitives` and with no rebuild, and the models that
//! reach it run again until one fails.

mod site;
mod source;

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::time::Duration;

use anyhow::{Result, ensure};
use xshell::Shell;

use self::site::Mutant;
use crate::loom::{self, Model, Outcome, map_in_parallel};
use crate::workspace::Selection;

#[derive(clap::Args, Default)]
pub struct Args {
    #[command(flatten)]
    pub selection: Selection,
    /// Weaken only the sites whose FILE:LINE contains this
    pub filter: Option<String>,
    /// Use only the models whose name contains this
    #[arg(long, value_name = "FILTER")]
    pub models: Option<String>,
}

/// What a model does when nothing is weakened.
struct Baseline<'a> {
    model: &'a Model,
    time: Duration,
    reached: BTreeSet<String>,
}

/// What the models make of one mutant.
enum Verdict {
    /// A model fails: its name and what it says.
    Killed(String),
    Survived {
        models: usize,
    },
    Unreached,
    /// No model fails, and this one does not finish.
    TimedOut(String),
}

pub fn run(sh: &Shell, args: &Args) -> Result<()> {
    let crates = args.selection.crates(sh)?;
    let sources = source::files(&crates)?;
    let mut sites = Vec::new();
    for file in &sources {
        sites.extend(source::sites(file, &sh.read_file(file)?)?);
    }
    let filter = args.filter.as_deref().unwrap_or_default();
    let chosen = sites.iter().filter(|site| site.place().contains(filter));
    let mutants: Vec<_> = chosen.flat_map(|site| site.mutants()).collect();
    ensure!(!mutants.is_empty(), "no ordering to weaken matches");

    let models = Model::build(sh, &crates, args.models.as_deref())?;
    let baselines = baselines(sh, &models)?;
    // An ordering that is passed in a variable, or inside a macro, would escape the search above.
    let found: BTreeSet<_> = sites.iter().map(|site| site.key()).collect();
    for key in baselines.iter().flat_map(|baseline| &baseline.reached) {
        let is_ours = sources.iter().any(|file| key.starts_with(file));
        ensure!(
            !is_ours || found.contains(key),
            "a model reaches an ordering that is not written at its call: {key}"
        );
    }

    println!();
    let labels = mutants.iter().map(|mutant| mutant.to_string().len());
    let width = labels.max().unwrap_or(0);
    let rows = map_in_parallel(&mutants, |mutant| {
        let (status, detail) = describe(judge(mutant, &baselines)?, mutant.site.excuse.as_deref());
        let row = format!("{status:10}  {:width$}  {detail}", mutant.to_string());
        println!("{row}");
        Ok((status, row))
    })?;
    summarise(&rows)
}

/// Runs every model unweakened, and returns them with the quickest first.
fn baselines<'a>(sh: &Shell, models: &'a [Model]) -> Result<Vec<Baseline<'a>>> {
    let dir = sh.create_temp_dir()?;
    let dir = dir.path();
    let log = |model: &Model| dir.join(model.to_string().replace(':', "-"));
    let times =
        loom::run_all(models, |model| Some(("RINGWAY_REACHED", log(model).display().to_string())))?;
    let mut baselines = Vec::new();
    for (model, time) in models.iter().zip(times) {
        baselines.push(Baseline { model, time, reached: read_log(&log(model))? });
    }
    baselines.sort_by_key(|baseline| baseline.time);
    Ok(baselines)
}

/// The sites in a model's log. A model that uses none of our atomics writes no log.
fn read_log(path: &Path) -> Result<BTreeSet<String>> {
    if !path.exists() {
        return Ok(BTreeSet::new());
    }
    Ok(fs::read_to_string(path)?.lines().map(String::from).collect())
}

fn judge(mutant: &Mutant<'_>, baselines: &[Baseline<'_>]) -> Result<Verdict> {
    let key = mutant.site.key();
    let (mut passed, mut unfinished) = (0, None);
    for Baseline { model, time, .. } in baselines.iter().filter(|b| b.reached.contains(&key)) {
        // A weaker ordering allows more executions, so a mutant may take much longer.
        let limit = Duration::from_secs(20) + *time * 10;
        match model.run(Some(("RINGWAY_WEAKEN", mutant.request())), limit)? {
            Outcome::Failed(output) => {
                return Ok(Verdict::Killed(format!("{model}: {}", cause(&output))));
            }
            Outcome::Passed(_) => passed += 1,
            Outcome::TimedOut => unfinished = Some(model.to_string()),
        }
    }
    Ok(match (unfinished, passed) {
        (Some(model), _) => Verdict::TimedOut(model),
        (None, 0) => Verdict::Unreached,
        (None, models) => Verdict::Survived { models },
    })
}

/// The start of the first panic's message, or failing that the last line, which is the exit status.
fn cause(output: &str) -> String {
    let mut from_panic = output.lines().skip_while(|line| !line.contains("panicked at"));
    let line = from_panic.nth(1).or(output.lines().last());
    line.unwrap_or_default().chars().take(60).collect()
}

const KILLED: &str = "killed";
const EXPLAINED: &str = "explained";

/// The status and the detail of a mutant's row. Any status but the two above is a failure.
fn describe(verdict: Verdict, excuse: Option<&str>) -> (&'static str, String) {
    match (verdict, excuse) {
        (Verdict::Killed(how), _) => (KILLED, how),
        (Verdict::TimedOut(model), _) => ("NO VERDICT", format!("{model} ran out of time")),
        (Verdict::Survived { .. }, Some(reason)) => (EXPLAINED, reason.to_owned()),
        (Verdict::Unreached, Some(reason)) => {
            (EXPLAINED, format!("(no model reaches it) {reason}"))
        }
        (Verdict::Survived { models }, None) => {
            ("SURVIVED", format!("models that reach it and pass: {models}"))
        }
        (Verdict::Unreached, None) => ("UNREACHED", "no model reaches it".to_owned()),
    }
}

fn summarise(rows: &[(&str, String)]) -> Result<()> {
    let count = |wanted| rows.iter().filter(|(status, _)| *status == wanted).count();
    let (killed, explained) = (count(KILLED), count(EXPLAINED));
    let open = rows.len() - killed - explained;
    println!("\n{killed} killed, {explained} explained, {open} open");
    for (status, row) in rows {
        if ![KILLED, EXPLAINED].contains(status) {
            println!("{row}");
        }
    }
    ensure!(
        open == 0,
        "each open site needs a model, a weaker ordering, or a `// LOOM:` comment \
         that says why loom cannot judge it"
    );
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn passes(verdict: Verdict, excuse: Option<&str>) -> bool {
        summarise(&[describe(verdict, excuse)]).is_ok()
    }

    #[test]
    fn only_a_kill_or_an_explanation_passes() {
        assert!(passes(Verdict::Killed("a race".into()), None));
        assert!(passes(Verdict::Survived { models: 1 }, Some("why")));
        assert!(!passes(Verdict::Survived { models: 1 }, None));
        assert!(!passes(Verdict::Unreached, None));
        assert!(!passes(Verdict::TimedOut("slow".into()), Some("why")));
    }

    #[test]
    fn a_kill_outranks_an_explanation() {
        assert_eq!(describe(Verdict::Killed("a race".into()), Some("why")).0, KILLED);
    }

    #[test]
    fn the_cause_is_the_first_panic_or_the_exit_status() {
        let panics = "thread 'm' panicked at a.rs:1:1:\ndeadlock\npanicked at b.rs:2:2:\nlater\n";
        assert_eq!(cause(panics), "deadlock");
        assert_eq!(cause("running 1 test\nsignal: 11"), "signal: 11");
    }
}
