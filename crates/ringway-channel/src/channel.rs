//! A channel is a [`Hub`] and a queue, in one allocation.

use crate::flavor::Flavor;
use crate::waiting::{Hub, Side, Wait};
use ringway_primitives::internal::Counted;
use std::ops::Deref;
use std::sync::OnceLock;

#[repr(C)]
pub(crate) struct Channel<F> {
    pub(crate) hub: Hub,
    pub(crate) queue: F,
}

impl<F: Flavor> Channel<F> {
    /// A channel that counts one receiver, and so many `senders`.
    #[inline(always)]
    pub(crate) fn new(queue: F, wait: Wait, senders: usize) -> Counted<Self> {
        // At capacity 0 the senders that compete wait in seats, and the list has the others.
        let senders = Side::new(senders, F::SENDERS_COMPETE && queue.rendezvous().is_none());
        let receivers = Side::new(1, F::RECEIVERS_COMPETE).woken_in_passing(F::OVERWRITES);
        let hub = Hub::new(wait, senders, receivers);
        Counted::new(Self { hub, queue })
    }

    #[inline]
    pub(crate) fn close(&self) -> bool {
        (F::REOPENS || !self.hub.is_closed()) && self.queue.close(&self.hub)
    }
}

/// How a receiver reaches its channel.
pub(crate) enum Link<F> {
    Made(Counted<Channel<F>>),
    /// For `never`, which is `const`: the channel is made when it is first needed.
    Later(OnceLock<Counted<Channel<F>>>, fn() -> Counted<Channel<F>>),
}

impl<F> Link<F> {
    #[inline]
    pub(crate) fn counted(&self) -> &Counted<Channel<F>> {
        match self {
            Self::Made(channel) => channel,
            Self::Later(channel, make) => channel.get_or_init(make),
        }
    }

    #[inline]
    pub(crate) fn is_made(&self) -> bool {
        !matches!(self, Self::Later(channel, _) if channel.get().is_none())
    }
}

impl<F> Deref for Link<F> {
    type Target = Channel<F>;

    #[inline]
    fn deref(&self) -> &Channel<F> {
        self.counted()
    }
}
