//! The lossy channel. `subscribers` has the checks that it shares with `broadcast`.

use std::cell::Cell;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::rc::Rc;
use std::sync::Arc;

use futures_executor::block_on;
use ringway_channel::lossy::{Receiver, Sender, WeakReceiver, bounded, try_bounded};
use ringway_channel::{RecvError, SendError, TryRecvError};
use ringway_testkit::allocator::{calls_during, kept_during};
use ringway_testkit::drops::panic_message;
use ringway_testkit::watchdog::alone;
use static_assertions::{assert_impl_all, assert_not_impl_any};

use crate::hooked::{Hooked, fail_if};
use crate::task::Task;

type Ends<T> = (Sender<T>, Receiver<T>, WeakReceiver<T>);

assert_impl_all!(Ends<String>: Send, Sync, Clone, Unpin);
assert_impl_all!(Ends<Rc<dyn Fn()>>: UnwindSafe, RefUnwindSafe);
assert_not_impl_any!(Sender<Cell<u8>>: Send, Sync);
assert_not_impl_any!(Receiver<Cell<u8>>: Send, Sync);
assert_not_impl_any!(WeakReceiver<Cell<u8>>: Send, Sync);

#[test]
fn a_receiver_that_falls_behind_goes_on_with_exactly_the_newest() {
    for capacity in [1, 2, 3, 10] {
        let (tx, mut rx) = bounded(capacity);
        for extra in [0, 1, 25, 0] {
            tx.send_many(&mut Vec::from_iter(0..capacity + extra).into_iter()).unwrap();
            assert_eq!((tx.len(), rx.len(), rx.is_full()), (capacity, capacity, true));
            assert_eq!(rx.clone().missed(), 0);
            assert!(rx.try_iter().eq(extra..capacity + extra));
            assert_eq!((rx.missed(), rx.missed(), tx.len()), (extra as u64, 0, 0));
        }
    }
}

#[test]
fn impossible_capacities_are_refused() {
    for capacity in [0, usize::MAX, usize::MAX / 2 + 1, usize::MAX / 8] {
        assert_eq!(try_bounded::<u64>(capacity).unwrap_err().requested(), capacity);
        assert!(panic_message(|| bounded::<u64>(capacity)).contains(&capacity.to_string()));
    }
}

#[test]
fn sends_lap_a_receiver_that_is_in_the_middle_of_a_clone() {
    let kept = kept_during(|| {
        let ((tx, mut slow), drops) = (bounded::<Hooked>(2), Rc::new(Cell::new(0)));
        let (lapper, counter) = (tx.clone(), drops.clone());
        let lap = move |is_drop: bool| match is_drop {
            false => {
                (2..10).for_each(|number| lapper.send(Hooked(number, None)).unwrap());
                assert_eq!(counter.get(), 0, "the item was dropped while it was being cloned");
            }
            true => counter.set(counter.get() + 1),
        };
        tx.send(Hooked::new(1, lap)).unwrap();
        assert_eq!((slow.recv().unwrap().0, drops.get()), (1, 1));
        assert!(slow.try_iter().map(|item| item.0).eq([8, 9]));
        assert_eq!(slow.missed(), 6);
    });
    assert_eq!(kept, 0);
}

#[test]
fn a_clone_that_panics_has_taken_nothing() {
    let ((tx, mut rx), brittle) = (bounded(2), Cell::new(true));
    tx.send(Hooked::new(1, move |_| fail_if(brittle.replace(false)))).unwrap();
    panic_message(|| rx.recv());
    assert_eq!((rx.recv().unwrap().0, rx.missed()), (1, 0));
}

#[test]
fn receivers_hear_of_a_new_item_before_the_evicted_one_panics_in_its_drop() {
    let (tx, _slow) = bounded(1);
    tx.send(Hooked::new(1, fail_if)).unwrap();
    let mut rx = tx.subscribe();
    let mut receive = rx.recv_async();
    let task = Task::waiting_on(&mut receive);
    panic_message(|| tx.send(Hooked(2, None)));
    assert_eq!(task.finish(&mut receive).unwrap().0, 2);
}

#[test]
fn a_panicking_drop_spares_the_other_items_of_a_receiver_that_leaves() {
    let ((tx, rx), token) = (bounded(2), Rc::new(()));
    let kept = token.clone();
    tx.send_many(&mut [Hooked::new(1, fail_if), Hooked::new(2, move |_| _ = &kept)].into_iter())
        .unwrap();
    panic_message(|| drop(rx));
    assert_eq!((Rc::strong_count(&token), tx.is_closed()), (1, true));
}

#[test]
fn with_no_receiver_it_is_closed_until_one_subscribes_and_a_close_is_final() {
    let (tx, rx) = bounded(2);
    let mut closed = tx.closed();
    let task = Task::waiting_on(&mut closed);
    drop(rx);
    task.finish(&mut closed);
    assert_eq!(tx.send(1), Err(SendError(1)));

    let mut rx = tx.subscribe();
    assert_eq!((rx.try_recv(), tx.send(2)), (Err(TryRecvError::Empty), Ok(())));
    assert_eq!(
        (rx.close(), tx.subscribe().recv(), tx.send(3)),
        (true, Err(RecvError), Err(SendError(3)))
    );
    assert_eq!((rx.recv(), rx.recv()), (Ok(2), Err(RecvError)));
}

#[test]
fn no_call_allocates_while_nobody_waits() {
    let ((tx, mut rx), item) = (bounded(3), Arc::new(()));
    let _slow = rx.clone();
    let pass = |_| assert!(tx.send(item.clone()).is_ok() && rx.recv().is_ok());
    assert_eq!(calls_during(|| (0..20).for_each(pass)), 0);
}

#[test]
fn items_of_64_kib_of_no_size_and_of_great_alignment_pass() {
    #[derive(PartialEq)]
    #[repr(align(256))]
    struct Aligned(u8);

    impl Clone for Aligned {
        fn clone(&self) -> Self {
            assert!(std::ptr::from_ref(self).is_aligned());
            Self(self.0)
        }
    }

    fn pass<T: Clone + PartialEq>(item: T) {
        let (tx, mut rx) = bounded(2);
        (0..3).for_each(|_| tx.send(item.clone()).unwrap());
        assert!(block_on(rx.recv_async()).is_ok_and(|got| got == item) && tx.close());
        assert_eq!(rx.into_iter().filter(|got| *got == item).count(), 1);
    }

    alone(|| {
        pass(());
        pass(Aligned(7));
        let thread = std::thread::Builder::new().stack_size(2 << 20);
        thread.spawn(|| pass([7_u8; 64 << 10])).unwrap().join().unwrap();
    });
}
