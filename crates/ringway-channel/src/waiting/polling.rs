//! A task's wait.

use super::list::NUDGED;
use super::patience::spin_as_a_task;
use super::turn::Turn;
use super::{End, Place, Sleeper, Wait, barrier};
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
        self.has_waited = true;
        let wait = end.hub().wait;
        let mut turn = if tried { Turn::Try } else { self.turn(end) };
        let mut done = turn == Turn::Try
            && (!tried && attempt(end)
                || wait == Wait::Adaptive && spin_as_a_task(end, &mut attempt));
        if !done && turn != Turn::Yield && (wait != Wait::Spin || must_show) {
            let (side, waker) =
                (end.sides().0, if wait == Wait::Spin { Waker::noop() } else { context.waker() });
            let was_woken = side.sleepers.join(self, Sleeper::Task(waker.clone()), side.compete);
            barrier();
            turn = self.turn(end);
            done = turn == Turn::Try && attempt(end);
            // If all that are woken in vain did this, the two sides would soon rouse everyone.
            let is_needless = was_woken && end.sides().1.sleepers.shows(NUDGED);
            if !done && !is_needless {
                end.nudge();
            }
        }
        if done {
            self.has_yielded = false;
            self.depart(end);
        } else if wait == Wait::Spin || turn == Turn::Yield {
            context.waker().wake_by_ref();
        }
        done
    }

    /// Ends the task's wait, if it had to.
    #[inline]
    pub(crate) fn finish(&mut self, end: &impl End) {
        if self.has_waited {
            self.depart(end);
        }
    }

    /// One that has yielded and goes is not to be followed by another that yields, without end.
    #[cold]
    fn depart(&mut self, end: &impl End) {
        self.has_waited = false;
        if std::mem::take(&mut self.has_yielded) {
            end.sides().0.sleepers.with_crowd(|crowd, _| crowd.lapse());
        }
        end.leave(self);
    }
}
