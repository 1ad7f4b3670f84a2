use crate::{LARGE, at_once};
use ringway_modelkit::Call::{AtOnce, Pop, PopMany, PopSome, Push, PushMany};
use ringway_modelkit::{Ends, Item, Script, Search, ids, race2, race3};
use ringway_unbounded::lanes::{Consumer, Producer, unbounded};
use std::iter::repeat_n;

const SEARCH: Search = Search::preemptions(2);

fn ends<const PRODUCERS: usize, const CONSUMERS: usize>() -> Ends<Producer<Item>, Consumer<Item>> {
    let (producer, consumer) = unbounded();
    Ends::new(repeat_n(producer, PRODUCERS), repeat_n(consumer, CONSUMERS))
}

/// A new producer that has pushed one item.
fn enrol(origin: &Producer<Item>, id: usize) -> Producer<Item> {
    let mut producer = origin.clone();
    producer.push(Item::new(id));
    producer
}

#[test]
fn a_lone_consumer_follows_a_producer_over_an_edge() {
    Script { before: &[], threads: &[&[Push, PushMany(2)], &[Pop, PopMany(2)]], preemptions: 3 }
        .check(ends::<1, 1>);
}

#[test]
fn two_consumers_race_at_an_edge() {
    Script {
        before: &[PushMany(2), PopMany(2)],
        threads: &[&[PushMany(2)], &[Pop], &[Pop]],
        preemptions: 1,
    }
    .check(ends::<1, 3>);
}

#[test]
fn none_means_that_every_lane_was_empty() {
    Script { before: &[Push], threads: &[&[PopSome], &[Push]], preemptions: 3 }.check(ends::<2, 1>);
}

#[test]
fn two_consumers_move_between_two_lanes() {
    Script { before: &[PushMany(2)], threads: &[&[Pop, Pop], &[Push, Pop]], preemptions: 2 }
        .check(ends::<2, 2>);
}

#[test]
fn a_remembered_run_is_not_followed_once_another_has_taken_it() {
    Script {
        before: &[PushMany(3), Pop],
        threads: &[&[Pop], &[AtOnce(&[PopMany(2), PushMany(2)])]],
        preemptions: 1,
    }
    .check(ends::<1, 2>);
}

#[test]
fn two_consumers_race_to_retire() {
    Script { before: &[PushMany(3), PopMany(2)], threads: &[&[Pop], &[Pop, Pop]], preemptions: 1 }
        .check(ends::<1, 2>);
}

#[test]
fn a_slow_consumer_never_retires_the_block_of_the_head() {
    Script {
        before: &[PushMany(6), PopMany(2)],
        threads: &[&[Pop], &[AtOnce(&[PopMany(4)])]],
        preemptions: 1,
    }
    .check(ends::<1, 2>);
}

#[test]
fn a_block_moves_to_another_lane_only_after_its_last_pop() {
    Script {
        before: &[PushMany(5)],
        threads: &[&[Pop], &[AtOnce(&[PopMany(5), PushMany(4)])]],
        preemptions: 1,
    }
    .check(ends::<2, 2>);
}

#[test]
fn a_new_producer_adopts_a_lane_where_the_last_one_left_it() {
    SEARCH.check(|| {
        let (origin, consumer) = unbounded();
        let mut leaving = origin.clone();
        race2(move || leaving.extend(Item::batch([1, 2, 3])), || enrol(&origin, 4));
        let mut all = ids(consumer);
        assert!(all.iter().filter(|&&id| id != 4).is_sorted());
        all.sort_unstable();
        assert_eq!(all, [1, 2, 3, 4]);
    });
}

#[test]
fn two_new_producers_never_share_a_parked_lane() {
    SEARCH.check(|| {
        let (origin, consumer) = unbounded();
        drop([origin.clone(), origin.clone()]);
        race2(|| enrol(&origin, 1), || enrol(&origin, 2));
        assert_eq!(ids(consumer).len(), 2);
    });
}

#[test]
fn a_consumer_finds_lanes_as_they_are_added() {
    Search::preemptions(1).check(|| {
        let (origin, mut consumer) = unbounded();
        let (_, _, popped) =
            race3(|| enrol(&origin, 1), || enrol(&origin, 2), || ids(consumer.pop()));
        assert_eq!(popped.len() + ids(consumer).len(), 2);
    });
}

#[test]
fn the_last_consumer_left_claims_after_those_that_have_gone() {
    SEARCH.check(|| {
        let (mut producer, mut staying) = unbounded();
        producer.extend(Item::batch([1, 2]));
        let mut leaving = staying.clone();
        let popped = race2(move || ids(leaving.pop()), || ids(staying.pop()));
        assert!(matches!([popped.0, popped.1].concat()[..], [1, 2] | [2, 1]));
    });
}

#[test]
fn a_disconnected_consumer_finds_the_last_item() {
    SEARCH.check(|| {
        let (mut producer, mut consumer) = unbounded();
        race2(
            move || producer.push(Item::new(1)),
            move || assert!(!consumer.is_disconnected() || ids(consumer.pop()) == [1]),
        );
    });
}

#[test]
fn a_disconnected_producer_sees_the_last_pop() {
    SEARCH.check(|| {
        let (mut producer, mut consumer) = unbounded();
        producer.push(Item::new(1));
        race2(
            move || drop(consumer.pop()),
            move || assert!(!producer.is_disconnected() || producer.is_empty()),
        );
    });
}

