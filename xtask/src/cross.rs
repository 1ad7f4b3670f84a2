//! `cargo xtask cross`: the tests on other processors under qemu, async calls on wasm, and builds for
//! microcontrollers.

use std::path::Path;

use anyhow::{Context, Result};
use xshell::{Cmd, Shell, cmd};

use crate::sanitizer::SLOW_RUN_CFGS;
use crate::steps::{Step, unavailable};
use crate::toolchain::{Toolchain, succeeds};
use crate::workspace::{Crate, Selection, package_args};

/// A Linux target whose tests run under qemu's user mode.
struct Emulated {
    /// The processor, as Rust and GCC call it.
    arch: &'static str,
    qemu: &'static str,
    /// The Debian package with its C library.
    libc: &'static str,
    /// Tests whose name contains one of these are left out.
    skip: &'static [&'static str],
}

const EMULATED: [Emulated; 2] = [
    Emulated { arch: "aarch64", qemu: "qemu-aarch64", libc: "libc6-dev-arm64-cross", skip: &[] },
    Emulated {
        arch: "i686",
        qemu: "qemu-i386",
        libc: "libc6-dev-i386-cross",
        // These tests use signals. When a handler returns under qemu-i386 7.2, its thread is left
        // with the thread-local storage of another.
        skip: &["frozen", "signal_handler::", "stall::"],
    },
];

/// Targets with no operating system, and the feature sets built for each. The second has no CAS.
const BARE: [(&str, &[&str]); 2] =
    [("thumbv7em-none-eabihf", &["", "alloc"]), ("thumbv6m-none-eabi", &[""])];

pub fn steps<'a>(sh: &'a Shell, selection: &'a Selection) -> Result<Vec<Step<'a>>> {
    let mut steps = Vec::new();
    let mut no_std = selection.crates(sh)?;
    no_std.retain(Crate::is_no_std);
    if !no_std.is_empty() {
        for (target, feature_sets) in BARE {
            let packages = package_args(&no_std);
            let build = move || build_bare(sh, target, feature_sets, &packages);
            steps.push(Step::new(format!("cross {target}"), build));
        }
    }
    if selection.crates(sh)?.iter().any(|it| it.name == "ringway-channel") {
        steps.push(Step::new("cross wasm32", || run_wasm(sh)));
    }
    for target in EMULATED {
        let name = format!("cross {}", target.arch);
        steps.push(Step::new(name, move || target.test(sh, selection)));
    }
    Ok(steps)
}

fn build_bare(sh: &Shell, target: &str, feature_sets: &[&str], packages: &[String]) -> Result<()> {
    for features in feature_sets {
        cargo_for(sh, "build", target, "core,alloc", &[])?
            .args(packages)
            .args(["--no-default-features", "--features", features])
            .run()?;
    }
    Ok(())
}

fn run_wasm(sh: &Shell) -> Result<()> {
    if !succeeds(cmd!(sh, "node --version")) {
        return Err(unavailable("node is not installed", "`apt-get install nodejs`"));
    }
    // A system's toolchain may come without a linker for wasm.
    let libraries = Toolchain::Pinned.libraries(sh, &Toolchain::Pinned.host(sh)?)?;
    cargo_for(sh, "run", "wasm32-unknown-unknown", "std,panic_abort", &[])?
        .args(["-p", "ringway-wasm-test"])
        .env("CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER", libraries.with_file_name("bin/rust-lld"))
        .env("CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_RUNNER", "node xtask/wasm/run.js")
        .run()?;
    Ok(())
}

impl Emulated {
    fn test(&self, sh: &Shell, selection: &Selection) -> Result<()> {
        let Self { arch, qemu, libc, skip } = *self;
        let gcc = format!("{arch}-linux-gnu-gcc");
        let sysroot = format!("/usr/{arch}-linux-gnu");
        let needs = [
            (qemu, succeeds(cmd!(sh, "{qemu} --version"))),
            (&gcc, succeeds(cmd!(sh, "{gcc} --version"))),
            (libc, Path::new(&sysroot).join("lib/libc.so").exists()),
        ];
        if let Some((missing, _)) = needs.iter().find(|(_, found)| !found) {
            return Err(unavailable(
                format!("{missing} is not installed"),
                format!("`apt-get install qemu-user gcc-{arch}-linux-gnu {libc}`"),
            ));
        }

        let target = format!("{arch}-unknown-linux-gnu");
        let setting = format!("CARGO_TARGET_{}", target.to_uppercase().replace('-', "_"));
        cargo_for(sh, "test", &target, "std", &SLOW_RUN_CFGS)?
            .args(selection.args(sh)?)
            .args(["--tests", "--all-features", "--no-fail-fast", "--"])
            .args(skip.iter().flat_map(|name| ["--skip", name]))
            .env(format!("{setting}_LINKER"), gcc)
            .env(format!("{setting}_RUNNER"), format!("{qemu} -L {sysroot}"))
            .run()?;
        if !skip.is_empty() {
            println!("not run under {qemu}: tests whose names contain {skip:?}");
        }
        Ok(())
    }
}

/// A cargo command for `target`: with rustup's libraries for it, or else building `libraries`.
fn cargo_for<'a>(
    sh: &'a Shell,
    subcommand: &str,
    target: &str,
    libraries: &str,
    rustflags: &[&str],
) -> Result<Cmd<'a>> {
    let cargo = |toolchain: Toolchain| {
        let cargo = toolchain.cargo(sh, "cross", rustflags);
        cargo.args([subcommand, "--target", target])
    };
    if Toolchain::Pinned.libraries(sh, target)?.exists() {
        return Ok(cargo(Toolchain::Pinned));
    }
    let toolchain = Toolchain::with_std_sources(sh)
        .with_context(|| format!("`rustup target add {target}` has not been run"))?;
    Ok(cargo(toolchain).arg(format!("-Zbuild-std={libraries}")).env("RUSTC_BOOTSTRAP", "1"))
}
