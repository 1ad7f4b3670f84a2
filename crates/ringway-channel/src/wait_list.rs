//! The threads and tasks that are asleep on one side of a channel.
//!
//! Nothing that a user wrote runs under the lock: wakers are cloned before it is taken, and
//! woken or dropped after it is released.

use ringway_primitives::internal::sync::{
    Acquire, AtomicUsize, Mutex, Relaxed, Release, thread::Thread,
};
use std::collections::VecDeque;
use std::mem;
use std::panic::catch_unwind;
use std::sync::PoisonError;
use std::task::Waker;

/// Names a sleeper's entry, for as long as nobody has woken it.
pub(crate) struct Ticket(u64);

pub(crate) struct WaitList {
    /// The number of entries. It is written under the lock, and read without it after the
    /// barrier that `Hub` describes.
    len: AtomicUsize,
    lines: Mutex<Lines>,
}

/// Each kind of sleeper has its own line, and a wake-up goes to the first of each. A future may
/// never be polled again, and a stream cannot even tell that it has been given up, so neither
/// may swallow the wake-up of a surer kind.
pub(crate) struct Lines {
    pub(crate) threads: Line<Thread>,
    pub(crate) futures: Line<Waker>,
    pub(crate) streams: Line<Waker>,
    issued: u64,
}

/// Sleepers in the order of their tickets.
pub(crate) struct Line<S>(VecDeque<(u64, S)>);

impl<S> Line<S> {
    fn new() -> Self {
        Self(VecDeque::new())
    }

    #[inline]
    fn find(&self, ticket: &Ticket) -> Option<usize> {
        // Most tickets have been woken, and so are older than the first in line.
        self.0.front().filter(|first| first.0 <= ticket.0)?;
        self.0.binary_search_by_key(&ticket.0, |entry| entry.0).ok()
    }

    fn remove(&mut self, ticket: &Ticket) -> Option<S> {
        Some(self.0.remove(self.find(ticket)?)?.1)
    }

    #[inline]
    fn pop(&mut self) -> Option<S> {
        Some(self.0.pop_front()?.1)
    }
}

impl WaitList {
    pub(crate) fn new() -> Self {
        let lines =
            Lines { threads: Line::new(), futures: Line::new(), streams: Line::new(), issued: 0 };
        Self { len: AtomicUsize::new(0), lines: Mutex::new(lines) }
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        // ORDERING: the callers' fences order it, and the lock guards the entries.
        self.len.load(Relaxed)
    }

    /// Runs `edit` under the lock. What it returns is dropped after the lock is released.
    #[inline]
    fn edit<R>(&self, edit: impl FnOnce(&mut Lines) -> R) -> R {
        let mut lines = self.lines.lock().unwrap_or_else(PoisonError::into_inner);
        // ORDERING: pairs with the Release below, in the lock's previous holder.
        // LOOM: the lock orders this already. The pair repeats it for ThreadSanitizer, which
        // cannot see a contended lock of an uninstrumented std.
        self.len.load(Acquire);
        let result = edit(&mut lines);
        let len = lines.threads.0.len() + lines.futures.0.len() + lines.streams.0.len();
        // ORDERING: pairs with the Acquire above, in the lock's next holder.
        // LOOM: it is there only for ThreadSanitizer, as that load is.
        self.len.store(len, Release);
        result
    }

    /// Puts `sleeper` in the place that `ticket` still holds, or else at the back of `line`.
    #[inline]
    pub(crate) fn join<S>(
        &self,
        ticket: &mut Option<Ticket>,
        line: impl FnOnce(&mut Lines) -> &mut Line<S>,
        sleeper: S,
    ) {
        self.edit(|lines| {
            let number = lines.issued;
            lines.issued += 1;
            let line = line(lines);
            if let Some(place) = ticket.as_ref().and_then(|ticket| line.find(ticket)) {
                return Some(mem::replace(&mut line.0[place].1, sleeper));
            }
            *ticket = Some(Ticket(number));
            line.0.push_back((number, sleeper));
            None
        });
    }

    #[inline]
    pub(crate) fn leave(&self, ticket: &Ticket) {
        if self.len() > 0 {
            self.edit(|lines| {
                (
                    lines.threads.remove(ticket),
                    lines.futures.remove(ticket),
                    lines.streams.remove(ticket),
                )
            });
        }
    }

    /// Wakes the first `count` of each line.
    pub(crate) fn wake(&self, count: usize) {
        for _ in 0..count.min(self.len()) {
            let (thread, future, stream) =
                self.edit(|lines| (lines.threads.pop(), lines.futures.pop(), lines.streams.pop()));
            if let Some(thread) = thread {
                thread.unpark();
            }
            wake_task(future);
            wake_task(stream);
        }
    }

    /// Wakes the first future and the first stream.
    pub(crate) fn wake_tasks(&self) {
        let (future, stream) = self.edit(|lines| (lines.futures.pop(), lines.streams.pop()));
        wake_task(future);
        wake_task(stream);
    }
}

/// A panic in someone else's waker stops here, once the panic hook has reported it. Unwinding
/// would drop the item that the caller has just received, and leave the other sleepers asleep.
#[inline]
fn wake_task(waker: Option<Waker>) {
    if let Some(waker) = waker {
        let _reported = catch_unwind(move || waker.wake());
    }
}
