//! Under loom a hazard covers one node, a thread has three, a table seats two threads, and every
//! retirement scans. The main thread keeps its seat and its last three hazards during a race.

use crate::shared;
use loom::thread;
use ringway_modelkit::Call::{self, AtOnce, Pop, PopMany, PopSome, Push, PushMany};
use ringway_modelkit::{Item, Script, Subject};
use ringway_unbounded::michael_scott::HazardQueue;
use std::rc::Rc;
use std::vec;

/// Eleven items. The single pushes take the main thread's hazards to the far end.
const BACKLOG: &[Call] = &[PushMany(8), Push, Push, Push];

fn check(preemptions: usize, before: &'static [Call], threads: &'static [&'static [Call]]) {
    Script { before, threads, preemptions }.check(HazardQueue::new);
}

ringway_modelkit::models!(HazardQueue<Item>:
    shared::a_consumer_follows_a_producer_over_an_edge,
    shared::batches_race_over_an_edge,
);

#[test]
fn a_pop_after_a_push_never_finds_it_empty() {
    check(1, &[], &[&[Push, PopSome], &[Push, PopSome]]);
}

#[test]
fn a_batch_pop_may_overtake_the_tail() {
    check(1, &[], &[&[PushMany(5)], &[AtOnce(&[PopMany(5), Push])]]);
}

#[test]
fn memory_is_not_freed_under_a_slow_pop() {
    check(2, BACKLOG, &[&[Pop, Pop], &[AtOnce(&[PopMany(9)])]]);
}

#[test]
fn memory_is_not_reused_under_a_slow_pop() {
    check(2, BACKLOG, &[&[PopMany(2), PopMany(2)], &[AtOnce(&[PopMany(5), Push])]]);
}

#[test]
fn memory_is_not_reused_under_a_slow_push() {
    const LAP: &[Call] = &[Push, Pop, Push, Pop];
    check(1, &[], &[&[Push], &[AtOnce(&[AtOnce(LAP); 5])]]);
}

#[test]
fn two_consumers_race_to_retire() {
    check(1, BACKLOG, &[&[AtOnce(&[PopMany(3)]), Pop], &[AtOnce(&[Pop]), Pop]]);
}

#[test]
fn two_producers_race_at_an_edge() {
    check(1, &[Push], &[&[Push], &[Push]]);
}

/// The main thread has one seat and the first of these the other, so two race to add a table.
#[test]
fn threads_race_for_a_new_table() {
    check(1, &[], &[&[Pop], &[Pop], &[Pop]]);
}

#[test]
fn a_hazard_moves_during_a_scan() {
    const READER: &[Call] = &[AtOnce(&[Pop]), Pop, AtOnce(&[Pop])];
    check(2, BACKLOG, &[READER, &[AtOnce(&[PopMany(4)]), Pop]]);
}

/// A queue whose single pops each run on a thread of their own, which then exits. Loom lets the
/// join return before that thread's locals are dropped, so the next may get its seat or another.
#[derive(Default)]
struct Visited(Rc<HazardQueue<Item>>);

impl Subject for Visited {
    const EPOCHS: bool = false;

    fn pop(&self, place: usize) -> Option<Item> {
        let queue = Rc::clone(&self.0);
        // The first place is also the main thread's, whose many last pops would need many threads.
        if place == 0 { queue.pop() } else { thread::spawn(move || queue.pop()).join().unwrap() }
    }

    fn push(&self, place: usize, item: Item) -> bool {
        Subject::push(&*self.0, place, item)
    }

    fn push_many(&self, _: usize, items: &mut vec::IntoIter<Item>) -> usize {
        self.0.push_many(items)
    }

    fn pop_many(&self, _: usize, out: &mut Vec<Item>, limit: usize) -> usize {
        self.0.pop_many(out, limit)
    }

    fn len(&self, _: usize) -> usize {
        self.0.len()
    }
}

#[test]
fn memory_is_reused_after_its_reader_has_exited() {
    let threads: &[&[Call]] = &[&[AtOnce(&[PopMany(4)]), Pop], &[Pop]];
    Script { before: BACKLOG, threads, preemptions: 2 }.check(Visited::default);
}

#[test]
fn a_seat_passes_to_the_next_thread() {
    let threads: &[&[Call]] = &[&[AtOnce(&[PopMany(6)])], &[AtOnce(&[Pop]), Pop]];
    Script { before: BACKLOG, threads, preemptions: 1 }.check(Visited::default);
}
