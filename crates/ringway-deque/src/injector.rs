//! The queue through which tasks enter a scheduler.

use crate::deque::Flavor;
use crate::{BATCH, Batch, Steal, Worker, share};
use ringway_blocks::segmented::Queue;
use ringway_primitives::internal::sync::{AtomicUsize, Relaxed, SeqCst, const_fn, fence};
use ringway_primitives::internal::{Pace, debug, unwind_safe};

/// The most bytes that a worker keeps for its next batch.
const PORCH: usize = 8 << 10;

/// An unbounded FIFO queue that any thread can push to and steal from. Share it by reference or in
/// an `Arc`.
///
/// It is a [`segmented::Queue`](Queue), so no call waits. A thread that stalls inside a push hides
/// the tasks behind its own until it resumes. A steal then answers [`Retry`](Steal::Retry), and
/// never [`Empty`](Steal::Empty) while a finished push is queued.
///
/// A batch is the older half of the queue, rounded up, though other threads' calls can make it more
/// or less. Its new owner pops it oldest first, whether that is LIFO or FIFO.
///
/// ```
/// use ringway::deque::{Injector, Steal, Worker};
///
/// let (injector, worker) = (Injector::new(), Worker::new_lifo());
/// (1..=6).for_each(|n| injector.push(n));
/// assert_eq!(injector.steal_batch_and_pop(&worker), Steal::Success(1));
/// assert_eq!([worker.pop(), worker.pop(), worker.pop()], [Some(2), Some(3), None]);
/// ```
pub struct Injector<T> {
    queue: Queue<T>,
    /// The tasks that batch steals have counted and not yet taken. A hint, which orders nothing.
    counted: AtomicUsize,
    pace: Pace,
}

unwind_safe!([T] Injector<T>);

impl<T> Injector<T> {
    const_fn! {
        /// Makes an empty injector, which allocates at its first push.
        ///
        /// ```
        /// static TASKS: ringway::deque::Injector<u8> = ringway::deque::Injector::new();
        /// assert!(TASKS.steal().is_empty());
        /// ```
        pub const fn new() -> Self {
            Self { queue: Queue::new(), counted: AtomicUsize::new(0), pace: Pace::new() }
        }
    }

    /// Adds `task`.
    ///
    /// ```
    /// let injector = ringway::deque::Injector::new();
    /// injector.push("task");
    /// assert_eq!(injector.len(), 1);
    /// ```
    #[inline]
    pub fn push(&self, task: T) {
        self.queue.push(task);
    }

    /// Pushes all of `tasks`, in order, and returns how many that was. Another thread's tasks may
    /// come in between.
    ///
    /// ```
    /// let injector = ringway::deque::Injector::new();
    /// assert_eq!(injector.push_many(&mut vec!["a", "b", "c"].into_iter()), 3);
    /// assert_eq!(injector.steal().success(), Some("a"));
    /// ```
    #[inline]
    pub fn push_many(&self, tasks: &mut impl Batch<T>) -> usize {
        self.queue.push_many(tasks)
    }

    /// Takes the oldest task.
    ///
    /// ```
    /// use ringway::deque::{Injector, Steal};
    ///
    /// let injector = Injector::new();
    /// injector.push("task");
    /// assert_eq!([injector.steal(), injector.steal()], [Steal::Success("task"), Steal::Empty]);
    /// ```
    #[inline]
    pub fn steal(&self) -> Steal<T> {
        self.forget_count();
        self.queue.pop().map_or_else(|| self.miss(), Steal::Success)
    }

    /// Moves a batch of up to 32 tasks to `dest`.
    ///
    /// ```
    /// use ringway::deque::{Injector, Worker};
    ///
    /// let (injector, worker) = (Injector::new(), Worker::new_fifo());
    /// injector.push_many(&mut [1, 2, 3, 4, 5].into_iter());
    /// assert!(injector.steal_batch(&worker).is_success());
    /// assert_eq!((injector.len(), worker.len()), (2, 3));
    /// ```
    #[inline]
    pub fn steal_batch(&self, dest: &Worker<T>) -> Steal<()> {
        self.steal_batch_with_limit(dest, BATCH)
    }

    /// Like [`steal_batch`](Self::steal_batch), for up to `limit` tasks.
    ///
    /// # Panics
    ///
    /// If `limit` is 0.
    ///
    /// ```
    /// use ringway::deque::{Injector, Worker};
    ///
    /// let (injector, worker) = (Injector::new(), Worker::new_fifo());
    /// injector.push_many(&mut [0; 1000].into_iter());
    /// assert!(injector.steal_batch_with_limit(&worker, 100).is_success());
    /// assert_eq!(worker.len(), 100);
    /// ```
    #[track_caller]
    pub fn steal_batch_with_limit(&self, dest: &Worker<T>, limit: usize) -> Steal<()> {
        self.transfer(dest, share(limit), |_| ())
    }

