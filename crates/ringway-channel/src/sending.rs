//! Every way to send, for every flavor.

use crate::channel::{Channel, Flavor};
use crate::hub::{Hub, Side, barrier};
use crate::waiter::{End, Waiter, storing};
use crate::{Batch, SendError, SendTimeoutError, TrySendError};
use std::future::poll_fn;
use std::task::Poll;
use std::time::Instant;

/// A sender, borrowed for one call.
pub(crate) struct Sending<'a, F: Flavor> {
    pub(crate) channel: &'a Channel<F>,
    pub(crate) pusher: &'a mut F::Pusher,
}

impl<F: Flavor> End for Sending<'_, F> {
    #[inline]
    fn hub(&self) -> &Hub {
        &self.channel.hub
    }

    #[inline]
    fn sides(&self) -> (&Side, &Side) {
        (&self.hub().senders, &self.hub().receivers)
    }

    fn is_exhausted(&self) -> bool {
        let queue = &self.channel.queue;
        queue.capacity().is_some_and(|capacity| queue.len_for_sender(self.pusher) == capacity)
    }
}

/// An item that waits to be sent. It is never pinned.
struct Unsent<T>(Option<T>);

impl<T> Unpin for Unsent<T> {}

impl<T> Unsent<T> {
    #[inline]
    fn slot(&mut self) -> &mut Option<T> {
        &mut self.0
    }

    #[inline]
    fn outcome(&mut self) -> Poll<Result<(), SendError<T>>> {
        Poll::Ready(self.0.take().map_or(Ok(()), |item| Err(SendError(item))))
    }
}

impl<'a, F: Flavor> Sending<'a, F> {
    /// One try that never waits. It returns whether the item has left `unsent`.
    #[inline(always)]
    fn offer(&mut self, unsent: &mut Option<F::Item>) -> bool {
        let Channel { hub, queue } = self.channel;
        let Some(item) = unsent.take() else { panic!("a send was polled after it had completed") };
        *unsent = queue.push(hub, self.pusher, item).err();
        if unsent.is_none() {
            self.announce(unsent);
        }
        unsent.is_none()
    }

    /// Wakes a receiver for the item that was just pushed, unless it comes back to `unsent`.
    #[inline(always)]
    fn announce(&mut self, unsent: &mut Option<F::Item>) {
        let Channel { hub, queue } = self.channel;
        barrier();
        *unsent = queue.confirm(self.pusher).err();
        if unsent.is_none() {
            hub.wake(&hub.receivers, 1);
        }
    }

    /// One try for a waiter, which is done once the item has gone or the channel is closed.
    #[inline(always)]
    fn attempt(&mut self, unsent: &mut Option<F::Item>) -> bool {
        self.offer(unsent) || self.hub().is_closed()
    }

    /// Like `attempt`, for as many of `items` as fit. It succeeds if any did.
    #[inline]
    fn attempt_many(
        &mut self,
        items: &mut impl Batch<F::Item>,
    ) -> Option<Result<(), SendError<()>>> {
        let Channel { hub, queue } = self.channel;
        let pushed = queue.push_many(hub, self.pusher, items);
        barrier();
        hub.wake(&hub.receivers, pushed);
        match pushed {
            0 => hub.is_closed().then_some(Err(SendError(()))),
            _ => Some(Ok(())),
        }
    }

    #[inline]
    pub(crate) fn try_send(mut self, item: F::Item) -> Result<(), TrySendError<F::Item>> {
        let (mut unsent, mut backoff) = (Some(item), None);
        while !self.attempt(&mut unsent) && !self.failure_is_true(&mut backoff) {}
        match unsent {
            None => Ok(()),
            Some(item) if self.hub().is_closed() => Err(TrySendError::Disconnected(item)),
            Some(item) => Err(TrySendError::Full(item)),
        }
    }

    /// Returns with the item still in `unsent` if the channel is closed or the time is up. It
    /// reads the clock, through `deadline`, only if it has to wait.
    #[inline]
    pub(crate) fn send(
        mut self,
        unsent: &mut Option<F::Item>,
        deadline: impl FnOnce() -> Option<Instant>,
    ) {
        if !self.attempt(unsent) {
            *unsent = self.wait_to_send(unsent.take(), deadline());
        }
    }

    /// Takes the item by value, so that the caller can keep it in registers.
    #[cold]
    fn wait_to_send(
        self,
        mut unsent: Option<F::Item>,
        deadline: Option<Instant>,
    ) -> Option<F::Item> {
        Waiter::new(self).block(deadline, |end| end.attempt(&mut unsent));
        unsent
    }

    pub(crate) fn send_until(
        self,
        item: F::Item,
        deadline: impl FnOnce() -> Option<Instant>,
    ) -> Result<(), SendTimeoutError<F::Item>> {
        let (hub, mut unsent) = (&self.channel.hub, Some(item));
        self.send(&mut unsent, deadline);
        match unsent {
            None => Ok(()),
            Some(item) if hub.is_closed() => Err(SendTimeoutError::Disconnected(item)),
            Some(item) => Err(SendTimeoutError::Timeout(item)),
        }
    }

    #[inline]
    pub(crate) fn send_async(
        self,
        item: F::Item,
    ) -> impl Future<Output = Result<(), SendError<F::Item>>> + Unpin {
        let (mut waiter, mut unsent) = (Waiter::new(self), Unsent(Some(item)));
        poll_fn(move |context| match waiter.poll(context, |end| end.attempt(unsent.slot())) {
            true => unsent.outcome(),
            false => Poll::Pending,
        })
    }

    pub(crate) fn send_many(
        mut self,
        items: &mut impl Batch<F::Item>,
    ) -> Result<(), SendError<()>> {
        while items.len() > 0 {
            let mut outcome = self.attempt_many(items);
            if outcome.is_none() {
                let end = Sending { channel: self.channel, pusher: &mut *self.pusher };
                let attempt = |end: &mut Sending<'_, F>| end.attempt_many(items);
                Waiter::new(end).block(None, storing(&mut outcome, attempt));
            }
            outcome.transpose()?;
        }
        Ok(())
    }

    pub(crate) fn send_many_async(
        self,
        items: &'a mut impl Batch<F::Item>,
    ) -> impl Future<Output = Result<(), SendError<()>>> + Unpin {
        let mut waiter = Waiter::new(self);
        poll_fn(move |context| {
            waiter.poll_for(context, |end| {
                while items.len() > 0 {
                    if let Err(closed) = end.attempt_many(items)? {
                        return Some(Err(closed));
                    }
                }
                Some(Ok(()))
            })
        })
    }
}
