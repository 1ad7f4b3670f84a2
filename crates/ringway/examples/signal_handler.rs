//! A signal handler that writes to the same event log as the code that it interrupts.
//!
//! ```text
//! cargo run --release --example signal_handler
//! ```
//!
//! The interrupted call cannot go on until the handler returns. Behind a mutex that is a deadlock.
//! `lockfree::Queue` waits for nobody and does not allocate, so the handler just goes ahead.

#[cfg(unix)]
mod signal_handler {
    use std::sync::LazyLock;
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
    use std::thread;
    use std::time::Duration;

    use ringway::lockfree::Queue;

    enum Event {
        Step,
        Signal,
    }

    static LOG: LazyLock<Queue<Event>> = LazyLock::new(|| Queue::new(64));
    static HANDLED: AtomicUsize = AtomicUsize::new(0);
    /// A handler cannot wait for room, so it counts the events that it has to leave out.
    static LOST: AtomicUsize = AtomicUsize::new(0);

    fn record(event: Event) {
        if LOG.push(event).is_err() {
            LOST.fetch_add(1, Relaxed);
        }
    }

    extern "C" fn on_signal(_: libc::c_int) {
        record(Event::Signal);
        HANDLED.fetch_add(1, Relaxed);
    }

    #[derive(Debug, Default)]
    pub struct Totals {
        pub steps_taken: usize,
        pub steps_logged: usize,
        pub signals_logged: usize,
        pub lost: usize,
    }

    /// Writes and reads the log in a tight loop, while another thread interrupts it `signals` times.
    pub fn run(signals: usize) -> Totals {
        // Making the queue allocates, which a handler must not do.
        LazyLock::force(&LOG);
        let handler = on_signal as extern "C" fn(libc::c_int);
        // SAFETY: the handler uses only atomics and the lock-free queue.
        let previous = unsafe { libc::signal(libc::SIGUSR1, handler as libc::sighandler_t) };
        assert_ne!(previous, libc::SIG_ERR, "cannot install the handler");
        // SAFETY: `pthread_self` has no preconditions.
        let this_thread = unsafe { libc::pthread_self() } as usize;

        let interrupter = thread::spawn(move || {
            for handled in 0..signals {
                // SAFETY: the target is alive, since it waits for this thread to finish.
                unsafe { libc::pthread_kill(this_thread as libc::pthread_t, libc::SIGUSR1) };
                // A second signal would merge with one that is still pending.
                while HANDLED.load(Relaxed) == handled {
                    thread::sleep(Duration::from_micros(20));
                }
            }
        });

        let mut totals = Totals::default();
        let mut finished = false;
        while !finished {
            finished = HANDLED.load(Relaxed) == signals;
            record(Event::Step);
            totals.steps_taken += 1;
            while let Some(event) = LOG.pop() {
                match event {
                    Event::Step => totals.steps_logged += 1,
                    Event::Signal => totals.signals_logged += 1,
                }
            }
        }
        interrupter.join().expect("the interrupter does not panic");
        Totals { lost: LOST.load(Relaxed), ..totals }
    }

    #[test]
    #[cfg_attr(miri, ignore = "Miri has no signals")]
    fn every_event_is_logged_or_counted_as_lost() {
        let totals = ringway_testkit::watchdog::alone(|| run(200));
        let accounted = totals.steps_logged + totals.signals_logged + totals.lost;
        assert_eq!(accounted, totals.steps_taken + 200, "{totals:?}");
        assert!(totals.signals_logged > 0, "{totals:?}");
    }
}

fn main() {
    #[cfg(unix)]
    {
        let signal_handler::Totals { steps_taken, steps_logged, signals_logged, lost } =
            signal_handler::run(1000);
        println!("steps: {steps_logged} of {steps_taken}, signals: {signals_logged}, lost: {lost}");
    }
    #[cfg(not(unix))]
    eprintln!("this example needs Unix signals");
}
