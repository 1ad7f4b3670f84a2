//! A bounded queue for many producers and many consumers that is strictly lock-free.
//!
//! With a thread frozen at any instruction the others keep moving items, and `None` from
//! [`pop`](Queue::pop) means that the queue was empty. So it is safe to push and pop in a
//! signal handler, even one that interrupts a call on the same queue. It is slower than
//! [`mpmc`](crate::mpmc).
//!
//! A call holds one slot while it copies an item, batches included: they go one item at a
//! time. Each frozen thread therefore takes at most one from the usable capacity, and a
//! push is refused when queued items and calls in progress hold all the slots. Make the
//! capacity larger than the number of threads that may freeze at once.
//!
//! Items lie in one array, and two queues of indices say which slots are vacant and which
//! are filled, as in Ruslan Nikolaev's SCQ (DISC 2019).
//!
//! ```
//! use ringway::lockfree::Queue;
//!
//! let queue = Queue::new(2);
//! std::thread::scope(|scope| {
//!     scope.spawn(|| queue.push(1).unwrap());
//!     scope.spawn(|| queue.push(2).unwrap());
//! });
//! assert_eq!(queue.push(3), Err(3));
//! assert_eq!(queue.into_iter().sum::<i32>(), 3);
//! ```

mod indices;

use crate::{CapacityError, HugePages, Options};
use indices::Indices;
use ringway_primitives::internal::{
    Buffer, Geometry, Sink, Slot, Slots, Source, debug, drop_all, fullness, into_iter, or_panic,
    pop_batches, push_batches, refuse, unwind_safe,
};

/// The queue. Share it by reference or in an `Arc`.
pub struct Queue<T> {
    /// The slots that hold nothing.
    vacant: Indices,
    /// The slots that hold items, oldest first.
    filled: Indices,
    /// A slot whose index is in neither queue belongs to the thread that dequeued it.
    slots: Slots<Buffer<Slot<T>>>,
}

static_assertions::assert_impl_all!(Queue<core::cell::Cell<u8>>: Send, Sync);
static_assertions::assert_not_impl_any!(Queue<*const u8>: Send, Sync);

impl<T> Queue<T> {
    /// Makes a queue that holds exactly `capacity` items.
    ///
    /// # Panics
    ///
    /// If `capacity` is 0 or too large to allocate.
    #[doc(alias = "bounded")]
    #[track_caller]
    pub fn new(capacity: usize) -> Self {
        or_panic(Self::try_new(capacity))
    }

    /// Like [`new`](Self::new), but returns an error instead of panicking.
    #[doc(alias = "try_bounded")]
    pub fn try_new(capacity: usize) -> Result<Self, CapacityError> {
        Self::try_new_with(capacity, Options::new())
    }

    /// Like [`try_new`](Self::try_new), with choices about the memory.
    #[doc(alias("new_with", "bounded_with", "try_bounded_with"))]
    pub fn try_new_with(capacity: usize, options: Options) -> Result<Self, CapacityError> {
        let allocate = || {
            let geometry = Geometry::new(capacity)?;
            Some(Self {
                slots: Slots::new(Buffer::slots(capacity, options)?),
                vacant: Indices::new(geometry, options, true)?,
                filled: Indices::new(geometry, options, false)?,
            })
        };
        allocate().ok_or(refuse(capacity))
    }

    /// Adds `value`, or gives it back if items and calls in progress hold every slot.
    #[inline]
    pub fn push(&self, value: T) -> Result<(), T> {
        let Some(index) = self.vacant.dequeue() else { return Err(value) };
        // SAFETY: the index makes this thread the slot's only user.
        unsafe { self.slots.run(index, 1).write(value) };
        self.filled.enqueue(index);
        Ok(())
    }

    /// Takes the oldest item, or returns `None` if the queue is empty.
    #[inline]
    pub fn pop(&self) -> Option<T> {
        let index = self.filled.dequeue()?;
        // SAFETY: the index makes this thread the filled slot's only user.
        let value = unsafe { self.slots.run(index, 1).read() };
        self.vacant.enqueue(index);
        Some(value)
    }

    push_batches!(&, "let queue = ringway::lockfree::Queue::new(4);", "queue", "queue");
    pop_batches!(&, "let queue = ringway::lockfree::Queue::new(4);", "queue", "queue");

    fn push_from(&self, mut source: impl Source<T>) -> usize {
        let (mut pushed, most) = (0, source.remaining().min(self.capacity()));
        while pushed < most {
            let Some(index) = self.vacant.dequeue() else { break };
            // SAFETY: the source has an item, and this thread is the slot's only user.
            unsafe { source.move_to(self.slots.run(index, 1), 1) };
            self.filled.enqueue(index);
            pushed += 1;
        }
        pushed
    }

    fn pop_into(&self, mut sink: impl Sink<T>) -> usize {
        let mut popped = 0;
        while popped < self.capacity() && self.filled.has_next() && sink.make_room(1) == 1 {
            let Some(index) = self.filled.dequeue() else { break };
            // SAFETY: the sink has room, and this thread is the filled slot's only user.
            unsafe { sink.move_from(self.slots.run(index, 1), 1) };
            self.vacant.enqueue(index);
            popped += 1;
        }
        popped
    }

    /// The number of items. Under traffic it is an estimate, within the capacity.
    pub fn len(&self) -> usize {
        self.filled.len()
    }

    /// The number of items that fit.
    pub fn capacity(&self) -> usize {
        self.filled.capacity()
    }

    fullness!();

    /// What came of [`Options::huge_pages`].
    pub fn huge_pages(&self) -> HugePages {
        self.slots.array().huge_pages()
    }
}

impl<T> Drop for Queue<T> {
    fn drop(&mut self) {
        if core::mem::needs_drop::<T>() {
            drop_all(|| self.pop());
        }
    }
}

unwind_safe!([T] Queue<T>);
debug!([T] Queue<T>: len, capacity);
into_iter!([T] [T] Queue<T>);
