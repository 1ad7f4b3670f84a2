//! A bounded channel in which every receiver gets every item.
//!
//! <div class="warning">
//!
//! Unlike tokio's `broadcast`, a send **waits** while the slowest receiver is a whole channel behind.
//! A receiver that is kept and never read therefore stops every sender for good. Drop any receiver
//! that you do not read, such as the first one if you only ever `subscribe`.
//!
//! </div>
//!
//! Each receiver gets a clone of the item, so put a large one in an `Arc`.
//!
//! ```
//! let (sender, first) = ringway::channel::broadcast::bounded(8);
//! let readers = [first, sender.subscribe()]
//!     .map(|receiver| std::thread::spawn(move || receiver.into_iter().sum::<u32>()));
//! (1..=100).try_for_each(|n| sender.send(n)).unwrap();
//! drop(sender);
//! assert_eq!(readers.map(|reader| reader.join().unwrap()), [5050, 5050]);
//! ```
//!
//! # With no receiver
//!
//! The channel is closed, as any other would be, and senders get their items back. But here
//! [`Sender::subscribe`] opens it again, unless an end has called `close`. So a server can keep
//! just a sender, while its clients come and go.
//!
//! # When items are dropped
//!
//! The channel keeps the original of an item until a send reuses its slot, and that send drops it.
//! The last receiver drops all that are left. A receive whose `clone` panics has taken nothing.

use crate::channel::Channel;
use crate::flavor::{Flavor, Nothing};
use crate::waiting::{Guarded, Hub, Summary, barrier, stall};
use crate::{Batch, CapacityError, Wait, ends};
use ringway_primitives::internal::sync::{AtomicUsize, Relaxed};
use ringway_primitives::internal::{FromBatch, Stop};
use ringway_ring::broadcast::{self, Consumer, Producer, Retain};
use std::mem;

ends::bounded! {
    /// <div class="warning">
    ///
    /// That differs from tokio's `broadcast`, whose send never waits. Drop any receiver that you do
    /// not read, or it will stop every sender.
    ///
    /// </div>
    ///
    Clone
}

/// Like [`try_bounded`], with a choice of how to wait.
pub fn try_bounded_with<T: Clone>(
    capacity: usize,
    wait: Wait,
) -> Result<(Sender<T>, Receiver<T>), CapacityError> {
    let (ring, consumer) = broadcast::try_bounded(capacity)?;
    let door = Guarded::new(Door::Open);
    let awaited = AtomicUsize::new(NOBODY);
    let queue = Broadcast { ring, pop: Consumer::pop, pop_many: Consumer::pop_many, door, awaited };
    Ok(pair(queue, wait, [], Some(consumer)))
}

ends::define! {
    Broadcast, "let (tx, mut rx) = ringway::channel::broadcast::bounded(4);",
    /// A sending end. Clone it, or share it by reference.
    ///
    /// Unlike tokio's, it waits for the slowest receiver. Its `len` is the number of items that
    /// the slowest receiver has yet to read.
    Sender: & + Clone,
    /// A receiving end, which gets every item. A clone starts where its original stands.
    Receiver: &mut,
}

impl<T> Sender<T> {
    /// Makes a receiver that gets what is sent from now on. If the channel was closed only for want
    /// of a receiver, it opens again.
    ///
    /// It waits for any send that is in the middle of handing over an item.
    ///
    /// ```
    /// let (tx, _) = ringway::channel::broadcast::bounded(4);
    /// assert!(tx.send("unheard").is_err());
    /// let mut rx = tx.subscribe();
    /// tx.send("heard").unwrap();
    /// assert_eq!(rx.recv(), Ok("heard"));
    /// ```
    #[must_use]
    pub fn subscribe(&self) -> Receiver<T> {
        let (channel, Channel { hub, queue }) = (self.share(), &*self.channel);
        let consumer = queue.door.edit(|door| {
            hub.receivers.add_end();
            let consumer = queue.ring.subscribe();
            if *door == Door::Deserted {
                *door = Door::Open;
                hub.set_closed(false);
                queue.ring.restart();
            }
            consumer
        });
        Receiver::subscribed(channel, consumer)
    }
}

