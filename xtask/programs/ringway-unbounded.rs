//! Uses the unbounded queues with no other crate of the workspace named.

use ringway_unbounded::{michael_scott, segmented};

fn main() {
    let linked: michael_scott::Queue<u32> = (0..5000).collect();
    let guarded: michael_scott::HazardQueue<u32> = linked.into_iter().collect();
    let blocks: segmented::Queue<u32> = guarded.into_iter().collect();
    assert!(blocks.into_iter().eq(0..5000));
}
