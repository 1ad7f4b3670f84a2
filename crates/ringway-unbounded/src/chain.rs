//! A chain of blocks, and the consumers' side of it, for `segmented` and for each lane.
//!
//! A claim reads a position and a block pointer, and follows the pointer only once its
//! compare-and-swap has shown that the two belong together. So the hot path needs no pin.
//! A front that has used up its block rests at the edge, from where any thread can take
//! it on to the next block, and finish that job for one that has stalled.

use crate::block::{Block, Claim};
use crate::recycler::{Chunk, Recycler};
use crossbeam_epoch::{self as epoch, Guard};
use ringway_primitives::internal::sync::{Acquire, AtomicPtr, Relaxed, Release};
use ringway_primitives::internal::{Cursor, Position, Sharing};
use std::ptr::NonNull;

/// Where one side works: a cursor, and the block of its lap.
pub(crate) struct Front<T> {
    pub(crate) cursor: Cursor,
    /// Moves on while the cursor rests at the edge.
    block: AtomicPtr<Block<T>>,
}

impl<T> Front<T> {
    /// A front at the start of a chain's first block.
    pub(crate) fn new(block: NonNull<Block<T>>) -> Self {
        let cursor = Cursor::new(Block::<T>::GEOMETRY.start());
        Self { cursor, block: AtomicPtr::new(block.as_ptr()) }
    }

    /// Claims `want(ready)` slots, from 1 to `ready`. See [`Cursor::claim`] for `refresh`.
    #[inline]
    pub(crate) fn claim(
        &self,
        sharing: Sharing,
        refresh: impl Fn(Position) -> Option<usize>,
        mut want: impl FnMut(usize) -> usize,
    ) -> Option<Claim<T>> {
        let geometry = Block::<T>::GEOMETRY;
        self.cursor.claim(geometry, sharing, refresh, |first, ready| {
            let (index, count) = (geometry.index(first), want(ready));
            (first.plus(count), Claim { block: self.pointer(), index, count, ready })
        })
    }

    #[inline]
    fn pointer(&self) -> *mut Block<T> {
        // ORDERING: pairs with the Release in `cross`, so the block's contents show.
        self.block.load(Acquire)
    }

    /// The block of `position`, unless the front has left it.
    pub(crate) fn block_of<'g>(&'g self, position: Position, _: &'g Guard) -> Option<&'g Block<T>> {
        // SAFETY: a block is retired only after every front has left it, and this thread was
        // pinned before it found the front there.
        let block = unsafe { &*self.pointer() };
        (block.first == Block::<T>::GEOMETRY.with_index(position, 0)).then_some(block)
    }

    /// Takes the front from `edge` into the block that `next` gives, unless another thread has.
    pub(crate) fn cross(
        &self,
        edge: Position,
        guard: &Guard,
        next: impl FnOnce(&Block<T>) -> *mut Block<T>,
    ) {
        if let Some(block) = self.block_of(edge, guard) {
            let from = std::ptr::from_ref(block).cast_mut();
            // ORDERING: pairs with the Acquire in `pointer`. A loser's work is done.
            let _ = self.block.compare_exchange(from, next(block), Release, Relaxed);
        }
        self.cursor.advance(edge, Block::<T>::GEOMETRY.next_lap(edge), Sharing::Shared);
    }
}

/// How the producers' side of a chain shows its progress.
pub(crate) trait Supply<T> {
    /// The end of the slots that producers have claimed. They have left every earlier
    /// block, and linked it to the next.
    fn tail(&self) -> Position;

    /// How many slots are filled from `position`, where `head` has stood, to the edge.
    /// `None` if `head` has left that block.
    fn filled(&self, head: &Front<T>, position: Position) -> Option<usize>;
}

/// The consumers' side of a chain. It owns the blocks, but not the items in them.
pub(crate) struct Reader<T> {
    pub(crate) head: Front<T>,
    /// The first block that has not been retired.
    oldest: AtomicPtr<Block<T>>,
}

impl<T> Reader<T> {
    pub(crate) fn new(block: NonNull<Block<T>>) -> Self {
        Self { head: Front::new(block), oldest: AtomicPtr::new(block.as_ptr()) }
    }

    /// Claims `want(ready)` filled slots, from 1 to `ready`, unless the next is not filled.
    #[inline]
    pub(crate) fn claim(
        &self,
        supply: &impl Supply<T>,
        recycler: &Recycler<Block<T>>,
        sharing: Sharing,
        want: impl FnMut(usize) -> usize,
    ) -> Option<Claim<T>> {
        self.head.claim(sharing, |position| self.refresh(supply, recycler, sharing, position), want)
    }

    #[cold]
    fn refresh(
        &self,
        supply: &impl Supply<T>,
        recycler: &Recycler<Block<T>>,
        sharing: Sharing,
        position: Position,
    ) -> Option<usize> {
        let geometry = Block::<T>::GEOMETRY;
        // ORDERING: this only decides whether to look properly.
        if self.oldest.load(Relaxed) != self.head.pointer() {
            self.retire_spent(recycler, sharing, &epoch::pin());
        } else if recycler.is_behind() {
            epoch::pin().flush();
        }

        if geometry.to_edge(position) == 0 {
            if geometry.distance(position, supply.tail()) == 0 {
                return Some(0);
            }
            // ORDERING: the tail has brought the link with it.
            self.head.cross(position, &epoch::pin(), |block| block.next.load(Relaxed));
            return None;
        }

        let mut filled = None;
        self.head.cursor.pace.look(usize::MAX, || {
            filled = supply.filled(&self.head, position);
            filled.unwrap_or(0)
        });
        filled
    }

    /// Retires the blocks behind the head, up to the first in which a pop is unfinished.
    /// A consumer that has the chain to itself knows that none is.
    fn retire_spent(&self, recycler: &Recycler<Block<T>>, sharing: Sharing, guard: &Guard) {
        loop {
            // ORDERING: pairs with the Release below, so the head is seen no further back.
            let oldest = self.oldest.load(Acquire);
            // SAFETY: this thread was pinned before it found the block not yet retired.
            let block = unsafe { &*oldest };
            if oldest == self.head.pointer() || sharing == Sharing::Shared && !block.is_spent() {
                return;
            }
            // ORDERING: the head has followed this link, and `pointer` has acquired that.
            let next = block.next.load(Relaxed);
            // ORDERING: pairs with the Acquire above.
            // LOOM: the fence in this thread's pin releases as much, unless a second consumer
            // moves the head after it and a third looks, which is beyond the models' bounds.
            if self.oldest.compare_exchange(oldest, next, Release, Relaxed).is_ok() {
                // SAFETY: the head has left the block, which it does only after the tail has.
                unsafe { recycler.retire(NonNull::new_unchecked(oldest), guard) };
            }
        }
    }
}

impl<T> Drop for Reader<T> {
    fn drop(&mut self) {
        // ORDERING: no other thread has the chain.
        let mut next = self.oldest.load(Relaxed);
        while let Some(block) = NonNull::new(next) {
            // SAFETY: the blocks from the oldest on belong to the chain, and each is met once.
            unsafe {
                next = block.as_ref().next.load(Relaxed);
                Block::free(block);
            }
        }
    }
}
