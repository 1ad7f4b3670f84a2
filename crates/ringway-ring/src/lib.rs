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
//! | [`broadcast`] | many | many, each seeing every item | as `mpsc`; a stalled consumer fills the ring |
//!
//! ```
//! let (mut producer, mut consumer) = ringway_ring::spsc::bounded(2);
//! assert_eq!(producer.push('a'), Ok(()));
//! assert_eq!(producer.push('b'), Ok(()));
//! assert_eq!(producer.push('c'), Err('c'));
//! assert_eq!(consumer.pop(), Some('a'));
//! ```
//!
//! # The pace
//!
//! In a long stream, a side that has caught up with the other pauses for a few microseconds at most
//! to let it get ahead, which spares both a fight over cache lines. Single items and short bursts
//! with quiet between them never cause that. To rule it out, use [`Options::pace`], or `set_pace`
//! on a `Static`.
//!
//! # Sleeping on a ring
//!
//! A plain "empty" or "full" is not ordered with what the thread wrote elsewhere. If two threads
//! each push to one ring and then pop from the other, both may get `None`. So to build your own
//! sleeping, put a `SeqCst` fence between raising your flag and the last look at the ring, and
//! another between the push or pop and the look at the flag. The channels do that for you.
//!
//! ```
//! use std::sync::atomic::{AtomicBool, Ordering::{Relaxed, SeqCst}, fence};
//!
//! let (mut producer, mut consumer) = ringway_ring::spsc::bounded(8);
//! let (sleepy, sleeper) = (AtomicBool::new(false), std::thread::current());
//! std::thread::scope(|scope| {
//!     scope.spawn(|| {
//!         producer.push(7).unwrap();
//!         fence(SeqCst);
//!         if sleepy.load(Relaxed) {
//!             sleeper.unpark();
//!         }
//!     });
//!     sleepy.store(true, Relaxed);
//!     fence(SeqCst);
//!     while consumer.pop().is_none() {
//!         std::thread::park();
//!     }
//! });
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
//! | `alloc` | the heap rings, [`lockfree`], [`broadcast`] and `pop_many` |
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
