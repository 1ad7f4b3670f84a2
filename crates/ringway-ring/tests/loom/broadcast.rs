use loom::cell::UnsafeCell;
use ringway_modelkit::{Item, Memo, Search, race2, race3};
use ringway_ring::broadcast::{Consumer, Producer, bounded};

const SEARCH: Search = Search::preemptions(2);
const DEEP: Search = Search::preemptions(3);

/// An item that shows loom when it is made, read and dropped.
struct Tagged {
    id: UnsafeCell<usize>,
    _once: Item,
}

impl Tagged {
    fn id(&self) -> usize {
        // SAFETY: loom fails the model if this races with a write.
        self.id.with(|id| unsafe { *id })
    }
}

impl Drop for Tagged {
    fn drop(&mut self) {
        self.id.with_mut(|_| ());
    }
}

fn push(producer: &mut Producer<Tagged>, id: usize) -> bool {
    producer.push(Tagged { id: UnsafeCell::new(id), _once: Item::new(id) }).is_ok()
}

fn pop(consumer: &mut Consumer<Tagged>) -> Option<usize> {
    consumer.pop_with(Tagged::id)
}

fn pop_all(consumer: &mut Consumer<Tagged>) -> Vec<usize> {
    let mut ids = Vec::new();
    consumer.pop_each(usize::MAX, |item| ids.push(item.id()));
    ids
}

#[test]
fn a_lone_producer_laps_a_consumer_through_its_stretches() {
    SEARCH.check(|| {
        let (mut producer, mut consumer) = bounded(3);
        let (pushed, mut seen) = race2(
            || (1..=5).take_while(|&id| push(&mut producer, id)).count(),
            || pop_all(&mut consumer),
        );
        seen.extend(pop_all(&mut consumer));
        assert!((1..=pushed).eq(seen));
    });
}

#[test]
fn pushes_that_finish_out_of_turn_are_all_published() {
    Search::preemptions(1).check(|| {
        let (mut first, mut consumer) = bounded(3);
        let (mut second, mut third) = (first.clone(), first.clone());
        race3(|| push(&mut first, 1), || push(&mut second, 2), || push(&mut third, 3));
        assert_eq!(pop_all(&mut consumer).len(), 3);
    });
}

#[test]
fn an_item_that_another_producer_publishes_is_whole() {
    SEARCH.check(|| {
        let (mut first, mut consumer) = bounded(2);
        let mut second = first.clone();
        let (_, _, early) =
            race3(|| push(&mut first, 1), || push(&mut second, 2), || pop_all(&mut consumer));
        assert_eq!(early.len() + pop_all(&mut consumer).len(), 2);
    });
}

#[test]
fn a_slot_is_reused_only_after_both_consumers_have_read_it() {
    SEARCH.check(|| {
        let (mut producer, mut first) = bounded(1);
        let mut second = first.clone();
        let (_, one, other) = race3(
            || push(&mut producer, 1) && push(&mut producer, 2),
            || pop(&mut first),
            || pop_all(&mut second).pop(),
        );
        assert!([one, other].iter().all(|seen| matches!(seen, None | Some(1))));
    });
}

#[test]
fn two_producers_race_for_a_slot_as_it_is_freed() {
    SEARCH.check(|| {
        let (mut first, mut consumer) = bounded(1);
        let mut second = first.clone();
        push(&mut first, 1);
        let (two, three, mut seen) = race3(
            || push(&mut first, 2),
            || push(&mut second, 3),
            || Vec::from_iter((0..2).filter_map(|_| pop(&mut consumer))),
        );
        seen.extend(pop_all(&mut consumer));
        seen.sort();
        let accepted = [(1, true), (2, two), (3, three)].into_iter().filter(|push| push.1);
        assert!(accepted.map(|push| push.0).eq(seen));
    });
}

#[test]
fn a_batch_crosses_the_edge_beside_a_single_push() {
    SEARCH.check(|| {
        let (mut first, mut consumer) = bounded(3);
        let mut second = first.clone();
        _ = first.push_slice(&[0, 0]);
        consumer.pop_each(2, |_| ());
        assert_eq!(race2(|| first.push_slice(&[1, 2]), || second.push(3)), (2, Ok(())));
        let seen = Vec::from_iter(consumer);
        assert!([[1, 2, 3], [1, 3, 2], [3, 1, 2]].iter().any(|order| seen == order));
    });
}

#[test]
fn with_no_consumer_a_producer_does_not_lap_an_unfinished_push() {
    DEEP.check(|| {
        let (mut first, _) = bounded(1);
        let mut second = first.clone();
        let (one, other) = race2(|| push(&mut first, 1), || push(&mut second, 2));
        assert!(one || other);
    });
}

