//! What hazard pointers buy `HazardQueue`, and what threads that come and go cost it.

use std::cell::Cell;
use std::panic::{self, RefUnwindSafe, UnwindSafe};
use std::sync::{Barrier, mpsc};
use std::thread;

use ringway_testkit::allocator::{
    bytes_above, calls_during, kept_during, largest_during, live_bytes,
};
use ringway_testkit::scale::scaled;
use ringway_testkit::suite::memory::AT_REST;
use ringway_testkit::threads::{job, together};
use ringway_testkit::watchdog::alone;
use ringway_unbounded::michael_scott::{HazardIntoIter, HazardQueue, IntoIter, Queue};

/// A slab of `u64`s, and the number of its nodes.
const SLAB_BYTES: usize = 8 << 10;
const SLAB: usize = 256;

/// Passes `count` items through, one at a time.
fn pass(queue: &HazardQueue<u64>, count: usize) {
    for id in 0..count as u64 {
        queue.push(id);
        assert!(queue.pop().is_some());
    }
}

#[cfg(unix)]
mod frozen {
    use std::sync::atomic::Ordering::Relaxed;
    use std::sync::atomic::{AtomicBool, AtomicUsize};

    use ringway_testkit::queue::{Ends, Subject};
    use ringway_testkit::signal::Freezer;
    use ringway_testkit::subjects::{Hazard, MichaelScott};
    use ringway_testkit::threads::check_peers;

    use super::*;

    const LONG_HAUL: usize = scaled(10_000_000);
    /// Enough to take a queue that reclaims nothing past `AT_REST`.
    const SHORT_HAUL: usize = 40_000;

