//! Every way to receive, for every flavor.

use crate::channel::Channel;
use crate::flavor::Flavor;
use crate::rendezvous::Load;
use crate::waiting::{
    Alarm, Arm, End, Hub, Kind, Place, Side, Sitter, Ticket, barrier, block_on, insist_on,
};
use crate::{RecvError, RecvTimeoutError, TryRecvError};
use ringway_primitives::internal::drop_all;
use std::task::{Context, Poll};
use std::time::Instant;

/// A receiver, borrowed for one call.
pub(crate) struct Receiving<'a, F: Flavor> {
    pub(crate) channel: &'a Channel<F>,
    pub(crate) popper: &'a mut F::Popper,
}

impl<F: Flavor> End for Receiving<'_, F> {
    #[inline]
    fn hub(&self) -> &Hub {
        &self.channel.hub
    }

    #[inline]
    fn sides(&self) -> (&Side, &Side) {
        (&self.hub().receivers, &self.hub().senders)
    }

    fn is_exhausted(&self) -> bool {
        !self.channel.queue.has_items(self.popper)
    }

    fn available(&self) -> usize {
        let len = self.channel.queue.len_for_receiver(self.popper);
        if len > 0 { len } else { (!self.is_exhausted()).into() }
    }

    fn has_done_its_part(&self) -> bool {
        self.is_exhausted() && !self.channel.queue.holds_senders_back()
    }

    fn due(&self) -> Option<Instant> {
        self.channel.queue.due()
    }
}

impl<F: Flavor> Receiving<'_, F> {
    /// One try that never waits. A waiter goes on waiting after `None`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn attempt(&mut self) -> Option<Result<F::Item, RecvError>> {
        let Channel { hub, queue } = self.channel;
        let Some(item) = queue.pop(hub, self.popper) else { return self.found_none() };
        self.made_room(1);
        Some(Ok(item))
    }

    #[inline]
    fn attempt_many(
        &mut self,
        out: &mut Vec<F::Item>,
        limit: usize,
    ) -> Option<Result<usize, RecvError>> {
        let Channel { hub, queue } = self.channel;
        let popped = queue.pop_many(hub, self.popper, out, limit);
        if popped == 0 {
            return if limit == 0 { Some(Ok(0)) } else { self.found_none() };
        }
        self.made_room(popped);
        Some(Ok(popped))
    }

    #[inline]
    fn made_room(&self, slots: usize) {
        let Channel { hub, queue } = self.channel;
        if !F::OVERWRITES && queue.capacity().is_some() {
            barrier();
            if queue.frees_room(hub, self.popper) {
                hub.wake(&hub.senders, slots);
            }
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn found_none<R>(&mut self) -> Option<Result<R, RecvError>> {
        let Channel { hub, queue } = self.channel;
        (hub.is_closed() && queue.is_drained(self.popper)).then_some(Err(RecvError))
    }

    #[inline]
    fn may_try(&self) -> bool {
        !F::RECEIVERS_COMPETE || !self.hub().receivers.has_overdue()
    }

    #[inline]
    pub(crate) fn try_recv(mut self) -> Result<F::Item, TryRecvError> {
        match self.attempt() {
            Some(Ok(item)) => Ok(item),
            None if self.failure_is_true() => Err(TryRecvError::Empty),
            Some(Err(RecvError)) => Err(TryRecvError::Disconnected),
            None => self.insist(),
        }
    }

    /// Reads the clock, through `deadline`, only if it has to wait.
    #[inline]
    pub(crate) fn recv(
        mut self,
        deadline: impl FnOnce() -> Option<Instant>,
    ) -> Result<F::Item, RecvTimeoutError> {
        if self.may_try() {
            match self.attempt() {
                Some(Ok(item)) => return Ok(item),
                Some(Err(RecvError)) => return Err(RecvTimeoutError::Disconnected),
                None => {}
            }
        }
        self.wait_to_recv(deadline())
    }

    #[cold]
    fn wait_to_recv(self, deadline: Option<Instant>) -> Result<F::Item, RecvTimeoutError> {
        let mut arm = RecvArm::new(self);
        block_on(&mut arm, deadline);
        match arm.outcome {
            Some(Ok(item)) => Ok(item),
            Some(Err(RecvError)) => Err(RecvTimeoutError::Disconnected),
            None => Err(RecvTimeoutError::Timeout),
        }
    }

    #[cold]
    fn insist(self) -> Result<F::Item, TryRecvError> {
        let mut arm = RecvArm::new(self);
        insist_on(&mut arm);
        match arm.outcome {
            Some(Ok(item)) => Ok(item),
            Some(Err(RecvError)) => Err(TryRecvError::Disconnected),
            None => Err(TryRecvError::Empty),
        }
    }

    pub(crate) fn recv_many(
        mut self,
        out: &mut Vec<F::Item>,
        limit: usize,
    ) -> Result<usize, RecvError> {
        if self.may_try() || limit == 0 {
            if let Some(outcome) = self.attempt_many(out, limit) {
                return outcome;
            }
        }
        out.push(self.reborrow().wait_to_recv(None).map_err(|_| RecvError)?);
        let limit = (limit - 1).min(self.share());
        Ok(1 + self.attempt_many(out, limit).and_then(Result::ok).unwrap_or(0))
    }

    pub(crate) fn drain(mut self) -> Vec<F::Item> {
        let (most, mut out) = (self.channel.queue.backlog(self.popper), Vec::new());
        while let left @ 1.. = most - out.len() {
            let Some(Ok(_)) = self.attempt_many(&mut out, left) else { break };
        }
        if self.is_exhausted() {
            self.nudge();
        }
        out
    }

    /// The last receiver closes and empties the channel.
    #[inline]
    pub(crate) fn depart(mut self) {
        if self.channel.queue.depart(&self.channel.hub, self.popper) {
            self.channel.close();
            if !self.channel.queue.is_drained(self.popper) {
                drop_all(|| self.reborrow().recv(|| None).ok());
            }
        }
    }

    #[inline]
    pub(crate) fn reborrow(&mut self) -> Receiving<'_, F> {
        Receiving { channel: self.channel, popper: self.popper }
    }
}

