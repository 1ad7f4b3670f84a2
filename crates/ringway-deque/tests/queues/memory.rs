//! What a deque holds on to.

use ringway_deque::{Injector, Worker};
use ringway_testkit::allocator::{calls_during, kept_during, live_bytes};
use ringway_testkit::scale::scaled;
use ringway_testkit::watchdog::alone;

use crate::{FLAVORS, drain};

/// The largest ring that is kept, its receipts, and the deque's header.
const AT_REST: usize = 38 << 10;
const PEAK: usize = scaled(300_000);

/// The bytes that a deque of either flavour holds after a peak and then `ebb`.
fn assert_at_rest_after(ebb: impl Fn(&Worker<u64>)) {
    alone(|| {
        for flavor in FLAVORS {
            let mut kept = None;
            let bytes = kept_during(|| {
                let worker = kept.insert(flavor.worker());
                (0..PEAK as u64).for_each(|id| worker.push(id));
                ebb(worker);
            });
            assert!(bytes < AT_REST, "a {flavor:?} deque still holds {bytes} bytes");
        }
    });
}

fn steal_all(worker: &Worker<u64>) {
    let stealer = worker.stealer();
    while stealer.steal().is_success() {}
}

#[test]
fn a_peak_goes_back_as_the_owner_pops_though_a_task_remains() {
    assert_at_rest_after(|worker| assert_eq!(drain(worker).take(PEAK - 1).count(), PEAK - 1));
}

#[test]
fn a_peak_that_thieves_took_goes_back_at_the_next_pop() {
    assert_at_rest_after(|worker| {
        steal_all(worker);
        assert_eq!(worker.pop(), None);
    });
}

#[test]
fn a_peak_goes_back_at_the_next_pop_though_the_thieves_left_some() {
    for left in [1, 2, 10] {
        assert_at_rest_after(|worker| {
            let stealer = worker.stealer();
            (left..PEAK).for_each(|_| assert!(stealer.steal().is_success()));
            assert!(worker.pop().is_some());
            assert_eq!(worker.len(), left - 1);
        });
    }
}

#[test]
#[cfg_attr(miri, ignore = "needs many items")]
fn a_peak_goes_back_though_the_owner_never_pops() {
    assert_at_rest_after(|worker| {
        for id in 0..20_000 {
            steal_all(worker);
            worker.push(id);
        }
    });
}

#[test]
fn a_peak_goes_back_when_the_owner_leaves_and_the_rest_with_the_last_thief() {
    alone(|| {
        let leave = || {
            let worker = Worker::new_lifo();
            (0..PEAK as u64).for_each(|id| worker.push(id));
            steal_all(&worker);
            worker.stealer()
        };
        let mut stealer = None;
        assert!(kept_during(|| stealer = Some(leave())) < AT_REST);
        assert_eq!(kept_during(|| drop(leave())), 0);
    });
}

#[test]
#[cfg_attr(miri, ignore = "needs megabytes")]
fn a_peak_of_big_tasks_goes_back_to_two_slots() {
    const SIZE: usize = 32 << 10;
    alone(|| {
        for peak in [3, 5, 40] {
            let mut kept = None;
            let bytes = kept_during(|| {
                let worker = kept.insert(Worker::new_lifo());
                (0..peak).for_each(|_| worker.push([0_u8; SIZE]));
                assert_eq!(drain(worker).count(), peak);
            });
            assert!(bytes < 3 * SIZE, "{bytes} bytes after a peak of {peak}");
        }
    });
}

#[test]
fn a_deque_in_light_use_is_small() {
    alone(|| {
        let mut kept = None;
        let bytes = kept_during(|| {
            let worker = kept.insert(Worker::new_fifo());
            for id in 0..scaled(10_000) as u64 {
                worker.push(id);
                steal_all(worker);
            }
        });
        assert!(bytes < 1200, "{bytes} bytes");
    });
}

#[test]
fn bursts_that_fit_the_kept_ring_do_not_allocate() {
    alone(|| {
        for flavor in FLAVORS {
            let (worker, thief) = (flavor.worker::<u64>(), flavor.worker());
            let stealer = worker.stealer();
            let burst = || {
                (0..scaled(2000) as u64).for_each(|id| worker.push(id));
                for _ in 0..scaled(20) {
                    assert!(stealer.steal_batch(&thief).is_success());
                }
                assert_eq!(drain(&worker).chain(drain(&thief)).count(), scaled(2000));
            };
            (0..4).for_each(|_| burst());
            assert_eq!(calls_during(|| (0..20).for_each(|_| burst())), 0);
        }
    });
}

#[test]
#[cfg_attr(miri, ignore = "needs many items")]
fn a_huge_batch_from_an_injector_leaves_nothing_in_the_worker() {
    alone(|| {
        let (injector, worker) = (Injector::new(), Worker::new_lifo());
        (0..PEAK as u64).for_each(|id| injector.push(id));
        assert!(injector.steal_batch_with_limit(&worker, usize::MAX).is_success());
        assert_eq!(drain(&worker).count(), PEAK / 2);
        drop(injector);

        let before = live_bytes();
        drop(worker);
        let freed = before.saturating_sub(live_bytes());
        assert!(freed < 4 * AT_REST, "the worker held {freed} bytes");
    });
}
