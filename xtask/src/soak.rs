//! `cargo xtask soak`: long random runs, by the `soak` binary of `ringway-testkit`.

use anyhow::{Result, ensure};
use xshell::Shell;

use crate::toolchain::Toolchain;

#[derive(clap::Args)]
pub struct Args {
    /// How long to run; a fraction works too
    #[arg(long, value_name = "N", default_value_t = 10.0)]
    pub minutes: f64,
    /// Repeat the mixes of the run that printed this seed
    #[arg(long)]
    pub seed: Option<u64>,
}

pub fn run(sh: &Shell, args: &Args) -> Result<()> {
    ensure!(args.minutes > 0.0, "--minutes must be above zero");
    let seed = args.seed.map(|seed| ["--seed".to_owned(), seed.to_string()]);
    Toolchain::Pinned
        .cargo(sh, "soak", &[])
        .args(["run", "--release", "-p", "ringway-testkit", "--bin", "soak"])
        .args(["--", "--minutes", &args.minutes.to_string()])
        .args(seed.into_iter().flatten())
        .run()?;
    Ok(())
}
