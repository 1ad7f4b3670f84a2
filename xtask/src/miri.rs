//! `cargo xtask miri`: the tests under Miri, which needs a nightly toolchain.

use anyhow::{Result, ensure};
use xshell::{Cmd, Shell, cmd};

use crate::steps::unavailable;
use crate::toolchain::succeeds;
use crate::workspace::{Selection, target_dir};

/// Tests read the clock and the cwd. The real clock also lets their watchdog end one that hangs.
const COMMON: &str = "-Zmiri-disable-isolation";
const STRICT: &str = "-Zmiri-strict-provenance";
/// crossbeam-epoch casts integers to pointers, reaches a struct through a reference to one of its
/// fields, which only Tree Borrows allows, and leaves its global collector's garbage at exit.
const FOR_EPOCH: &str = "-Zmiri-permissive-provenance -Zmiri-tree-borrows -Zmiri-ignore-leaks";

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    pub selection: Selection,
    /// Run the tests this many times in turn, each under another schedule
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    pub seeds: u32,
}

pub fn run(sh: &Shell, args: &Args) -> Result<()> {
    if !succeeds(cargo_miri(sh).arg("--version")) {
        return Err(unavailable(
            "Miri is not installed",
            "`rustup toolchain install nightly --component miri,rust-src`",
        ));
    }
    let mut failed = Vec::new();
    let crates = args.selection.crates(sh)?;
    for seed in 0..args.seeds {
        for krate in &crates {
            let run = format!("{} with seed {seed}", krate.name);
            eprintln!("\n== miri {run}");
            if test_command(sh, &krate.name, krate.uses_epoch(sh)?, seed).run().is_err() {
                failed.push(run);
            }
        }
    }
    ensure!(failed.is_empty(), "Miri fails on {}", failed.join(", "));
    Ok(())
}

fn cargo_miri(sh: &Shell) -> Cmd<'_> {
    cmd!(sh, "rustup run nightly cargo miri")
}

fn test_command<'a>(sh: &'a Shell, name: &str, uses_epoch: bool, seed: u32) -> Cmd<'a> {
    let checks = if uses_epoch { FOR_EPOCH } else { STRICT };
    cargo_miri(sh)
        .args(["test", "-p", name, "--all-features", "--no-fail-fast"])
        .env("MIRIFLAGS", format!("-Zmiri-seed={seed} {COMMON} {checks}"))
        .env("CARGO_TARGET_DIR", target_dir("miri"))
}

#[cfg(test)]
mod tests {
    use std::process::Command;

    use super::*;
    use crate::workspace::Crate;

    /// The command line and the `MIRIFLAGS` that the pass uses for a crate of this workspace.
    fn command_for(name: &str) -> (String, String) {
        let sh = Shell::new().unwrap();
        let crates = Crate::all(&sh).unwrap();
        let krate = crates.iter().find(|krate| krate.name == name).unwrap();
        let command = test_command(&sh, name, krate.uses_epoch(&sh).unwrap(), 3);
        let line = command.to_string();
        let command = Command::from(command);
        let (_, flags) = command.get_envs().find(|(key, _)| *key == "MIRIFLAGS").unwrap();
        (line, flags.unwrap().to_str().unwrap().to_owned())
    }

    #[test]
    fn the_rings_run_under_every_check() {
        let (line, flags) = command_for("ringway-ring");
        assert_eq!(
            line,
            "rustup run nightly cargo miri test -p ringway-ring --all-features --no-fail-fast"
        );
        assert_eq!(flags, "-Zmiri-seed=3 -Zmiri-disable-isolation -Zmiri-strict-provenance");
    }

    #[test]
    fn only_the_crates_on_epoch_get_looser_flags() {
        for (name, is_loose) in [
            ("ringway-primitives", false),
            ("ringway-unbounded", true),
            ("ringway-channel", false),
            ("ringway-deque", false),
        ] {
            let (_, flags) = command_for(name);
            assert_eq!(flags.contains("-Zmiri-ignore-leaks"), is_loose, "{name}");
            assert_eq!(flags.contains("-Zmiri-tree-borrows"), is_loose, "{name}");
            assert!(!flags.contains("-Zmiri-disable-stacked-borrows"), "{name}");
            assert_eq!(flags.contains("-Zmiri-strict-provenance"), !is_loose, "{name}");
        }
    }
}
