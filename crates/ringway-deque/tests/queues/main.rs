//! The conformance suite for the deques and the injector, and the tests of what only they have.
#![cfg(not(ringway_loom))]

mod calls;
mod memory;
#[cfg(unix)]
mod stall;
mod stress;
mod types;

use ringway_deque::{Steal, Worker};
use ringway_testkit::allocator::Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Flavor {
    Fifo,
    Lifo,
}

const FLAVORS: [Flavor; 2] = [Flavor::Fifo, Flavor::Lifo];

impl Flavor {
    fn worker<T>(self) -> Worker<T> {
        match self {
            Self::Fifo => Worker::new_fifo(),
            Self::Lifo => Worker::new_lifo(),
        }
    }
}

fn drain<T>(worker: &Worker<T>) -> impl Iterator<Item = T> {
    std::iter::from_fn(|| worker.pop())
}

/// The answer of a steal that no other call can get in the way of.
#[track_caller]
fn undisturbed<T>(answer: Steal<T>) -> Option<T> {
    assert!(!answer.is_retry(), "`Retry` with no other call under way");
    answer.success()
}

/// The suite's checks, but for those that need a second producer. `stress` stands in for them.
macro_rules! deque_conformance {
    ($name:ident: $subject:ident) => {
        mod $name {
            type Subject = ringway_testkit::subjects::$subject;

            ringway_testkit::checks!(Always);
            ringway_testkit::checks!(FreedByLastEnd);
            ringway_testkit::checks!(LockFree);
            ringway_testkit::tests! {
                #[cfg_attr(miri, ignore = "needs many items")]
                memory::steady_traffic_levels_off,
                #[cfg_attr(miri, ignore = "needs many items")]
                memory::a_drained_backlog_is_given_back,
                teardown::dropping_a_long_queue_does_not_recurse,
            }
        }
    };
}

deque_conformance!(lifo_deque: LifoDeque);
deque_conformance!(fifo_deque: FifoDeque);

mod injector {
    type Subject = ringway_testkit::subjects::Injector;

    ringway_testkit::checks!(Always);
    ringway_testkit::checks!(Unbounded);
    ringway_testkit::checks!(ManyProducers);
    ringway_testkit::checks!(ManyConsumers);
    ringway_testkit::checks!(ClaimsSlots);
}
