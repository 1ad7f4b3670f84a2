//! Wakes tasks that wait on a timer. The first of them in a process starts the thread that does so.

use super::Sleeper;
use std::collections::BTreeMap;
use std::sync::{Condvar, LazyLock, Mutex, MutexGuard, OnceLock, PoisonError};
use std::task::Waker;
use std::time::Instant;

#[derive(Default)]
struct Clock {
    process: u32,
    state: Mutex<State>,
    /// Tells the thread that there is a new first alarm.
    sooner: Condvar,
    /// A `fork` leaves the thread behind, perhaps with the lock, so the child makes a clock anew.
    heir: OnceLock<Box<Self>>,
}

#[derive(Default)]
struct State {
    alarms: BTreeMap<(Instant, u64), Waker>,
    issued: u64,
    is_running: bool,
}

impl Clock {
    fn of_this_process() -> &'static Self {
        let fresh = || Box::new(Self { process: std::process::id(), ..Self::default() });
        static FIRST: LazyLock<Clock> = LazyLock::new(Clock::default);
        let mut clock = &*FIRST;
        while clock.process != std::process::id() {
            clock = clock.heir.get_or_init(fresh);
        }
        clock
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn run(&self) {
        let mut state = self.lock();
        loop {
            state = match state.alarms.first_entry() {
                None => self.sooner.wait(state).unwrap_or_else(PoisonError::into_inner),
                Some(first) => match first.key().0.checked_duration_since(Instant::now()) {
                    Some(left) => {
                        self.sooner
                            .wait_timeout(state, left)
                            .unwrap_or_else(PoisonError::into_inner)
                            .0
                    }
                    None => {
                        let waker = first.remove();
                        drop(state);
                        Sleeper::Task(waker).wake();
                        self.lock()
                    }
                },
            };
        }
    }
}

/// A wake-up to come. Dropping it calls that off.
pub(crate) struct Alarm(&'static Clock, (Instant, u64));

impl Alarm {
    /// # Panics
    ///
    /// If the thread is needed and cannot be started.
    pub(crate) fn set(due: Instant, waker: Waker) -> Self {
        let clock = Clock::of_this_process();
        let mut state = clock.lock();
        if !state.is_running {
            let thread = std::thread::Builder::new().name("ringway-timer".into());
            thread
                .spawn(|| clock.run())
                .expect("cannot start the thread that wakes tasks for timers");
            state.is_running = true;
        }
        state.issued += 1;
        let key = (due, state.issued);
        if state.alarms.first_key_value().is_none_or(|(first, _)| key < *first) {
            clock.sooner.notify_one();
        }
        state.alarms.insert(key, waker);
        Self(clock, key)
    }
}

impl Drop for Alarm {
    fn drop(&mut self) {
        if self.0.process == std::process::id() {
            // The lock goes with this statement, and the waker after it.
            let _waker = self.0.lock().alarms.remove(&self.1);
        }
    }
}
