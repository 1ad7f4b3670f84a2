//! The compilers that the passes use, and how cargo is started with each.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use xshell::{Cmd, Shell, cmd};

use crate::steps::unavailable;
use crate::workspace::target_dir;

/// A cargo and its rustc.
pub enum Toolchain {
    /// The one that `rust-toolchain.toml` names.
    Pinned,
    /// The one in a directory of binaries.
    In(PathBuf),
}

impl Toolchain {
    /// A toolchain that can rebuild std: the pinned one if it has `rust-src`, or else the system's.
    pub fn with_std_sources(sh: &Shell) -> Result<Self> {
        let has_sources = |toolchain: &Self| {
            let sources = "lib/rustlib/src/rust/library/Cargo.lock";
            let sysroot = toolchain.print(sh, "sysroot");
            sysroot.is_ok_and(|sysroot| Path::new(&sysroot).join(sources).exists())
                && succeeds(sh.cmd(toolchain.program("cargo")).arg("--version"))
        };
        let candidates = [Self::Pinned, Self::In("/usr/bin".into())];
        candidates.into_iter().find(has_sources).ok_or_else(|| {
            unavailable(
                "no toolchain has the sources of std",
                "`rustup component add rust-src`, \
                 or on Debian `apt-get install rustc-web cargo-web rust-web-src`",
            )
        })
    }

    /// Starts a cargo command that builds in the directory of `pass`, with these compiler flags.
    pub fn cargo<'a>(&self, sh: &'a Shell, pass: &str, rustflags: &[&str]) -> Cmd<'a> {
        sh.cmd(self.program("cargo"))
            .env("RUSTC", self.program("rustc"))
            .env("CARGO_TARGET_DIR", target_dir(pass))
            .env("CARGO_ENCODED_RUSTFLAGS", rustflags.join("\x1f"))
    }

    /// The target that this toolchain runs on.
    pub fn host(&self, sh: &Shell) -> Result<String> {
        self.print(sh, "host-tuple")
    }

    /// Where the prebuilt libraries for `target` are, if they are installed.
    pub fn libraries(&self, sh: &Shell, target: &str) -> Result<PathBuf> {
        let sysroot = PathBuf::from(self.print(sh, "sysroot")?);
        Ok(sysroot.join("lib/rustlib").join(target).join("lib"))
    }

    /// The compiler's version, such as `1.85.0`.
    pub fn version(&self, sh: &Shell) -> Result<String> {
        let line = sh.cmd(self.program("rustc")).arg("--version").read()?;
        let version = line.split(' ').nth(1).context("rustc gave no version")?;
        Ok(version.to_owned())
    }

    fn print(&self, sh: &Shell, what: &str) -> Result<String> {
        let rustc = self.program("rustc");
        Ok(cmd!(sh, "{rustc} --print {what}").read()?)
    }

    fn program(&self, name: &str) -> PathBuf {
        match self {
            Self::Pinned => name.into(),
            Self::In(dir) => dir.join(name),
        }
    }
}

/// Whether a command exists and exits with success. It prints nothing and installs nothing.
pub fn succeeds(command: Cmd<'_>) -> bool {
    command.env("RUSTUP_AUTO_INSTALL", "0").output().is_ok()
}
