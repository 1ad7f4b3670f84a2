//! Takes one throughput sample in a process of its own: in a build with an ablation switched on,
//! or confined to one core from its start, so that each library sees a one-core machine.

use std::env;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use ringway_benches::ends::Shape;
use ringway_benches::item::Small;
use ringway_benches::queues::{self, Queue};
use ringway_benches::retry::Policy;
use ringway_benches::workloads::stream::{self, Limit};

fn main() -> Result<()> {
    let args: Vec<String> = env::args().skip(1).collect();
    let [family, name, producers, consumers, capacity, micros] = &args[..] else {
        bail!("usage: worker FAMILY NAME PRODUCERS CONSUMERS CAPACITY MICROSECONDS");
    };
    let queue = members(family).into_iter().find(|queue| queue.name == name);
    let queue = queue.with_context(|| format!("this build has no {name} in {family}"))?;
    let shape = Shape::new((producers.parse()?, consumers.parse()?), capacity.parse()?);
    let limit = Limit::window(Duration::from_micros(micros.parse()?), shape);

    let throughput = stream::run(&queue, shape, Policy::BackingOff, limit)?;
    println!("{} {} {}", throughput.nanos, throughput.cpu_nanos, throughput.retries);
    Ok(())
}

fn members(family: &str) -> Vec<Queue> {
    #[cfg(feature = "channel")]
    for lineup in queues::channels::all_bounded::<Small>() {
        if lineup.ours.name == family {
            return lineup.into_members().map(|(_, queue)| queue).collect();
        }
    }
    if family == "queues" { queues::ours::all::<Small>() } else { Vec::new() }
}
