//! Every way to send, for every flavor.

use crate::channel::Channel;
use crate::flavors::{Flavor, out_of_line};
use crate::waiting::{
    Arm, End, Hub, Kind, Place, Plain, Side, Signal, Ticket, barrier, block_on, insist_on,
};
use crate::{Batch, SendError, SendTimeoutError, TrySendError};
use std::task::{Context, Poll};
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
        !self.channel.queue.has_room(self.pusher)
    }

    fn has_several(&self) -> bool {
        let queue = &self.channel.queue;
        queue.capacity().is_none_or(|capacity| queue.len_for_sender(self.pusher) + 1 < capacity)
    }

    /// Room that is only reserved is no work for a receiver.
    fn has_done_its_part(&self) -> bool {
        self.is_exhausted() && self.channel.queue.len_for_sender(self.pusher) > 0
    }
}

impl<F: Flavor> Sending<'_, F> {
    /// One try that never waits. It returns whether the item has left `unsent`.
    #[inline(always)]
    pub(crate) fn offer(&mut self, unsent: &mut Option<F::Item>) -> bool {
        let Channel { hub, queue } = self.channel;
        assert!(unsent.is_some(), "a send was polled after it had completed");
        queue.push(hub, self.pusher, unsent);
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
        queue.confirm(self.pusher, unsent);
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
    fn may_try(&self) -> bool {
        !F::SENDERS_COMPETE || !self.hub().senders.has_overdue()
    }

    #[inline]
    pub(crate) fn try_send(mut self, item: F::Item) -> Result<(), TrySendError<F::Item>> {
        let (hub, mut unsent) = (&self.channel.hub, Some(item));
        let mut is_over = self.attempt(&mut unsent);
        if !is_over && !self.failure_is_true() {
            is_over = self.wait(&mut unsent, insist_on);
        }
        match unsent {
            None => Ok(()),
            Some(item) if is_over || hub.is_closed() => Err(TrySendError::Disconnected(item)),
            Some(item) => Err(TrySendError::Full(item)),
        }
    }

    /// Returns with the item still in `unsent` if the channel is closed or the time is up. It
    /// reads the clock, through `deadline`, only if it has to wait.
    ///
    /// It says whether an attempt ended the wait, since a channel may have reopened by now.
    #[inline]
    pub(crate) fn send(
        mut self,
        unsent: &mut Option<F::Item>,
        deadline: impl FnOnce() -> Option<Instant>,
    ) -> bool {
        self.may_try() && self.attempt(unsent) || self.wait(unsent, |arm| block_on(arm, deadline()))
    }

    /// Returns what the last attempt of `wait` did.
    #[inline(always)]
    fn wait(self, unsent: &mut Option<F::Item>, wait: impl FnOnce(&mut dyn Arm)) -> bool {
        let is_over = &mut false;
        out_of_line(unsent, |unsent| wait(&mut SendArm { end: self, unsent, is_over }));
        *is_over
    }

    pub(crate) fn send_until(
        self,
        item: F::Item,
        deadline: impl FnOnce() -> Option<Instant>,
    ) -> Result<(), SendTimeoutError<F::Item>> {
        let (hub, mut unsent) = (&self.channel.hub, Some(item));
        let is_over = self.send(&mut unsent, deadline);
        match unsent {
            None => Ok(()),
            Some(item) if is_over || hub.is_closed() => Err(SendTimeoutError::Disconnected(item)),
            Some(item) => Err(SendTimeoutError::Timeout(item)),
        }
    }

    /// This end, for the sending of one batch.
    pub(crate) fn for_batch(self) -> Self {
        self.channel.queue.rendezvous().inspect(|rendezvous| rendezvous.begin_batch());
        self
    }

    pub(crate) fn send_many(
        mut self,
        items: &mut impl Batch<F::Item>,
    ) -> Result<(), SendError<()>> {
        while items.len() > 0 {
            let mut outcome = if self.may_try() { self.attempt_many(items) } else { None };
            if outcome.is_none() {
                let attempt = |end: &mut Sending<'_, F>| {
                    outcome = end.attempt_many(items);
                    outcome.is_some()
                };
                block_on(&mut Plain(self.reborrow(), attempt), None);
            }
            outcome.transpose()?;
        }
        Ok(())
    }

    /// Each part of the batch is a wait of its own, so that a long one takes turns with others.
    pub(crate) fn poll_many(
        mut self,
        place: &mut Place,
        context: &Context<'_>,
        items: &mut impl Batch<F::Item>,
    ) -> Poll<Result<(), SendError<()>>> {
        while items.len() > 0 {
            let mut outcome = None;
            let attempt = |end: &mut Self| {
                outcome = end.attempt_many(items);
                outcome.is_some()
            };
            if !place.poll(&mut self, context, false, attempt) {
                return Poll::Pending;
            }
            outcome.transpose()?;
        }
        Poll::Ready(Ok(()))
    }

    #[inline]
    pub(crate) fn reborrow(&mut self) -> Sending<'_, F> {
        Sending { channel: self.channel, pusher: self.pusher }
    }
}

