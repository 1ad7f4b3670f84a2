//! What a channel does to a ring's tail, racing the plain calls.

use ringway_modelkit::{Item, Search, ids, race2, race3};
use ringway_primitives::internal::{Restart, Stop};
use ringway_ring::mpmc::Queue;

const SEARCH: Search = Search::preemptions(2);

/// Runs `work` while the tail is stopped. One thread of a model does.
fn while_stopped<R>(queue: &Queue<Item>, work: impl FnOnce() -> R) -> R {
    // SAFETY: no model here calls `force_push`.
    unsafe { queue.stop() };
    let result = work();
    // SAFETY: this thread has stopped the tail, and no other does.
    unsafe { queue.restart() };
    result
}

#[test]
fn len_after_a_stop_counts_exactly_the_pushes_that_succeed() {
    SEARCH.check(|| {
        let queue = Queue::new(2);
        let stop = || {
            // SAFETY: nothing calls `force_push`.
            unsafe { queue.stop() };
            queue.len()
        };
        let push = |id| usize::from(queue.push(Item::new(id)).is_ok());
        let (first, second, len) = race3(|| push(1), || push(2), stop);
        assert_eq!((len, ids(queue).len()), (first + second, len));
    });
}

#[test]
fn a_stopped_push_and_a_plain_one_never_share_a_slot() {
    SEARCH.check(|| {
        let queue = Queue::new(1);
        queue.push(Item::new(1)).unwrap();
        // SAFETY: this thread has stopped the tail, and no other does.
        let stopped =
            || while_stopped(&queue, || unsafe { queue.push_stopped(Item::new(2)) }.is_ok());
        let (second, third, popped) =
            race3(stopped, || queue.push(Item::new(3)).is_ok(), || ids(queue.pop()));
        let pushed = [Some(1), second.then_some(2), third.then_some(3)];
        assert_eq!([popped, ids(queue)].concat(), Vec::from_iter(pushed.into_iter().flatten()));
    });
}

#[test]
fn an_eviction_takes_nothing_once_a_pop_has_made_room() {
    SEARCH.check(|| {
        let queue = Queue::new(3);
        _ = queue.push_many(&mut Item::batch([1, 2]));
        // SAFETY: this thread has stopped the tail, and no other does.
        let evict = || while_stopped(&queue, || ids(unsafe { queue.evict(2) }));
        let (evicted, popped) = race2(evict, || ids(queue.pop()));
        assert!(matches!((&evicted[..], &popped[..]), ([1], [2]) | ([], [1])));
    });
}
