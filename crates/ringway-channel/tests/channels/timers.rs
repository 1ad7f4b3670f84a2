//! `after`, `at`, `tick` and `never`.

use std::thread;
use std::time::{Duration, Instant};

use ringway_channel::{Receiver, RecvError, TryRecvError, after, at, never, select, tick};
use ringway_testkit::allocator::calls_during;
use ringway_testkit::threads::{job, together};
use ringway_testkit::watchdog::alone;

use crate::flavor::Any;
use crate::task::Task;
use crate::ways::{AGES, MOMENT, Receiving};

const SHORT: Duration = Duration::from_millis(2);

#[test]
fn every_way_to_receive_waits_for_the_time_and_gets_it_once() {
    alone(|| {
        for way in Receiving::ALL {
            let due = Instant::now() + SHORT;
            let mut rx = Any::Mpmc(at(due));
            assert_eq!(way.recv(&mut rx), [due], "{way:?}");
            assert!(Instant::now() >= due);
            assert_eq!(
                (rx.try_recv(), rx.len(), rx.capacity()),
                (Err(TryRecvError::Empty), 0, Some(1))
            );
        }
    });
}

#[test]
fn ticks_do_not_pile_up_and_each_goes_to_one_receiver() {
    alone(|| {
        let ticker = tick(SHORT);
        thread::sleep(5 * SHORT);
        let late = Instant::now();
        assert!(ticker.is_full() && ticker.recv().unwrap() < late);
        let mut ticks = [[late; 3]; 2];
        together(ticks.iter_mut().map(|own| job(|| own.fill_with(|| ticker.recv().unwrap()))));
        let ticks = ticks.as_flattened_mut();
        ticks.sort();
        assert!(
            ticks[0] >= late + SHORT && ticks.windows(2).all(|pair| pair[1] >= pair[0] + SHORT)
        );
    });
}

#[test]
fn a_time_beyond_the_clock_never_comes() {
    alone(|| {
        for rx in [after(Duration::MAX), tick(Duration::MAX), after(AGES), never()] {
            assert!(rx.recv_timeout(MOMENT).is_err_and(|error| error.is_timeout()));
            let cancelled = Task::waiting_on(&mut rx.recv_async());
            assert_eq!(cancelled.wakers(), 0);
            assert!(select!(recv(rx) -> _ => false, recv(after(MOMENT)) -> _ => true));
        }
    });
}

#[test]
fn closing_a_timer_ends_its_waits() {
    alone(|| {
        let rx = tick(AGES);
        together([job(|| assert_eq!(rx.recv(), Err(RecvError))), job(|| assert!(rx.close()))]);
        drop(tick(Duration::ZERO));
    });
}

#[test]
fn never_is_a_constant_that_costs_nothing_until_it_is_used() {
    static NEVER: Receiver<u8> = never();
    alone(|| {
        assert_eq!(calls_during(|| drop(never::<u8>())), 0);
        assert!(NEVER.same_channel(&never()) && !after(AGES).same_channel(&never()));
        assert_eq!((NEVER.capacity(), NEVER.is_closed()), (Some(0), false));
    });
}

#[test]
#[cfg(target_os = "linux")]
#[cfg_attr(any(miri, ringway_sanitize), ignore = "it starts a thread after a fork")]
fn an_awaited_timer_fires_after_a_fork() {
    let awaits = || futures_executor::block_on(after(SHORT).recv_async()).is_ok();
    alone(|| {
        assert!(awaits());
        let mut status = -1;
        // SAFETY: the child uses only the allocator, which glibc keeps usable, and a new thread.
        unsafe {
            match libc::fork() {
                0 => {
                    libc::alarm(10);
                    libc::_exit(i32::from(!awaits()));
                }
                child => libc::waitpid(child, &raw mut status, 0),
            };
        }
        assert_eq!(status, 0);
    });
}
