//! Every way to send, for every flavor.

use crate::channel::{Channel, Flavor};
use crate::hub::{Hub, Side, barrier};
use crate::waiter::{End, Waiter};
use crate::{Batch, SendError, SendTimeoutError, TrySendError};
use std::future::poll_fn;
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
    fn take(&mut self) -> T {
        self.0.take().expect("a send was polled after it had completed")
    }
}

impl<'a, F: Flavor> Sending<'a, F> {
    /// One try that never waits.
    #[inline]
    fn offer(&mut self, item: F::Item) -> Result<(), F::Item> {
        let Channel { hub, queue } = self.channel;
        queue.push(hub, self.pusher, item)?;
        barrier();
        queue.confirm(self.pusher)?;
        hub.wake(&hub.receivers, 1);
        Ok(())
    }

    /// One try for a waiter, which goes on waiting after `None`.
    #[inline]
    fn attempt(&mut self, unsent: &mut Unsent<F::Item>) -> Option<Result<(), SendError<F::Item>>> {
        match self.offer(unsent.take()) {
            Ok(()) => Some(Ok(())),
            Err(item) if self.hub().is_closed() => Some(Err(SendError(item))),
            Err(item) => {
                unsent.0 = Some(item);
                None
            }
        }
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
    pub(crate) fn try_send(mut self, mut item: F::Item) -> Result<(), TrySendError<F::Item>> {
        let mut backoff = None;
        loop {
            match self.offer(item) {
                Ok(()) => return Ok(()),
                Err(refused) => item = refused,
            }
            if self.hub().is_closed() {
                return Err(TrySendError::Disconnected(item));
            }
            if self.failure_is_true(&mut backoff) {
                return Err(TrySendError::Full(item));
            }
        }
    }

    /// Reads the clock, through `deadline`, only if it has to wait.
    #[inline]
    pub(crate) fn send(
        mut self,
        item: F::Item,
        deadline: impl FnOnce() -> Option<Instant>,
    ) -> Result<(), SendTimeoutError<F::Item>> {
        self.offer(item).or_else(|item| self.wait_to_send(item, deadline()))
    }

    #[cold]
    fn wait_to_send(
        self,
        item: F::Item,
        deadline: Option<Instant>,
    ) -> Result<(), SendTimeoutError<F::Item>> {
        if self.hub().is_closed() {
            return Err(SendTimeoutError::Disconnected(item));
        }
        let mut unsent = Unsent(Some(item));
        match Waiter::new(self).block(deadline, |end| end.attempt(&mut unsent)) {
            Some(result) => Ok(result?),
            None => Err(SendTimeoutError::Timeout(unsent.take())),
        }
    }

    #[inline]
    pub(crate) fn send_async(
        self,
        item: F::Item,
    ) -> impl Future<Output = Result<(), SendError<F::Item>>> + Unpin {
        let (mut waiter, mut unsent) = (Waiter::new(self), Unsent(Some(item)));
        poll_fn(move |context| waiter.poll(context, |end| end.attempt(&mut unsent)))
    }

    pub(crate) fn send_many(
        mut self,
        items: &mut impl Batch<F::Item>,
    ) -> Result<(), SendError<()>> {
        while items.len() > 0 {
            let outcome = self.attempt_many(items).or_else(|| {
                let end = Sending { channel: self.channel, pusher: &mut *self.pusher };
                Waiter::new(end).block(None, |end| end.attempt_many(items))
            });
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
            waiter.poll(context, |end| {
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
