//! Channels over the Ringway queues: blocking, timeouts, shutdown and async.
//!
//! The same ends serve threads and tasks, on any executor. While nobody waits, a send or a
//! receive on a bounded channel takes no lock, makes no system call and does not allocate,
//! except to grow the vector of a `recv_many`.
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
//!
//! There is no `select`, and no channel of capacity 0. [`Wait`] chooses how a channel waits.
//!
//! # Shutdown
//!
//! A channel closes when either end calls `close`, or when the last sender or the last
//! receiver is dropped. From then on senders get their items back. Receivers get every item
//! that was accepted, and then `Disconnected`.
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
//! One item or slot wakes at most one thread, one future and one stream. A pending future that is
//! kept but never polled again, or forgotten, therefore uses up one wake-up. The other side makes
//! up for one when it next finds nothing to do, but two such futures in a row can leave a third
//! asleep. Threads are never affected, nor is a side that has a single end.
//!
//! With the feature `stream`, every receiver is a `futures_core::Stream`. A stream cannot tell
//! that a `next()` was cancelled, so it keeps its place among the streams until it is polled or
//! dropped. Where several receivers race under `select!`, use `recv_async`.
//!
//! A panic in a waker is reported by the panic hook, and does not reach the call that woke it.
//!
//! # Thread exit
//!
//! Every call works in the destructor of a `thread_local!`. A call that has to sleep needs
//! [`std::thread::current`], and panics as that does in a C destructor that runs after Rust's.

#![cfg_attr(docsrs, feature(doc_cfg))]

mod channel;
mod ends;
mod error;
mod hub;
mod iter;
pub mod lanes;
pub mod mpmc;
pub mod mpsc;
mod patience;
mod receiving;
mod sending;
pub mod spsc;
mod wait_list;
mod waiter;

pub use error::{
    RecvError, RecvTimeoutError, SendError, SendTimeoutError, TryRecvError, TrySendError,
};
pub use mpmc::{
    IntoIter, Iter, Receiver, Sender, TryIter, bounded, bounded_with, try_bounded,
    try_bounded_with, unbounded, unbounded_with,
};
pub use patience::Wait;
pub use ringway_primitives::{Batch, CapacityError};
