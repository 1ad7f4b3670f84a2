//! The races of the lossy channel.

use crate::task::Task;
use loom::cell::UnsafeCell;
use ringway_channel::lossy::{Sender, bounded};
use ringway_modelkit::{Item, Search, race2, race3};

const SEARCH: Search = Search::preemptions(3);
const BRIEF: Search = Search::preemptions(2);

/// An item whose original must be dropped exactly once, and after every clone has been made of it.
pub struct Note(pub usize, Option<(Item, Box<UnsafeCell<()>>)>);

impl Note {
    pub fn new(id: usize) -> Self {
        Self(id, Some((Item::new(id), Box::default())))
    }
}

impl Clone for Note {
    fn clone(&self) -> Self {
        self.1.iter().for_each(|(_, memory)| memory.with(|_| ()));
        Self(self.0, None)
    }
}

impl Drop for Note {
    fn drop(&mut self) {
        self.1.iter().for_each(|(_, memory)| memory.with_mut(|_| ()));
    }
}

fn send(tx: &Sender<Note>, ids: std::ops::Range<usize>) {
    ids.for_each(|id| assert!(tx.send(Note::new(id)).is_ok()));
}

#[test]
fn sends_lap_a_reader_at_any_step() {
    BRIEF.check(|| {
        let (tx, mut rx) = bounded(1);
        send(&tx, 0..1);
        let ((), first) = race2(|| send(&tx, 1..3), || rx.try_recv());
        let got = Vec::from_iter(first.into_iter().chain(rx.drain()).map(|note| note.0));
        assert!(got.is_sorted_by(|a, b| a < b) && got.last() == Some(&2), "{got:?}");
        assert_eq!((got.len() as u64 + rx.missed(), Item::alive()), (3, vec![]));
    });
}

#[test]
fn a_reader_finds_its_item_in_a_cell_that_was_chained_on() {
    BRIEF.check(|| {
        let (tx, mut slow) = bounded(1);
        send(&tx, 0..1);
        let mut quick = tx.subscribe();
        let (_, _, got) =
            race3(|| slow.try_recv().is_ok(), || send(&tx, 1..2), || quick.try_recv());
        assert_eq!(got.or_else(|_| quick.try_recv()).map(|note| note.0), Ok(1));
    });
}

#[test]
fn the_last_of_two_readers_drops_the_item() {
    SEARCH.check(|| {
        let (tx, mut first) = bounded(1);
        let mut second = first.clone();
        send(&tx, 0..1);
        assert_eq!(race2(|| first.recv().is_ok(), || second.recv().is_ok()), (true, true));
        assert_eq!(Item::alive(), []);
    });
}

#[test]
fn a_send_that_races_a_leaver_is_kept_only_for_the_other() {
    SEARCH.check(|| {
        let (tx, mut rx) = bounded(2);
        let leaver = rx.clone();
        race2(|| send(&tx, 0..2), move || drop(leaver));
        assert_eq!((rx.drain().len(), Item::alive()), (2, vec![]));
    });
}

#[test]
fn a_send_that_races_a_clone_is_kept_for_both() {
    SEARCH.check(|| {
        let (tx, mut rx) = bounded(2);
        let ((), mut copy) = race2(|| send(&tx, 0..2), || rx.clone());
        assert_eq!((rx.drain().len(), copy.drain().len(), Item::alive()), (2, 2, vec![]));
    });
}

#[test]
fn no_item_outlives_the_last_receiver() {
    SEARCH.check(|| {
        let (tx, rx) = bounded(1);
        race2(|| tx.send(Note::new(0)).is_ok(), move || drop(rx));
        assert_eq!(Item::alive(), []);
    });
}

#[test]
fn a_subscriber_that_races_the_last_receiver_finds_the_channel_open() {
    BRIEF.check(|| {
        let (tx, old) = bounded(1);
        let visit = || {
            let mut rx = tx.subscribe();
            assert!(tx.send(1).is_ok() && rx.recv() == Ok(1));
        };
        race2(move || drop(old), visit);
    });
}

#[test]
fn a_send_wakes_a_receiver_that_is_just_going_to_sleep() {
    BRIEF.check(|| {
        let (tx, mut rx) = bounded(1);
        assert_eq!(race2(|| tx.send(1), || rx.recv()), (Ok(()), Ok(1)));
    });
}

#[test]
fn a_receiver_that_has_the_lock_wakes_the_others_for_the_sender() {
    BRIEF.check(|| {
        let (tx, mut first) = bounded(1);
        let mut second = first.clone();
        let (sleeper, leaver) =
            (Task::pending(first.recv_async()), Task::pending(second.recv_async()));
        race2(|| tx.send(1).unwrap(), move || drop(leaver));
        assert!(sleeper.is_woken());
    });
}

#[test]
fn a_channel_of_one_item_is_never_empty_while_that_is_replaced() {
    BRIEF.check(|| {
        let (tx, mut rx) = bounded(1);
        tx.send(1).unwrap();
        assert!(race2(|| tx.send(2), || rx.try_recv()).1.is_ok());
    });
}

#[test]
fn a_send_does_not_sleep_through_the_channel_opening_again() {
    Search::preemptions(4).check(|| {
        let (tx, _) = bounded(1);
        let visit = || {
            drop(tx.subscribe());
            tx.subscribe()
        };
        _ = race2(|| tx.send(1), visit);
    });
}
