//! No call on a bounded queue allocates, frees or enters the kernel.

use std::hint::black_box;

use crate::allocator::calls_during;
use crate::queue::{Ends, Feature, Profile, Subject};
use crate::scale::scaled;
use crate::threads::{job, together, wait_until};

/// Returns a closure that makes every call that the queue has, when it is empty, full and between.
/// All that the closure needs is allocated here.
fn every_call(profile: Profile, (mut producer, mut consumer): Ends<'static, u64>) -> impl FnMut() {
    const ROUNDS: usize = scaled(100);
    let mut supply = vec![0; 20 * ROUNDS].into_iter();
    let mut out = Vec::with_capacity(4);
    move || {
        for _ in 0..ROUNDS {
            assert_eq!(producer.push(1), Ok(()));
            assert_eq!(producer.push_strict(2), Ok(()));
            assert_eq!(producer.push_slice(&[3; 3]), 3);
            assert_eq!(producer.push_many(&mut supply), 5);
            assert_eq!((producer.push(4), producer.push_strict(5)), (Err(4), Err(5)));
            if profile.has(Feature::StrictPush) {
                assert_eq!(producer.force_push(6), Some(1));
            }
            if profile.has(Feature::Peek) {
                assert_eq!(consumer.peek(), Some(&1));
            }
            black_box((producer.status(), consumer.status()));
            assert!(consumer.pop().is_some() && consumer.pop_strict().is_some());
            out.clear();
            assert_eq!(consumer.pop_many(&mut out, 4), 4);
            assert_eq!(consumer.pop_slice(&mut [0; 8]), 4);
            assert_eq!((consumer.pop(), consumer.pop_strict()), (None, None));
            // Starts the next round one slot further on.
            assert_eq!((producer.push(7), consumer.pop()), (Ok(()), Some(7)));
        }
    }
}

/// Under the counting allocator.
pub fn no_call_allocates_or_frees<S: Subject>() {
    let mut calls = every_call(S::PROFILE, S::open(10));
    assert_eq!(calls_during(&mut calls), 0);
}

/// A batch pop takes what is ready and returns, however fast a producer refills the ring.
pub fn a_batch_pop_never_exceeds_the_capacity<S: Subject>() {
    const CAPACITY: usize = 1000;
    const ITEMS: usize = scaled(100_000);
    let (mut producer, mut consumer) = S::open::<u64>(CAPACITY);
    let refill = || {
        for _ in 0..ITEMS {
            wait_until(|| producer.push(0).is_ok());
        }
    };
    let drain = || {
        let mut out = Vec::with_capacity(ITEMS);
        wait_until(|| {
            let popped = consumer.pop_many(&mut out, usize::MAX);
            assert!(popped <= CAPACITY, "{popped} items came from a ring of {CAPACITY}");
            out.len() == ITEMS
        });
    };
    together([job(refill), job(drain)]);
}

/// A batch push returns too, however fast a consumer drains the ring.
pub fn a_batch_push_never_exceeds_the_capacity<S: Subject>() {
    const CAPACITY: usize = 3;
    const ITEMS: usize = scaled(20_000);
    let (mut producer, mut consumer) = S::open::<u64>(CAPACITY);
    let fill = || {
        let mut left = &vec![0; ITEMS][..];
        wait_until(|| {
            let pushed = producer.push_slice(left);
            assert!(pushed <= CAPACITY, "{pushed} items went into a ring of {CAPACITY}");
            left = &left[pushed..];
            left.is_empty()
        });
    };
    let drain = || (0..ITEMS).for_each(|_| wait_until(|| consumer.pop().is_some()));
    together([job(fill), job(drain)]);
}

/// In a child process that any system call kills.
#[cfg(target_os = "linux")]
pub fn no_call_enters_the_kernel<S: Subject>() {
    let prepare = || every_call(S::PROFILE, S::open(10));
    assert!(!crate::seccomp::makes_system_call(prepare));
}

/// Nor does a plain call yield or sleep when it loses a race to another thread.
#[cfg(target_os = "linux")]
pub fn no_contended_call_enters_the_kernel<S: Subject>() {
    use crate::queue::{Consumer, Producer};

    type Holder = (Option<Producer<'static, u64>>, Option<Consumer<'static, u64>>);
    fn hammer((producer, consumer): &mut Holder) {
        for _ in 0..20_000 {
            if let Some(producer) = producer {
                black_box((producer.push(1).is_ok(), producer.push_slice(&[2; 2])));
            }
            if let Some(consumer) = consumer {
                black_box((consumer.pop(), consumer.pop_slice(&mut [0; 2])));
            }
        }
    }

    for confined_side in 0..2 {
        let prepare = || {
            let (producer, consumer) = S::open(10);
            let (more_producers, more_consumers) = (producer.try_clone(), consumer.try_clone());
            let mut holders = [(Some(producer), more_consumers), (more_producers, Some(consumer))];
            holders.swap(0, confined_side);
            let [mut confined, mut rival] = holders;
            // The rival ends with the child process.
            std::thread::spawn(move || {
                loop {
                    hammer(&mut rival);
                }
            });
            move || hammer(&mut confined)
        };
        assert!(!crate::seccomp::makes_system_call(prepare));
    }
}
