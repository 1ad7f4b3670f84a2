//! A thread on its way to sleep sees a task, or is seen by the thread that pushes it.

use crate::script::{FIFO, LIFO};
use loom::sync::atomic::Ordering::{Relaxed, SeqCst};
use loom::sync::atomic::{AtomicBool, fence};
use ringway_deque::{Injector, Worker};
use ringway_modelkit::{Item, Search, race2};

fn assert_no_lost_wake(push: impl FnOnce(Item), finds_nothing: impl FnOnce() -> bool) {
    let sleepy = AtomicBool::new(false);
    let push_and_look = || {
        push(Item::new(0));
        fence(SeqCst);
        sleepy.load(Relaxed)
    };
    let announce_and_look = || {
        sleepy.store(true, Relaxed);
        finds_nothing()
    };
    let (wakes, sleeps) = race2(push_and_look, announce_and_look);
    assert!(wakes || !sleeps, "a thread sleeps beside a task");
}

#[test]
fn nobody_sleeps_beside_a_task_in_a_deque() {
    for (flavor, steals) in [(FIFO, false), (FIFO, true), (LIFO, true)] {
        Search::preemptions(2).check(move || {
            let worker = flavor();
            let stealer = worker.stealer();
            let look = || if steals { stealer.steal().is_empty() } else { stealer.is_empty() };
            assert_no_lost_wake(|task| worker.push(task), look);
        });
    }
}

#[test]
fn nobody_sleeps_beside_a_task_in_an_injector() {
    for call in 0..3 {
        Search::preemptions(2).check(move || {
            let (injector, own) = (Injector::new(), Worker::new_lifo());
            let look = || match call {
                0 => injector.is_empty(),
                1 => injector.steal().is_empty(),
                _ => injector.steal_batch(&own).is_empty(),
            };
            assert_no_lost_wake(|task| injector.push(task), look);
        });
    }
}
