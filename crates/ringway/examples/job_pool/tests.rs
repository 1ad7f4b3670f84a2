use ringway_testkit::threads::wait_until;
use ringway_testkit::watchdog::alone;

use super::*;

#[test]
#[cfg_attr(miri, ignore = "too long for Miri")]
fn the_primes_add_up() {
    assert_eq!(alone(|| [0, 100, 100_000].map(count_primes)), [0, 25, 9592]);
}

#[test]
fn jobs_that_are_still_queued_at_shutdown_run() {
    alone(|| {
        let pool = Pool::new(1, 8);
        let (jobs, (done, finished)) = (pool.jobs.clone(), channel::unbounded());
        // The worker is held up until the shutdown has begun.
        pool.submit(move || wait_until(|| jobs.is_closed()));
        for number in 0..8 {
            let done = done.clone();
            pool.submit(move || done.send(number).unwrap());
        }
        drop(pool);
        assert!(finished.try_iter().eq(0..8));
    });
}

#[test]
fn a_job_that_panics_does_not_stop_the_next() {
    alone(|| {
        let (pool, (done, finished)) = (Pool::new(1, 1), channel::bounded(1));
        pool.submit(|| panic::resume_unwind(Box::new("the job fails")));
        pool.submit(move || done.send("next").unwrap());
        drop(pool);
        assert_eq!(finished.try_recv(), Ok("next"));
    });
}
