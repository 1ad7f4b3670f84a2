//! Starting a sample's threads: pinned where they fit, behind a barrier, under a watchdog.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{LazyLock, OnceLock};
use std::time::{Duration, Instant};
use std::{process, thread};

use core_affinity::CoreId;
use cpu_time::ProcessTime;

/// How long a sample may take before it counts as hung.
pub(crate) const PATIENCE: Duration = Duration::from_secs(30);

static CORE_IDS: LazyLock<Vec<CoreId>> =
    LazyLock::new(|| core_affinity::get_core_ids().unwrap_or_default());

/// The number of cores on which this process may run.
pub fn cores() -> usize {
    CORE_IDS.len().max(1)
}

/// Keeps this thread, and those that it starts, to as many cores as a cgroup's quota pays for. It
/// returns that number, if there were more cores. Call it before anything else here.
///
/// A quota rations time and not cores. Threads that spread over more cores than it pays for would
/// all be stopped in the middle of a sample, once they had used it up.
pub fn keep_within_quota() -> Option<usize> {
    keep_to(thread::available_parallelism().ok()?.get())
}

#[cfg(target_os = "linux")]
fn keep_to(count: usize) -> Option<usize> {
    let cores = core_affinity::get_core_ids().filter(|cores| cores.len() > count)?;
    // SAFETY: zeros are an empty set, each core came out of such a set, and the size is the set's.
    let failed = unsafe {
        let mut set = std::mem::zeroed();
        cores[..count].iter().for_each(|core| libc::CPU_SET(core.id, &mut set));
        libc::sched_setaffinity(0, size_of_val(&set), &set)
    };
    (failed == 0).then_some(count)
}

#[cfg(not(target_os = "linux"))]
fn keep_to(_: usize) -> Option<usize> {
    None
}

/// Whether each of `threads` threads can have a core to itself.
pub fn fit(threads: usize) -> bool {
    threads <= cores()
}

/// Pins the calling thread to the `index`th core. Returns whether the system did so.
pub fn pin(index: usize) -> bool {
    CORE_IDS.get(index).is_some_and(|&core| core_affinity::set_for_current(core))
}

/// One thread's work. It is given the moment at which the barrier opened.
pub(crate) type Job<'a> = Box<dyn FnOnce(Instant) + Send + 'a>;

/// Runs each job on its own thread. Returns the clocks as they stood when the barrier opened.
pub(crate) fn run(jobs: Vec<Job<'_>>) -> (Instant, ProcessTime) {
    let pinned = fit(jobs.len());
    run_as(jobs, pinned)
}

/// The same, and `pinned` or not whether or not they fit.
pub(crate) fn run_as(jobs: Vec<Job<'_>>, pinned: bool) -> (Instant, ProcessTime) {
    let threads = jobs.len();
    let (arrived, opened) = (&AtomicUsize::new(0), &OnceLock::new());
    thread::scope(|scope| {
        let (running, all_done) = mpsc::channel::<()>();
        for (index, job) in jobs.into_iter().enumerate() {
            let running = running.clone();
            scope.spawn(move || {
                let _running = running;
                if pinned {
                    pin(index);
                }
                if arrived.fetch_add(1, Relaxed) + 1 == threads {
                    let cpu = ProcessTime::now();
                    opened.get_or_init(|| (Instant::now(), cpu));
                }
                // A thread that slept here would start a wake-up later than its peers.
                while opened.get().is_none() {
                    thread::yield_now();
                }
                job(opened.wait().0);
            });
        }
        drop(running);
        if all_done.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
            // Threads that are stuck inside a queue cannot be recovered.
            eprintln!("\nerror: a sample did not finish in {PATIENCE:?}: its queue has hung");
            process::exit(1)
        }
    });
    *opened.wait()
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn threads_inherit_the_cores_that_a_quota_leaves() {
        let allowed = || core_affinity::get_core_ids().unwrap().len();
        let had = allowed();
        assert_eq!((keep_to(had), allowed()), (None, had));
        assert_eq!(keep_to(1), (had > 1).then_some(1));
        assert_eq!(thread::spawn(allowed).join().unwrap(), 1);
    }
}
