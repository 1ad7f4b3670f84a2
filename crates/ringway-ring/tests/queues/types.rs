//! What the rings' types are like, whatever their items.

use std::panic::{RefUnwindSafe, UnwindSafe};

use ringway_ring::{lockfree, mpmc, mpsc, spsc};
use ringway_testkit::allocator::{calls_during, kept_during};
use ringway_testkit::scale::padded;
use ringway_testkit::watchdog::alone;
use static_assertions::assert_impl_all;

#[test]
fn every_ring_is_unwind_safe() {
    /// Has neither trait.
    type T = Box<dyn FnOnce() + Send>;
    macro_rules! all_are {
        ($($ring:ty,)*) => { $(assert_impl_all!($ring: UnwindSafe, RefUnwindSafe);)* };
    }
    all_are! {
        spsc::Producer<T>, spsc::Consumer<T>, spsc::IntoIter<T>, spsc::Static<T, 3>,
        spsc::StaticProducer<'static, T, 3>, spsc::StaticConsumer<'static, T, 3>,
        mpsc::Producer<T>, mpsc::Consumer<T>, mpsc::IntoIter<T>, mpsc::Static<T, 3>,
        mpsc::StaticProducer<'static, T, 3>, mpsc::StaticConsumer<'static, T, 3>,
        mpmc::Queue<T>, mpmc::Static<T, 3>, mpmc::IntoIter<T>,
        lockfree::Queue<T>, lockfree::IntoIter<T>,
    }
}

#[test]
fn a_tiny_queue_is_cheap_to_embed() {
    assert!(size_of::<mpmc::Queue<u64>>() <= padded(360) && align_of::<mpmc::Queue<u64>>() <= 8);
    alone(|| {
        let mut queue = None;
        let make = || queue = Some(std::hint::black_box(mpmc::Queue::<u64>::new(2)));
        assert!(kept_during(make) <= 32);
        assert_eq!(calls_during(|| drop(queue)), 1);
    });
}
