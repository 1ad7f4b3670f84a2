//! Channels over the Ringway queues: blocking, timeouts, shutdown and async.
//!
//! The same ends serve threads and tasks, on any executor. While nobody waits, a send or a
//! receive on a bounded channel takes no lock, makes no system call and does not allocate,
//! except to grow the vector of a `recv_many`. Capacity 0, the timers, `force_send`, a select's send
//! and a [`Select`]'s receive do take a lock, as do other sends while a select holds room.
//!
//! ```
//! let (sender, receiver) = ringway_channel::bounded(16);
//! std::thread::spawn(move || (1..=100).try_for_each(|n| sender.send(n)));
//! assert_eq!(receiver.iter().sum::<u32>(), 5050);
//! ```
//!
//! | module | senders | receivers | made by |
//! |---|---|---|---|
//! | [`mpmc`], also at the root | `&self`, `Clone` | `&self`, `Clone` | `bounded`, `unbounded` |
//! | [`mpsc`] | `&self`, `Clone` | `&mut self` | `bounded` |
//! | [`spsc`] | `&mut self` | `&mut self` | `bounded` |
//! | [`lanes`] | `&mut self`, `Clone` | `&mut self`, `Clone` | `unbounded` |
//! | [`broadcast`] | `&self`, `Clone` | `&mut self`, `Clone`; each gets every item | `bounded` |
//!
//! The root has crossbeam-channel's calls under their names, with [`select!`], [`Select`] and the
//! timers [`after`], [`at`], [`tick`] and [`never()`]. [`Wait`] chooses how a channel waits.
//!
//! # Shutdown
//!
//! A channel closes when either end calls `close`, or when the last sender or the last
//! receiver is dropped. From then on senders get their items back. Receivers get every item
//! that was accepted, and then `Disconnected`. A [`broadcast`] channel that has only lost its last
//! receiver opens again when one subscribes.
//!
//! The last receiver drops the queued items as it goes, and waits for any send that is in
//! the middle of handing one over. If an item's `Drop` panics, the rest are still dropped.
//!
//! # Futures
//!
//! Futures are cancel-safe: a dropped receive has taken nothing, and a dropped send has
//! delivered nothing and drops its item. A future that is dropped after being woken passes the
//! wake-up on. Do not poll one that has completed.
//!
//! One item or slot wakes one future. A pending future that is kept but never polled again, or
//! forgotten, therefore uses up one wake-up. The future behind it is woken when the other side next
//! sends, receives or finds nothing to do. Threads,
//! streams and sinks are never affected, nor is a side that has a single end.
//!
//! With the feature `stream`, every receiver is a `FusedStream` and every future a `FusedFuture`.
//! A stream cannot tell that a `next()` was cancelled, so each item wakes every waiting stream, and
//! every waiting `poll_recv`. Where many receivers wait on one channel, `recv_async` is cheaper.
//! With the feature `sink`, `into_sink` makes a sender a `Sink`.
//!
//! A future that can finish does so at its first poll, so a task that loops on a channel that is
//! always ready never lets its worker run anything else. On tokio, wrap the call in
//! `tokio::task::coop::cooperative`.
//!
//! A panic in a waker is reported by the panic hook, and does not reach the call that woke it. A
//! waker may poll the channel and make try calls on it, but a call that blocks could wait for the very
//! thread that runs the waker.
//!
//! # Taking turns
//!
//! Waiters are woken oldest first, and keep their age if someone else gets in before them. After 16
//! such wake-ups in vain, younger calls leave the last item or slot to the oldest. If that is a future,
//! a task yields to it once, and a thread gives it a millisecond. Only then does a first poll not take
//! what is queued. Try calls, and biased selects of several arms, never stand back.
//!
//! # Capacity 0
//!
//! `bounded(0)` holds nothing, so each send waits for a receive. Its calls take a lock.
//!
//! An item moves only within a receive that then returns it. So `try_send` succeeds if a thread is
//! waiting to receive, but not if only a task is. A dropped receive loses nothing, and a dropped send
//! may have been delivered. A select or a task's batch makes its item once a receiver has asked for
//! it. If that receiver has gone meanwhile, the item stays for the next receive. A thread waits for a
//! select's item to be made, even beyond its deadline.
//!
//! # Thread exit
//!
//! Every call works in the destructor of a `thread_local!`. A call that has to sleep needs
//! [`std::thread::current`], and panics as that does in a C destructor that runs after Rust's.

#![cfg_attr(docsrs, feature(doc_cfg))]

mod aside;
mod channel;
mod ends;
mod error;
mod flavor;
mod flavors;
mod receiving;
mod rendezvous;
mod select;
mod sending;
mod waiting;

pub use error::{
    ReadyTimeoutError, RecvError, RecvTimeoutError, SelectTimeoutError, SendError,
    SendTimeoutError, TryReadyError, TryRecvError, TrySelectError, TrySendError,
};
pub use flavors::timer::{after, at, never, tick};
pub use flavors::{broadcast, lanes, mpmc, mpsc, spsc};
#[cfg(feature = "sink")]
pub use mpmc::SendSink;
pub use mpmc::{
    ClosedFuture, IntoIter, Iter, Receiver, RecvFuture, RecvManyFuture, SendFuture, SendManyFuture,
    Sender, TryIter, WeakReceiver, WeakSender, bounded, bounded_with, try_bounded,
    try_bounded_with, unbounded, unbounded_with,
};
pub use ringway_primitives::{Batch, CapacityError};
pub use select::{Select, SelectedOperation};
pub use waiting::Wait;

/// What `select!` expands to. Not public API.
#[doc(hidden)]
pub mod __private {
    pub use crate::select::{Branch, Limit, Permit, RecvEnd, SendEnd, run};
}
