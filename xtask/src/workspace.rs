//! Where the workspace is, which crates it has, and which of them a pass is to cover.

use std::env;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use xshell::{Shell, cmd};

/// The root of the checkout.
pub fn root() -> &'static Path {
    let xtask = Path::new(env!("CARGO_MANIFEST_DIR"));
    xtask.parent().expect("xtask lies inside the workspace")
}

/// The build directory of one pass. Passes differ in their flags, so sharing one would rebuild it.
pub fn target_dir(pass: &str) -> PathBuf {
    let target = env::var_os("CARGO_TARGET_DIR").unwrap_or_else(|| "target".into());
    root().join(target).join(pass)
}

/// A crate under `crates/`.
pub struct Crate {
    pub name: String,
    pub dir: PathBuf,
    /// Its entry in the output of `cargo metadata`.
    pub metadata: Value,
}

impl Crate {
    /// Every crate under `crates/`.
    pub fn all(sh: &Shell) -> Result<Vec<Self>> {
        let json = cmd!(sh, "cargo metadata --no-deps --format-version 1").read()?;
        let json: Value = serde_json::from_str(&json)?;
        let mut crates = Vec::new();
        for package in json["packages"].as_array().into_iter().flatten() {
            let dir = Path::new(text(package, "manifest_path")?).with_file_name("");
            if dir.parent().is_some_and(|dir| dir.ends_with("crates")) {
                crates.push(Self {
                    name: text(package, "name")?.to_owned(),
                    dir,
                    metadata: package.clone(),
                });
            }
        }
        Ok(crates)
    }

    /// The crates that are released.
    pub fn published(sh: &Shell) -> Result<Vec<Self>> {
        let mut crates = Self::all(sh)?;
        crates.retain(Self::is_published);
        Ok(crates)
    }

    pub fn is_published(&self) -> bool {
        self.metadata["publish"].is_null()
    }

    /// The names of its features, without `default`.
    pub fn features(&self) -> Vec<&str> {
        let features = self.metadata["features"].as_object().into_iter().flatten();
        let names = features.map(|(name, _)| name.as_str());
        names.filter(|&name| name != "default").collect()
    }

    /// Whether it builds without std, which is so if `std` is a feature that can be turned off.
    pub fn is_no_std(&self) -> bool {
        self.features().contains(&"std")
    }

    /// Whether it depends on crossbeam-epoch, directly or not, outside its tests.
    pub fn uses_epoch(&self, sh: &Shell) -> Result<bool> {
        let name = &self.name;
        let tree = cmd!(sh, "cargo tree -q -p {name} --edges normal --prefix none").read()?;
        Ok(tree.lines().any(|line| line.starts_with("crossbeam-epoch ")))
    }
}

/// A string field of one of cargo's JSON objects.
pub fn text<'a>(object: &'a Value, field: &str) -> Result<&'a str> {
    let value = object[field].as_str();
    value.with_context(|| format!("`{field}` is not set"))
}

/// The arguments that make cargo work on `crates`.
pub fn package_args<'a>(crates: impl IntoIterator<Item = &'a Crate>) -> Vec<String> {
    let args = crates.into_iter().map(|krate| format!("-p{}", krate.name));
    args.collect()
}

/// The second has two of the first one's queues, and the first has their tests. So to name either
/// is to name both.
pub const PAIR: [&str; 2] = ["ringway-unbounded", "ringway-blocks"];

// The `-p CRATE` option that the passes share. A doc comment here would replace their help lines.
#[derive(clap::Args, Clone, Default)]
pub struct Selection {
    /// Cover only this crate (may be repeated)
    #[arg(short, long = "package", value_name = "CRATE")]
    packages: Vec<String>,
}

impl Selection {
    pub fn is_everything(&self) -> bool {
        self.packages.is_empty()
    }

    /// The crates named, or every crate under `crates/` if none is.
    pub fn crates(&self, sh: &Shell) -> Result<Vec<Crate>> {
        let mut crates = Crate::all(sh)?;
        let known: Vec<_> = crates.iter().map(|krate| krate.name.as_str()).collect();
        for name in &self.packages {
            ensure!(
                known.contains(&name.as_str()),
                "there is no crate `{name}`; choose from {}",
                known.join(", ")
            );
        }
        let is_named = |name: &str| self.packages.iter().any(|named| named == name);
        crates.retain(|Crate { name, .. }| {
            let is_paired = PAIR.contains(&name.as_str()) && PAIR.into_iter().any(is_named);
            self.is_everything() || is_named(name) || is_paired
        });
        Ok(crates)
    }

    /// The arguments that make cargo work on [`Self::crates`].
    pub fn args(&self, sh: &Shell) -> Result<Vec<String>> {
        Ok(package_args(&self.crates(sh)?))
    }
}
