//! A bounded FIFO channel for many senders and one receiver.
//!
//! It does a little less work than the [general channel](crate::bounded), and has fewer calls. Its
//! receiver takes `&mut self`. In place of std's or tokio's `mpsc`, take the general channel.
//!
//! ```
//! let (sender, mut receiver) = ringway::channel::mpsc::bounded(8);
//! for id in 0..4 {
//!     let sender = sender.clone();
//!     std::thread::spawn(move || sender.send(id));
//! }
//! drop(sender);
//! assert_eq!(receiver.iter().sum::<i32>(), 6);
//! ```

use crate::flavor::{Flavor, Nothing, push_with};
use crate::waiting::Hub;
use crate::{Batch, CapacityError, Wait, ends};
use ringway_primitives::internal::Stop;
use ringway_ring::mpsc::{self, Consumer, Producer};

ends::bounded! {
    /// While it is full, a send waits.
    ///
}

/// Like [`try_bounded`], with a choice of how to wait.
pub fn try_bounded_with<T>(
    capacity: usize,
    wait: Wait,
) -> Result<(Sender<T>, Receiver<T>), CapacityError> {
    let (producer, popper) = mpsc::try_bounded(capacity)?;
    Ok(pair(Mpsc(producer), wait, [], popper))
}

ends::define! {
    Mpsc, "let (tx, mut rx) = ringway::channel::mpsc::bounded(4);",
    /// A sending end. Clone it, or share it by reference.
    Sender: & + Clone,
    /// The receiving end.
    Receiver: &mut,
}

/// The ring closes by a flag in its tail, so a send claims its slot first or not at all.
pub(crate) struct Mpsc<T>(Producer<T>);

impl<T> Flavor for Mpsc<T> {
    type Item = T;
    type Pusher = Nothing;
    type Popper = Consumer<T>;

    const RECEIVERS_COMPETE: bool = false;

    #[inline]
    fn push(&self, _: &Hub, _: &mut Nothing, unsent: &mut Option<T>) {
        push_with(unsent, |item| self.0.push(item));
    }

    fn push_many(&self, _: &Hub, _: &mut Nothing, items: &mut impl Batch<T>) -> usize {
        self.0.push_many(items)
    }

    #[inline]
    fn pop(&self, _: &Hub, consumer: &mut Consumer<T>) -> Option<T> {
        consumer.pop()
    }

    fn pop_many(
        &self,
        _: &Hub,
        consumer: &mut Consumer<T>,
        out: &mut Vec<T>,
        limit: usize,
    ) -> usize {
        consumer.pop_many(out, limit)
    }

    fn close(&self, hub: &Hub) -> bool {
        // SAFETY: this ring has no `force_push`.
        unsafe { self.0.stop() };
        hub.close()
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
