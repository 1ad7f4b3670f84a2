//! Every way to receive, for every flavor.

use crate::channel::{Channel, Flavor};
use crate::hub::{Hub, Side, barrier};
use crate::wait_list::Ticket;
use crate::waiter::{End, Waiter, storing};
use crate::{RecvError, RecvTimeoutError, TryRecvError};
use ringway_primitives::internal::drop_all;
use std::future::poll_fn;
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
        self.channel.queue.len_for_receiver(self.popper) == 0
    }
}

impl<'a, F: Flavor> Receiving<'a, F> {
    /// One try that never waits. A waiter goes on waiting after `None`.
    #[inline(always)]
    fn attempt(&mut self) -> Option<Result<F::Item, RecvError>> {
        let Some(item) = self.channel.queue.pop(self.popper) else { return self.found_none() };
        self.made_room(1);
        Some(Ok(item))
    }

    #[inline]
    fn attempt_many(
        &mut self,
        out: &mut Vec<F::Item>,
        limit: usize,
    ) -> Option<Result<usize, RecvError>> {
        let popped = self.channel.queue.pop_many(self.popper, out, limit);
        if popped == 0 && limit > 0 {
            return self.found_none();
        }
        self.made_room(popped);
        Some(Ok(popped))
    }

    #[inline]
    fn made_room(&self, slots: usize) {
        let Channel { hub, queue } = self.channel;
        if queue.capacity().is_some() {
            barrier();
            hub.wake(&hub.senders, slots);
        }
    }

    #[inline]
    fn found_none<R>(&mut self) -> Option<Result<R, RecvError>> {
        let Channel { hub, queue } = self.channel;
        (hub.is_closed() && queue.is_drained(self.popper)).then_some(Err(RecvError))
    }

    #[inline]
    pub(crate) fn try_recv(mut self) -> Result<F::Item, TryRecvError> {
        let mut backoff = None;
        loop {
            if let Some(result) = self.attempt() {
                return Ok(result?);
            }
            if self.failure_is_true(&mut backoff) {
                return Err(TryRecvError::Empty);
            }
        }
    }

    /// Reads the clock, through `deadline`, only if it has to wait.
    #[inline]
    pub(crate) fn recv(
        mut self,
        deadline: impl FnOnce() -> Option<Instant>,
    ) -> Result<F::Item, RecvTimeoutError> {
        match self.attempt() {
            Some(Ok(item)) => Ok(item),
            Some(Err(RecvError)) => Err(RecvTimeoutError::Disconnected),
            None => self.wait_to_recv(deadline()),
        }
    }

    #[cold]
    fn wait_to_recv(self, deadline: Option<Instant>) -> Result<F::Item, RecvTimeoutError> {
        let mut outcome = None;
        Waiter::new(self).block(deadline, storing(&mut outcome, Self::attempt));
        match outcome {
            Some(Ok(item)) => Ok(item),
            Some(Err(RecvError)) => Err(RecvTimeoutError::Disconnected),
            None => Err(RecvTimeoutError::Timeout),
        }
    }

    #[inline]
    pub(crate) fn recv_async(self) -> impl Future<Output = Result<F::Item, RecvError>> + Unpin {
        let mut waiter = Waiter::new(self);
        poll_fn(move |context| waiter.poll_for(context, Self::attempt))
    }

    pub(crate) fn recv_many(
        mut self,
        out: &mut Vec<F::Item>,
        limit: usize,
    ) -> Result<usize, RecvError> {
        let mut outcome = self.attempt_many(out, limit);
        if outcome.is_none() {
            let attempt = |end: &mut Self| end.attempt_many(out, limit);
            Waiter::new(self).block(None, storing(&mut outcome, attempt));
        }
        outcome.expect("a wait with no deadline ends only with a result")
    }

    pub(crate) fn recv_many_async(
        self,
        out: &'a mut Vec<F::Item>,
        limit: usize,
    ) -> impl Future<Output = Result<usize, RecvError>> + Unpin {
        let mut waiter = Waiter::new(self);
        poll_fn(move |context| waiter.poll_for(context, |end| end.attempt_many(out, limit)))
    }

    /// Polls as a stream, whose place in the wait list the receiver keeps in `ticket`.
    #[cfg(feature = "stream")]
    pub(crate) fn poll_next(
        self,
        ticket: &mut Option<Ticket>,
        context: &std::task::Context<'_>,
    ) -> std::task::Poll<Option<F::Item>> {
        let mut waiter = Waiter::stream(self, ticket.take());
        let poll = waiter.poll_for(context, Self::attempt);
        *ticket = waiter.ticket.take();
        poll.map(Result::ok)
    }

    /// Gives up a stream's `ticket`. The last receiver then closes and empties the channel.
    pub(crate) fn depart(mut self, ticket: Option<Ticket>) {
        drop(Waiter::stream(self.reborrow(), ticket));
        if self.hub().receivers.remove_end() {
            self.channel.close();
            drop_all(|| self.reborrow().recv(|| None).ok());
        }
    }

    fn reborrow(&mut self) -> Receiving<'_, F> {
        Receiving { channel: self.channel, popper: self.popper }
    }
}
