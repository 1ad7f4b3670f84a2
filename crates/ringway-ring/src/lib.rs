//! Bounded concurrent queues, on the heap or in a `static`.
//!
//! No `push` or `pop` here waits for another thread, takes a lock, allocates or makes a system call.
//! Each is a *ring*, which holds exactly as many items as you ask for and gives them out in order.
//! A `Static` ring holds its items inside itself, and needs no allocator.
//!
//! | module | take it for |
//! |---|---|
//! | [`spsc`] | One producer and one consumer, as in an audio callback |
//! | [`mpsc`] | Many producers and one consumer |
//! | [`mpmc`] | Many producers and many consumers |
//! | [`lockfree`] | The same, where a thread that stalls must not hold up the others |
//! | [`broadcast`] | Consumers that must each see every item |
//! | [`latest`] | A value of which only the newest matters. It is not a queue. |
//!
//! The examples use the paths of the `ringway` crate. If you depend on `ringway-ring` alone, write
//! `ringway_ring` for `ringway`.
//!
//! ```
//! let (mut producer, mut consumer) = ringway::spsc::bounded(2);
//! assert_eq!(producer.push('a'), Ok(()));
//! assert_eq!(producer.push('b'), Ok(()));
//! assert_eq!(producer.push('c'), Err('c'));
//! assert_eq!(consumer.pop(), Some('a'));
//! ```
//!
//! The page `docs/guarantees.md` in the repository says what a stalled thread does to each ring, when
//! a call pauses, which thread frees a ring, and how to build your own sleeping on one.
//!
//! # Features
//!
//! | feature | adds |
//! |---|---|
//! | none | the `Static` rings; on a target without compare-and-swap, [`spsc`] alone |
//! | `alloc` | the heap rings, [`lockfree`], [`broadcast`] and `pop_many` |
//! | `std` (default) | `std::io` on `spsc` rings of bytes, huge pages, and yielding in `push_strict` and `pop_strict` |

#![cfg_attr(docsrs, feature(doc_cfg))]
#![no_std]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
pub mod broadcast;
#[cfg(target_has_atomic = "ptr")]
pub mod latest;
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
