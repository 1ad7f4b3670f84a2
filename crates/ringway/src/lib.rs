//! Concurrent queues and channels for hot paths: one vocabulary, and stated guarantees.
//!
//! A *queue* is a pure data structure. Its `push` and `pop` never wait for another thread,
//! and only an unbounded one calls the allocator. A *channel* adds waiting and shutdown.
//!
//! | module | producers, consumers | bounded | if a thread stalls inside a call |
//! |---|---|---|---|
//! | [`spsc`] | one, one | yes | nothing changes: every call is wait-free |
//! | [`mpsc`] | many, one | yes | calls return, but items behind its slot stay hidden |
//! | [`mpmc`] | many, many | yes | the same, and its slot stays taken |
//! | [`lockfree`] | many, many | yes | the others keep moving items |
//! | [`segmented`] | many, many | no | as `mpsc` |
//! | [`lanes`] | many, many; FIFO per producer | no | the others keep moving items |
//! | [`michael_scott`] | many, many | no | the others keep moving items |
//! | [`broadcast`] | many, many; each sees every item | yes | as `mpsc`; a stalled consumer fills the ring |
//! | [`deque`] | an owner, and thieves | no | the others keep moving items |
//! | [`channel`] | any | either | a blocking call sleeps until it can go on |
//!
//! ```
//! let (mut producer, mut consumer) = ringway::spsc::bounded(1024);
//! assert_eq!(producer.push_slice(&[1, 2, 3]), 3);
//! assert_eq!(consumer.pop(), Some(1));
//!
//! let (sender, receiver) = ringway::channel::bounded(16);
//! std::thread::spawn(move || sender.send("hello"));
//! assert_eq!(receiver.recv(), Ok("hello"));
//! ```
//!
//! # Features
//!
//! | feature | adds |
//! |---|---|
//! | none | the `Static` rings, with no allocator |
//! | `alloc` | the heap rings, `lockfree` and `broadcast` |
//! | `std` (default) | the unbounded queues, the deque, channels, and `std::io` on byte rings |
//! | `stream` | `Stream` and `FusedStream` on receivers, `FusedFuture` on futures |
//! | `sink` | `into_sink` on senders |

#![cfg_attr(docsrs, feature(doc_cfg))]
#![no_std]
#![forbid(unsafe_code)]

#[cfg(feature = "std")]
#[doc(inline)]
pub use ringway_channel as channel;
#[cfg(feature = "std")]
#[doc(inline)]
pub use ringway_deque as deque;
pub use ringway_primitives::{Backoff, Batch, CachePadded, CapacityError, HugePages, Options};
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
#[doc(inline)]
pub use ringway_ring::{broadcast, lockfree};
#[cfg(target_has_atomic = "ptr")]
#[doc(inline)]
pub use ringway_ring::{mpmc, mpsc};
#[doc(inline)]
pub use ringway_ring::{spsc, storage};
#[cfg(feature = "std")]
#[doc(inline)]
pub use ringway_unbounded::{lanes, michael_scott, segmented};
