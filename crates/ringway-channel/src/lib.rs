//! Channels for threads and for async tasks, on any executor.
//!
//! Start with [`bounded`]. It takes any number of senders and receivers, and has all of
//! crossbeam-channel's API.
//!
//! The examples use the paths of the `ringway` crate. If you depend on `ringway-channel` alone,
//! which is the lighter dependency, write `ringway_channel` for `ringway::channel`.
//!
//! # Pass items between threads
//!
//! A send waits while the channel is full, and a receive waits while it is empty. The loop ends once
//! every sender has been dropped and every item has been received.
//!
//! ```
//! let (sender, receiver) = ringway::channel::bounded(16);
//! std::thread::spawn(move || {
//!     for number in 1..=100 {
//!         sender.send(number).unwrap();
//!     }
//! });
//! assert_eq!(receiver.iter().sum::<u32>(), 5050);
//! ```
//!
//! With [`unbounded`], a send never waits, and the channel grows as needed. To choose whether a
//! waiting end spins, yields or sleeps, give a [`Wait`] to [`bounded_with`] or [`unbounded_with`].
//!
//! # Use it in async code
//!
//! The same ends serve tasks, through the calls whose names end in `_async`. One side may block
//! while the other awaits.
//!
//! ```
//! # futures_executor::block_on(async {
//! let (sender, receiver) = ringway::channel::bounded(16);
//! std::thread::spawn(move || sender.send("from a thread"));
//! assert_eq!(receiver.recv_async().await, Ok("from a thread"));
//! # });
//! ```
//!
//! <div class="warning">
//!
//! `send` and `recv` block the thread. If you write `receiver.recv().await`, the compiler suggests
//! that you remove the `.await`. That would block the executor. Write `recv_async().await` instead.
//!
//! </div>
//!
//! The futures are cancel-safe, so they can be raced against others or given a timeout. A receive
//! that is dropped has taken nothing. A send that is dropped has delivered nothing and drops its
//! item, though at capacity 0 a receiver may already have taken it. Drop a future that you are
//! done with, and do not poll one that has completed.
//!
//! A future that can finish does so without yielding. A task that loops on a channel that is always
//! ready therefore keeps its worker from everything else, timers included. On tokio, wrap the call
//! in `tokio::task::coop::cooperative`. On another executor, yield after every hundred items or so.
//!
//! ```
//! use tokio::task::coop::cooperative;
//!
//! # let runtime = tokio::runtime::Builder::new_current_thread().enable_time().build().unwrap();
//! # runtime.block_on(async {
//! let (sender, receiver) = ringway::channel::bounded(1);
//! tokio::spawn(async move {
//!     while cooperative(sender.send_async(())).await.is_ok() {
//!         cooperative(receiver.recv_async()).await.unwrap();
//!     }
//! });
//! // The timer fires, although the task above never has to wait.
//! tokio::time::sleep(std::time::Duration::from_millis(1)).await;
//! # });
//! ```
//!
//! # Share jobs among workers
//!
//! Clone the receiver. Each item goes to exactly one of the clones.
//!
//! ```
//! let (jobs, queue) = ringway::channel::bounded::<u32>(8);
//! let workers = [queue.clone(), queue].map(|queue| std::thread::spawn(move || queue.iter().count()));
//! for job in 0..100 {
//!     jobs.send(job).unwrap();
//! }
//! drop(jobs);
//! assert_eq!(workers.map(|worker| worker.join().unwrap()).iter().sum::<usize>(), 100);
//! ```
//!
//! # Ask, and get a reply
//!
//! A [`oneshot`] channel carries one item. Send its sender along with the question.
//!
//! ```
//! use ringway::channel::{bounded, oneshot};
//!
//! let (questions, server) = bounded::<(u32, oneshot::Sender<u32>)>(8);
//! std::thread::spawn(move || {
//!     for (number, reply) in server {
//!         _ = reply.send(number * 2);
//!     }
//! });
//! let (reply, mut answer) = oneshot::channel();
//! questions.send((21, reply)).unwrap();
//! assert_eq!(answer.recv(), Ok(42));
//! ```
//!
//! # Wait for several channels, or for a time
//!
//! [`select!`] blocks until one of its arms can go ahead. The timers [`after`], [`at`] and [`tick`]
//! are receivers, so they can be arms too. For one channel, there are
//! [`recv_timeout`](Receiver::recv_timeout) and [`send_timeout`](Sender::send_timeout).
//!
//! ```
//! use ringway::channel::{after, bounded, select};
//! use std::time::Duration;
//!
//! let (sender, jobs) = bounded(8);
//! sender.send("compact").unwrap();
//! select! {
//!     recv(jobs) -> job => assert_eq!(job, Ok("compact")),
//!     recv(after(Duration::from_secs(60))) -> _ => panic!("no job came for a minute"),
//! }
//! ```
//!
//! # Move many items at once
//!
//! A batch synchronises once for all its items, so it is much cheaper than single calls.
//!
//! ```
//! let (sender, receiver) = ringway::channel::bounded(64);
//! sender.send_many(&mut vec![1, 2, 3].into_iter()).unwrap();
//!
//! let mut batch = Vec::new();
//! receiver.recv_many(&mut batch, 64).unwrap();
//! assert_eq!(batch, [1, 2, 3]);
//! ```
//!
//! # Shut down
//!
//! A channel closes when its last sender or its last receiver is dropped, or when any end calls
//! `close`. From then on, each send gives its item back. Receivers still get every item that was
//! accepted, and after those an error.
//!
//! ```
//! use ringway::channel::{RecvError, SendError};
//!
//! let (sender, receiver) = ringway::channel::unbounded();
//! sender.send("accepted").unwrap();
//! receiver.close();
//! assert_eq!(sender.send("too late"), Err(SendError("too late")));
//! assert_eq!(receiver.recv(), Ok("accepted"));
//! assert_eq!(receiver.recv(), Err(RecvError));
//! ```
//!
//! When the last receiver is dropped, it drops the items that are still queued. It first waits for
//! any send that is in the middle of handing one over. If an item's `Drop` panics, the rest are
//! still dropped.
//!
//! # Other kinds of channel
//!
//! These have the same calls, except that they have no `force_send`, no permits and no capacity 0, and cannot be
//! in a [`Select`] or in a `send` arm of `select!`. ([`mpmc`] is another name for the channels above.)
//! An end that cannot be cloned has no `downgrade` either. All but `lanes` are bounded.
//!
//! | module | take it when | what differs |
//! |---|---|---|
//! | [`broadcast`] | Every receiver must get every item | The slowest receiver makes the senders wait, and receivers take `&mut self` |
//! | [`lossy`] | The same, but a slow receiver must not hold up the rest | A receiver that falls behind misses the oldest items, and receivers take `&mut self` |
//! | [`spsc`] | One sender feeds one receiver, and every nanosecond counts | Neither end can be cloned, and both take `&mut self` |
//! | [`mpsc`] | The same, with many senders | The receiver cannot be cloned, and takes `&mut self` |
//! | [`lanes`] | Many cores send without a bound | Items keep their order only within each sender, and both ends take `&mut self` |
//!
//! # Features
//!
//! | feature | what it adds |
//! |---|---|
//! | `stream` | Every receiver is a `Stream` and a `FusedStream`, and every future is a `FusedFuture`. |
//! | `sink` | `into_sink` turns a sender into a `Sink`. |
//!
//! The page `docs/channels.md` in the repository says which calls take a lock, who is woken, how
//! waiters take turns, and what to call from a real-time thread.

#![cfg_attr(docsrs, feature(doc_cfg))]

mod aside;
mod channel;
mod ends;
mod error;
mod flavor;
mod flavors;
pub mod oneshot;
mod permit;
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
pub use flavors::{broadcast, lanes, lossy, mpmc, mpsc, spsc};
#[cfg(feature = "sink")]
pub use mpmc::SendSink;
pub use mpmc::{
    ClosedFuture, IntoIter, Iter, Receiver, RecvFuture, RecvManyFuture, SendFuture, SendManyFuture,
    Sender, TryIter, WeakReceiver, WeakSender, bounded, bounded_with, try_bounded,
    try_bounded_with, unbounded, unbounded_with,
};
pub use permit::{OwnedPermit, Permit, ReserveFuture};
pub use ringway_primitives::{Batch, CapacityError};
pub use select::{Select, SelectedOperation};
pub use waiting::Wait;

/// What `select!` expands to. Not public API.
#[doc(hidden)]
pub mod __private {
    pub use crate::select::{Branch, Limit, RecvEnd, SendArm, SendEnd, run};
}
