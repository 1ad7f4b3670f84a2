//! Unbounded concurrent queues.
//!
//! No `push` or `pop` here waits for another thread or takes a lock of its own. They do call
//! the allocator, which may lock, so they do not belong in a signal handler or on a hard
//! real-time thread. Memory is recycled in steady traffic, and given back after a peak.
//!
//! | module | order | if a thread stalls inside a call | use it |
//! |---|---|---|---|
//! | [`segmented`] | FIFO | calls return, but items behind its slot stay hidden | by default |
//! | [`lanes`] | FIFO per producer | the others keep moving items | for speed, or for one producer |
//! | [`michael_scott`] | FIFO | the others keep moving items | when you need both of those |
//!
//! ```
//! let queue: ringway_unbounded::segmented::Queue<_> = (1..=3).collect();
//! queue.push(4);
//! assert_eq!(queue.pop(), Some(1));
//! assert_eq!(queue.len(), 3);
//! ```
//!
//! Items left in a queue are dropped when it is, and if one's `Drop` panics the rest are
//! still dropped. A thread that stalls inside a call on `segmented` or `lanes` holds back only
//! the blocks that it has in hand. `michael_scott::Queue` sends its empty memory through
//! `crossbeam-epoch`'s global collector, so there all used memory may wait for such a thread, and
//! a call may run clean-up that other users of that collector have deferred.
//! `michael_scott::HazardQueue` does neither: a stalled thread holds back a few slabs.

#![cfg_attr(docsrs, feature(doc_cfg))]

extern crate alloc;

pub mod michael_scott;

#[doc(inline)]
pub use ringway_blocks::{lanes, segmented};
pub use ringway_primitives::Batch;
