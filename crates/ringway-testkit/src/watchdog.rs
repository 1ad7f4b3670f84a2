//! Turns a hang into a failure with a message.

use std::io::{self, Write};
use std::panic::Location;
use std::process;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crate::scale::INSTRUMENTED;

/// Real time, under Miri too: `cargo xtask miri` turns its isolation off.
const LIMIT: Duration = Duration::from_secs(if INSTRUMENTED { 600 } else { 90 });

/// Ends the process with a message unless it is dropped in time.
///
/// A stuck thread cannot be stopped, and would slow every later test, so the whole process goes.
#[derive(Debug)]
#[must_use = "the watch ends when this is dropped"]
pub struct Watchdog {
    finished: Arc<AtomicBool>,
    watcher: Option<JoinHandle<()>>,
}

impl Watchdog {
    /// Watches the calling test, with a limit that a loaded machine stays well inside.
    #[track_caller]
    pub fn start() -> Self {
        Self::named(thread::current().name().unwrap_or("a test"))
    }

    /// Like [`start`](Self::start), but the message says that `name` hangs.
    #[track_caller]
    pub fn named(name: &str) -> Self {
        let message =
            format!("\nHANG: {name} ({}) has not finished after {LIMIT:?}\n", Location::caller());
        let finished = Arc::new(AtomicBool::new(false));
        let flag = Arc::clone(&finished);
        let deadline = Instant::now() + LIMIT;
        let watcher = thread::spawn(move || {
            while !flag.load(Relaxed) {
                let Some(left) = deadline.checked_duration_since(Instant::now()) else {
                    // `eprint!` would go to the harness's buffer, which nobody prints now.
                    let _ = io::stderr().write_all(message.as_bytes());
                    process::abort();
                };
                thread::park_timeout(left);
            }
        });
        Self { finished, watcher: Some(watcher) }
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        self.finished.store(true, Relaxed);
        if let Some(watcher) = self.watcher.take() {
            watcher.thread().unpark();
            watcher.join().expect("the watcher does not panic");
        }
    }
}

/// Runs `test` under a [`Watchdog`], and never beside another test that calls `alone`.
///
/// A test that reads process-wide state (live bytes, CPU time, the epoch) needs every test of its
/// binary to run this way.
#[track_caller]
pub fn alone<R>(test: impl FnOnce() -> R) -> R {
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    let _watchdog = Watchdog::start();
    test()
}
