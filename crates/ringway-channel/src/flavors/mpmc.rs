//! A FIFO channel for many senders and many receivers, bounded or not.
//!
//! Its ends have the calls of crossbeam-channel's and of `std::sync::mpsc`'s.
//!
//! ```
//! let (jobs, queue) = ringway_channel::mpmc::bounded(8);
//! let workers = [(); 2].map(|()| {
//!     let queue = queue.clone();
//!     std::thread::spawn(move || queue.iter().count())
//! });
//! (0..100).try_for_each(|job| jobs.send(job)).unwrap();
//! drop(jobs);
//! assert_eq!(workers.map(|worker| worker.join().unwrap()).iter().sum::<usize>(), 100);
//! ```

use super::Root;
use crate::channel::Link;
use crate::{CapacityError, Wait, ends};
use ringway_primitives::internal::or_panic;

/// Makes a channel that holds exactly `capacity` items.
///
/// At capacity 0 a send and a receive must meet: see [the crate's manual](crate#capacity-0).
///
/// # Panics
///
/// If `capacity` is too large to allocate.
#[inline]
#[track_caller]
pub fn bounded<T>(capacity: usize) -> (Sender<T>, Receiver<T>) {
    bounded_with(capacity, Wait::default())
}

/// Like [`bounded`], with a choice of how to wait.
#[inline]
#[track_caller]
pub fn bounded_with<T>(capacity: usize, wait: Wait) -> (Sender<T>, Receiver<T>) {
    match capacity {
        0 => pair(Root::without_room(), wait, [], []),
        _ => or_panic(try_bounded_with(capacity, wait)),
    }
}

/// Like [`bounded`], but returns an error instead of panicking. It also refuses capacity 0, which
/// in a number that comes from outside is more often a mistake than a wish.
pub fn try_bounded<T>(capacity: usize) -> Result<(Sender<T>, Receiver<T>), CapacityError> {
    try_bounded_with(capacity, Wait::default())
}

/// Like [`try_bounded`], with a choice of how to wait.
#[inline]
pub fn try_bounded_with<T>(
    capacity: usize,
    wait: Wait,
) -> Result<(Sender<T>, Receiver<T>), CapacityError> {
    Ok(pair(Root::bounded(capacity)?, wait, [], []))
}

/// Makes a channel whose sends never wait for room, because it grows as needed.
#[inline]
pub fn unbounded<T>() -> (Sender<T>, Receiver<T>) {
    unbounded_with(Wait::default())
}

/// Like [`unbounded`], with a choice of how to wait.
#[inline]
pub fn unbounded_with<T>(wait: Wait) -> (Sender<T>, Receiver<T>) {
    pair(Root::unbounded(), wait, [], [])
}

ends::define! {
    Root, "let (tx, rx) = ringway_channel::bounded(4);",
    /// A sending end. Clone it, or share it by reference.
    Sender: & + Clone,
    /// A receiving end. Clone it, or share it by reference. Each item goes to one receiver.
    Receiver: & + Clone,
}

impl<T> Sender<T> {
    /// Sends `item` without waiting for room: a full channel gives up its oldest item, which this
    /// returns. With no room at all, as at capacity 0 when no thread is receiving, that is `item`.
    ///
    /// On a full channel it takes a lock, and waits for a peer that is in the middle of a call.
    ///
    /// ```
    /// let (tx, rx) = ringway_channel::bounded(2);
    /// assert_eq!([1, 2, 3].map(|n| tx.force_send(n)), [Ok(None), Ok(None), Ok(Some(1))]);
    /// assert_eq!(rx.recv(), Ok(2));
    /// ```
    pub fn force_send(&self, item: T) -> Result<Option<T>, crate::SendError<T>> {
        self.channel.force_send(item)
    }
}

impl<T> Receiver<T> {
    /// The receiver that a channel with no sender was made with.
    pub(super) const fn alone(channel: Link<Root<T>>) -> Self {
        Self::new(channel, [])
    }
}
