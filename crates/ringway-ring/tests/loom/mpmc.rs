use ringway_modelkit::Call::{Pop, PopMany, Push, PushMany};
use ringway_modelkit::{Item, Script, Search, ids, race2};
use ringway_ring::mpmc::{Queue, Static};

const SEARCH: Search = Search::preemptions(2);

/// A queue that holds the items with these ids, and has no room for more.
fn full<const N: usize>(ids: [usize; N]) -> Queue<Item> {
    let queue = Queue::new(N);
    assert_eq!(queue.push_many(&mut Item::batch(ids)), N);
    queue
}

#[test]
fn a_slow_thread_never_takes_an_old_laps_mark_for_its_own() {
    Script { before: &[], threads: &[&[Push, Pop, Push, Pop], &[Push, Pop]], preemptions: 2 }
        .check(|| Queue::new(1));
}

#[test]
fn two_consumers_share_a_batch() {
    Script { before: &[], threads: &[&[PushMany(2)], &[Pop], &[Pop]], preemptions: 3 }
        .check(|| Queue::new(2));
}

#[test]
fn pops_that_finish_out_of_order_free_no_slot_early() {
    Script { before: &[Push, Push], threads: &[&[Push, Push], &[Pop], &[Pop]], preemptions: 2 }
        .check(|| Queue::new(2));
}

#[test]
fn batches_race_across_the_edge() {
    Script {
        before: &[Push, Push, Pop],
        threads: &[&[PushMany(2), PopMany(2)], &[PopMany(2), PushMany(2)]],
        preemptions: 2,
    }
    .check(|| Queue::new(3));
}

#[test]
fn a_strict_pop_after_a_push_never_finds_it_empty() {
    SEARCH.check(|| {
        let queue = Static::<_, 2>::new();
        let push_then_pop = |id| {
            queue.push_strict(Item::new(id)).unwrap();
            queue.pop_strict().unwrap().id()
        };
        race2(|| push_then_pop(1), || push_then_pop(2));
    });
}

#[test]
fn a_strict_push_after_a_pop_never_finds_it_full() {
    SEARCH.check(|| {
        let queue = full([1, 2]);
        let rotate = || queue.push_strict(queue.pop_strict().unwrap()).unwrap();
        race2(rotate, rotate);
    });
}

#[test]
fn strict_calls_on_two_queues_agree_on_one_order() {
    SEARCH.check(|| {
        let (left, right) = (Queue::new(1), Queue::new(1));
        let cross = |own: &Queue<()>, other: &Queue<()>| {
            own.push(()).unwrap();
            other.pop_strict()
        };
        let popped = race2(|| cross(&left, &right), || cross(&right, &left));
        assert_ne!(popped, (None, None), "both missed");
    });
}

#[test]
fn a_forced_push_evicts_only_from_a_full_queue() {
    SEARCH.check(|| {
        let queue = full([1, 2]);
        let (evicted, popped) = race2(|| ids(queue.force_push(Item::new(3))), || ids(queue.pop()));
        assert_eq!(popped.len(), 1);
        assert_eq!([evicted, popped, ids(queue)].concat(), [1, 2, 3]);
    });
}

#[test]
fn two_forced_pushes_evict_one_item_each() {
    SEARCH.check(|| {
        let queue = full([1]);
        let force = |id| queue.force_push(Item::new(id)).unwrap().id();
        let evicted = race2(|| force(2), || force(3));
        assert!(matches!((evicted, &ids(queue)[..]), ((1, 2), [3]) | ((3, 1), [2])));
    });
}

#[test]
fn an_eviction_is_one_step_to_the_strict_calls() {
    SEARCH.check(|| {
        let queue = full([1]);
        let force = |id| drop(queue.force_push(Item::new(id)));
        race2(|| force(2), || assert!(queue.push_strict(Item::new(3)).is_err()));
    });
    SEARCH.check(|| {
        let queue = full([1]);
        race2(|| queue.force_push(Item::new(2)), || assert!(queue.pop_strict().is_some()));
    });
}

#[test]
fn len_is_one_that_the_queue_has_had() {
    SEARCH.check(|| {
        let queue = Queue::new(3);
        queue.push(1).unwrap();
        let rotate = || (0..2).for_each(|_| queue.push(queue.pop().unwrap()).unwrap());
        let ((), len) = race2(rotate, || queue.len());
        assert!(len <= 1, "len is {len}");
    });
}

#[test]
fn len_never_makes_up_an_empty_queue() {
    SEARCH.check(|| {
        let queue = Queue::new(2);
        queue.push(0).unwrap();
        let replace = || assert!(queue.push(1).is_ok() && queue.pop().is_some());
        assert_ne!(race2(replace, || queue.len()).1, 0);
    });
}

/// Under loom a stamp vouches for one more slot. A single call leaves the cursor in the middle of a
/// batch, where the other thread's count then begins.
#[test]
fn a_stamp_vouches_only_for_slots_that_are_ready() {
    Script { before: &[], threads: &[&[PushMany(5)], &[Pop], &[PopMany(5)]], preemptions: 2 }
        .check(|| Queue::new(6));
    Script {
        before: &[PushMany(6)],
        threads: &[&[PopMany(5)], &[Push], &[PushMany(5)]],
        preemptions: 2,
    }
    .check(|| Queue::new(6));
}
