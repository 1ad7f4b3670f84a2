//! Finds the compiler that the crates name as their `rust-version`.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use xshell::{Shell, cmd};

use crate::steps::unavailable;
use crate::toolchain::Toolchain;
use crate::workspace::{Crate, target_dir, text};

/// What Debian's compiler and cargo link with, beyond a base system.
const DEBIAN_LIBRARIES: [&str; 5] =
    ["libllvm19", "libz3-4", "libhttp-parser2.9", "libpcre3", "libssh2-1"];

/// Rustup's toolchain of that version, or else Debian's, unpacked under `target/`.
pub fn toolchain(sh: &Shell, crates: &[Crate]) -> Result<Toolchain> {
    let first = crates.first().context("no crate is published")?;
    let wanted = text(&first.metadata, "rust_version")?;
    let toolchain = match from_rustup(sh, wanted) {
        Some(toolchain) => toolchain,
        None => from_debian(sh, wanted).map_err(|error| {
            unavailable(
                format!("Rust {wanted} is not installed, nor to be had from Debian ({error:#})"),
                format!("`rustup toolchain install {wanted} --profile minimal`"),
            )
        })?,
    };
    let found = toolchain.version(sh)?;
    ensure!(found.starts_with(wanted), "Rust {found} is not {wanted}");
    Ok(toolchain)
}

fn from_rustup(sh: &Shell, wanted: &str) -> Option<Toolchain> {
    let installed = cmd!(sh, "rustup toolchain list --quiet").read().ok()?;
    let name = installed.lines().find(|name| name.starts_with(wanted))?;
    let rustc = cmd!(sh, "rustup which --toolchain {name} rustc").read().ok()?;
    Some(Toolchain::In(Path::new(&rustc).parent()?.to_owned()))
}

/// Downloads the packages and unpacks them. That installs nothing, and needs no privilege.
fn from_debian(sh: &Shell, wanted: &str) -> Result<Toolchain> {
    let dir = target_dir(&format!("rust-{wanted}"));
    let launchers = dir.join("bin");
    if launchers.join("cargo").exists() {
        return Ok(Toolchain::In(launchers));
    }

    let offers = cmd!(sh, "apt-cache madison rustc-web").read()?;
    let mut versions = offers.lines().filter_map(|line| line.split('|').nth(1));
    let version = versions
        .find(|version| version.trim().starts_with(wanted))
        .context("apt offers no such rustc-web")?
        .trim();
    let libstd = format!("libstd-rust-web-{wanted}");
    let packages = ["rustc-web", "cargo-web", "libstd-rust-web-dev", &libstd];
    let packages = packages.map(|package| format!("{package}={version}"));

    sh.create_dir(&launchers)?;
    let downloads = sh.create_temp_dir()?;
    let _in_downloads = sh.push_dir(downloads.path());
    cmd!(sh, "apt-get download {packages...} {DEBIAN_LIBRARIES...}").run()?;
    for package in sh.read_dir(".")? {
        cmd!(sh, "dpkg-deb --extract {package} {dir}").quiet().run()?;
    }
    // The launcher of cargo comes last, because its presence marks the toolchain as complete.
    let multiarch = cmd!(sh, "cc -print-multiarch").read()?;
    for program in ["rustc", "cargo"] {
        let launcher = launchers.join(program);
        let script = format!(
            "#!/bin/sh\n\
             root=$(dirname \"$0\")/..\n\
             export LD_LIBRARY_PATH=\"$root/usr/lib/{multiarch}:$root/lib/{multiarch}\"\n\
             exec \"$root/usr/bin/{program}\" \"$@\"\n"
        );
        sh.write_file(&launcher, script)?;
        cmd!(sh, "chmod +x {launcher}").quiet().run()?;
    }
    Ok(Toolchain::In(launchers))
}
