//! The races that only the broadcast channel has.

use crate::lossy::Note;
use crate::task::Task;
use ringway_channel::broadcast::{Receiver, Sender, bounded};
use ringway_channel::{RecvError, SendError, TrySendError};
use ringway_modelkit::{Item, Search, race2, race3};
use std::rc::Rc;

const SEARCH: Search = Search::preemptions(2);
const BRIEF: Search = Search::preemptions(1);

/// The model fails unless the item is dropped exactly once.
fn send(tx: &Sender<Rc<Item>>, id: usize) -> bool {
    tx.send(Rc::new(Item::new(id))).is_ok()
}

fn full() -> (Sender<u8>, Receiver<u8>) {
    let (tx, rx) = bounded(1);
    tx.send(1).unwrap();
    (tx, rx)
}

#[test]
fn a_send_wakes_a_thread_and_a_task() {
    BRIEF.check(|| {
        let (tx, mut first) = bounded(1);
        let mut second = first.clone();
        let got = race3(|| tx.send(1), || first.recv(), || Task::new(second.recv_async()).run());
        assert_eq!(got, (Ok(()), Ok(1), Ok(1)));
    });
}

#[test]
fn the_slower_of_two_receives_wakes_the_sender() {
    BRIEF.check(|| {
        let (tx, mut first) = full();
        let mut second = first.clone();
        assert_eq!(race3(|| tx.send(2), || first.recv(), || second.recv()), (Ok(()), Ok(1), Ok(1)));
    });
}

#[test]
fn a_slow_receiver_that_leaves_wakes_the_sender() {
    SEARCH.check(|| {
        let (tx, slow) = full();
        let mut fast = tx.subscribe();
        race2(|| tx.send(2).unwrap(), move || drop(slow));
        assert_eq!(fast.recv(), Ok(2));
    });
}

#[test]
fn the_last_receiver_makes_no_room_by_leaving() {
    SEARCH.check(|| {
        let (tx, rx) = full();
        race2(|| assert_eq!(tx.send(2), Err(SendError(2))), move || drop(rx));
    });
}

#[test]
fn no_item_outlives_the_last_receiver() {
    SEARCH.check(|| {
        let (tx, rx) = bounded(2);
        send(&tx, 0);
        race2(|| send(&tx, 1), move || drop(rx));
        assert_eq!(Item::alive(), []);
    });
}

#[test]
fn a_send_may_span_the_channel_closing_and_opening_again() {
    BRIEF.check(|| {
        let (tx, mut rx) = bounded(2);
        send(&tx, 1);
        rx.recv().unwrap();
        send(&tx, 2);
        let (sent, rx) = race2(
            || tx.try_send(Rc::new(Item::new(3))).map_err(|error| error.is_disconnected()),
            || {
                drop(rx);
                tx.subscribe()
            },
        );
        assert_ne!(sent, Err(false), "there was always room");
        assert_eq!(Item::alive(), [3][..rx.len()]);
    });
}

#[test]
fn a_subscriber_that_races_the_last_receiver_finds_the_channel_open() {
    SEARCH.check(|| {
        let (tx, old) = bounded(1);
        race2(
            move || drop(old),
            || {
                let mut rx = tx.subscribe();
                assert!(send(&tx, 1) && rx.recv().is_ok());
            },
        );
    });
}

#[test]
fn a_close_that_races_a_subscription_is_final() {
    SEARCH.check(|| {
        let (tx, _) = bounded(1);
        let (_, mut rx) = race2(|| tx.close(), || tx.subscribe());
        assert_eq!(
            (tx.try_send(1), rx.recv()),
            (Err(TrySendError::Disconnected(1)), Err(RecvError))
        );
    });
}

/// The subscriber may hold the sender back for an item that it then starts after, and never reads.
#[test]
fn a_subscriber_leaves_no_sender_asleep_beside_an_empty_channel() {
    SEARCH.check(|| {
        let (tx, mut rx) = bounded(1);
        let (mut waiting, late) = race2(
            || {
                tx.send(1).unwrap();
                rx.recv().unwrap();
                let mut send = Task::new(tx.send_async(2));
                Vec::from_iter(send.poll().is_pending().then_some(send))
            },
            || tx.subscribe(),
        );
        Task::run_woken(&mut waiting);
        assert!(waiting.is_empty() || late.len() == 1);
    });
}

/// The first receive names one of the other two for the sender to wait for, just as that one moves.
#[test]
fn the_receiver_that_a_sender_waits_for_wakes_it() {
    SEARCH.check(|| {
        let (tx, mut first) = full();
        let (mut second, mut third) = (first.clone(), first.clone());
        let send = Task::pending(tx.send_async(2));
        race2(|| first.recv().unwrap(), || second.recv().unwrap() + third.recv().unwrap());
        assert!(send.is_woken());
    });
}

#[test]
fn the_last_of_two_readers_drops_each_item() {
    Search::preemptions(3).check(|| {
        let (tx, mut first) = bounded(2);
        let mut second = first.clone();
        assert!(tx.send(Note::new(0)).is_ok() && tx.send(Note::new(1)).is_ok());
        race2(|| assert_eq!(first.drain().len(), 2), || assert_eq!(second.drain().len(), 2));
        assert_eq!(Item::alive(), []);
    });
}

#[test]
fn a_reader_and_a_leaver_drop_each_item_between_them() {
    SEARCH.check(|| {
        let (tx, mut reader) = bounded(2);
        let leaver = reader.clone();
        assert!(tx.send(Note::new(0)).is_ok() && tx.send(Note::new(1)).is_ok());
        race2(|| reader.recv().is_ok(), move || drop(leaver));
        assert_eq!(Item::alive(), [1]);
    });
}

#[test]
fn an_item_is_kept_for_a_subscriber_exactly_if_it_gets_it() {
    SEARCH.check(|| {
        let (tx, mut rx) = bounded(1);
        let pass = || assert!(tx.send(Note::new(0)).is_ok() && rx.recv().is_ok());
        let ((), late) = race2(pass, || tx.subscribe());
        assert_eq!(Item::alive(), [0][..late.len()]);
    });
}

#[test]
fn a_third_thread_does_not_drop_an_item_that_a_subscriber_will_get() {
    BRIEF.check(|| {
        let (tx, mut rx) = bounded(1);
        let (_, _, mut late) =
            race3(|| tx.send(Note::new(0)).is_ok(), || rx.try_recv().is_ok(), || tx.subscribe());
        drop((rx.drain(), late.drain()));
        assert_eq!(Item::alive(), []);
    });
}

#[test]
fn a_leaver_passes_its_hold_to_a_subscriber_beyond_an_unfinished_send() {
    BRIEF.check(|| {
        let (tx, old) = bounded(2);
        let (_, mut late, ()) =
            race3(|| tx.send(Note::new(0)).is_ok(), || tx.subscribe(), move || drop(old));
        assert!(tx.send(Note::new(1)).is_ok() && !late.drain().is_empty());
        assert_eq!(Item::alive(), []);
    });
}