impl<T> Receiver<T> {
    /// Completes a subscription that the channel has counted.
    ///
    /// Only a receive wakes a sender. So none may be left waiting for what this receiver will never
    /// read: an earlier send that has not finished, or the place that it held while it joined.
    fn subscribed(channel: Shared<T>, consumer: Consumer<T>) -> Self {
        channel.queue.settle(&channel.hub);
        channel.queue.wake_senders(&channel.hub);
        Self::with(channel, Some(consumer))
    }

    /// Makes a handle that neither keeps the channel open nor holds the senders back.
    ///
    /// ```
    /// let (tx, rx) = ringway::channel::broadcast::bounded(4);
    /// let weak = rx.downgrade();
    /// tx.send(1).unwrap();
    /// assert!(weak.upgrade().unwrap().is_empty());
    /// drop(rx);
    /// assert!(weak.upgrade().is_none());
    /// ```
    pub fn downgrade(&self) -> WeakReceiver<T> {
        WeakReceiver(self.share())
    }
}

impl<T> Clone for Receiver<T> {
    fn clone(&self) -> Self {
        let (channel, consumer) = (self.share(), self.popper.clone());
        channel.hub.receivers.add_end();
        Self::with(channel, consumer)
    }
}

/// A handle that does not keep the channel open. It can be upgraded while a [`Receiver`] is alive.
///
/// It keeps the channel's memory, but not its items.
pub struct WeakReceiver<T>(Shared<T>);

impl<T> WeakReceiver<T> {
    /// A receiver that gets what is sent from now on, or `None` if the channel has no other.
    pub fn upgrade(&self) -> Option<Receiver<T>> {
        let (channel, Channel { hub, queue }) = (self.0.clone(), &*self.0);
        let subscribe = |_: &mut _| hub.receivers.add_end_if_any().then(|| queue.ring.subscribe());
        Some(Receiver::subscribed(channel, queue.door.edit(subscribe)?))
    }
}

impl<T> Clone for WeakReceiver<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

ends::markers!([T] WeakReceiver<T>);

/// The ring closes by a flag in its tail, so a send claims its slot first or not at all.
pub(crate) struct Broadcast<T> {
    ring: Producer<T>,
    /// The constructor supplies these, so that only it needs the bound `T: Clone`.
    pop: fn(&mut Consumer<T>) -> Option<T>,
    pop_many: fn(&mut Consumer<T>, &mut Vec<T>, usize) -> usize,
    /// Its lock is held to subscribe, to leave, and to stop or restart the ring.
    door: Guarded<Door>,
    /// A receiver that is a whole ring behind, so that the others need not wake the senders.
    ///
    /// ORDERING: a barrier follows each write, and each move of a receiver. So whoever names one
    /// either sees it move, or is seen by it.
    awaited: AtomicUsize,
}

const NOBODY: usize = 0;

#[derive(PartialEq, Eq)]
enum Door {
    Open,
    /// Closed until a receiver subscribes.
    Deserted,
    Closed,
}

impl Summary for Door {
    /// Nothing reads it without the lock.
    fn summary(&self) -> usize {
        0
    }
}

impl<T> Broadcast<T> {
    /// Refuses sends from now on. The caller holds the door, and wakes everyone once it has let go.
    fn shut(&self, hub: &Hub) {
        // SAFETY: this ring has no `force_push`.
        unsafe { self.ring.stop() };
        hub.set_closed(true);
    }

    /// Waits for the sends that have claimed their slots.
    fn settle(&self, hub: &Hub) {
        let (settled, mut step) = (self.ring.settled(), 0);
        while !settled() {
            stall(hub.wait, &mut step);
        }
    }

    fn set_awaited(&self, name: usize) {
        self.awaited.store(name, Relaxed);
        barrier();
    }

    /// For a receiver that has moved in some other way than by a pop.
    fn wake_senders(&self, hub: &Hub) {
        barrier();
        self.set_awaited(NOBODY);
        hub.wake(&hub.senders, usize::MAX);
    }

