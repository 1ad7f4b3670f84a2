//! Closing, and the loss of one side.

use std::cell::RefCell;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::thread;
use std::time::Duration;

use ringway_channel::{SendError, TryRecvError, Wait};
use ringway_testkit::drops::{Tally, panic_message};
use ringway_testkit::ledger::{assert_exactly_once, id};
use ringway_testkit::scale::scaled;
use ringway_testkit::threads::{job, together, wait_until};

use crate::flavor::{Ends, Flavor, POLICIES, Receiver, Sender};
use crate::pace::{policy, rounds, stagger};
use crate::task::Task;
use crate::ways::{MOMENT, Receiving, Sending};

pub fn either_end_closes_and_accepted_items_still_arrive(flavor: Flavor) {
    for by_sender in [true, false] {
        for receiving in Receiving::ALL {
            let (mut tx, mut rx) = flavor.open::<u64>(3);
            tx.send_many(&mut [1, 2].into_iter()).unwrap();
            assert!(!tx.is_closed() && !rx.is_closed());
            assert!(if by_sender { tx.close() } else { rx.close() });
            assert!(tx.is_closed() && rx.is_closed() && !tx.close() && !rx.close());
            for sending in Sending::ALL {
                assert_eq!(sending.send(&mut tx, vec![3, 4]), [3, 4], "{sending:?}");
            }
            assert_eq!((tx.len(), rx.len()), (2, 2));
            assert_eq!(receiving.drain(&mut rx), [1, 2], "{receiving:?}");
            assert_eq!(receiving.recv(&mut rx), [], "{receiving:?}");
        }
    }
}

pub fn only_the_last_end_of_a_side_closes(flavor: Flavor) {
    let (tx, rx) = flavor.open::<u64>(1);
    for tx in tx.times(flavor.senders(3)) {
        assert!(!rx.is_closed());
        drop(tx);
    }
    assert!(rx.is_closed());

    let (tx, rx) = flavor.open_full();
    for rx in rx.times(flavor.receivers(3)) {
        assert_eq!((tx.is_closed(), tx.len()), (false, 1));
        drop(rx);
    }
    assert_eq!((tx.is_closed(), tx.len()), (true, 0));
}

pub fn a_clone_does_not_reopen_the_channel(flavor: Flavor) {
    let (tx, mut rx) = flavor.open::<u64>(1);
    tx.close();
    assert_eq!(tx.clone().send(1), Err(SendError(1)));
    assert_eq!(rx.try_recv(), Err(TryRecvError::Disconnected));
}

pub fn a_closed_full_channel_says_closed(flavor: Flavor) {
    let (mut tx, rx) = flavor.open_full();
    rx.close();
    assert!(tx.try_send(1).unwrap_err().is_disconnected());
    assert!(tx.send_timeout(1, Duration::ZERO).unwrap_err().is_disconnected());
}

pub fn the_last_item_comes_before_the_disconnection(flavor: Flavor) {
    for round in rounds() {
        let (mut tx, mut rx) = flavor.open_with::<u64>(1, policy(round));
        together([
            job(move || {
                stagger(round);
                assert_eq!(Sending::nth(round).send(&mut tx, vec![7]), []);
            }),
            job(|| assert_eq!(Receiving::nth(round).drain(&mut rx), [7], "round {round}")),
        ]);
    }
}

/// Sends the ids of `producer` until the channel closes, and returns how many it accepted.
fn send_until_closed(tx: &mut Sender<u64>, producer: usize, way: Sending) -> usize {
    let mut sent = 0;
    // The limit keeps an unbounded channel small while the closing thread is off its core.
    while sent < scaled(3000) {
        let unsent = way.send(tx, (sent..sent + 3).map(|number| id(producer, number)).collect());
        sent += 3 - unsent.len();
        if let Some(&first) = unsent.first() {
            assert_eq!(first, id(producer, sent));
            break;
        }
    }
    sent
}

