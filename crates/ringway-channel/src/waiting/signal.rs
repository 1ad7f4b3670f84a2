//! What a sleeper leaves behind so that it can be woken.

use ringway_primitives::internal::Counted;
use ringway_primitives::internal::sync::{AtomicUsize, Relaxed, thread};
use std::cell::Cell;
use std::mem::{self, ManuallyDrop};
use std::panic::{AssertUnwindSafe, UnwindSafe, catch_unwind};
use std::task::Waker;
use std::time::Instant;

pub(crate) enum Sleeper {
    Thread(Signal),
    Task(Waker),
}

impl Sleeper {
    /// Whether both are the same wait of one thread.
    pub(crate) fn is(&self, other: &Self) -> bool {
        matches!((self, other), (Self::Thread(a), Self::Thread(b)) if std::ptr::eq(&*a.0, &*b.0))
    }

    pub(crate) fn wake(self) {
        match self {
            Self::Thread(signal) => signal.wake(),
            Self::Task(waker) => contain(move || waker.wake()),
        }
    }

    pub(crate) fn wake_by_ref(&self) {
        match self {
            Self::Thread(signal) => signal.wake(),
            Self::Task(waker) => contain(|| waker.wake_by_ref()),
        }
    }
}

/// A panic in someone else's waker stops here, once the panic hook has reported it. Unwinding would
/// drop the item that the caller has just received, and leave the other sleepers asleep.
#[inline]
fn contain(wake: impl FnOnce() + UnwindSafe) {
    if let Err(payload) = catch_unwind(wake) {
        // The payload's own `Drop` may panic too.
        mem::forget(catch_unwind(AssertUnwindSafe(|| drop(payload))));
    }
}

/// The sleepers that an edit takes out from under a lock, to be woken once that is released.
///
/// It has no destructor, which every edit would carry a copy of. Only [`wake`](Self::wake) ends it.
#[derive(Default)]
pub(crate) struct Calls {
    first: ManuallyDrop<Option<Sleeper>>,
    rest: ManuallyDrop<Vec<Sleeper>>,
}

impl Calls {
    /// A thread's wait ends here, so that no peer chooses its seat once it has left a list.
    pub(crate) fn add(&mut self, sleeper: Option<Sleeper>) {
        let Some(sleeper) = sleeper else { return };
        if let Sleeper::Thread(signal) = &sleeper {
            signal.end(WOKEN, PARKED);
        }
        if self.first.is_none() { *self.first = Some(sleeper) } else { self.rest.push(sleeper) }
    }

    pub(super) fn wake(&mut self) {
        let Some(first) = self.first.take() else { return };
        first.wake();
        if !self.rest.is_empty() {
            mem::take(&mut *self.rest).into_iter().for_each(Sleeper::wake);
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

/// The word is one of these or the number of an arm, above the flag `PARKED`.
const WAITING: usize = usize::MAX - 1;
const WOKEN: usize = usize::MAX - 3;
/// The thread has to be unparked.
const PARKED: usize = 1;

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
        self.0.word.load(Relaxed) & !PARKED == WAITING
    }

    /// Ends the wait in favour of `arm`, unless it has ended. [`wake`](Self::wake) must follow.
    pub(crate) fn choose(&self, arm: usize) -> bool {
        self.end(arm << 1, PARKED) & !PARKED == WAITING
    }

    /// Ends the wait, and returns the arm that was chosen before it could.
    pub(crate) fn settle(&self) -> Option<usize> {
        Some(self.end(WOKEN, 0)).filter(|&word| word < WOKEN).map(|word| word >> 1)
    }

    fn wake(&self) {
        if self.end(WOKEN, 0) & PARKED != 0 {
            self.0.thread.unpark();
        }
    }

    /// Makes `ending` the word unless the wait has ended, and returns the old one. The flag stays
    /// only if it is `kept`.
    fn end(&self, ending: usize, kept: usize) -> usize {
        let state = |old| if old & !PARKED == WAITING { ending } else { old & !PARKED };
        let update = |old| Some(state(old) | old & kept).filter(|&new| new != old);
        self.0.word.fetch_update(Relaxed, Relaxed, update).unwrap_or_else(|old| old)
    }

    /// Sleeps until the wait has ended or `deadline` has passed.
    pub(crate) fn sleep(&self, deadline: Option<Instant>) {
        // Loom has no clock, so there a timed sleep is only a yield.
        if cfg!(ringway_loom) && deadline.is_some() {
            return thread::yield_now();
        }
        let parked = self.0.word.compare_exchange(WAITING, WAITING | PARKED, Relaxed, Relaxed);
        let mut waits = parked.is_ok();
        while waits {
            match deadline.map(|deadline| deadline.saturating_duration_since(Instant::now())) {
                None => thread::park(),
                Some(left) if left.is_zero() => return,
                Some(left) => std::thread::park_timeout(left),
            }
            waits = self.is_waiting();
        }
    }
}
