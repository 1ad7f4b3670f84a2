//! A bounded channel in which every receiver gets every item.
//!
//! <div class="warning">
//!
//! Unlike tokio's `broadcast`, a send **waits** while the slowest receiver is a whole channel behind.
//! A receiver that is kept and never read therefore stops every sender for good. Drop any receiver
//! that you do not read, such as the first one if you only ever `subscribe`. The channel that
//! behaves as tokio's does is [`lossy`](crate::lossy).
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
//! The channel keeps the original of an item until every receiver has read it or has been dropped.
//! The last of those drops it, within its receive or its own drop. A receive whose `clone` panics has
//! taken nothing. One in which the original's `Drop` panics has taken the item, and drops its clone.

mod holds;

use super::door::{Door, Subscribed};
use crate::flavor::{Flavor, Nothing};
use crate::waiting::{Guarded, Hub, barrier, stall};
use crate::{Batch, CapacityError, Wait, ends};
use holds::Holds;
use ringway_primitives::internal::sync::{AtomicUsize, Relaxed};
use ringway_primitives::internal::{FromBatch, Stop, refuse};
use ringway_ring::broadcast::{Carry, Consumer, Producer};
use std::mem;

ends::bounded! {
    /// While the slowest receiver has that many left to read, a send waits.
    ///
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
    let (ring, consumer) = Producer::forgetful(capacity)?;
    let queue = Broadcast {
        ring,
        holds: Holds::new(capacity).ok_or(refuse(capacity))?,
        pop: Holds::pop,
        pop_many: Holds::pop_many,
        door: Guarded::new(Door::Open),
        awaited: AtomicUsize::new(NOBODY),
    };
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

ends::subscribers!("broadcast");

/// The ring closes by a flag in its tail, so a send claims its slot first or not at all.
pub(crate) struct Broadcast<T> {
    ring: Producer<T>,
    holds: Holds<T>,
    /// The constructor supplies these, so that only it needs the bound `T: Clone`.
    pop: fn(&Holds<T>, &mut Consumer<T>) -> Option<T>,
    pop_many: fn(&Holds<T>, &mut Consumer<T>, &mut Vec<T>, usize) -> usize,
    /// Its lock is held to subscribe, to leave, and to stop or restart the ring.
    door: Guarded<Door>,
    /// A receiver that is a whole ring behind, so that the others need not wake the senders.
    ///
    /// ORDERING: a barrier follows each write, and each move of a receiver. So whoever names one
    /// either sees it move, or is seen by it.
    awaited: AtomicUsize,
}

const NOBODY: usize = 0;

impl<T> Broadcast<T> {
    /// Refuses sends until the ring is restarted. The caller holds the door.
    fn stop(&self) {
        // SAFETY: this ring has no `force_push`.
        unsafe { self.ring.stop() };
    }

    /// Runs a `pop`. If an item's code panics in it, what came before has still made room.
    #[inline]
    fn waking_on_panic<R>(&self, hub: &Hub, pop: impl FnOnce() -> R) -> R {
        struct Guard<'a, T>(&'a Broadcast<T>, &'a Hub);

        impl<T> Drop for Guard<'_, T> {
            fn drop(&mut self) {
                self.0.wake_senders(self.1);
            }
        }

        let guard = Guard(self, hub);
        let popped = pop();
        mem::forget(guard);
        popped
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

impl<T> Subscribed for Broadcast<T> {
    fn door(&self) -> &Guarded<Door> {
        &self.door
    }

    fn admit(&self, is_open: bool, is_alone: bool) -> Self::Popper {
        // No item may come, and be passed by the others, before the newcomer has its hold.
        let needs_a_hold = mem::needs_drop::<T>() && !is_alone;
        if needs_a_hold {
            self.stop();
        }
        let consumer = self.ring.subscribe();
        if needs_a_hold {
            self.holds.add(&consumer);
        }
        if is_open {
            self.ring.restart();
        }
        Some(consumer)
    }

    /// Only a receive wakes a sender. So none may be left waiting for what the newcomer will never
    /// read: an earlier send that has not finished, or the place that it held while it joined.
    fn welcome(&self, hub: &Hub) {
        self.settle(hub);
        self.wake_senders(hub);
    }

    fn fork(&self, _: &Hub, original: &Self::Popper) -> Self::Popper {
        original.clone().inspect(|consumer| self.holds.add(consumer))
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
    fn push(&self, _: &Hub, _: &mut Nothing, unsent: &mut Option<T>) {
        self.ring.put(unsent);
    }

    fn push_many(&self, _: &Hub, _: &mut Nothing, items: &mut impl Batch<T>) -> usize {
        self.ring.put_many(FromBatch(items))
    }

    #[inline]
    fn pop(&self, hub: &Hub, consumer: &mut Self::Popper) -> Option<T> {
        let consumer = consumer.as_mut()?;
        if !mem::needs_drop::<T>() {
            return (self.pop)(&self.holds, consumer);
        }
        self.waking_on_panic(hub, || (self.pop)(&self.holds, consumer))
    }

    fn pop_many(
        &self,
        hub: &Hub,
        consumer: &mut Self::Popper,
        out: &mut Vec<T>,
        limit: usize,
    ) -> usize {
        let Some(consumer) = consumer else { return 0 };
        self.waking_on_panic(hub, || (self.pop_many)(&self.holds, consumer, out, limit))
    }

    fn close(&self, hub: &Hub) -> bool {
        let was_open = self.door.edit(|door| {
            self.stop();
            door.close(hub)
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
        let (is_last, _unwanted) = self.door.edit(|door| {
            // The ring is stopped first, since with no consumer it would take any number of items.
            let is_last = hub.receivers.remove_end();
            if is_last {
                self.stop();
                door.desert(hub);
            }
            // A subscriber may already stand beyond a send that has not finished.
            if mem::needs_drop::<T>() {
                self.settle(hub);
            }
            (is_last, popper.take().map(|consumer| self.holds.leave(consumer)))
        });
        self.wake_senders(hub);
        if is_last {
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
