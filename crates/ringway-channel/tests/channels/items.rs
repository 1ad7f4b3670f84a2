//! Items of awkward sizes, alignments and validity.

use std::convert::Infallible;
use std::hint::black_box;
use std::num::NonZeroU8;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::{ptr, thread};

use ringway_channel::{RecvError, TryRecvError};
use ringway_testkit::scale::scaled;

use crate::flavor::Flavor;

pub fn zero_sized_items_are_counted(flavor: Flavor) {
    static DROPS: AtomicUsize = AtomicUsize::new(0);
    struct Token;
    impl Drop for Token {
        fn drop(&mut self) {
            DROPS.fetch_add(1, Relaxed);
        }
    }

    let fit = if flavor.is_bounded() { 3 } else { 4 };
    let (mut tx, mut rx) = flavor.open(3);
    for _ in 0..scaled(1000) {
        DROPS.store(0, Relaxed);
        assert_eq!((0..4).filter(|_| tx.try_send(Token).is_ok()).count(), fit);
        assert_eq!((rx.len(), DROPS.load(Relaxed)), (fit, 4 - fit));
        assert!(rx.recv().is_ok());
        assert_eq!(rx.recv_many(&mut Vec::new(), 1), Ok(1));
        assert_eq!(rx.try_iter().count(), fit - 2);
        assert_eq!(DROPS.load(Relaxed), 4);
    }
    tx.send_many(&mut [Token, Token].into_iter()).unwrap();
    drop(rx);
    assert_eq!(DROPS.load(Relaxed), 6);
}

pub fn over_aligned_items_stay_aligned(flavor: Flavor) {
    #[derive(PartialEq)]
    #[repr(align(256))]
    struct Aligned(usize);
    impl Drop for Aligned {
        fn drop(&mut self) {
            assert_eq!(black_box(ptr::from_ref(self)).addr() % 256, 0);
        }
    }

    pass_through(flavor, Aligned);
}

pub fn empty_slots_make_up_no_value(flavor: Flavor) {
    pass_through(flavor, |id| &[1_u8, 2, 3][id % 3]);
    pass_through(flavor, |id| NonZeroU8::MIN.saturating_add(id as u8));

    let (tx, mut rx) = flavor.open::<Infallible>(3);
    assert_eq!(rx.try_recv(), Err(TryRecvError::Empty));
    drop(tx);
    assert_eq!(rx.recv(), Err(RecvError));
}

/// Sends items singly and in batches, and leaves the last behind.
fn pass_through<T: PartialEq>(flavor: Flavor, item: impl Fn(usize) -> T) {
    let (mut tx, mut rx) = flavor.open(3);
    for id in 0..scaled(100) {
        tx.send(item(id)).unwrap();
        tx.send_many(&mut [item(id + 1)].into_iter()).unwrap();
        let mut out = Vec::from_iter(rx.recv());
        assert_eq!(rx.recv_many(&mut out, 2), Ok(1));
        assert!(out == [item(id), item(id + 1)]);
    }
    tx.send(item(0)).unwrap();
}

/// Runs `body` on a thread with the stack that `thread::spawn` gives by default.
fn on_a_default_stack(body: impl FnOnce() + Send) {
    thread::scope(|scope| {
        let builder = thread::Builder::new().stack_size(2 << 20);
        builder.spawn_scoped(scope, body).unwrap().join().unwrap();
    });
}

