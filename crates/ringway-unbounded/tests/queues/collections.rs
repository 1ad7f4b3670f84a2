//! `Default`, `Extend` and `FromIterator`.

use ringway_testkit::drops::{Tally, Tracked, panic_message};
use ringway_testkit::scale::scaled;
use ringway_testkit::watchdog::alone;
use ringway_unbounded::{lanes, michael_scott, segmented};

const ITEMS: usize = scaled(3000);

fn assert_is_a_collection<'a, Q>(tally: &'a Tally)
where
    Q: Default + Extend<Tracked<'a>> + FromIterator<Tracked<'a>> + IntoIterator<Item = Tracked<'a>>,
{
    assert_eq!(Q::default().into_iter().count(), 0);

    let mut items = tally.items().into_iter();
    let mut queue: Q = items.by_ref().take(ITEMS / 2).collect();
    // What an iterator gave before it panicked stays queued, with no hole after it.
    let failing = items.by_ref().take(1).chain(std::iter::from_fn(|| panic!("no more")));
    panic_message(|| queue.extend(failing));
    queue.extend(items);

    assert!(queue.into_iter().map(|item| item.id()).eq(0..ITEMS));
    tally.assert_each_dropped_once();
}

#[test]
fn michael_scott_collects_and_extends() {
    alone(|| assert_is_a_collection::<michael_scott::Queue<_>>(&Tally::new(ITEMS)));
}

#[test]
fn segmented_collects_and_extends() {
    alone(|| assert_is_a_collection::<segmented::Queue<_>>(&Tally::new(ITEMS)));
}

#[test]
fn a_lanes_producer_extends() {
    alone(|| {
        let (mut producer, consumer) = lanes::unbounded();
        producer.extend(0..ITEMS);
        assert!(consumer.into_iter().eq(0..ITEMS));
    });
}