pub fn every_send_that_wins_against_close_is_received(flavor: Flavor) {
    for round in rounds() {
        let (tx, rx) = flavor.open_with(1 << (round % 5), policy(round));
        let (mut senders, mut receivers) =
            (tx.times(flavor.senders(2)), rx.times(flavor.receivers(2)));
        let (mut sent, mut received) = (vec![0; senders.len()], vec![vec![]; receivers.len()]);
        let sending = senders.iter_mut().zip(&mut sent).enumerate().map(|(index, (tx, sent))| {
            job(move || *sent = send_until_closed(tx, index, Sending::nth(round + index)))
        });
        let receiving = receivers.iter_mut().zip(&mut received).enumerate();
        let receiving = receiving.map(|(index, (rx, received))| {
            job(move || {
                if index == 0 {
                    received.extend(rx.try_iter().take(round % 20));
                    stagger(round);
                    rx.close();
                }
                received.extend(Receiving::nth(round + index).drain(rx));
            })
        });
        together(sending.chain(receiving));
        assert_exactly_once(&sent, &received);
        assert!(receivers.iter_mut().all(|rx| rx.try_recv() == Err(TryRecvError::Disconnected)));
    }
}

pub fn a_send_after_close_has_returned_is_refused(flavor: Flavor) {
    for round in rounds() {
        let (mut tx, rx) = flavor.open::<u64>(1000);
        let closed = AtomicBool::new(false);
        together([
            job(|| {
                stagger(round);
                rx.close();
                closed.store(true, Release);
            }),
            job(|| {
                wait_until(|| {
                    let late = closed.load(Acquire) || tx.is_closed();
                    let refused = tx.try_send(0).is_err_and(|error| error.is_disconnected());
                    assert!(refused || !late, "a closed channel accepted an item");
                    refused
                });
            }),
        ]);
    }
}

pub fn a_batch_that_is_cut_short_keeps_the_rest(flavor: Flavor) {
    for way in [Sending::Many, Sending::ManyAsync] {
        let (mut tx, mut rx) = flavor.open::<u64>(3);
        together([
            job(|| assert_eq!(way.send(&mut tx, vec![1, 2, 3, 4, 5]), [4, 5])),
            job(|| {
                wait_until(|| rx.is_full());
                rx.close();
            }),
        ]);
        assert_eq!(Vec::from_iter(rx.iter()), [1, 2, 3]);
    }
}

pub fn the_last_receiver_drops_the_queued_items(flavor: Flavor) {
    for closed_first in [false, true] {
        let count = scaled(3000);
        let tally = Tally::new(count);
        let (mut tx, rx) = flavor.open(count);
        tx.send_many(&mut tally.items().into_iter()).unwrap();
        if closed_first {
            tx.close();
        }
        assert_eq!(tally.total(), 0);
        drop(rx);
        tally.assert_each_dropped_once();
        drop(tx);
        tally.assert_each_dropped_once();
    }
}

/// In a third of the rounds the very first send is the one that races.
pub fn a_send_that_races_the_last_receiver_leaves_nothing_behind(flavor: Flavor) {
    const EACH: usize = 20;
    for round in rounds() {
        let (tally, returned) = (Tally::new(EACH * flavor.senders(2)), AtomicUsize::new(0));
        let (tx, rx) = flavor.open_with(4, policy(round));
        let (mut senders, mut items) = (tx.times(flavor.senders(2)), tally.items().into_iter());
        let mut dropped_by_then = 0;
        let mut unsent: Vec<_> = senders.iter().map(|_| Vec::new()).collect();
        let sending = senders.iter_mut().zip(&mut unsent).map(|(tx, unsent)| {
            let (items, returned) = (items.by_ref().take(EACH).collect(), &returned);
            job(move || {
                stagger(round + 1);
                *unsent = Sending::nth(round).send(tx, items);
                returned.fetch_add(unsent.len(), Relaxed);
            })
        });
        let leaving = job(|| {
            let mut receivers = rx.times(flavor.receivers(2));
            receivers[0].iter().take(round % 3).for_each(drop);
            stagger(round);
            drop(receivers);
            dropped_by_then = tally.total();
        });
        together(sending.chain([leaving]));
        let accepted = EACH * senders.len() - returned.into_inner();
        assert_eq!(dropped_by_then, accepted, "an accepted item outlived the receivers");
        drop((unsent, senders));
        tally.assert_each_dropped_once();
    }
}

