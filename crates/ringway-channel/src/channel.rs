//! A channel is a [`Hub`] and a queue. A [`Flavor`] tells the waiting layer how to use one
//! kind of queue, and above all how to close it.

use crate::Batch;
use crate::hub::{Hub, Side};
use crate::patience::Wait;
use ringway_primitives::internal::Counted;

/// The part of a queue that all ends share.
///
/// Once [`stop`](Self::stop) and [`Hub::close`] have run, each send must either be refused
/// or keep [`is_drained`](Self::is_drained) false until its item has been popped.
pub(crate) trait Flavor {
    type Item;
    /// The part of the queue that a sender has to itself.
    type Pusher;
    /// The part of the queue that a receiver has to itself.
    type Popper;

    const SINGLE_SENDER: bool = false;
    const SINGLE_RECEIVER: bool = false;

    /// Never waits. It may refuse for any reason that a later wake-up will follow.
    fn push(
        &self,
        hub: &Hub,
        pusher: &mut Self::Pusher,
        item: Self::Item,
    ) -> Result<(), Self::Item>;

    /// Runs after a successful `push` and a barrier, and may still hand the item back.
    #[inline]
    fn confirm(&self, _: &mut Self::Pusher) -> Result<(), Self::Item> {
        Ok(())
    }

    fn push_many(
        &self,
        hub: &Hub,
        pusher: &mut Self::Pusher,
        items: &mut impl Batch<Self::Item>,
    ) -> usize;

    fn pop(&self, popper: &mut Self::Popper) -> Option<Self::Item>;

    fn pop_many(&self, popper: &mut Self::Popper, out: &mut Vec<Self::Item>, limit: usize)
    -> usize;

    /// Makes the queue refuse new pushes.
    fn stop(&self) {}

    /// Whether no item will ever come. It is called only on a closed channel.
    fn is_drained(&self, popper: &mut Self::Popper) -> bool {
        self.len_for_receiver(popper) == 0
    }

    /// The number of items, those of unfinished pushes included.
    fn len_for_sender(&self, pusher: &Self::Pusher) -> usize;

    /// The same, from the other side.
    fn len_for_receiver(&self, popper: &Self::Popper) -> usize;

    fn capacity(&self) -> Option<usize>;
}

/// The pusher or popper of an end that takes `&self`. Anyone can lend one, as `&mut []`.
pub(crate) type Nothing = [(); 0];

pub(crate) struct Channel<F> {
    pub(crate) hub: Hub,
    pub(crate) queue: F,
}

impl<F: Flavor> Channel<F> {
    /// A channel with one end on each side.
    pub(crate) fn new(queue: F, wait: Wait) -> Counted<Self> {
        let hub = Hub::new(wait, Side::new(F::SINGLE_SENDER), Side::new(F::SINGLE_RECEIVER));
        Counted::new(Self { hub, queue })
    }

    pub(crate) fn close(&self) -> bool {
        self.queue.stop();
        self.hub.close()
    }
}
