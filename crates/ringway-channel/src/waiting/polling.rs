//! A task's wait.

use super::patience::spin_as_a_task;
use super::turn::Turn;
use super::{End, Kind, Place, Sleeper, Wait, barrier};
use std::task::{Context, Waker};

impl Place {
    /// Returns whether an `attempt` has succeeded. If not, the task will be woken. With nobody
    /// overdue, the caller may have `tried` already. A task that `must_show` that it waits joins the
    /// list even if its channel only spins.
    ///
    /// No item passes through here. An unoptimised build would copy it in every frame, and a large
    /// one would overflow the stack.
    #[inline]
    pub(crate) fn poll<E: End>(
        &mut self,
        end: &mut E,
        context: &Context<'_>,
        tried: bool,
        must_show: bool,
        mut attempt: impl FnMut(&mut E) -> bool,
    ) -> bool {
        let wait = end.hub().wait;
        let mut turn = if tried { Turn::Try } else { self.turn(end) };
        let mut done = turn == Turn::Try
            && (!tried && attempt(end)
                || wait == Wait::Adaptive && spin_as_a_task(|| attempt(end)));
        if !done && turn != Turn::Yield && (wait != Wait::Spin || must_show) {
            let waker = if wait == Wait::Spin { Waker::noop() } else { context.waker() };
            if end.sides().0.join(self, Sleeper::Task(waker.clone())) {
                self.nudges = 0;
            }
            barrier();
            turn = self.turn(end);
            done = turn == Turn::Try && attempt(end);
            let (own, other) = end.sides();
            if !done && (self.nudges > 0 || other.shows(Kind::Future.bit())) {
                self.keep_nudging(end, context);
            }
            // A thread that fell asleep before there were futures to nudge has to begin doing so.
            if !done && own.compete && own.tasks() > 1 && other.shows(Kind::Thread.bit()) {
                other.wake([1, 0, 0, 0]);
            }
        }
        if done {
            self.has_yielded = false;
            self.finish(end);
        } else if wait == Wait::Spin || turn == Turn::Yield {
            context.waker().wake_by_ref();
        }
        done
    }

    /// Yields, and nudges the other side at each later poll, until no future sleeps there. The first
    /// yield lets those run that have been woken, and is left out if one nudge will do. Later polls
    /// nudge twice, to make up for it.
    ///
    /// It counts the futures first, since behind a stalled thread they would come back without end.
    pub(crate) fn keep_nudging(&mut self, end: &dyn End, context: &Context<'_>) {
        let futures = if end.owes_a_nudge() { end.sides().1.tasks() as u32 } else { 0 };
        if self.nudges == 0 && futures > 1 {
            self.nudges = futures;
        } else {
            (0..futures.min(2)).for_each(|_| end.nudge());
            self.nudges = self.nudges.min(futures).saturating_sub(2);
        }
        if self.nudges > 0 {
            context.waker().wake_by_ref();
        }
    }

    /// Ends the wait of a future that is dropped. It may have put off its nudge.
    #[cold]
    pub(crate) fn give_up(&mut self, end: &impl End) {
        if self.nudges > 0 {
            end.nudge();
        }
        self.finish(end);
    }

    #[inline]
    pub(crate) fn is_waiting(&self) -> bool {
        self.ticket.is_some() || self.has_yielded
    }

    /// Ends the task's wait. One that has yielded and goes is not to be followed by another that
    /// yields, without end.
    #[cold]
    pub(crate) fn finish(&mut self, end: &impl End) {
        if std::mem::take(&mut self.has_yielded) {
            end.sides().0.with_crowd(|crowd, _| crowd.lapse());
        }
        end.leave(self);
    }
}
