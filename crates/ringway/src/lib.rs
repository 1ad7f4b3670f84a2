//! Channels and queues for data that crosses threads on a hot path.
//!
//! Most programs want [`channel::bounded`]. It serves threads and async tasks, and its calls wait
//! when there is no item or no room. The [`channel`] page is a tour of it.
//!
//! ```
//! let (sender, receiver) = ringway::channel::bounded(16);
//! std::thread::spawn(move || sender.send("hello"));
//! assert_eq!(receiver.recv(), Ok("hello"));
//! ```
//!
//! The other modules are *queues*. Their `push` and `pop` never wait: they return at once if there
//! is no room or no item, and it is up to you when to try again.
//!
//! ```
//! let (mut producer, mut consumer) = ringway::spsc::bounded(1);
//! assert_eq!(producer.push('a'), Ok(()));
//! assert_eq!(producer.push('b'), Err('b'));
//! assert_eq!(consumer.pop(), Some('a'));
//! assert_eq!(consumer.pop(), None);
//! ```
//!
//! | you want to | take |
//! |---|---|
//! | Feed a real-time thread, such as an audio callback, or be fed by one | One [`spsc`] for each pair of threads |
//! | Give a real-time thread only the newest value of a setting | [`latest`] |
//! | Share a bounded queue among threads that poll it | [`mpmc`], or [`mpsc`] if only one of them pops |
//! | Push from a signal handler | [`lockfree`] |
//! | Keep items moving when a thread stalls in the middle of a call | [`lockfree`], or [`michael_scott`] if it must have no bound |
//! | Queue without a bound | [`segmented`], or [`lanes`] if only each producer's order matters |
//! | Have polling consumers each read every item in place | [`broadcast`] |
//! | Write a work-stealing scheduler | [`deque`] |
//!
//! The modules [`mpsc`] and [`broadcast`] are such queues. In place of std's or tokio's channels of
//! those names, take [`channel::bounded`] and [`channel::lossy`].
//!
//! The page `docs/guarantees.md` in the repository states what each call promises.
//!
//! # Features
//!
//! A *ring* is a bounded queue. A `Static` ring holds its items inside itself, and needs no allocator.
//!
//! | feature | adds |
//! |---|---|
//! | none | the `Static` rings, with no allocator |
//! | `alloc` | the rings on the heap, `lockfree` and `broadcast` |
//! | `std` (default) | the unbounded queues, the deque, channels, and `std::io` on `spsc` rings of bytes |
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
pub use ringway_ring::{latest, mpmc, mpsc};
#[doc(inline)]
pub use ringway_ring::{spsc, storage};
#[cfg(feature = "std")]
#[doc(inline)]
pub use ringway_unbounded::{lanes, michael_scott, segmented};