#[test]
fn a_producer_that_is_left_alone_takes_over() {
    SEARCH.check(|| {
        let (mut first, consumer) = bounded(3);
        let mut second = first.clone();
        race2(move || first.push(1).unwrap(), || [2, 3].map(|id| second.push(id).unwrap()));
        assert_eq!(consumer.into_iter().sum::<u8>(), 6);
    });
}

#[test]
fn a_subscriber_is_never_overrun() {
    DEEP.check(|| {
        let (mut producer, _) = bounded(1);
        let door = producer.clone();
        let (pushed, (mut consumer, early)) = race2(
            || (1..=3).take_while(|&id| push(&mut producer, id)).count(),
            || {
                let mut consumer = door.subscribe();
                let early = pop(&mut consumer);
                (consumer, early)
            },
        );
        let waiting = consumer.len();
        let late = pop_all(&mut consumer);
        assert_eq!(late.len(), waiting);
        let seen = Vec::from_iter(early.into_iter().chain(late));
        assert!((pushed + 1 - seen.len()..=pushed).eq(seen));
    });
}

#[test]
fn a_subscriber_sees_nothing_in_the_slot_of_an_unfinished_push() {
    DEEP.check(|| {
        let (mut producer, _) = bounded(1);
        let door = producer.clone();
        push(&mut producer, 1);
        let (_, seen) = race2(|| push(&mut producer, 2), || pop(&mut door.subscribe()));
        assert!(matches!(seen, None | Some(2)));
    });
}

#[test]
fn a_clone_keeps_its_item_as_the_original_moves_on_and_leaves() {
    DEEP.check(|| {
        let (mut producer, mut original) = bounded(1);
        push(&mut producer, 1);
        let (pushed, mut clone) = race2(
            || push(&mut producer, 2),
            move || {
                let clone = original.clone();
                pop(&mut original);
                clone
            },
        );
        assert_eq!((pushed, pop(&mut clone)), (false, Some(1)));
    });
}

#[test]
fn a_consumer_reads_and_leaves_during_a_scan() {
    DEEP.check(|| {
        let (mut producer, mut consumer) = bounded(1);
        push(&mut producer, 1);
        race2(|| push(&mut producer, 2), move || pop(&mut consumer));
        assert!(producer.is_disconnected() && push(&mut producer, 3));
    });
}

#[test]
fn neighbours_join_and_leave_at_once() {
    Search::preemptions(1).check(|| {
        let (mut producer, first) = bounded(1);
        let second = first.clone();
        push(&mut producer, 1);
        let (_, mut third, pushed) =
            race3(move || drop(first), move || second.clone(), || push(&mut producer, 2));
        assert_eq!((pushed, producer.len(), pop(&mut third)), (false, 1, Some(1)));
        drop(third);
        assert!(producer.is_disconnected());
    });
}

#[test]
fn a_stage_follows_what_the_stages_before_it_did() {
    SEARCH.check(|| {
        let (mut producer, mut left) = bounded(1);
        let mut right = left.clone();
        let mut last = Consumer::after(&[&left, &right]);
        producer.push([Memo::default(), Memo::default()]).unwrap();
        race3(
            || left.pop_with(|memos| memos[0].touch()),
            || right.pop_each(1, |memos| memos[1].touch()),
            || last.pop_with(|memos| memos.iter().for_each(Memo::touch)),
        );
    });
}

#[test]
fn a_stage_still_follows_the_first_when_the_middle_one_leaves() {
    SEARCH.check(|| {
        let (mut producer, mut first) = bounded(1);
        let middle = Consumer::after(&[&first]);
        let mut last = Consumer::after(&[&middle]);
        producer.push(Memo::default()).unwrap();
        race3(|| first.pop_with(Memo::touch), move || drop(middle), || last.pop_with(Memo::touch));
    });
}

#[test]
fn a_stage_does_not_take_a_late_subscribers_word_for_an_item() {
    SEARCH.check(|| {
        let (mut producer, early) = bounded(1);
        let door = producer.clone();
        race2(
            || push(&mut producer, 1),
            move || {
                let late = door.subscribe();
                let mut stage = Consumer::after(&[&early, &late]);
                drop(early);
                assert!(matches!(pop(&mut stage), None | Some(1)));
            },
        );
    });
}

#[test]
fn a_disconnected_consumer_finds_every_item() {
    DEEP.check(|| {
        let (mut producer, mut consumer) = bounded(1);
        race2(
            move || assert!(push(&mut producer, 1)),
            || assert!(!consumer.is_disconnected() || pop(&mut consumer) == Some(1)),
        );
    });
}
