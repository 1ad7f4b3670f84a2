//! A pool of threads that finishes every job it has accepted before it shuts down.
//!
//! ```text
//! cargo run --release --example job_pool
//! ```

use std::panic::{self, AssertUnwindSafe};
use std::thread::{self, JoinHandle};

use ringway::channel::{self, Sender};

type Job = Box<dyn FnOnce() + Send>;

struct Pool {
    jobs: Sender<Job>,
    workers: Vec<JoinHandle<()>>,
}

impl Pool {
    /// Starts `workers` threads, for which up to `backlog` jobs can wait.
    fn new(workers: usize, backlog: usize) -> Self {
        let (jobs, inbox) = channel::bounded::<Job>(backlog);
        let start = |_| {
            let inbox = inbox.clone();
            thread::spawn(move || {
                // The loop ends when the channel is closed and empty.
                for job in inbox {
                    // A job's panic has been printed, and must not cost the pool a worker.
                    _ = panic::catch_unwind(AssertUnwindSafe(job));
                }
            })
        };
        Self { jobs, workers: (0..workers).map(start).collect() }
    }

    /// Queues `job`, and waits while the backlog is full.
    fn submit(&self, job: impl FnOnce() + Send + 'static) {
        self.jobs.send(Box::new(job)).expect("the channel is open while the pool lives");
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.jobs.close();
        for worker in self.workers.drain(..) {
            worker.join().expect("workers do not panic");
        }
    }
}

/// Counts the primes below `limit`, with a job for each thousand numbers.
fn count_primes(limit: u32) -> usize {
    let is_prime = |&n: &u32| n > 1 && (2..=n.isqrt()).all(|divisor| n % divisor != 0);
    let (results, counts) = channel::unbounded();
    let pool = Pool::new(4, 8);
    for start in (0..limit).step_by(1000) {
        let (results, numbers) = (results.clone(), (start..limit).take(1000));
        pool.submit(move || results.send(numbers.filter(is_prime).count()).unwrap());
    }
    drop(pool);
    counts.try_iter().sum()
}

fn main() {
    println!("there are {} primes below a million", count_primes(1_000_000));
}

#[cfg(test)]
mod tests;
