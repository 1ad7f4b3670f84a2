//! A bounded channel stays out of the allocator and the kernel while nobody waits, and with
//! `Wait::Spin` even when somebody does.

use std::task::Waker;
use std::time::Duration;

use ringway_channel::Wait;
use ringway_testkit::allocator::calls_during;

use crate::flavor::{Ends, Flavor, POLICIES};
use crate::task::poll_with;
use crate::ways::AGES;

/// Makes every call that need not wait, on a channel of capacity 4. `out` has room for 4.
fn calls_that_need_not_wait((tx, rx): &mut Ends<u64>, out: &mut Vec<u64>) {
    let waker = Waker::noop();
    for _ in 0..10 {
        assert!(tx.send(1).is_ok() && tx.try_send(2).is_ok() && tx.send_timeout(3, AGES).is_ok());
        assert!(poll_with(waker, &mut tx.send_async(4)).is_ready());
        assert!(tx.try_send(5).is_err() && tx.is_full() && !tx.is_closed());
        assert!(rx.recv().is_ok() && rx.try_recv().is_ok() && rx.recv_timeout(AGES).is_ok());
        assert!(poll_with(waker, &mut rx.recv_async()).is_ready());
        assert!(rx.try_recv().is_err() && rx.is_empty());

        assert!(tx.send_many(&mut [1, 2].into_iter()).is_ok());
        assert!(poll_with(waker, &mut tx.send_many_async(&mut [3, 4].into_iter())).is_ready());
        assert!(poll_with(waker, &mut rx.next_async()).is_ready());
        assert!(poll_with(waker, &mut rx.recv_many_async(out, 1)).is_ready());
        assert_eq!(rx.recv_many(out, usize::MAX), Ok(2));
        out.clear();
    }
    assert!(tx.close() && tx.send(1).is_err() && rx.recv().is_err());
}

/// Makes a channel on which a thread and a task have waited, and nobody does now.
fn once_waited_on(flavor: Flavor, wait: Wait) -> Ends<u64> {
    let (tx, mut rx) = flavor.open_with(4, wait);
    assert!(rx.recv_timeout(Duration::from_micros(200)).is_err());
    assert!(poll_with(Waker::noop(), &mut rx.recv_async()).is_pending());
    (tx, rx)
}

pub fn no_call_allocates_while_nobody_waits(flavor: Flavor) {
    for wait in POLICIES {
        for mut ends in [flavor.open_with(4, wait), once_waited_on(flavor, wait)] {
            let mut out = Vec::with_capacity(4);
            assert_eq!(calls_during(|| calls_that_need_not_wait(&mut ends, &mut out)), 0);
        }
    }
}

pub fn a_spinning_wait_does_not_allocate(flavor: Flavor) {
    let (mut tx, mut rx) = flavor.open_with::<u64>(1, Wait::Spin);
    let wait_on_both_sides = || {
        assert!(rx.recv_timeout(Duration::from_micros(50)).is_err());
        assert!(poll_with(Waker::noop(), &mut rx.recv_async()).is_pending());
        assert!(tx.send(1).is_ok() && tx.send_timeout(2, Duration::from_micros(50)).is_err());
        assert!(poll_with(Waker::noop(), &mut tx.send_async(2)).is_pending());
    };
    assert_eq!(calls_during(wait_on_both_sides), 0);
}

#[cfg(target_os = "linux")]
pub use kernel::*;

#[cfg(target_os = "linux")]
mod kernel {
    use std::thread;

    use ringway_testkit::seccomp::makes_system_call;

    use super::*;

    pub fn no_call_enters_the_kernel_while_nobody_waits(flavor: Flavor) {
        for wait in POLICIES {
            let entered = makes_system_call(|| {
                let (mut ends, mut out) = (once_waited_on(flavor, wait), Vec::with_capacity(4));
                move || calls_that_need_not_wait(&mut ends, &mut out)
            });
            assert!(!entered, "{wait:?}");
        }
    }

    /// The peer is slow, so that each call has to wait. The other policies show that they do.
    pub fn only_a_spinning_wait_stays_out_of_the_kernel(flavor: Flavor) {
        for wait in POLICIES {
            let entered = makes_system_call(|| {
                let (mut ask, mut asked) = flavor.open_with::<u64>(1, wait);
                let (mut answer, mut answers) = flavor.open_with(1, wait);
                thread::spawn(move || {
                    for item in asked.iter() {
                        thread::sleep(Duration::from_millis(2));
                        answer.send(item).unwrap();
                    }
                });
                let mut out = Vec::with_capacity(4);
                move || {
                    for _ in 0..3 {
                        assert!(
                            ask.send(1).is_ok() && ask.send_many(&mut [2, 3].into_iter()).is_ok()
                        );
                        assert!(answers.recv() == Ok(1) && answers.recv_many(&mut out, 1) == Ok(1));
                        while answers.try_recv().is_err() {}
                    }
                    assert!(ask.close() && answers.recv().is_err());
                }
            });
            assert_eq!(entered, wait != Wait::Spin, "{wait:?}");
        }
    }
}
