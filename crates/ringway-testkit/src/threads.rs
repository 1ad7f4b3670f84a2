//! Runs jobs side by side, in a way that ThreadSanitizer can follow through an uninstrumented std.

use std::cell::{Cell, OnceCell};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::{hint, thread};

/// The work of one thread.
pub type Job<'a> = Box<dyn FnOnce() + Send + 'a>;

/// Boxes `work`, so that different closures fit in one list.
pub fn job<'a>(work: impl FnOnce() + Send + 'a) -> Job<'a> {
    Box::new(work)
}

thread_local! {
    static PEER_FAILED: OnceCell<Arc<AtomicBool>> = const { OnceCell::new() };
    static WAITS: Cell<u32> = const { Cell::new(0) };
}

/// The payload with which a thread unwinds because of another thread's panic.
struct Abandoned;

/// Runs each job on a thread of its own, from a common start, and joins them all.
///
/// If a job panics, the others unwind from their next [`relax`] or [`check_peers`], and the panic
/// continues in the caller.
pub fn together<'a>(jobs: impl IntoIterator<Item = Job<'a>>) {
    run_jobs(jobs.into_iter().collect());
}

fn run_jobs(jobs: Vec<Job<'_>>) {
    let absent = &AtomicUsize::new(jobs.len());
    let failed = &Arc::new(AtomicBool::new(false));
    let run = |job: Job<'_>| {
        PEER_FAILED.with(|flag| drop(flag.set(Arc::clone(failed))));
        absent.fetch_sub(1, Relaxed);
        while absent.load(Relaxed) > 0 {
            thread::yield_now();
        }
        panic::catch_unwind(AssertUnwindSafe(job)).inspect_err(|_| failed.store(true, Relaxed))
    };
    let mut panics: Vec<_> = thread::scope(|scope| {
        let spawn = |job| scope.spawn(move || run(job));
        let threads: Vec<_> = jobs.into_iter().map(spawn).collect();
        let outcomes = threads.into_iter().map(|thread| thread.join()?);
        outcomes.filter_map(Result::err).collect()
    });
    panics.retain(|payload| !payload.is::<Abandoned>());
    if let Some(payload) = panics.pop() {
        panic::resume_unwind(payload);
    }
}

/// Unwinds if another job of the same [`together`] has panicked.
pub fn check_peers() {
    if PEER_FAILED.with(|flag| flag.get().is_some_and(|failed| failed.load(Relaxed))) {
        panic::resume_unwind(Box::new(Abandoned));
    }
}

/// One turn of a retry loop: mostly a spin, now and then a yield.
pub fn relax() {
    check_peers();
    let waits = WAITS.replace(WAITS.get().wrapping_add(1));
    if cfg!(miri) || waits % 16 == 15 {
        thread::yield_now();
    } else {
        hint::spin_loop();
    }
}

/// Retries until `condition` holds.
pub fn wait_until(mut condition: impl FnMut() -> bool) {
    while !condition() {
        relax();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[should_panic(expected = "the real cause")]
    fn a_panic_releases_the_peers_and_reaches_the_caller() {
        together([job(|| panic!("the real cause")), job(|| wait_until(|| false))]);
    }
}
