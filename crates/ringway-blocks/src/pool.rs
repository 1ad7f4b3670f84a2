//! Where a queue's blocks come from, and where they go.
//!
//! A block that both fronts have left is *retired*. It *lingers* while a pop in it is unfinished or
//! a thread is visiting it, so a stalled thread holds back only the blocks that it has in hand. Then
//! it goes on a small shelf of spares, or is freed if that is full. Where blocks have marks, the
//! first block and the first two full ones are *residents*: each has a place of its own on the
//! shelf, and so is never freed before the queue is. Consumers poll those without a visit.

use crate::block::{Block, BlockPtr};
use crate::hazards::{Seat, Table};
use crate::position::Position;
use crate::stack::{Place, Stack};
use ringway_primitives::internal::Intent;
use ringway_primitives::internal::sync::{Acquire, AtomicPtr, Relaxed, const_fn, repeat};
use std::ops::Deref;
// The counts order nothing, so the models need not explore them.
use std::sync::atomic::AtomicUsize;

/// What a drained queue may keep: its shelf, and the block that it stands in.
const KEPT_BYTES: usize = 47 << 10;
const PLACES: usize = if cfg!(ringway_loom) { 3 } else { 6 };

/// The blocks of one queue, which have marks or not.
#[repr(C)]
pub(crate) struct Pool<T, const MARKED: bool> {
    /// Every look reads it.
    lingering: Stack<Block<T>>,
    /// The residents' places, and then those for any spare.
    shelf: [Place<Block<T>>; PLACES],
    /// How many full blocks have asked to be residents.
    applicants: AtomicUsize,
    /// The size of the spares that are not residents.
    spare_bytes: AtomicUsize,
    visits: Table<2, 1, 0>,
}

/// Keeps a block in its present use.
pub(crate) struct Visit<'a, T> {
    pub(crate) block: BlockPtr<T>,
    _seat: Seat<'a, 1>,
}

impl<T> Deref for Visit<'_, T> {
    type Target = Block<T>;

    fn deref(&self) -> &Block<T> {
        // SAFETY: the block was not retired when the visit began, and lingers until it ends.
        let block = unsafe { self.block.get() };
        #[cfg(ringway_loom)]
        block.tenancy.with(|_| ());
        block
    }
}

impl<T, const MARKED: bool> Pool<T, MARKED> {
    const FULL_BYTES: usize = Block::<T>::bytes(Block::<T>::FULL, MARKED);
    /// What may lie on the shelf beside a first block that is a resident.
    const ROOM: usize = KEPT_BYTES.saturating_sub(
        Self::FULL_BYTES + if MARKED { Block::<T>::bytes(Block::<T>::SMALL, true) } else { 0 },
    );
    /// Large items get fewer, to leave room for one other spare.
    const RESIDENTS: usize = match Self::ROOM / Self::FULL_BYTES {
        _ if !MARKED => 0,
        _ if cfg!(ringway_loom) => 2,
        0 | 1 => 1,
        2 => 2,
        _ => 3,
    };
    const SPARE_BYTES: usize = match Self::ROOM > Self::FULL_BYTES && !cfg!(ringway_loom) {
        true => Self::ROOM - Self::RESIDENTS.saturating_sub(1) * Self::FULL_BYTES,
        false => Self::FULL_BYTES,
    };

    const_fn! {
        #[inline]
        pub(crate) const fn new() -> Self {
            Self {
                lingering: Stack::empty(),
                shelf: repeat![Place::empty(); PLACES],
                applicants: AtomicUsize::new(0),
                spare_bytes: AtomicUsize::new(0),
                visits: Table::empty(),
            }
        }
    }

