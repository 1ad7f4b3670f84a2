//! A task's wait.

use super::patience::{BRIEF, is_probe, spin};
use super::turn::Turn;
use super::{End, Place, Sleeper, Wait, barrier};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::task::Context;

impl Place {
    /// Returns whether an `attempt` has succeeded. If not, the task will be woken. At a first poll,
    /// with nobody overdue, the caller has `tried` already.
    ///
    /// No item passes through here. An unoptimised build would copy it in every frame, and a large
    /// one would overflow the stack.
    pub(crate) fn poll<E: End>(
        &mut self,
        end: &mut E,
        context: &Context<'_>,
        tried: bool,
        mut attempt: impl FnMut(&mut E) -> bool,
    ) -> bool {
        let turn = if tried { Turn::Try } else { self.turn_on_waking(end) };
        let done = !tried && turn == Turn::Try && attempt(end)
            || self.suspend(end, context, turn, attempt);
        if done {
            self.leave(end);
        }
        done
    }

    /// Arranges for the task to be polled again, unless an attempt succeeds first.
    #[inline]
    fn suspend<E: End>(
        &mut self,
        end: &mut E,
        context: &Context<'_>,
        mut turn: Turn,
        mut attempt: impl FnMut(&mut E) -> bool,
    ) -> bool {
        let wait = end.hub().wait;
        if wait == Wait::Adaptive && turn == Turn::Try {
            let done = (0..end.sides().0.spinner.budget()).any(|round| {
                spin(round);
                attempt(end)
            });
            end.sides().0.spinner.record(done);
            if done {
                return true;
            }
        }
        if wait != Wait::Spin && turn != Turn::StandBack {
            let is_new = self.ticket.is_none();
            self.join(end, Sleeper::Task(context.waker().clone()));
            barrier();
            turn = self.turn(end);
            if turn == Turn::Try && attempt(end) {
                return true;
            }
            // If one that was woken in vain did this too, each side would keep rousing the other.
            if is_new {
                end.nudge();
            }
        }
        if wait == Wait::Spin || turn == Turn::StandBack {
            context.waker().wake_by_ref();
        }
        false
    }
}

/// One side's memory of whether spinning pays for its tasks. It does not when the peer needs this
/// very worker thread to make progress.
pub(crate) struct Spinner {
    /// Waits since a spin last succeeded. It is a hint, and orders nothing.
    misses: AtomicU32,
}

impl Spinner {
    #[inline]
    pub(super) fn new() -> Self {
        Self { misses: AtomicU32::new(0) }
    }

    /// How many tries this wait should spin for.
    #[inline]
    fn budget(&self) -> u32 {
        if !cfg!(ringway_loom) && is_probe(self.misses.load(Relaxed), 256) { BRIEF } else { 0 }
    }

    /// Notes whether the wait ended within its budget.
    #[inline]
    fn record(&self, success: bool) {
        match self.misses.load(Relaxed) {
            0 if success => {}
            _ if success => self.misses.store(0, Relaxed),
            misses => self.misses.store(misses.wrapping_add(1), Relaxed),
        }
    }
}
