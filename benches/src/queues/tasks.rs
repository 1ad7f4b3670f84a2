//! Async channels.

use ringway_channel as channel;
use tokio::sync::broadcast;

use super::{Lineup, Popped, Role};
use crate::item::{self, Item};
use crate::tally::Tally;
use crate::workloads::tasks::{AsyncEnds, Feed};

/// Like `queue!`, for a channel whose async calls have the names `$send` and `$recv`.
///
/// This is a macro because no bound can yet say that an async closure's future is `Send`.
macro_rules! tasks {
    ($name:expr, $txs:ident to $rxs:ident, $open:expr, $send:ident, $recv:ident) => {
        queue!($name, $txs to $rxs, $open, ends |(_, senders, receivers)| {
            let mut ends = AsyncEnds::default();
            for tx in senders {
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
            for rx in receivers {
                ends.add_receiver(rx, |mut rx| async move {
                    let (rx, mut tally) = (&mut *rx, Tally::default());
                    let (mut recorder, mut received) = (tally.recorder(), 0);
                    while let Some(item) = rx.$recv().await.item() {
                        recorder.record::<T>(&item);
                        received += 1;
                    }
                    drop(recorder);
                    tally.add_count(received);
                    Box::new(tally)
                });
            }
            ends
        })
    };
}

/// A receive that is cancelled after kanal has handed it an item drops that item.
pub const KANAL: &str = "kanal (not cancel-safe)";

/// Each bounded channel and its rivals.
pub fn all<T: Item>() -> Vec<Lineup<AsyncEnds>> {
    let rapidfire = tasks!("rapidfire", many to one, rapidfire::mpsc::bounded::<T>, send, recv);
    let flavours = [
        [
            tasks!("spsc", one to one, channel::spsc::bounded::<T>, send_async, recv_async).ours(),
            tasks!("crossfire", one to one, crossfire::spsc::bounded_async::<T>, send, recv),
            rapidfire.clone(),
        ],
        [
            tasks!("mpsc", many to one, channel::mpsc::bounded::<T>, send_async, recv_async).ours(),
            tasks!("crossfire", many to one, crossfire::mpsc::bounded_async::<T>, send, recv),
            rapidfire,
        ],
        [
            tasks!("mpmc", many to many, channel::mpmc::bounded::<T>, send_async, recv_async)
                .ours(),
            tasks!("crossfire", many to many, crossfire::mpmc::bounded_async::<T>, send, recv),
            tasks!("rapidfire", many to many, rapidfire::bounded::<T>, send, recv),
        ],
    ];
    let others = [
        tasks!("tachyonix", many to one, tachyonix::channel::<T>, send, recv),
        tasks!("tokio", many to one, tokio::sync::mpsc::channel::<T>, send, recv),
        tasks!("async-channel", many to many, async_channel::bounded::<T>, send, recv),
        tasks!("flume", many to many, flume::bounded::<T>, send_async, recv_async),
        tasks!(KANAL, many to many, kanal::bounded_async::<T>, send, recv).playing(Role::Peer),
    ];
    flavours.map(|flavour| [&flavour[..], &others].concat()).into()
}

/// `channel::unbounded` and its rivals.
pub fn unbounded<T: Item>() -> Lineup<AsyncEnds> {
    let tokio = |_| {
        let (tx, rx) = tokio::sync::mpsc::unbounded_channel::<T>();
        (NeverWaits(tx), rx)
    };
    vec![
        tasks!("mpmc-unbounded", many to many, |_| channel::unbounded::<T>(), send_async, recv_async)
            .ours(),
        tasks!("tokio", many to one, tokio, send, recv),
        tasks!("async-channel", many to many, |_| async_channel::unbounded::<T>(), send, recv),
        tasks!("flume", many to many, |_| flume::unbounded::<T>(), send_async, recv_async),
        tasks!(KANAL, many to many, |_| kanal::unbounded_async::<T>(), send, recv).playing(Role::Peer),
    ]
}

/// tokio's unbounded sender, whose `send` is not async.
#[derive(Clone)]
struct NeverWaits<T>(tokio::sync::mpsc::UnboundedSender<T>);

impl<T> NeverWaits<T> {
    fn send(&self, item: T) -> impl Future<Output = Result<(), ()>> + use<T> {
        std::future::ready(self.0.send(item).map_err(drop))
    }
}

/// Channels in which every receiver gets every item.
pub fn broadcast<T: Item>() -> Lineup<AsyncEnds> {
    let lineup = [
        tasks!("broadcast", one to many, channel::broadcast::bounded::<T>, send_async, recv_async)
            .ours(),
        tasks!("tokio", one to many, tokio_broadcast, send, recv),
        tasks!("async-broadcast", one to many, async_broadcast::broadcast::<T>, broadcast_direct, recv_direct),
    ];
    lineup.map(|channel| channel.broadcasting()).into()
}

/// Channels that would overwrite unread items. Their senders are held back, so that none is.
pub fn lossy<T: Item>() -> Lineup<AsyncEnds> {
    let ours = |capacity| {
        let (tx, rx) = channel::lossy::bounded::<T>(capacity);
        (Throttled(tx, capacity), rx)
    };
    let lineup = [
        tasks!("lossy", one to many, ours, send, recv_async).ours(),
        tasks!("tokio", one to many, tokio_broadcast, send, recv),
    ];
    lineup.map(|channel| channel.broadcasting()).into()
}

fn tokio_broadcast<T: Item>(capacity: usize) -> (Throttled<broadcast::Sender<T>>, Subscriber<T>) {
    let (tx, rx) = broadcast::channel(capacity);
    (Throttled(tx, capacity), Subscriber(rx))
}

/// A sender that would overwrite unread items, and its capacity.
struct Throttled<S>(S, usize);

macro_rules! throttled {
    ($($sender:ty),*) => {$(
        impl<T: Item> Throttled<$sender> {
            async fn send(&self, item: T) -> Result<(), ()> {
                /// The sends between two looks at the length, which for tokio takes several locks.
                const STRIDE: u64 = 256;
                while (item.id() / item::STEP).is_multiple_of(STRIDE)
                    && self.0.len() + STRIDE as usize > self.1
                {
                    tokio::task::yield_now().await;
                }
                self.0.send(item).map(drop).map_err(drop)
            }
        }
    )*};
}

throttled!(broadcast::Sender<T>, channel::lossy::Sender<T>);

/// Channels on which each send first reserves its room.
pub fn permits<T: Item>() -> Lineup<AsyncEnds> {
    let ours = |capacity| Reserving::wrap(channel::bounded::<T>(capacity));
    let tokio = |capacity| Reserving::wrap(tokio::sync::mpsc::channel::<T>(capacity));
    vec![
        tasks!("permits", many to one, ours, send, recv_async).ours(),
        tasks!("tokio", many to one, tokio, send, recv),
    ]
}

#[derive(Clone)]
struct Reserving<S>(S);

impl<S> Reserving<S> {
    fn wrap<R>((tx, rx): (S, R)) -> (Self, R) {
        (Self(tx), rx)
    }
}

impl<T> Reserving<channel::Sender<T>> {
    async fn send(&self, item: T) -> Result<(), ()> {
        self.0.reserve_async().await.map_err(drop)?.send(item).map_err(drop)
    }
}

impl<T> Reserving<tokio::sync::mpsc::Sender<T>> {
    async fn send(&self, item: T) -> Result<(), ()> {
        self.0.reserve().await.map(|permit| permit.send(item)).map_err(drop)
    }
}

struct Subscriber<T>(broadcast::Receiver<T>);

impl<T: Item> Subscriber<T> {
    fn recv(&mut self) -> impl Future<Output = Result<T, broadcast::error::RecvError>> {
        self.0.recv()
    }
}

impl<T: Item> Clone for Subscriber<T> {
    fn clone(&self) -> Self {
        Self(self.0.resubscribe())
    }
}