    /// Visits the block of a front of this pool's queue, unless it has none or has just moved.
    pub(crate) fn visit(&self, front: &AtomicPtr<Block<T>>) -> Option<Visit<'_, T>> {
        // ORDERING: only the address is kept, since it may be freed and allocated again.
        let (seat, address) = (self.visits.sit(), front.load(Relaxed).addr());
        seat.show(0, address);
        // ORDERING: pairs with each Release that stores to a front, so the block's header shows.
        let block = BlockPtr::new(front.load(Acquire))?;
        (block.raw().addr() == address).then_some(Visit { block, _seat: seat })
    }

    /// A chain's first block, which the caller owns. If it is never shown, the caller frees it.
    #[inline]
    pub(crate) fn first_block(&self, first: Position) -> BlockPtr<T> {
        let spare = if MARKED { None } else { self.take_spare(0) };
        let allocate = || Block::allocate(Block::<T>::SMALL, MARKED, MARKED.then_some(0));
        // SAFETY: the block is ours, and empty.
        unsafe { spare.unwrap_or_else(allocate).begin_at(first) }
    }

    /// An empty block to follow `last`, which the caller owns.
    pub(crate) fn block_after(&self, last: &Block<T>) -> BlockPtr<T> {
        Intent::prepare();
        let capacity = last.next_capacity();
        let resident = if MARKED && capacity == Block::<T>::FULL { self.resident() } else { None };
        let spare = resident.or_else(|| self.take_spare(capacity));
        let block = spare.unwrap_or_else(|| Block::allocate(capacity, MARKED, None));
        // SAFETY: the block is ours, and empty. A fresh allocation may have been a block too.
        unsafe {
            block.get().slots.reclaim(0, block.get().capacity());
            block.begin_at(last.end())
        }
    }

    /// A full resident from its place, or a new one while there are places left.
    fn resident(&self) -> Option<BlockPtr<T>> {
        self.shelf[1..Self::RESIDENTS].iter().find_map(Place::take).map(BlockPtr).or_else(|| {
            let next = |count| (count + 1 < Self::RESIDENTS).then_some(count + 1);
            // ORDERING: the count only keeps the places apart.
            let place = self.applicants.fetch_update(Relaxed, Relaxed, next).ok()? + 1;
            Some(Block::allocate(Block::<T>::FULL, true, Some(place as u8)))
        })
    }

    /// A spare with at least this capacity. Smaller ones are freed, to make way for its like.
    fn take_spare(&self, capacity: usize) -> Option<BlockPtr<T>> {
        for block in self.shelf[Self::RESIDENTS..].iter().filter_map(Place::take).map(BlockPtr) {
            // SAFETY: a spare belongs to whoever takes it.
            let found = unsafe { block.get() }.capacity();
            // ORDERING: the count orders nothing.
            self.spare_bytes.fetch_sub(Block::<T>::bytes(found, MARKED), Relaxed);
            if found >= capacity {
                return Some(block);
            }
            // SAFETY: likewise, and it is not a resident.
            unsafe { block.free() };
        }
        None
    }

    /// Keeps a block as a spare, or frees it.
    ///
    /// # Safety
    ///
    /// The caller gives up the block, which is from this pool, and which no other thread can reach
    /// but as a resident. It is as good as new.
    pub(crate) unsafe fn shelve(&self, block: BlockPtr<T>) {
        // SAFETY: the caller owns it, and the reference is not used once it has been given up.
        let header = unsafe { block.get() };
        if block.is_resident() {
            let is_home = self.shelf[usize::from(header.place)].put(block.0);
            return debug_assert!(is_home, "a resident's place is empty while it is away");
        }
        let bytes = Block::<T>::bytes(header.capacity(), MARKED);
        // ORDERING: the count orders nothing.
        let fits = self.spare_bytes.fetch_add(bytes, Relaxed) + bytes <= Self::SPARE_BYTES;
        if !(fits && self.shelf[Self::RESIDENTS..].iter().any(|place| place.put(block.0))) {
            self.spare_bytes.fetch_sub(bytes, Relaxed);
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
            // SAFETY: they are retired, and now ours.
            pool.lingering.take_all().for_each(|block| unsafe { pool.settle(BlockPtr(block)) });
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
            if block.get().is_spent() && self.visits.shown().all(|at| at != block.raw().addr()) {
                block.get().refurbish();
                self.shelve(block);
            } else {
                self.lingering.push(block.0);
            }
        }
    }
}

impl<T, const MARKED: bool> Drop for Pool<T, MARKED> {
    #[inline]
    fn drop(&mut self) {
        for block in self.shelf.iter().filter_map(Place::take).chain(self.lingering.take_all()) {
            // SAFETY: the pool owns these blocks, and every call on the queue has returned.
            unsafe { BlockPtr(block).free() };
        }
    }
}
