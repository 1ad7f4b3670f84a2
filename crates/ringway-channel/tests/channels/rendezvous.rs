//! Capacity 0.

use std::task::Poll;
use std::thread;

use ringway_channel::{
    RecvError, Select, SendError, SendTimeoutError, TryRecvError, TrySendError, Wait, bounded,
    select,
};
use ringway_testkit::drops::{Tally, panic_message};
use ringway_testkit::ledger::{assert_exactly_once, id};
use ringway_testkit::scale::scaled;
use ringway_testkit::threads::{job, together, wait_until};
use ringway_testkit::watchdog::alone;

use crate::flavor::Flavor;
use crate::pace::policy;
use crate::task::Task;
use crate::ways::{MOMENT, Receiving, Sending};

#[test]
fn it_holds_nothing() {
    alone(|| {
        let (tx, rx) = bounded(0);
        assert_eq!(
            (tx.capacity(), rx.len(), rx.is_empty(), tx.is_full()),
            (Some(0), 0, true, true)
        );
        assert_eq!(tx.try_send(1), Err(TrySendError::Full(1)));
        assert_eq!(tx.send_timeout(2, MOMENT), Err(SendTimeoutError::Timeout(2)));
        assert_eq!(tx.force_send(3), Ok(Some(3)));
        assert_eq!(rx.try_recv(), Err(TryRecvError::Empty));
        drop(rx);
        assert_eq!((tx.send(4), tx.force_send(5)), (Err(SendError(4)), Err(SendError(5))));
    });
}

/// A call that only tries, or times out at once, needs a peer that waits where it can be found.
fn can_meet(sending: Sending, receiving: Receiving) -> bool {
    use Receiving::*;
    match sending {
        Sending::Try => matches!(receiving, Blocking | Deadline | Many | Iter | Select),
        Sending::Timeout => !matches!(receiving, Try | Timeout | Async | ManyAsync | Stream),
        _ => true,
    }
}

#[test]
fn every_way_to_send_meets_every_way_to_receive() {
    let pairs = Sending::ALL.into_iter().flat_map(|way| Receiving::ALL.map(|other| (way, other)));
    let pairs =
        pairs.filter(|pair| can_meet(pair.0, pair.1)).step_by(if cfg!(miri) { 7 } else { 1 });
    alone(|| {
        for (round, (sending, receiving)) in pairs.enumerate() {
            let (mut tx, mut rx) = Flavor::Rendezvous.open_with(0, policy(round));
            together([
                job(move || assert_eq!(sending.send(&mut tx, vec![1, 2, 3]), [])),
                job(|| {
                    assert_eq!(receiving.drain(&mut rx), [1, 2, 3], "{sending:?} to {receiving:?}")
                }),
            ]);
        }
    });
}

#[test]
fn a_crowd_loses_and_doubles_nothing() {
    alone(|| {
        for wait in [Wait::Adaptive, Wait::Sleep] {
            let (tx, rx) = Flavor::Rendezvous.open_with(0, wait);
            let (count, mut received) = (scaled(300), vec![vec![]; Receiving::ALL.len()]);
            let senders = tx.times(Sending::ALL.len()).into_iter().zip(Sending::ALL).enumerate();
            let senders = senders.map(|(producer, (mut tx, way))| {
                let ids = (0..count).map(|number| id(producer, number)).collect();
                job(move || assert_eq!(way.send(&mut tx, ids), []))
            });
            let receivers =
                rx.times(received.len()).into_iter().zip(Receiving::ALL).zip(&mut received);
            together(senders.chain(
                receivers.map(|((mut rx, way), got)| job(move || *got = way.drain(&mut rx))),
            ));
            assert_exactly_once(&[count; Sending::ALL.len()], &received);
        }
    });
}

#[test]
fn a_close_gives_every_waiting_sender_its_item_back() {
    alone(|| {
        let (tx, rx) = Flavor::Rendezvous.open(0);
        let ways =
            [Sending::Blocking, Sending::Deadline, Sending::Async, Sending::Select, Sending::Many];
        let senders = tx.times(ways.len()).into_iter().zip(ways);
        let senders =
            senders.map(|(mut tx, way)| job(move || assert_eq!(way.send(&mut tx, vec![1]), [1])));
        together(senders.chain([job(move || {
            thread::sleep(1000 * MOMENT);
            drop(rx);
        })]));
    });
}

