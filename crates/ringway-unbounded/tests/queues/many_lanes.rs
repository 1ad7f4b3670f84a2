//! `lanes` with producers that are unequal, idle or short-lived.

use std::iter;

use ringway_testkit::allocator::{bytes_above, live_bytes};
use ringway_testkit::drops::Tally;
use ringway_testkit::ledger::{assert_exactly_once, id};
use ringway_testkit::scale::scaled;
use ringway_testkit::threads::{job, relax, together};
use ringway_testkit::watchdog::alone;
use ringway_unbounded::lanes::{self, Consumer};

/// Keeps one lane stocked, and counts the busy items that `take` delivers before a quiet lane's one.
fn busy_items_ahead_of_a_quiet_one(take: fn(&mut Consumer<bool>, &mut Vec<bool>)) -> usize {
    let (mut first, mut consumer) = lanes::unbounded();
    let mut second = first.clone();
    let mut worst = 0;
    for _ in 0..2 {
        let (busy, quiet) = (&mut first, &mut second);
        let mut taken = Vec::new();
        busy.push_slice(&[false; 3 * FAIR]);
        take(&mut consumer, &mut taken);
        quiet.push(true);
        let mut ahead = 0;
        while !taken.contains(&true) && ahead <= FAIR {
            busy.push_slice(&taken);
            taken.clear();
            take(&mut consumer, &mut taken);
            ahead += taken.iter().take_while(|&&is_quiet| !is_quiet).count();
        }
        worst = worst.max(ahead);
        while consumer.pop_many(&mut taken, usize::MAX) > 0 {}
        (first, second) = (second, first);
    }
    worst
}

/// Two blocks' worth.
const FAIR: usize = 2048;

#[test]
#[cfg_attr(miri, ignore = "needs many items")]
fn a_busy_lane_cannot_starve_a_quiet_one() {
    alone(|| {
        let singly = busy_items_ahead_of_a_quiet_one(|consumer, out| out.extend(consumer.pop()));
        let in_bulk = busy_items_ahead_of_a_quiet_one(|consumer, out| {
            consumer.pop_many(out, 100);
        });
        assert!(singly <= FAIR && in_bulk <= FAIR, "{singly}, {in_bulk}");
    });
}

#[test]
fn an_item_is_found_in_any_of_a_thousand_idle_lanes() {
    alone(|| {
        let (producer, mut consumer) = lanes::unbounded();
        let mut producers = vec![producer; scaled(1000)];
        for (index, producer) in producers.iter_mut().enumerate().rev() {
            producer.push(index);
            assert_eq!((consumer.len(), consumer.pop()), (1, Some(index)));
        }
        assert_eq!(consumer.pop(), None);
    });
}

#[test]
fn the_items_of_dropped_producers_are_delivered_or_dropped_once() {
    alone(|| {
        let tally = Tally::new(60);
        let mut items = tally.items().into_iter();
        let (producer, consumer) = lanes::unbounded();
        // Each generation adopts the lanes of the one before, with their items still in them.
        for _ in 0..4 {
            for mut short_lived in vec![producer.clone(); 5] {
                items.by_ref().take(3).for_each(|item| short_lived.push(item));
            }
        }
        drop(producer);
        assert_eq!((consumer.len(), tally.total()), (60, 0));
        assert_eq!(consumer.into_iter().take(40).count(), 40);
        tally.assert_each_dropped_once();
    });
}

#[test]
fn a_million_short_lived_producers_leave_memory_flat() {
    alone(|| {
        let (producer, mut consumer) = lanes::unbounded();
        let baseline = live_bytes();
        for id in 0..scaled(1_000_000) {
            producer.clone().push(id);
            assert_eq!(consumer.pop(), Some(id));
        }
        // A lane for each would be gigabytes, and `pop` would have to look at them all.
        let bytes = bytes_above(baseline);
        assert!(bytes < 1 << 20, "{bytes} bytes");
    });
}

#[test]
fn a_consumer_that_stops_popping_holds_back_no_memory() {
    alone(|| {
        let (mut producer, mut consumer) = lanes::unbounded();
        let mut idle = consumer.clone();
        producer.push_slice(&[0_u64; 2]);
        assert_eq!((idle.pop(), consumer.pop()), (Some(0), Some(0)));
        let baseline = live_bytes();
        let mut batch = [0; 500];
        for _ in 0..scaled(10_000) {
            producer.push_slice(&batch);
            assert_eq!(consumer.pop_slice(&mut batch), batch.len());
        }
        let bytes = bytes_above(baseline);
        assert!(bytes < 1 << 20, "{bytes} bytes");
        producer.push(7);
        assert_eq!(idle.pop(), Some(7));
    });
}

#[test]
fn a_consumer_goes_on_from_where_a_short_lived_clone_stopped() {
    alone(|| {
        let (mut producer, mut consumer) = lanes::unbounded();
        let mut next = 0;
        for taken in (0..scaled(3000)).step_by(37) {
            producer.extend(next..next + taken + 2);
            assert_eq!(consumer.pop(), Some(next));
            assert!(consumer.clone().into_iter().take(taken).eq(next + 1..=next + taken));
            next += taken + 2;
            assert_eq!(consumer.pop(), Some(next - 1));
        }
    });
}

#[test]
fn ends_come_and_go_under_traffic() {
    const THREADS: usize = 3;
    const LIVES: usize = scaled(5000);
    const ITEMS_EACH: usize = 3;
    alone(|| {
        let (producer, consumer) = lanes::unbounded();
        let mut received = vec![Vec::new(); 2];
        let producers = iter::repeat_n(producer, THREADS).enumerate().map(|(thread, parent)| {
            job(move || {
                for life in thread * LIVES..(thread + 1) * LIVES {
                    let mut producer = parent.clone();
                    (0..ITEMS_EACH).for_each(|number| producer.push(id(life, number)));
                }
            })
        });
        let consumers = received.iter_mut().map(|received| {
            let mut consumer = consumer.clone();
            job(move || {
                loop {
                    let finished = consumer.is_disconnected();
                    match consumer.pop_many(received, 5) {
                        0 if finished => return,
                        0 => relax(),
                        _ => consumer = consumer.clone(),
                    }
                }
            })
        });
        together(producers.chain(consumers));
        assert_exactly_once(&vec![ITEMS_EACH; THREADS * LIVES], &received);
    });
}
