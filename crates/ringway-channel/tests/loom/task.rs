//! An executor for one future. Its waker orders nothing and never wakes without cause, so it
//! cannot make up for a barrier or a wake-up that the channel lacks.

use loom::thread::{self, Thread};
use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Wake, Waker};

pub struct Task<F> {
    future: Pin<Box<F>>,
    signal: Arc<Signal>,
}

impl<F: Future> Task<F> {
    pub fn new(future: F) -> Self {
        Self { future: Box::pin(future), signal: Arc::default() }
    }

    /// A task that has been polled once, and is waiting.
    pub fn pending(future: F) -> Self {
        let mut task = Self::new(future);
        assert!(task.poll().is_pending());
        task
    }

    /// Polls with a new waker, so that a wake-up for an earlier one is lost.
    pub fn poll(&mut self) -> Poll<F::Output> {
        self.signal = Arc::default();
        self.future.as_mut().poll(&mut Context::from_waker(&Waker::from(self.signal.clone())))
    }

    /// Whether the latest poll's waker has been woken.
    pub fn is_woken(&self) -> bool {
        matches!(*self.signal.0.lock().unwrap(), State::Woken)
    }

    /// Polls the woken tasks until there is none, and removes those that finish.
    pub fn run_woken(tasks: &mut Vec<Self>) {
        while let Some(place) = tasks.iter().position(Self::is_woken) {
            if tasks[place].poll().is_ready() {
                tasks.remove(place);
            }
        }
    }

    /// Polls now, and after each wake-up.
    pub fn run(mut self) -> F::Output {
        loop {
            if let Poll::Ready(output) = self.poll() {
                return output;
            }
            while !self.is_woken() {
                *self.signal.0.lock().unwrap() = State::Parked(thread::current());
                thread::park();
            }
        }
    }
}

/// The lock is the real one, which loom does not see.
#[derive(Default)]
struct Signal(Mutex<State>);

#[derive(Default)]
enum State {
    #[default]
    Running,
    Parked(Thread),
    Woken,
}

impl Wake for Signal {
    fn wake(self: Arc<Self>) {
        if let State::Parked(thread) = std::mem::replace(&mut *self.0.lock().unwrap(), State::Woken)
        {
            thread.unpark();
        }
    }
}
