//! Each kind of `Batch` gives up what fits, and keeps the rest.

use std::collections::VecDeque;

use ringway_ring::{Batch, mpmc, spsc};
use ringway_testkit::drops::{Tally, Tracked};
use ringway_testkit::watchdog::alone;

/// Moves seven items through rings of two and three slots, the second time across the ring's end.
fn assert_gives_what_fits<'a>(mut batch: impl Batch<Tracked<'a>>) {
    let (mut producer, consumer) = spsc::bounded(2);
    assert_eq!((producer.push_many(&mut batch), batch.len()), (2, 5));

    let queue = mpmc::Queue::new(3);
    assert_eq!((queue.push_many(&mut batch), batch.len()), (3, 2));
    let third = queue.pop();
    assert_eq!((queue.push_many(&mut batch), batch.len()), (1, 1));

    let all = consumer.into_iter().chain(third).chain(queue).chain(batch);
    assert!(all.map(|item| item.id()).eq(0..7));
}

#[test]
fn every_source_moves_each_item_once() {
    let sources: [fn(Vec<Tracked<'_>>); 4] = [
        |items| assert_gives_what_fits(items.into_iter()),
        |mut items| assert_gives_what_fits(items.drain(..)),
        |items| assert_gives_what_fits(<[_; 7]>::try_from(items).unwrap().into_iter()),
        |mut items| {
            // Pushing at the front splits the deque's items into two runs.
            let mut deque = VecDeque::from(items.split_off(3));
            items.into_iter().rev().for_each(|item| deque.push_front(item));
            assert_gives_what_fits(deque.drain(..));
        },
    ];
    alone(|| {
        for source in sources {
            let tally = Tally::new(7);
            source(tally.items());
            tally.assert_each_dropped_once();
        }
    });
}
