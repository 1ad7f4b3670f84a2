//! `cargo xtask asan`: the tests under AddressSanitizer, with leak detection.

use anyhow::Result;
use xshell::Shell;

use crate::sanitizer::{Sanitizer, Std};
use crate::workspace::Selection;

pub fn run(sh: &Shell, selection: &Selection) -> Result<()> {
    let asan = Sanitizer {
        name: "asan",
        rustflags: &["-Zsanitizer=address"],
        options: vec!["detect_leaks=1".to_owned()],
        planted: &[
            ("use_after_free", "AddressSanitizer: heap-use-after-free"),
            ("leak", "LeakSanitizer: detected memory leaks"),
        ],
    };
    asan.run(sh, &Std::Prebuilt, selection)
}
