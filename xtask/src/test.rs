//! `cargo xtask test`: the ordinary tests, unoptimised and optimised, with every feature.

use xshell::Shell;

use crate::steps::Step;
use crate::toolchain::Toolchain;
use crate::workspace::Selection;

pub fn steps<'a>(sh: &'a Shell, selection: &'a Selection) -> Vec<Step<'a>> {
    let step = |profile| {
        Step::new(format!("test {profile}"), move || {
            Toolchain::Pinned
                .cargo(sh, "test", &[])
                .args(["test", "--all-features", "--no-fail-fast", "--profile", profile])
                .args(selection.args(sh)?)
                .args(selection.is_everything().then_some("-pxtask"))
                .run()?;
            Ok(())
        })
    };
    vec![step("dev"), step("release")]
}
