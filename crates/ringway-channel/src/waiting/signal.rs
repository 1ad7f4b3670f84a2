//! What a sleeper leaves behind so that it can be woken.

use super::patience;
use ringway_primitives::internal::Counted;
use ringway_primitives::internal::sync::{AtomicUsize, Relaxed, thread};
use std::cell::Cell;
use std::panic::catch_unwind;
use std::task::Waker;
use std::time::Instant;

pub(crate) enum Sleeper {
    Thread(Signal),
    Task(Waker),
}

impl Sleeper {
    /// A panic in someone else's waker stops here, once the panic hook has reported it. Unwinding
    /// would drop the item that the caller has just received, and leave the other sleepers asleep.
    #[inline]
    pub(crate) fn wake(self) {
        match self {
            Self::Thread(signal) => signal.wake(),
            Self::Task(waker) => _ = catch_unwind(move || waker.wake()),
        }
    }
}

/// One thread's wait, which may stand in several lists. Whoever changes it first ends the wait,
/// and may say which of the thread's arms it has chosen to complete.
///
/// The thread's own park token would not do: any code that runs on the thread may use that up.
#[derive(Clone)]
pub(crate) struct Signal(Counted<State>);

struct State {
    /// It only settles who came first. A lock guards all else, and a thread that is woken too early
    /// to see its item joins the list again. So no access to it orders anything.
    word: AtomicUsize,
    thread: thread::Thread,
}

const WAITING: usize = usize::MAX;
const WOKEN: usize = usize::MAX - 1;

thread_local!(static SPARE: Cell<Option<Signal>> = const { Cell::new(None) });

impl Signal {
    /// A signal for this thread that no wait of its own is using.
    pub(crate) fn obtain() -> Self {
        let fresh = || State { word: AtomicUsize::new(WOKEN), thread: thread::current() };
        SPARE.try_with(Cell::take).ok().flatten().unwrap_or_else(|| Self(Counted::new(fresh())))
    }

    /// Keeps it for the next wait, which a late waker may then end without cause.
    pub(crate) fn give_back(self) {
        // Loom's threads share the real one's locals.
        if !cfg!(ringway_loom) {
            _ = SPARE.try_with(|spare| spare.set(Some(self)));
        }
    }

    /// Begins a wait. Call it before the signal is shown to anyone.
    pub(crate) fn reset(&self) {
        self.0.word.store(WAITING, Relaxed);
    }

    #[inline]
    pub(crate) fn is_waiting(&self) -> bool {
        self.0.word.load(Relaxed) == WAITING
    }

    pub(crate) fn is(&self, other: &Self) -> bool {
        std::ptr::eq(&*self.0, &*other.0)
    }

    /// Ends the wait in favour of `arm`, unless it has ended. [`wake`](Self::wake) must follow.
    pub(crate) fn choose(&self, arm: usize) -> bool {
        self.0.word.compare_exchange(WAITING, arm, Relaxed, Relaxed).is_ok()
    }

    /// Ends the wait, and returns the arm that was chosen before it could.
    pub(crate) fn settle(&self) -> Option<usize> {
        self.0
            .word
            .compare_exchange(WAITING, WOKEN, Relaxed, Relaxed)
            .err()
            .filter(|&arm| arm != WOKEN)
    }

    fn wake(&self) {
        self.settle();
        self.0.thread.unpark();
        patience::note_wake_up();
    }

    /// Sleeps until the wait has ended or `deadline` has passed.
    pub(crate) fn sleep(&self, deadline: Option<Instant>) {
        while self.is_waiting() {
            match deadline.map(|deadline| deadline.saturating_duration_since(Instant::now())) {
                None => thread::park(),
                #[cfg(not(ringway_loom))]
                Some(left) if !left.is_zero() => thread::park_timeout(left),
                // Loom has no clock, so there a timed sleep is over as soon as it begins.
                Some(_) => return,
            }
        }
    }
}
