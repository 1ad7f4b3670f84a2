//! The races of a permit. Those of its room in the ring are a select's, in `selecting`.

use crate::task::Task;
use ringway_channel::{Select, bounded, select_biased};
use ringway_modelkit::{Item, Search, race2};

const SEARCH: Search = Search::preemptions(2);

#[test]
fn a_dropped_permit_wakes_the_next_waiter() {
    SEARCH.check(|| {
        let (tx, _rx) = bounded::<u8>(1);
        let permit = tx.reserve().unwrap();
        race2(|| drop(permit), || Task::new(tx.reserve_async()).run().map(drop).unwrap());
    });
}

#[test]
fn a_receive_wakes_a_thread_that_waits_for_a_permit() {
    SEARCH.check(|| {
        let (tx, rx) = bounded(1);
        tx.send(1).unwrap();
        assert_eq!(race2(|| tx.reserve().unwrap().send(2), || rx.recv()), (Ok(()), Ok(1)));
    });
}

#[test]
fn no_item_of_a_permit_outlives_the_last_receiver() {
    SEARCH.check(|| {
        let (tx, rx) = bounded(1);
        let permit = tx.reserve().unwrap();
        race2(|| permit.send(Item::new(0)).is_ok(), || drop(rx));
        assert_eq!(Item::alive(), []);
    });
}

#[test]
fn a_call_that_takes_the_lock_is_refused_only_once_the_channel_is_closed() {
    for way in ["reserve", "send", "force"] {
        SEARCH.check(move || {
            let (tx, rx) = bounded(1);
            let permit = (way != "reserve").then(|| tx.reserve().unwrap());
            let is_refused = || match way {
                "reserve" => tx.try_reserve().is_err(),
                "send" => permit.unwrap().send(1).is_err(),
                _ => tx.force_send(1).is_err(),
            };
            race2(|| assert!(!is_refused() || tx.is_closed()), || rx.close());
        });
    }
}

#[test]
fn at_capacity_0_a_permit_meets_a_thread_or_a_task() {
    for is_task in [false, true] {
        SEARCH.check(move || {
            let (tx, rx) = bounded(0);
            let receive = || if is_task { Task::new(rx.recv_async()).run() } else { rx.recv() };
            assert_eq!(race2(|| tx.reserve().unwrap().send(7), receive), (Ok(()), Ok(7)));
        });
    }
}

#[test]
fn at_capacity_0_an_item_that_a_select_puts_back_stays_before_that_of_a_later_permit() {
    for is_macro in [false, true] {
        SEARCH.check(move || {
            let ((tx, rx), (alert, urgent)) = (bounded(0), bounded(1));
            let send = || {
                let permit = tx.reserve().unwrap();
                let is_sent = tx.try_send(1).is_ok();
                permit.send(2).unwrap();
                alert.send(()).unwrap();
                is_sent
            };
            let select = || {
                if is_macro {
                    return select_biased! { recv(urgent) -> _ => None, recv(rx) -> it => it.ok() };
                }
                let mut select = Select::new();
                select.recv(&rx);
                drop(select.select());
                None
            };
            let (is_sent, first) = race2(send, select);
            let received: Vec<u8> = first.into_iter().chain(rx.drain()).collect();
            assert_eq!(received, if is_sent { &[1, 2][..] } else { &[2] });
        });
    }
}
