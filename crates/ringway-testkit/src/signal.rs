//! Interrupts or freezes a thread at an arbitrary instruction, with a real signal.

use std::cell::Cell;
use std::sync::Once;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use std::sync::atomic::{AtomicU8, AtomicUsize, compiler_fence};
use std::time::Duration;
use std::{mem, ptr, thread};

use crate::allocator;
use crate::threads::{check_peers, wait_until};

const SIGNAL: libc::c_int = libc::SIGUSR1;

thread_local! {
    /// Null, or the address of the `&dyn Fn()` that a running `Target::serve` holds.
    static HANDLER: Cell<*const ()> = const { Cell::new(ptr::null()) };
}

extern "C" fn dispatch(_signal: libc::c_int) {
    // SAFETY: `serve` clears the pointer before the reference behind it goes away.
    if let Some(handler) = unsafe { HANDLER.get().cast::<&dyn Fn()>().as_ref() } {
        handler();
    }
}

fn install() {
    // SAFETY: all zeros is a valid `sigaction`, with an empty mask.
    let mut action: libc::sigaction = unsafe { mem::zeroed() };
    action.sa_sigaction = dispatch as extern "C" fn(libc::c_int) as usize;
    action.sa_flags = libc::SA_RESTART;
    // SAFETY: `action` is valid, and `dispatch` has the signature that its flags imply.
    let status = unsafe { libc::sigaction(SIGNAL, &action, ptr::null_mut()) };
    assert_eq!(status, 0, "cannot install the signal handler");
}

/// Names one thread, so that others can run a signal handler on it.
#[derive(Debug, Default)]
pub struct Target {
    /// The serving thread's `pthread_t`, or zero.
    thread: AtomicUsize,
}

impl Target {
    /// Runs `body` on this thread, and `handler` in the middle of it at each
    /// [`interrupt`](Self::interrupt).
    ///
    /// # Safety
    ///
    /// `handler` is async-signal-safe with respect to `body`, and every call of `interrupt` returns
    /// before this thread is joined or, if it is detached, exits.
    pub unsafe fn serve<R>(&self, handler: &(dyn Fn() + Sync), body: impl FnOnce() -> R) -> R {
        struct Leave<'a>(&'a Target);
        impl Drop for Leave<'_> {
            fn drop(&mut self) {
                self.0.thread.store(0, Relaxed);
                HANDLER.set(ptr::null());
                compiler_fence(SeqCst);
            }
        }

        static INSTALL: Once = Once::new();
        INSTALL.call_once(install);
        let handler: &dyn Fn() = handler;
        HANDLER.set(ptr::from_ref(&handler).cast());
        let _leave = Leave(self);
        // SAFETY: `pthread_self` has no preconditions.
        let this_thread = unsafe { libc::pthread_self() };
        self.thread.store(this_thread as usize, Release);
        body()
    }

    /// Sends the signal, as soon as a thread serves this target. Does not wait for the handler.
    pub fn interrupt(&self) {
        let mut thread = 0;
        wait_until(|| {
            thread = self.thread.load(Acquire);
            thread != 0
        });
        // SAFETY: the contract of `serve` keeps the thread's id valid.
        unsafe { libc::pthread_kill(thread as libc::pthread_t, SIGNAL) };
    }
}

const RUNNING: u8 = 0;
const ASKED: u8 = 1;
const FROZEN: u8 = 2;
const THAWING: u8 = 3;

/// Stops one thread wherever it happens to be, as a preemption would.
///
/// Under the [`Counting`](allocator::Counting) allocator it never stops a thread inside the
/// allocator, whose lock would stop the other threads too.
#[derive(Debug, Default)]
pub struct Freezer {
    target: Target,
    /// Relaxed throughout, so that a freeze orders nothing that the code under test does not.
    state: AtomicU8,
}

impl Freezer {
    /// Runs `body` on this thread, which another may [`freeze`](Self::freeze) meanwhile.
    ///
    /// # Safety
    ///
    /// Every call of `freeze` returns before this thread is joined or, if it is detached, exits.
    pub unsafe fn host<R>(&self, body: impl FnOnce() -> R) -> R {
        let handler = || {
            if !allocator::is_inside() {
                self.state.store(FROZEN, Relaxed);
                while self.state.load(Relaxed) == FROZEN {
                    nap();
                }
            }
            self.state.store(RUNNING, Relaxed);
        };
        // SAFETY: the handler only uses atomics and sleeps; the caller vouches for the rest.
        unsafe { self.target.serve(&handler, body) }
    }

    /// Freezes the hosting thread until the guard is dropped. One thread at a time may call this.
    pub fn freeze(&self) -> Frozen<'_> {
        loop {
            match self.state.load(Relaxed) {
                FROZEN => return Frozen(self),
                RUNNING => {
                    // The nap lets the thread move on, so that it stops somewhere new.
                    nap();
                    self.state.store(ASKED, Relaxed);
                    self.target.interrupt();
                }
                _ => nap(),
            }
            check_peers();
        }
    }
}

/// Sleeps rather than yields: on a busy machine a yield gives away a whole time slice.
fn nap() {
    thread::sleep(Duration::from_micros(20));
}

/// Keeps a thread frozen.
#[derive(Debug)]
#[must_use = "the thread thaws when this is dropped"]
pub struct Frozen<'a>(&'a Freezer);

impl Drop for Frozen<'_> {
    fn drop(&mut self) {
        self.0.state.store(THAWING, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::AtomicBool;

    use super::*;
    use crate::threads::{job, together};
    use crate::watchdog::Watchdog;

    #[test]
    #[cfg_attr(miri, ignore = "Miri has no signals")]
    fn a_frozen_thread_stands_still_and_then_goes_on() {
        let _watchdog = Watchdog::start();
        let freezer = Freezer::default();
        let (steps, done) = (AtomicUsize::new(0), AtomicBool::new(false));
        let step = || {
            steps.fetch_add(1, Relaxed);
            done.load(Relaxed)
        };
        together([
            // SAFETY: this thread runs until the other has made its last `freeze`.
            job(|| unsafe { freezer.host(|| wait_until(step)) }),
            job(|| {
                for _ in 0..10 {
                    let frozen = freezer.freeze();
                    let stopped_at = steps.load(Relaxed);
                    thread::sleep(Duration::from_millis(2));
                    assert_eq!(steps.load(Relaxed), stopped_at);
                    drop(frozen);
                    wait_until(|| steps.load(Relaxed) > stopped_at);
                }
                done.store(true, Relaxed);
            }),
        ]);
    }
}
