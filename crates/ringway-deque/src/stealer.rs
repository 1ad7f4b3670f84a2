//! The thieves' handle.

use crate::deque::{Deque, Flavor};
use crate::owner::Owner;
use crate::ring::Run;
use crate::{BATCH, Steal, Worker, share};
use ringway_primitives::internal::{Counted, debug, give_way, unwind_safe};
use std::ptr;

/// Takes the oldest tasks of a [`Worker`]'s deque. Clone it, or share it by reference.
///
/// A steal never waits. It answers [`Retry`](Steal::Retry) only if another call on the deque has
/// made progress meanwhile.
///
/// A batch is the older half of the deque, rounded up, or fewer if another thread comes in between.
/// Its new owner pops it in the order in which the old one would have, whether each is LIFO or FIFO.
///
/// ```
/// use ringway::deque::Worker;
///
/// let (victim, thief) = (Worker::new_lifo(), Worker::new_fifo());
/// victim.push_many(&mut [1, 2, 3, 4].into_iter());
/// assert!(victim.stealer().steal_batch(&thief).is_success());
/// assert_eq!([victim.pop(), victim.pop()], [Some(4), Some(3)]);
/// assert_eq!([thief.pop(), thief.pop()], [Some(2), Some(1)]);
/// ```
pub struct Stealer<T> {
    deque: Counted<Deque<T>>,
    flavor: Flavor,
}

unwind_safe!([T] Stealer<T>);

static_assertions::assert_impl_all!(Stealer<std::cell::Cell<u8>>: Send, Sync);
static_assertions::assert_not_impl_any!(Stealer<std::rc::Rc<u8>>: Send, Sync);

impl<T> Stealer<T> {
    pub(crate) fn new(victim: &Owner<T>) -> Self {
        Self { deque: victim.deque.clone(), flavor: victim.flavor }
    }

    /// Takes the oldest task. After a lost race it pauses for a few microseconds at most, so that a
    /// caller who tries again at once does not slow both threads down.
    ///
    /// ```
    /// use ringway::deque::{Steal, Worker};
    ///
    /// let worker = Worker::new_lifo();
    /// let stealer = worker.stealer();
    /// worker.push("task");
    /// assert_eq!([stealer.steal(), stealer.steal()], [Steal::Success("task"), Steal::Empty]);
    /// ```
    #[inline]
    pub fn steal(&self) -> Steal<T> {
        let claim = self.deque.claim(self.flavor, |_, _| Some(1));
        if claim.is_retry() {
            give_way(|| self.deque.glance());
        }
        // SAFETY: the run is a claim on one task, which is taken before it is signed for.
        claim.map(|run| unsafe {
            let task = run.take(0);
            run.sign();
            task
        })
    }

    /// Moves a batch of up to 32 tasks to `dest`. If that is the same deque, they stay as they are.
    ///
    /// ```
    /// use ringway::deque::Worker;
    ///
    /// let (victim, thief) = (Worker::new_fifo(), Worker::new_fifo());
    /// victim.push_many(&mut [1, 2, 3, 4, 5].into_iter());
    /// assert!(victim.stealer().steal_batch(&thief).is_success());
    /// assert_eq!((victim.len(), thief.len()), (2, 3));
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
    /// use ringway::deque::Worker;
    ///
    /// let (victim, thief) = (Worker::new_fifo(), Worker::new_fifo());
    /// victim.push_many(&mut [0; 1000].into_iter());
    /// assert!(victim.stealer().steal_batch_with_limit(&thief, 100).is_success());
    /// assert_eq!(thief.len(), 100);
    /// ```
    #[track_caller]
    pub fn steal_batch_with_limit(&self, dest: &Worker<T>, limit: usize) -> Steal<()> {
        let share = share(limit);
        if self.robs(dest) {
            return if dest.is_empty() { Steal::Empty } else { Steal::Success(()) };
        }
        // SAFETY: the run is a claim for which `dest` has room, and is signed for once it is there.
        self.claim_for(dest, share).map(|run| unsafe {
            self.deliver(&run, dest);
            run.sign();
        })
    }

