//! The calls and traits that the conformance suite does not know.

use std::cell::Cell;
use std::collections::VecDeque;
use std::panic::{RefUnwindSafe, UnwindSafe};

use ringway_primitives::internal::Stop;
use ringway_testkit::scale::scaled;
use ringway_testkit::threads::{job, together};
use ringway_testkit::watchdog::alone;
use ringway_unbounded::{lanes, segmented::Queue};
use static_assertions::assert_impl_all;

type Awkward = (Box<dyn FnMut()>, &'static mut u8, Cell<u8>);

assert_impl_all!(Queue<Awkward>: UnwindSafe, RefUnwindSafe);
assert_impl_all!(lanes::Producer<Awkward>: UnwindSafe, RefUnwindSafe, Unpin);
assert_impl_all!(lanes::Consumer<Awkward>: UnwindSafe, RefUnwindSafe, Unpin);

#[test]
fn threads_race_to_make_the_first_push_to_a_static() {
    static QUEUE: Queue<usize> = Queue::new();
    alone(|| {
        together((0..4).map(|id| job(move || QUEUE.push(id))));
        let mut ids = Vec::new();
        QUEUE.pop_many(&mut ids, usize::MAX);
        ids.sort_unstable();
        assert_eq!(ids, [0, 1, 2, 3]);
    });
}

#[test]
fn exclusive_and_shared_calls_mix_even_as_the_queue_moves() {
    alone(|| {
        let (mut queue, mut model) = (Queue::new(), VecDeque::new());
        for id in 0..scaled(60_000) {
            // The backlog grows over several blocks and drains, again and again.
            let is_push = (id % 5 == 0) == (id / 7000 % 2 == 1);
            match (is_push, id % 3 == 0) {
                (true, true) => queue.push(Box::new(id)),
                (true, false) => queue.push_mut(Box::new(id)),
                (false, true) => assert_eq!(queue.pop().map(|id| *id), model.pop_front()),
                (false, false) => assert_eq!(queue.pop_mut().map(|id| *id), model.pop_front()),
            }
            model.extend(is_push.then_some(id));
            assert_eq!(queue.len(), model.len());
            queue = *std::hint::black_box(Box::new(queue));
        }
    });
}

#[test]
fn a_stopped_queue_refuses_pushes_and_delivers_the_rest_wherever_its_tail_is() {
    alone(|| {
        for count in 0..scaled(300) {
            let queue = Queue::from_iter(0..count);
            // SAFETY: the queue has no `force_push`.
            unsafe { queue.stop() };
            assert_eq!((queue.offer(7), queue.push_slice(&[7])), (Err(7), 0));
            assert_eq!(queue.len(), count);
            assert!(std::iter::from_fn(|| queue.pop_strict()).eq(0..count));
            assert!(queue.is_empty());
        }
    });
}

#[test]
fn len_stays_between_the_least_and_the_most_that_was_queued() {
    alone(|| {
        let queue = &Queue::from_iter([0; 3]);
        let rounds = scaled(200_000);
        together([
            job(move || (0..rounds).for_each(|_| queue.push(queue.pop().unwrap()))),
            job(move || (0..rounds).for_each(|_| assert!((1..=3).contains(&queue.len())))),
        ]);
    });
}
