//! Bounded concurrent queues, on the heap or in a `static`.
//!
//! No `push` or `pop` here waits for another thread, takes a lock, allocates or makes a
//! system call. Capacity is exact, and any capacity from 1 up works. All are FIFO.
//!
//! | module | producers | consumers | if a thread stalls inside a call |
//! |---|---|---|---|
//! | [`spsc`] | one | one | nothing changes: every call is wait-free |
//! | [`mpsc`] | many | one | calls return, but items behind its slot stay hidden |
//! | [`mpmc`] | many | many | the same, and its slot stays taken |
//! | [`lockfree`] | many | many | the others keep moving items |
//!
//! ```
//! let (mut producer, mut consumer) = ringway_ring::spsc::bounded(2);
//! assert_eq!(producer.push('a'), Ok(()));
//! assert_eq!(producer.push('b'), Ok(()));
//! assert_eq!(producer.push('c'), Err('c'));
//! assert_eq!(consumer.pop(), Some('a'));
//! ```
//!
//! # Teardown
//!
//! Whichever end of a heap ring is dropped last drops the items left in it and frees it.
//! To keep that off a real-time thread, hold the other end until its `is_disconnected`
//! is true and the real-time thread has been joined, or send the real-time end back to be
//! dropped elsewhere. If an item's `Drop` panics, the rest are still dropped.
//!
//! # Features
//!
//! | feature | adds |
//! |---|---|
//! | none | the `Static` rings; on a target without compare-and-swap, [`spsc`] alone |
//! | `alloc` | the heap rings, [`lockfree`] and `pop_many` |
//! | `std` (default) | `std::io` on byte rings, huge pages, and yielding in the strict calls |

#![cfg_attr(docsrs, feature(doc_cfg))]
#![no_std]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
pub mod broadcast;
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
pub mod lockfree;
#[cfg(target_has_atomic = "ptr")]
pub mod mpmc;
#[cfg(target_has_atomic = "ptr")]
pub mod mpsc;
mod once;
#[cfg(target_has_atomic = "ptr")]
mod sequenced;
pub mod spsc;
pub mod storage;

pub use ringway_primitives::{Batch, CapacityError, HugePages, Options};
