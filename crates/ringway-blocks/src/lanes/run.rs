//! What a consumer remembers of a lane, so that most single pops need only its position.

use crate::block::BlockPtr;
use crate::chain::Front;
use crate::claim::Claim;
use crate::position::Position;
use ringway_primitives::internal::Sharing;
use ringway_primitives::internal::sync::Word;

/// Slots that have been seen filled. Whoever wins one of their positions knows where it lies.
pub(super) struct Run<T> {
    first: Position,
    len: usize,
    /// Where `first` lies. The block may be gone once the head has passed the run.
    block: Option<BlockPtr<T>>,
    index: usize,
    /// How many slots from `first` on were ready, which may be more than the run's.
    ready: usize,
}

impl<T> Run<T> {
    pub(super) const NONE: Self =
        Self { first: Position::START, len: 0, block: None, index: 0, ready: 0 };

    /// Up to `most` of the ready slots that follow `claim`, but for the last. That may be the
    /// lane's last too, whose pop has more to do.
    #[inline]
    pub(super) fn after(claim: &Claim<T>, most: usize) -> Self {
        let (index, ready) = (claim.index + claim.count, claim.ready - claim.count);
        // A narrow position could come round again while the consumer is not in use.
        let len = if Word::BITS < 64 { 0 } else { ready.saturating_sub(1).min(most) };
        // SAFETY: the claim keeps the block in its present use.
        let first = unsafe { claim.block.get() }.first().plus(index);
        Self { first, len, block: Some(claim.block), index, ready }
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// Claims one slot, if the head is within the run and no other consumer is quicker.
    ///
    /// # Safety
    ///
    /// `head` is the front that made the claim before this run.
    #[inline(always)]
    pub(super) unsafe fn claim(&self, head: &Front<T>, sharing: Sharing) -> Option<Claim<T>> {
        let position = head.position();
        let offset = self.first.offset_within(position, self.len)?;
        head.advance(position, position.plus(1), sharing).then(|| Claim {
            // SAFETY: a run with slots has a block, which this claim now keeps alive.
            block: unsafe { self.block.unwrap_unchecked() },
            index: self.index + offset,
            count: 1,
            ready: self.ready - offset,
        })
    }
}