pub fn ends_that_leave_together_drop_each_item_once(flavor: Flavor) {
    for round in rounds() {
        let tally = Tally::new(3);
        let (mut tx, rx) = flavor.open(3);
        tx.send_many(&mut tally.items().into_iter()).unwrap();
        let receivers = rx.times(flavor.receivers(2)).into_iter().map(|rx| job(|| drop(rx)));
        together(receivers.chain([job(|| {
            stagger(round);
            drop(tx);
        })]));
        tally.assert_each_dropped_once();
    }
}

pub fn a_panicking_drop_spares_the_other_items(flavor: Flavor) {
    let tally = Tally::new(3);
    let (mut tx, rx) = flavor.open(3);
    let items = [tally.item(0), tally.item(1).panicking(), tally.item(2)];
    tx.send_many(&mut items.into_iter()).unwrap();
    assert_eq!(panic_message(|| drop(rx)), "an item panics in its drop");
    tally.assert_each_dropped_once();
    assert!(tx.is_closed());
    drop(tx);
    tally.assert_each_dropped_once();
}

/// The peer leaves as they start to wait or, now and then, once they are asleep.
fn leave<E>(round: usize, end: E, close: impl FnOnce(&E) -> bool) -> Option<E> {
    if round % 8 == 7 {
        thread::sleep(Duration::from_millis(1));
    }
    stagger(round);
    (round % 2 == 0 && close(&end)).then_some(end)
}

pub fn every_waiting_receiver_wakes_when_the_senders_leave(flavor: Flavor) {
    for round in rounds() {
        let (tx, rx) = flavor.open_with::<u64>(1, policy(round));
        let waiters = rx.times(flavor.receivers(3)).into_iter().zip(round..);
        let waiters = waiters
            .map(|(mut rx, turn)| job(move || assert_eq!(Receiving::nth(turn).recv(&mut rx), [])));
        let mut kept = None;
        together(waiters.chain([job(|| kept = leave(round, tx, Sender::close))]));
    }
}

pub fn every_waiting_sender_wakes_when_the_receivers_leave(flavor: Flavor) {
    for round in rounds() {
        let (mut tx, rx) = flavor.open_with::<u64>(1, policy(round));
        tx.send(0).unwrap();
        let waiters = tx.times(flavor.senders(3)).into_iter().zip(round..);
        let waiters = waiters.map(|(mut tx, turn)| {
            job(move || assert_eq!(Sending::nth(turn).send(&mut tx, vec![1]), [1]))
        });
        let mut kept = None;
        together(waiters.chain([job(|| kept = leave(round, rx, Receiver::close))]));
    }
}

pub fn calls_work_in_a_thread_local_destructor(flavor: Flavor) {
    /// Echoes three items, and must wait for each.
    struct Echo(Ends<u64>);
    impl Drop for Echo {
        fn drop(&mut self) {
            let (tx, rx) = &mut self.0;
            for item in rx.iter().take(3) {
                tx.send(item).unwrap();
            }
            assert!(rx.recv_timeout(MOMENT).unwrap_err().is_timeout());
            Task::waiting_on(&mut rx.recv_async());
        }
    }
    thread_local!(static ECHO: RefCell<Option<Echo>> = const { RefCell::new(None) });

    for wait in POLICIES {
        let (mut ask, asked) = flavor.open_with(1, wait);
        let (answer, mut answers) = flavor.open_with(1, wait);
        let echo = thread::spawn(move || {
            ECHO.set(Some(Echo((answer, asked))));
            // Whatever the channel keeps for this thread is made later, and so destroyed sooner.
            let (mut tx, mut rx) = flavor.open_with::<u64>(1, Wait::Sleep);
            assert!(rx.recv_timeout(MOMENT).is_err() && tx.send(0).is_ok());
        });
        for item in 0..3 {
            thread::sleep(Duration::from_millis(1));
            ask.send(item).unwrap();
            assert_eq!(answers.recv(), Ok(item));
        }
        assert!(answers.recv().is_err());
        echo.join().unwrap();
    }
}
