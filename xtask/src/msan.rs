//! `cargo xtask msan`: the tests under MemorySanitizer.

use anyhow::Result;
use xshell::Shell;

use crate::sanitizer::{Sanitizer, Std};
use crate::toolchain::Toolchain;
use crate::workspace::Selection;

pub fn run(sh: &Shell, selection: &Selection) -> Result<()> {
    // Whatever uninstrumented code writes looks uninitialised, so the prebuilt std is of no use.
    let std = Std::Instrumented(Toolchain::with_std_sources(sh)?);
    let msan = Sanitizer {
        name: "msan",
        rustflags: &["-Zsanitizer=memory"],
        options: Vec::new(),
        planted: &[("uninitialised_read", "MemorySanitizer: use-of-uninitialized-value")],
    };
    msan.run(sh, &std, selection)
}
