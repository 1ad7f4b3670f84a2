//! What `select!` and `Select` choose, and what becomes of an operation that is called off.

use std::thread;
use std::time::{Duration, Instant};

use ringway_channel::{
    ReadyTimeoutError, Receiver, RecvError, Select, SelectTimeoutError, SelectedOperation,
    SendError, Sender, TryReadyError, TryRecvError, TrySelectError, TrySendError, bounded,
    bounded_with, never, select, select_biased, unbounded,
};
use ringway_testkit::allocator::calls_during;
use ringway_testkit::drops::panic_message;
use ringway_testkit::ledger::{assert_exactly_once, id};
use ringway_testkit::scale::scaled;
use ringway_testkit::threads::{job, together};
use ringway_testkit::watchdog::alone;

use crate::pace::{policy, rounds, stagger};
use crate::task::Task;
use crate::ways::MOMENT;

static_assertions::assert_impl_all!(Select<'static>: Send, Sync, Clone, Default);

fn choose_send<T>(tx: &Sender<T>) -> SelectedOperation<'_> {
    let mut select = Select::new();
    select.send(tx);
    select.select()
}

fn choose_recv<T>(rx: &Receiver<T>) -> SelectedOperation<'_> {
    let mut select = Select::new();
    select.recv(rx);
    select.select()
}

/// The ready arms are neighbours, so a random start alone would favour the first.
#[test]
fn the_first_select_of_a_new_thread_is_fair_too() {
    let ((first, a), (second, b)) = (unbounded::<()>(), unbounded::<()>());
    drop((first, second));
    let choose = || select! { recv(a) -> _ => 0, recv(b) -> _ => 1 };
    let on_a_thread = |_| thread::scope(|scope| scope.spawn(choose).join().unwrap());
    let seconds: u32 = (0..64).map(on_a_thread).sum();
    assert!((8..=56).contains(&seconds), "the second arm won {seconds} times of 64");
}

#[test]
fn ready_arms_have_the_same_chance() {
    alone(|| {
        let ((_, closed), idle) = (unbounded::<()>(), never::<()>());
        let (mut hits, rounds) = ([0; 3], if cfg!(miri) { 300 } else { 3000 });
        for _ in 0..rounds {
            select! {
                recv(idle) -> _ => unreachable!(),
                recv(idle) -> _ => unreachable!(),
                recv(idle) -> _ => unreachable!(),
                recv(closed) -> _ => hits[0] += 1,
                recv(closed) -> _ => hits[1] += 1,
                recv(closed) -> _ => hits[2] += 1,
            }
        }
        assert!(hits.iter().all(|&hits| hits > rounds / 5), "{hits:?}");
    });
}

#[test]
fn a_biased_select_takes_the_first_ready_arm() {
    alone(|| {
        let ((_, closed), idle) = (unbounded::<()>(), never::<()>());
        let mut dynamic = Select::new_biased();
        assert_eq!([&idle, &closed, &closed].map(|rx| dynamic.recv(rx)), [0, 1, 2]);
        for _ in 0..20 {
            let arm = select_biased!(recv(idle) -> _ => 0, recv(closed) -> _ => 1, recv(closed) -> _ => 2);
            assert_eq!((arm, dynamic.ready(), dynamic.select().index()), (1, 1, 1));
        }
        dynamic.remove(1);
        assert_eq!(dynamic.clone().select().index(), 2);
        assert!(panic_message(|| dynamic.remove(1)).contains("index 1"));
    });
}

#[test]
fn a_select_gives_up_when_it_says() {
    alone(|| {
        let ((tx, _rx), idle) = (bounded::<u8>(0), never::<()>());
        let mut select = Select::new();
        assert!(panic_message(|| select.select().index()).contains("no operations"));
        assert_eq!((select.send(&tx), select.recv(&idle)), (0, 1));
        let (start, short) = (Instant::now(), Duration::from_millis(2));
        assert_eq!(select.try_select().err(), Some(TrySelectError));
        assert_eq!(select.try_ready(), Err(TryReadyError));
        assert_eq!(select.select_timeout(short).err(), Some(SelectTimeoutError));
        assert_eq!(select.ready_timeout(short), Err(ReadyTimeoutError));
        assert!(select!(recv(idle) -> _ => false, default(short) => true));
        assert!(start.elapsed() >= 3 * short);
    });
}

#[test]
fn a_huge_timeout_waits() {
    alone(|| {
        let (tx, rx) = unbounded();
        together([
            job(|| {
                assert_eq!(
                    select!(recv(rx) -> item => item, default(Duration::MAX) => Ok(0)),
                    Ok(1)
                )
            }),
            job(|| {
                thread::sleep(Duration::from_millis(2));
                tx.send(1).unwrap();
            }),
        ]);
    });
}

#[test]
fn a_chosen_send_keeps_its_room_and_holds_nobody_up() {
    alone(|| {
        let (tx, rx) = bounded(3);
        let (first, second) = (choose_send(&tx), choose_send(&tx));
        assert_eq!((tx.try_send(1), tx.try_send(9)), (Ok(()), Err(TrySendError::Full(9))));
        assert_eq!((tx.force_send(2), rx.try_recv()), (Ok(Some(1)), Ok(2)));
        assert_eq!(rx.try_recv(), Err(TryRecvError::Empty));
        tx.send_many(&mut [3].into_iter()).unwrap();
        assert_eq!((second.send(&tx, 4), first.send(&tx, 5)), (Ok(()), Ok(())));
        assert_eq!(Vec::from_iter(rx.try_iter()), [3, 4, 5]);

        let chosen = choose_send(&tx);
        drop(rx);
        assert_eq!(chosen.send(&tx, 6), Err(SendError(6)));
    });
}

