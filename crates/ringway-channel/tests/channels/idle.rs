//! What waiting costs, by the kernel's account of the waiting thread.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;
use std::{io, mem, thread};

use ringway_channel::{Select, Wait, unbounded};
use ringway_testkit::threads::{Job, job, together};

use crate::flavor::Flavor;
use crate::pace::turns;
use crate::stall::{behind_a_frozen_receiver, behind_a_frozen_sender};
use crate::task::Task;
use crate::ways::{Receiving, Sending};

const WAIT: Duration = Duration::from_millis(500);

fn cpu_time() -> Duration {
    // SAFETY: all zeros is a valid `timespec`.
    let mut time: libc::timespec = unsafe { mem::zeroed() };
    // SAFETY: `time` is a valid place for the result.
    let status = unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time) };
    assert_eq!(status, 0, "clock_gettime: {}", io::Error::last_os_error());
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

fn usage() -> libc::rusage {
    // SAFETY: all zeros is a valid `rusage`.
    let mut usage: libc::rusage = unsafe { mem::zeroed() };
    // SAFETY: `usage` is a valid place for the result.
    let status = unsafe { libc::getrusage(libc::RUSAGE_THREAD, &mut usage) };
    assert_eq!(status, 0, "getrusage: {}", io::Error::last_os_error());
    usage
}

/// How often this thread has gone to sleep.
fn sleeps() -> usize {
    usage().ru_nvcsw as usize
}

/// Confines this thread, and those that it starts, to the core that it is on.
fn stay_on_this_core() {
    // SAFETY: all zeros is the empty set, the kernel's core number lies within it, and the size
    // is the set's own.
    let status = unsafe {
        let mut cores: libc::cpu_set_t = mem::zeroed();
        libc::CPU_SET(libc::sched_getcpu() as usize, &mut cores);
        libc::sched_setaffinity(0, size_of_val(&cores), &cores)
    };
    assert_eq!(status, 0, "sched_setaffinity: {}", io::Error::last_os_error());
}

/// A job whose `call` blocks for `WAIT`, and may use a hundredth of that.
fn idle<'a>(call: impl FnOnce() + Send + 'a) -> Job<'a> {
    job(|| {
        let before = cpu_time();
        call();
        let used = cpu_time() - before;
        assert!(used < WAIT / 100, "a wait of {WAIT:?} took {used:?} of CPU time");
    })
}

fn drop_after_the_wait<'a>(blocker: impl Send + 'a) -> Job<'a> {
    job(|| {
        thread::sleep(WAIT);
        drop(blocker);
    })
}

pub fn an_idle_waiter_uses_under_a_hundredth_of_a_core(flavor: Flavor) {
    let (mut waiters, mut silent, mut deaf) = (Vec::new(), Vec::new(), Vec::new());
    for wait in [Wait::Adaptive, Wait::Sleep] {
        for way in [
            Receiving::Blocking,
            Receiving::Deadline,
            Receiving::Many,
            Receiving::Async,
            Receiving::Select,
        ] {
            let (tx, mut rx) = flavor.open_with::<u64>(1, wait);
            silent.push(tx);
            waiters.push(idle(move || assert_eq!(way.recv(&mut rx), [])));
        }
        let ways =
            [Sending::Blocking, Sending::Deadline, Sending::Many, Sending::Async, Sending::Select];
        for way in ways.into_iter().filter(|_| flavor.is_bounded()) {
            let (mut tx, rx) = flavor.open_with::<u64>(1, wait);
            deaf.push(rx);
            waiters.push(idle(move || assert_eq!(way.send(&mut tx, vec![1, 2]), [2])));
        }
    }
    together(waiters.into_iter().chain([drop_after_the_wait((silent, deaf))]));
}

pub fn a_receiver_sleeps_behind_a_frozen_sender(flavor: Flavor) {
    behind_a_frozen_sender(flavor, |_tx, mut rx, frozen| {
        together([idle(|| assert_eq!(rx.recv(), Ok(0))), drop_after_the_wait(frozen)]);
    });
}

pub fn a_sender_sleeps_behind_a_frozen_receiver(flavor: Flavor) {
    behind_a_frozen_receiver(flavor, |mut tx, frozen| {
        together([idle(|| assert_eq!(tx.send(1), Ok(()))), drop_after_the_wait(frozen)]);
    });
}

/// A waiter that kept its core would burn a time slice, a millisecond or more, at each hand-over.
pub fn a_waiter_gives_way_to_a_peer_on_its_own_core(flavor: Flavor) {
    for wait in [Wait::Adaptive, Wait::Yield, Wait::Sleep] {
        let (mut ask, mut asked) = flavor.open_with::<u64>(1, wait);
        let (mut answer, mut answers) = flavor.open_with(1, wait);
        let echo = job(move || asked.iter().for_each(|item| answer.send(item).unwrap()));
        let measure = job(move || {
            let (before, mut trips) = (cpu_time(), 0);
            for _ in turns(50, 50) {
                assert_eq!((ask.send(1), answers.recv()), (Ok(()), Ok(1)));
                trips += 1;
            }
            let each = (cpu_time() - before) / trips;
            assert!(each < Duration::from_micros(500), "{wait:?}: a round trip took {each:?}");
        });
        together([job(|| {
            stay_on_this_core();
            together([echo, measure]);
        })]);
    }
}

