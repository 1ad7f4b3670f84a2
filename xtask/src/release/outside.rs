//! Builds and runs `xtask/programs/CRATE.rs` outside the checkout, against that crate alone.

use std::path::PathBuf;

use anyhow::{Context, Result};
use serde_json::json;
use xshell::{Shell, cmd};

use crate::toolchain::Toolchain;
use crate::workspace::{Crate, root, target_dir, text};

/// Where a program gets the crates from.
pub enum Source {
    /// A commit of the checkout, through a `file:` URL.
    Git { commit: String },
    /// The unpacked archives, by name, which stand in for the registry.
    Packages(Vec<(String, PathBuf)>),
}

impl Source {
    pub fn head(sh: &Shell) -> Result<Self> {
        let commit = cmd!(sh, "git rev-parse HEAD").read()?;
        println!("using commit {commit}, without any uncommitted change");
        Ok(Self::Git { commit })
    }

    /// The dependency tables of a program that uses `krate` with all its features. A string or a
    /// list of strings in JSON is also TOML, so `json!` does the quoting.
    fn dependencies(&self, krate: &Crate) -> String {
        let (name, features) = (&krate.name, json!(krate.features()));
        let mut toml = format!("[dependencies.{name}]\nfeatures = {features}\n");
        match self {
            Self::Git { commit } => {
                let url = json!(format!("file://{}", root().display()));
                toml += &format!("git = {url}\nrev = \"{commit}\"\n");
            }
            Self::Packages(packages) => {
                toml += &format!("version = {}\n", krate.metadata["version"]);
                toml += "[patch.crates-io]\n";
                for (name, dir) in packages {
                    toml += &format!("{name}.path = {}\n", json!(dir));
                }
            }
        }
        toml
    }
}

pub fn run(sh: &Shell, toolchain: &Toolchain, crates: &[Crate], source: &Source) -> Result<()> {
    let rust = toolchain.version(sh)?;
    let pass = format!("outside-{rust}");
    // Each run has new paths, so nothing of an earlier one could be used again.
    sh.remove_path(target_dir(&pass))?;
    for krate in crates {
        let name = &krate.name;
        let dir = sh.create_temp_dir()?;
        let manifest = format!(
            "[package]\nname = \"uses-{name}\"\nedition = \"2024\"\nrust-version = \"{}\"\n\
             [workspace]\n{}",
            text(&krate.metadata, "rust_version")?,
            source.dependencies(krate)
        );
        let program = sh.read_file(format!("xtask/programs/{name}.rs"))?;
        let _outside = sh.push_dir(dir.path());
        sh.write_file("Cargo.toml", manifest)?;
        sh.write_file("src/main.rs", program)?;
        toolchain
            .cargo(sh, &pass, &[])
            .args(["run", "--quiet"])
            .quiet()
            .run()
            .with_context(|| format!("the program that uses {name} fails on Rust {rust}"))?;
        println!("ok  a program that uses {name}, on Rust {rust}");
    }
    Ok(())
}
