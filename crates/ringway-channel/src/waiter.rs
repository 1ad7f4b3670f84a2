//! One call's wait, on a thread or in a task.

use crate::hub::{Hub, Side, barrier};
use crate::patience::{Spinner, Wait};
use crate::wait_list::{Line, Lines, Ticket};
use ringway_primitives::Backoff;
use ringway_primitives::internal::sync::{pause, thread};
use std::task::{Context, Poll};
use std::time::Instant;

/// How often an adaptive waiter yields before it sleeps.
const YIELDS: usize = if cfg!(ringway_loom) { 0 } else { 16 };
/// How often a timed call backs off, after its deadline, for a call that is in its way.
const GRACE: usize = 12;

/// An end of a channel, as a waiter sees it.
pub(crate) trait End {
    fn hub(&self) -> &Hub;

    /// This end's side, then the other.
    fn sides(&self) -> (&Side, &Side);

    /// Whether the queue is full, for a sender, or empty, for a receiver. If a call fails
    /// and this is false, another thread is in the middle of one.
    fn is_exhausted(&self) -> bool;

    /// Says whether a try call that has failed may report "full" or "empty". If not, this
    /// has waited a little, and the call should try again.
    fn failure_is_true(&self, backoff: &mut Option<Backoff>) -> bool {
        if self.is_exhausted() && !self.hub().is_closed() {
            self.nudge();
            return true;
        }
        let policy = match self.hub().wait {
            Wait::Spin => Backoff::exponential,
            _ => Backoff::yielding,
        };
        backoff.get_or_insert_with(policy).wait();
        false
    }

    /// Wakes a task on the other side if that side has the whole queue to work on. Then the
    /// task that was woken for it may be one that is never polled again.
    #[inline]
    fn nudge(&self) {
        let sleepers = &self.sides().1.sleepers;
        if sleepers.len() > 0 && self.is_exhausted() {
            sleepers.wake_tasks();
        }
    }
}

/// An end that waits until an `attempt` on it returns `true`.
///
/// No item passes through here. An unoptimised build would copy it in every frame, and a large
/// one would overflow the stack.
pub(crate) struct Waiter<E: End> {
    end: E,
    /// Set from the first time that it joins the wait list until it is done.
    pub(crate) ticket: Option<Ticket>,
    is_stream: bool,
}

impl<E: End> Waiter<E> {
    #[inline]
    pub(crate) fn new(end: E) -> Self {
        Self { end, ticket: None, is_stream: false }
    }

    /// Takes up the wait of a stream, whose ticket outlives each poll.
    pub(crate) fn stream(end: E, ticket: Option<Ticket>) -> Self {
        Self { end, ticket, is_stream: true }
    }

    /// Blocks the thread, which has tried once, until it is done or `deadline` has passed.
    pub(crate) fn block(
        mut self,
        deadline: Option<Instant>,
        mut attempt: impl FnMut(&mut E) -> bool,
    ) {
        let expired = || deadline.is_some_and(|deadline| Instant::now() >= deadline);
        self.end.nudge();
        let wait = self.end.hub().wait;
        if wait == Wait::Adaptive && !expired() && self.spin(Spinner::PATIENT, &mut attempt) {
            return;
        }
        let mut yields = 0..YIELDS;
        while !expired() {
            match wait {
                Wait::Spin => pause(1),
                Wait::Yield => thread::yield_now(),
                Wait::Adaptive if yields.next().is_some() => thread::yield_now(),
                Wait::Adaptive | Wait::Sleep => {
                    if self.join(|lines| &mut lines.threads, thread::current(), &mut attempt) {
                        return;
                    }
                    park(deadline);
                }
            }
            if attempt(&mut self.end) {
                return;
            }
        }
        // The time is up, but a peer that is in the middle of a call gets a moment to finish.
        let mut backoff = None;
        for _ in 0..GRACE {
            if self.end.failure_is_true(&mut backoff) || attempt(&mut self.end) {
                return;
            }
        }
    }

    /// Returns whether it is done. If not, the task will be woken.
    #[inline]
    pub(crate) fn poll(
        &mut self,
        context: &Context<'_>,
        mut attempt: impl FnMut(&mut E) -> bool,
    ) -> bool {
        if attempt(&mut self.end) {
            self.finish();
            return true;
        }
        self.suspend(context, attempt)
    }

