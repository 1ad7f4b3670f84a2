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

use crate::channel::{Channel, Flavor, Nothing};
use crate::hub::Hub;
use crate::{Batch, CapacityError, Wait, ends};
use ringway_primitives::internal::{Counted, Stop};
use ringway_ring::mpmc;
use ringway_unbounded::segmented;

ends::bounded!();

/// Like [`try_bounded`], with a choice of how to wait.
pub fn try_bounded_with<T>(
    capacity: usize,
    wait: Wait,
) -> Result<(Sender<T>, Receiver<T>), CapacityError> {
    Ok(pair(Mpmc::Bounded(mpmc::Queue::try_new(capacity)?), wait))
}

/// Makes a channel whose sends never wait for room, because it grows as needed.
pub fn unbounded<T>() -> (Sender<T>, Receiver<T>) {
    unbounded_with(Wait::default())
}

/// Like [`unbounded`], with a choice of how to wait.
pub fn unbounded_with<T>(wait: Wait) -> (Sender<T>, Receiver<T>) {
    pair(Mpmc::Unbounded(segmented::Queue::new()), wait)
}

fn pair<T>(queue: Mpmc<T>, wait: Wait) -> (Sender<T>, Receiver<T>) {
    let channel = Channel::new(queue, wait);
    (
        Sender { channel: channel.clone(), pusher: [] },
        Receiver { channel, popper: [], ticket: None },
    )
}

ends::sender! {
    /// A sending end. Clone it, or share it by reference.
    Mpmc, &, "let (tx, rx) = ringway_channel::bounded(4);"
}
ends::receiver! {
    /// A receiving end. Clone it, or share it by reference. Each item goes to one receiver.
    Mpmc, &, "let (tx, rx) = ringway_channel::bounded(4);"
}
ends::cloneable!(Sender, senders, pusher);
ends::cloneable!(Receiver, receivers, popper, ticket);

/// Both queues close by a flag in the tail, so a send claims its slot first or not at all.
enum Mpmc<T> {
    Bounded(mpmc::Queue<T>),
    Unbounded(segmented::Queue<T>),
}

impl<T> Flavor for Mpmc<T> {
    type Item = T;
    type Pusher = Nothing;
    type Popper = Nothing;

    #[inline]
    fn push(&self, _: &Hub, _: &mut Nothing, item: T) -> Result<(), T> {
        match self {
            Self::Bounded(queue) => queue.push(item),
            Self::Unbounded(queue) => queue.offer(item),
        }
    }

    fn push_many(&self, _: &Hub, _: &mut Nothing, items: &mut impl Batch<T>) -> usize {
        match self {
            Self::Bounded(queue) => queue.push_many(items),
            Self::Unbounded(queue) => queue.push_many(items),
        }
    }

    #[inline]
    fn pop(&self, _: &mut Nothing) -> Option<T> {
        match self {
            Self::Bounded(queue) => queue.pop(),
            Self::Unbounded(queue) => queue.pop(),
        }
    }

    fn pop_many(&self, _: &mut Nothing, out: &mut Vec<T>, limit: usize) -> usize {
        match self {
            Self::Bounded(queue) => queue.pop_many(out, limit),
            Self::Unbounded(queue) => queue.pop_many(out, limit),
        }
    }

    fn stop(&self) {
        // SAFETY: a channel never calls `force_push`.
        unsafe {
            match self {
                Self::Bounded(queue) => queue.stop(),
                Self::Unbounded(queue) => queue.stop(),
            }
        }
    }

    fn len_for_sender(&self, _: &Nothing) -> usize {
        match self {
            Self::Bounded(queue) => queue.len(),
            Self::Unbounded(queue) => queue.len(),
        }
    }

    fn len_for_receiver(&self, _: &Nothing) -> usize {
        self.len_for_sender(&[])
    }

    #[inline]
    fn capacity(&self) -> Option<usize> {
        match self {
            Self::Bounded(queue) => Some(queue.capacity()),
            Self::Unbounded(_) => None,
        }
    }
}
