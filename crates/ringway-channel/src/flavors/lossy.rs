//! A channel in which every receiver gets every item, unless it falls too far behind.
//!
//! A send never waits for room. The channel keeps the newest `capacity` items, and a receiver that
//! has fallen further behind goes on with the oldest of those. [`Receiver::missed`] says how many it
//! has skipped. This is how tokio's `broadcast` behaves. If no receiver may ever miss an item, take
//! [`broadcast`](crate::broadcast).
//!
//! Each receiver gets a clone of the item, so put a large one in an `Arc`.
//!
//! ```
//! let (sender, mut slow) = ringway::channel::lossy::bounded(2);
//! let mut quick = sender.subscribe();
//! for price in [101, 102, 103] {
//!     sender.send(price).unwrap();
//!     assert_eq!(quick.recv(), Ok(price));
//! }
//! assert_eq!(slow.recv(), Ok(102));
//! assert_eq!((quick.missed(), slow.missed()), (0, 1));
//! ```
//!
//! # With no receiver
//!
//! The channel is closed, and senders get their items back. [`Sender::subscribe`] opens it again,
//! unless an end has called `close`.
//!
//! # When items are dropped
//!
//! The original of an item is dropped once every receiver has read it or has been dropped, or by the
//! send that pushes it out of the channel. If a receiver is cloning it just then, that receiver drops
//! it when it is done. A receive whose `clone` panics has taken nothing. One in which the original's `Drop`
//! panics has taken the item, and drops its clone.

mod cell;
mod log;

use super::door::{Door, Subscribed};
use crate::flavor::{Flavor, Nothing};
use crate::waiting::{Guarded, Hub, barrier};
use crate::{Batch, CapacityError, Wait, ends};
use log::{Log, Reader};
use ringway_primitives::internal::refuse;

ends::bounded! {
    /// Once it is full, each send pushes out the oldest item.
    ///
    Clone
}

/// Like [`try_bounded`], with a choice of how to wait.
pub fn try_bounded_with<T: Clone>(
    capacity: usize,
    wait: Wait,
) -> Result<(Sender<T>, Receiver<T>), CapacityError> {
    let log = Log::new(capacity).ok_or(refuse(capacity))?;
    let reader = log.subscribe();
    Ok(pair(Lossy { log, clone: T::clone, door: Guarded::new(Door::Open) }, wait, [], reader))
}

ends::define! {
    Lossy, "let (tx, mut rx) = ringway::channel::lossy::bounded(4);",
    /// A sending end. Clone it, or share it by reference.
    ///
    /// There is always room, so `send` never blocks, and a task may call it. Its `len` is the number
    /// of items that the slowest receiver has yet to read.
    Sender: & + Clone,
    /// A receiving end. A clone starts where its original stands, and has missed nothing so far.
    Receiver: &mut,
}

ends::subscribers!("lossy");

impl<T> Receiver<T> {
    /// How many items this receiver has skipped since it last asked, because it had fallen behind.
    ///
    /// The items that it gets and those that it misses add up to all that were sent in its time.
    ///
    /// ```
    /// let (tx, mut rx) = ringway::channel::lossy::bounded(2);
    /// tx.send_many(&mut [1, 2, 3, 4, 5].into_iter()).unwrap();
    /// assert_eq!(rx.recv(), Ok(4));
    /// assert_eq!((rx.missed(), rx.missed()), (3, 0));
    /// ```
    #[doc(alias = "Lagged")]
    pub fn missed(&mut self) -> u64 {
        self.channel.queue.log.take_missed(&mut self.popper)
    }
}

/// What a receive only reads comes first, apart from what a send writes.
#[repr(C)]
pub(crate) struct Lossy<T> {
    /// The constructor supplies it, so that only that needs the bound `T: Clone`.
    clone: fn(&T) -> T,
    log: Log<T>,
    /// Senders take turns under its lock. It is also taken to subscribe and to close, but not to receive.
    door: Guarded<Door>,
}

impl<T> Lossy<T> {
    /// Appends the `item` that it is given, unless the channel is closed.
    #[inline]
    fn append(&self, hub: &Hub, item: impl FnOnce() -> Option<T>) -> bool {
        let mut evicted = None;
        let is_open = self.door.edit(|door| {
            // SAFETY: this thread holds the door, and an open channel has a receiver.
            (*door == Door::Open).then(|| unsafe { self.log.append(item, &mut evicted) }).is_some()
        });
        if evicted.is_some() && std::mem::needs_drop::<T>() {
            // The receivers hear of the new item before the old one's `Drop` can block or panic.
            hub.announce(&hub.receivers);
        }
        is_open
    }
}

impl<T> Subscribed for Lossy<T> {
    fn door(&self) -> &Guarded<Door> {
        &self.door
    }

    fn admit(&self, _: bool, _: bool) -> Reader {
        self.log.subscribe()
    }

    /// A sender that was refused just before the channel opened again may have begun to wait.
    fn welcome(&self, hub: &Hub) {
        barrier();
        hub.wake(&hub.senders, usize::MAX);
    }

    fn fork(&self, hub: &Hub, original: &Reader) -> Reader {
        self.log.fork(hub.wait, original)
    }
}

impl<T> Flavor for Lossy<T> {
    type Item = T;
    type Pusher = Nothing;
    type Popper = Reader;

    const RECEIVERS_COMPETE: bool = false;
    const REOPENS: bool = true;
    const OVERWRITES: bool = true;

    #[inline]
    fn push(&self, hub: &Hub, _: &mut Nothing, unsent: &mut Option<T>) {
        self.append(hub, || unsent.take());
    }

    fn push_many(&self, hub: &Hub, _: &mut Nothing, items: &mut impl Batch<T>) -> usize {
        let most = items.len().min(self.log.capacity());
        // An evicted item is announced before it is dropped, so a panic there hides no earlier one.
        (0..most).take_while(|_| self.append(hub, || items.next())).count()
    }

    #[inline]
    fn pop(&self, _: &Hub, reader: &mut Reader) -> Option<T> {
        self.log.read(reader, self.clone)
    }

    fn pop_many(&self, hub: &Hub, reader: &mut Reader, out: &mut Vec<T>, limit: usize) -> usize {
        let (before, limit) = (out.len(), limit.min(self.log.capacity()));
        out.extend(std::iter::from_fn(|| self.pop(hub, reader)).take(limit));
        out.len() - before
    }

    fn close(&self, hub: &Hub) -> bool {
        let was_open = self.door.edit(|door| door.close(hub));
        hub.wake_all();
        was_open
    }

    fn depart(&self, hub: &Hub, reader: &mut Reader) -> bool {
        /// Tells of the close once the items have gone, even if one of them panics.
        struct Closed<'a>(&'a Hub);

        impl Drop for Closed<'_> {
            fn drop(&mut self) {
                self.0.wake_all();
            }
        }

        // The door is shut before the log loses its last reader, unless another has come meanwhile.
        let _closed = hub.receivers.remove_end().then(|| {
            self.door.edit(|door| (hub.receivers.ends() == 0).then(|| door.desert(hub)));
            Closed(hub)
        });
        self.log.leave(hub.wait, reader);
        false
    }

    fn has_room(&self, _: &Nothing) -> bool {
        true
    }

    fn len_for_sender(&self, _: &Nothing) -> usize {
        self.log.len()
    }

    fn len_for_receiver(&self, reader: &Reader) -> usize {
        self.log.unread(reader)
    }

    #[inline]
    fn capacity(&self) -> Option<usize> {
        Some(self.log.capacity())
    }
}
