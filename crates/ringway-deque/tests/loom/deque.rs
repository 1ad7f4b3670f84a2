use crate::script::Call::{Batch, Count, Leave, Pop, Push, PushMany, Steal, StealSome};
use crate::script::{FIFO, Flavor, LIFO, check};
use ringway_deque::Worker;
use ringway_modelkit::{Item, Search, ids, race2, race3};

const BOTH: &[Flavor] = &[FIFO, LIFO];

#[test]
fn a_thief_follows_the_pushes() {
    check(BOTH, 3, &[], &[Push, Push], &[&[Steal, Steal]]);
}

#[test]
fn the_last_task_goes_to_one_of_three() {
    check(BOTH, 3, &[Push], &[Pop], &[&[Steal], &[Steal]]);
}

#[test]
fn owner_and_thief_meet_in_the_middle() {
    check(BOTH, 3, &[Push, Push], &[Pop, Pop], &[&[Steal, Steal]]);
}

#[test]
fn two_thieves_overtake_a_pop() {
    check(&[LIFO], 2, &[Push, Push], &[Pop], &[&[Steal], &[Steal]]);
}

#[test]
fn a_pop_steps_beyond_a_full_ring_that_thieves_have_emptied() {
    check(BOTH, 2, &[Push, Push], &[Pop], &[&[Steal, Steal]]);
    check(BOTH, 2, &[Push, Push], &[Pop, Push], &[&[Steal, Steal, Steal]]);
}

#[test]
fn a_pop_from_the_top_meets_a_flag() {
    check(&[LIFO], 3, &[PushMany(3)], &[Pop, Pop, Pop, Push], &[&[Batch(2)]]);
}

#[test]
fn a_popped_slot_is_filled_again_under_a_thief() {
    check(BOTH, 3, &[Push, Push], &[Pop, Push], &[&[Steal, Steal]]);
}

#[test]
fn a_slot_is_filled_again_only_behind_its_receipt() {
    check(BOTH, 3, &[Push, Push, Pop], &[Push, Pop, Push], &[&[Steal]]);
}

#[test]
fn receipts_come_in_any_order() {
    check(&[FIFO], 2, &[Push, Push], &[Push], &[&[Steal], &[Steal]]);
}

#[test]
fn a_thief_follows_the_tasks_to_a_larger_ring() {
    check(BOTH, 3, &[Push, Push], &[Push], &[&[StealSome, StealSome]]);
}

#[test]
fn a_thief_follows_the_tasks_to_a_smaller_ring() {
    check(BOTH, 3, &[PushMany(5), Pop, Pop, Pop, Pop], &[Pop, Push], &[&[Steal, Steal]]);
}

#[test]
fn a_thief_sleeps_through_two_moves() {
    check(BOTH, 2, &[Push, Push], &[Push, PushMany(3)], &[&[StealSome]]);
}

#[test]
fn the_owner_leaves_a_thief_in_an_old_ring() {
    check(BOTH, 3, &[Push, Push], &[Push, Leave], &[&[Steal]]);
}

#[test]
fn a_deque_that_is_never_empty_never_seems_so() {
    check(BOTH, 3, &[Push], &[Push, Pop], &[&[StealSome]]);
    check(BOTH, 2, &[Push], &[Push, Pop, Push, Pop], &[&[Count(2)]]);
    check(BOTH, 2, &[Push, Push], &[Push, PushMany(3)], &[&[Count(6)]]);
}

#[test]
fn a_batch_meets_the_owner() {
    check(BOTH, 3, &[PushMany(3)], &[Pop, Pop], &[&[Batch(2)]]);
}

#[test]
fn a_batch_meets_an_owner_who_starts_out_of_reach() {
    check(&[LIFO], 2, &[PushMany(5)], &[Pop, Pop, Pop], &[&[Batch(3)]]);
}

#[test]
fn a_long_batch_is_claimed_in_steps() {
    check(&[LIFO], 2, &[PushMany(7)], &[Pop, Pop, Pop, Pop], &[&[Batch(4)]]);
}

#[test]
fn a_batch_meets_tasks_that_replace_those_it_counted() {
    check(&[LIFO], 3, &[PushMany(3)], &[Pop, Pop, Push], &[&[Batch(2)]]);
}

#[test]
fn a_batch_meets_a_move() {
    check(BOTH, 3, &[PushMany(3)], &[PushMany(2), Pop], &[&[Batch(2)]]);
}

#[test]
fn two_batches_meet_the_owner() {
    check(BOTH, 2, &[PushMany(4)], &[Pop], &[&[Batch(2)], &[Batch(2)]]);
}

#[test]
fn a_batch_is_stolen_again_from_its_new_owner() {
    for (from, to) in [(FIFO, FIFO), (FIFO, LIFO), (LIFO, LIFO)] {
        Search::preemptions(2).check(move || {
            let (victim, thief): (Worker<Item>, _) = (from(), to());
            victim.push_many(&mut Item::batch(0..5));
            let stealers = (victim.stealer(), thief.stealer());
            let (popped, stolen) = race2(
                || stealers.0.steal_batch_and_pop(&thief).success(),
                || stealers.1.steal().success(),
            );
            let rest = std::iter::from_fn(|| thief.pop());
            let mut batch = ids(popped.into_iter().chain(stolen).chain(rest));
            batch.sort_unstable();
            assert_eq!((batch, victim.len()), (vec![0, 1, 2], 2));
        });
    }
}

/// A batch of two comes from a deque of three, so the deque has never been empty.
#[test]
fn a_thief_sees_the_tasks_that_another_has_left() {
    Search::preemptions(2).check(|| {
        let (victim, thief) = (FIFO(), FIFO());
        // This leaves one task in a ring with room for the next two.
        victim.push_many(&mut Item::batch(0..3));
        drop([victim.pop(), victim.pop()]);
        let stealer = victim.stealer();
        let (_, _, answer) = race3(
            || victim.push_many(&mut Item::batch(3..5)),
            || stealer.steal_batch(&thief),
            || stealer.steal(),
        );
        assert!(thief.len() < 2 || !answer.is_empty(), "a false \"empty\"");
    });
}
