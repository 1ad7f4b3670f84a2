//! A task that is polled by hand, and counts its wake-ups.

use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::task::{Context, Poll, Wake, Waker};

#[derive(Default)]
pub struct Task(Arc<Wakes>);

#[derive(Default)]
struct Wakes(AtomicUsize);

impl Wake for Wakes {
    fn wake(self: Arc<Self>) {
        self.0.fetch_add(1, Relaxed);
    }
}

impl Task {
    /// A task that has polled `future` once, and found it pending.
    #[track_caller]
    pub fn waiting_on(future: &mut (impl Future + Unpin)) -> Self {
        let task = Self::default();
        assert!(task.poll(future).is_pending(), "the future did not have to wait");
        task
    }

    pub fn poll<F: Future + Unpin>(&self, future: &mut F) -> Poll<F::Output> {
        poll_with(&Waker::from(Arc::clone(&self.0)), future)
    }

    pub fn wakes(&self) -> usize {
        self.0.0.load(Relaxed)
    }

    /// Polls as an executor would, which is only after a wake-up, and expects the output.
    #[track_caller]
    pub fn finish<F: Future + Unpin>(&self, future: &mut F) -> F::Output {
        assert!(self.wakes() > 0, "the task was not woken");
        let Poll::Ready(output) = self.poll(future) else { panic!("the future is still pending") };
        output
    }

    /// Polls a task that has begun to wait, for as long as it wakes itself. Returns how often it did.
    #[track_caller]
    pub fn yields_of(future: &mut (impl Future + Unpin)) -> usize {
        (0..).take_while(|_| Self::waiting_on(future).wakes() > 0).count()
    }

    /// How many clones of this task's waker are alive.
    pub fn wakers(&self) -> usize {
        Arc::strong_count(&self.0) - 1
    }
}

pub fn poll_with<F: Future + Unpin>(waker: &Waker, future: &mut F) -> Poll<F::Output> {
    Pin::new(future).poll(&mut Context::from_waker(waker))
}
