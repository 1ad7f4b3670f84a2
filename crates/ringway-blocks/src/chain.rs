//! The two fronts of a chain of blocks, for `segmented` and for each lane.
//!
//! A claim reads a position, a limit and a block pointer, and follows the pointer only once its
//! compare-and-swap has shown that they belong together. So the hot path protects nothing.
//! A front that has used up its block rests at that block's end. Taking it on is one
//! compare-and-swap of the pointer, which any thread can make, so none waits for another there.

use crate::block::{Block, BlockPtr, Sight};
use crate::claim::{Claim, Want};
use crate::pool::{Pool, Visit};
use crate::position::{AtomicPosition, Position};
use ringway_primitives::internal::sync::{Acquire, AtomicPtr, Relaxed, Release, const_fn};
use ringway_primitives::internal::{Pace, Pause, Sharing, give_way};
use std::ptr;

/// Where one side works.
pub(crate) struct Front<T> {
    /// The next slot to be claimed.
    pub(crate) position: AtomicPosition,
    /// The slots before this have been ready for this side, and `block` has reached the last of
    /// them. A slow thread may store an old limit, which is still true, and so costs one look.
    limit: AtomicPosition,
    /// The block that holds `position`, or that ends there. Null while the chain has none.
    pub(crate) block: AtomicPtr<Block<T>>,
}

impl<T> Front<T> {
    const_fn! {
        #[inline]
        pub(crate) const fn new() -> Self {
            Self {
                position: AtomicPosition::new(Position::START),
                limit: AtomicPosition::new(Position::START),
                block: AtomicPtr::new(ptr::null_mut()),
            }
        }
    }

    #[inline]
    pub(crate) fn position(&self) -> Position {
        // ORDERING: pairs with the Release in `advance`. The caller then sees at least the blocks,
        // and the progress of the other side, that earlier claimants saw.
        self.position.load(Acquire)
    }

    #[inline]
    pub(crate) fn block(&self) -> Option<BlockPtr<T>> {
        // ORDERING: pairs with each Release that stores a block here, so its header shows.
        BlockPtr::new(self.block.load(Acquire))
    }

    /// Claims as many slots as it `want`s, unless none is ready.
    ///
    /// At the limit it calls `look`, which counts the ready slots from a position on, within the
    /// block that the front has reached, or returns `None` to start again.
    #[inline(always)]
    pub(crate) fn claim(
        &self,
        sharing: Sharing,
        look: impl Fn(Position) -> Option<usize>,
        mut want: impl Want,
    ) -> Option<Claim<T>> {
        loop {
            let first = self.position();
            // ORDERING: pairs with the Release below.
            let ready = match first.checked_until(self.limit.load(Acquire)) {
                Some(ready @ 1..) => ready,
                _ => {
                    let Some(ready) = look(first) else { continue };
                    if ready == 0 {
                        return None;
                    }
                    // ORDERING: pairs with the Acquire above, passing on what the look acquired.
                    self.limit.store(first.plus(ready), Release);
                    ready
                }
            };
            let block = self.block();
            // From a position that has been passed, `ready` counts all that has gone through since.
            // `want` may make room for that many, so it must not hear of them.
            let count = want(&|| if self.has_left(first) { 0 } else { ready });
            if count > 0 && self.advance(first, first.plus(count), sharing) {
                // SAFETY: the front had reached the block of `first`, and leaves it only once
                // `first` has been claimed. From then on the claim keeps it alive.
                let (block, index) = unsafe {
                    let block = block.unwrap_unchecked();
                    (block, block.get().first().until(first))
                };
                return Some(Claim { block, index, count, ready });
            }
            // ORDERING: it only decides how long to pause.
            give_way(|| self.position.load(Relaxed));
        }
    }

    #[inline]
    pub(crate) fn has_left(&self, position: Position) -> bool {
        self.position() != position
    }

    /// Moves the position, which claims the slots in between. Fails if it is not at `from`.
    #[inline]
    pub(crate) fn advance(&self, from: Position, to: Position, sharing: Sharing) -> bool {
        if sharing == Sharing::Shared {
            // ORDERING: pairs with the Acquire in `position`. A loser loads again.
            return self.position.advance(from, to, Release);
        }
        // ORDERING: pairs with the Acquire in `position`, in a thread that counts the items, and may
        // then take the block away from an empty lane.
        self.position.store(to, Release);
        true
    }

    /// Takes the front from one block into the next, unless another thread has. `from` cannot have
    /// come back, because the caller is visiting it or it is null.
    #[inline]
    pub(crate) fn cross(&self, from: *mut Block<T>, to: *mut Block<T>) -> bool {
        // ORDERING: pairs with the Acquire in `block` and in a visit. A loser's work is done.
        self.block.compare_exchange(from, to, Release, Relaxed).is_ok()
    }
}

/// The consumers' side of a chain. It owns the blocks from its own on, but not the items in them.
pub(crate) struct Head<T> {
    pub(crate) front: Front<T>,
    pace: Pace,
}

impl<T> Head<T> {
    const_fn! {
        #[inline]
        pub(crate) const fn new() -> Self {
            Self { front: Front::new(), pace: Pace::new() }
        }
    }

    /// Whether a look that finds one slot or none needs no pace.
    #[inline]
    pub(crate) fn is_idle(&self) -> bool {
        self.pace.credit() == 0
    }

    /// Makes a look for [`Front::claim`], and again after any wait that the traffic has earned.
    #[inline(always)]
    pub(crate) fn paced(&self, pause: &Pause, look: impl Fn() -> Option<Sight>) -> Option<usize> {
        let Sight { ready, room } = look()?;
        if !self.pace.earn(ready) || ready == room {
            return Some(ready);
        }
        let mut last = Some(ready);
        // The pace stops waiting at half a capacity, which is here the end of the block.
        self.pace.wait_once(pause, 2 * room, ready, || {
            last = look().map(|sight| sight.ready);
            last.unwrap_or(usize::MAX)
        });
        last
    }

    /// Takes the head out of the block of `visit`, and retires that, unless another thread has.
    ///
    /// # Safety
    ///
    /// The head stands at the end of that block, and the caller has seen the tail beyond it.
    /// With `Sharing::Exclusive`, every pop from it happens before this call.
    pub(crate) unsafe fn leave<const MARKED: bool>(
        &self,
        visit: Visit<'_, T>,
        pool: &Pool<T, MARKED>,
        sharing: Sharing,
    ) {
        let left = visit.block;
        // ORDERING: the tail has brought the link with it.
        let (next, used) = (visit.next.load(Relaxed), visit.capacity());
        let is_ours = self.front.cross(left.raw(), next);
        drop(visit);
        if is_ours {
            // SAFETY: both fronts have left the block, and only one thread moves the head.
            unsafe { pool.retire(left, if sharing == Sharing::Shared { used } else { 0 }) };
        }
    }
}

impl<T> Drop for Head<T> {
    #[inline]
    fn drop(&mut self) {
        // ORDERING: no other thread has the chain.
        let mut next = self.front.block.load(Relaxed);
        while let Some(block) = BlockPtr::new(next) {
            // SAFETY: the blocks from the head's on belong to the chain, and each is met once.
            unsafe {
                next = block.get().next.load(Relaxed);
                block.free();
            }
        }
    }
}
