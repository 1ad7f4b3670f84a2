//! What storing items in blocks buys `segmented` and `lanes`.

use ringway_testkit::allocator::{bytes_above, largest_during, live_bytes};
use ringway_testkit::queue::Subject;
use ringway_testkit::subjects::{Lanes, Segmented};
use ringway_testkit::suite::memory::light_use;
use ringway_testkit::watchdog::alone;

/// The most items that a block holds.
const BLOCK: usize = 1024;

fn bytes_per_queued_u64<S: Subject>() -> f64 {
    const ITEMS: usize = 200 * BLOCK;
    let baseline = live_bytes();
    let (mut producer, _consumer) = S::open::<u64>(0);
    (0..ITEMS as u64).for_each(|id| producer.push(id).unwrap());
    bytes_above(baseline) as f64 / ITEMS as f64
}

#[test]
#[cfg_attr(miri, ignore = "needs many items")]
fn a_queued_u64_costs_at_most_20_bytes_in_segmented_and_10_in_lanes() {
    alone(|| {
        let bytes = bytes_per_queued_u64::<Segmented>();
        assert!((7.0..=20.0).contains(&bytes), "segmented: {bytes}");
        let bytes = bytes_per_queued_u64::<Lanes>();
        assert!((7.0..=10.0).contains(&bytes), "lanes: {bytes}");
    });
}

fn assert_reuses_blocks<S: Subject>() {
    const LAPS: usize = 200;
    const BLOCK_BYTES: usize = BLOCK * size_of::<u64>();
    let mut ends = S::open(0);
    let mut largest_allocation = || largest_during(|| light_use(&mut ends, LAPS * BLOCK));
    assert!(largest_allocation() >= BLOCK_BYTES, "the first laps allocate no block");
    // Now and then the epoch collector allocates a bag, which is smaller than a block.
    let bytes = largest_allocation();
    assert!(bytes < BLOCK_BYTES, "steady traffic allocates {bytes} bytes at once");
}

#[test]
#[cfg_attr(miri, ignore = "needs many items")]
fn steady_traffic_reuses_blocks_in_segmented() {
    alone(assert_reuses_blocks::<Segmented>);
}

#[test]
#[cfg_attr(miri, ignore = "needs many items")]
fn steady_traffic_reuses_blocks_in_lanes() {
    alone(assert_reuses_blocks::<Lanes>);
}
