//! Selects on channels that have room, and the other calls that hold a ring's tail.

use crate::meeting::SOON;
use crate::task::Task;
use ringway_channel::{Receiver, Select, Sender, bounded, select};
use ringway_modelkit::{Item, Search, ids, race2, race3};

fn holding(capacity: usize, items: &[usize]) -> (Sender<Item>, Receiver<Item>) {
    let (tx, rx) = bounded(capacity);
    assert!(tx.send_many(&mut Item::batch(items.iter().copied())).is_ok());
    (tx, rx)
}

fn send_in_select(tx: &Sender<Item>, id: usize) -> bool {
    select!(send(tx, Item::new(id)) -> sent => sent.is_ok())
}

#[test]
fn a_select_that_takes_from_another_channel_passes_its_wake_up_on() {
    Search::preemptions(1).check(|| {
        let [(a_tx, a), (b_tx, b)] = [1, 1].map(bounded);
        let choose =
            || select!(recv(a) -> _ => (), recv(b) -> item => b_tx.send(item.unwrap()).unwrap());
        let send = || b_tx.send(Item::new(1)).is_ok() && a_tx.send(Item::new(2)).is_ok();
        assert_eq!(race3(choose, || b.recv().map(Item::id), send), ((), Ok(1), true));
    });
}

#[test]
fn a_select_over_both_kinds_takes_one_item() {
    Search::preemptions(2).check(|| {
        let [(a_tx, a), (b_tx, b)] = [0, 1].map(bounded);
        let (met, _, received) = race3(
            || a_tx.try_send(Item::new(1)).is_ok(),
            || b_tx.send(Item::new(2)).unwrap(),
            || select!(recv(a) -> item => item, recv(b) -> item => item).unwrap().id(),
        );
        assert_eq!((received, b.len()), if met { (1, 1) } else { (2, 0) });
    });
}

#[test]
fn a_select_that_times_out_strands_no_item() {
    Search::preemptions(1).check(|| {
        let (tx, rx) = bounded(1);
        let give_up =
            || select!(recv(rx) -> item => tx.send(item.unwrap()).unwrap(), default(SOON) => ());
        let (_, received, _) =
            race3(give_up, || rx.recv().map(Item::id), || tx.send(Item::new(1)).unwrap());
        assert_eq!(received, Ok(1));
    });
}

#[test]
fn a_close_wakes_a_select() {
    Search::preemptions(3).check(|| {
        let [(a_tx, _a), (b_tx, b)] = [0, 1].map(bounded::<Item>);
        let choose =
            || select!(send(a_tx, Item::new(1)) -> _ => false, recv(b) -> item => item.is_err());
        assert_eq!(race2(choose, || b_tx.close()), (true, true));
    });
}

#[test]
fn a_select_and_a_plain_send_cannot_both_have_the_last_room() {
    Search::preemptions(2).check(|| {
        let (tx, rx) = holding(2, &[1]);
        let choose = || select!(send(tx, Item::new(2)) -> _ => true, default => false);
        let (chosen, plain) = race2(choose, || tx.try_send(Item::new(3)).is_ok());
        assert_eq!((chosen, ids(rx.try_iter())), (!plain, vec![1, 2 + usize::from(plain)]));
    });
}

#[test]
fn a_sender_that_meets_a_reservation_is_not_left_asleep() {
    Search::preemptions(3).check(|| {
        let (tx, rx) = bounded(2);
        assert_eq!(
            race2(|| send_in_select(&tx, 1), || tx.send(Item::new(2)).is_ok()),
            (true, true)
        );
        assert_eq!(rx.len(), 2);
    });
}

#[test]
fn a_sending_select_waits_for_room_and_wakes_the_receiver() {
    Search::preemptions(3).check(|| {
        let (tx, rx) = holding(1, &[1]);
        let receive = || [(); 2].map(|()| rx.recv().map(Item::id));
        assert_eq!(race2(|| send_in_select(&tx, 2), receive), (true, [Ok(1), Ok(2)]));
    });
}

