//! The owner's handle.

use crate::deque::Flavor;
use crate::owner::Owner;
use crate::{Batch, Stealer};
use ringway_primitives::internal::{FromBatch, debug, unwind_safe};
use std::cell::Cell;

/// A deque of tasks, as the thread that owns it sees it. It can move to another thread, but not be
/// shared: other threads get a [`Stealer`].
///
/// Its buffer doubles when it is full. A large one is given back once it is mostly empty, by the
/// owner's next pop or within some thousands of pushes.
///
/// ```
/// use ringway::deque::Worker;
///
/// let worker = Worker::new_lifo();
/// let stealer = worker.stealer();
/// (1..=100).for_each(|n| worker.push(n));
///
/// let thief = std::thread::spawn(move || {
///     std::iter::from_fn(|| stealer.steal().success()).sum::<u32>()
/// });
/// let own: u32 = std::iter::from_fn(|| worker.pop()).sum();
/// assert_eq!(own + thief.join().unwrap(), 5050);
/// ```
pub struct Worker<T> {
    pub(crate) owner: Owner<T>,
    /// Empty between calls. A batch from an injector passes through it.
    pub(crate) porch: Cell<Vec<T>>,
}

unwind_safe!([T] Worker<T>);

// The tasks are on the heap, and are never pinned.
impl<T> Unpin for Worker<T> {}

static_assertions::assert_impl_all!(Worker<Cell<u8>>: Send);
static_assertions::assert_not_impl_any!(Worker<u8>: Sync);
static_assertions::assert_not_impl_any!(Worker<std::rc::Rc<u8>>: Send);

impl<T> Worker<T> {
    /// Makes an empty deque whose owner pops the oldest task, as its thieves do.
    ///
    /// ```
    /// let worker = ringway::deque::Worker::new_fifo();
    /// worker.push(1);
    /// worker.push(2);
    /// assert_eq!(worker.pop(), Some(1));
    /// ```
    pub fn new_fifo() -> Self {
        Self::new(Flavor::Fifo)
    }

    /// Makes an empty deque whose owner pops the newest task, while thieves take the oldest.
    ///
    /// ```
    /// let worker = ringway::deque::Worker::new_lifo();
    /// worker.push(1);
    /// worker.push(2);
    /// assert_eq!(worker.pop(), Some(2));
    /// ```
    pub fn new_lifo() -> Self {
        Self::new(Flavor::Lifo)
    }

    fn new(flavor: Flavor) -> Self {
        Self { owner: Owner::new(flavor), porch: Cell::default() }
    }

    /// Makes a handle with which other threads take tasks from this deque.
    ///
    /// ```
    /// let worker = ringway::deque::Worker::new_lifo();
    /// worker.push("task");
    /// assert_eq!(worker.stealer().steal().success(), Some("task"));
    /// ```
    pub fn stealer(&self) -> Stealer<T> {
        Stealer::new(&self.owner)
    }

    /// Adds `task` as the newest.
    ///
    /// ```
    /// let worker = ringway::deque::Worker::new_lifo();
    /// worker.push("task");
    /// assert_eq!(worker.pop(), Some("task"));
    /// ```
    #[inline]
    pub fn push(&self, task: T) {
        self.owner.push(task);
    }

    /// Pushes all of `tasks`, in order, and returns how many that was. Thieves see them all at once.
    ///
    /// # Panics
    ///
    /// If there is no memory for so many. They then stay in `tasks`.
    ///
    /// ```
    /// let worker = ringway::deque::Worker::new_lifo();
    /// assert_eq!(worker.push_many(&mut vec!["a", "b", "c"].into_iter()), 3);
    /// assert_eq!(worker.pop(), Some("c"));
    /// ```
    #[inline]
    pub fn push_many(&self, tasks: &mut impl Batch<T>) -> usize {
        self.owner.push_from(FromBatch(tasks))
    }

    /// Takes the newest task of a LIFO deque, or the oldest of a FIFO one. `None` proves that the
    /// deque is empty.
    ///
    /// ```
    /// let worker = ringway::deque::Worker::new_fifo();
    /// worker.push("task");
    /// assert_eq!((worker.pop(), worker.pop()), (Some("task"), None));
    /// ```
    #[inline]
    pub fn pop(&self) -> Option<T> {
        self.owner.pop()
    }

    /// The number of tasks. Thieves may lower it at once.
    ///
    /// ```
    /// let worker = ringway::deque::Worker::new_lifo();
    /// worker.push_many(&mut [1, 2].into_iter());
    /// assert_eq!(worker.len(), 2);
    /// ```
    #[inline]
    pub fn len(&self) -> usize {
        self.owner.len()
    }

    /// Whether [`len`](Self::len) is 0.
    ///
    /// ```
    /// assert!(ringway::deque::Worker::<u8>::new_lifo().is_empty());
    /// ```
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }
}

debug!([T] Worker<T>: len);
