//! Takes one throughput sample of one of our queues. The ablations build this and nothing else.

use std::env;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use ringway_benches::ends::Shape;
use ringway_benches::item::Small;
use ringway_benches::queues::ours;
use ringway_benches::retry::Policy;
use ringway_benches::workloads::stream::{self, Limit};

fn main() -> Result<()> {
    let args: Vec<String> = env::args().skip(1).collect();
    let [name, producers, consumers, capacity, micros] = &args[..] else {
        bail!("usage: worker NAME PRODUCERS CONSUMERS CAPACITY MICROSECONDS");
    };
    let queue = ours::all::<Small>().into_iter().find(|queue| queue.name == name);
    let queue = queue.with_context(|| format!("there is no queue named {name}"))?;
    let shape = Shape::new((producers.parse()?, consumers.parse()?), capacity.parse()?);
    let limit = Limit::window(Duration::from_micros(micros.parse()?), shape);

    let throughput = stream::run(&queue, shape, Policy::BackingOff, limit)?;
    println!("{:?}", [throughput.nanos, throughput.retries]);
    Ok(())
}