    /// Takes a batch of up to 32 tasks, returns the one that `dest` would pop first, and moves the
    /// rest there. If `dest` is the same deque, this is its [`pop`](Worker::pop).
    ///
    /// ```
    /// use ringway::deque::{Steal, Worker};
    ///
    /// let (victim, thief) = (Worker::new_fifo(), Worker::new_fifo());
    /// victim.push_many(&mut [1, 2, 3, 4].into_iter());
    /// assert_eq!(victim.stealer().steal_batch_and_pop(&thief), Steal::Success(1));
    /// assert_eq!((thief.pop(), thief.pop()), (Some(2), None));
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
    /// use ringway::deque::{Steal, Worker};
    ///
    /// let (victim, thief) = (Worker::new_lifo(), Worker::new_lifo());
    /// victim.push_many(&mut [1, 2, 3, 4, 5, 6].into_iter());
    /// assert_eq!(victim.stealer().steal_batch_with_limit_and_pop(&thief, 2), Steal::Success(2));
    /// assert_eq!((thief.pop(), thief.pop()), (Some(1), None));
    /// ```
    #[track_caller]
    pub fn steal_batch_with_limit_and_pop(&self, dest: &Worker<T>, limit: usize) -> Steal<T> {
        let share = share(limit);
        if self.robs(dest) {
            return dest.pop().map_or(Steal::Empty, Steal::Success);
        }
        self.claim_for(dest, share).map(|run| {
            let others = run.count - 1;
            let (popped, rest) = match self.flavor {
                Flavor::Fifo => (0, run.part(1, others)),
                Flavor::Lifo => (others, run.part(0, others)),
            };
            // SAFETY: the run is a claim for which `dest` has room. Each task is moved once, and
            // only then are they signed for.
            unsafe {
                let task = run.take(popped);
                self.deliver(&rest, dest);
                run.sign();
                task
            }
        })
    }

    /// The number of tasks. It is exact while no call is in progress, and otherwise never more than
    /// the deque has held.
    ///
    /// ```
    /// let worker = ringway::deque::Worker::new_lifo();
    /// worker.push_many(&mut [1, 2].into_iter());
    /// assert_eq!(worker.stealer().len(), 2);
    /// ```
    pub fn len(&self) -> usize {
        self.deque.len()
    }

    /// Whether a steal would find nothing. Other threads may change that at once.
    ///
    /// ```
    /// assert!(ringway::deque::Worker::<u8>::new_lifo().stealer().is_empty());
    /// ```
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.deque.is_empty()
    }

    #[inline]
    fn robs(&self, worker: &Worker<T>) -> bool {
        ptr::eq(&*self.deque, &*worker.owner.deque)
    }

    /// Claims a share of the tasks, once `dest` has room for it.
    #[inline]
    fn claim_for(&self, dest: &Worker<T>, share: impl Fn(usize) -> usize) -> Steal<Run<T>> {
        self.deque.claim(self.flavor, |top, len| {
            let wanted = share(len);
            if !dest.owner.has_room(wanted) {
                // From a stale top, `len` counts every task that has passed through since.
                self.deque.is_at(top).then(|| dest.owner.reserve(wanted))?;
            }
            Some(wanted)
        })
    }

    /// # Safety
    ///
    /// The caller has claimed `tasks` and gives them up, and `dest` has room for them.
    #[inline]
    unsafe fn deliver(&self, tasks: &Run<T>, dest: &Worker<T>) {
        // SAFETY: the caller's promise is passed on, and either copy writes every slot.
        unsafe {
            dest.owner.append(tasks.count, |ring, start| match self.flavor == dest.owner.flavor {
                true => tasks.copy_to(ring, start),
                false => tasks.copy_reversed_to(ring, start),
            });
        }
    }
}

impl<T> Clone for Stealer<T> {
    fn clone(&self) -> Self {
        Self { deque: self.deque.clone(), flavor: self.flavor }
    }
}

debug!([T] Stealer<T>: len);
