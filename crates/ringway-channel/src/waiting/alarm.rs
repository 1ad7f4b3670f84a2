//! Wakes tasks that wait on a timer. The first of them starts the one thread that does so.

use super::Sleeper;
use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::task::Waker;
use std::time::Instant;

struct Clock {
    alarms: BTreeMap<(Instant, u64), Waker>,
    issued: u64,
    is_running: bool,
}

static CLOCK: Mutex<Clock> =
    Mutex::new(Clock { alarms: BTreeMap::new(), issued: 0, is_running: false });
/// Tells the thread that there is a new first alarm.
static SOONER: Condvar = Condvar::new();

fn clock() -> MutexGuard<'static, Clock> {
    CLOCK.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A wake-up to come. Dropping it calls that off.
pub(crate) struct Alarm((Instant, u64));

impl Alarm {
    /// # Panics
    ///
    /// If the thread is needed and cannot be started.
    pub(crate) fn set(due: Instant, waker: Waker) -> Self {
        let mut clock = clock();
        if !clock.is_running {
            let thread = std::thread::Builder::new().name("ringway-timer".into());
            thread.spawn(run).expect("cannot start the thread that wakes tasks for timers");
            clock.is_running = true;
        }
        clock.issued += 1;
        let key = (due, clock.issued);
        if clock.alarms.first_key_value().is_none_or(|(first, _)| key < *first) {
            SOONER.notify_one();
        }
        clock.alarms.insert(key, waker);
        Self(key)
    }
}

impl Drop for Alarm {
    fn drop(&mut self) {
        // The lock goes with this statement, and the waker after it.
        let _waker = clock().alarms.remove(&self.0);
    }
}

fn run() {
    let mut guard = clock();
    loop {
        guard = match guard.alarms.first_entry() {
            None => SOONER.wait(guard).unwrap_or_else(PoisonError::into_inner),
            Some(first) => match first.key().0.checked_duration_since(Instant::now()) {
                Some(left) => {
                    SOONER.wait_timeout(guard, left).unwrap_or_else(PoisonError::into_inner).0
                }
                None => {
                    let waker = first.remove();
                    drop(guard);
                    Sleeper::Task(waker).wake();
                    clock()
                }
            },
        };
    }
}
