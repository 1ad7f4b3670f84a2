//! Chunk guards that are dropped, forgotten or unwound through.

use std::cell::Cell;
use std::mem;

use ringway_ring::spsc::{self, Consumer, Producer, WriteChunk};
use ringway_testkit::drops::{Tally, Tracked, panic_message};
use ringway_testkit::watchdog::alone;

/// `None` is the default that `write_chunk` fills in.
type Item<'a> = Option<Tracked<'a>>;

/// Runs `scenario` on an empty ring of four slots, from each offset, with a tally of three items.
/// Afterwards the ring must be empty and in working order, and the items dropped `drops` times.
fn at_every_offset(
    drops: [usize; 3],
    scenario: impl for<'a> Fn(&'a Tally, &mut Producer<Item<'a>>, &mut Consumer<Item<'a>>),
) {
    alone(|| {
        for offset in 0..4 {
            let tally = Tally::new(3);
            let (mut producer, mut consumer) = spsc::bounded(4);
            producer.write_chunk(offset).unwrap().commit_all();
            consumer.read_chunk(offset).unwrap().commit_all();

            scenario(&tally, &mut producer, &mut consumer);

            assert_eq!((0..5).filter(|_| producer.push(None).is_ok()).count(), 4);
            drop(producer);
            assert_eq!(consumer.into_iter().filter(Option::is_none).count(), 4);
            assert_eq!(tally.counts(), drops, "from offset {offset}");
        }
    });
}

fn second_panics(tally: &Tally) -> Vec<Tracked<'_>> {
    vec![tally.item(0), tally.item(1).panicking(), tally.item(2)]
}

fn written<'p, 'a>(
    producer: &'p mut Producer<Item<'a>>,
    items: Vec<Tracked<'a>>,
) -> WriteChunk<'p, Item<'a>> {
    let mut chunk = producer.write_chunk(items.len()).unwrap();
    let (first, second) = chunk.as_mut_slices();
    for (slot, item) in first.iter_mut().chain(second).zip(items) {
        *slot = Some(item);
    }
    chunk
}

fn drain_ids(consumer: &mut Consumer<Item<'_>>) -> Vec<usize> {
    std::iter::from_fn(|| Some(consumer.pop()?.unwrap().id())).collect()
}

#[test]
fn a_dropped_write_chunk_drops_its_items_and_commits_nothing() {
    at_every_offset([1; 3], |tally, producer, _| drop(written(producer, tally.items())));
}

#[test]
fn a_forgotten_write_chunk_leaks_its_items() {
    at_every_offset([0; 3], |tally, producer, _| mem::forget(written(producer, tally.items())));
}

#[test]
fn a_dropped_uninit_chunk_leaks_what_was_written() {
    at_every_offset([0; 3], |tally, producer, _| {
        let mut chunk = producer.write_chunk_uninit(3).unwrap();
        chunk.as_mut_slices().0[0].write(Some(tally.item(0)));
    });
}

#[test]
fn a_partial_commit_drops_the_uncommitted_items() {
    at_every_offset([1; 3], |tally, producer, consumer| {
        written(producer, tally.items()).commit(1);
        assert_eq!(tally.counts(), [0, 1, 1]);
        assert_eq!(drain_ids(consumer), [0]);
    });
}

#[test]
fn a_panic_in_an_uncommitted_item_spares_the_others() {
    at_every_offset([1; 3], |tally, producer, _| {
        panic_message(|| drop(written(producer, second_panics(tally))));
    });
    at_every_offset([1; 3], |tally, producer, consumer| {
        panic_message(|| written(producer, second_panics(tally)).commit(1));
        assert_eq!(drain_ids(consumer), [0]);
    });
}

#[test]
fn a_panicking_iterator_commits_nothing() {
    at_every_offset([1; 3], |tally, producer, _| {
        let items = (0..).map(|id| if id < 3 { Some(tally.item(id)) } else { panic!("no more") });
        panic_message(|| producer.write_chunk_uninit(4).unwrap().fill_from_iter(items));
    });
}

#[test]
fn an_iterator_whose_drop_panics_commits_and_leaks_nothing() {
    // With room for three the chunk fills up, and with room for four the iterator ends.
    for room in [3, 4] {
        at_every_offset([1; 3], |tally, producer, _| {
            let fuse = Tally::new(1);
            let bomb = fuse.item(0).panicking();
            let items = tally.items().into_iter().map(move |item| {
                let _owned = &bomb;
                Some(item)
            });
            panic_message(|| producer.write_chunk_uninit(room).unwrap().fill_from_iter(items));
        });
    }
}

#[test]
fn a_panicking_default_commits_nothing() {
    thread_local!(static ALIVE: Cell<usize> = const { Cell::new(0) });
    #[derive(Debug)]
    struct AtMostTwo;
    impl Default for AtMostTwo {
        fn default() -> Self {
            assert!(ALIVE.get() < 2, "there are two already");
            ALIVE.set(ALIVE.get() + 1);
            Self
        }
    }
    impl Drop for AtMostTwo {
        fn drop(&mut self) {
            ALIVE.set(ALIVE.get() - 1);
        }
    }

    alone(|| {
        let (mut producer, consumer) = spsc::bounded::<AtMostTwo>(3);
        panic_message(|| producer.write_chunk(3).map(drop));
        assert_eq!((ALIVE.get(), consumer.len()), (0, 0));
        producer.write_chunk(2).unwrap().commit_all();
        assert_eq!(consumer.into_iter().count(), 2);
    });
}

#[test]
fn a_dropped_or_forgotten_read_chunk_leaves_the_items_queued() {
    at_every_offset([1; 3], |tally, producer, consumer| {
        written(producer, tally.items()).commit_all();
        drop(consumer.read_chunk(3));
        let _ = mem::ManuallyDrop::new(consumer.read_chunk(3));
        assert_eq!(tally.total(), 0);
        assert_eq!(drain_ids(consumer), [0, 1, 2]);
    });
}

#[test]
fn a_chunk_iterator_commits_what_it_yielded_even_if_forgotten() {
    at_every_offset([1; 3], |tally, producer, consumer| {
        written(producer, tally.items()).commit_all();
        consumer.read_chunk(3).unwrap().into_iter().next();
        mem::ManuallyDrop::new(consumer.read_chunk(2).unwrap().into_iter()).next();
        assert_eq!(tally.counts(), [1, 1, 0]);
        assert_eq!(drain_ids(consumer), [2]);
    });
}

#[test]
fn a_panic_while_a_read_commits_still_drops_and_frees_the_rest() {
    at_every_offset([1; 3], |tally, producer, consumer| {
        written(producer, second_panics(tally)).commit_all();
        panic_message(|| consumer.read_chunk(3).unwrap().commit_all());
        assert_eq!(tally.total(), 3);
    });
}

#[test]
fn committing_more_than_was_lent_panics_and_moves_nothing() {
    at_every_offset([1; 3], |tally, producer, consumer| {
        let messages = [
            panic_message(|| producer.write_chunk(2).unwrap().commit(3)),
            // SAFETY: a count beyond the length panics before any slot is handed over.
            panic_message(|| unsafe { producer.write_chunk_uninit(2).unwrap().commit(3) }),
            panic_message(|| {
                written(producer, tally.items()).commit_all();
                consumer.read_chunk(2).unwrap().commit(3);
            }),
        ];
        assert!(messages.iter().all(|message| message.contains('3')), "{messages:?}");
        assert_eq!(drain_ids(consumer), [0, 1, 2]);
    });
}
