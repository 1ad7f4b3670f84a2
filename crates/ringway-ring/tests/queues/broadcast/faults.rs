//! Panics, drops, misuse and memory.

use std::cell::Cell;
use std::panic::{self, RefUnwindSafe, UnwindSafe};
use std::rc::Rc;
use std::sync::MutexGuard;
use std::time::Instant;
use std::{mem, ptr};

use ringway_ring::broadcast::{Consumer, IntoIter, Producer, bounded};
use ringway_testkit::allocator::{calls_during, kept_during};
use ringway_testkit::drops::{Tally, panic_message};
use ringway_testkit::scale::scaled;
use ringway_testkit::watchdog::alone;
use static_assertions::{assert_impl_all, assert_not_impl_any};

macro_rules! assert_markers {
    ($($end:ident),*) => {$(
        assert_impl_all!($end<String>: Send, Sync, Unpin);
        assert_impl_all!($end<Box<dyn FnMut()>>: UnwindSafe, RefUnwindSafe);
        assert_not_impl_any!($end<Rc<u8>>: Send, Sync);
        assert_not_impl_any!($end<Cell<u8>>: Send, Sync);
        assert_not_impl_any!($end<MutexGuard<'static, u8>>: Send, Sync);
    )*};
}

assert_markers!(Producer, Consumer, IntoIter);

fn fail() -> ! {
    panic::resume_unwind(Box::new("the reader fails"))
}

#[test]
fn a_reader_that_panics_loses_no_item_and_holds_back_only_the_rest() {
    alone(|| {
        for (offset, fatal) in (0..4).flat_map(|offset| (0..4).map(move |fatal| (offset, fatal))) {
            let (mut producer, mut consumer) = bounded(4);
            assert_eq!(producer.push_slice(&[9; 4][..offset]), offset);
            consumer.pop_each(offset, |_| ());
            let next = Consumer::after(&[&consumer]);
            assert_eq!(producer.push_slice(&[0, 1, 2, 3]), 4);

            panic_message(|| {
                consumer.pop_each(4, |&item| {
                    if item == fatal {
                        fail()
                    }
                })
            });
            panic_message(|| consumer.pop_with(|_| fail()));
            assert!(next.into_iter().eq(0..fatal));
            assert_eq!(producer.push_slice(&[4, 5, 6, 7]), fatal);
            assert!(consumer.into_iter().eq(fatal..fatal + 4));
        }
    });
}

#[test]
fn a_clone_that_panics_loses_no_item() {
    struct Brittle(u8, Cell<bool>);
    impl Clone for Brittle {
        fn clone(&self) -> Self {
            if self.1.take() { fail() } else { Self(self.0, Cell::new(false)) }
        }
    }
    alone(|| {
        let (mut producer, mut consumer) = bounded(4);
        _ = producer
            .push_many(&mut [0, 1, 2, 3].map(|id| Brittle(id, Cell::new(id != 1))).into_iter());
        let mut out = Vec::new();
        panic_message(|| consumer.pop());
        for _ in 0..2 {
            panic_message(|| consumer.pop_many(&mut out, 4));
        }
        assert_eq!(consumer.pop_many(&mut out, 4), 1);
        assert!(out.iter().map(|item| item.0).eq(0..4));
    });
}

#[test]
fn a_consumer_that_unwinds_lets_everyone_go_on() {
    alone(|| {
        let (mut producer, mut doomed) = bounded(1);
        let mut next = Consumer::after(&[&doomed]);
        producer.push(1).unwrap();
        assert!(panic::catch_unwind(move || doomed.pop_with(|_| fail())).is_err());
        assert_eq!((next.pop(), producer.push(2), next.pop()), (Some(1), Ok(()), Some(2)));
    });
}

#[test]
fn an_item_is_dropped_when_its_slot_is_reused_or_with_the_ring() {
    alone(|| {
        let tally = Tally::new(20);
        let (mut producer, mut consumer) = bounded(3);
        for id in 0..20 {
            match id % 2 {
                0 => producer.push(tally.item(id)).unwrap(),
                _ => assert_eq!(producer.push_many(&mut [tally.item(id)].into_iter()), 1),
            }
            assert_eq!(consumer.pop_with(|item| item.id()), Some(id));
            assert!((0..20).map(|old| usize::from(old + 3 <= id)).eq(tally.counts()));
        }
        drop((producer, consumer));
        tally.assert_each_dropped_once();
    });
}

#[test]
fn an_old_item_that_panics_in_its_drop_does_so_after_the_new_one_is_published() {
    alone(|| {
        let tally = Tally::new(6);
        let (mut producer, mut consumer) = bounded(3);
        let mut ids = Vec::new();
        let old = [tally.item(0).panicking(), tally.item(1).panicking(), tally.item(2)];
        _ = producer.push_many(&mut old.into_iter());
        consumer.pop_each(3, |item| ids.push(item.id()));

        let mut batch = [tally.item(4), tally.item(5)].into_iter();
        panic_message(|| producer.push(tally.item(3)));
        panic_message(|| producer.push_many(&mut batch));
        assert_eq!((consumer.len(), batch.len()), (2, 1));
        assert_eq!(producer.push_many(&mut batch), 1);
        consumer.pop_each(3, |item| ids.push(item.id()));
        assert_eq!(ids, [0, 1, 2, 3, 4, 5]);
        drop((producer, consumer));
        tally.assert_each_dropped_once();
    });
}

#[test]
fn a_reader_may_use_the_other_ends_of_its_ring() {
    alone(|| {
        let (mut producer, mut consumer) = bounded(2);
        producer.push(String::from("kept")).unwrap();
        consumer.pop_each(1, |item| {
            let mut other = producer.subscribe();
            assert_eq!(producer.push(String::from("fits")), Ok(()));
            assert_eq!(other.pop().as_deref(), Some("fits"));
            drop(other);
            assert!(producer.push(String::from("would overwrite")).is_err());
            assert_eq!(item, "kept");
        });
        assert_eq!(consumer.pop().as_deref(), Some("fits"));
    });
}

#[test]
fn every_consumer_is_lent_the_same_aligned_item() {
    #[repr(align(256))]
    struct Aligned;
    alone(|| {
        let (mut producer, mut first) = bounded(3);
        let mut second = first.clone();
        for id in 0..7_u8 {
            assert!(producer.push((id, Aligned)).is_ok());
            let address = |item: &(u8, Aligned)| ptr::from_ref(item).addr();
            let seen = first.pop_with(address).unwrap();
            assert_eq!((second.pop_with(address), seen % 256), (Some(seen), 0));
        }
    });
}

#[test]
fn a_forgotten_consumer_only_keeps_the_ring_full() {
    // The ring stays reachable, so that no leak detector minds.
    static KEPT: std::sync::Mutex<Option<mem::ManuallyDrop<Consumer<u8>>>> =
        std::sync::Mutex::new(None);
    alone(|| {
        let (mut producer, mut consumer) = bounded(2);
        *KEPT.lock().unwrap() = Some(mem::ManuallyDrop::new(consumer.clone()));
        assert_eq!(producer.push_slice(&[1, 2, 3]), 2);
        assert_eq!((consumer.pop_each(3, |_| ()), producer.push(3)), (2, Err(3)));
    });
}

#[test]
fn stages_must_be_given_and_be_of_one_ring() {
    alone(|| {
        let ((_, one), (_, other)) = (bounded::<u8>(1), bounded(1));
        assert!(panic_message(|| Consumer::<u8>::after(&[])).contains("at least one stage"));
        assert!(panic_message(|| Consumer::after(&[&one, &other])).contains("different rings"));
    });
}

#[test]
fn a_stage_is_disconnected_only_when_nothing_more_can_reach_it() {
    alone(|| {
        let (mut producer, mut first) = bounded(2);
        let second = Consumer::after(&[&first]);
        let mut third = Consumer::after(&[&second]);
        assert_eq!(producer.push_slice(&[1, 2]), 2);
        drop((producer, second));
        assert_eq!((first.pop(), third.pop(), third.pop()), (Some(1), Some(1), None));
        assert!(!third.is_disconnected());
        drop(first);
        assert!(third.is_disconnected());
        assert_eq!((third.pop(), third.pop()), (Some(2), None));
    });
}

#[test]
fn no_push_or_pop_allocates_or_frees_among_stages_that_have_left() {
    alone(|| {
        let (mut producer, mut first) = bounded(3);
        let second = Consumer::after(&[&first]);
        let mut third = Consumer::after(&[&first, &second]);
        let mut out = Vec::with_capacity(2);
        drop(second);
        let calls = calls_during(|| {
            for _ in 0..10 {
                assert_eq!((producer.push_slice(&[1, 2]), first.pop_each(2, |_| ())), (2, 2));
                assert_eq!((producer.len(), third.pop_many(&mut out, 2)), (2, 2));
                out.clear();
            }
        });
        assert_eq!(calls, 0);
    });
}

#[test]
fn departed_ends_cost_neither_memory_nor_time() {
    let crowd = scaled(10_000);
    alone(|| {
        let (mut producer, mut consumer) = bounded(1);
        let mut quickest_lap = |producer: &mut Producer<u8>| {
            let lap = |_| {
                let start = Instant::now();
                assert_eq!((producer.push(1), consumer.pop()), (Ok(()), Some(1)));
                start.elapsed().as_nanos()
            };
            (0..scaled(1000)).map(lap).min().unwrap()
        };
        let before = quickest_lap(&mut producer);
        let kept = kept_during(|| {
            let ends = Vec::from_iter((0..crowd).map(|_| (producer.clone(), producer.subscribe())));
            let mut stage = producer.subscribe();
            for _ in 0..crowd {
                stage = Consumer::after(&[&stage, &stage]);
            }
            drop(ends);
        });
        assert_eq!(kept, 0);
        assert!(quickest_lap(&mut producer) <= 10 * before + 1000);
    });
}

/// Each item that is displaced makes room for another, as a consumer that keeps up would.
#[test]
fn a_batch_push_ends_after_a_lap_though_there_is_room_again() {
    struct Popping;
    impl Drop for Popping {
        fn drop(&mut self) {
            let mut consumer = CONSUMER.take();
            consumer.as_mut().and_then(|consumer| consumer.pop_with(|_| ()));
            CONSUMER.set(consumer);
        }
    }
    thread_local!(static CONSUMER: Cell<Option<Consumer<Popping>>> = const { Cell::new(None) });
    alone(|| {
        let (mut producer, mut consumer) = bounded(4);
        let mut items = Vec::from_iter((0..100).map(|_| Popping)).into_iter();
        assert_eq!(producer.push_many(&mut items), 4);
        assert_eq!(consumer.pop_with(|_| ()), Some(()));
        CONSUMER.set(Some(consumer));
        let pushed = producer.push_many(&mut items);
        drop(CONSUMER.take());
        assert_eq!(pushed, 4);
    });
}
