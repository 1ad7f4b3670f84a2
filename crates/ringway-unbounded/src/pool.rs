//! Where a queue's blocks come from, and where they go.
//!
//! A block that both fronts have left is *retired*. It *lingers* while a pop in it is unfinished or
//! a thread is visiting it. Then it is a *spare* on the shelf, or is freed at once. So a stalled
//! thread holds back only the blocks that it has in hand, and a drained queue is small already.
//!
//! Where blocks have marks, consumers poll those before they have a claim. To spare them a visit
//! for that, the first block and the first few full ones are *residents*, which are never freed
//! before the queue is. Each has its own place on the shelf, and light traffic uses no others.

use crate::block::{Block, BlockPtr};
use crate::position::Position;
use crate::visits::{Visit, Visits};
use ringway_primitives::internal::sync::{
    Acquire, AtomicPtr, AtomicUsize, Relaxed, Release, const_fn,
};
use std::ops::Deref;
use std::ptr;

/// What a drained queue may keep: its spares, the block that it stands in, and its first block if
/// one item makes that large.
const KEPT_BYTES: usize = 47 << 10;

/// The blocks of one queue, which have marks or not.
#[repr(C)]
pub(crate) struct Pool<T, const MARKED: bool> {
    /// A stack that is only ever taken whole. Every look reads it.
    lingering: AtomicPtr<Block<T>>,
    pub(crate) visits: Visits,
    /// Each place owns a block or is null. Place 0 is for the first block, which is not used again.
    shelf: [AtomicPtr<Block<T>>; 4],
    /// How many places have been given to full residents.
    residents: AtomicUsize,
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
        unsafe { self.block().get() }
    }
}

impl<T, const MARKED: bool> Pool<T, MARKED> {
    /// How many places hold spares.
    const SPARES: usize = match KEPT_BYTES.saturating_sub(size_of::<T>()) / Block::<T>::BYTES {
        _ if cfg!(ringway_loom) => 1,
        ..=2 => 1,
        3 => 2,
        _ => 3,
    };

    const_fn! {
        #[inline]
        pub(crate) const fn new() -> Self {
            Self {
                lingering: AtomicPtr::new(ptr::null_mut()),
                visits: Visits::new(),
                shelf: [
                    AtomicPtr::new(ptr::null_mut()),
                    AtomicPtr::new(ptr::null_mut()),
                    AtomicPtr::new(ptr::null_mut()),
                    AtomicPtr::new(ptr::null_mut()),
                ],
                residents: AtomicUsize::new(0),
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

    /// An empty block to follow `last`, which the caller owns.
    pub(crate) fn block_after(&self, last: &Block<T>) -> BlockPtr<T> {
        let (first, capacity) = (last.end(), last.next_capacity());
        let block = if capacity < Block::<T>::FULL {
            Block::allocate(first, capacity, MARKED, None)
        } else if let Some(spare) = self.take_spare() {
            // SAFETY: a spare belongs to whoever takes it.
            unsafe { spare.get() }.reuse(first);
            spare
        } else {
            Block::allocate(first, capacity, MARKED, self.vacant_place())
        };
        // SAFETY: the block is ours, and empty.
        unsafe { block.get().warm() };
        block
    }

    fn spares(&self) -> &[AtomicPtr<Block<T>>] {
        &self.shelf[1..=Self::SPARES]
    }

    fn take_spare(&self) -> Option<BlockPtr<T>> {
        // ORDERING: pairs with the Releases in `put_back`. The first load only saves a write.
        let mut stocked = self.spares().iter().filter(|place| !place.load(Relaxed).is_null());
        stocked.find_map(|place| BlockPtr::new(place.swap(ptr::null_mut(), Acquire)))
    }

    /// A place for a new resident, while there is one.
    fn vacant_place(&self) -> Option<u8> {
        // ORDERING: the count only keeps the places apart.
        if !MARKED || self.residents.load(Relaxed) >= Self::SPARES {
            return None;
        }
        let place = self.residents.fetch_add(1, Relaxed) + 1;
        (place <= Self::SPARES).then_some(place as u8)
    }

    /// Shelves or frees a block that is as good as new.
    ///
    /// # Safety
    ///
    /// The caller gives up the block, which is from this pool, and which no other thread can reach
    /// but as a resident.
    pub(crate) unsafe fn put_back(&self, block: BlockPtr<T>) {
        // SAFETY: the caller owns it.
        let (place, capacity) = unsafe { (block.get().place, block.get().capacity()) };
        if block.is_resident() {
            // ORDERING: pairs with the Acquire in `take_spare`.
            return self.shelf[usize::from(place)].store(block.raw(), Release);
        }
        let shelve = |place: &AtomicPtr<Block<T>>| {
            // ORDERING: pairs with the Acquire in `take_spare`. The first load only saves a write.
            place.load(Relaxed).is_null()
                && place.compare_exchange(ptr::null_mut(), block.raw(), Release, Relaxed).is_ok()
        };
        if MARKED || capacity < Block::<T>::FULL || !self.spares().iter().any(shelve) {
            // SAFETY: the caller's promise is passed on.
            unsafe { block.free() };
        }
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
            // ORDERING: pairs with the Release in `settle`.
            let mut next = pool.lingering.swap(ptr::null_mut(), Acquire);
            while let Some(block) = BlockPtr::new(next) {
                // SAFETY: taking the stack made its blocks ours.
                unsafe {
                    next = block.get().lingering.load(Relaxed);
                    pool.settle(block);
                }
            }
        }

        if !self.is_swept() {
            sweep(self);
        }
    }

    #[inline]
    pub(crate) fn is_swept(&self) -> bool {
        // ORDERING: this only decides whether to look properly.
        self.lingering.load(Relaxed).is_null()
    }

    /// # Safety
    ///
    /// The caller gives up this retired block.
    unsafe fn settle(&self, block: BlockPtr<T>) {
        // SAFETY: the caller owns it, and the reference is not used once it has been given up.
        let header = unsafe { block.get() };
        if header.is_spent() && !self.visits.include(block.raw()) {
            // SAFETY: no claim and no visit is left, and no new one can begin.
            unsafe {
                if block.is_resident() || !MARKED {
                    header.refurbish();
                }
                return self.put_back(block);
            }
        }
        let mut top = ptr::null_mut();
        loop {
            // ORDERING: the Release below takes it along.
            header.lingering.store(top, Relaxed);
            // ORDERING: pairs with the Acquire in `sweep`. Every write there is an update, so
            // whoever takes this block sees those below it too.
            match self.lingering.compare_exchange(top, block.raw(), Release, Relaxed) {
                Ok(_) => return,
                Err(now) => top = now,
            }
        }
    }
}

impl<T, const MARKED: bool> Drop for Pool<T, MARKED> {
    #[inline]
    fn drop(&mut self) {
        // ORDERING: no other thread has the pool.
        let mut next = self.lingering.load(Relaxed);
        while let Some(block) = BlockPtr::new(next) {
            // SAFETY: the stack owns its blocks, and every call on the queue has returned.
            unsafe {
                next = block.get().lingering.load(Relaxed);
                block.free();
            }
        }
        for block in self.shelf.iter().filter_map(|place| BlockPtr::new(place.load(Relaxed))) {
            // SAFETY: so does the shelf.
            unsafe { block.free() };
        }
    }
}
