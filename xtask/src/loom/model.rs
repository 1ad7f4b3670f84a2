//! Builds the loom tests, and runs one model under a time limit.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};
use std::{fmt, process, thread};

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use xshell::{Shell, cmd};

use crate::toolchain::Toolchain;
use crate::workspace::{Crate, target_dir, text};

/// Loom is optimised because it does nearly all the work; our crates keep their debug assertions.
const PROFILE: [&str; 5] = [
    "--config=profile.loom.inherits='dev'",
    "--config=profile.loom.opt-level=1",
    "--config=profile.loom.debug=false",
    "--config=profile.loom.package.'*'.opt-level=3",
    "--config=profile.loom.package.'*'.debug-assertions=false",
];

/// One test in a crate's `tests/loom`, or a unit test, which may model a private type.
pub struct Model {
    krate: String,
    name: String,
    executable: PathBuf,
}

/// How one run of a model ended.
pub enum Outcome {
    Passed(Duration),
    /// It panicked or aborted, with this output.
    Failed(String),
    TimedOut,
}

impl Model {
    /// Builds the models of `crates`, and lists those whose name contains `filter`.
    pub fn build(sh: &Shell, crates: &[Crate], filter: Option<&str>) -> Result<Vec<Self>> {
        let crates: Vec<_> = crates.iter().filter(|krate| has_models(krate)).collect();
        ensure!(!crates.is_empty(), "no selected crate has loom models");
        let messages = Toolchain::Pinned
            .cargo(sh, "loom", &super::RUSTFLAGS)
            .args(["test", "--no-run", "--test=loom", "--lib", "--profile=loom"])
            .args(PROFILE)
            .args(super::cargo_args(crates.iter().copied()))
            .arg("--message-format=json-render-diagnostics")
            .read()
            .ok()
            .context("the loom models do not build")?;

        let mut models = Vec::new();
        for message in messages.lines() {
            let message: Value = serde_json::from_str(message)?;
            let Some(executable) = message["executable"].as_str() else {
                continue;
            };
            let manifest = Path::new(text(&message, "manifest_path")?);
            let Some(krate) = crates.iter().find(|krate| manifest.starts_with(&krate.dir)) else {
                continue;
            };
            let list =
                |only: Option<&str>| cmd!(sh, "{executable} --list {only...} {filter...}").read();
            let (all, ignored) = (list(None)?, list(Some("--ignored"))?);
            for name in test_names(&all) {
                if test_names(&ignored).any(|ignored| ignored == name) {
                    println!("not run {} {name}: marked #[ignore]", krate.name);
                    continue;
                }
                models.push(Self {
                    krate: krate.name.clone(),
                    name: name.to_owned(),
                    executable: executable.into(),
                });
            }
        }
        ensure!(!models.is_empty(), "no loom model matches");
        models.sort_by_key(Self::to_string);
        Ok(models)
    }

    /// Runs the model in a process of its own, since a failure under loom often ends in an abort.
    pub fn run(&self, variable: Option<(&str, String)>, limit: Duration) -> Result<Outcome> {
        let log = scratch_file();
        let output = File::create(&log)?;
        let mut elapsed = Duration::ZERO;
        let mut child = Command::new(&self.executable)
            .args(["--exact", "--nocapture", &self.name])
            .env("RUST_BACKTRACE", "0")
            .envs(variable)
            .stdin(Stdio::null())
            .stdout(output.try_clone()?)
            .stderr(output)
            .spawn()
            .with_context(|| format!("cannot start {self}"))?;
        let outcome = loop {
            match child.try_wait()? {
                Some(status) if status.success() => break Outcome::Passed(elapsed),
                Some(status) => {
                    let output = String::from_utf8_lossy(&fs::read(&log)?).into_owned();
                    break Outcome::Failed(format!("{output}{status}"));
                }
                None if elapsed > limit => {
                    child.kill()?;
                    child.wait()?;
                    break Outcome::TimedOut;
                }
                None => elapsed += nap(),
            }
        };
        fs::remove_file(log)?;
        Ok(outcome)
    }
}

impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.krate, self.name)
    }
}

/// Whether the crate has a test target called `loom`.
pub fn has_models(krate: &Crate) -> bool {
    let mut targets = krate.metadata["targets"].as_array().into_iter().flatten();
    targets.any(|target| target["name"] == "loom")
}

/// Sleeps briefly, and returns how long for. The cap keeps a suspended run from timing out.
fn nap() -> Duration {
    let start = Instant::now();
    thread::sleep(Duration::from_millis(2));
    start.elapsed().min(Duration::from_millis(100))
}

/// The tests in the output of a test binary's `--list`.
fn test_names(list: &str) -> impl Iterator<Item = &str> {
    list.lines().filter_map(|line| line.strip_suffix(": test"))
}

/// A path for a model's output. A pipe would need a thread to drain it while the clock is watched.
fn scratch_file() -> PathBuf {
    static RUNS: AtomicUsize = AtomicUsize::new(0);
    let run = RUNS.fetch_add(1, Relaxed);
    target_dir("loom").join(format!("output-{}-{run}", process::id()))
}
