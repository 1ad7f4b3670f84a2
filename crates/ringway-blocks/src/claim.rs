//! What a thread does with the slots that it has won.

use crate::block::BlockPtr;
use ringway_primitives::internal::sync::Release;
use ringway_primitives::internal::{Intent, Pause, Sink};

/// Consecutive slots that one thread has claimed. Their block is neither reused nor freed until
/// they have been both filled and emptied.
///
/// It may be freed the moment after, so no reference to it outlives the last store.
pub(crate) struct Claim<T> {
    pub(crate) block: BlockPtr<T>,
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
            let block = self.block.get();
            let (marks, stamp) = block.marks_of(self.index, self.count);
            let run = block.slots.run(self.index, self.count);
            transfer(run);
            for mark in marks {
                mark.set(stamp);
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
            let block = self.block.get();
            let receipts = block.receipts().get_unchecked(self.index..self.index + self.count);
            let run = block.slots.run(self.index, self.count);
            let result = transfer(run);
            Intent::Read.prefetch_ahead(run, self.count, self.ready);
            for run in receipts.chunks(u8::MAX.into()) {
                // ORDERING: pairs with the Acquire in `Block::is_spent`, so the read comes before
                // the block's reuse.
                run[0].store(run.len() as u8, Release);
            }
            result
        }
    }

    /// Starts to fetch what this claim and the next ones will need. Returns where the slot after it
    /// lies, for a later prefetch.
    #[inline]
    pub(crate) fn anticipate(&self) -> *const () {
        // SAFETY: the claim keeps the block alive.
        let block = unsafe { self.block.get() };
        if self.ready > 1 {
            block.anticipate(self.index, self.ready);
        }
        block.slot(self.index + self.count).cast()
    }

    /// Takes the item of a claim on one slot.
    ///
    /// # Safety
    ///
    /// This is a consumer's claim on one slot.
    #[inline]
    pub(crate) unsafe fn take(self) -> T {
        // SAFETY: this empties the claim's only slot.
        unsafe { Self { count: 1, ..self }.empty(|slot| slot.read()) }
    }
}

/// Chooses how many slots to claim, given a way to ask how many are ready. That is 0 if the claim is
/// sure to fail, and otherwise the choice is from 1 to that many.
pub(crate) trait Want: FnMut(&dyn Fn() -> usize) -> usize {}

impl<F: FnMut(&dyn Fn() -> usize) -> usize> Want for F {}

/// A queue, as its batch pops see it.
///
/// # Safety
///
/// `claim` returns consumer's claims, on as many slots as `want` last asked for.
pub(crate) unsafe trait Drain<T> {
    /// Claims as many filled slots as it `want`s, unless none is ready.
    fn claim(&mut self, pause: &Pause, want: impl Want) -> Option<Claim<T>>;

    /// How many items are queued. It may stop counting at `enough`.
    fn queued(&self, enough: usize) -> usize;

    /// Moves items into `sink`, and returns how many. It goes on only for those that were queued
    /// after its first claim, so a running producer cannot keep it going.
    #[inline]
    fn drain_into(&mut self, mut sink: impl Sink<T>) -> usize {
        let pause = &Pause::default();
        let (mut taken, mut goal) = (0, sink.wanted().min(1));
        while taken < goal {
            let Some(claim) = self.claim(pause, |ready| sink.make_room(ready())) else { break };
            let count = claim.count;
            // SAFETY: the sink has made room for the item in each of the claim's slots.
            unsafe { claim.empty(|run| sink.move_from(run, count)) };
            if taken == 0 && sink.wanted() > 0 {
                goal = count + sink.wanted().min(self.queued(sink.wanted()));
            }
            taken += count;
        }
        taken
    }
}

/// One thread counts some of a block's receipts, and leaves the rest to another. The whole queue
/// cannot show this: in loom, the fence that follows the count also acquires what the first read.
#[cfg(ringway_loom)]
#[test]
fn a_count_of_receipts_that_changes_hands_keeps_its_order() {
    use crate::{block::Block, stack::Place};

    ringway_modelkit::Search::preemptions(2).check(|| {
        let (block, lingering) = (Block::<()>::allocate(2, false, None), Place::empty());
        // SAFETY: each slot is claimed once, and a `()` needs no filling.
        let pop = |index| unsafe { Claim { block, index, count: 1, ready: 1 }.take() };
        // SAFETY: the block is freed only at the end.
        let header = unsafe { block.get() };
        header.await_receipts(2);
        let settle = || match header.is_spent() {
            // SAFETY: both pops have finished, and this thread has the block.
            true => unsafe { header.refurbish() },
            false => assert!(lingering.put(block.0)),
        };
        ringway_modelkit::race3(
            || pop(0),
            settle,
            || {
                pop(1);
                lingering.take().map(|_| settle())
            },
        );
        // SAFETY: every thread is done with it.
        unsafe { block.free() };
    });
}
