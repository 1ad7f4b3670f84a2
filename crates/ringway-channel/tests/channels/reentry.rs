//! User code that calls back into the channel. Under one of the channel's locks it would hang.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;
use std::task::{Poll, RawWaker, RawWakerVTable, Wake, Waker};
use std::{panic, ptr};

use ringway_channel::{SendError, Wait};
use ringway_testkit::drops::Tally;

use crate::flavor::{Flavor, Sender};
use crate::task::{Task, poll_with};

thread_local! {
    /// What the waker of `with_meddler` does on this thread.
    static MEDDLE: Cell<Option<Box<dyn FnMut()>>> = const { Cell::new(None) };
}

/// Runs `test` with a waker that calls `action` whenever it is cloned, woken or dropped, unless
/// `action` itself is the cause.
fn with_meddler(action: impl FnMut() + 'static, test: impl FnOnce(&Waker)) {
    static TABLE: RawWakerVTable = RawWakerVTable::new(clone, meddle, meddle, meddle);
    fn clone(data: *const ()) -> RawWaker {
        meddle(data);
        RawWaker::new(data, &TABLE)
    }
    fn meddle(_: *const ()) {
        if let Some(mut action) = MEDDLE.take() {
            action();
            MEDDLE.set(Some(action));
        }
    }

    MEDDLE.set(Some(Box::new(action)));
    // SAFETY: the functions ignore the pointer, and touch only the calling thread's state.
    let waker = unsafe { Waker::new(ptr::null(), &TABLE) };
    test(&waker);
    drop(MEDDLE.take());
}

/// Has a wait list store `waker`, replace it, and store it again.
fn queue_up<F: Future + Unpin>(waker: &Waker, mut future: F) -> F {
    assert!(poll_with(waker, &mut future).is_pending());
    Task::waiting_on(&mut future);
    assert!(poll_with(waker, &mut future).is_pending());
    future
}

pub fn a_waker_may_wait_among_the_receivers(flavor: Flavor) {
    let (mut tx, mut rx) = flavor.open_with::<u64>(1, Wait::Sleep);
    let (mut other, stolen) = (rx.clone(), Rc::new(Cell::new(None)));
    let loot = Rc::clone(&stolen);
    let steal_and_wait = move || {
        other.try_iter().for_each(|item| loot.set(Some(item)));
        Task::waiting_on(&mut other.recv_async());
    };
    with_meddler(steal_and_wait, |waker| {
        drop(queue_up(waker, rx.recv_async()));
        let _woken = queue_up(waker, rx.recv_async());
        tx.send(1).unwrap();
    });
    assert_eq!(stolen.get(), Some(1));
}

pub fn a_waker_may_wait_among_the_senders(flavor: Flavor) {
    let (mut tx, mut rx) = flavor.open_full();
    let mut other = tx.clone();
    let refill_and_wait = move || {
        _ = other.try_send(2);
        Task::waiting_on(&mut other.send_async(3));
    };
    with_meddler(refill_and_wait, |waker| {
        drop(queue_up(waker, tx.send_async(1)));
        let _woken = queue_up(waker, tx.send_async(1));
        assert_eq!(rx.recv(), Ok(0));
    });
    assert_eq!(rx.try_recv(), Ok(2));
}

/// Closing takes the lock of any wait list that has an entry.
pub fn a_waker_may_close_the_channel_at_any_step(flavor: Flavor) {
    for step in 0..4 {
        let (tx, mut rx) = flavor.open::<u64>(1);
        let mut steps = 0..step;
        let close_in_time = move || _ = steps.next().is_none() && tx.close();
        with_meddler(close_in_time, |waker| {
            let mut receive = rx.recv_async();
            assert!((0..5).any(|_| poll_with(waker, &mut receive).is_ready()));
        });
    }
}

/// An executor that has shut down drops a task when it is woken, and the task owns the receiver.
pub fn a_waker_may_drop_the_last_receiver(flavor: Flavor) {
    for batch in [false, true] {
        let (mut tx, mut rx) = flavor.open::<u64>(1);
        let owner = Rc::new(RefCell::new(None));
        let owned = Rc::clone(&owner);
        with_meddler(
            move || drop(owned.take()),
            |waker| {
                assert_eq!(poll_with(waker, &mut rx.next_async()), Poll::Pending);
                owner.replace(Some(rx));
                assert!(if batch {
                    tx.send_many(&mut [1].into_iter()).is_ok()
                } else {
                    tx.send(1).is_ok()
                });
            },
        );
        assert_eq!((tx.len(), tx.send(2)), (0, Err(SendError(2))));
    }
}

struct Bomb;

impl Wake for Bomb {
    fn wake(self: Arc<Self>) {
        panic::resume_unwind(Box::new("a waker panics"));
    }
}

pub fn a_panicking_waker_leaves_the_channel_working(flavor: Flavor) {
    let tally = Tally::new(2);
    let (mut tx, mut rx) = flavor.open(1);
    let mut receive = rx.recv_async();
    assert!(poll_with(&Arc::new(Bomb).into(), &mut receive).is_pending());
    tx.send(tally.item(0)).unwrap();
    drop(receive);
    assert_eq!(rx.try_recv().unwrap().id(), 0);

    let mut receive = rx.recv_async();
    let task = Task::waiting_on(&mut receive);
    tx.send(tally.item(1)).unwrap();
    assert_eq!(task.finish(&mut receive).unwrap().id(), 1);
    tally.assert_each_dropped_once();
}

pub fn a_panicking_waker_does_not_keep_a_close_from_the_rest(flavor: Flavor) {
    let (tx, mut rx) = flavor.open::<u64>(1);
    let mut other = rx.clone();
    let (mut first, mut second) = (rx.recv_async(), other.recv_async());
    assert!(poll_with(&Arc::new(Bomb).into(), &mut first).is_pending());
    let task = Task::waiting_on(&mut second);
    drop(tx);
    assert!(task.finish(&mut second).is_err());
}

/// An item that runs a closure when it is dropped.
struct OnDrop(Box<dyn FnMut()>);

impl Drop for OnDrop {
    fn drop(&mut self) {
        (self.0)();
    }
}

fn inert() -> OnDrop {
    OnDrop(Box::new(|| ()))
}

/// The items hold the only handle on the sender, so the last of them also drops that.
pub fn a_queued_item_may_use_the_channel_as_it_is_dropped(flavor: Flavor) {
    let (tx, rx) = flavor.open(3);
    let (tx, refusals) = (Rc::new(RefCell::new(tx)), Rc::new(Cell::new(0)));
    for _ in 0..3 {
        let (own, refusals): (Rc<RefCell<Sender<OnDrop>>>, _) = (tx.clone(), refusals.clone());
        let item = OnDrop(Box::new(move || {
            assert!(own.borrow_mut().send(inert()).is_err() && !own.borrow().close());
            refusals.set(refusals.get() + 1);
        }));
        tx.borrow_mut().send(item).unwrap();
    }
    let sender = Rc::downgrade(&tx);
    drop((tx, rx));
    assert_eq!((refusals.get(), sender.strong_count()), (3, 0));
}

pub fn the_item_of_a_cancelled_send_may_use_the_channel(flavor: Flavor) {
    let (mut tx, rx) = flavor.open(1);
    tx.send(inert()).unwrap();
    let mut other = tx.clone();
    let item = OnDrop(Box::new(move || {
        Task::waiting_on(&mut other.send_async(inert()));
        other.close();
    }));
    Task::waiting_on(&mut tx.send_async(item));
    assert!(rx.is_closed());
}