#[test]
fn a_receive_that_is_called_off_wakes_another() {
    Search::preemptions(3).check(|| {
        let (_tx, rx) = holding(1, &[1]);
        let mut select = Select::new();
        select.recv(&rx);
        let chosen = select.select();
        assert_eq!(race2(|| drop(chosen), || rx.recv().map(Item::id)), ((), Ok(1)));
    });
}

/// The channel must stay closed, whoever starts or stops its tail last.
fn a_close_races(full: bool, send: fn(&Sender<Item>) -> bool) {
    Search::preemptions(3).check(move || {
        let (tx, rx) = holding(1, if full { &[1] } else { &[] });
        let drain = || rx.close().then(|| ids(rx.iter())).unwrap();
        let (sent, received) = race2(|| send(&tx), drain);
        assert_eq!(received.contains(&2), sent);
        assert!(tx.try_send(Item::new(3)).is_err() && rx.is_empty());
    });
}

#[test]
fn a_close_races_a_sending_select() {
    a_close_races(false, |tx| send_in_select(tx, 2));
}

#[test]
fn a_close_races_a_forced_send() {
    a_close_races(true, |tx| tx.force_send(Item::new(2)).is_ok());
}

#[test]
fn a_forced_send_evicts_only_while_the_channel_is_full() {
    Search::preemptions(3).check(|| {
        let (tx, rx) = holding(2, &[1, 2]);
        let force = || tx.force_send(Item::new(3)).unwrap().map(Item::id);
        let outcome = race2(force, || rx.recv().unwrap().id());
        assert!(matches!(outcome, (None, 1) | (Some(1), 2)), "{outcome:?}");
    });
}

#[test]
fn closed_sees_a_racing_close() {
    Search::preemptions(3).check(|| {
        let (tx, rx) = bounded::<Item>(1);
        race2(|| Task::new(tx.closed()).run(), || drop(rx));
        assert!(tx.is_closed());
    });
}

#[test]
fn an_upgrade_that_wins_against_the_last_drop_keeps_the_channel_open() {
    Search::preemptions(3).check(|| {
        let (tx, rx) = bounded::<Item>(1);
        let weak = tx.downgrade();
        let (upgraded, ()) = race2(|| weak.upgrade(), || drop(tx));
        assert_eq!(rx.is_closed(), upgraded.is_none());
    });
}

/// Under loom one pass makes a waiter overdue.
#[test]
fn a_thread_that_stands_back_for_an_overdue_task_is_woken_in_its_turn() {
    Search::preemptions(2).check(|| {
        let (tx, rx) = bounded(2);
        let mut tasks = vec![Task::pending(rx.recv_async())];
        assert!(tx.send(Item::new(0)).is_ok() && rx.try_recv().is_ok());
        Task::run_woken(&mut tasks);
        let serve = || {
            tx.send_many(&mut Item::batch([1, 2])).unwrap();
            tasks.remove(0).run().unwrap().id()
        };
        let (first, second) = race2(serve, || rx.recv().unwrap().id());
        assert_eq!(first + second, 3);
    });
}

#[test]
fn a_waiter_that_comes_back_during_a_close_takes_no_other_ones_wake_up() {
    Search::preemptions(3).check(|| {
        let (tx, rx) = bounded(1);
        let mut tasks = Vec::from_iter((0..3).map(|_| Task::pending(rx.recv_async())));
        assert!(tx.send(Item::new(0)).is_ok() && rx.try_recv().is_ok());
        let mut first = vec![tasks.remove(0)];
        race2(|| tx.close(), || Task::run_woken(&mut first));
        assert!(first.iter().chain(&tasks).all(Task::is_woken));
    });
}

#[test]
fn a_biased_select_takes_what_was_sent_first_to_its_first_arm() {
    Search::preemptions(2).check(|| {
        let [(urgent_tx, urgent), (routine_tx, routine)] = [1, 1].map(bounded);
        let send = || urgent_tx.send(1).is_ok() && routine_tx.send(2).is_ok();
        let receive =
            || ringway_channel::select_biased!(recv(urgent) -> it => it, recv(routine) -> it => it);
        assert_eq!(race2(send, receive), (true, Ok(1)));
    });
}
