//! Compares the public API with that of the last release, by cargo-semver-checks.

use std::path::Path;

use anyhow::{Result, ensure};
use xshell::{Cmd, Shell, cmd};

use crate::steps::unavailable;
use crate::toolchain::{Toolchain, succeeds};
use crate::workspace::{Crate, PAIR, root};

/// The commit of the last release.
const RELEASED: &str = "b585dc8c1b6190b7eaccb3accb42a5a8ba8f6251";

/// Fails if a program that was written against the last release might no longer compile.
pub fn compare(sh: &Shell, crates: &[Crate]) -> Result<()> {
    if !succeeds(cmd!(sh, "cargo semver-checks --version")) {
        return Err(unavailable(
            "cargo-semver-checks is not installed",
            "`cargo install cargo-semver-checks --locked`",
        ));
    }
    let dir = sh.create_temp_dir()?;
    let released = dir.path();
    unpack(sh, RELEASED, released)?;
    split_unbounded(sh, released)?;

    let mut failed = Vec::new();
    for Crate { name, dir, .. } in crates {
        if !released.join(dir.strip_prefix(root())?).exists() {
            println!("{name} is skipped: it is new since the release");
        } else if command(sh, name, released).run().is_err() {
            failed.push(name.as_str());
        }
    }
    ensure!(failed.is_empty(), "cargo-semver-checks does not pass {}", failed.join(", "));
    Ok(())
}

/// Writes the files of `commit` into `dir`.
fn unpack(sh: &Shell, commit: &str, dir: &Path) -> Result<()> {
    if !succeeds(cmd!(sh, "git cat-file -e {commit}")) {
        return Err(unavailable(
            format!("this checkout lacks the released commit {commit}"),
            "a clone with its history, or `git fetch --unshallow`",
        ));
    }
    let archive = dir.join("released.tar");
    cmd!(sh, "git archive --output {archive} {commit}").quiet().run()?;
    Ok(cmd!(sh, "tar -xf {archive} -C {dir}").quiet().run()?)
}

/// cargo-semver-checks takes a module that is now a re-export for one that has gone. So the released
/// `ringway-unbounded` is split as the present one is, and `ringway/tests/paths.rs` guards the paths.
fn split_unbounded(sh: &Shell, released: &Path) -> Result<()> {
    let _inside = sh.push_dir(released.join("crates"));
    let [unbounded, blocks] = PAIR;
    cmd!(sh, "cp -r {unbounded} {blocks}").quiet().run()?;
    for (file, from, to) in [
        (format!("{blocks}/Cargo.toml"), unbounded, blocks),
        (format!("{blocks}/src/lib.rs"), "pub mod michael_scott", "mod michael_scott"),
        (format!("{unbounded}/src/lib.rs"), "pub mod lanes", "#[doc(hidden)] pub mod lanes"),
        (
            format!("{unbounded}/src/lib.rs"),
            "pub mod segmented",
            "#[doc(hidden)] pub mod segmented",
        ),
    ] {
        sh.write_file(&file, sh.read_file(&file)?.replace(from, to))?;
    }
    Ok(())
}

/// The kind of release is given, so that additions pass and breaks fail whatever the versions say.
fn command<'a>(sh: &'a Shell, name: &str, released: &Path) -> Cmd<'a> {
    Toolchain::Pinned
        .cargo(sh, "api", &[])
        .args(["semver-checks", "-p", name, "--all-features", "--release-type=minor"])
        .arg("--baseline-root")
        .arg(released)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::steps::Unavailable;

    #[test]
    fn without_the_released_commit_the_check_is_not_run() {
        let sh = Shell::new().unwrap();
        let dir = sh.create_temp_dir().unwrap();
        let error = unpack(&sh, &"1".repeat(40), dir.path()).unwrap_err();
        assert!(error.is::<Unavailable>(), "{error}");
    }
}
