//! A task's wait.

use super::crowd::NUDGED;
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
            let was_woken = end.sides().0.join(self, Sleeper::Task(waker.clone()));
            barrier();
            turn = self.turn(end);
            done = turn == Turn::Try && attempt(end);
            let (own, other) = end.sides();
            // If all that are woken in vain did this, the two sides would soon rouse everyone.
            let is_needless = was_woken && other.shows(NUDGED);
            if !done && !is_needless {
                end.nudge();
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
