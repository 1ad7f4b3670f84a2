use ringway_deque::{Injector, Worker};
use ringway_modelkit::{Item, Search, ids, race2};

const SEARCH: Search = Search::preemptions(2);

#[test]
fn a_finished_push_behind_an_unfinished_one_is_not_empty() {
    for batch in [false, true] {
        SEARCH.check(move || {
            let (injector, own) = (Injector::new(), Worker::new_lifo());
            let push_then_steal = || {
                injector.push(Item::new(2));
                if batch { injector.steal_batch_and_pop(&own) } else { injector.steal() }
            };
            let ((), answer) = race2(|| injector.push(Item::new(1)), push_then_steal);
            assert!(!answer.is_empty(), "a false \"empty\"");
        });
    }
}

#[test]
fn two_batches_take_each_task_once() {
    SEARCH.check(|| {
        let injector = Injector::new();
        injector.push_many(&mut Item::batch(0..3));
        let rob = |own: Worker<Item>| {
            _ = injector.steal_batch(&own);
            ids(std::iter::from_fn(|| own.pop()))
        };
        let (first, second) = race2(|| rob(Worker::new_lifo()), || rob(Worker::new_fifo()));
        assert!(first.is_sorted() && second.is_sorted(), "a batch is out of order");
        let left = ids(std::iter::from_fn(|| injector.steal().success()));
        let mut all = [first, second, left].concat();
        all.sort_unstable();
        assert_eq!(all, [0, 1, 2]);
    });
}
