//! Samples that the `worker` binary takes in a process of its own.

use std::path::PathBuf;
use std::process::Command;
use std::time::Duration;
use std::{env, thread};

use anyhow::{Context, Result, bail, ensure};
use ringway_benches::ends::Shape;
use ringway_benches::workloads::stream::Throughput;
use ringway_benches::{Unavailable, threads};

/// Which build of the worker runs, and where.
#[derive(Clone, Copy)]
pub enum Worker {
    Plain,
    /// The plain build, confined to one core.
    OneCore,
    /// The build with `--cfg ringway_ablate` set to this.
    Ablated(&'static str),
}

impl Worker {
    /// Streams 8-byte items through the queue `name` of `family`.
    pub fn stream(
        self,
        family: &str,
        name: &str,
        shape: Shape,
        window: Duration,
    ) -> Result<Throughput> {
        let mut command = Command::new(self.path()?);
        let numbers =
            [shape.producers, shape.consumers, shape.capacity, window.as_micros() as usize];
        command.args([family, name]).args(numbers.map(|number| number.to_string()));

        // A process inherits the affinity of the thread that starts it.
        let start = move || {
            if matches!(self, Self::OneCore) && !(cfg!(target_os = "linux") && threads::pin(0)) {
                bail!(Unavailable("a process cannot be confined to one core here"));
            }
            command.output().context("cannot start the worker")
        };
        let output = thread::spawn(start).join().expect("starting a process does not panic")?;
        ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr).trim());

        let reply = String::from_utf8(output.stdout)?;
        let figures = reply.split_whitespace().map(str::parse).collect::<Result<Vec<f64>, _>>()?;
        let [nanos, cpu_nanos, retries] = figures[..] else {
            bail!("the worker replied {reply:?}");
        };
        Ok(Throughput { nanos, cpu_nanos, retries, sent: Vec::new() })
    }

    fn path(self) -> Result<PathBuf> {
        let file = format!("worker{}", env::consts::EXE_SUFFIX);
        Ok(match self {
            Self::Plain | Self::OneCore => env::current_exe()?.with_file_name(file),
            Self::Ablated(switch) => crate::work_dir().join(switch).join("release").join(file),
        })
    }
}
