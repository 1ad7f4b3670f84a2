//! An unbounded FIFO queue for many producers and many consumers, stored in blocks.
//!
//! [`push`](Queue::push) and [`pop`](Queue::pop) never wait for another thread, even when they
//! move on to a new block. A producer that stalls inside a push hides the items behind its slot until
//! it resumes, so `pop` can answer "empty" when that is not so.
//! [`pop_strict`](Queue::pop_strict) waits instead.
//!
//! A new queue allocates nothing, and starts with a small block.
//!
//! The blocks form a list after Michael and Scott, and the slots within one are claimed as in
//! Dmitry Vyukov's bounded queue. Maged Michael's hazard pointers guard the steps between blocks.
//!
//! ```
//! use ringway::segmented::Queue;
//!
//! let queue = Queue::new();
//! std::thread::scope(|scope| {
//!     scope.spawn(|| (0..1000).for_each(|n| queue.push(n)));
//!     scope.spawn(|| (0..1000).for_each(|n| queue.push(n)));
//! });
//! assert_eq!(queue.len(), 2000);
//! ```

use crate::block::{Block, BlockPtr, Sight};
use crate::chain::{Front, Head};
use crate::claim::{Claim, Drain, Want};
use crate::pool::Pool;
use crate::position::Position;
use ringway_primitives::Backoff;
use ringway_primitives::internal::sync::{
    Acquire, AtomicPtr, Gap, LINE, Padded, Relaxed, Release, SeqCst, const_fn, fence,
};
use ringway_primitives::internal::{
    Pause, Sharing, Sink, Source, Stop, collection, debug, drop_all, into_iter, pop_batches,
    push_batches, unwind_safe,
};
use std::marker::PhantomData;
use std::ptr;

/// The queue. Share it by reference or in an `Arc`.
// Gaps keep the two fronts off each other's cache lines, and off those of the queue's neighbours.
// Alignment would do the same, but makes the allocation that holds the queue slow.
#[doc(alias = "SegQueue")]
#[repr(C)]
pub struct Queue<T> {
    before: Gap,
    /// Written by producers.
    tail: Front<T>,
    between: [Gap; BETWEEN],
    /// Written by consumers.
    head: Head<T>,
    /// Written by both, once for each block.
    pool: Pool<T, true>,
    after: [Gap; AFTER],
    owns: PhantomData<T>,
}

/// Some processors fetch lines in pairs.
const BETWEEN: usize = align_of::<Padded<u8>>() / LINE;
/// The pool is gap enough, unless a line is longer.
const AFTER: usize = (LINE > size_of::<Pool<u8, true>>()) as usize;

// SAFETY: the queue owns its items.
unsafe impl<T: Send> Send for Queue<T> {}
// SAFETY: a claim gives one thread a slot, so items move between threads but are not shared.
unsafe impl<T: Send> Sync for Queue<T> {}

unwind_safe!([T] Queue<T>);

static_assertions::assert_impl_all!(Queue<std::cell::Cell<u8>>: Send, Sync);
static_assertions::assert_not_impl_any!(Queue<std::rc::Rc<u8>>: Send, Sync);
static_assertions::const_assert!(
    size_of::<Queue<u8>>() <= 192 + 3 * LINE && align_of::<Queue<u8>>() <= 16
);

impl<T> Queue<T> {
    const_fn! {
        /// Makes an empty queue, which allocates nothing until its first push.
        ///
        /// ```
        /// use ringway::segmented::Queue;
        ///
        /// static JOBS: Queue<&str> = Queue::new();
        /// JOBS.push("compact");
        /// assert_eq!(JOBS.pop(), Some("compact"));
        /// ```
        #[doc(alias = "unbounded")]
        #[inline]
        pub const fn new() -> Self {
            Self {
                before: Gap::NEW,
                tail: Front::new(),
                between: [Gap::NEW; BETWEEN],
                head: Head::new(),
                pool: Pool::new(),
                after: [Gap::NEW; AFTER],
                owns: PhantomData,
            }
        }
    }

    /// Adds `value`.
    #[inline]
    pub fn push(&self, value: T) {
        let pushed = self.push_as(Sharing::Shared, value);
        assert!(pushed.is_ok(), "only a channel closes its queue");
    }

    /// Like [`push`](Self::push), for a queue that is not shared. It claims its slot with a plain
    /// store.
    ///
    /// ```
    /// let mut queue = ringway::segmented::Queue::new();
    /// queue.push_mut(7);
    /// assert_eq!(queue.pop(), Some(7));
    /// ```
    #[inline]
    pub fn push_mut(&mut self, value: T) {
        let pushed = self.push_as(Sharing::Exclusive, value);
        assert!(pushed.is_ok(), "only a channel closes its queue");
    }

