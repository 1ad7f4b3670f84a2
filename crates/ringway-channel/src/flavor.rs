//! [`Flavor`] is all that the calls and the waiting layer know of a queue.

use crate::Batch;
use crate::rendezvous::{Meeting, Rendezvous};
use crate::waiting::{Alarm, Hub};
use std::task::Waker;
use std::time::Instant;

/// The part of a queue that all ends share.
///
/// Once [`close`](Self::close) has run, each send must either be refused
/// or keep [`is_drained`](Self::is_drained) false until its item has been popped.
pub(crate) trait Flavor: Sized {
    type Item;
    /// The part of the queue that a sender has to itself.
    type Pusher;
    /// The part of the queue that a receiver has to itself.
    type Popper;

    /// Whether room that one waiting sender takes is lost to another. If there is only one sender,
    /// all its waiters but the last are forgotten futures, so every one of them must be woken.
    const SENDERS_COMPETE: bool = true;
    /// The same for items and receivers.
    const RECEIVERS_COMPETE: bool = true;
    /// Whether a channel that has closed for want of a receiver can open again.
    const REOPENS: bool = false;
    /// Whether a full queue takes an item all the same. Its senders then never wait for a receiver.
    const OVERWRITES: bool = false;

    /// Pushes the item in `unsent`, or leaves it there. It may refuse for any reason that a later
    /// wake-up will follow.
    ///
    /// Items travel so, and not by value, because an unoptimised build copies a value in every
    /// frame, and a large one would overflow the stack.
    fn push(&self, hub: &Hub, pusher: &mut Self::Pusher, unsent: &mut Option<Self::Item>);

    /// Runs after a successful `push` and a barrier, and may still hand the item back.
    #[inline]
    fn confirm(&self, _: &mut Self::Pusher, _unsent: &mut Option<Self::Item>) {}

    fn push_many(
        &self,
        hub: &Hub,
        pusher: &mut Self::Pusher,
        items: &mut impl Batch<Self::Item>,
    ) -> usize;

    fn pop(&self, hub: &Hub, popper: &mut Self::Popper) -> Option<Self::Item>;

    fn pop_many(
        &self,
        hub: &Hub,
        popper: &mut Self::Popper,
        out: &mut Vec<Self::Item>,
        limit: usize,
    ) -> usize;

    /// Makes the queue refuse new pushes, and returns the result of [`Hub::close`].
    fn close(&self, hub: &Hub) -> bool;

    /// Counts a receiver out as it is dropped, and returns whether it must close and empty the
    /// channel.
    #[inline]
    fn depart(&self, hub: &Hub, _: &mut Self::Popper) -> bool {
        hub.receivers.remove_end()
    }

    /// Whether a pop that has just been made may let a sender go on. A barrier has followed it.
    #[inline]
    fn frees_room(&self, _: &Hub, _: &Self::Popper) -> bool {
        true
    }

    /// Whether the senders have no room, though some receiver has no item. Whoever makes room will
    /// wake them.
    #[inline]
    fn holds_senders_back(&self) -> bool {
        false
    }

    /// Whether no item will ever come. It is called only on a closed channel.
    fn is_drained(&self, popper: &mut Self::Popper) -> bool {
        !self.has_items(popper)
    }

    /// Whether a pop would succeed, once the calls that are under way have finished.
    fn has_items(&self, popper: &Self::Popper) -> bool {
        self.len_for_receiver(popper) > 0
    }

    /// The same for a push, on an open channel.
    fn has_room(&self, pusher: &Self::Pusher) -> bool {
        self.capacity().is_none_or(|capacity| self.len_for_sender(pusher) < capacity)
    }

    /// About how many pushes would succeed.
    fn room(&self, pusher: &Self::Pusher) -> usize {
        let room = |capacity: usize| capacity.saturating_sub(self.len_for_sender(pusher));
        self.capacity().map_or(usize::MAX, room)
    }

    /// How many items a drain may take.
    fn backlog(&self, popper: &Self::Popper) -> usize {
        self.len_for_receiver(popper)
    }

    /// The number of items, those of unfinished pushes included.
    fn len_for_sender(&self, pusher: &Self::Pusher) -> usize;

    /// The same, from the other side.
    fn len_for_receiver(&self, popper: &Self::Popper) -> usize;

    fn capacity(&self) -> Option<usize>;

    /// Where the two sides meet, if there is no queue between them.
    #[inline]
    fn rendezvous(&self) -> Option<&Rendezvous<Self::Item>> {
        None
    }

    /// The same, for the calls that blocking ends make.
    #[inline]
    fn meeting(&self) -> Option<&dyn Meeting<Self::Item>> {
        self.rendezvous().map(Rendezvous::meeting)
    }

    /// When the next item will be there, if it comes by the clock.
    #[inline]
    fn due(&self) -> Option<Instant> {
        None
    }

    /// Has `waker` woken then.
    #[inline]
    fn alarm(&self, _: &Waker) -> Option<Alarm> {
        None
    }

    /// Whether it comes from `never`. All of those count as one channel.
    fn is_never(&self) -> bool {
        false
    }
}

/// Offers the item in `unsent` to a queue's `push`.
#[inline]
pub(crate) fn push_with<T>(unsent: &mut Option<T>, push: impl FnOnce(T) -> Result<(), T>) {
    if let Some(item) = unsent.take() {
        *unsent = push(item).err();
    }
}

/// Runs a rare `step` on a moved `unsent`, so that the usual path can keep the item in registers.
#[inline]
pub(crate) fn out_of_line<T>(unsent: &mut Option<T>, step: impl FnOnce(&mut Option<T>)) {
    #[cold]
    fn call<T>(moved: &mut Option<T>, step: impl FnOnce(&mut Option<T>)) {
        step(moved);
    }

    let mut moved = unsent.take();
    call(&mut moved, step);
    *unsent = moved;
}

/// The pusher or popper of an end that takes `&self`. Anyone can lend one, as `&mut []`.
pub(crate) type Nothing = [(); 0];

/// The pusher or popper of an end that can be cloned, and so can be downgraded.
pub(crate) trait Part: Clone {
    /// What a weak end keeps, from which to make a part again.
    type Weak: Clone;

    fn downgrade(&self) -> Self::Weak;

    fn upgrade(weak: &Self::Weak) -> Self;
}

impl Part for Nothing {
    type Weak = ();

    fn downgrade(&self) {}

    fn upgrade((): &()) -> Self {
        []
    }
}
