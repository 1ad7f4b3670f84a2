//! Work stealing: a deque for each thread of a scheduler, and a queue that feeds them all.
//!
//! | type | who uses it | calls |
//! |---|---|---|
//! | [`Worker`] | The one thread that owns the deque | Pushes tasks, and pops the newest (LIFO) or the oldest (FIFO) |
//! | [`Stealer`] | Any thread | Takes the oldest task, or a batch of the oldest |
//! | [`Injector`] | Any thread | Pushes tasks from outside, and takes them as a `Stealer` does |
//!
//! No call waits for another thread or takes a lock, though a push or a pop may call the
//! allocator. The owner's calls never repeat a step, and a thread that stalls anywhere in a call on
//! a deque stops no other. A deque grows as needed, and shrinks again after a peak.
//!
//! The names and signatures are those of crossbeam-deque 0.8, so
//! `use ringway::deque as crossbeam_deque;` moves a program over. The deque is David Chase and
//! Yossi Lev's, with the fences of Lê, Pop, Cohen and Zappa Nardelli. Unlike theirs, its thief
//! reads a task only after it has won it, so there is no data race.
//!
//! The examples use the paths of the `ringway` crate. If you depend on `ringway-deque` alone, write
//! `ringway_deque` for `ringway::deque`.
//!
//! A thread looks for work in its own deque, then in the injector, and then among its peers:
//!
//! ```
//! use ringway::deque::{Injector, Steal, Stealer, Worker};
//!
//! fn next_task<T>(own: &Worker<T>, injector: &Injector<T>, peers: &[Stealer<T>]) -> Option<T> {
//!     if let Some(task) = own.pop() {
//!         return Some(task);
//!     }
//!     loop {
//!         let from_peers = || peers.iter().map(|peer| peer.steal_batch_and_pop(own)).collect();
//!         match injector.steal_batch_and_pop(own).or_else(from_peers) {
//!             Steal::Retry => std::hint::spin_loop(),
//!             answer => return answer.success(),
//!         }
//!     }
//! }
//!
//! let (own, peer, injector) = (Worker::new_lifo(), Worker::new_lifo(), Injector::new());
//! peer.push("third");
//! injector.push("second");
//! own.push("first");
//! let peers = [peer.stealer()];
//! let tasks = std::iter::from_fn(|| next_task(&own, &injector, &peers));
//! assert!(tasks.eq(["first", "second", "third"]));
//! ```
//!
//! # Going to sleep
//!
//! [`Steal::Empty`], and `is_empty` on a `Stealer` or an `Injector`, are decided after a `SeqCst`
//! fence. So a thread may announce that it is about to sleep and then look for work once more. If
//! each pusher has a `SeqCst` fence between its push and its look for sleepers, one of the two
//! sees the other.
//!
//! # Teardown
//!
//! Tasks can still be stolen once the `Worker` has gone. Those that are left are dropped with the
//! last handle, and if one's `Drop` panics the rest are still dropped.

#![cfg_attr(docsrs, feature(doc_cfg))]

mod deque;
mod injector;
mod owner;
mod position;
mod ring;
mod steal;
mod stealer;
mod worker;

pub use injector::Injector;
pub use ringway_primitives::Batch;
pub use steal::Steal;
pub use stealer::Stealer;
pub use worker::Worker;

/// The most tasks that a batch steal takes, unless the caller gives a limit.
const BATCH: usize = 32;

/// A thief's share of a queue of a given length: the larger half, up to `limit`.
#[inline]
#[track_caller]
fn share(limit: usize) -> impl Fn(usize) -> usize {
    assert!(limit > 0, "the limit of a batch steal must be at least 1");
    move |len| len.div_ceil(2).min(limit)
}
