//! Unbounded concurrent queues.
//!
//! No `push` or `pop` here waits for another thread or takes a lock of its own. They do call
//! the allocator, which may lock, so they do not belong in a signal handler or on a hard
//! real-time thread. Memory is recycled in steady traffic, and given back after a peak.
//!
//! | module | take it |
//! |---|---|
//! | [`segmented`] | By default. It keeps all items in one order. |
//! | [`lanes`] | For speed, if it is enough that each producer's items keep their order |
//! | [`michael_scott`] | If you need one order, and a thread that stalls must not hold up the others |
//!
//! The examples use the paths of the `ringway` crate. If you depend on `ringway-unbounded` alone, write
//! `ringway_unbounded` for `ringway`.
//!
//! ```
//! let queue: ringway::segmented::Queue<_> = (1..=3).collect();
//! queue.push(4);
//! assert_eq!(queue.pop(), Some(1));
//! assert_eq!(queue.len(), 3);
//! ```
//!
//! The page `docs/guarantees.md` in the repository says what a stalled thread does to each queue, and
//! how much memory each keeps.

#![cfg_attr(docsrs, feature(doc_cfg))]

extern crate alloc;

pub mod michael_scott;

#[doc(inline)]
pub use ringway_blocks::{lanes, segmented};
pub use ringway_primitives::Batch;