    /// Takes the oldest item. `None` means that the queue is empty, or that the push of
    /// its oldest item has not finished.
    #[inline]
    pub fn pop(&self) -> Option<T> {
        // SAFETY: the claim is on one filled slot.
        self.claim_filled(&Pause::default(), |_| 1).map(|claim| unsafe { claim.take() })
    }

    /// Like [`pop`](Self::pop), for a queue that is not shared. It claims its slot with a plain
    /// store, and `None` means that the queue is empty.
    ///
    /// ```
    /// let mut queue = ringway::segmented::Queue::from_iter([7]);
    /// assert_eq!((queue.pop_mut(), queue.pop_mut()), (Some(7), None));
    /// ```
    #[inline]
    pub fn pop_mut(&mut self) -> Option<T> {
        let look = |head| self.look(head, Sharing::Exclusive).map(|sight| sight.ready);
        // SAFETY: the claim is on one filled slot.
        self.head.front.claim(Sharing::Exclusive, look, |_| 1).map(|claim| unsafe { claim.take() })
    }

    /// Like [`pop`](Self::pop), but waits out an unfinished push, so that `None` proves
    /// the queue was empty. It spins, then yields.
    pub fn pop_strict(&self) -> Option<T> {
        let mut backoff = Backoff::yielding();
        loop {
            if let Some(value) = self.pop() {
                return Some(value);
            }
            // ORDERING: pairs with itself. Of two threads that each push to one queue and then
            // make a strict call on another, at least one sees the other's push.
            fence(SeqCst);
            if self.is_empty() {
                return None;
            }
            backoff.wait();
        }
    }

    push_batches!(unbounded &, "let queue = ringway::segmented::Queue::new();", "queue", "queue");
    pop_batches!(&, "let queue = ringway::segmented::Queue::new();", "queue", "queue");

    #[inline]
    fn push_from(&self, mut source: impl Source<T>) -> usize {
        let offered = source.remaining();
        while source.remaining() > 0 {
            let Some(claim) = self.claim_vacant(Sharing::Shared, source.remaining()) else { break };
            let count = claim.count;
            // SAFETY: the source has an item for each of the claim's slots.
            unsafe { claim.fill(|run| source.move_to(run, count)) };
        }
        offered - source.remaining()
    }

    #[inline]
    fn pop_into(mut self: &Self, sink: impl Sink<T>) -> usize {
        self.drain_into(sink)
    }

    /// The number of items. A push or a pop may be counted before it has finished.
    ///
    /// It is 0 only if the queue was empty at some moment of the call. It may leave out items that
    /// were popped during the call.
    pub fn len(&self) -> usize {
        let (head, tail) = (self.head.front.position(), self.tail.position().unstopped());
        if head == tail {
            return 0;
        }
        self.head.front.position().checked_until(tail).unwrap_or(0).max(1)
    }

    /// Whether [`len`](Self::len) is 0. Other threads may change that at once.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.head.front.position() == self.tail.position().unstopped()
    }
}

/// The producers' side.
impl<T> Queue<T> {
    #[inline]
    fn push_as(&self, sharing: Sharing, item: T) -> Result<(), T> {
        let Some(claim) = self.claim_vacant(sharing, 1) else { return Err(item) };
        // SAFETY: this fills the claim's only slot.
        unsafe { claim.fill(|slot| slot.write(item)) };
        Ok(())
    }

    /// Claims up to `most` slots, unless the queue is stopped.
    #[inline(always)]
    fn claim_vacant(&self, sharing: Sharing, most: usize) -> Option<Claim<T>> {
        self.tail.claim(
            sharing,
            |tail| self.make_room(tail),
            |room| if most == 1 { 1 } else { room().min(most) },
        )
    }

    /// A producer's limit is always the end of its block. There it goes on into a new one.
    #[cold]
    fn make_room(&self, tail: Position) -> Option<usize> {
        if tail.is_stopped() {
            return Some(0);
        }
        if self.tail.block().is_none() {
            let fresh = self.pool.first_block(tail);
            // SAFETY: a block that was not linked has been shown to no other thread.
            let discard = || unsafe { fresh.free() };
            return self.extend_chain(ptr::null_mut(), &self.head.front.block, fresh, discard);
        }
        let last = self.pool.visit(&self.tail.block)?;
        let room = last.capacity() - last.first().checked_until(tail)?;
        if room > 0 {
            return Some(room);
        }
        // ORDERING: pairs with the Release in `extend_chain`.
        // LOOM: this thread's next visit fences, so only a third producer could tell, which is
        // beyond the models' bounds.
        if let Some(next) = BlockPtr::new(last.next.load(Acquire)) {
            self.tail.cross(last.block.raw(), next.raw());
            return None;
        }
        let fresh = self.pool.block_after(&last);
        // SAFETY: a block that was not linked is still this thread's, and as good as new.
        let discard = || unsafe { self.pool.shelve(fresh) };
        self.extend_chain(last.block.raw(), &last.next, fresh, discard)
    }

