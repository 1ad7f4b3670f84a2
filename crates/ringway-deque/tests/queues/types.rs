//! Auto traits, and tasks that borrow.

use std::cell::Cell;
use std::marker::PhantomPinned;
use std::panic::{RefUnwindSafe, UnwindSafe};

use ringway_deque::{Injector, Stealer, Worker};
use ringway_testkit::assert_follows_items;
use ringway_testkit::watchdog::alone;
use static_assertions::{assert_impl_all, assert_not_impl_any};

use crate::drain;

type Closure = Box<dyn FnOnce() + Send>;

assert_impl_all!(Worker<Closure>: UnwindSafe, RefUnwindSafe);
assert_impl_all!(Stealer<Closure>: UnwindSafe, RefUnwindSafe, Clone);
assert_impl_all!(Injector<Closure>: UnwindSafe, RefUnwindSafe, Default);
assert_impl_all!(Worker<PhantomPinned>: Unpin);
assert_impl_all!(Stealer<PhantomPinned>: Unpin);
assert_impl_all!(Injector<Cell<u8>>: Sync);
assert_not_impl_any!(Worker<u8>: Sync, Clone);

#[test]
fn handles_cross_threads_only_if_their_tasks_may() {
    assert_follows_items!(Worker<T>);
    assert_follows_items!(Stealer<T>);
    assert_follows_items!(Injector<T>);
}

#[test]
fn tasks_may_borrow_from_the_stack() {
    alone(|| {
        let mut counts = [0; 200];
        let (injector, worker) = (Injector::new(), Worker::new_lifo());
        counts.iter_mut().for_each(|count| injector.push(count));
        while injector.steal_batch(&worker).is_success() {}
        drain(&worker).for_each(|count| *count += 1);
        drop((injector, worker));
        assert_eq!(counts, [1; 200]);
    });
}
