//! Where a queue's blocks come from, and where they go.
//!
//! A block that both fronts have left is *retired*. It *lingers* while a pop in it is unfinished or
//! a thread is visiting it. Then it is a *spare*, or is freed at once. So a stalled thread holds
//! back only the blocks that it has in hand.
//!
//! A queue keeps a few spares, and one more for each block of its backlog. So the memory of a
//! backlog that rises and falls is reused, and a drained queue is small with no further call.
//!
//! Where blocks have marks, consumers poll those before they have a claim. To spare them a visit
//! for that, the first block and the first few full ones are *residents*, which are never freed
//! before the queue is. They are that queue's few spares, and light traffic uses no others.

use crate::block::{Block, BlockPtr};
use crate::position::Position;
use crate::stack::Stack;
use crate::visits::{Visit, Visits};
use ringway_primitives::internal::sync::{Acquire, AtomicPtr, Relaxed, Release, const_fn};
use std::ops::Deref;
use std::ptr;
// The counts order nothing, so the models need not explore them.
use std::sync::atomic::{AtomicIsize, AtomicUsize};

/// What a drained queue may keep: its spares, the block that it stands in, and its first block if
/// one item makes that large.
const KEPT_BYTES: usize = 47 << 10;

/// The blocks of one queue, which have marks or not.
#[repr(C)]
pub(crate) struct Pool<T, const MARKED: bool> {
    /// Every look reads it.
    lingering: Stack<T>,
    pub(crate) visits: Visits,
    /// Each resident's own place, while it is not in use. Place 0 is for the first block, which is
    /// not used again.
    shelf: [AtomicPtr<Block<T>>; 4],
    /// How many places have been given to full residents.
    residents: AtomicUsize,
    /// The spares that are not residents.
    spares: Stack<T>,
    /// How many more of those are allowed. Whoever lowers it then frees what is too much.
    allowance: AtomicIsize,
}

/// Keeps a block in its present use.
pub(crate) struct BlockVisit<'a, T>(Visit<'a, Block<T>>);

impl<T> BlockVisit<'_, T> {
    pub(crate) fn block(&self) -> BlockPtr<T> {
        BlockPtr::new(self.0.target.as_ptr()).expect("a visit has a target")
    }
}

impl<T> Deref for BlockVisit<'_, T> {
    type Target = Block<T>;

    fn deref(&self) -> &Block<T> {
        // SAFETY: the block was not retired when the visit began, and lingers until it ends.
        let block = unsafe { self.block().get() };
        #[cfg(ringway_loom)]
        block.tenancy.with(|_| ());
        block
    }
}

impl<T, const MARKED: bool> Pool<T, MARKED> {
    /// How many spares a drained queue keeps.
    const FEW: usize = match KEPT_BYTES.saturating_sub(size_of::<T>()) / Block::<T>::BYTES {
        _ if cfg!(ringway_loom) => 1,
        ..=2 => 1,
        3 => 2,
        _ => 3,
    };

    const_fn! {
        #[inline]
        pub(crate) const fn new() -> Self {
            Self {
                lingering: Stack::new(),
                visits: Visits::new(),
                shelf: [
                    AtomicPtr::new(ptr::null_mut()),
                    AtomicPtr::new(ptr::null_mut()),
                    AtomicPtr::new(ptr::null_mut()),
                    AtomicPtr::new(ptr::null_mut()),
                ],
                residents: AtomicUsize::new(0),
                spares: Stack::new(),
                allowance: AtomicIsize::new(if MARKED { 0 } else { Self::FEW as isize }),
            }
        }
    }