    /// Takes a batch of up to 32 tasks, returns the oldest, and moves the rest to `dest`.
    ///
    /// ```
    /// use ringway::deque::{Injector, Steal, Worker};
    ///
    /// let (injector, worker) = (Injector::new(), Worker::new_fifo());
    /// injector.push_many(&mut [1, 2, 3, 4].into_iter());
    /// assert_eq!(injector.steal_batch_and_pop(&worker), Steal::Success(1));
    /// assert_eq!((worker.pop(), worker.pop()), (Some(2), None));
    /// ```
    #[inline]
    pub fn steal_batch_and_pop(&self, dest: &Worker<T>) -> Steal<T> {
        self.steal_batch_with_limit_and_pop(dest, BATCH)
    }

    /// Like [`steal_batch_and_pop`](Self::steal_batch_and_pop), for up to `limit` tasks, the one
    /// that is returned included.
    ///
    /// # Panics
    ///
    /// If `limit` is 0.
    ///
    /// ```
    /// use ringway::deque::{Injector, Steal, Worker};
    ///
    /// let (injector, worker) = (Injector::new(), Worker::new_fifo());
    /// injector.push_many(&mut [1, 2, 3, 4, 5, 6].into_iter());
    /// assert_eq!(injector.steal_batch_with_limit_and_pop(&worker, 2), Steal::Success(1));
    /// assert_eq!((worker.pop(), worker.pop()), (Some(2), None));
    /// ```
    #[track_caller]
    pub fn steal_batch_with_limit_and_pop(&self, dest: &Worker<T>, limit: usize) -> Steal<T> {
        self.transfer(dest, share(limit), |batch| {
            let oldest = match dest.owner.flavor {
                Flavor::Fifo => batch.next(),
                Flavor::Lifo => batch.next_back(),
            };
            oldest.expect("a batch is not empty")
        })
    }

    /// The number of tasks. A push or a steal may be counted before it has finished.
    ///
    /// ```
    /// let injector = ringway::deque::Injector::new();
    /// injector.push_many(&mut [1, 2].into_iter());
    /// assert_eq!(injector.len(), 2);
    /// ```
    pub fn len(&self) -> usize {
        self.queue.len()
    }

    /// Whether a steal would answer [`Empty`](Steal::Empty). Other threads may change that at once.
    ///
    /// ```
    /// assert!(ringway::deque::Injector::<u8>::new().is_empty());
    /// ```
    #[inline]
    pub fn is_empty(&self) -> bool {
        // ORDERING: pairs with a fence that follows a user's push, so that a thread on its way to
        // sleep sees the task or is seen.
        fence(SeqCst);
        self.queue.is_empty()
    }

    /// The answer of a steal that has found no task ready.
    #[inline]
    fn miss<R>(&self) -> Steal<R> {
        if self.is_empty() { Steal::Empty } else { Steal::Retry }
    }

    /// The size of the next batch. A count takes the pushers' cache line from them, so it is paced,
    /// and serves for as many batches as it covers in full.
    #[inline]
    fn measure_out(&self, share: impl Fn(usize) -> usize) -> usize {
        let counted = self.counted.load(Relaxed);
        let len = match share(counted) == share(usize::MAX) {
            true => counted,
            false => self.pace.look(usize::MAX, || self.queue.len()),
        };
        let wanted = share(len);
        if len - wanted != counted {
            self.counted.store(len - wanted, Relaxed);
        }
        wanted
    }

    /// Has the next batch steal count again. It writes only if it must, so as to leave the line shared.
    #[inline]
    fn forget_count(&self) {
        if self.counted.load(Relaxed) != 0 {
            self.counted.store(0, Relaxed);
        }
    }

    /// Takes a share of the tasks, lets `keep` have its pick, and pushes the rest to `dest`.
    #[inline]
    fn transfer<R>(
        &self,
        dest: &Worker<T>,
        share: impl Fn(usize) -> usize,
        keep: impl FnOnce(&mut std::vec::Drain<'_, T>) -> R,
    ) -> Steal<R> {
        let wanted = self.measure_out(share);
        if wanted == 0 {
            return self.miss();
        }
        dest.owner.reserve(wanted);
        let mut porch = dest.porch.take();
        if self.queue.pop_many(&mut porch, wanted) < wanted {
            self.forget_count();
        }
        let answer = if porch.is_empty() {
            self.miss()
        } else {
            if dest.owner.flavor == Flavor::Lifo {
                porch.reverse();
            }
            let mut batch = porch.drain(..);
            let kept = keep(&mut batch);
            dest.push_many(&mut batch);
            Steal::Success(kept)
        };
        if porch.capacity() * size_of::<T>() <= PORCH {
            dest.porch.set(porch);
        }
        answer
    }
}

impl<T> Default for Injector<T> {
    fn default() -> Self {
        Self::new()
    }
}

debug!([T] Injector<T>: len);