/// A thread's send of an item that it has in hand.
struct SendArm<'a, 'i, F: Flavor> {
    end: Sending<'a, F>,
    unsent: &'i mut Option<F::Item>,
    /// What the last attempt returned.
    is_over: &'i mut bool,
}

impl<F: Flavor> Arm for SendArm<'_, '_, F> {
    fn end(&self) -> &dyn End {
        &self.end
    }

    fn attempt(&mut self) -> bool {
        *self.is_over = self.end.attempt(self.unsent);
        *self.is_over
    }

    fn sits(&self) -> bool {
        self.end.channel.queue.rendezvous().is_some()
    }

    fn sit(&mut self, signal: &Signal, index: usize) -> Option<Ticket> {
        let Channel { hub, queue } = self.end.channel;
        queue.rendezvous()?.offer(hub, signal, index, self.unsent)
    }

    fn rise(&mut self, seat: Ticket) -> bool {
        self.end.channel.queue.rendezvous().inspect(|table| table.withdraw(seat, self.unsent));
        self.unsent.is_none()
    }
}

/// What a task's send keeps between polls. Its owner must [`cancel`](Self::cancel) it.
pub(crate) struct Outgoing<T> {
    /// At capacity 0 the item waits in a seat instead.
    unsent: Option<T>,
    place: Place,
}

/// The item is never pinned.
impl<T> Unpin for Outgoing<T> {}

impl<T> Outgoing<T> {
    #[inline]
    pub(crate) fn new(unsent: Option<T>) -> Self {
        Self { unsent, place: Place::new(Kind::Future) }
    }

    #[cfg(any(feature = "stream", feature = "sink"))]
    pub(crate) fn is_over(&self) -> bool {
        self.unsent.is_none() && self.place.ticket.is_none()
    }

    /// Begins the send of `item`, which is kept if it has to wait.
    #[cfg(feature = "sink")]
    pub(crate) fn start<F: Flavor<Item = T>>(
        &mut self,
        end: &mut Sending<'_, F>,
        item: T,
    ) -> Result<(), SendError<T>> {
        self.unsent = Some(item);
        let is_over = end.may_try() && end.attempt(&mut self.unsent);
        self.unsent.take_if(|_| is_over).map_or(Ok(()), |item| Err(SendError(item)))
    }

    #[inline]
    pub(crate) fn poll<F: Flavor<Item = T>>(
        &mut self,
        end: &mut Sending<'_, F>,
        context: &Context<'_>,
    ) -> Poll<Result<(), SendError<T>>> {
        let tries = self.place.ticket.is_none() && end.may_try();
        if tries && end.attempt(&mut self.unsent) || self.wait(end, context, tries) {
            return self.outcome();
        }
        Poll::Pending
    }

    #[inline]
    fn outcome(&mut self) -> Poll<Result<(), SendError<T>>> {
        Poll::Ready(self.unsent.take().map_or(Ok(()), |item| Err(SendError(item))))
    }

    #[cold]
    fn wait<F: Flavor<Item = T>>(
        &mut self,
        end: &mut Sending<'_, F>,
        context: &Context<'_>,
        tried: bool,
    ) -> bool {
        let (Channel { hub, queue }, Self { unsent, place }) = (end.channel, self);
        match queue.rendezvous() {
            Some(rendezvous) => rendezvous.poll_offer(hub, &mut place.ticket, unsent, context),
            None => place.poll(end, context, tried, |end| end.attempt(unsent)),
        }
    }

    #[inline]
    pub(crate) fn cancel<F: Flavor<Item = T>>(&mut self, end: &Sending<'_, F>) {
        match (self.place.ticket, end.channel.queue.rendezvous()) {
            (None, _) => {}
            (Some(seat), Some(rendezvous)) => rendezvous.withdraw(seat, &mut self.unsent),
            (Some(_), None) => self.place.leave(end),
        }
    }
}