    /// Visits the block of a front of this pool's queue, unless it has none.
    pub(crate) fn visit(&self, front: &AtomicPtr<Block<T>>) -> Option<BlockVisit<'_, T>> {
        self.visits.begin(front).map(BlockVisit)
    }

    /// A chain's first block, which the caller owns. If it is never shown, the caller frees it.
    #[inline]
    pub(crate) fn first_block(first: Position) -> BlockPtr<T> {
        Block::allocate(first, Block::<T>::SMALL, MARKED, MARKED.then_some(0))
    }

    /// An empty block to follow `last`, which the caller owns. It counts as backlog until a head
    /// enters it or it is put back.
    pub(crate) fn block_after(&self, last: &Block<T>) -> BlockPtr<T> {
        let (first, capacity) = (last.end(), last.next_capacity());
        self.allow(1);
        let block = if capacity < Block::<T>::FULL {
            Block::allocate(first, capacity, MARKED, None)
        } else if let Some(spare) = self.take_resident().or_else(|| self.take_spare()) {
            // SAFETY: a spare belongs to whoever takes it.
            unsafe { spare.get() }.reuse(first);
            spare
        } else {
            Block::allocate(first, capacity, MARKED, self.vacant_place())
        };
        // SAFETY: the block is ours, and empty. A fresh allocation may have been a block too.
        unsafe { block.get().slots.reclaim(0, capacity) };
        block
    }

    /// Takes back a block from `block_after` that was not needed.
    ///
    /// # Safety
    ///
    /// The caller gives it up, and has shown it to no other thread.
    pub(crate) unsafe fn put_back(&self, block: BlockPtr<T>) {
        self.shorten_backlog();
        // SAFETY: the caller's promise is passed on.
        unsafe { self.keep_or_free(block, |_| ()) };
    }

    /// Notes that a head has entered a block from `block_after`.
    pub(crate) fn shorten_backlog(&self) {
        self.allow(-1);
        self.trim();
    }

    fn allow(&self, spares: isize) {
        // ORDERING: it orders nothing.
        self.allowance.fetch_add(spares, Relaxed);
    }

    fn allowance(&self) -> isize {
        // ORDERING: it orders nothing.
        self.allowance.load(Relaxed)
    }

    fn trim(&self) {
        while self.allowance() < 0 {
            let Some(spare) = self.take_spare() else { break };
            // SAFETY: it belongs to whoever takes it, and is not a resident.
            unsafe { spare.free() };
        }
    }

    fn take_spare(&self) -> Option<BlockPtr<T>> {
        self.spares.pop().inspect(|_| self.allow(1))
    }

    fn take_resident(&self) -> Option<BlockPtr<T>> {
        let places = if MARKED { &self.shelf[1..=Self::FEW] } else { &[] };
        // ORDERING: pairs with the Release in `keep_or_free`. The first load only saves a write.
        let mut stocked = places.iter().filter(|place| !place.load(Relaxed).is_null());
        stocked.find_map(|place| BlockPtr::new(place.swap(ptr::null_mut(), Acquire)))
    }

    /// A place for a new resident, while there is one.
    fn vacant_place(&self) -> Option<u8> {
        // ORDERING: the count only keeps the places apart.
        if !MARKED || self.residents.load(Relaxed) >= Self::FEW {
            return None;
        }
        let place = self.residents.fetch_add(1, Relaxed) + 1;
        (place <= Self::FEW).then_some(place as u8)
    }

    /// Takes over a block in which pops may still be emptying the first `used` slots.
    ///
    /// # Safety
    ///
    /// The caller has seen every front leave the block, which is from this pool, and retires it
    /// once. If it has marks, every slot has been filled.
    pub(crate) unsafe fn retire(&self, block: BlockPtr<T>, used: usize) {
        // SAFETY: the caller's promise makes it the block's owner.
        unsafe {
            block.get().await_receipts(used);
            self.settle(block);
        }
    }

    /// Lets go of the lingering blocks that no thread needs any more.
    #[inline]
    pub(crate) fn sweep(&self) {
        #[cold]
        fn sweep<T, const MARKED: bool>(pool: &Pool<T, MARKED>) {
            // SAFETY: they are retired, and now ours.
            pool.lingering.take_all().for_each(|block| unsafe { pool.settle(block) });
        }

        if !self.is_swept() {
            sweep(self);
        }
    }

    #[inline]
    pub(crate) fn is_swept(&self) -> bool {
        self.lingering.is_empty()
    }

    /// # Safety
    ///
    /// The caller gives up this retired block.
    unsafe fn settle(&self, block: BlockPtr<T>) {
        // SAFETY: the caller owns it. Once no claim and no visit is left, no new one can begin.
        unsafe {
            if block.get().is_spent() && !self.visits.include(block.raw()) {
                self.keep_or_free(block, |block| block.refurbish());
            } else {
                self.lingering.push(block);
            }
        }
    }

    /// # Safety
    ///
    /// The caller gives up the block, which is from this pool, and which no other thread can reach
    /// but as a resident. It is as good as new once `prepare` has had it.
    unsafe fn keep_or_free(&self, block: BlockPtr<T>, prepare: impl FnOnce(&Block<T>)) {
        // SAFETY: the caller owns it, and the reference is not used once it has been given up.
        let header = unsafe { block.get() };
        if block.is_resident() {
            prepare(header);
            // ORDERING: pairs with the Acquire in `take_resident`.
            self.shelf[usize::from(header.place)].store(block.raw(), Release);
        } else if header.capacity() == Block::<T>::FULL && self.allowance() > 0 {
            prepare(header);
            // SAFETY: the caller's promise is passed on.
            unsafe { self.spares.push(block) };
            self.allow(-1);
            self.trim();
        } else {
            // SAFETY: likewise.
            unsafe { block.free() };
        }
    }
}

impl<T, const MARKED: bool> Drop for Pool<T, MARKED> {
    #[inline]
    fn drop(&mut self) {
        // ORDERING: no other thread has the pool.
        for block in self.shelf.iter().filter_map(|place| BlockPtr::new(place.load(Relaxed))) {
            // SAFETY: the shelf owns its blocks, and every call on the queue has returned.
            unsafe { block.free() };
        }
    }
}
