//! A block: one lap's worth of slots, as `segmented` and `lanes` chain them.

use crate::recycler::{Chunk, Recycler};
use ringway_primitives::Options;
use ringway_primitives::internal::sync::{Acquire, AtomicPtr, AtomicU8, Release};
use ringway_primitives::internal::{Buffer, Geometry, Intent, Mark, Position, Sink, Slot, Slots};
use std::alloc::{Layout, handle_alloc_error};
use std::ptr::{self, NonNull};

pub(crate) struct Block<T> {
    /// The position of the first slot.
    pub(crate) first: Position,
    /// Written once, by a producer.
    pub(crate) next: AtomicPtr<Self>,
    pub(crate) slots: Slots<Buffer<Slot<T>>>,
    /// Written by producers: `true` once the slot is filled. Empty in a lane, whose tail
    /// tells the same.
    pub(crate) written: Buffer<Mark>,
    /// Written by consumers: how many slots from this one on a finished pop has emptied.
    receipts: Buffer<AtomicU8>,
}

impl<T> Block<T> {
    /// Up to 1024 items in up to 16 KiB, and at least one item.
    pub(crate) const SLOTS: usize = match size_of::<T>() {
        _ if cfg!(ringway_loom) => 2,
        0..=16 => 1024,
        size => (16usize << 10).div_ceil(size),
    };
    pub(crate) const GEOMETRY: Geometry = Geometry::new(Self::SLOTS).unwrap();

    /// An empty block that starts at `first`, which the caller owns.
    pub(crate) fn obtain(
        first: Position,
        marks: usize,
        recycler: &Recycler<Self>,
    ) -> NonNull<Self> {
        if let Some(mut block) = recycler.take() {
            // SAFETY: a spare belongs to whoever takes it.
            let spare = unsafe { block.as_mut() };
            spare.first = first;
            Intent::Write.prefetch_start(spare.slots.array().as_ptr(), Self::SLOTS);
            Intent::Write.prefetch_start(spare.written.as_ptr(), marks);
            return block;
        }
        let allocate = || {
            Some(Self {
                first,
                next: AtomicPtr::new(ptr::null_mut()),
                slots: Slots::new(Buffer::slots(Self::SLOTS, Options::new())?),
                written: Buffer::from_fn(marks, Options::new(), |_| Mark::new())?,
                receipts: Buffer::from_fn(Self::SLOTS, Options::new(), |_| AtomicU8::new(0))?,
            })
        };
        let out_of_memory =
            || handle_alloc_error(Layout::array::<T>(Self::SLOTS).unwrap_or(Layout::new::<T>()));
        Box::leak(Box::new(allocate().unwrap_or_else(out_of_memory))).into()
    }

    /// Whether every slot has been emptied, by pops that will not touch the block again.
    pub(crate) fn is_spent(&self) -> bool {
        let mut index = 0;
        while let Some(receipt) = self.receipts.get(index) {
            // ORDERING: pairs with the Release in `Claim::empty`.
            // LOOM: every reuse follows a fence in the collector, and loom lets that acquire the
            // receipt even on another thread, to which the block went as a staged one.
            match receipt.load(Acquire) {
                0 => return false,
                // A branch of its own spares single pops a chain of dependent loads.
                1 => index += 1 + self.singles_from(index + 1),
                count => index += usize::from(count),
            }
        }
        true
    }

    fn singles_from(&self, index: usize) -> usize {
        // ORDERING: pairs with the Release in `Claim::empty`.
        // LOOM: the collector's fence hides it, as in `is_spent`.
        self.receipts[index..].iter().take_while(|receipt| receipt.load(Acquire) == 1).count()
    }
}

impl<T> Chunk for Block<T> {
    const BYTES: usize = Self::SLOTS * (size_of::<T>() + 2);

    unsafe fn refurbish(mut block: NonNull<Self>) {
        // SAFETY: the caller owns the block.
        let block = unsafe { block.as_mut() };
        block.next = AtomicPtr::new(ptr::null_mut());
        block.written.fill_with(Mark::new);
        block.receipts.fill_with(|| AtomicU8::new(0));
    }

    unsafe fn free(block: NonNull<Self>) {
        // SAFETY: `obtain` boxed it, and the caller gives it up.
        drop(unsafe { Box::from_raw(block.as_ptr()) });
    }
}

/// Consecutive slots that one thread has claimed. The block cannot be retired until they
/// have been both filled and emptied, so the claimant needs no pin.
///
/// It may be freed the moment after, so no reference to it outlives the last store.
pub(crate) struct Claim<T> {
    pub(crate) block: *const Block<T>,
    pub(crate) index: usize,
    pub(crate) count: usize,
    /// How many slots from `index` on were known to be ready.
    pub(crate) ready: usize,
}

impl<T> Claim<T> {
    /// Runs `transfer` on the slots, then marks them as written.
    ///
    /// # Safety
    ///
    /// This is a producer's claim in a block with marks, and `transfer` fills every slot.
    #[inline]
    pub(crate) unsafe fn fill(self, transfer: impl FnOnce(*mut T)) {
        // SAFETY: the claim keeps the block alive until the last mark is set, and makes this
        // thread the slots' only user.
        unsafe {
            let block = &*self.block;
            let run = block.slots.run(self.index, self.count);
            transfer(run);
            Intent::Write.prefetch_ahead(run, self.count, self.ready);
            for mark in block.written.get_unchecked(self.index..self.index + self.count) {
                mark.set(true);
            }
        }
    }

    /// Runs `transfer` on the slots, then signs for them.
    ///
    /// # Safety
    ///
    /// This is a consumer's claim, and `transfer` empties every slot.
    #[inline]
    pub(crate) unsafe fn empty<R>(self, transfer: impl FnOnce(*const T) -> R) -> R {
        // SAFETY: the claim keeps the block alive until the last receipt is stored, and makes
        // this thread the slots' only user.
        unsafe {
            let block = &*self.block;
            let run = block.slots.run(self.index, self.count);
            let result = transfer(run);
            Intent::Read.prefetch_ahead(run, self.count, self.ready);
            let receipts = block.receipts.get_unchecked(self.index..self.index + self.count);
            for run in receipts.chunks(u8::MAX.into()) {
                // ORDERING: pairs with the Acquire in `is_spent`, so the read comes before
                // the block's reuse.
                run[0].store(run.len() as u8, Release);
            }
            result
        }
    }

    /// Empties into `sink` the consumer's claims that `claim` makes for it, until it has
    /// [`enough`](crate::enough) or there is none, and returns how many items that was.
    ///
    /// # Safety
    ///
    /// `enough` is at most what the sink wants, and `claim` returns consumer's claims for
    /// which it has made room in the sink.
    #[inline]
    pub(crate) unsafe fn drain_into<K: Sink<T>>(
        mut sink: K,
        enough: usize,
        mut claim: impl FnMut(&mut K) -> Option<Self>,
    ) -> usize {
        let wanted = sink.wanted();
        while wanted - sink.wanted() < enough {
            let Some(claim) = claim(&mut sink) else { break };
            let count = claim.count;
            // SAFETY: the sink has room for the item in each of the claim's slots.
            unsafe { claim.empty(|run| sink.move_from(run, count)) };
        }
        wanted - sink.wanted()
    }
}
