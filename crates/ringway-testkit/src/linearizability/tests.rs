use super::Leeway::{BehindUnfinishedCall, Exact, SlotPerCall};
use super::Outcome::{Empty, Full, Popped, Pushed};
use super::*;

fn accepts(capacity: usize, leeway: Leeway, calls: &[(usize, usize, Outcome)]) -> bool {
    let event = |&(start, end, outcome)| Event { start, end, outcome, leeway };
    is_linearizable(&Vec::from_iter(calls.iter().map(event)), Some(capacity))
}

fn in_sequence(outcomes: &[Outcome]) -> Vec<(usize, usize, Outcome)> {
    let timed = |(index, &outcome)| (2 * index, 2 * index + 1, outcome);
    outcomes.iter().enumerate().map(timed).collect()
}

#[test]
fn accepts_a_sequential_fifo_history() {
    let calls = [Empty, Pushed(1), Pushed(2), Full, Popped(1), Popped(2), Empty];
    assert!(accepts(2, Exact, &in_sequence(&calls)));
}

#[test]
fn no_leeway_excuses_a_sequential_fault() {
    for leeway in [Exact, SlotPerCall, BehindUnfinishedCall] {
        for (fault, calls) in [
            ("reordered", &[Pushed(1), Pushed(2), Popped(2)][..]),
            ("duplicated", &[Pushed(1), Popped(1), Popped(1)]),
            ("made up", &[Pushed(1), Popped(7)]),
            ("popped before its push", &[Popped(1), Pushed(1)]),
            ("lost", &[Pushed(1), Empty]),
            ("refused with room", &[Pushed(1), Full]),
            ("over capacity", &[Pushed(1), Pushed(2), Pushed(3)]),
        ] {
            assert!(!accepts(2, leeway, &in_sequence(calls)), "{fault}");
        }
    }
}

#[test]
fn overlapping_pushes_take_either_order() {
    for (first, second) in [(1, 2), (2, 1)] {
        let pushes = [(0, 2, Pushed(1)), (1, 3, Pushed(2))];
        let pops = [(4, 5, Popped(first)), (6, 7, Popped(second))];
        assert!(accepts(2, Exact, &[pushes, pops].concat()));
    }
}

#[test]
fn overlapping_pops_cannot_share_an_item() {
    let calls = [(0, 1, Pushed(1)), (2, 4, Popped(1)), (3, 5, Popped(1))];
    assert!(!accepts(2, BehindUnfinishedCall, &calls));
}

#[test]
fn empty_must_hold_at_one_moment() {
    // Each item is absent at some time during the long pop, but never both.
    let calls = [(0, 1, Pushed(1)), (2, 7, Empty), (3, 4, Pushed(2)), (5, 6, Popped(1))];
    assert!(!accepts(2, Exact, &calls));
}

#[test]
fn only_a_plain_pop_may_miss_an_item_behind_an_unfinished_push() {
    let calls = [(0, 5, Pushed(1)), (1, 2, Pushed(2)), (3, 4, Empty)];
    assert!(accepts(2, BehindUnfinishedCall, &calls));
    assert!(!accepts(2, SlotPerCall, &calls));
    assert!(!accepts(2, Exact, &calls));
}

#[test]
fn an_unfinished_pop_excuses_as_much_as_each_leeway_says() {
    let refusal = |capacity, leeway| {
        accepts(
            capacity,
            leeway,
            &[
                (0, 1, Pushed(1)),
                (2, 9, Popped(1)),
                (3, 4, Pushed(2)),
                (5, 6, Popped(2)),
                (7, 8, Full),
            ],
        )
    };
    assert!(refusal(2, BehindUnfinishedCall));
    assert!(!refusal(2, Exact));
    assert!(refusal(1, SlotPerCall));
    assert!(!refusal(2, SlotPerCall));
}
