//! Unbounded FIFO queues for many producers and many consumers that are lock-free.
//!
//! With a thread frozen at any instruction outside the allocator, the others keep moving
//! items, and `None` from `pop` means that the queue was empty. The two queues have the same
//! calls and the same algorithm. They differ in how they learn that used memory is safe to reuse.
//!
//! | queue | reclaims by | while a thread is stalled in a call |
//! |---|---|---|
//! | [`Queue`] | epochs | no memory is reused until it resumes |
//! | [`HazardQueue`] | hazard pointers | only a bounded amount of memory is held back |
//!
//! This is the queue of Maged Michael and Michael Scott (PODC 1996): a list with a node for
//! each item and a sentinel in front, whose tail any producer moves on for another. As in
//! the version of Doherty, Groves, Luchangco and Moir (FORTE 2004), a pop does not read the
//! tail. Nodes are cut from larger pieces of memory, each of which is reused once all its nodes
//! lie behind both head and tail.
//!
//! ```
//! use ringway::michael_scott::Queue;
//!
//! let queue = Queue::new();
//! std::thread::scope(|scope| {
//!     scope.spawn(|| queue.push("first"));
//! });
//! queue.push("second");
//! assert_eq!(queue.pop(), Some("first"));
//! ```

mod calls;
mod epoch;
mod hazard;
mod hazard_queue;
mod list;
mod nodes;
mod reclaim;
mod shelf;
mod stock;

pub use hazard_queue::{HazardQueue, IntoIter as HazardIntoIter};

use epoch::Recycler;
use list::List;

/// The queue that reclaims its memory by epochs. Share it by reference or in an `Arc`.
///
/// It uses `crossbeam-epoch`'s global collector, so a thread that stalls while it uses that, in any
/// library, holds back all the nodes that are used until it resumes.
pub struct Queue<T>(List<T, Recycler<T>>);

calls::calls!(Queue, "let queue = ringway::michael_scott::Queue::new();");
