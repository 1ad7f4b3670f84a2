//! A close wakes every waiter, and every send is either refused or delivered.

use crate::flavor::{Flavor, Rx, Tx};
use crate::task::Task;
use ringway_channel::{RecvError, TryRecvError};
use ringway_modelkit::{Item, Memo, race2, race3};

pub fn the_last_item_comes_before_the_disconnection<F: Flavor>() {
    F::check(2, || {
        let (mut tx, mut rx) = F::channel(1);
        assert_eq!(race2(move || tx.send(1), || rx.drain()), (true, vec![1]));
    });
}

pub fn try_recv_finds_the_last_item_before_the_disconnection<F: Flavor>() {
    F::check(2, || {
        let (mut tx, mut rx) = F::channel(1);
        let (_, received) = race2(move || tx.send(1), || rx.try_recv());
        assert_ne!(received, Err(TryRecvError::Disconnected), "an item is lost");
    });
}

pub fn a_send_that_races_a_close_is_refused_or_delivered<F: Flavor>() {
    F::check(3, || {
        let (mut tx, mut rx) = F::channel(1);
        let (sent, received) = race2(|| tx.send(1), || close_and_drain(&mut rx));
        assert_eq!(received, Vec::from_iter(sent.then_some(1)));
        assert_eq!(rx.try_recv(), Err(TryRecvError::Disconnected));
    });
}

pub fn a_batch_that_races_a_close_keeps_what_was_not_delivered<F: Flavor>() {
    F::check(2, || {
        let (mut tx, mut rx) = F::channel(2);
        let (sent, received) = race2(|| tx.send_many(&[1, 2]), || close_and_drain(&mut rx));
        assert_eq!(received, [1, 2][..sent]);
    });
}

fn close_and_drain(rx: &mut impl Rx) -> Vec<usize> {
    assert!(rx.close());
    rx.drain()
}

pub fn a_close_by_a_third_thread_loses_nothing<F: Flavor<Tx: Clone>>() {
    F::check(1, || {
        let (mut tx, mut rx) = F::channel(1);
        let closer = tx.clone();
        let (sent, _, received) = race3(|| tx.send(1), || closer.close(), || rx.drain());
        assert_eq!(received, Vec::from_iter(sent.then_some(1)));
    });
}

/// Both receivers may go to sleep on the closed channel, behind the unfinished send.
pub fn the_last_send_wakes_every_receiver<F: Flavor<Rx: Clone>>() {
    F::check(1, || {
        let (mut tx, mut rx) = F::channel(1);
        let mut other = rx.clone();
        let (sent, a, b) = race3(|| tx.send(1), || close_and_drain(&mut rx), || other.drain());
        assert_eq!([a, b].concat(), Vec::from_iter(sent.then_some(1)));
    });
}

pub fn one_of_two_racing_closes_is_the_first<F: Flavor>() {
    F::check(3, || {
        let (tx, rx) = F::channel(1);
        let (by_sender, by_receiver) = race2(|| tx.close(), || rx.close());
        assert_ne!(by_sender, by_receiver);
    });
}

pub fn a_close_wakes_a_receiving_task<F: Flavor>() {
    F::check(3, || {
        let (tx, mut rx) = F::channel(1);
        assert_eq!(race2(|| drop(tx), || Task::new(rx.recv_async()).run()), ((), Err(RecvError)));
    });
}

pub fn a_close_wakes_a_sending_thread<F: Flavor>() {
    F::check(3, || {
        let (mut tx, rx) = F::channel(1);
        assert!(tx.send(1));
        assert_eq!(race2(|| tx.send(2), || rx.close()), (false, true));
    });
}

pub fn room_that_is_made_after_a_close_admits_no_send<F: Flavor>() {
    F::check(2, || {
        let (mut tx, rx) = F::channel(1);
        assert!(tx.send(1));
        assert_eq!(race2(|| tx.send(2), || drop(rx)), (false, ()));
    });
}

pub fn room_that_is_made_after_a_close_admits_no_batch<F: Flavor>() {
    F::check(2, || {
        let (mut tx, rx) = F::channel(1);
        assert!(tx.send(1));
        assert_eq!(race2(|| tx.send_many(&[2]), || drop(rx)), (0, ()));
    });
}

pub fn no_item_outlives_the_last_receiver<F: Flavor>() {
    F::check(2, || {
        let (mut tx, rx) = F::channel(2);
        assert!(tx.send(1));
        race2(|| tx.send(2), || drop(rx));
        assert_eq!(Item::alive(), []);
    });
}

pub fn the_first_send_may_race_the_teardown<F: Flavor>() {
    F::check(2, || {
        let (mut tx, rx) = F::channel(1);
        race2(move || tx.send(1), || drop(rx));
    });
}

pub fn a_disconnection_shows_all_that_every_sender_did<F: Flavor<Tx: Clone>>() {
    F::check(1, || {
        let (tx, mut rx) = F::channel(1);
        let (other, memos) = (tx.clone(), <[Memo; 2]>::default());
        let leave = |tx, memo: &Memo| {
            memo.touch();
            drop(tx);
        };
        let outlive = || {
            if rx.try_recv() == Err(TryRecvError::Disconnected) {
                memos.iter().for_each(Memo::touch);
            }
        };
        race3(|| leave(tx, &memos[0]), || leave(other, &memos[1]), outlive);
    });
}
