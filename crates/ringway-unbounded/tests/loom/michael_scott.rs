use crate::shared;
use ringway_modelkit::Call::{PopMany, PopSome, Push, PushMany};
use ringway_modelkit::{Item, Script, Search, race2};
use ringway_unbounded::michael_scott::Queue;

shared::all!(Queue<Item>);

#[test]
fn a_pop_after_a_push_never_finds_it_empty() {
    Script { before: &[], threads: &[&[Push, PopSome], &[Push, PopSome]], preemptions: 2 }
        .check(Queue::new);
}

#[test]
fn a_batch_pop_may_overtake_the_tail() {
    Script { before: &[], threads: &[&[PushMany(5)], &[PopMany(5), Push]], preemptions: 1 }
        .check(Queue::new);
}

#[test]
fn len_counts_a_batch_whole_or_not_at_all() {
    Search::preemptions(3).epochs(true).check(|| {
        let queue = Queue::new();
        let (_, len) = race2(|| queue.push_slice(&[1, 2, 3]), || queue.len());
        assert!(len == 0 || len == 3, "len is {len}");
    });
}
