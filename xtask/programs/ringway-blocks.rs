//! Uses the queues of blocks with no other crate of the workspace named.

use ringway_blocks::{lanes, segmented};

fn main() {
    let (mut producer, consumer) = lanes::unbounded();
    producer.extend(0..5000);
    let queue: segmented::Queue<u32> = consumer.into_iter().collect();
    assert!(queue.into_iter().eq(0..5000));
}
