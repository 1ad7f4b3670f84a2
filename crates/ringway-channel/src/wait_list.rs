//! The threads and tasks that are asleep on one side of a channel.
//!
//! Nothing that a user wrote runs under the lock: wakers are cloned before it is taken, and
//! woken or dropped after it is released.

use ringway_primitives::internal::sync::{Acquire, AtomicUsize, Mutex, Relaxed, Release, thread};
use std::collections::VecDeque;
use std::mem;
use std::sync::PoisonError;
use std::task::Waker;

pub(crate) enum Sleeper {
    Thread(thread::Thread),
    Task(Waker),
}

impl Sleeper {
    fn wake(self) {
        match self {
            Self::Thread(thread) => thread.unpark(),
            Self::Task(waker) => waker.wake(),
        }
    }
}

/// Names a sleeper's entry, for as long as nobody has woken it.
pub(crate) struct Ticket(u64);

pub(crate) struct WaitList {
    /// The number of entries. It is written under the lock, and read without it after the
    /// barrier that `Hub` describes.
    len: AtomicUsize,
    lines: Mutex<Lines>,
}

/// Threads and tasks stand in separate lines, so that a task that is never polled again
/// cannot swallow a thread's wake-up. Each line is in the order of its tickets.
#[derive(Default)]
struct Lines {
    threads: VecDeque<(u64, Sleeper)>,
    tasks: VecDeque<(u64, Sleeper)>,
    issued: u64,
}

impl Lines {
    fn find(&mut self, ticket: &Ticket) -> Option<(&mut VecDeque<(u64, Sleeper)>, usize)> {
        [&mut self.threads, &mut self.tasks].into_iter().find_map(|line| {
            let place = line.binary_search_by_key(&ticket.0, |entry| entry.0).ok()?;
            Some((line, place))
        })
    }
}

impl WaitList {
    pub(crate) fn new() -> Self {
        Self { len: AtomicUsize::new(0), lines: Mutex::new(Lines::default()) }
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        // ORDERING: the callers' fences order it, and the lock guards the entries.
        self.len.load(Relaxed)
    }

    /// Runs `edit` under the lock. What it returns is dropped after the lock is released.
    fn edit<R>(&self, edit: impl FnOnce(&mut Lines) -> R) -> R {
        let mut lines = self.lines.lock().unwrap_or_else(PoisonError::into_inner);
        // ORDERING: pairs with the Release below, in the lock's previous holder.
        // LOOM: the lock orders this already. The pair repeats it for ThreadSanitizer, which
        // cannot see a contended lock of an uninstrumented std.
        self.len.load(Acquire);
        let result = edit(&mut lines);
        // ORDERING: pairs with the Acquire above, in the lock's next holder.
        // LOOM: it is there only for ThreadSanitizer, as that load is.
        self.len.store(lines.threads.len() + lines.tasks.len(), Release);
        result
    }

    /// Puts `sleeper` in the place that `ticket` still holds, or else at the back.
    pub(crate) fn join(&self, ticket: &mut Option<Ticket>, sleeper: Sleeper) {
        self.edit(|lines| {
            if let Some((line, place)) = ticket.as_ref().and_then(|ticket| lines.find(ticket)) {
                return Some(mem::replace(&mut line[place].1, sleeper));
            }
            lines.issued += 1;
            *ticket = Some(Ticket(lines.issued));
            let line = match sleeper {
                Sleeper::Thread(_) => &mut lines.threads,
                Sleeper::Task(_) => &mut lines.tasks,
            };
            line.push_back((lines.issued, sleeper));
            None
        });
    }

    pub(crate) fn leave(&self, ticket: &Ticket) {
        if self.len() > 0 {
            self.edit(|lines| lines.find(ticket).and_then(|(line, place)| line.remove(place)));
        }
    }

    /// Wakes the first `count` threads and the first `count` tasks.
    pub(crate) fn wake(&self, count: usize) {
        for _ in 0..count.min(self.len()) {
            let firsts = self.edit(|lines| [lines.threads.pop_front(), lines.tasks.pop_front()]);
            firsts.into_iter().flatten().for_each(|(_, sleeper)| sleeper.wake());
        }
    }

    /// Wakes the first task.
    pub(crate) fn wake_task(&self) {
        if let Some((_, task)) = self.edit(|lines| lines.tasks.pop_front()) {
            task.wake();
        }
    }
}