/// Items that need dropping take paths of their own through these three kinds.
#[test]
fn awkward_items_are_dropped_once_by_broadcast_lossy_and_oneshot() {
    static ALIVE: AtomicUsize = AtomicUsize::new(0);
    struct Counted<T>(T);

    impl<T> Counted<T> {
        fn new(value: T) -> Self {
            ALIVE.fetch_add(1, Relaxed);
            Self(value)
        }
    }

    impl<T: Copy> Clone for Counted<T> {
        fn clone(&self) -> Self {
            Self::new(self.0)
        }
    }

    impl<T> Drop for Counted<T> {
        fn drop(&mut self) {
            assert!(black_box(ptr::from_ref(self)).is_aligned());
            ALIVE.fetch_sub(1, Relaxed);
        }
    }

    #[derive(Clone, Copy)]
    #[repr(align(256))]
    struct Aligned(#[allow(dead_code, reason = "it only gives the item a size")] u8);

    fn pass<T: Copy + Send + Sync>(value: T) {
        macro_rules! to_two_receivers {
            ($($kind:ident),*) => {$(on_a_default_stack(|| {
                let (tx, mut first) = ringway_channel::$kind::bounded(3);
                let mut second = first.clone();
                for _ in 0..4 {
                    assert!(tx.send(Counted::new(value)).is_ok() && first.recv().is_ok());
                    assert_eq!((ALIVE.load(Relaxed), second.drain().len()), (1, 1));
                }
                assert!(tx.send(Counted::new(value)).is_ok());
            });)*};
        }
        to_two_receivers!(broadcast, lossy);
        on_a_default_stack(|| {
            let [(tx, mut rx), (unheard, _rx)] =
                [(); 2].map(|()| ringway_channel::oneshot::channel());
            assert!([tx, unheard].into_iter().all(|tx| tx.send(Counted::new(value)).is_ok()));
            assert!(rx.recv().is_ok());
        });
        assert_eq!(ALIVE.load(Relaxed), 0);
    }

    ringway_testkit::watchdog::alone(|| {
        pass(());
        pass(Aligned(7));
        pass([7_u8; 32 << 10]);
    });
}

/// Makes tests that take a 64 KiB item down each path, waiting included. They use the ends
/// directly, since the stack frames of `Any` would count against the channel.
macro_rules! big_items_fit_on_a_thread_stack {
    ($($flavor:ident: $open:expr;)*) => {$(
        #[test]
        #[allow(unused_mut, reason = "only some flavors' calls take `&mut self`")]
        fn $flavor() {
            ringway_testkit::watchdog::alone(|| {
                let mut ends = None;
                on_a_default_stack(|| ends = Some($open));
                let (mut tx, mut rx) = ends.unwrap();
                let big = |id| [id; 64 << 10];
                on_a_default_stack(|| assert!(rx.recv_timeout(MOMENT).is_err()));
                on_a_default_stack(|| assert!(tx.send(big(0_u8)).is_ok()));
                on_a_default_stack(|| assert!(tx.try_send(big(1)).is_ok()));
                on_a_default_stack(|| assert!(block_on(tx.send_async(big(2))).is_ok()));
                on_a_default_stack(|| {
                    let fits = !tx.is_full();
                    assert_eq!(tx.send_timeout(big(3), MOMENT).is_ok(), fits);
                });
                on_a_default_stack(|| assert!(rx.recv() == Ok(big(0))));
                on_a_default_stack(|| assert!(block_on(rx.recv_async()) == Ok(big(1))));
                on_a_default_stack(|| assert!(rx.try_recv() == Ok(big(2))));
                on_a_default_stack(|| assert!(tx.send_many(&mut vec![big(4); 2].into_iter()).is_ok()));
                on_a_default_stack(|| assert_eq!(rx.recv_many(&mut Vec::new(), 1), Ok(1)));
                on_a_default_stack(move || drop(rx));
                on_a_default_stack(move || assert!(tx.send(big(5)).is_err()));
            });
        }
    )*};
}

mod big_items_fit_on_a_thread_stack {
    use futures_executor::block_on;

    use super::on_a_default_stack;
    use crate::ways::MOMENT;

    big_items_fit_on_a_thread_stack! {
        spsc: ringway_channel::spsc::bounded(3);
        mpsc: ringway_channel::mpsc::bounded(3);
        mpmc: ringway_channel::mpmc::bounded(3);
        roomy_mpmc: ringway_channel::mpmc::bounded(100);
        unbounded: ringway_channel::mpmc::unbounded();
        lanes: ringway_channel::lanes::unbounded();
    }
}

#[test]
fn big_items_meet_on_a_thread_stack() {
    use ringway_channel::select;
    use ringway_testkit::threads::job;

    ringway_testkit::watchdog::alone(|| {
        let ((tx, rx), big) = (ringway_channel::bounded(0), |id| [id; 64 << 10]);
        let send = || {
            on_a_default_stack(|| assert!(tx.send(big(0_u8)).is_ok()));
            on_a_default_stack(|| assert!(select!(send(tx, big(1)) -> sent => sent.is_ok())));
            on_a_default_stack(|| {
                assert!(futures_executor::block_on(tx.send_async(big(2))).is_ok())
            });
        };
        let receive = || {
            on_a_default_stack(|| assert!(select!(recv(rx) -> item => item == Ok(big(0)))));
            on_a_default_stack(|| assert!(rx.recv() == Ok(big(1))));
            on_a_default_stack(|| {
                assert!(futures_executor::block_on(rx.recv_async()) == Ok(big(2)))
            });
        };
        ringway_testkit::threads::together([job(send), job(receive)]);
    });
}
