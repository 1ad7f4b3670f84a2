use ringway_modelkit::Call::{Pop, PopMany, PopSome, Push, PushMany};
use ringway_modelkit::{Script, Search, race2};
use ringway_ring::lockfree::Queue;

#[test]
fn a_pop_after_a_push_never_finds_it_empty() {
    Script { before: &[], threads: &[&[Push, PopSome], &[Push, PopSome]], preemptions: 3 }
        .check(|| Queue::new(2));
}

#[test]
fn threads_may_outnumber_the_slots() {
    Script { before: &[], threads: &[&[Push, Pop], &[Push], &[Pop]], preemptions: 2 }
        .check(|| Queue::new(1));
}

#[test]
fn a_slow_thread_may_move_the_tail_hint_back_by_laps() {
    Script { before: &[], threads: &[&[Push, Pop, Push, Pop, Push], &[Push]], preemptions: 2 }
        .check(|| Queue::new(2));
}

#[test]
fn batches_race_with_single_calls() {
    Script { before: &[Push], threads: &[&[PushMany(2), Pop], &[PopMany(2)]], preemptions: 2 }
        .check(|| Queue::new(2));
}

#[test]
fn a_batch_pop_after_a_push_never_finds_it_empty() {
    Search::preemptions(2).check(|| {
        let queue = Queue::new(2);
        let push_then_pop = || (queue.push_slice(&[7]), queue.pop_slice(&mut [0]));
        assert_eq!(race2(push_then_pop, push_then_pop), ((1, 1), (1, 1)));
    });
}
