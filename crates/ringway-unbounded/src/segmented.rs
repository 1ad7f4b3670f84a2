//! An unbounded FIFO queue for many producers and many consumers, stored in blocks.
//!
//! [`push`](Queue::push) and [`pop`](Queue::pop) never wait for another thread, at a block's
//! edge either. A producer that stalls inside a push hides the items behind its slot until
//! it resumes, so `pop` can answer "empty" when that is not so.
//! [`pop_strict`](Queue::pop_strict) waits instead.
//!
//! A queued item costs two bytes beyond its size. The blocks form a list after Michael and
//! Scott, and the slots within one are claimed as in Dmitry Vyukov's bounded queue.
//!
//! ```
//! use ringway_unbounded::segmented::Queue;
//!
//! let queue = Queue::new();
//! std::thread::scope(|scope| {
//!     scope.spawn(|| (0..1000).for_each(|n| queue.push(n)));
//!     scope.spawn(|| (0..1000).for_each(|n| queue.push(n)));
//! });
//! assert_eq!(queue.len(), 2000);
//! ```

use crate::block::{Block, Claim};
use crate::chain::{Front, Reader, Supply};
use crate::recycler::Recycler;
use crossbeam_epoch as epoch;
use ringway_primitives::Backoff;
use ringway_primitives::internal::sync::{Acquire, Padded, Release, SeqCst, fence};
use ringway_primitives::internal::{
    Cursor, Mark, Position, Sharing, Sink, Source, Stop, debug, drop_all, into_iter, pop_batches,
    push_batches,
};
use std::marker::PhantomData;
use std::ptr;

/// The queue. Share it by reference or in an `Arc`.
pub struct Queue<T> {
    /// Written by producers.
    tail: Padded<Front<T>>,
    /// Written by consumers.
    reader: Padded<Reader<T>>,
    recycler: Recycler<Block<T>>,
    owns: PhantomData<T>,
}

// SAFETY: the queue owns its items.
unsafe impl<T: Send> Send for Queue<T> {}
// SAFETY: a claim gives one thread a slot, so items move between threads but are not shared.
unsafe impl<T: Send> Sync for Queue<T> {}

static_assertions::assert_impl_all!(Queue<std::cell::Cell<u8>>: Send, Sync);
static_assertions::assert_not_impl_any!(Queue<std::rc::Rc<u8>>: Send, Sync);

impl<T> Queue<T> {
    /// Makes an empty queue, with its first block.
    pub fn new() -> Self {
        let recycler = Recycler::new();
        let block = Block::obtain(Block::<T>::GEOMETRY.start(), Block::<T>::SLOTS, &recycler);
        Self {
            tail: Padded::new(Front::new(block)),
            reader: Padded::new(Reader::new(block)),
            recycler,
            owns: PhantomData,
        }
    }

    /// Adds `value`.
    #[inline]
    pub fn push(&self, value: T) {
        let pushed = self.offer(value);
        assert!(pushed.is_ok(), "only a channel closes its queue");
    }

    /// Takes the oldest item. `None` means that the queue is empty, or that the push of
    /// its oldest item has not finished.
    #[inline]
    pub fn pop(&self) -> Option<T> {
        let claim = self.claim_filled(|_| 1)?;
        // SAFETY: this empties the claim's only slot.
        Some(unsafe { claim.empty(|slot| slot.read()) })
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

    push_batches!(&, "let queue = ringway_unbounded::segmented::Queue::new();", "queue", "queue");
    pop_batches!(&, "let queue = ringway_unbounded::segmented::Queue::new();", "queue", "queue");

    #[inline]
    fn push_from(&self, mut source: impl Source<T>) -> usize {
        let offered = source.remaining();
        while source.remaining() > 0 {
            let Some(claim) = self.claim_vacant(source.remaining()) else { break };
            let count = claim.count;
            // SAFETY: the source has an item for each of the claim's slots.
            unsafe { claim.fill(|run| source.move_to(run, count)) };
        }
        offered - source.remaining()
    }

    #[inline]
    fn pop_into(&self, sink: impl Sink<T>) -> usize {
        let enough = crate::enough(&sink, || self.len());
        // SAFETY: each claim is on as many filled slots as the sink made room for.
        unsafe {
            Claim::drain_into(sink, enough, |sink| self.claim_filled(|ready| sink.make_room(ready)))
        }
    }

    /// The number of items. A push or a pop counts from the moment it claims its slot.
    pub fn len(&self) -> usize {
        Cursor::distance(Block::<T>::GEOMETRY, &self.reader.head.cursor, &self.tail.cursor)
    }

    /// Whether [`len`](Self::len) is 0. Other threads may change that at once.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline]
    fn claim_filled(&self, want: impl FnMut(usize) -> usize) -> Option<Claim<T>> {
        self.reader.claim(&*self.tail, &self.recycler, Sharing::Shared, want)
    }

    /// Claims up to `most` slots, unless the queue is closed.
    #[inline]
    fn claim_vacant(&self, most: usize) -> Option<Claim<T>> {
        self.tail.claim(Sharing::Shared, |tail| self.make_room(tail), |room| room.min(most))
    }

    /// A producer's limit is always the edge. There it goes on into a new block.
    #[cold]
    fn make_room(&self, tail: Position) -> Option<usize> {
        let geometry = Block::<T>::GEOMETRY;
        if geometry.is_stopped(tail) {
            return Some(0);
        }
        let room = geometry.to_edge(tail);
        if room == 0 {
            self.tail.cross(tail, &epoch::pin(), |block| self.successor(block));
            return None;
        }
        Some(room)
    }

    /// The block after `block`. Of the producers that race to link one, the first wins.
    fn successor(&self, block: &Block<T>) -> *mut Block<T> {
        let first = Block::<T>::GEOMETRY.next_lap(block.first);
        let fresh = Block::obtain(first, Block::<T>::SLOTS, &self.recycler);
        // ORDERING: the winner's Release pairs with a loser's Acquire, since either may be the
        // one that shows the block to the rest.
        match block.next.compare_exchange(ptr::null_mut(), fresh.as_ptr(), Release, Acquire) {
            Ok(_) => fresh.as_ptr(),
            Err(linked) => {
                // SAFETY: the link failed, so no other thread has seen the block.
                unsafe { self.recycler.put_back(fresh) };
                linked
            }
        }
    }
}

#[doc(hidden)]
impl<T> Stop<T> for Queue<T> {
    #[inline]
    fn offer(&self, item: T) -> Result<(), T> {
        let Some(claim) = self.claim_vacant(1) else { return Err(item) };
        // SAFETY: this fills the claim's only slot.
        unsafe { claim.fill(|slot| slot.write(item)) };
        Ok(())
    }

    unsafe fn stop(&self) {
        self.tail.cursor.stop(Block::<T>::GEOMETRY);
    }
}

impl<T> Supply<T> for Front<T> {
    fn tail(&self) -> Position {
        self.cursor.position()
    }

    #[inline]
    fn filled(&self, head: &Front<T>, position: Position) -> Option<usize> {
        let guard = epoch::pin();
        let marks = &head.block_of(position, &guard)?.written;
        Some(Mark::count(&marks[Block::<T>::GEOMETRY.index(position)..], true))
    }
}

impl<T> Drop for Queue<T> {
    fn drop(&mut self) {
        if std::mem::needs_drop::<T>() {
            drop_all(|| self.pop());
        }
    }
}

crate::collection!();
debug!([T] Queue<T>: len);
into_iter!([T] [T] Queue<T>);
