//! `cargo xtask release`: checks the crates as their users will get them. It publishes nothing.

mod api;
mod oldest;
mod outside;
mod package;
mod stand_ins;

use anyhow::{Context, Result};
use xshell::Shell;

use self::outside::Source;
use crate::steps::Step;
use crate::toolchain::Toolchain;
use crate::workspace::Crate;

pub fn steps(sh: &Shell) -> Vec<Step<'_>> {
    let step = |name, check: fn(&Shell, &[Crate]) -> Result<()>| {
        Step::new(format!("release {name}"), move || check(sh, &Crate::published(sh)?))
    };
    vec![
        step("features", build_every_feature_set),
        step("paths", check_the_facades_paths),
        step("api", api::compare),
        step("package", package::verify),
        step("from git", |sh, crates| {
            outside::run(sh, &Toolchain::Pinned, crates, &Source::head(sh)?)
        }),
        step("from the packages", |sh, crates| run_from_packages(sh, &Toolchain::Pinned, crates)),
        step("stand-ins", |sh, _| stand_ins::check(sh)),
        step("rust-version", |sh, crates| {
            run_from_packages(sh, &oldest::toolchain(sh, crates)?, crates)
        }),
    ]
}

fn run_from_packages(sh: &Shell, toolchain: &Toolchain, crates: &[Crate]) -> Result<()> {
    let dir = sh.create_temp_dir()?;
    let unpacked = package::unpack(sh, crates, dir.path())?;
    outside::run(sh, toolchain, crates, &Source::Packages(unpacked))
}

/// Builds each crate by itself, so that no other turns a feature on, with each set of its features.
fn build_every_feature_set(sh: &Shell, crates: &[Crate]) -> Result<()> {
    for krate in crates {
        for features in subsets(&krate.features()) {
            Toolchain::Pinned
                .cargo(sh, "features", &["-Dwarnings"])
                .args(["build", "--quiet", "-p", &krate.name, "--no-default-features"])
                .arg(format!("--features={}", features.join(",")))
                .run()?;
        }
    }
    Ok(())
}

/// Compiles the list of released paths with no feature of the facade, and then with each one.
fn check_the_facades_paths(sh: &Shell, crates: &[Crate]) -> Result<()> {
    let facade =
        crates.iter().find(|krate| krate.name == "ringway").context("there is no facade")?;
    for feature in [""].into_iter().chain(facade.features()) {
        Toolchain::Pinned
            .cargo(sh, "lint", &[])
            .args(["check", "--quiet", "-pringway", "--test=paths", "--no-default-features"])
            .arg(format!("--features={feature}"))
            .run()?;
    }
    Ok(())
}

fn subsets<'a>(names: &[&'a str]) -> Vec<Vec<&'a str>> {
    let Some((&last, others)) = names.split_last() else {
        return vec![Vec::new()];
    };
    let without = subsets(others);
    let with = without.iter().map(|set| [set.as_slice(), &[last]].concat());
    without.iter().cloned().chain(with).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_subset_comes_once() {
        let sets = super::subsets(&["a", "b", "c"]);
        let sets: Vec<_> = sets.iter().map(|set| set.concat()).collect();
        assert_eq!(sets, ["", "a", "b", "ab", "c", "ac", "bc", "abc"]);
    }
}
