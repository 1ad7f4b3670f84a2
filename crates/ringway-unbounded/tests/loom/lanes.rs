use ringway_modelkit::Call::{AtOnce, Collect, Pop, PopMany, PopSome, Push, PushMany};
use ringway_modelkit::{Ends, Item, Script, Search, ids, race2, race3};
use ringway_unbounded::lanes::{Consumer, Producer, unbounded};
use std::iter::repeat_n;

const SEARCH: Search = Search::preemptions(2).epochs(true);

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
        threads: &[&[Pop], &[AtOnce(&[PopMany(5), Collect, PushMany(4)])]],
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
    Search::preemptions(1).epochs(true).check(|| {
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
