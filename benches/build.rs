//! Compiles the C++ rival where its headers are installed, and records the compiler's version.

use std::env;
use std::process::Command;

fn main() {
    const SHIM: &str = "src/queues/moodycamel.cpp";
    println!("cargo::rerun-if-changed={SHIM}");
    println!("cargo::rustc-check-cfg=cfg(moodycamel)");
    #[cfg(feature = "unbounded")]
    {
        let mut shim = cc::Build::new();
        shim.cpp(true).std("c++17").define("NDEBUG", None).cargo_warnings(false).file(SHIM);
        if shim.try_compile("moodycamel").is_ok() {
            println!("cargo::rustc-cfg=moodycamel");
        }
    }

    let rustc = env::var("RUSTC").expect("cargo sets RUSTC");
    let version = Command::new(rustc).arg("--version").output().expect("rustc runs").stdout;
    println!("cargo::rustc-env=RUSTC_VERSION={}", String::from_utf8_lossy(&version).trim());
}