#[test]
fn a_send_that_is_called_off_gives_its_room_to_a_waiter() {
    alone(|| {
        let (tx, rx) = bounded(1);
        let fail = || -> u8 { panic!("no item") };
        assert_eq!(panic_message(|| select!(send(tx, fail()) -> _ => ())), "no item");
        let chosen = choose_send(&tx);
        assert_eq!(tx.force_send(9), Ok(Some(9)));
        let (mut send, mut receive) = (tx.send_async(1), rx.recv_async());
        let tasks = [Task::waiting_on(&mut receive), Task::waiting_on(&mut send)];
        assert_eq!(tasks.each_ref().map(Task::wakes), [0, 0]);
        drop(chosen);
        assert_eq!((tasks[1].finish(&mut send), tasks[0].finish(&mut receive)), (Ok(()), Ok(1)));
    });
}

#[test]
fn a_receive_that_is_called_off_leaves_its_item_first_in_line() {
    alone(|| {
        for (tx, rx) in [bounded(2), unbounded()] {
            tx.send_many(&mut [1, 2].into_iter()).unwrap();
            drop(choose_recv(&rx));
            let other = never::<u8>();
            assert!(panic_message(|| choose_recv(&rx).recv(&other)).contains("wasn't selected"));
            assert!(panic_message(|| choose_recv(&rx).send(&tx, 0)).contains("wasn't selected"));
            assert_eq!((rx.len(), rx.recv()), (2, Ok(1)));

            let (chosen, mut receive) = (choose_recv(&rx), rx.recv_async());
            let task = Task::waiting_on(&mut receive);
            drop(chosen);
            assert_eq!(task.finish(&mut receive), Ok(2));
            drop(tx);
            assert_eq!(choose_recv(&rx).recv(&rx), Err(RecvError));
        }
    });
}

#[test]
fn selecting_again_does_not_allocate() {
    alone(|| {
        let (senders, receivers): (Vec<_>, Vec<_>) = (0..scaled(256)).map(|_| bounded(1)).unzip();
        let mut select = Select::new();
        receivers.iter().for_each(|rx| _ = select.recv(rx));
        let mut once = || {
            senders[0].send([7_u64; 40]).unwrap();
            assert_eq!(select.select().recv(&receivers[0]), Ok([7; 40]));
            senders[0].send([8; 40]).unwrap();
            assert!(select!(recv(receivers[0]) -> item => item.is_ok(), default => false));
        };
        once();
        assert_eq!(calls_during(once), 0);
    });
}

/// The select may be woken for both items, and must pass one wake-up on.
#[test]
fn a_select_that_two_channels_wake_strands_neither_item() {
    alone(|| {
        for round in rounds() {
            let [(a_tx, a), (b_tx, b)] =
                [round % 2, 1].map(|capacity| bounded_with(capacity, policy(round)));
            let (chose_tx, chose) = unbounded();
            together([
                job(|| {
                    chose_tx.send(select!(recv(a) -> _ => &a_tx, recv(b) -> _ => &b_tx)).unwrap()
                }),
                job(|| a.recv().unwrap()),
                job(|| b.recv().unwrap()),
                job(|| {
                    stagger(round);
                    b_tx.send(()).and(a_tx.send(())).unwrap();
                    // A third item for the third receiver, wherever that is still waiting.
                    select! {
                        recv(chose) -> tx => tx.unwrap().send(()).unwrap(),
                        send(b_tx, ()) -> _ => {
                            if chose.recv().unwrap().same_channel(&a_tx) {
                                a_tx.send(()).unwrap();
                            }
                        }
                    }
                }),
            ]);
        }
    });
}

#[test]
fn selects_that_time_out_lose_and_double_nothing() {
    alone(|| {
        let [(a_tx, a), (b_tx, b), (c_tx, c)] = [0, 0, 2].map(bounded::<u64>);
        let (count, mut received) = (scaled(2000), vec![vec![]; 3]);
        let senders =
            std::iter::repeat_n([a_tx, b_tx, c_tx], 3).enumerate().map(|(producer, [a, b, c])| {
                job(move || {
                    let mut ids = (0..count).map(|number| id(producer, number));
                    while ids.len() > 0 {
                        select! {
                            send(a, ids.next().unwrap()) -> sent => sent.unwrap(),
                            send(b, ids.next().unwrap()) -> sent => sent.unwrap(),
                            send(c, ids.next().unwrap()) -> sent => sent.unwrap(),
                            default(4 * MOMENT) => {}
                        }
                    }
                })
            });
        let receivers = received.iter_mut().map(|got| {
            let mut open = vec![&a, &b, &c];
            job(move || {
                while !open.is_empty() {
                    let mut select = Select::new();
                    open.iter().for_each(|rx| _ = select.recv(rx));
                    let Ok(chosen) = select.select_timeout(MOMENT) else { continue };
                    let index = chosen.index();
                    match chosen.recv(open[index]) {
                        Ok(id) => got.push(id),
                        Err(RecvError) => _ = open.remove(index),
                    }
                }
                // There is no order between channels.
                got.sort_unstable();
            })
        });
        together(senders.chain(receivers));
        assert_exactly_once(&[count; 3], &received);
    });
}
