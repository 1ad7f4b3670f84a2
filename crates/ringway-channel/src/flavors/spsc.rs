//! A bounded FIFO channel for one sender and one receiver.
//!
//! ```
//! let (mut sender, mut receiver) = ringway::channel::spsc::bounded(8);
//! std::thread::spawn(move || (1..=100).try_for_each(|n| sender.send(n)));
//! assert_eq!(receiver.iter().sum::<u32>(), 5050);
//! ```

use crate::flavor::{Flavor, out_of_line, push_with};
use crate::waiting::{Hub, barrier};
use crate::{Batch, CapacityError, Wait, ends};
use ringway_primitives::internal::sync::{Acquire, AtomicU8, Relaxed, Release};
use ringway_primitives::internal::{FromBatch, Retract};
use ringway_ring::spsc::{self, Consumer, Producer};
use std::marker::PhantomData;

ends::bounded! {
    /// While it is full, a send waits.
    ///
}

/// Like [`try_bounded`], with a choice of how to wait.
pub fn try_bounded_with<T>(
    capacity: usize,
    wait: Wait,
) -> Result<(Sender<T>, Receiver<T>), CapacityError> {
    let (pusher, consumer) = spsc::try_bounded(capacity)?;
    let queue = Spsc { gate: AtomicU8::new(0), capacity, item: PhantomData };
    Ok(pair(queue, wait, pusher, Popper { consumer, sealed: false }))
}

ends::define! {
    Spsc, "let (mut tx, mut rx) = ringway::channel::spsc::bounded(4);",
    /// The sending end.
    Sender: &mut,
    /// The receiving end.
    Receiver: &mut,
}

/// The ring has no read-modify-write in which a push could meet a close. So a single send
/// pushes first, and looks at the gate after the barrier that waking needs anyway. If the
/// gate has closed, the two ends race to update it: a `LATE` send is delivered, and after
/// `SEALED` the sender takes its item back. A batch cannot be put back in its iterator, so
/// it announces itself beforehand.
///
/// Both find their room before they first look at the gate. Room that the receiver has made
/// since it closed the channel then shows the close too, and so lets no waiting send in.
pub(crate) struct Spsc<T> {
    gate: AtomicU8,
    capacity: usize,
    item: PhantomData<fn(T) -> T>,
}

/// Set by either end: no send may begin.
const STOPPED: u8 = 1;
/// Set by the sender while it pushes a batch.
const BATCH: u8 = 2;
/// Set by the sender: its last item may have been pushed after the stop.
const LATE: u8 = 4;
/// Set by the receiver: it has found the ring empty, and will never pop again.
const SEALED: u8 = 8;

pub(crate) struct Popper<T> {
    consumer: Consumer<T>,
    /// A copy of `SEALED`.
    sealed: bool,
}

impl<T> Spsc<T> {
    #[inline]
    fn is_stopped(&self) -> bool {
        // ORDERING: before a push, the ring's Acquire of the head orders it. After one, the
        // barriers in `Sending::announce` and `is_drained` do.
        self.gate.load(Relaxed) & STOPPED != 0
    }

    /// Takes the last item back, if the receiver has gone without it.
    fn settle(&self, producer: &mut Producer<T>) -> Option<T> {
        // ORDERING: if this comes first the receiver sees the item, which the caller's barrier
        // releases. If it comes second, it acquires the last pop from the barrier in `is_drained`.
        if self.gate.fetch_or(LATE, Acquire) & SEALED == 0 || producer.is_empty() {
            return None;
        }
        // SAFETY: the receiver will never pop again, and it has left the last item, which
        // `confirm`'s caller has just pushed.
        Some(unsafe { producer.unpush() })
    }
}

impl<T> Flavor for Spsc<T> {
    type Item = T;
    type Pusher = Producer<T>;
    type Popper = Popper<T>;

    const SENDERS_COMPETE: bool = false;
    const RECEIVERS_COMPETE: bool = false;

    #[inline]
    fn push(&self, _: &Hub, producer: &mut Producer<T>, unsent: &mut Option<T>) {
        push_with(unsent, |item| producer.push_if(item, || !self.is_stopped()));
    }

    #[inline]
    fn confirm(&self, producer: &mut Producer<T>, unsent: &mut Option<T>) {
        if self.is_stopped() {
            out_of_line(unsent, |unsent| *unsent = self.settle(producer));
        }
    }

    fn push_many(&self, _: &Hub, producer: &mut Producer<T>, items: &mut impl Batch<T>) -> usize {
        // ORDERING: this and the stop fall in some order, and the ring's Acquire of the head puts
        // it second if the room was made after the stop.
        let announce = || self.gate.compare_exchange(0, BATCH, Relaxed, Relaxed).is_ok();
        let pushed = producer.push_from_if(FromBatch(items), announce);
        if pushed > 0 {
            // ORDERING: pairs with the Acquire in `is_drained`, which then sees the batch.
            self.gate.fetch_and(!BATCH, Release);
        }
        pushed
    }

    #[inline]
    fn pop(&self, _: &Hub, popper: &mut Popper<T>) -> Option<T> {
        if popper.sealed { None } else { popper.consumer.pop() }
    }

    fn pop_many(&self, _: &Hub, popper: &mut Popper<T>, out: &mut Vec<T>, limit: usize) -> usize {
        if popper.sealed { 0 } else { popper.consumer.pop_many(out, limit) }
    }

    fn close(&self, hub: &Hub) -> bool {
        // ORDERING: `Hub::close` publishes it.
        self.gate.fetch_or(STOPPED, Relaxed);
        hub.close()
    }

    fn is_drained(&self, popper: &mut Popper<T>) -> bool {
        // With the sender's barrier: either it sees the stop, or we see its item.
        barrier();
        while !popper.sealed {
            // ORDERING: pairs with the barrier before `settle`, and the Release in `push_many`.
            let gate = self.gate.load(Acquire);
            if gate & BATCH != 0 || !popper.consumer.is_empty() {
                return false;
            }
            // ORDERING: the barrier above follows every pop, and releases them to `settle`.
            popper.sealed =
                self.gate.compare_exchange(gate, gate | SEALED, Relaxed, Relaxed).is_ok();
        }
        true
    }

    fn len_for_sender(&self, producer: &Producer<T>) -> usize {
        producer.len()
    }

    fn len_for_receiver(&self, popper: &Popper<T>) -> usize {
        if popper.sealed { 0 } else { popper.consumer.len() }
    }

    #[inline]
    fn capacity(&self) -> Option<usize> {
        Some(self.capacity)
    }
}
