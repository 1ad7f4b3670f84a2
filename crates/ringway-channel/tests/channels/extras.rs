//! Weak ends, `force_send`, and the traits of the futures ecosystem.

use std::pin::Pin;
use std::task::Poll;

use futures_core::{FusedFuture, FusedStream};
use futures_executor::block_on;
use futures_util::{SinkExt, StreamExt, stream};
use ringway_channel::{
    RecvFuture, SendError, SendFuture, bounded, lanes, mpmc, mpsc, spsc, unbounded,
};
use ringway_testkit::assert_follows_items;
use ringway_testkit::drops::Tally;
use ringway_testkit::ledger::{assert_exactly_once, id};
use ringway_testkit::scale::scaled;
use ringway_testkit::threads::{job, together};
use ringway_testkit::watchdog::alone;

use crate::task::Task;

macro_rules! on_each_flavor {
    ($check:ident: $($module:ident::$open:ident($($capacity:literal)?)),*) => {
        #[test]
        #[allow(unused_mut, reason = "only some flavors' calls take `&mut self`")]
        fn $check() {
            alone(|| {$($check!($module, $module::$open($($capacity)?));)*});
        }
    };
}

macro_rules! a_weak_sender_does_not_keep_the_channel_open {
    ($module:ident, $open:expr) => {
        assert_follows_items!($module::WeakSender<T>);
        let (tx, mut rx) = $open;
        let weak = tx.downgrade().clone();
        let mut strong = weak.upgrade().unwrap();
        drop(tx);
        assert_eq!((strong.send(1), rx.sender_count()), (Ok(()), 1));
        drop(strong);
        assert!(weak.upgrade().is_none() && rx.iter().eq([1]));
    };
}
on_each_flavor!(a_weak_sender_does_not_keep_the_channel_open: mpsc::bounded(1), mpmc::bounded(1), lanes::unbounded());

macro_rules! a_weak_receiver_keeps_no_item {
    ($module:ident, $open:expr) => {
        assert_follows_items!($module::WeakReceiver<T>);
        let tally = Tally::new(2);
        let (mut tx, rx) = $open;
        let weak = rx.downgrade();
        tx.send_many(&mut tally.items().into_iter()).unwrap();
        assert_eq!(weak.upgrade().unwrap().recv().unwrap().id(), 0);
        drop(rx);
        tally.assert_each_dropped_once();
        assert!(weak.upgrade().is_none() && tx.is_closed());
    };
}
on_each_flavor!(a_weak_receiver_keeps_no_item: mpmc::bounded(2), mpmc::unbounded(), lanes::unbounded());

macro_rules! a_sink_feeds_a_stream_to_its_end {
    ($module:ident, $open:expr) => {
        assert_follows_items!($module::SendSink<T>);
        let (tx, mut rx) = $open;
        let (mut sink, mut received) = (tx.into_sink(), Vec::new());
        let mut feed = stream::iter((0..5).map(Ok)).forward(&mut sink);
        block_on(async {
            loop {
                futures_util::select! {
                    fed = feed => fed.unwrap(),
                    item = rx.next() => received.extend(item),
                    complete => break,
                }
            }
        });
        assert!(received == [0, 1, 2, 3, 4] && rx.is_terminated());
        assert_eq!(block_on(sink.send(5)), Err(SendError(5)));
    };
}
on_each_flavor! {
    a_sink_feeds_a_stream_to_its_end:
    spsc::bounded(1), mpsc::bounded(2), mpmc::bounded(0), mpmc::bounded(1), lanes::unbounded()
}

#[test]
fn a_sink_gives_back_the_item_that_it_held_when_the_channel_closed() {
    alone(|| {
        let (tx, rx) = bounded(1);
        let mut sink = tx.into_sink();
        assert_eq!((block_on(sink.feed(1)), block_on(sink.feed(2))), (Ok(()), Ok(())));
        let mut flush = sink.flush();
        let task = Task::waiting_on(&mut flush);
        drop(rx);
        assert_eq!(task.finish(&mut flush), Err(SendError(2)));
    });
}

#[test]
fn futures_can_be_stored_and_know_when_they_are_done() {
    struct Both<'a>(SendFuture<'a, u8>, RecvFuture<'a, u8>);

    alone(|| {
        for (tx, rx) in [bounded(0), bounded(1)] {
            let (mut both, task) = (Both(tx.send_async(1), rx.recv_async()), Task::default());
            assert!(
                task.poll(&mut both.1).is_pending()
                    && !both.0.is_terminated()
                    && !both.1.is_terminated()
            );
            let sent = task.poll(&mut both.0).is_ready();
            assert_eq!(
                (both.0.is_terminated(), task.poll(&mut both.1)),
                (sent, Poll::Ready(Ok(1)))
            );
            assert!(sent || task.poll(&mut Pin::new(&mut both.0)).is_ready());
            assert!(both.0.is_terminated() && both.1.is_terminated());
        }
    });
}

#[test]
fn force_send_evicts_only_from_a_full_channel() {
    alone(|| {
        let (tx, rx) = bounded(2);
        assert_eq!(
            [1, 2, 3, 4].map(|item| tx.force_send(item).unwrap()),
            [None, None, Some(1), Some(2)]
        );
        tx.close();
        assert_eq!((tx.force_send(5), Vec::from_iter(rx)), (Err(SendError(5)), vec![3, 4]));
        let (tx, rx) = unbounded();
        assert_eq!((tx.force_send(1), rx.recv()), (Ok(None), Ok(1)));
    });
}

#[test]
fn each_forced_item_is_received_or_evicted_once() {
    alone(|| {
        for capacity in [1, 3] {
            let ((tx, rx), count) = (bounded(capacity), scaled(5000));
            let mut taken = vec![vec![]; 4];
            let (received, evicted) = taken.split_first_mut().unwrap();
            let senders = std::iter::repeat_n(tx, 3).zip(evicted).enumerate();
            let senders = senders.map(|(producer, (tx, evicted))| {
                job(move || {
                    for item in (0..count).map(|number| id(producer, number)) {
                        match producer {
                            0 => tx.send(item).unwrap(),
                            _ => evicted.extend(tx.force_send(item).unwrap()),
                        }
                    }
                })
            });
            together(senders.chain([job(|| received.extend(rx))]));
            assert_exactly_once(&[count; 3], &taken);
        }
    });
}
