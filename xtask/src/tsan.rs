//! `cargo xtask tsan`: the tests under ThreadSanitizer.

use anyhow::Result;
use xshell::Shell;

use crate::sanitizer::{Sanitizer, Std};
use crate::toolchain::Toolchain;
use crate::workspace::{Selection, root};

#[derive(clap::Args, Default)]
pub struct Args {
    #[command(flatten)]
    pub selection: Selection,
    /// Use the prebuilt std, which needs nothing installed, even if an instrumented one can be built
    #[arg(long)]
    pub prebuilt_std: bool,
}

pub fn run(sh: &Shell, args: &Args) -> Result<()> {
    let std = match Toolchain::with_std_sources(sh) {
        _ if args.prebuilt_std => Std::Prebuilt,
        Ok(toolchain) => Std::Instrumented(toolchain),
        Err(why) => {
            println!("tsan: std cannot be instrumented: {why}");
            Std::Prebuilt
        }
    };
    let mut options = vec!["halt_on_error=1".to_owned()];
    if matches!(std, Std::Prebuilt) {
        let file = root().join("xtask/tsan-prebuilt-std.supp");
        options.push(format!("suppressions=\"{}\"", file.display()));
    }
    let tsan = Sanitizer {
        name: "tsan",
        rustflags: &["-Zsanitizer=thread"],
        options,
        planted: &[("relaxed_hand_off", "ThreadSanitizer: data race")],
    };
    tsan.run(sh, &std, &args.selection)
}
