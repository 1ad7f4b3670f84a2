//! A lock that tells, without being taken, whether it is worth taking.

use super::Calls;
use ringway_primitives::internal::sync::{
    Acquire, AtomicUsize, Mutex, MutexGuard, Relaxed, Release,
};
use std::sync::{PoisonError, TryLockError};

/// State that can be summed up in a word.
pub(crate) trait Summary {
    fn summary(&self) -> usize;
}

impl Summary for usize {
    fn summary(&self) -> usize {
        *self
    }
}

/// Nothing that a user wrote runs under one of these. Wakers are cloned before it is taken, and
/// wakers and items leave it as the result of an edit.
pub(crate) struct Guarded<S> {
    /// Written under the lock.
    summary: AtomicUsize,
    state: Mutex<S>,
}

impl<S: Summary> Guarded<S> {
    #[inline]
    pub(crate) fn new(state: S) -> Self {
        Self { summary: AtomicUsize::new(state.summary()), state: Mutex::new(state) }
    }

    /// The summary after some recent edit.
    #[inline]
    pub(crate) fn summary(&self) -> usize {
        // ORDERING: the lock guards the state. A caller that must not miss an edit has a barrier.
        self.summary.load(Relaxed)
    }

    /// Runs `edit` under the lock. What it returns is dropped after the lock is released.
    #[inline(always)]
    pub(crate) fn edit<R>(&self, edit: impl FnOnce(&mut S) -> R) -> R {
        let mut state = self.lock();
        let result = edit(&mut state);
        self.unlock(state);
        result
    }

    fn lock(&self) -> MutexGuard<'_, S> {
        self.enter(self.state.lock().unwrap_or_else(PoisonError::into_inner))
    }

    #[inline]
    fn enter<'a>(&self, state: MutexGuard<'a, S>) -> MutexGuard<'a, S> {
        // ORDERING: pairs with the Release in `unlock`, in the lock's previous holder.
        // LOOM: the lock orders this already. The pair repeats it for ThreadSanitizer, which
        // cannot see a contended lock of an uninstrumented std.
        self.summary.load(Acquire);
        state
    }

    fn unlock(&self, state: MutexGuard<'_, S>) {
        // ORDERING: pairs with the Acquire in `enter`, in the lock's next holder.
        // LOOM: it is there only for ThreadSanitizer, as that load is.
        self.summary.store(state.summary(), Release);
    }

    /// Runs `edit` under the lock, and then wakes whom it has called.
    #[inline(always)]
    pub(crate) fn edit_and_wake<R>(&self, edit: impl FnOnce(&mut S, &mut Calls) -> R) -> R {
        let mut calls = Calls::default();
        let result = self.edit(|state| edit(state, &mut calls));
        calls.wake();
        result
    }

    /// Like `edit_and_wake`, but returns `false` at once if the lock is taken.
    pub(super) fn try_edit_and_wake(&self, edit: impl FnOnce(&mut S, &mut Calls)) -> bool {
        let mut state = self.enter(match self.state.try_lock() {
            Ok(state) => state,
            Err(TryLockError::Poisoned(poisoned)) => poisoned.into_inner(),
            Err(TryLockError::WouldBlock) => return false,
        });
        let mut calls = Calls::default();
        edit(&mut state, &mut calls);
        self.unlock(state);
        calls.wake();
        true
    }
}
