//! Packages the crates, and checks what a registry and its users need of each.

use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

use anyhow::{Result, ensure};
use serde_json::Value;
use xshell::{Cmd, Shell, cmd};

use crate::toolchain::Toolchain;
use crate::workspace::{Crate, package_args, target_dir, text};

const PASS: &str = "packages";
const FIELDS: [&str; 5] = ["description", "license", "keywords", "categories", "rust_version"];
const FILES: [&str; 3] = ["README.md", "LICENSE-APACHE", "LICENSE-MIT"];

/// Runs `cargo package`, which builds each archive, and looks for missing metadata and files.
pub fn verify(sh: &Shell, crates: &[Crate]) -> Result<()> {
    // Cargo serves the archives to each other from a registry in the build directory, and caches
    // them by that path and their version. Only a new path makes it see changed sources.
    sh.remove_path(target_dir(PASS))?;
    let unique = target_dir(PASS).join(UNIX_EPOCH.elapsed()?.as_secs().to_string());
    cargo_package(sh, crates).arg("--target-dir").arg(unique).run()?;
    let mut missing = Vec::new();
    for krate in crates {
        let name = &krate.name;
        let listing = cmd!(sh, "cargo package --quiet --list --allow-dirty -p {name}").read()?;
        let fields = FIELDS.iter().filter(|&&field| is_blank(&krate.metadata[field]));
        let files = FILES.iter().filter(|&&file| !listing.lines().any(|line| line == file));
        missing.extend(fields.chain(files).map(|what| format!("{name} has no {what}")));
    }
    ensure!(missing.is_empty(), "{}", missing.join(", "));
    Ok(())
}

/// Packages `crates` and unpacks them in `dir`. Returns each one's name and directory.
pub fn unpack(sh: &Shell, crates: &[Crate], dir: &Path) -> Result<Vec<(String, PathBuf)>> {
    cargo_package(sh, crates).args(["--quiet", "--no-verify"]).run()?;
    let mut unpacked = Vec::new();
    for krate in crates {
        let stem = format!("{}-{}", krate.name, text(&krate.metadata, "version")?);
        let archive = target_dir(PASS).join(format!("package/{stem}.crate"));
        cmd!(sh, "tar -xzf {archive} -C {dir}").quiet().run()?;
        unpacked.push((krate.name.clone(), dir.join(stem)));
    }
    Ok(unpacked)
}

fn cargo_package<'a>(sh: &'a Shell, crates: &[Crate]) -> Cmd<'a> {
    Toolchain::Pinned
        .cargo(sh, PASS, &[])
        .args(["package", "--allow-dirty"])
        .args(package_args(crates))
}

fn is_blank(field: &Value) -> bool {
    field.is_null() || field.as_array().is_some_and(Vec::is_empty)
}
