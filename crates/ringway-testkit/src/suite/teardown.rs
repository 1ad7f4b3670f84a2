//! What happens when ends, queues and threads go away.

use std::cell::RefCell;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, LazyLock};
use std::thread;

use super::sequential::BEYOND_A_LAP;
use crate::drops::{Tally, Tracked, panic_message};
use crate::queue::{Ends, Feature, Subject};
use crate::scale::{INSTRUMENTED, scaled};
use crate::threads::{job, together};

/// Enough items to fill a ring of 3, or to span blocks.
fn backlog<S: Subject>() -> usize {
    if S::PROFILE.has(Feature::Bounded) || cfg!(miri) { 3 } else { 2 * BEYOND_A_LAP }
}

/// A queue that holds `items`, after `offset` others have passed through it.
fn holding<S: Subject>(offset: usize, items: Vec<Tracked<'_>>) -> Ends<'_, Tracked<'_>> {
    static PASSING: LazyLock<Tally> = LazyLock::new(|| Tally::new(1));
    let (mut producer, mut consumer) = S::open_const::<_, 3>();
    for _ in 0..offset {
        producer.push(PASSING.item(0)).unwrap();
        consumer.pop().unwrap();
    }
    let count = items.len();
    assert_eq!(producer.push_many(&mut items.into_iter()), count);
    (producer, consumer)
}

/// Queued items stay alive until the last end goes, and are dropped then, not by a collector later.
pub fn leftovers_drop_once_with_the_last_end<S: Subject>() {
    for offset in 0..8 {
        let tally = Tally::new(backlog::<S>());
        let (producer, mut consumer) = holding::<S>(offset, tally.items());
        let popped = offset % 3;
        (0..popped).for_each(|id| assert_eq!(consumer.pop().unwrap().id(), id));
        if offset % 2 == 0 {
            drop(producer);
            assert_eq!(tally.total(), popped);
            drop(consumer);
        } else {
            drop(consumer);
            assert_eq!(tally.total(), popped);
            drop(producer);
        }
        tally.assert_each_dropped_once();
    }
}

/// When the second item panics as its queue or iterator is dropped, every item still drops once.
pub fn a_panicking_drop_spares_the_other_items<S: Subject>() {
    for offset in 0..6 {
        let tally = Tally::new(backlog::<S>());
        let arm = |id| {
            if id == 1 { tally.item(id).panicking() } else { tally.item(id) }
        };
        let (producer, consumer) = holding::<S>(offset, (0..backlog::<S>()).map(arm).collect());
        drop(producer);
        match offset % 2 {
            0 => panic_message(|| drop(consumer)),
            _ => panic_message(|| consumer.into_first(0)),
        };
        tally.assert_each_dropped_once();
    }
}

/// `into_iter` yields the queued items, oldest first, and drops those that nobody asks for.
pub fn into_iter_yields_in_order_and_drops_the_rest<S: Subject>() {
    let backlog = backlog::<S>();
    for count in [0, 2, usize::MAX] {
        let tally = Tally::new(backlog);
        let (producer, consumer) = holding::<S>(2, tally.items());
        drop(producer);
        let taken = consumer.into_first(count);
        assert!(taken.iter().map(Tracked::id).eq(0..count.min(backlog)));
        assert_eq!(tally.total(), backlog - taken.len());
        drop(taken);
        tally.assert_each_dropped_once();
    }
}

/// An end is disconnected once every end of the other side is gone, and goes on working.
pub fn each_side_sees_the_other_leave<S: Subject>() {
    let (mut producer, mut consumer) = S::open::<u64>(3);
    producer.push(1).unwrap();
    for end in [producer.try_clone(), Some(producer)].into_iter().flatten() {
        assert_eq!(consumer.status().is_disconnected, Some(false));
        drop(end);
    }
    assert_eq!(consumer.status().is_disconnected, Some(true));
    assert_eq!((consumer.pop(), consumer.pop()), (Some(1), None));

    let (mut producer, consumer) = S::open::<u64>(3);
    for end in [consumer.try_clone(), Some(consumer)].into_iter().flatten() {
        assert_eq!(producer.status().is_disconnected, Some(false));
        drop(end);
    }
    assert_eq!(producer.status().is_disconnected, Some(true));
    assert_eq!(producer.push(1), Ok(()));
}

/// The first pushes race the consumer's drop, and either thread may be the one that cleans up.
pub fn racing_ends_drop_each_item_once<S: Subject>() {
    for _ in 0..scaled(100) {
        let tally = Tally::new(3);
        let mut items = tally.items().into_iter();
        let (mut producer, mut consumer) = S::open_const::<_, 3>();
        together([
            job(move || assert_eq!(producer.push_many(&mut items), 3)),
            job(move || drop(consumer.pop())),
        ]);
        tally.assert_each_dropped_once();
    }
}

/// A queue works while its thread exits, whether the thread-locals that the queue itself may use
/// are destroyed before or after the user's.
pub fn works_in_a_thread_local_destructor<S: Subject>() {
    struct Parting(Ends<'static, u64>, Arc<AtomicUsize>);
    impl Drop for Parting {
        fn drop(&mut self) {
            self.1.store(round_trips(&mut self.0), Relaxed);
        }
    }
    thread_local!(static PARTING: RefCell<Option<Parting>> = const { RefCell::new(None) });

    const TRIPS: usize = if cfg!(miri) { 10 } else { 3 * BEYOND_A_LAP };
    fn round_trips((producer, consumer): &mut Ends<'_, u64>) -> usize {
        let returns = |&id: &u64| producer.push(id).is_ok() && consumer.pop() == Some(id);
        (0..TRIPS as u64).filter(returns).count()
    }

    for users_is_older in [false, true] {
        let completed = Arc::new(AtomicUsize::new(0));
        let report = Arc::clone(&completed);
        let thread = thread::spawn(move || {
            if users_is_older {
                PARTING.set(None);
            }
            let mut ends = S::open(3);
            assert_eq!(round_trips(&mut ends), TRIPS);
            PARTING.set(Some(Parting(ends, report)));
        });
        thread.join().unwrap();
        assert_eq!(completed.load(Relaxed), TRIPS);
    }
}

/// A chain of about a thousand blocks, or a million nodes, is dropped on a small stack.
pub fn dropping_a_long_queue_does_not_recurse<S: Subject>() {
    let (mut producer, consumer) = S::open::<u64>(0);
    let batch = vec![0; scaled(1000)];
    for _ in 0..batch.len() {
        producer.push_slice(&batch);
    }
    assert_eq!(consumer.status().len, batch.len().pow(2));
    let stack = if INSTRUMENTED { 1 << 20 } else { 32 << 10 };
    let thread = thread::Builder::new().stack_size(stack);
    let dropping = thread.spawn(move || drop((producer, consumer)));
    dropping.unwrap().join().unwrap();
}
