//! Bounds on memory, under the counting allocator.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use crate::allocator::{bytes_above, kept_during, live_bytes};
use crate::queue::{self, Allocated, Ends, Subject};
use crate::scale::{padded, scaled};
use crate::threads::{job, relax, together};

/// What an unbounded queue in light use may hold, its garbage included.
pub const AT_REST: usize = 1 << 20;

/// Passes `count` items through, one at a time.
pub fn light_use((producer, consumer): &mut Ends<'_, u64>, count: usize) {
    for id in 0..count as u64 {
        assert_eq!((producer.push(id), consumer.pop()), (Ok(()), Some(id)));
    }
}

/// A ring's bookkeeping is at most 16 bytes a slot and a fixed header, and goes with the ring.
pub fn a_slot_costs_at_most_16_bytes_and_is_freed<S: Allocated>() {
    const HEADER: usize = padded(2 << 10);
    for capacity in [scaled(10_000), 1 << scaled(1 << 16).ilog2(), scaled(70_000)] {
        let mut ends = None;
        let bytes = kept_during(|| ends = Some(S::open::<u64>(capacity)));
        let allowed = 8 * capacity..=(8 + 16) * capacity + HEADER;
        assert!(allowed.contains(&bytes), "{capacity} slots take {bytes} bytes");
        assert_eq!(kept_during(|| drop(S::open::<u64>(capacity))), 0);
    }
}

/// With a constant backlog, the live bytes stay low however many items pass.
pub fn steady_traffic_levels_off<S: Subject>() {
    let baseline = live_bytes();
    let (mut producer, mut consumer) = S::open::<u64>(0);
    producer.push_slice(&[0; 100]);
    for round in 0..scaled(400) {
        for id in 0..1000 {
            producer.push(id).unwrap();
            consumer.pop().unwrap();
        }
        let bytes = bytes_above(baseline);
        assert!(bytes < AT_REST, "{bytes} bytes in round {round}");
    }
}

/// Garbage may wait while a thread is preempted, but it goes once the threads have, and whichever
/// thread retired it.
pub fn concurrent_traffic_leaves_no_garbage<S: Subject>() {
    const ITEMS_EACH: usize = 200_000;
    let baseline = live_bytes();
    let mut ends = S::open::<u64>(0);
    let mut producers = queue::producers(ends.0.try_clone().unwrap(), 2);
    let mut consumers = queue::consumers(ends.1.try_clone().unwrap(), 2);
    let popped = &AtomicUsize::new(0);
    let pairs = producers.iter_mut().zip(&mut consumers);
    together(pairs.map(|(producer, consumer)| {
        job(move || {
            let mut batch = [0; 50];
            for _ in 0..ITEMS_EACH / batch.len() {
                producer.push_slice(&batch);
                popped.fetch_add(consumer.pop_slice(&mut batch), Relaxed);
            }
            while popped.fetch_add(consumer.pop_slice(&mut batch), Relaxed) < 2 * ITEMS_EACH {
                relax();
            }
        })
    }));
    assert_comes_to_rest(&mut ends, baseline);
}

/// After ten million items are queued and drained, the queue is small again.
pub fn a_drained_backlog_is_given_back<S: Subject>() {
    let baseline = live_bytes();
    let mut ends = S::open::<u64>(0);
    let mut batch = [0; 1000];
    for _ in 0..scaled(10_000) {
        ends.0.push_slice(&batch);
    }
    assert!(bytes_above(baseline) > 4 * AT_REST);
    while ends.1.pop_slice(&mut batch) > 0 {}
    assert_comes_to_rest(&mut ends, baseline);
}

fn assert_comes_to_rest(ends: &mut Ends<'_, u64>, baseline: usize) {
    light_use(ends, 20_000);
    let bytes = bytes_above(baseline);
    assert!(bytes < AT_REST, "the queue still holds {bytes} bytes");
}
