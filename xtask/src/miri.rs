//! `cargo xtask miri`: the tests under Miri, which needs a nightly toolchain.

use anyhow::{Result, ensure};
use xshell::{Cmd, Shell, cmd};

use crate::steps::unavailable;
use crate::toolchain::succeeds;
use crate::workspace::{Selection, target_dir};

/// Each seed is another schedule. Isolation is off because tests read the clock and the cwd.
const COMMON: &str = "-Zmiri-many-seeds=0..4 -Zmiri-disable-isolation";
const STRICT: &str = "-Zmiri-strict-provenance";
/// crossbeam-epoch casts integers to pointers, reaches a struct through a reference to one of its
/// fields, and leaves its global collector's garbage at exit.
const FOR_EPOCH: &str =
    "-Zmiri-permissive-provenance -Zmiri-disable-stacked-borrows -Zmiri-ignore-leaks";

pub fn run(sh: &Shell, selection: &Selection) -> Result<()> {
    if !succeeds(cargo_miri(sh).arg("--version")) {
        return Err(unavailable(
            "Miri is not installed",
            "`rustup toolchain install nightly --component miri,rust-src`",
        ));
    }
    let mut failed = Vec::new();
    for krate in selection.crates(sh)? {
        if test_command(sh, &krate.name, krate.uses_epoch(sh)?).run().is_err() {
            failed.push(krate.name);
        }
    }
    ensure!(failed.is_empty(), "Miri fails on {}", failed.join(", "));
    Ok(())
}

fn cargo_miri(sh: &Shell) -> Cmd<'_> {
    cmd!(sh, "rustup run nightly cargo miri")
}

fn test_command<'a>(sh: &'a Shell, name: &str, uses_epoch: bool) -> Cmd<'a> {
    let checks = if uses_epoch { FOR_EPOCH } else { STRICT };
    cargo_miri(sh)
        .args(["test", "-p", name, "--all-features", "--no-fail-fast"])
        .env("MIRIFLAGS", format!("{COMMON} {checks}"))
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
        let command = test_command(&sh, name, krate.uses_epoch(&sh).unwrap());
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
        assert_eq!(
            flags,
            "-Zmiri-many-seeds=0..4 -Zmiri-disable-isolation -Zmiri-strict-provenance"
        );
    }

    #[test]
    fn only_the_crates_on_epoch_get_looser_flags() {
        for (name, is_loose) in
            [("ringway-primitives", false), ("ringway-unbounded", true), ("ringway-channel", true)]
        {
            let (_, flags) = command_for(name);
            assert_eq!(flags.contains("-Zmiri-ignore-leaks"), is_loose, "{name}");
            assert_eq!(flags.contains("-Zmiri-strict-provenance"), !is_loose, "{name}");
        }
    }
}
