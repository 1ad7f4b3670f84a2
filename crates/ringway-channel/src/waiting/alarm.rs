//! Wakes tasks that wait on a timer. The first of them in a process starts the thread that does so.
//!
//! All of it is `#[inline]`, so that only a program that makes a timer compiles it.

use super::Sleeper;
use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::task::Waker;
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

/// The wakers by when they are due, and how many alarms have been set.
type Alarms = (BTreeMap<(Instant, u64), Waker>, u64);

#[derive(Default)]
struct Clock {
    process: u32,
    alarms: Mutex<Alarms>,
    thread: OnceLock<Thread>,
    /// A `fork` leaves the thread behind, perhaps with the lock, so the child makes a clock anew.
    heir: OnceLock<Box<Self>>,
}

impl Clock {
    #[inline]
    fn of_this_process(first: &'static OnceLock<Box<Self>>) -> &'static Self {
        let process = std::process::id();
        let clock = first.get_or_init(|| Box::new(Self { process, ..Self::default() }));
        if clock.process == process { clock } else { Self::of_this_process(&clock.heir) }
    }

    #[inline]
    fn lock(&self) -> MutexGuard<'_, Alarms> {
        self.alarms.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Takes out the first waker if it is due, and otherwise says how long there is to sleep.
    #[inline]
    fn next(&self) -> Result<Waker, Duration> {
        let mut alarms = self.lock();
        let first = alarms.0.first_entry().ok_or(Duration::MAX)?;
        first.key().0.checked_duration_since(Instant::now()).map_or_else(|| Ok(first.remove()), Err)
    }

    #[inline]
    fn run(&self) {
        loop {
            self.next().map_or_else(thread::park_timeout, |waker| Sleeper::Task(waker).wake());
        }
    }
}

/// A wake-up to come. Dropping it calls that off. It is opaque, so that to hold one links no clock.
pub(crate) type Alarm = Box<dyn Send + Sync>;

struct Booking(&'static Clock, (Instant, u64));

/// # Panics
///
/// If the thread is needed and cannot be started.
#[inline]
pub(crate) fn set_alarm(due: Instant, waker: Waker) -> Alarm {
    static FIRST: OnceLock<Box<Clock>> = OnceLock::new();
    let clock = Clock::of_this_process(&FIRST);
    let thread = clock.thread.get_or_init(|| {
        let thread = thread::Builder::new().name("ringway-timer".into()).spawn(|| clock.run());
        thread.expect("cannot start the thread that wakes tasks for timers").thread().clone()
    });
    let (wakers, count) = &mut *clock.lock();
    *count += 1;
    wakers.insert((due, *count), waker);
    if wakers.keys().next() == Some(&(due, *count)) {
        thread.unpark();
    }
    Box::new(Booking(clock, (due, *count)))
}

impl Drop for Booking {
    #[inline]
    fn drop(&mut self) {
        if self.0.process == std::process::id() {
            // The lock goes with this statement, and the waker after it.
            let _waker = self.0.lock().0.remove(&self.1);
        }
    }
}
