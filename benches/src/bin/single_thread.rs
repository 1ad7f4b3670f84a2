//! The cost of one push and one pop, with no other thread near the queue.

use std::time::Duration;

use criterion::{Criterion, criterion_group, criterion_main};
use ringway_benches::item::Small;
use ringway_benches::workloads::alone::fill_and_drain;
use ringway_benches::{Unavailable, queues};

/// Items are pushed this many at a time, and then popped.
const DEPTH: u64 = 256;

fn push_and_pop(criterion: &mut Criterion) {
    for (lineup, capacity) in queues::families::<Small>() {
        let mut group = criterion.benchmark_group(lineup.ours.name);
        for (_, queue) in lineup.into_members() {
            let time = |laps| fill_and_drain(&queue, capacity, DEPTH, laps);
            if time(1).is_err_and(|error| error.is::<Unavailable>()) {
                continue;
            }
            group.bench_function(queue.name, |bencher| {
                bencher.iter_custom(|items| {
                    let laps = items.div_ceil(DEPTH);
                    let elapsed = time(laps).expect("the queue delivers what it was given");
                    elapsed.mul_f64(items as f64 / (laps * DEPTH) as f64)
                });
            });
        }
        group.finish();
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default()
        .warm_up_time(Duration::from_millis(100))
        .measurement_time(Duration::from_millis(300))
        .sample_size(20)
        .nresamples(2000);
    targets = push_and_pop
}
criterion_main!(benches);
