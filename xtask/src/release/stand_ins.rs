//! Puts unchanged crates on Ringway, through the `[patch]` that the manual gives.

use anyhow::{Result, ensure};
use serde_json::json;
use xshell::{Shell, cmd};

use crate::toolchain::Toolchain;
use crate::workspace::{root, target_dir};

const PASS: &str = "stand-ins";

/// The versions are exact, so that a new release of these cannot fail the step.
const MANIFEST: &str = r#"[package]
name = "patched"
edition = "2024"
[workspace]
[dependencies]
crossbeam = "=0.8.5"
rayon = "=1.12.0"
tracing-appender = "=0.2.5"
"#;

/// Each stand-in, the crate behind it, and a dependent that must come to use that.
const STAND_INS: [[&str; 3]; 2] = [
    ["crossbeam-channel", "ringway-channel", "tracing-appender"],
    ["crossbeam-deque", "ringway-deque", "rayon-core"],
];

pub fn check(sh: &Shell) -> Result<()> {
    let (url, commit) =
        (format!("file://{}", root().display()), cmd!(sh, "git rev-parse HEAD").read()?);
    // The git checkout has a new path for each commit, so earlier builds would only pile up.
    sh.remove_path(target_dir(PASS))?;
    run(sh, "path", |name| format!("{{ path = {} }}", json!(root().join("stand-ins").join(name))))?;
    run(sh, "git URL", |_| format!("{{ git = {}, rev = {} }}", json!(url), json!(commit)))
}

/// Patches a project whose lock file has the real crates, as a user's has, and runs it.
fn run(sh: &Shell, how: &str, source: impl Fn(&str) -> String) -> Result<()> {
    let (dir, program) = (sh.create_temp_dir()?, sh.read_file("xtask/programs/stand-ins.rs")?);
    let _outside = sh.push_dir(dir.path());
    let cargo = |args: &[&str]| Toolchain::Pinned.cargo(sh, PASS, &[]).args(args).arg("-q").quiet();
    sh.write_file("src/main.rs", program)?;
    sh.write_file("Cargo.toml", MANIFEST)?;
    cargo(&["generate-lockfile"]).run()?;

    let patches = STAND_INS.map(|[name, ..]| format!("{name} = {}\n", source(name))).concat();
    sh.write_file("Cargo.toml", format!("{MANIFEST}[patch.crates-io]\n{patches}"))?;
    cargo(&["update"]).args(STAND_INS.map(|[name, ..]| name)).run()?;
    for [_, ours, dependent] in STAND_INS {
        let tree = cargo(&["tree", "--package", dependent]).read()?;
        ensure!(tree.contains(&format!(" {ours} v")), "{dependent} does not use {ours}:\n{tree}");
    }
    cargo(&["run"]).run()?;
    println!("ok  rayon and tracing-appender run on Ringway, patched by {how}");
    Ok(())
}