    fn another((producer, consumer): &Ends<'static, u64>) -> Ends<'static, u64> {
        (producer.try_clone().unwrap(), consumer.try_clone().unwrap())
    }

    /// Makes each kind of call, and moves `batch.len() + 1` items.
    fn work((producer, consumer): &mut Ends<'_, u64>, batch: &mut [u64]) {
        producer.push(0).unwrap();
        producer.push_slice(batch);
        assert!(consumer.status().len < 1000);
        assert_eq!(consumer.pop_slice(batch), batch.len());
        assert!(consumer.pop().is_some());
    }

    /// Has `threads` threads move `items` between them, and returns the most bytes that were live.
    fn haul(ends: &mut Ends<'static, u64>, threads: usize, items: usize) -> usize {
        let peak = &AtomicUsize::new(0);
        together((0..threads).map(|_| another(ends)).map(|mut ends| {
            job(move || {
                for _ in 0..items / threads / 200 {
                    work(&mut ends, &mut [0; 199]);
                    peak.fetch_max(live_bytes(), Relaxed);
                }
            })
        }));
        peak.load(Relaxed)
    }

    /// The most that a queue holds while a busy thread is frozen, each time somewhere new, for
    /// many short hauls and then a long one. The long one comes early if a freeze holds memory back.
    fn most_bytes_beside_a_frozen_thread<S: Subject>(freezes: usize) -> usize {
        let baseline = live_bytes();
        let (ends, peak) = (&mut S::open(0), &mut 0);
        let victim = &mut another(ends);
        let (freezer, finished) = (&Freezer::default(), &AtomicBool::new(false));
        let keep_busy = || {
            while !finished.load(Relaxed) {
                work(victim, &mut [0; 3]);
                check_peers();
            }
        };
        together([
            // SAFETY: this thread runs until the other has made its last `freeze`.
            job(|| unsafe { freezer.host(keep_busy) }),
            job(|| {
                for freeze in 1..=freezes {
                    let _frozen = freezer.freeze();
                    let before = live_bytes();
                    *peak = haul(ends, 1, SHORT_HAUL).max(*peak);
                    if freeze == freezes || bytes_above(before) > SHORT_HAUL * 16 {
                        *peak = haul(ends, 2, LONG_HAUL).max(*peak);
                        break;
                    }
                }
                finished.store(true, Relaxed);
            }),
        ]);
        *peak - baseline
    }

    #[test]
    #[cfg_attr(miri, ignore = "Miri has no signals")]
    fn a_frozen_thread_holds_back_little_under_hazards_and_everything_under_epochs() {
        alone(|| {
            let baseline = live_bytes();
            let hazards = most_bytes_beside_a_frozen_thread::<Hazard>(scaled(60));
            let epochs = most_bytes_beside_a_frozen_thread::<MichaelScott>(1000);
            println!("after {LONG_HAUL} items: {hazards} bytes, and {epochs} under epochs");
            // Let the collector catch up, so that it frees none of this during another test.
            let mut ends = MichaelScott::open(0);
            while bytes_above(baseline) > AT_REST {
                work(&mut ends, &mut [0]);
            }

            assert!(hazards < AT_REST, "hazard pointers hold {hazards} bytes");
            assert!(epochs > LONG_HAUL * 16, "epochs hold only {epochs} bytes");
        });
    }
}

#[test]
#[cfg_attr(miri, ignore = "needs many items")]
fn steady_traffic_reuses_slabs() {
    alone(|| {
        let queue = HazardQueue::new();
        assert!(largest_during(|| pass(&queue, 100 * SLAB)) >= SLAB_BYTES);
        let bytes = largest_during(|| pass(&queue, 100 * SLAB));
        assert!(bytes < SLAB_BYTES, "steady traffic allocates {bytes} bytes at once");
        assert_eq!(calls_during(|| pass(&queue, 100 * SLAB)), 0);
    });
}

#[test]
#[cfg_attr(miri, ignore = "needs many threads")]
fn steady_traffic_reuses_slabs_however_many_threads_have_hazards() {
    const THREADS: usize = 60;
    alone(|| {
        let (queue, meeting, calls) = (HazardQueue::new(), Barrier::new(THREADS + 1), &mut 0);
        // It stays alive, or the idle threads' hazards would hold back slabs that reuse its memory.
        let other = HazardQueue::new();
        let idle = || {
            pass(&other, 1);
            (0..2).for_each(|_| _ = meeting.wait());
        };
        together((0..THREADS).map(|_| job(idle)).chain([job(|| {
            meeting.wait();
            pass(&queue, 200 * SLAB);
            *calls = calls_during(|| pass(&queue, 1000 * SLAB));
            meeting.wait();
        })]));
        // Slabs that their hazards hold back make the queue grow by a few, once. A shelf that
        // overflowed would cost over a dozen calls in every scan.
        assert!(*calls < 100, "{calls} calls of the allocator, in some forty scans");
    });
}

#[test]
fn a_dropped_queue_leaves_nothing_although_hazards_are_on_it() {
    alone(|| {
        // The thread's own hazards stay, so they are made first.
        pass(&HazardQueue::new(), 1);
        for count in [0, 1, scaled(20 * SLAB)] {
            assert_eq!(kept_during(|| pass(&HazardQueue::new(), count)), 0);
        }
    });
}

#[test]
#[cfg_attr(miri, ignore = "needs many threads")]
fn threads_that_come_and_go_leave_nothing_behind() {
    /// Uses the queue while its thread exits.
    struct Parting(&'static HazardQueue<u64>);
    impl Drop for Parting {
        fn drop(&mut self) {
            pass(self.0, 3);
        }
    }
    thread_local!(static PARTING: Cell<Option<Parting>> = const { Cell::new(None) });
    static QUEUE: std::sync::LazyLock<HazardQueue<u64>> =
        std::sync::LazyLock::new(HazardQueue::new);

    // The queue's own thread-local is destroyed before the user's, or after it.
    let visit = |users_is_older| {
        if users_is_older {
            PARTING.set(None);
        }
        pass(&QUEUE, 20);
        PARTING.set(Some(Parting(&QUEUE)));
    };
    alone(|| {
        let churn = |threads| {
            for index in 0..threads {
                thread::spawn(move || visit(index % 2 == 0)).join().unwrap();
            }
        };
        churn(200);
        let baseline = live_bytes();
        // One seat that was never given back would cost 128 bytes, and its hazards far more.
        churn(scaled(2000));
        let bytes = bytes_above(baseline);
        assert!(bytes < 100 << 10, "{bytes} bytes are left");
    });
}

#[test]
#[cfg_attr(miri, ignore = "needs many threads")]
fn an_idle_thread_holds_a_few_slabs_until_it_exits() {
    // More than one table seats.
    const THREADS: usize = 150;
    alone(|| {
        let baseline = live_bytes();
        let (queue, dismissed) = (&HazardQueue::new(), &Barrier::new(THREADS + 1));
        let held = thread::scope(|scope| {
            let visit = |_| {
                let (report, reported) = mpsc::sync_channel(1);
                let thread = scope.spawn(move || {
                    pass(queue, 2 * SLAB);
                    report.send(()).unwrap();
                    dismissed.wait();
                });
                reported.recv().unwrap();
                thread
            };
            let threads = Vec::from_iter((0..THREADS).map(visit));
            pass(queue, 200 * SLAB);
            let held = bytes_above(baseline);
            dismissed.wait();
            threads.into_iter().for_each(|thread| thread.join().unwrap());
            held
        });
        let allowed = THREADS * SLAB_BYTES..THREADS * 9 * SLAB_BYTES;
        assert!(allowed.contains(&held), "{THREADS} idle threads hold {held} bytes");

        pass(queue, 20 * SLAB);
        let left = bytes_above(baseline);
        assert!(left < AT_REST / 2, "{left} bytes are left");
    });
}

#[test]
fn threads_move_among_more_queues_than_they_have_hazards() {
    const ITEMS: usize = scaled(10_000);
    alone(|| {
        let queues = &[(); 9].map(|()| HazardQueue::new());
        let mut arrived = [Vec::new(), Vec::new(), Vec::new()];
        together(arrived.iter_mut().enumerate().map(|(thread, arrived)| {
            job(move || {
                let relay = |item, queue: &HazardQueue<_>| {
                    queue.push(item);
                    queue.pop().expect("a false empty")
                };
                let ids = thread * ITEMS..(thread + 1) * ITEMS;
                arrived.extend(ids.map(|id| *queues.iter().fold(Box::new(id), relay)));
            })
        }));
        let mut arrived = arrived.concat();
        arrived.sort_unstable();
        assert!(arrived.into_iter().eq(0..3 * ITEMS));
    });
}

#[test]
fn it_collects_and_extends() {
    alone(|| {
        let mut queue: HazardQueue<_> = (0..300).collect();
        queue.extend(300..600);
        assert_eq!(format!("{queue:?}"), "HazardQueue { len: 600, .. }");
        assert!(queue.into_iter().eq(0..600));
        assert!(HazardQueue::<u8>::default().is_empty());
    });
}

#[test]
fn both_queues_cross_catch_unwind_whatever_their_items() {
    type Task<'a> = Box<dyn FnOnce() + Send + 'a>;
    fn is_unwind_safe<X: UnwindSafe + RefUnwindSafe>() {}
    is_unwind_safe::<(Queue<&mut Cell<u8>>, HazardQueue<&mut Cell<u8>>)>();
    is_unwind_safe::<(IntoIter<Task<'_>>, HazardIntoIter<Task<'_>>)>();

    alone(|| {
        let (epochs, hazards) = (Queue::<Task<'_>>::new(), HazardQueue::<Task<'_>>::new());
        for _ in 0..2 {
            epochs.push(Box::new(|| panic::resume_unwind(Box::new(()))));
            hazards.push(Box::new(|| panic::resume_unwind(Box::new(()))));
        }
        assert!(panic::catch_unwind(|| epochs.pop().unwrap()()).is_err());
        assert!(panic::catch_unwind(|| hazards.pop().unwrap()()).is_err());
        assert_eq!((epochs.len(), hazards.len()), (1, 1));
    });
}
