//! Capacity 0, where two calls must agree that they have met.

use crate::task::Task;
use ringway_channel::{RecvError, bounded, select};
use ringway_modelkit::{Item, Search, race2, race3};
use std::time::Duration;

/// Under loom any timeout runs out in the first sleep.
pub const SOON: Duration = Duration::from_secs(1);

#[test]
fn a_send_meets_a_receive() {
    Search::preemptions(3).check(|| {
        let (tx, rx) = bounded(0);
        assert_eq!(
            race2(|| tx.send(Item::new(1)).is_ok(), || rx.recv().map(Item::id)),
            (true, Ok(1))
        );
    });
}

#[test]
fn two_tasks_meet() {
    Search::preemptions(3).check(|| {
        let (tx, rx) = bounded(0);
        let (send, receive) = (Task::new(tx.send_async(Item::new(1))), Task::new(rx.recv_async()));
        assert_eq!(race2(|| send.run().is_ok(), || receive.run().map(Item::id)), (true, Ok(1)));
    });
}

#[test]
fn a_select_sends_to_a_task() {
    Search::preemptions(2).check(|| {
        let (tx, rx) = bounded(0);
        let send = || select!(send(tx, Item::new(1)) -> sent => sent.is_ok());
        assert_eq!(race2(send, || Task::new(rx.recv_async()).run().map(Item::id)), (true, Ok(1)));
    });
}

#[test]
fn a_batch_meets_a_receiver() {
    Search::preemptions(1).check(|| {
        let (tx, rx) = bounded(0);
        let send = || tx.send_many(&mut Item::batch([1, 2])).is_ok();
        let receive = || [(); 2].map(|()| rx.recv().map(Item::id));
        assert_eq!(race2(send, receive), (true, [Ok(1), Ok(2)]));
    });
}

#[test]
fn two_selects_meet_on_exactly_one_channel() {
    Search::preemptions(3).check(|| {
        let [(a_tx, a), (b_tx, b)] = [0, 0].map(bounded);
        let (first, second) = race2(
            || select!(send(a_tx, Item::new(1)) -> _ => 1, recv(b) -> item => item.unwrap().id()),
            || select!(send(b_tx, Item::new(2)) -> _ => 2, recv(a) -> item => item.unwrap().id()),
        );
        assert_eq!(first, second);
    });
}

#[test]
fn a_select_takes_from_one_of_two_plain_senders() {
    Search::preemptions(2).check(|| {
        let [(a_tx, a), (b_tx, b)] = [0, 0].map(bounded);
        let (first, second, received) = race3(
            || a_tx.try_send(Item::new(1)).is_ok(),
            || b_tx.try_send(Item::new(2)).is_ok(),
            || select!(recv(a) -> item => item.ok(), recv(b) -> item => item.ok(), default(SOON) => None),
        );
        assert_eq!(usize::from(first) + 2 * usize::from(second), received.map_or(0, Item::id));
    });
}

#[test]
fn a_timeout_and_a_hand_over_agree() {
    Search::preemptions(3).check(|| {
        let (tx, rx) = bounded(0);
        let (sent, received) =
            race2(|| tx.send_timeout(Item::new(1), SOON), || rx.recv_timeout(SOON));
        assert_eq!(sent.is_ok(), received.is_ok());
    });
}

#[test]
fn a_timeout_and_a_promise_agree() {
    Search::preemptions(3).check(|| {
        let (tx, rx) = bounded(0);
        let send = || select!(send(tx, Item::new(1)) -> _ => true, default(SOON) => false);
        let (sent, received) = race2(send, || rx.recv_timeout(SOON));
        assert_eq!(sent, received.is_ok());
    });
}

#[test]
fn a_cancelled_send_is_delivered_or_dropped() {
    Search::preemptions(3).check(|| {
        let (tx, rx) = bounded(0);
        let send = Task::pending(tx.send_async(Item::new(1)));
        let ((), received) = race2(|| drop(send), || rx.try_recv());
        assert_eq!(Item::alive().len(), usize::from(received.is_ok()));
    });
}

/// Whichever kind of send it is, it fails if and only if the receive does.
fn a_close_races(send: fn(&ringway_channel::Sender<Item>) -> bool) {
    Search::preemptions(2).check(move || {
        let (tx, rx) = bounded(0);
        let (sent, received, _) = race3(|| send(&tx), || rx.recv().map(Item::id), || tx.close());
        assert_eq!(received, if sent { Ok(1) } else { Err(RecvError) });
    });
}

#[test]
fn a_close_races_a_plain_meeting() {
    a_close_races(|tx| tx.send(Item::new(1)).is_ok());
}

#[test]
fn a_close_races_a_select() {
    a_close_races(|tx| select!(send(tx, Item::new(1)) -> sent => sent.is_ok()));
}

#[test]
fn a_close_races_a_forced_send() {
    a_close_races(|tx| matches!(tx.force_send(Item::new(1)), Ok(None)));
}

#[test]
fn a_batch_meets_a_task() {
    Search::preemptions(2).check(|| {
        let (tx, rx) = bounded(0);
        let send = || tx.send_many(&mut Item::batch([1])).is_ok();
        assert_eq!(race2(send, || Task::new(rx.recv_async()).run().map(Item::id)), (true, Ok(1)));
    });
}

#[test]
fn a_task_finds_the_offer_behind_a_promise_that_is_withdrawn() {
    Search::preemptions(3).check(|| {
        let (tx, rx) = bounded(0);
        let promise = || select!(send(tx, Item::new(1)) -> _ => (), default(SOON) => ());
        let receive = || {
            let _offer = Task::pending(tx.send_async(Item::new(2)));
            Task::new(rx.recv_async()).run().is_ok()
        };
        assert_eq!(race2(promise, receive), ((), true));
    });
}

#[test]
fn a_tasks_batch_meets_a_thread() {
    Search::preemptions(2).check(|| {
        let (tx, rx) = bounded(0);
        let send = || Task::new(tx.send_many_async(&mut Item::batch([1]))).run().is_ok();
        assert_eq!(race2(send, || rx.recv().map(Item::id)), (true, Ok(1)));
    });
}

#[test]
fn a_tasks_batch_meets_the_task_behind_one_that_is_dropped() {
    Search::preemptions(1).check(|| {
        let (tx, rx) = bounded(0);
        let (dropped, live) = (Task::pending(rx.recv_async()), Task::pending(rx.recv_async()));
        let send = || Task::new(tx.send_many_async(&mut Item::batch([1]))).run().is_ok();
        let receive = || {
            drop(dropped);
            live.run().map(Item::id)
        };
        assert_eq!(race2(send, receive), (true, Ok(1)));
    });
}

#[test]
fn a_close_races_a_batch() {
    a_close_races(|tx| tx.send_many(&mut Item::batch([1])).is_ok());
}
