use ringway_modelkit::Call::{Pop, PopMany, Push, PushMany};
use ringway_modelkit::{Ends, Item, Script, Search, ids, race2};
use ringway_ring::spsc::{Consumer, Producer, Static, bounded};

const SEARCH: Search = Search::preemptions(4);

fn ends<const CAPACITY: usize>() -> Ends<Producer<Item>, Consumer<Item>> {
    let (producer, consumer) = bounded(CAPACITY);
    Ends::new([producer], [consumer])
}

#[test]
fn one_slot_changes_hands_lap_after_lap() {
    Script { before: &[], threads: &[&[Push; 3], &[Pop; 3]], preemptions: 5 }.check(ends::<1>);
}

#[test]
fn batches_and_single_calls_mix_across_the_edge() {
    Script {
        before: &[Push, Push, Pop],
        threads: &[&[PushMany(2), Push, PushMany(2)], &[Pop, PopMany(3), Pop]],
        preemptions: 4,
    }
    .check(ends::<3>);
}

#[test]
fn chunks_lend_only_slots_that_the_peer_has_released() {
    SEARCH.check(|| {
        let (mut producer, mut consumer) = bounded(3);
        assert_eq!(producer.push_slice(&[1, 2]), 2);
        let write = || {
            let Ok(mut chunk) = producer.write_chunk(3) else { return 2 };
            let (before_edge, after_edge) = chunk.as_mut_slices();
            before_edge.copy_from_slice(&[3]);
            after_edge.copy_from_slice(&[4, 5]);
            chunk.commit(2);
            4
        };
        let mut read = || {
            let Ok(chunk) = consumer.read_chunk(2) else { return Vec::new() };
            let items = <[_; 2]>::from(chunk.as_slices()).concat();
            chunk.commit_all();
            items
        };
        let (last, [first, second]) = race2(write, || [read(), read()]);
        assert_eq!([first, second, read()].concat(), Vec::from_iter(1..=last));
    });
}

#[test]
fn a_chunk_iterator_frees_each_slot_as_it_goes() {
    SEARCH.check(|| {
        let (mut producer, mut consumer) = bounded(2);
        _ = producer.push_many(&mut Item::batch([1, 2]));
        let refill = || {
            let chunk = producer.write_chunk_uninit(1);
            chunk.map_or(0, |chunk| chunk.fill_from_iter(Item::batch([3])))
        };
        let (written, read) = race2(refill, || ids(consumer.read_chunk(2).unwrap()));
        assert_eq!([read, ids(consumer)].concat(), Vec::from_iter(1..=2 + written));
    });
}

#[test]
fn a_peeked_item_stays_until_it_is_popped() {
    SEARCH.check(|| {
        let (mut producer, mut consumer) = bounded(1);
        race2(
            || [1, 2].map(|n| producer.push(n).is_ok()),
            || consumer.peek().copied().inspect(|&n| assert_eq!((n, consumer.pop()), (1, Some(1)))),
        );
    });
}

#[test]
fn a_disconnected_consumer_finds_the_last_item() {
    SEARCH.check(|| {
        let (mut producer, mut consumer) = bounded(1);
        race2(
            move || producer.push(Item::new(1)).unwrap(),
            move || assert!(!consumer.is_disconnected() || ids(consumer.pop()) == [1]),
        );
    });
}

#[test]
fn whichever_end_goes_last_drops_what_is_left() {
    SEARCH.check(|| {
        let (mut producer, mut consumer) = bounded(2);
        race2(move || producer.push_many(&mut Item::batch([1, 2])), move || drop(consumer.pop()));
    });
}

#[test]
fn one_of_two_racing_callers_splits_a_static_ring() {
    SEARCH.check(|| {
        let ring = Static::<Item, 1>::new();
        let split = || ring.split().map(|(mut producer, _)| producer.push(Item::new(1)).unwrap());
        let (first, second) = race2(split, split);
        assert_ne!(first, second);
    });
}

#[test]
fn with_a_fence_two_threads_never_both_miss_the_others_push() {
    SEARCH.check(|| {
        let ((left_in, left_out), (right_in, right_out)) = (bounded(1), bounded(1));
        let cross = |mut own: Producer<()>, mut other: Consumer<()>| {
            own.push(()).unwrap();
            loom::sync::atomic::fence(std::sync::atomic::Ordering::SeqCst);
            (other.pop().is_some(), own, other)
        };
        let (first, second) = race2(|| cross(left_in, right_out), || cross(right_in, left_out));
        assert!(first.0 || second.0, "both missed");
    });
}

#[test]
fn taking_lines_back_touches_no_slot_that_the_consumer_holds() {
    SEARCH.check(|| {
        let (mut producer, mut consumer) = bounded(3);
        let push = || (0..5).filter(|_| producer.push([7_u8; 100]).is_ok()).count();
        let pop = || (0..3).filter(|_| consumer.pop() == Some([7; 100])).count();
        let (pushed, popped) = race2(push, pop);
        assert_eq!(pushed, popped + consumer.len());
    });
}