    /// Names a receiver for the senders to wait for, and returns whether there is one. The choice is
    /// as good as random, so in whichever order they read, only a few have to choose again.
    #[cold]
    fn await_a_laggard(&self) -> bool {
        let rank = |name: usize| fastrand::Rng::with_seed(name as u64).u32(..);
        loop {
            let (mut chosen, mut is_behind) = (None, false);
            self.ring.each_laggard(|name| chosen = chosen.max(Some((rank(name), name))));
            let Some((_, chosen)) = chosen else { return false };
            self.set_awaited(chosen);
            self.ring.each_laggard(|name| is_behind |= name == chosen);
            if is_behind {
                return true;
            }
            self.set_awaited(NOBODY);
        }
    }
}

impl<T> Flavor for Broadcast<T> {
    type Item = T;
    type Pusher = Nothing;
    /// It is taken as the receiver departs.
    type Popper = Option<Consumer<T>>;

    const RECEIVERS_COMPETE: bool = false;
    const REOPENS: bool = true;

    #[inline]
    fn push(&self, hub: &Hub, _: &mut Nothing, unsent: &mut Option<T>) {
        if self.ring.exchange(unsent) && unsent.is_some() {
            // The receivers hear of the item before the old one is dropped, which may block or panic.
            hub.announce(&hub.receivers);
            *unsent = None;
        }
    }

    fn push_many(&self, hub: &Hub, _: &mut Nothing, items: &mut impl Batch<T>) -> usize {
        self.ring.exchange_from(FromBatch(items), |_old| hub.announce(&hub.receivers))
    }

    #[inline]
    fn pop(&self, _: &Hub, consumer: &mut Self::Popper) -> Option<T> {
        (self.pop)(consumer.as_mut()?)
    }

    fn pop_many(
        &self,
        hub: &Hub,
        consumer: &mut Self::Popper,
        out: &mut Vec<T>,
        limit: usize,
    ) -> usize {
        /// If a `clone` panics, the items before it have still made room.
        struct WakeOnPanic<'a, T>(&'a Broadcast<T>, &'a Hub);

        impl<T> Drop for WakeOnPanic<'_, T> {
            fn drop(&mut self) {
                self.0.wake_senders(self.1);
            }
        }

        let guard = WakeOnPanic(self, hub);
        let popped = consumer.as_mut().map_or(0, |consumer| (self.pop_many)(consumer, out, limit));
        mem::forget(guard);
        popped
    }

    fn close(&self, hub: &Hub) -> bool {
        let was_open = self.door.edit(|door| {
            self.shut(hub);
            mem::replace(door, Door::Closed) == Door::Open
        });
        hub.wake_all();
        was_open
    }

    #[inline]
    fn frees_room(&self, hub: &Hub, consumer: &Self::Popper) -> bool {
        match self.awaited.load(Relaxed) {
            NOBODY => {}
            name if consumer.as_ref().map(Producer::name_of) == Some(name) => {
                self.set_awaited(NOBODY)
            }
            _ => return false,
        }
        hub.senders.has_sleepers() && !self.await_a_laggard()
    }

    fn holds_senders_back(&self) -> bool {
        self.awaited.load(Relaxed) != NOBODY || !self.has_room(&[])
    }

    fn depart(&self, hub: &Hub, popper: &mut Self::Popper) -> bool {
        let leftovers = self.door.edit(|door| {
            // The ring is shut first, since with no consumer it would take any number of items.
            let is_last = hub.receivers.remove_end();
            if is_last {
                self.shut(hub);
            }
            *popper = None;
            is_last.then(|| {
                if *door == Door::Open {
                    *door = Door::Deserted;
                }
                self.settle(hub);
                // SAFETY: the ring has stopped and settled. Every receiver has dropped its consumer
                // while it held the door, which also keeps subscribers and restarts away.
                unsafe { self.ring.take_all() }
            })
        });
        self.wake_senders(hub);
        if leftovers.is_some() {
            hub.wake_all();
        }
        false
    }

    fn len_for_sender(&self, _: &Nothing) -> usize {
        self.ring.len()
    }

    fn len_for_receiver(&self, consumer: &Self::Popper) -> usize {
        consumer.as_ref().map_or(0, Consumer::len)
    }

    #[inline]
    fn capacity(&self) -> Option<usize> {
        Some(self.ring.capacity())
    }
}
