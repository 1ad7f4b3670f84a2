//! `cargo xtask lint`: rustfmt, `cargo check`, clippy and rustdoc, with warnings denied.

use anyhow::Result;
use xshell::{Shell, cmd};

use crate::loom;
use crate::steps::Step;
use crate::toolchain::Toolchain;
use crate::workspace::{Crate, Selection, package_args};

/// The packages outside the workspace.
const OUTSIDE: [&str; 2] =
    ["--manifest-path=xtask/planted/Cargo.toml", "--manifest-path=stand-ins/Cargo.toml"];
const EVERY_TARGET: [&str; 2] = ["--all-targets", "--all-features"];
const DENY_WARNINGS: [&str; 2] = ["--", "-Dwarnings"];
const ABLATIONS: [&str; 3] = [
    "--cfg=ringway_ablate=\"unpadded\"",
    "--cfg=ringway_ablate=\"seqcst\"",
    "--cfg=ringway_ablate=\"count_retries\"",
];

pub fn steps<'a>(sh: &'a Shell, selection: &'a Selection) -> Vec<Step<'a>> {
    let step = |name, lint: fn(&Shell, &Selection) -> Result<()>| {
        Step::new(name, move || lint(sh, selection))
    };
    vec![
        step("rustfmt", rustfmt),
        step("cargo check", check),
        step("clippy", clippy),
        step("clippy under loom", clippy_under_loom),
        step("clippy under the ablations", clippy_under_ablations),
        step("rustdoc", rustdoc),
    ]
}

/// The selected crates, or else every member of the workspace, the benchmarks and xtask included.
fn members(sh: &Shell, selection: &Selection) -> Result<Vec<String>> {
    if selection.is_everything() {
        return Ok(vec!["--workspace".to_owned()]);
    }
    selection.args(sh)
}

fn published(sh: &Shell, selection: &Selection) -> Result<Vec<Crate>> {
    let mut crates = selection.crates(sh)?;
    crates.retain(Crate::is_published);
    Ok(crates)
}

fn rustfmt(sh: &Shell, selection: &Selection) -> Result<()> {
    if !selection.is_everything() {
        let packages = selection.args(sh)?;
        return Ok(cmd!(sh, "cargo fmt --check {packages...}").run()?);
    }
    let programs = sh.read_dir("xtask/programs")?;
    cmd!(sh, "cargo fmt --check --all").run()?;
    for manifest in OUTSIDE {
        cmd!(sh, "cargo fmt --check --all {manifest}").run()?;
    }
    cmd!(sh, "rustfmt --check --edition 2024 {programs...}").run()?;
    Ok(())
}

fn check(sh: &Shell, selection: &Selection) -> Result<()> {
    let cargo = Toolchain::Pinned.cargo(sh, "lint", &[]);
    Ok(cargo.arg("check").args(members(sh, selection)?).run()?)
}

fn clippy(sh: &Shell, selection: &Selection) -> Result<()> {
    let outside = OUTSIDE.iter().filter(|_| selection.is_everything());
    for packages in [members(sh, selection)?].into_iter().chain(outside.map(|&it| vec![it.into()]))
    {
        Toolchain::Pinned
            .cargo(sh, "lint", &[])
            .arg("clippy")
            .args(packages)
            .args(EVERY_TARGET)
            .args(DENY_WARNINGS)
            .run()?;
    }
    Ok(())
}

fn clippy_under_loom(sh: &Shell, selection: &Selection) -> Result<()> {
    let crates = published(sh, selection)?;
    let has_models = crates.iter().any(loom::has_models);
    Toolchain::Pinned
        .cargo(sh, "lint-loom", &loom::RUSTFLAGS)
        .args(["clippy", "--lib", "--profile=test"])
        .args(has_models.then_some("--test=loom"))
        .args(loom::cargo_args(&crates))
        .args(DENY_WARNINGS)
        .run()?;
    Ok(())
}

fn clippy_under_ablations(sh: &Shell, selection: &Selection) -> Result<()> {
    Toolchain::Pinned
        .cargo(sh, "lint-ablations", &ABLATIONS)
        .args(["clippy", "--lib", "-pringway-primitives"])
        .args(package_args(&published(sh, selection)?))
        .args(DENY_WARNINGS)
        .run()?;
    Ok(())
}

fn rustdoc(sh: &Shell, selection: &Selection) -> Result<()> {
    Toolchain::Pinned
        .cargo(sh, "lint", &[])
        .args(["doc", "--no-deps", "--all-features"])
        .args(members(sh, selection)?)
        .env("RUSTDOCFLAGS", "-Dwarnings")
        .run()?;
    Ok(())
}
