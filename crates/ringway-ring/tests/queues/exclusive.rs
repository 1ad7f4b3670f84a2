//! The calls that take the whole of an `mpmc` ring.

use std::collections::VecDeque;

use ringway_ring::mpmc::{Queue, Ring, Static};
use ringway_ring::storage::Storage;
use ringway_testkit::watchdog::alone;

/// Fills and empties the ring by turns, lap after lap, mixing the shared calls in.
fn matches_a_deque<S: Storage>(mut ring: Ring<String, S>) {
    let mut model = VecDeque::new();
    for step in 0..200 {
        let exclusive = step % 3 != 0;
        if step % 11 < 6 {
            let item = step.to_string();
            let answer = if exclusive { ring.push_mut(item) } else { ring.push(item) };
            if model.len() < ring.capacity() {
                model.push_back(step.to_string());
                assert_eq!(answer, Ok(()));
            } else {
                assert_eq!(answer, Err(step.to_string()));
            }
        } else {
            assert_eq!(if exclusive { ring.pop_mut() } else { ring.pop() }, model.pop_front());
        }
        assert_eq!(ring.len(), model.len());
    }
}

#[test]
fn exclusive_calls_mix_with_shared_ones() {
    alone(|| {
        (1..6).for_each(|capacity| matches_a_deque(Queue::new(capacity)));
        matches_a_deque(Static::<_, 3>::new());
    });
}
