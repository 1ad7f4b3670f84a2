//! The races of the channel for one item.

use crate::task::Task;
use ringway_channel::oneshot::channel;
use ringway_channel::{RecvError, bounded, select};
use ringway_modelkit::{Item, Search, race2};
use std::time::Duration;

const SEARCH: Search = Search::preemptions(4);

#[test]
fn a_send_wakes_a_thread() {
    SEARCH.check(|| {
        let (tx, mut rx) = channel();
        let got = race2(|| tx.send(Item::new(7)).is_ok(), move || rx.recv().map(Item::id));
        assert_eq!(got, (true, Ok(7)));
    });
}

#[test]
fn a_send_wakes_the_latest_waker() {
    SEARCH.check(|| {
        let (tx, rx) = channel();
        let task = Task::pending(rx);
        let got = race2(|| tx.send(Item::new(7)).is_ok(), || task.run().map(Item::id));
        assert_eq!(got, (true, Ok(7)));
    });
}

#[test]
fn a_dropped_sender_wakes_a_task() {
    SEARCH.check(|| {
        let (tx, rx) = channel::<u8>();
        assert_eq!(race2(|| drop(tx), || Task::new(rx).run()), ((), Err(RecvError)));
    });
}

#[test]
fn a_reply_that_races_the_receivers_drop_is_dropped_once_or_handed_back() {
    for waits in [false, true] {
        SEARCH.check(move || {
            let (tx, rx) = channel();
            let task = if waits { Task::pending(rx) } else { Task::new(rx) };
            let (back, ()) = race2(|| tx.send(Item::new(7)).err(), || drop(task));
            assert_eq!(Item::alive(), [7][..usize::from(back.is_some())]);
        });
    }
}

#[test]
fn a_reply_that_races_a_close_is_refused_or_received() {
    SEARCH.check(|| {
        let (tx, mut rx) = channel();
        let (is_sent, got) = race2(|| tx.send(7).is_ok(), || (rx.close(), rx.recv().is_ok()));
        assert_eq!(got, (!is_sent, is_sent));
    });
}

#[test]
fn a_timed_receive_leaves_a_reply_that_it_does_not_take() {
    SEARCH.check(|| {
        let (tx, mut rx) = channel();
        let (_, got) = race2(|| tx.send(7), || rx.recv_timeout(Duration::from_secs(1)));
        assert_eq!(got.or_else(|_| rx.recv()), Ok(7));
    });
}

#[test]
fn a_dropped_receiver_wakes_a_sender_that_watches() {
    SEARCH.check(|| {
        let (tx, rx) = channel::<u8>();
        race2(|| drop(rx), move || Task::new(tx.closed()).run());
    });
}

#[test]
fn a_send_wakes_a_select() {
    Search::preemptions(2).check(|| {
        let ((tx, mut rx), (_open, idle)) = (channel(), bounded::<u8>(0));
        let next = || select! { recv(idle) -> item => item, recv(&mut rx) -> item => item };
        assert_eq!(race2(|| tx.send(7), next), (Ok(()), Ok(7)));
    });
}