#[test]
fn a_cancelled_receive_takes_nothing() {
    alone(|| {
        let (tx, rx) = bounded(0);
        let mut receive = rx.recv_async();
        let receiver = Task::waiting_on(&mut receive);
        assert_eq!(tx.try_send(1), Err(TrySendError::Full(1)));
        let mut send = tx.send_async(2);
        let sender = Task::waiting_on(&mut send);
        assert_eq!(receiver.wakes(), 1);
        drop(receive);
        assert_eq!((sender.wakes(), rx.try_recv()), (0, Ok(2)));
        assert_eq!(sender.finish(&mut send), Ok(()));
    });
}

#[test]
fn a_cancelled_send_drops_its_item_unless_it_was_taken() {
    alone(|| {
        let tally = Tally::new(2);
        let (tx, rx) = bounded(0);
        Task::waiting_on(&mut tx.send_async(tally.item(0)));
        assert_eq!((tally.counts(), rx.try_recv().err()), (vec![1, 0], Some(TryRecvError::Empty)));
        let mut send = tx.send_async(tally.item(1));
        Task::waiting_on(&mut send);
        let item = rx.recv().unwrap();
        drop(send);
        assert_eq!((item.id(), tally.counts()), (1, vec![1, 0]));
    });
}

#[test]
fn a_batch_parts_with_an_item_only_when_a_receiver_asks() {
    alone(|| {
        let (tx, rx) = bounded(0);
        let mut items = [1, 2, 3].into_iter();
        Task::waiting_on(&mut tx.send_many_async(&mut items));
        assert_eq!((rx.try_recv(), items.len()), (Err(TryRecvError::Empty), 3));

        let (mut send, mut receive) = (tx.send_many_async(&mut items), rx.recv_async());
        let (sender, receiver) = (Task::waiting_on(&mut send), Task::waiting_on(&mut receive));
        assert!(sender.wakes() > 0 && sender.poll(&mut send).is_pending());
        assert_eq!(receiver.finish(&mut receive), Ok(1));
        rx.close();
        assert_eq!(sender.finish(&mut send), Err(SendError(())));
        drop(send);
        assert_eq!(items.as_slice(), [2, 3]);
    });
}

#[test]
fn a_receiver_goes_on_waiting_when_its_partner_panics() {
    alone(|| {
        let (tx, rx) = bounded(0);
        let fail = || -> u8 { panic!("no item") };
        together([
            job(|| assert_eq!((rx.recv(), rx.recv()), (Ok(1), Err(RecvError)))),
            job(move || {
                for _ in 0..scaled(100) {
                    assert_eq!(panic_message(|| select!(send(tx, fail()) -> _ => ())), "no item");
                }
                tx.send(1).unwrap();
            }),
        ]);
    });
}

#[test]
fn a_close_frees_the_partner_of_a_forgotten_send() {
    alone(|| {
        let (tx, rx) = bounded::<u8>(0);
        together([
            job(|| assert_eq!(rx.recv(), Err(RecvError))),
            job(move || {
                let mut select = Select::new();
                select.send(&tx);
                std::mem::forget(select.select());
            }),
        ]);
    });
}

#[test]
fn an_item_that_a_select_sent_to_a_task_outlasts_the_task() {
    alone(|| {
        let (tx, rx) = bounded(0);
        let sent = std::sync::OnceLock::new();
        together([
            job(|| sent.set(select!(send(tx, 1) -> sent => sent)).unwrap()),
            job(|| {
                let mut watch = Select::new();
                watch.recv(&rx);
                watch.ready();
                let first_poll = Task::default().poll(&mut rx.recv_async());
                wait_until(|| sent.get().is_some());
                assert_eq!((first_poll, rx.try_recv()), (Poll::Pending, Ok(1)));
            }),
        ]);
    });
}

#[test]
fn a_batch_does_not_answer_a_receive_that_came_before_it() {
    alone(|| {
        for wait in crate::flavor::POLICIES {
            let ((tx, rx), mut items) = (ringway_channel::bounded_with(0, wait), [1].into_iter());
            assert_eq!(rx.try_recv(), Err(TryRecvError::Empty));
            Task::waiting_on(&mut tx.send_many_async(&mut items));
            assert_eq!(items.len(), 1, "{wait:?}");
        }
    });
}

#[test]
fn a_waiting_select_offers_each_of_its_arms_first_as_often() {
    alone(|| {
        let ((tx, rx), mut hits) = (bounded::<usize>(0), [0; 2]);
        let mut watch = Select::new();
        watch.recv(&rx);
        together([
            job(move || {
                (0..100).for_each(|_| select!(send(tx, 0) -> _ => (), send(tx, 1) -> _ => ()))
            }),
            job(|| (0..100).for_each(|_| hits[watch.ready() + rx.recv().unwrap()] += 1)),
        ]);
        assert!(hits.iter().all(|&hits| hits > 15), "{hits:?}");
    });
}