    /// Puts `fresh` into `link` unless another producer's block is there, and takes the tail from
    /// `last` to the winner. Returns the room in `fresh` if that is the one.
    #[inline]
    fn extend_chain(
        &self,
        last: *mut Block<T>,
        link: &AtomicPtr<Block<T>>,
        fresh: BlockPtr<T>,
        discard: impl FnOnce(),
    ) -> Option<usize> {
        // SAFETY: the block is still the caller's own.
        let room = unsafe { fresh.get() }.capacity();
        // ORDERING: the winner's Release pairs with a loser's Acquire, since either may be the
        // one that shows the block to the rest.
        // LOOM: a loser's next visit fences, as in `make_room`.
        let linked = link.compare_exchange(ptr::null_mut(), fresh.raw(), Release, Acquire);
        self.tail.cross(last, linked.err().unwrap_or(fresh.raw()));
        linked.map(|_| room).map_err(|_| discard()).ok()
    }
}

/// The consumers' side.
impl<T> Queue<T> {
    #[inline(always)]
    fn claim_filled(&self, pause: &Pause, want: impl Want) -> Option<Claim<T>> {
        let look = |head| self.glance(head).or_else(|| self.paced_look(head, pause));
        self.head.front.claim(Sharing::Shared, look, want)
    }

    /// The look of light traffic, which has no answer for any other.
    #[inline(always)]
    fn glance(&self, head: Position) -> Option<usize> {
        if !(self.head.is_idle() && self.pool.is_swept()) {
            return None;
        }
        self.resident()?.glance(head).filter(|_| self.is_still_at(head))
    }

    #[cold]
    fn paced_look(&self, head: Position, pause: &Pause) -> Option<usize> {
        self.head.paced(pause, || self.look(head, Sharing::Shared))
    }

    /// Counts the filled slots from `head` on. In a resident that writes nothing, and touches no
    /// line of the producers' but the marks.
    #[inline]
    fn look(&self, head: Position, sharing: Sharing) -> Option<Sight> {
        self.pool.sweep();
        match self.resident().and_then(|block| block.marked_from(head)) {
            Some(sight) => self.is_still_at(head).then_some(sight),
            None => self.visit_head(head, sharing),
        }
    }

    /// The head's block, if that is a resident.
    #[inline]
    fn resident(&self) -> Option<&Block<T>> {
        // SAFETY: a resident lives as long as the queue.
        self.head
            .front
            .block()
            .filter(|block| block.is_resident())
            .map(|block| unsafe { block.get() })
    }

    /// If so, a resident that was seen to hold `head` has stayed in that use.
    #[inline]
    fn is_still_at(&self, head: Position) -> bool {
        !self.head.front.has_left(head)
    }

    /// The look into a block that may be freed, or that the head has used up.
    #[inline(never)]
    fn visit_head(&self, head: Position, sharing: Sharing) -> Option<Sight> {
        // So threads that poll an empty queue never write.
        if self.tail.position().unstopped() == head {
            return Some(Sight::NOTHING);
        }
        let block = self.pool.visit(&self.head.front.block)?;
        if block.end() == head {
            // SAFETY: the tail is beyond `head`, and only `pop_mut` is exclusive.
            unsafe { self.head.leave(block, &self.pool, sharing) };
            return None;
        }
        block.marked_from(head)
    }
}

// SAFETY: the head's claims are consumer's claims.
unsafe impl<T> Drain<T> for &Queue<T> {
    #[inline]
    fn claim(&mut self, pause: &Pause, want: impl Want) -> Option<Claim<T>> {
        self.claim_filled(pause, want)
    }

    fn queued(&self, _: usize) -> usize {
        self.len()
    }
}

#[doc(hidden)]
impl<T> Stop<T> for Queue<T> {
    #[inline]
    fn offer(&self, item: T) -> Result<(), T> {
        self.push_as(Sharing::Shared, item)
    }

    #[inline]
    unsafe fn stop(&self) {
        // ORDERING: the flag publishes nothing, and an update keeps a release sequence whole.
        self.tail.position.stop(Relaxed);
    }
}

impl<T> Drop for Queue<T> {
    #[inline]
    fn drop(&mut self) {
        if std::mem::needs_drop::<T>() && !self.is_empty() {
            drop_all(|| self.pop_mut());
        }
    }
}

collection!(Queue);
debug!([T] Queue<T>: len);
into_iter!([T] [T] Queue<T>);