    /// Like [`poll`](Self::poll), for an attempt that has an output.
    #[inline]
    pub(crate) fn poll_for<R>(
        &mut self,
        context: &Context<'_>,
        mut attempt: impl FnMut(&mut E) -> Option<R>,
    ) -> Poll<R> {
        if let Some(output) = attempt(&mut self.end) {
            self.finish();
            return Poll::Ready(output);
        }
        self.suspend_for(context, attempt)
    }

    /// Apart from `poll_for`, so that an output that is ready at once stays in registers.
    #[cold]
    fn suspend_for<R>(
        &mut self,
        context: &Context<'_>,
        attempt: impl FnMut(&mut E) -> Option<R>,
    ) -> Poll<R> {
        let mut output = None;
        self.suspend(context, storing(&mut output, attempt));
        match output {
            Some(output) => Poll::Ready(output),
            None => Poll::Pending,
        }
    }

    /// Arranges for the task to be polled again, unless an attempt succeeds first.
    #[cold]
    fn suspend(&mut self, context: &Context<'_>, mut attempt: impl FnMut(&mut E) -> bool) -> bool {
        let spun = match self.end.hub().wait {
            Wait::Spin => {
                context.waker().wake_by_ref();
                return false;
            }
            Wait::Adaptive => self.spin(Spinner::BRIEF, &mut attempt),
            Wait::Yield | Wait::Sleep => false,
        };
        let is_stream = self.is_stream;
        let done = spun
            || self.join(
                |lines| if is_stream { &mut lines.streams } else { &mut lines.futures },
                context.waker().clone(),
                attempt,
            );
        if done {
            self.finish();
        } else {
            self.end.nudge();
        }
        done
    }

    fn spin(&mut self, probe: u32, mut attempt: impl FnMut(&mut E) -> bool) -> bool {
        let tries = self.end.sides().0.spinner.budget(probe);
        let done = (0..tries).any(|round| {
            pause(1 + round / 8);
            attempt(&mut self.end)
        });
        self.end.sides().0.spinner.record(done);
        done
    }

    /// Joins the wait list and tries once more. After `false` it is safe to sleep.
    fn join<S>(
        &mut self,
        line: impl FnOnce(&mut Lines) -> &mut Line<S>,
        sleeper: S,
        attempt: impl FnOnce(&mut E) -> bool,
    ) -> bool {
        self.end.sides().0.sleepers.join(&mut self.ticket, line, sleeper);
        barrier();
        attempt(&mut self.end)
    }

    #[inline]
    fn finish(&mut self) {
        if let Some(ticket) = self.ticket.take() {
            self.leave(&ticket);
        }
    }

    /// Leaves the wait list, and wakes the next in line if there is more to do. This waiter
    /// may have been woken for an item that it did not take, or for a slot whose completion
    /// uncovered several.
    #[cold]
    fn leave(&self, ticket: &Ticket) {
        let side = self.end.sides().0;
        side.sleepers.leave(ticket);
        if side.single {
            return;
        }
        barrier();
        if side.sleepers.len() > 0 && !self.end.is_exhausted() {
            self.end.hub().wake(side, 1);
        }
    }
}

impl<E: End> Drop for Waiter<E> {
    #[inline]
    fn drop(&mut self) {
        self.finish();
    }
}

/// Turns an attempt that has an output into one that leaves it in `output`.
#[inline]
pub(crate) fn storing<E, R>(
    output: &mut Option<R>,
    mut attempt: impl FnMut(&mut E) -> Option<R>,
) -> impl FnMut(&mut E) -> bool {
    move |end| {
        *output = attempt(end);
        output.is_some()
    }
}

/// Sleeps until woken, until `deadline`, or for no reason.
fn park(deadline: Option<Instant>) {
    match deadline {
        None => thread::park(),
        #[cfg(not(ringway_loom))]
        Some(deadline) => thread::park_timeout(deadline.saturating_duration_since(Instant::now())),
        // Loom has no clock.
        #[cfg(ringway_loom)]
        Some(_) => thread::yield_now(),
    }
}
