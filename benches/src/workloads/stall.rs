//! What a frozen producer does to the other threads.
//!
//! One thread only pushes, and a signal freezes it at whatever instruction it has reached. A
//! second thread pushes and pops, and its deliveries are counted while the first is frozen.

use std::sync::OnceLock;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::time::Duration;
use std::{io, thread};

use anyhow::{Result, ensure};
use crossbeam_utils::CachePadded;

use crate::ends::Shape;
use crate::queues::Queue;
use crate::retry::Retry;
use crate::tally::Tally;
use crate::{item, threads};

/// The first part of a freeze, in which the items that were ahead of the frozen one drain.
const SETTLE: Duration = Duration::from_micros(400);
/// The rest of it, in which deliveries are counted.
const WATCH: Duration = Duration::from_micros(600);
/// The victim stops pushing this far ahead, so that no backlog hides a stall.
const BACKLOG: u64 = 256;

// These are statics because a signal handler takes no arguments of ours.
static DELIVERED: CachePadded<AtomicU64> = CachePadded::new(AtomicU64::new(0));
/// The deliveries in the latest freeze, or `FROZEN` until it ends.
static WATCHED: AtomicU64 = AtomicU64::new(0);
const FROZEN: u64 = u64::MAX;

/// What the other thread got done during the freezes.
#[derive(Debug)]
pub struct Stalls {
    /// The percentage of freezes in which nothing was delivered.
    pub stopped_percent: f64,
    /// Millions of items delivered in a second of freeze.
    pub rate: f64,
}

extern "C" fn freeze(_signal: libc::c_int) {
    thread::sleep(SETTLE);
    let (before, start) = (DELIVERED.load(Relaxed), std::time::Instant::now());
    thread::sleep(WATCH);
    let delivered = DELIVERED.load(Relaxed) - before;
    // A sleep overruns, so scale the count to the nominal time.
    let scaled = delivered as f64 * WATCH.div_duration_f64(start.elapsed());
    WATCHED.store(scaled.ceil() as u64, Release);
}

/// Freezes a producer `freezes` times.
pub fn run(queue: &Queue, capacity: usize, freezes: usize) -> Result<Stalls> {
    let handler = freeze as extern "C" fn(libc::c_int) as libc::sighandler_t;
    // SAFETY: the handler only sleeps, reads the clock and uses atomics, all async-signal-safe.
    let previous = unsafe { libc::signal(libc::SIGUSR1, handler) };
    ensure!(previous != libc::SIG_ERR, io::Error::last_os_error());

    let mut ends = queue.open(Shape::new((2, 1), capacity))?;
    let mut victim_source = ends.sources.remove(0);
    let (mut source, mut sink) = ends.into_pair();
    let (victim, done) = (OnceLock::new(), CachePadded::new(AtomicBool::new(false)));
    let others_sent = CachePadded::new(AtomicU64::new(0));
    let (mut victim_sent, mut tally) = (0, Tally::default());
    DELIVERED.store(0, Relaxed);

    let watched = thread::scope(|scope| {
        let freezer = scope.spawn(|| {
            let watched = freeze_repeatedly(*victim.wait() as libc::pthread_t, freezes);
            done.store(true, Release);
            watched
        });
        threads::run(vec![
            Box::new(|_| {
                // SAFETY: `pthread_self` has no preconditions.
                victim.get_or_init(|| unsafe { libc::pthread_self() } as usize);
                let mut retry = Retry::never();
                while !done.load(Acquire) {
                    if victim_sent + others_sent.load(Relaxed) < DELIVERED.load(Relaxed) + BACKLOG {
                        victim_sent += victim_source.send(item::id(0, victim_sent), 64, &mut retry);
                    }
                }
            }),
            Box::new(|_| {
                let (mut retry, mut sent, mut delivered) = (Retry::never(), 0, 0);
                while !done.load(Acquire) {
                    sent += source.send(item::id(1, sent), 16, &mut retry);
                    delivered += sink.receive(&mut tally, BACKLOG, &mut retry);
                    others_sent.store(sent, Relaxed);
                    DELIVERED.store(delivered, Relaxed);
                }
            }),
        ]);
        freezer.join().expect("the freezer does not panic")
    })?;

    sink.receive(&mut tally, u64::MAX, &mut Retry::never());
    queue.audit(&[victim_sent, others_sent.load(Relaxed)], &[tally])?;
    let stopped = watched.iter().filter(|&&delivered| delivered == 0).count();
    Ok(Stalls {
        stopped_percent: 100.0 * stopped as f64 / freezes as f64,
        rate: watched.iter().sum::<u64>() as f64 / (WATCH * freezes as u32).as_micros() as f64,
    })
}

/// Returns the number of deliveries in each freeze.
fn freeze_repeatedly(victim: libc::pthread_t, freezes: usize) -> Result<Vec<u64>> {
    let freeze_once = |_| {
        thread::sleep(SETTLE);
        WATCHED.store(FROZEN, Release);
        // SAFETY: the victim runs until this function has returned.
        let error = unsafe { libc::pthread_kill(victim, libc::SIGUSR1) };
        ensure!(error == 0, io::Error::from_raw_os_error(error));
        // Waking sooner would take a core from the thread that is being watched.
        while WATCHED.load(Acquire) == FROZEN {
            thread::sleep(2 * (SETTLE + WATCH));
        }
        Ok(WATCHED.load(Acquire))
    };
    (0..freezes).map(freeze_once).collect()
}