/// Each thread leaves with one item. If every item woke them all, they would sleep 300 times.
pub fn each_item_wakes_one_thread(flavor: Flavor) {
    const THREADS: usize = 24;
    let (mut tx, rx) = flavor.open_with::<u64>(1, Wait::Sleep);
    let mut counts = [0; THREADS];
    let waiters = rx.times(THREADS).into_iter().zip(&mut counts).map(|(mut rx, count)| {
        job(move || {
            let before = sleeps();
            rx.recv().unwrap();
            *count = sleeps() - before;
        })
    });
    together(waiters.chain([job(|| {
        for _ in 0..THREADS {
            thread::sleep(Duration::from_millis(3));
            tx.send(1).unwrap();
        }
    })]));
    assert!(counts.iter().sum::<usize>() <= 4 * THREADS, "times asleep: {counts:?}");
}

/// A receiver that has yielded waits out the stranger's time slice. One that sleeps is woken at once.
pub fn a_receiver_beside_a_busy_thread_sleeps_for_its_items(flavor: Flavor) {
    const ITEMS: usize = 100;
    let ((mut tx, mut rx), done) = (flavor.open::<u64>(ITEMS), AtomicBool::new(false));
    let (mut ack, mut acks) = flavor.open_with::<u64>(1, Wait::Sleep);
    let receive = job(|| {
        let before = sleeps();
        rx.iter().for_each(|item| ack.send(item).unwrap());
        done.store(true, Relaxed);
        assert!(sleeps() - before > ITEMS / 2, "it slept for {} items", sleeps() - before);
    });
    let stranger = job(|| {
        while !done.load(Relaxed) {
            std::hint::spin_loop();
        }
    });
    together([
        job(|| {
            stay_on_this_core();
            together([receive, stranger]);
        }),
        job(move || {
            for _ in 0..ITEMS {
                thread::sleep(Duration::from_micros(200));
                assert_eq!((tx.send(1), acks.recv()), (Ok(()), Ok(1)));
            }
        }),
    ]);
}

/// Under a real-time policy, only a sleep lets a preempted peer of lower priority finish.
pub fn a_try_call_sleeps_behind_a_frozen_sender(flavor: Flavor) {
    behind_a_frozen_sender(flavor, |_tx, mut rx, frozen| {
        let receive = job(|| {
            let before = (sleeps(), cpu_time());
            assert_eq!(rx.try_recv(), Ok(0));
            assert!(sleeps() > before.0 && cpu_time() - before.1 < WAIT / 10);
        });
        together([receive, drop_after_the_wait(frozen)]);
    });
}

/// A list that is searched or shifted makes each a hundred times dearer in the larger crowd.
pub fn cancelling_costs_the_same_in_any_crowd(flavor: Flavor) {
    let cost_of_each = |crowd: usize| {
        let (tx, rx) = flavor.open_with::<u64>(1, Wait::Sleep);
        let task = Task::default();
        let sends = tx.capacity().is_some();
        let mut senders = tx.times(if sends { crowd } else { 1 });
        let mut receivers = rx.times(if sends { 1 } else { crowd });
        let mut futures: Vec<std::pin::Pin<Box<dyn Future<Output = ()>>>> = Vec::new();
        if flavor.is_bounded() {
            senders[0].send(0).unwrap();
        }
        if sends {
            futures.extend(
                senders.iter_mut().map(|tx| Box::pin(async { _ = tx.send_async(1).await }) as _),
            );
        } else {
            futures.extend(
                receivers.iter_mut().map(|rx| Box::pin(async { _ = rx.recv_async().await }) as _),
            );
        }
        assert!(futures.iter_mut().all(|future| task.poll(future).is_pending()));
        fastrand::Rng::with_seed(1).shuffle(&mut futures);
        let before = cpu_time();
        drop(futures);
        (cpu_time() - before) / crowd as u32
    };
    let (few, many) = (cost_of_each(1000), cost_of_each(100_000));
    assert!(many < 8 * few, "{few:?} among few, and {many:?} among many");
}

pub fn a_huge_channel_touches_only_the_pages_that_it_uses(flavor: Flavor) {
    let resident_pages = || {
        let counts = std::fs::read_to_string("/proc/self/statm").unwrap();
        counts.split(' ').nth(1).unwrap().parse::<usize>().unwrap()
    };
    // SAFETY: the query takes no pointer.
    let page = unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as usize;
    let before = resident_pages();
    let (mut tx, mut rx) = flavor.open::<u64>(1 << 24);
    assert_eq!((tx.send(1), rx.recv()), (Ok(()), Ok(1)));
    let touched = resident_pages().saturating_sub(before) * page;
    assert!(touched < 12 << 20, "{touched} bytes were touched");
}

#[test]
#[cfg_attr(any(miri, ringway_sanitize), ignore = "needs the kernel to see only our code")]
fn dropping_a_selected_operation_costs_the_same_among_many() {
    let cost_of_each = |count: u32| {
        let (tx, rx) = unbounded();
        (0..count).for_each(|item| tx.send(item).unwrap());
        let mut select = Select::new();
        select.recv(&rx);
        let operations: Vec<_> = (0..count).map(|_| select.select()).collect();
        let before = cpu_time();
        drop(operations);
        let cost = (cpu_time() - before) / count;
        assert!(rx.try_iter().eq(0..count));
        cost
    };
    let (few, many) = (cost_of_each(1000), cost_of_each(100_000));
    assert!(many < 8 * few, "{few:?} among few, and {many:?} among many");
}
