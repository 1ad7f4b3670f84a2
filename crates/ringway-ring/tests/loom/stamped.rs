use ringway_modelkit::Call::{Pop, PopMany, Push, PushMany};
use ringway_modelkit::{Ends, Item, Script, Search, ids, race2};
use ringway_ring::spsc::stamped::{Consumer, Producer, bounded};

const SEARCH: Search = Search::preemptions(3);

fn ends<const CAPACITY: usize>() -> Ends<Producer<Item>, Consumer<Item>> {
    let (producer, consumer) = bounded(CAPACITY);
    Ends::new([producer], [consumer])
}

#[test]
fn single_calls_and_batches_go_round() {
    Script { before: &[], threads: &[&[Push; 3], &[Pop; 3]], preemptions: 4 }.check(ends::<1>);
    let threads: &[&[_]] = &[&[PushMany(2), Push], &[Pop, PopMany(3)]];
    Script { before: &[Push, Push, Pop], threads, preemptions: 3 }.check(ends::<3>);
}

#[test]
fn an_exact_push_shows_all_at_once() {
    SEARCH.check(|| {
        let (mut producer, mut consumer) = bounded(2);
        let pop_both = || consumer.pop().inspect(|_| assert_eq!(consumer.pop(), Some(2)));
        race2(|| producer.push_slice_exact(&[1, 2]).unwrap(), pop_both);
    });
}

#[test]
fn the_counts_promise_only_what_is_there() {
    SEARCH.check(|| {
        let (mut producer, mut consumer) = bounded(1);
        let push_twice = || {
            producer.push(1).unwrap();
            assert!(producer.free_slots() == 0 || producer.push(2).is_ok());
        };
        race2(push_twice, || assert!(consumer.is_empty() || consumer.pop().is_some()));
    });
}

#[test]
fn the_other_ends_last_item_shows_with_its_leaving() {
    SEARCH.check(|| {
        let (mut producer, consumer) = bounded(2);
        race2(
            move || producer.push(Item::new(1)).unwrap(),
            move || assert!(!consumer.is_disconnected() || ids(consumer) == [1]),
        );
    });
}
