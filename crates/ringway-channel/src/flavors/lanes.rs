//! An unbounded channel with a lane for each sender.
//!
//! Senders write no cache line in common. The items of one sender arrive in order, and there
//! is no order between senders. `Empty` from `try_recv` means that each sender's lane was empty at
//! some moment of the call, which need not be the same moment for all.
//!
//! ```
//! let (sender, mut receiver) = ringway::channel::lanes::unbounded();
//! for id in 0..4 {
//!     let mut sender = sender.clone();
//!     std::thread::spawn(move || sender.send(id));
//! }
//! drop(sender);
//! assert_eq!(receiver.iter().sum::<i32>(), 6);
//! ```

use crate::flavor::{Flavor, Part};
use crate::waiting::{Guarded, Hub, Summary, barrier};
use crate::{Batch, Wait, ends};
use ringway_blocks::lanes::{self, Consumer, Producer};
use ringway_primitives::internal::Counted;
use ringway_primitives::internal::sync::{Acquire, AtomicBool, Relaxed, Release};
use std::collections::BTreeMap;
use std::marker::PhantomData;

/// Makes a channel whose sends never wait for room, because it grows as needed.
pub fn unbounded<T>() -> (Sender<T>, Receiver<T>) {
    unbounded_with(Wait::default())
}

/// Like [`unbounded`], with a choice of how to wait.
pub fn unbounded_with<T>(wait: Wait) -> (Sender<T>, Receiver<T>) {
    let (producer, consumer) = lanes::unbounded();
    let flags = Counted::new(Guarded::new(Flags::default()));
    let pusher = Pusher::new(producer, flags.clone());
    pair(Lanes { flags, item: PhantomData }, wait, pusher, consumer)
}

ends::define! {
    Lanes, "let (mut tx, mut rx) = ringway::channel::lanes::unbounded();",
    /// A sending end. Each clone gets a lane of its own.
    Sender: &mut + Clone,
    /// A receiving end. Each clone takes from every lane, and each item goes to one receiver.
    Receiver: &mut + Clone,
}

/// There is no common tail to close. A sender raises a flag of its own before it looks whether the
/// channel is open, and the channel is not drained while a flag is up.
pub(crate) struct Lanes<T> {
    flags: Counted<Guarded<Flags>>,
    item: PhantomData<fn(T) -> T>,
}

/// The flags of the live senders, by address. Only cloning, dropping and draining take the lock.
type Flags = BTreeMap<usize, Counted<Flag>>;

impl Summary for Flags {
    fn summary(&self) -> usize {
        self.len()
    }
}

/// The spacing keeps two flags off one cache line, more cheaply than an alignment would.
#[repr(C)]
struct Flag {
    sending: AtomicBool,
    spacing: [u8; 127],
}

impl Flag {
    fn address(&self) -> usize {
        std::ptr::from_ref(self).addr()
    }
}

pub(crate) struct Pusher<T> {
    producer: Producer<T>,
    flag: Counted<Flag>,
    flags: Counted<Guarded<Flags>>,
}

impl<T> Pusher<T> {
    fn new(producer: Producer<T>, flags: Counted<Guarded<Flags>>) -> Self {
        let flag = Counted::new(Flag { sending: AtomicBool::new(false), spacing: [0; 127] });
        flags.edit(|flags| flags.insert(flag.address(), flag.clone()));
        Self { producer, flag, flags }
    }

    /// Returns whether the caller may push. If so, it must call `end_send` afterwards.
    #[inline]
    fn begin_send(&self, hub: &Hub) -> bool {
        // Without this first look, senders that keep failing could keep their flags up for ever.
        if hub.is_closed() {
            return false;
        }
        // ORDERING: the barrier orders it.
        self.flag.sending.store(true, Relaxed);
        // With the barrier in `is_drained`: either we see the close, or it sees the flag.
        barrier();
        let closed = hub.is_closed();
        if closed {
            self.end_send();
            barrier();
            hub.wake(&hub.receivers, 0);
        }
        !closed
    }

    #[inline]
    fn end_send(&self) {
        // ORDERING: pairs with the Acquire in `is_drained`, which then sees what was pushed.
        self.flag.sending.store(false, Release);
    }
}

impl<T> Clone for Pusher<T> {
    fn clone(&self) -> Self {
        Self::new(self.producer.clone(), self.flags.clone())
    }
}

impl<T> Drop for Pusher<T> {
    fn drop(&mut self) {
        self.flags.edit(|flags| flags.remove(&self.flag.address()));
    }
}

/// Only an end of the queue can make another, so weak ends share one that is never used.
macro_rules! kept_whole {
    ($($part:ident),*) => {$(
        impl<T> Part for $part<T> {
            type Weak = Counted<Self>;

            fn downgrade(&self) -> Counted<Self> {
                Counted::new(self.clone())
            }

            fn upgrade(weak: &Counted<Self>) -> Self {
                Self::clone(weak)
            }
        }
    )*};
}

kept_whole!(Pusher, Consumer);

impl<T> Flavor for Lanes<T> {
    type Item = T;
    type Pusher = Pusher<T>;
    type Popper = Consumer<T>;

    #[inline]
    fn push(&self, hub: &Hub, pusher: &mut Pusher<T>, unsent: &mut Option<T>) {
        if pusher.begin_send(hub) {
            if let Some(item) = unsent.take() {
                pusher.producer.push(item);
            }
            pusher.end_send();
        }
    }

    fn push_many(&self, hub: &Hub, pusher: &mut Pusher<T>, items: &mut impl Batch<T>) -> usize {
        if !pusher.begin_send(hub) {
            return 0;
        }
        let pushed = pusher.producer.push_many(items);
        pusher.end_send();
        pushed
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
        hub.close()
    }

    fn is_drained(&self, consumer: &mut Consumer<T>) -> bool {
        barrier();
        // ORDERING: pairs with the Release in `end_send`.
        let is_up = |flag: &Counted<Flag>| flag.sending.load(Acquire);
        !self.flags.edit(|flags| flags.values().any(is_up)) && consumer.is_empty()
    }

    fn has_items(&self, consumer: &Consumer<T>) -> bool {
        !consumer.is_empty()
    }

    fn len_for_sender(&self, pusher: &Pusher<T>) -> usize {
        pusher.producer.len()
    }

    fn len_for_receiver(&self, consumer: &Consumer<T>) -> usize {
        consumer.len()
    }

    #[inline]
    fn capacity(&self) -> Option<usize> {
        None
    }
}
