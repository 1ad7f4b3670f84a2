use ringway_modelkit::Call::{Pop, PopMany, Push, PushMany};
use ringway_modelkit::{Ends, Item, Script, Search, ids, race2, race3};
use ringway_ring::mpsc::{Consumer, Producer, bounded};

const SEARCH: Search = Search::preemptions(2);

fn ends<const CAPACITY: usize>() -> Ends<Producer<Item>, Consumer<Item>> {
    let (producer, consumer) = bounded(CAPACITY);
    Ends::new([producer.clone(), producer], [consumer])
}

#[test]
fn two_producers_race_for_a_slot_as_it_is_freed() {
    Script { before: &[Push], threads: &[&[Push], &[Push], &[Pop, Pop]], preemptions: 2 }
        .check(ends::<1>);
}

#[test]
fn a_batch_crosses_the_edge_beside_a_single_push() {
    Script { before: &[Push], threads: &[&[PushMany(2)], &[Push], &[PopMany(2)]], preemptions: 2 }
        .check(ends::<2>);
}

#[test]
fn a_strict_pop_waits_out_the_push_that_hides_an_item() {
    SEARCH.check(|| {
        let (producer, mut consumer) = bounded(2);
        race2(
            || producer.push(Item::new(1)).unwrap(),
            || {
                producer.push(Item::new(2)).unwrap();
                assert!(consumer.pop_strict().is_some());
            },
        );
    });
}

#[test]
fn peek_shows_only_a_finished_push() {
    SEARCH.check(|| {
        let (producer, mut consumer) = bounded(2);
        let (_, _, peeked) =
            race3(|| producer.push(1), || producer.push(2), || consumer.peek().copied());
        assert!(peeked.is_none() || peeked == consumer.pop());
    });
}

#[test]
fn a_disconnected_consumer_finds_every_item() {
    SEARCH.check(|| {
        let (first, consumer) = bounded(2);
        let second = first.clone();
        race3(
            move || first.push(Item::new(1)).unwrap(),
            move || second.push(Item::new(2)).unwrap(),
            move || assert!(!consumer.is_disconnected() || ids(consumer).len() == 2),
        );
    });
}

#[test]
fn a_disconnected_producer_sees_the_last_pop() {
    SEARCH.check(|| {
        let (producer, mut consumer) = bounded(1);
        producer.push(Item::new(1)).unwrap();
        race2(
            move || drop(consumer.pop()),
            move || assert!(!producer.is_disconnected() || producer.push(Item::new(2)).is_ok()),
        );
    });
}

#[test]
fn a_strict_push_is_refused_only_by_a_full_queue() {
    SEARCH.check(|| {
        let (producer, mut consumer) = bounded(2);
        _ = producer.push_many(&mut Item::batch([1, 2]));
        let pop_then_push = || {
            assert_eq!(consumer.pop_many(&mut Vec::new(), 2), 2);
            producer.push_strict(Item::new(3)).unwrap();
        };
        let (_, answer) = race2(pop_then_push, || producer.push_strict(Item::new(4)));
        assert_eq!(consumer.len(), 1 + usize::from(answer.is_ok()));
    });
}

#[test]
fn room_that_len_shows_can_be_used() {
    SEARCH.check(|| {
        let (producer, mut consumer) = bounded(1);
        producer.push(Item::new(1)).unwrap();
        race2(
            || drop(consumer.pop()),
            || assert!(producer.is_full() || producer.push(Item::new(2)).is_ok()),
        );
    });
}