/// A thread's receive of one item, alone or in a select.
pub(crate) struct RecvArm<'a, F: Flavor> {
    end: Receiving<'a, F>,
    pub(crate) outcome: Option<Result<F::Item, RecvError>>,
}

impl<'a, F: Flavor> RecvArm<'a, F> {
    #[inline]
    pub(crate) fn new(end: Receiving<'a, F>) -> Self {
        Self { end, outcome: None }
    }
}

impl<F: Flavor> Arm for RecvArm<'_, F> {
    #[inline]
    fn end(&self) -> &dyn End {
        &self.end
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn attempt(&mut self, seat: &mut Option<Ticket>) -> bool {
        let queue = &self.end.channel.queue;
        self.outcome = self.end.attempt();
        self.outcome.is_some()
            || queue.meeting().is_some_and(|rendezvous| {
                *seat = rendezvous.ask();
                seat.is_some()
            })
    }

    fn sits(&self) -> bool {
        self.end.channel.queue.rendezvous().is_some()
    }

    fn sit(&mut self, sitter: &mut Sitter) -> Option<Ticket> {
        let Channel { hub, queue } = self.end.channel;
        queue.meeting()?.sit(hub, sitter, &mut Some(Load::Room))
    }

    fn rise(&mut self, seat: Ticket) -> bool {
        let Channel { hub, queue } = self.end.channel;
        self.outcome = queue.meeting().and_then(|it| it.collect(hub, seat)).map(Ok);
        self.outcome.is_some()
    }

    fn put_back(&mut self) -> bool {
        let Channel { hub, queue } = self.end.channel;
        if let (Some(rendezvous), Some(Ok(item))) = (queue.meeting(), self.outcome.take()) {
            rendezvous.put_back(item);
            hub.announce(&hub.receivers);
        }
        true
    }
}

/// What a task's receive keeps between polls. Its owner must [`cancel`](Self::cancel) it.
pub(crate) struct Incoming {
    place: Place,
    /// Boxed once more, since every receive makes and moves one of these.
    alarm: Option<Box<Alarm>>,
    /// The future has completed, or the stream has ended.
    pub(crate) is_terminated: bool,
}

impl Incoming {
    #[inline]
    pub(crate) const fn new(kind: Kind) -> Self {
        Self { place: Place::new(kind), alarm: None, is_terminated: false }
    }

    #[inline]
    pub(crate) fn poll<F: Flavor>(
        &mut self,
        end: &mut Receiving<'_, F>,
        context: &Context<'_>,
    ) -> Poll<Result<F::Item, RecvError>> {
        self.poll_with(end, context, Receiving::attempt)
    }

    pub(crate) fn poll_many<F: Flavor>(
        &mut self,
        end: &mut Receiving<'_, F>,
        context: &Context<'_>,
        out: &mut Vec<F::Item>,
        limit: usize,
    ) -> Poll<Result<usize, RecvError>> {
        if limit == 0 {
            return Poll::Ready(Ok(0));
        }
        self.poll_with(end, context, |end| end.attempt_many(out, limit.min(end.share().max(1))))
    }

    #[inline]
    fn poll_with<'a, F: Flavor, R>(
        &mut self,
        end: &mut Receiving<'a, F>,
        context: &Context<'_>,
        mut attempt: impl FnMut(&mut Receiving<'a, F>) -> Option<R>,
    ) -> Poll<R> {
        let tries = end.may_try();
        if tries {
            if let Some(output) = attempt(end) {
                if self.place.is_waiting() {
                    self.place.finish(end);
                }
                return Poll::Ready(output);
            }
        }
        self.wait(end, context, tries, attempt)
    }

    /// Apart from `poll_with`, so that an output that is ready at once stays in registers.
    #[cold]
    fn wait<'a, F: Flavor, R>(
        &mut self,
        end: &mut Receiving<'a, F>,
        context: &Context<'_>,
        tried: bool,
        mut attempt: impl FnMut(&mut Receiving<'a, F>) -> Option<R>,
    ) -> Poll<R> {
        let Channel { hub, queue } = end.channel;
        let (mut has_tried, is_new) = (tried, self.place.ticket.is_none());
        // It stays out of tuples, each of which costs an unoptimised build two copies of an item.
        let mut output = None;
        self.alarm = None;
        self.place.poll(end, context, tried, queue.rendezvous().is_some(), |end| {
            has_tried = true;
            output = attempt(end);
            output.is_some()
        });
        if let Some(output) = output {
            return Poll::Ready(output);
        }
        if let Some(rendezvous) = queue.rendezvous() {
            rendezvous.solicit(hub, is_new, has_tried);
        }
        self.alarm = queue.alarm(context.waker()).map(Box::new);
        Poll::Pending
    }

    #[inline]
    pub(crate) fn cancel<F: Flavor>(&mut self, end: &Receiving<'_, F>) {
        if self.place.is_waiting() {
            self.place.give_up(end);
        }
    }
}
