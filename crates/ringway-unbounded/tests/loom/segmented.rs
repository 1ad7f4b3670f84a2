use crate::shared;
use ringway_modelkit::Call::{Collect, Pop, PopMany, PushMany};
use ringway_modelkit::{Item, Script, Search, ids, race2};
use ringway_unbounded::segmented::Queue;

const SEARCH: Search = Search::preemptions(2).epochs(true);

shared::all!(Queue<Item>);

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
    Search::preemptions(0).epochs(true).check(|| {
        // At a block's edge a pop that finds nothing does not pin, which would be a fence too.
        let [left, right] = [(); 2].map(|()| Queue::from_iter([(), ()]));
        assert_eq!([&left, &right].map(|queue| queue.pop_slice(&mut [(); 2])), [2, 2]);
        let cross = |own: &Queue<()>, other: &Queue<()>| {
            own.push(());
            other.pop_strict()
        };
        let popped = race2(|| cross(&left, &right), || cross(&right, &left));
        assert_ne!(popped, (None, None), "both missed");
    });
}

#[test]
fn a_close_at_an_edge_keeps_exactly_the_accepted_items() {
    SEARCH.check(|| {
        let queue = Queue::from_iter(Item::batch([1, 2]));
        let close = || {
            queue.close();
            queue.len()
        };
        let (accepted, len) = race2(|| queue.push_unless_closed(Item::new(3)).is_ok(), close);
        assert_eq!(len, 2 + usize::from(accepted));
        assert_eq!(ids(queue), Vec::from_iter(1..=len));
    });
}

#[test]
fn a_receipt_orders_a_pop_before_the_reuse_of_its_slot() {
    Script {
        before: &[PushMany(5)],
        threads: &[&[Pop], &[PopMany(5), Collect, PushMany(2)]],
        preemptions: 0,
    }
    .check(Queue::new);
}
