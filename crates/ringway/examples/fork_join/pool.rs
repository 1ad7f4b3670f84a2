//! The pool: a LIFO deque for each thread, and an injector for the first tasks.
//!
//! An owner pops its newest task, so it goes depth first and few tasks wait. A thief takes the
//! oldest, which are nearest the root and likely to fork the most, so it seldom has to come back.

use std::num::NonZero;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicUsize, fence};
use std::sync::{Condvar, Mutex};
use std::thread;

use ringway::deque::{Injector, Steal, Stealer, Worker};

/// Runs `work` on each of `tasks`, and on each task that `work` forks. It adds its results to its
/// thread's own `R`, and those are returned. A panic in `work` stops the pool and continues here.
pub fn run<T: Send, R: Default + Send>(
    threads: NonZero<usize>,
    tasks: Vec<T>,
    work: impl Fn(T, &mut R, &dyn Fn(T)) + Sync,
) -> Vec<R> {
    let workers: Vec<_> = (0..threads.get()).map(|_| Worker::new_lifo()).collect();
    let pool = Pool {
        injector: Injector::new(),
        stealers: workers.iter().map(Worker::stealer).collect(),
        idle: AtomicUsize::new(0),
        is_over: AtomicBool::new(false),
        bed: Mutex::new(()),
        alarm: Condvar::new(),
    };
    pool.injector.push_many(&mut tasks.into_iter());

    thread::scope(|scope| {
        let start = |own| scope.spawn(|| pool.serve(own, &work));
        let threads: Vec<_> = workers.into_iter().map(start).collect();
        let results: Vec<_> = threads.into_iter().map(|thread| thread.join().unwrap()).collect();
        results.into_iter().collect::<Result<_, _>>()
    })
    .unwrap_or_else(|payload| panic::resume_unwind(payload))
}

struct Pool<T> {
    injector: Injector<T>,
    stealers: Vec<Stealer<T>>,
    /// The threads that are in `rest`. Changed only under the lock of `bed`.
    idle: AtomicUsize,
    is_over: AtomicBool,
    bed: Mutex<()>,
    alarm: Condvar,
}

impl<T> Pool<T> {
    /// One thread's life.
    fn serve<R: Default>(
        &self,
        own: Worker<T>,
        work: impl Fn(T, &mut R, &dyn Fn(T)),
    ) -> thread::Result<R> {
        let outcome = panic::catch_unwind(AssertUnwindSafe(|| {
            let mut result = R::default();
            while !self.is_over.load(Relaxed) {
                match own.pop().map_or_else(|| self.steal(&own), Steal::Success) {
                    Steal::Success(task) => work(task, &mut result, &|task| self.fork(&own, task)),
                    Steal::Retry => std::hint::spin_loop(),
                    Steal::Empty => self.rest(),
                }
            }
            result
        }));
        // The first thread to leave, because all is done or by a panic, takes the others with it.
        let _bed = self.bed.lock().unwrap();
        self.is_over.store(true, Relaxed);
        self.alarm.notify_all();
        outcome
    }

    fn steal(&self, own: &Worker<T>) -> Steal<T> {
        let from_peers =
            || self.stealers.iter().map(|peer| peer.steal_batch_and_pop(own)).collect();
        self.injector.steal_batch_and_pop(own).or_else(from_peers)
    }

    fn fork(&self, own: &Worker<T>, task: T) {
        own.push(task);
        // Pairs with the fence in `is_empty`: a thread in `rest` sees the task, or is seen here.
        fence(SeqCst);
        if self.idle.load(Relaxed) > 0 {
            let _bed = self.bed.lock().unwrap();
            self.alarm.notify_one();
        }
    }

    /// Sleeps until there may be work. If every other thread is asleep, there never will be.
    fn rest(&self) {
        let mut bed = self.bed.lock().unwrap();
        let is_last = self.idle.fetch_add(1, Relaxed) + 1 == self.stealers.len();
        if is_last {
            self.is_over.store(true, Relaxed);
        } else if !self.is_over.load(Relaxed) && self.stealers.iter().all(Stealer::is_empty) {
            bed = self.alarm.wait(bed).unwrap();
        }
        self.idle.fetch_sub(1, Relaxed);
        drop(bed);
    }
}
