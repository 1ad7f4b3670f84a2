//! A bounded FIFO channel for many senders and one receiver.
//!
//! Its receiver takes `&mut self`. The stand-in for `std::sync::mpsc` is [`mpmc`](crate::mpmc).
//!
//! ```
//! let (sender, mut receiver) = ringway_channel::mpsc::bounded(8);
//! for id in 0..4 {
//!     let sender = sender.clone();
//!     std::thread::spawn(move || sender.send(id));
//! }
//! drop(sender);
//! assert_eq!(receiver.iter().sum::<i32>(), 6);
//! ```

use crate::channel::{Channel, Flavor, Nothing};
use crate::hub::Hub;
use crate::{Batch, CapacityError, Wait, ends};
use ringway_primitives::internal::{Counted, Stop};
use ringway_ring::mpsc::{self, Consumer, Producer};

ends::bounded!();

/// Like [`try_bounded`], with a choice of how to wait.
pub fn try_bounded_with<T>(
    capacity: usize,
    wait: Wait,
) -> Result<(Sender<T>, Receiver<T>), CapacityError> {
    let (producer, popper) = mpsc::try_bounded(capacity)?;
    let channel = Channel::new(Mpsc(producer), wait);
    Ok((
        Sender { channel: channel.clone(), pusher: [] },
        Receiver { channel, popper, ticket: None },
    ))
}

ends::sender! {
    /// A sending end. Clone it, or share it by reference.
    Mpsc, &, "let (tx, mut rx) = ringway_channel::mpsc::bounded(4);"
}
ends::receiver! {
    /// The receiving end.
    Mpsc, &mut, "let (tx, mut rx) = ringway_channel::mpsc::bounded(4);"
}
ends::cloneable!(Sender, senders, pusher);

/// The ring closes by a flag in its tail, so a send claims its slot first or not at all.
struct Mpsc<T>(Producer<T>);

impl<T> Flavor for Mpsc<T> {
    type Item = T;
    type Pusher = Nothing;
    type Popper = Consumer<T>;

    const SINGLE_RECEIVER: bool = true;

    #[inline]
    fn push(&self, _: &Hub, _: &mut Nothing, item: T) -> Result<(), T> {
        self.0.push(item)
    }

    fn push_many(&self, _: &Hub, _: &mut Nothing, items: &mut impl Batch<T>) -> usize {
        self.0.push_many(items)
    }

    #[inline]
    fn pop(&self, consumer: &mut Consumer<T>) -> Option<T> {
        consumer.pop()
    }

    fn pop_many(&self, consumer: &mut Consumer<T>, out: &mut Vec<T>, limit: usize) -> usize {
        consumer.pop_many(out, limit)
    }

    fn stop(&self) {
        // SAFETY: this ring has no `force_push`.
        unsafe { self.0.stop() };
    }

    fn len_for_sender(&self, _: &Nothing) -> usize {
        self.0.len()
    }

    fn len_for_receiver(&self, consumer: &Consumer<T>) -> usize {
        consumer.len()
    }

    #[inline]
    fn capacity(&self) -> Option<usize> {
        Some(self.0.capacity())
    }
}
