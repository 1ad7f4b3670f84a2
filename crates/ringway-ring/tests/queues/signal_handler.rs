//! `lockfree` in a signal handler that interrupts a call on the same queue.

use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::thread;
use std::time::Duration;

use ringway_ring::lockfree::Queue;
use ringway_testkit::ledger::{assert_exactly_once, id};
use ringway_testkit::scale::scaled;
use ringway_testkit::signal::Target;
use ringway_testkit::threads::{check_peers, job, together};
use ringway_testkit::watchdog::alone;

const CAPACITY: usize = 4;
const SIGNALS: usize = scaled(500);
/// More than a lap, so that the handler overtakes the call that it interrupts.
const ITEMS_PER_SIGNAL: usize = 2 * CAPACITY + 1;

/// What the handler keeps, all in atomics that are allocated up front.
struct Handler {
    popped: Vec<AtomicU64>,
    passed: AtomicUsize,
    stuck: AtomicBool,
}

impl Handler {
    /// The interrupted thread has at most one item or slot, so every call here must succeed.
    fn run(&self, queue: &Queue<u64>) {
        let first = self.passed.load(Relaxed);
        for (number, popped) in self.popped.iter().enumerate().skip(first).take(ITEMS_PER_SIGNAL) {
            match queue.push(id(1, number)).ok().and_then(|()| queue.pop()) {
                Some(item) => popped.store(item, Relaxed),
                None => self.stuck.store(true, Relaxed),
            }
            self.passed.store(number + 1, Relaxed);
        }
    }
}

#[test]
#[cfg_attr(miri, ignore = "Miri has no signals")]
fn a_handler_moves_items_past_the_call_that_it_interrupts() {
    alone(|| {
        let queue = Queue::new(CAPACITY);
        let total = SIGNALS * ITEMS_PER_SIGNAL;
        let handler = Handler {
            popped: (0..total).map(|_| AtomicU64::new(0)).collect(),
            passed: AtomicUsize::new(0),
            stuck: AtomicBool::new(false),
        };
        let (target, finished) = (Target::default(), AtomicBool::new(false));
        let mut popped = Vec::new();
        let push_and_pop = || {
            while !finished.load(SeqCst) {
                queue.push(id(0, popped.len())).expect("there is room");
                popped.push(queue.pop().expect("a false empty"));
                check_peers();
            }
        };
        together([
            // SAFETY: the handler uses only the queue and atomics, and this thread runs until the
            // other has sent its last signal.
            job(|| unsafe { target.serve(&|| handler.run(&queue), push_and_pop) }),
            job(|| {
                while handler.passed.load(Relaxed) < total {
                    target.interrupt();
                    thread::sleep(Duration::from_micros(20));
                }
                finished.store(true, SeqCst);
            }),
        ]);

        assert!(!handler.stuck.into_inner(), "the handler could not move an item");
        let by_handler = handler.popped.into_iter().map(AtomicU64::into_inner);
        assert_exactly_once(&[popped.len(), total], &[popped, by_handler.collect()]);
        assert_eq!(queue.pop(), None);
    });
}