#[test]
fn whichever_end_goes_last_drops_what_is_left() {
    SEARCH.check(|| {
        let (mut producer, mut consumer) = unbounded();
        race2(move || producer.extend(Item::batch(1..=3)), move || drop(consumer.pop()));
    });
}

#[test]
fn two_producers_race_for_the_spares_as_one_is_stacked() {
    Script {
        before: &[PushMany(12), PopMany(6)],
        threads: &[&[Push], &[Pop, PushMany(3)]],
        preemptions: 2,
    }
    .check(ends::<2, 1>);
}

#[test]
fn len_never_sees_a_lone_consumer_ahead_of_the_tail() {
    SEARCH.check(|| {
        let (mut producer, mut consumer) = unbounded();
        let watcher = producer.clone();
        let mut pass_one = || {
            producer.push(Item::new(1));
            drop(consumer.pop());
        };
        // The first pop from a block makes a visit, which would be a fence too.
        pass_one();
        race2(pass_one, || assert!(watcher.len() <= 1));
    });
}

/// Leaves a queue with one listed lane, which is `origin`'s, and `count` vacant ones.
fn vacate(origin: &Producer<Item>, count: usize) {
    drop(Vec::from_iter(repeat_n(origin, count).cloned()));
}

#[test]
fn two_new_producers_never_share_a_lane_with_items() {
    SEARCH.check(|| {
        let (origin, consumer) = unbounded();
        drop(enrol(&origin, 1));
        race2(|| enrol(&origin, 2), || enrol(&origin, 3));
        assert_eq!(ids(consumer).len(), 3);
    });
}

#[test]
fn a_vacant_lane_does_not_come_back_under_a_slow_producer() {
    Search::preemptions(1).check(|| {
        let (origin, consumer) = unbounded();
        vacate(&origin, 2);
        let take_two_and_return_one = || {
            let (first, second) = (origin.clone(), enrol(&origin, 1));
            drop(first);
            second
        };
        let (mut slow, _kept) = race2(|| origin.clone(), || at_once(take_two_and_return_one));
        slow.push(Item::new(2));
        let _more = [3, 4].map(|id| enrol(&origin, id));
        assert_eq!(ids(consumer).len(), 4);
    });
}

#[test]
fn a_lane_is_vacated_only_after_its_last_pop() {
    SEARCH.check(|| {
        let (origin, mut consumer) = unbounded();
        let leaving = enrol(&origin, 1);
        let (popped, ()) = race2(|| ids(consumer.pop()), || drop(leaving));
        assert_eq!(popped, [1]);
        assert!(consumer.pop().is_none());
    });
}

#[test]
fn a_lane_is_adopted_or_vacated_but_not_both() {
    SEARCH.check(|| {
        let (origin, mut consumer) = unbounded();
        drop(enrol(&origin, 1));
        drop(consumer.pop());
        let (popped, ()) = race2(|| ids(consumer.pop()), || drop(enrol(&origin, 2)));
        assert_eq!([popped, ids(consumer)].concat(), [2]);
    });
}

#[test]
fn a_slow_consumer_follows_its_lane_into_a_new_life() {
    Search::preemptions(1).check(|| {
        let (origin, mut slow) = unbounded();
        let mut quick = slow.clone();
        drop(enrol(&origin, 1));
        let revive = || {
            let popped = ids([quick.pop(), quick.pop()].into_iter().flatten());
            enrol(&origin, 2).extend(Item::batch([3, 4]));
            popped
        };
        let popped = race2(|| ids(slow.pop()), || at_once(revive));
        let mut all = [popped.0, popped.1, ids(slow)].concat();
        all.sort_unstable();
        assert_eq!(all, [1, 2, 3, 4]);
    });
}

#[test]
fn a_walk_meets_an_old_lane_whatever_the_newer_ones_do() {
    SEARCH.check(|| {
        let (mut origin, consumer) = unbounded();
        origin.push(Item::new(1));
        let (first, second) = (origin.clone(), origin.clone());
        let churn = || {
            drop(first);
            let again = origin.clone();
            drop(second);
            again
        };
        race2(churn, || assert!(!consumer.is_empty()));
    });
}

#[test]
fn two_producers_leave_at_once() {
    Search::preemptions(1).check(|| {
        let (origin, consumer) = unbounded();
        let (first, second) = (origin.clone(), origin.clone());
        race2(|| drop(first), || drop(second));
        let _kept = [1, 2, 3].map(|id| enrol(&origin, id));
        assert_eq!(ids(consumer).len(), 3);
    });
}

#[test]
fn one_producer_leaves_as_another_comes() {
    SEARCH.check(|| {
        let (origin, consumer) = unbounded();
        let leaving = origin.clone();
        let _kept = race2(|| drop(leaving), || enrol(&origin, 1));
        assert_eq!(ids(consumer), [1]);
    });
}

#[test]
fn a_slow_batch_pop_reserves_only_for_what_is_queued() {
    Search::preemptions(1).check(|| {
        let (mut producer, mut slow) = unbounded();
        let (mut quick, mut out) = (slow.clone(), Vec::new());
        producer.push(LARGE);
        let pass = || (0..3).for_each(|_| producer.push(quick.pop().unwrap_or(LARGE)));
        race2(|| slow.pop_many(&mut out, usize::MAX), || at_once(pass));
        assert!(out.capacity() <= 2, "room for {} items", out.capacity());
    });
}
