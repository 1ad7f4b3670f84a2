use crate::{LARGE, at_once, shared};
use ringway_modelkit::Call::{AtOnce, Pop, PopMany, PopSome, Push, PushMany};
use ringway_modelkit::{Call, Item, Script, Search, ids, race2};
use ringway_primitives::internal::Stop;
use ringway_unbounded::segmented::Queue;

const SEARCH: Search = Search::preemptions(2);

shared::all!(Queue<Item>);

fn check(preemptions: usize, before: &'static [Call], threads: &'static [&'static [Call]]) {
    Script { before, threads, preemptions }.check(Queue::new);
}

#[test]
fn a_strict_pop_after_a_push_never_finds_it_empty() {
    SEARCH.check(|| {
        let queue = Queue::from_iter(Item::batch([1]));
        drop(queue.pop());
        let push_then_pop = |id| {
            queue.push(Item::new(id));
            queue.pop_strict().unwrap().id()
        };
        race2(|| push_then_pop(2), || push_then_pop(3));
    });
}

#[test]
fn strict_calls_on_two_queues_agree_on_one_order() {
    Search::preemptions(0).check(|| {
        // In a resident a pop that finds nothing makes no visit, which would be a fence too.
        let [left, right] = [(); 2].map(|()| Queue::from_iter([()]));
        assert_eq!([&left, &right].map(|queue| queue.pop()), [Some(()); 2]);
        let cross = |own: &Queue<()>, other: &Queue<()>| {
            own.push(());
            other.pop_strict()
        };
        let popped = race2(|| cross(&left, &right), || cross(&right, &left));
        assert_ne!(popped, (None, None), "both missed");
    });
}

fn a_close_keeps_exactly_the_accepted_items(queued: usize) {
    SEARCH.check(move || {
        let queue = Queue::from_iter(Item::batch(1..=queued));
        let close = || {
            // SAFETY: the queue has no `force_push`.
            unsafe { queue.stop() };
            queue.len()
        };
        let (accepted, len) = race2(|| queue.offer(Item::new(queued + 1)).is_ok(), close);
        assert_eq!(len, queued + usize::from(accepted));
        assert_eq!(ids(queue), Vec::from_iter(1..=len));
    });
}

#[test]
fn a_close_at_an_edge_keeps_exactly_the_accepted_items() {
    a_close_keeps_exactly_the_accepted_items(2);
}

#[test]
fn a_close_beside_the_first_push_keeps_exactly_the_accepted_items() {
    a_close_keeps_exactly_the_accepted_items(0);
}

#[test]
fn len_never_hides_an_item_and_never_makes_one_up() {
    SEARCH.check(|| {
        let queue = Queue::from_iter(Item::batch([1]));
        let replace = || {
            for id in [2, 3] {
                queue.push(Item::new(id));
                drop(queue.pop());
            }
        };
        race2(replace, || assert!((1..=2).contains(&queue.len())));
    });
}

#[test]
fn two_producers_race_for_the_first_block() {
    check(2, &[], &[&[Push], &[Push, Pop]]);
}

#[test]
fn a_consumer_watches_the_first_block_arrive() {
    check(1, &[], &[&[Push], &[Push], &[Pop]]);
}

#[test]
fn a_receipt_orders_a_pop_before_the_reuse_of_its_slot() {
    check(1, &[PushMany(5), PopMany(2)], &[&[Pop], &[AtOnce(&[PopMany(2)]), PushMany(2)]]);
}

#[test]
fn a_batchs_receipt_orders_it_before_the_freeing_of_its_slots() {
    check(1, &[PushMany(7), PopMany(4)], &[&[PopMany(2)], &[AtOnce(&[Pop, Pop])]]);
}

#[test]
fn a_look_into_a_resident_that_is_reused_finds_no_false_empty() {
    let threads: &[&[Call]] = &[&[PopSome], &[AtOnce(&[Pop, Pop, PushMany(2)])]];
    check(1, &[PushMany(3), PopMany(3), PushMany(3)], threads);
}

#[test]
fn a_block_is_not_freed_under_a_look() {
    check(1, &[PushMany(5), PopMany(5), PushMany(3)], &[&[PopSome], &[Pop, Pop]]);
}

#[test]
fn a_block_is_not_freed_under_a_producer_at_its_end() {
    check(1, &[PushMany(6), PopMany(6)], &[&[Push], &[Push, Pop]]);
}

#[test]
fn a_producer_takes_a_spare_as_another_is_stacked() {
    check(2, &[PushMany(16), PopMany(8)], &[&[AtOnce(&[Pop, Pop]), Pop], &[PushMany(3)]]);
}

#[test]
fn a_lingering_block_passes_to_the_next_to_look() {
    let threads: &[&[Call]] = &[&[Pop], &[AtOnce(&[PopMany(2)]), AtOnce(&[Pop])]];
    check(1, &[PushMany(7), PopMany(5)], threads);
}

/// The third thread sees the first one's receipt, and notes how far it has counted. The second then
/// finishes the count, and reuses the block.
#[test]
fn a_count_of_receipts_changes_hands() {
    check(1, &[PushMany(4)], &[&[AtOnce(&[Pop])], &[Pop, Pop, Pop], &[AtOnce(&[Pop])]]);
}

#[test]
fn a_slow_batch_pop_reserves_only_for_what_is_queued() {
    Search::preemptions(1).check(|| {
        let queue = Queue::from_iter([LARGE]);
        let pass = || (0..3).for_each(|_| queue.push(queue.pop().unwrap_or(LARGE)));
        let mut out = Vec::new();
        race2(|| queue.pop_many(&mut out, usize::MAX), || at_once(pass));
        assert!(out.capacity() <= 2, "room for {} items", out.capacity());
    });
}
