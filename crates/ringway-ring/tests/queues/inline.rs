//! What only the `Static` rings do.

use std::mem;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use ringway_ring::{mpmc, mpsc, spsc};
use ringway_testkit::allocator::calls_during;
use ringway_testkit::assert_follows_items;
use ringway_testkit::drops::Tally;
use ringway_testkit::scale::scaled;
use ringway_testkit::threads::{job, together};
use ringway_testkit::watchdog::alone;

#[test]
fn rings_in_a_static_never_touch_the_allocator() {
    static SPSC: spsc::Static<u8, 2> = spsc::Static::new();
    static MPSC: mpsc::Static<u8, 2> = mpsc::Static::new();
    static MPMC: mpmc::Static<u8, 2> = mpmc::Static::new();
    let whole_lives = || {
        let (mut producer, consumer) = SPSC.split().unwrap();
        assert_eq!(producer.push_slice(&[1, 2, 3]), 2);
        assert!(consumer.into_iter().eq([1, 2]));

        let (producer, consumer) = MPSC.split().unwrap();
        assert_eq!(producer.clone().push_slice(&[1, 2, 3]), 2);
        assert!(consumer.into_iter().eq([1, 2]));

        assert_eq!(MPMC.push_slice(&[1, 2, 3]), 2);
        assert_eq!([MPMC.pop(), MPMC.pop(), MPMC.pop()], [Some(1), Some(2), None]);
    };
    alone(|| assert_eq!(calls_during(whole_lives), 0));
}

#[test]
fn one_of_several_racing_threads_gets_the_ends_for_good() {
    alone(|| {
        for _ in 0..scaled(50) {
            let (spsc, mpsc) = (spsc::Static::<u8, 1>::new(), mpsc::Static::<u8, 1>::new());
            let winners = [AtomicUsize::new(0), AtomicUsize::new(0)];
            let split = || {
                winners[0].fetch_add(spsc.split().iter().len(), Relaxed);
                winners[1].fetch_add(mpsc.split().iter().len(), Relaxed);
            };
            together([job(split), job(split)]);
            split();
            assert_eq!(winners.map(AtomicUsize::into_inner), [1, 1]);
        }
    });
}

#[test]
fn the_storage_drops_its_items_even_if_moved_and_its_ends_forgotten() {
    alone(|| {
        let tally = Tally::new(2);
        let rings = (spsc::Static::<_, 3>::new(), mpsc::Static::<_, 3>::new());
        let (mut spsc_ends, mpsc_ends) = (rings.0.split().unwrap(), rings.1.split().unwrap());
        spsc_ends.0.push(tally.item(0)).unwrap();
        mpsc_ends.0.push(tally.item(1)).unwrap();
        mem::forget((spsc_ends, mpsc_ends));
        let moved = Box::new(rings);
        assert_eq!(tally.total(), 0);
        drop(moved);
        tally.assert_each_dropped_once();
    });
}

#[test]
fn storage_is_not_rounded_up() {
    // Padded cursors and flags.
    const HEADER: usize = 2048;
    const SLOTS: usize = 1025;
    for size in [
        size_of::<spsc::Static<u64, SLOTS>>(),
        size_of::<mpsc::Static<u64, SLOTS>>(),
        size_of::<mpmc::Static<u64, SLOTS>>(),
    ] {
        assert!((8 * SLOTS..12 * SLOTS + HEADER).contains(&size), "{size} bytes");
    }
}

#[test]
fn storage_crosses_threads_only_if_its_items_may() {
    assert_follows_items!(spsc::Static<T, 3>);
    assert_follows_items!(mpsc::Static<T, 3>);
}

#[test]
#[cfg(target_os = "linux")]
#[cfg_attr(miri, ignore = "needs a linked binary")]
fn an_empty_ring_takes_no_room_in_the_binary() {
    static SPSC: spsc::Static<u64, { 1 << 17 }> = spsc::Static::new();
    static MPSC: mpsc::Static<u64, { 1 << 17 }> = mpsc::Static::new();
    static MPMC: mpmc::Static<u64, { 1 << 17 }> = mpmc::Static::new();
    unsafe extern "C" {
        /// The linker puts these on either side of the statics that are all zeros.
        static __bss_start: u8;
        static _end: u8;
    }
    let zeros = (&raw const __bss_start).addr()..(&raw const _end).addr();
    for ring in [(&raw const SPSC).addr(), (&raw const MPSC).addr(), (&raw const MPMC).addr()] {
        assert!(zeros.contains(&ring), "{ring:x} lies outside {zeros:x?}");
    }
}

/// Splits a ring again at every offset, after its ends were dropped or forgotten.
macro_rules! splits_again {
    ($name:ident, $module:ident) => {
        #[test]
        fn $name() {
            alone(|| {
                let mut ring = $module::Static::<usize, 3>::new();
                ring.split().unwrap().0.push(0).unwrap();
                for round in 0..8 {
                    #[allow(unused_mut, reason = "an `mpsc` producer is shared")]
                    let (mut producer, mut consumer) = ring.split_mut();
                    assert!(!producer.is_disconnected() && !consumer.is_disconnected());
                    assert_eq!(producer.push(round + 1), Ok(()));
                    assert_eq!((consumer.pop(), consumer.len()), (Some(round), 1));
                    if round % 2 == 0 {
                        mem::forget((producer, consumer));
                    } else {
                        drop(producer);
                        assert!(consumer.is_disconnected());
                    }
                }
                let mut unsplit = $module::Static::<usize, 3>::new();
                drop(unsplit.split_mut());
                assert!(ring.split().is_none() && unsplit.split().is_none());
            });
        }
    };
}

splits_again!(an_spsc_ring_splits_again_with_its_items, spsc);
splits_again!(an_mpsc_ring_splits_again_with_its_items, mpsc);

#[test]
fn a_ring_that_is_moved_keeps_its_items_whatever_their_padding() {
    #[derive(Clone, Copy, Debug, PartialEq)]
    #[repr(align(16))]
    struct MostlyPadding(u8);

    fn check<T: Copy + PartialEq + std::fmt::Debug>(item: T) {
        let mut ring = Box::new(mpmc::Static::<T, 17>::new());
        for _ in 0..3 {
            assert_eq!(ring.push_slice(&[item; 18]), 17);
            ring = std::hint::black_box(Box::new(*ring));
            assert!(std::iter::from_fn(|| ring.pop()).eq([item; 17]));
        }
    }
    alone(|| {
        check(u64::MAX);
        check((u8::MAX, u64::MAX));
        check((u8::MAX, u32::MAX));
        check(MostlyPadding(u8::MAX));
    });
}

/// An unoptimised build copies a value at each call that returns it.
#[test]
#[cfg_attr(miri, ignore = "Miri has no stack to overflow")]
fn a_large_ring_can_be_made_on_a_thread_stack() {
    const N: usize = 32_768;
    let rings: [fn() -> usize; 3] = [
        || spsc::Static::<u64, N>::new().split_mut().0.capacity(),
        || mpsc::Static::<u32, N>::new().split_mut().0.capacity(),
        || mpmc::Static::<u32, N>::new().capacity(),
    ];
    alone(|| {
        for make in rings {
            let thread = std::thread::Builder::new().stack_size(2 << 20).spawn(make);
            assert_eq!(thread.unwrap().join().unwrap(), N);
        }
    });
}
