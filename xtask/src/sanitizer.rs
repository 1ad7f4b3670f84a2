//! What `tsan`, `asan` and `msan` share: a build of the tests with a sanitizer, which has to report
//! the faults in `xtask/planted` before its silence on our crates counts.

use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use xshell::{Cmd, Shell};

use crate::steps::unavailable;
use crate::toolchain::Toolchain;
use crate::workspace::Selection;

/// Lets tests shrink, and makes crossbeam-epoch free its garbage sooner.
pub const SLOW_RUN_CFGS: [&str; 2] = ["--cfg=ringway_sanitize", "--cfg=crossbeam_sanitize"];

/// One of LLVM's sanitizers.
pub struct Sanitizer {
    /// The name of its runtime library, which is also that of its task.
    pub name: &'static str,
    /// Compiler flags that turn it on.
    pub rustflags: &'static [&'static str],
    /// Options for its runtime, each as `name=value`.
    pub options: Vec<String>,
    /// Tests in `xtask/planted`, each with the words that the sanitizer must say of it.
    pub planted: &'static [(&'static str, &'static str)],
}

/// Which standard library the tests are linked with.
pub enum Std {
    /// The pinned toolchain's own, inside which the sanitizer sees nothing.
    Prebuilt,
    /// One built with the sanitizer, from the sources that this toolchain has.
    Instrumented(Toolchain),
}

impl Sanitizer {
    /// Runs the planted faults, and then the tests of the selected crates.
    pub fn run(&self, sh: &Shell, std: &Std, selection: &Selection) -> Result<()> {
        let packages = selection.args(sh)?;
        let name = self.name;
        let route = match std {
            Std::Prebuilt => "the prebuilt std".to_owned(),
            Std::Instrumented(toolchain) => {
                format!("an instrumented std (Rust {})", toolchain.version(sh)?)
            }
        };
        println!("{name}: using {route}");
        self.find_planted_faults(sh, std)?;
        self.cargo_test(sh, std)?
            .args(packages)
            .args(["--tests", "--all-features", "--no-fail-fast"])
            .args(["--", "--test-threads=1"])
            .run()
            .ok()
            .with_context(|| format!("the tests do not pass under {name}, with {route}"))?;
        println!("{name}: no report, with {route}");
        Ok(())
    }

    fn find_planted_faults(&self, sh: &Shell, std: &Std) -> Result<()> {
        let name = self.name;
        let planted = |test| -> Result<Cmd<'_>> {
            Ok(self
                .cargo_test(sh, std)?
                .args(["--manifest-path=xtask/planted/Cargo.toml", "--lib"])
                .args(["--", "--test-threads=1", "--exact", test]))
        };
        planted("release_hand_off")?
            .run()
            .ok()
            .with_context(|| format!("{name} does not pass a correct program"))?;
        for &(test, words) in self.planted {
            let output = planted(test)?.ignore_status().output()?;
            let report = String::from_utf8_lossy(&output.stderr);
            if !report.contains(words) {
                eprintln!("{report}");
                bail!("{name} misses the planted fault `{test}`, so its silence proves nothing");
            }
            ensure!(!output.status.success(), "a report from {name} fails no test");
            println!("{name}: caught the planted fault `{test}`");
        }
        Ok(())
    }

    fn cargo_test<'a>(&self, sh: &'a Shell, std: &Std) -> Result<Cmd<'a>> {
        let host = Toolchain::Pinned.host(sh)?;
        let runtime = self.runtime(sh, &host)?;
        let link_runtime =
            format!("-Zpre-link-arg=-Wl,--whole-archive,{},--no-whole-archive", runtime.display());
        let mut flags = [self.rustflags, &SLOW_RUN_CFGS].concat();
        let command = match std {
            Std::Prebuilt => {
                flags.push("-Cunsafe-allow-abi-mismatch=sanitizer");
                Toolchain::Pinned.cargo(sh, self.name, &flags).arg("test")
            }
            Std::Instrumented(toolchain) => {
                // A distribution's compiler may ship no runtime, so it borrows the pinned one's.
                if !matches!(toolchain, Toolchain::Pinned) {
                    flags.extend(["-Zexternal-clangrt", &link_runtime]);
                }
                let pass = format!("{}-std", self.name);
                let cargo = toolchain.cargo(sh, &pass, &flags);
                cargo.args(["test", "-Zbuild-std"])
            }
        };
        // The tests ask for capacities that no machine has, and expect an error, not an abort.
        let options = format!("allocator_may_return_null=1 {}", self.options.join(" "));
        // Naming the target keeps the flags away from build scripts and procedural macros.
        Ok(command
            .args(["--target", &host])
            .env("RUSTC_BOOTSTRAP", "1")
            // A sanitizer prints its own stacks, and a test's first expected panic would spend a
            // quarter of a minute on reading the symbols for one.
            .env("RUST_BACKTRACE", "0")
            .env("CARGO_PROFILE_DEV_DEBUG", "line-tables-only")
            .env(format!("{}_OPTIONS", self.name.to_uppercase()), options))
    }

    /// The sanitizer's runtime library in the pinned toolchain.
    fn runtime(&self, sh: &Shell, host: &str) -> Result<PathBuf> {
        let libraries = sh.read_dir(Toolchain::Pinned.libraries(sh, host)?)?;
        let infix = format!("_rt.{}.", self.name);
        let mut libraries = libraries.into_iter();
        let runtime = libraries.find(|path| path.to_string_lossy().contains(&infix));
        runtime.ok_or_else(|| {
            unavailable(
                format!("Rust has no {} runtime for {host}", self.name),
                format!("run `cargo xtask {}` on x86-64 or ARM64 Linux", self.name),
            )
        })
    }
}
