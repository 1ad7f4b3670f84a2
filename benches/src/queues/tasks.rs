//! Async channels.

use ringway_channel as channel;

use super::channels::tune_crossfire;
use super::{Lineup, Queue};
use crate::item::{self, Item};
use crate::tally::Tally;
use crate::workloads::tasks::{AsyncEnds, Feed};

/// The tasks for a channel whose async calls have the names `$send` and `$recv`.
///
/// This is a macro because no bound can yet say that an async closure's future is `Send`.
macro_rules! tasks {
    ($senders:expr, $receivers:expr, $send:ident, $recv:ident) => {{
        let mut ends = AsyncEnds::default();
        for tx in $senders {
            ends.add_sender(tx, |mut tx, feed: Feed| async move {
                let (tx, mut sent) = (&mut *tx, 0);
                for count in feed.runs() {
                    for index in sent..sent + count {
                        let item = T::new(item::id(feed.producer, index));
                        sent += u64::from(tx.$send(item).await.is_ok());
                    }
                }
                sent
            });
        }
        for rx in $receivers {
            ends.add_receiver(rx, |mut rx| async move {
                let (rx, mut tally) = (&mut *rx, Tally::default());
                let (mut recorder, mut received) = (tally.recorder(), 0);
                while let Some(item) = rx.$recv().await.into_iter().next() {
                    recorder.record::<T>(&item);
                    received += 1;
                }
                drop(recorder);
                tally.add_count(received);
                Box::new(tally)
            });
        }
        ends
    }};
}

/// Each bounded channel and its rivals.
pub fn all<T: Item>() -> [Lineup<AsyncEnds>; 3] {
    [spsc::<T>(), mpsc::<T>(), mpmc::<T>()]
}

fn spsc<T: Item>() -> Lineup<AsyncEnds> {
    let ours = Queue::new("spsc", |shape| {
        let (tx, rx) = channel::spsc::bounded(shape.capacity);
        tasks!([tx], [rx], send_async, recv_async)
    });
    let crossfire = Queue::new("crossfire", |shape| {
        let (tx, rx) = crossfire::spsc::bounded_async(shape.capacity);
        tasks!([tx], [rx], send, recv)
    });
    lineup::<T>(ours.one_to_one(), crossfire, rapidfire_mpsc::<T>())
}

fn mpsc<T: Item>() -> Lineup<AsyncEnds> {
    let ours = Queue::new("mpsc", |shape| {
        let (tx, rx) = channel::mpsc::bounded(shape.capacity);
        tasks!(vec![tx; shape.producers], [rx], send_async, recv_async)
    });
    let crossfire = Queue::new("crossfire", |shape| {
        let (tx, rx) = crossfire::mpsc::bounded_async(shape.capacity);
        tasks!(vec![tx; shape.producers], [rx], send, recv)
    });
    lineup::<T>(ours.with_one_consumer(), crossfire, rapidfire_mpsc::<T>())
}

fn mpmc<T: Item>() -> Lineup<AsyncEnds> {
    let ours = Queue::new("mpmc", |shape| {
        let (tx, rx) = channel::mpmc::bounded(shape.capacity);
        tasks!(vec![tx; shape.producers], vec![rx; shape.consumers], send_async, recv_async)
    });
    let crossfire = Queue::new("crossfire", |shape| {
        let (tx, rx) = crossfire::mpmc::bounded_async(shape.capacity);
        tasks!(vec![tx; shape.producers], vec![rx; shape.consumers], send, recv)
    });
    let rapidfire = Queue::new("rapidfire", |shape| {
        let (tx, rx) = rapidfire::bounded(shape.capacity);
        tasks!(vec![tx; shape.producers], vec![rx; shape.consumers], send, recv)
    });
    lineup::<T>(ours, crossfire, rapidfire)
}

fn rapidfire_mpsc<T: Item>() -> Queue<AsyncEnds> {
    Queue::new("rapidfire", |shape| {
        let (tx, rx) = rapidfire::mpsc::bounded(shape.capacity);
        tasks!(vec![tx; shape.producers], [rx], send, recv)
    })
}

fn lineup<T: Item>(
    ours: Queue<AsyncEnds>,
    crossfire: Queue<AsyncEnds>,
    rapidfire: Queue<AsyncEnds>,
) -> Lineup<AsyncEnds> {
    let tokio = Queue::new("tokio", |shape| {
        let (tx, rx) = tokio::sync::mpsc::channel(shape.capacity);
        tasks!(vec![tx; shape.producers], [rx], send, recv)
    });
    let kanal = Queue::new("kanal", |shape| {
        let (tx, rx) = kanal::bounded_async(shape.capacity);
        tasks!(vec![tx; shape.producers], vec![rx; shape.consumers], send, recv)
    });
    let async_channel = Queue::new("async-channel", |shape| {
        let (tx, rx) = async_channel::bounded(shape.capacity);
        tasks!(vec![tx; shape.producers], vec![rx; shape.consumers], send, recv)
    });
    // flume is a deque behind a mutex, with wakers: the mutex queue in a form that tasks can use.
    let mutex = Queue::new("mutex (flume)", |shape| {
        let (tx, rx) = flume::bounded(shape.capacity);
        tasks!(vec![tx; shape.producers], vec![rx; shape.consumers], send_async, recv_async)
    });
    tune_crossfire();
    Lineup {
        ours,
        rivals: vec![tokio.with_one_consumer(), crossfire, kanal, rapidfire, async_channel],
        references: vec![mutex],
    }
}
