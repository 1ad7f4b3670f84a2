//! An unbounded channel with a lane for each sender.
//!
//! Senders write no cache line in common. The items of one sender arrive in order, and there
//! is no order between senders: see [`ringway_unbounded::lanes`].
//!
//! ```
//! let (sender, mut receiver) = ringway_channel::lanes::unbounded();
//! for id in 0..4 {
//!     let mut sender = sender.clone();
//!     std::thread::spawn(move || sender.send(id));
//! }
//! drop(sender);
//! assert_eq!(receiver.iter().sum::<i32>(), 6);
//! ```

use crate::channel::{Channel, Flavor};
use crate::hub::{Hub, barrier};
use crate::{Batch, Wait, ends};
use ringway_primitives::internal::Counted;
use ringway_primitives::internal::sync::{Acquire, Relaxed, Release};
use ringway_unbounded::lanes::{self, Consumer, Producer};
use std::marker::PhantomData;

/// Makes a channel whose sends never wait for room, because it grows as needed.
pub fn unbounded<T>() -> (Sender<T>, Receiver<T>) {
    unbounded_with(Wait::default())
}

/// Like [`unbounded`], with a choice of how to wait.
pub fn unbounded_with<T>(wait: Wait) -> (Sender<T>, Receiver<T>) {
    let (pusher, popper) = lanes::unbounded();
    let channel = Channel::new(Lanes(PhantomData), wait);
    (Sender { channel: channel.clone(), pusher }, Receiver { channel, popper, ticket: None })
}

ends::sender! {
    /// A sending end. Each clone gets a lane of its own.
    Lanes, &mut, "let (mut tx, mut rx) = ringway_channel::lanes::unbounded();"
}
ends::receiver! {
    /// A receiving end. Each clone takes from every lane, and each item goes to one receiver.
    Lanes, &mut, "let (mut tx, mut rx) = ringway_channel::lanes::unbounded();"
}
ends::cloneable!(Sender, senders, pusher);
ends::cloneable!(Receiver, receivers, popper, ticket);

/// There is no common tail to close. A sender raises a flag in its own lane before it looks
/// whether the channel is open, and the channel is not drained while a flag is up.
struct Lanes<T>(PhantomData<fn(T) -> T>);

/// Returns whether the caller may push. If so, it must call [`end_send`] afterwards.
#[inline]
fn begin_send<T>(hub: &Hub, producer: &Producer<T>) -> bool {
    // Without this first look, senders that keep failing could keep their flags up for ever.
    if hub.is_closed() {
        return false;
    }
    // ORDERING: the barrier orders it.
    producer.sending().store(true, Relaxed);
    // With the barrier in `is_drained`: either we see the close, or it sees the flag.
    barrier();
    let closed = hub.is_closed();
    if closed {
        end_send(producer);
        barrier();
        hub.wake(&hub.receivers, 0);
    }
    !closed
}

#[inline]
fn end_send<T>(producer: &Producer<T>) {
    // ORDERING: pairs with the Acquire in `is_drained`, which then sees what was pushed.
    producer.sending().store(false, Release);
}

impl<T> Flavor for Lanes<T> {
    type Item = T;
    type Pusher = Producer<T>;
    type Popper = Consumer<T>;

    #[inline]
    fn push(&self, hub: &Hub, producer: &mut Producer<T>, item: T) -> Result<(), T> {
        if !begin_send(hub, producer) {
            return Err(item);
        }
        producer.push(item);
        end_send(producer);
        Ok(())
    }

    fn push_many(&self, hub: &Hub, producer: &mut Producer<T>, items: &mut impl Batch<T>) -> usize {
        if !begin_send(hub, producer) {
            return 0;
        }
        let pushed = producer.push_many(items);
        end_send(producer);
        pushed
    }

    #[inline]
    fn pop(&self, consumer: &mut Consumer<T>) -> Option<T> {
        consumer.pop()
    }

    fn pop_many(&self, consumer: &mut Consumer<T>, out: &mut Vec<T>, limit: usize) -> usize {
        consumer.pop_many(out, limit)
    }

    fn is_drained(&self, consumer: &mut Consumer<T>) -> bool {
        barrier();
        // ORDERING: pairs with the Release in `end_send`.
        consumer.sending().all(|sending| !sending.load(Acquire)) && consumer.is_empty()
    }

    fn len_for_sender(&self, producer: &Producer<T>) -> usize {
        producer.len()
    }

    fn len_for_receiver(&self, consumer: &Consumer<T>) -> usize {
        consumer.len()
    }

    #[inline]
    fn capacity(&self) -> Option<usize> {
        None
    }
}
