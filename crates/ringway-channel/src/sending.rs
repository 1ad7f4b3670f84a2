//! Every way to send, for every flavor.

use crate::channel::Channel;
use crate::flavor::{Flavor, out_of_line};
use crate::rendezvous::{Lent, Load};
use crate::waiting::{
    Arm, End, Hub, Kind, Place, Side, Sitter, Ticket, barrier, block_on, insist_on,
};
use crate::{Batch, SendError, SendTimeoutError, TrySendError};
use ringway_primitives::internal::AtMost;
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
        let Channel { hub, queue } = self.channel;
        !queue.meeting().map_or_else(|| queue.has_room(self.pusher), |it| it.has_receivers(hub))
    }

    fn available(&self) -> usize {
        if self.is_exhausted() { 0 } else { self.channel.queue.room(self.pusher).max(1) }
    }

    /// Room that is only reserved is no work for a receiver.
    fn has_done_its_part(&self) -> bool {
        let queue = &self.channel.queue;
        match queue.meeting() {
            Some(rendezvous) => rendezvous.has_work_for_a_task(self.hub()),
            None => self.is_exhausted() && queue.len_for_sender(self.pusher) > 0,
        }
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
        let pushed = match self.share() {
            usize::MAX => queue.push_many(hub, self.pusher, items),
            share => queue.push_many(hub, self.pusher, &mut AtMost::new(items, share.max(1))),
        };
        barrier();
        hub.wake(&hub.receivers, pushed);
        match pushed {
            0 => hub.is_closed().then_some(Err(SendError(()))),
            _ => Some(Ok(())),
        }
    }

    #[inline]
    pub(crate) fn may_try(&self) -> bool {
        !F::SENDERS_COMPETE || !self.hub().senders.has_overdue()
    }

    #[inline]
    pub(crate) fn try_send(mut self, item: F::Item) -> Result<(), TrySendError<F::Item>> {
        let (hub, mut unsent) = (&self.channel.hub, Some(item));
        let mut is_over = self.attempt(&mut unsent);
        if !is_over && self.channel.queue.rendezvous().is_some() {
            // There an attempt is exact, and a waiting task is no room for it.
            self.nudge();
        } else if !is_over && !self.failure_is_true() {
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

    pub(crate) fn send_many(
        mut self,
        items: &mut impl Batch<F::Item>,
    ) -> Result<(), SendError<()>> {
        while items.len() > 0 {
            let mut outcome = if self.may_try() { self.attempt_many(items) } else { None };
            if outcome.is_none() {
                let mut arm = BatchArm { end: self.reborrow(), items, outcome: None, seat: None };
                block_on(&mut arm, None);
                outcome = arm.outcome.take();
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
        if let Some(rendezvous) = self.channel.queue.rendezvous() {
            while items.len() > 0 || place.ticket.is_some() {
                let unsent = items.len();
                let poll = rendezvous.poll_batch(self.hub(), &mut place.ticket, items, context);
                if items.len() < unsent {
                    place.nudges = 0;
                }
                match poll {
                    Poll::Ready(true) => {}
                    Poll::Ready(false) => return Poll::Ready(Err(SendError(()))),
                    Poll::Pending => {
                        place.keep_nudging(&self, context);
                        return Poll::Pending;
                    }
                }
            }
        }
        while items.len() > 0 {
            let mut outcome = None;
            let attempt = |end: &mut Self| {
                outcome = end.attempt_many(items);
                outcome.is_some()
            };
            if !place.poll(&mut self, context, false, false, attempt) {
                return Poll::Pending;
            }
            outcome.transpose()?;
        }
        Poll::Ready(Ok(()))
    }

    /// Ends a task's wait. At capacity 0 its item comes back to `unsent`, unless it has been taken.
    #[inline]
    pub(crate) fn cancel(&self, place: &mut Place, unsent: &mut Option<F::Item>) {
        match (place.ticket, self.channel.queue.rendezvous()) {
            _ if !place.is_waiting() => {}
            (Some(seat), Some(_)) => self.withdraw(seat, unsent),
            _ => place.give_up(self),
        }
    }

    #[cold]
    fn withdraw(&self, seat: Ticket, unsent: &mut Option<F::Item>) {
        let mut load = self.channel.queue.meeting().and_then(|it| it.withdraw(self.hub(), seat));
        Load::give_back(&mut load, unsent);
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

    fn attempt(&mut self, _: &mut Option<Ticket>) -> bool {
        *self.is_over = self.end.attempt(self.unsent);
        *self.is_over
    }

    fn sits(&self) -> bool {
        self.end.channel.queue.rendezvous().is_some()
    }

    fn sit(&mut self, sitter: &mut Sitter) -> Option<Ticket> {
        let (Channel { hub, queue }, mut load) =
            (self.end.channel, self.unsent.take().map(Load::Item));
        let seat = queue.meeting().and_then(|it| it.sit(hub, sitter, &mut load));
        Load::give_back(&mut load, self.unsent);
        seat
    }

    fn rise(&mut self, seat: Ticket) -> bool {
        self.end.withdraw(seat, self.unsent);
        self.unsent.is_none()
    }
}

/// A thread's send of the next part of a batch.
struct BatchArm<'a, 'i, F: Flavor, B> {
    end: Sending<'a, F>,
    items: &'i mut B,
    outcome: Option<Result<(), SendError<()>>>,
    /// The seat to which `items` is lent.
    seat: Option<Ticket>,
}

impl<F: Flavor, B: Batch<F::Item>> Arm for BatchArm<'_, '_, F, B> {
    fn end(&self) -> &dyn End {
        &self.end
    }

    fn attempt(&mut self, _: &mut Option<Ticket>) -> bool {
        assert!(self.seat.is_none(), "a batch tries only while it has no seat");
        self.outcome = self.end.attempt_many(self.items);
        self.outcome.is_some()
    }

    fn sits(&self) -> bool {
        self.end.channel.queue.rendezvous().is_some()
    }

    fn sit(&mut self, sitter: &mut Sitter) -> Option<Ticket> {
        let Channel { hub, queue } = self.end.channel;
        // SAFETY: this arm borrows `items`, leaves it alone while it has a seat, and gives that up
        // at the latest when it is dropped. `send_many` does not leak it, and `sit` does not
        // unwind once it has taken the seat.
        let load = Load::Lent(unsafe { Lent::new(self.items) });
        self.seat = queue.meeting()?.sit(hub, sitter, &mut Some(load));
        self.seat
    }

    fn rise(&mut self, seat: Ticket) -> bool {
        let Channel { hub, queue } = self.end.channel;
        let load = queue.meeting().and_then(|rendezvous| rendezvous.withdraw(hub, seat));
        (self.seat, self.outcome) = (None, load.is_none().then_some(Ok(())));
        self.outcome.is_some()
    }
}

impl<F: Flavor, B> Drop for BatchArm<'_, '_, F, B> {
    fn drop(&mut self) {
        self.seat.inspect(|&seat| self.end.withdraw(seat, &mut None));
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
    pub(crate) fn new(unsent: Option<T>, kind: Kind) -> Self {
        Self { unsent, place: Place::new(kind) }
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
        let is_seated = self.place.ticket.is_some() && end.channel.queue.rendezvous().is_some();
        let tries = !is_seated && end.may_try();
        if tries && end.attempt(&mut self.unsent) {
            if self.place.is_waiting() {
                self.place.finish(end);
            }
        } else if !self.wait(end, context, tries) {
            return Poll::Pending;
        }
        self.outcome()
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
        let Self { unsent, place } = self;
        let Some(rendezvous) = end.channel.queue.rendezvous() else {
            return place.poll(end, context, tried, false, |end| end.attempt(unsent));
        };
        let is_over =
            rendezvous.poll_offer(end.hub(), &mut place.ticket, unsent, context).is_ready();
        if is_over {
            place.nudges = 0;
        } else {
            place.keep_nudging(end, context);
        }
        is_over
    }

    #[inline]
    pub(crate) fn cancel<F: Flavor<Item = T>>(&mut self, end: &Sending<'_, F>) {
        end.cancel(&mut self.place, &mut self.unsent);
    }
}
