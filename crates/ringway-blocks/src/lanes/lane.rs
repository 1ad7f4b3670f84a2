//! One lane: a chain with one producer at a time, whose tail tells which slots are filled.

use super::entry::{Entry, State};
use crate::block::{Block, BlockPtr, Sight};
use crate::chain::{Front, Head};
use crate::claim::{Claim, Want};
use crate::position::{AtomicPosition, Position};
use ringway_primitives::internal::sync::{Acquire, AtomicPtr, Line, Relaxed, Release};
use ringway_primitives::internal::{Pause, Sharing};
use std::ptr;

pub(super) type Pool<T> = crate::pool::Pool<T, false>;

/// Three cache lines. The quiet one lies between the busy ones, since some processors fetch lines
/// in pairs.
#[repr(C)]
pub(super) struct Lane<T> {
    /// Written by whoever holds the lane.
    pub(super) writer: Line<Writer<T>>,
    /// Written as producers come and go.
    pub(super) entry: Line<Entry<Self>>,
    /// Written by consumers.
    reader: Line<Reader<T>>,
}

#[cfg(not(any(ringway_loom, ringway_ablate = "unpadded")))]
static_assertions::const_assert!(size_of::<Lane<u8>>() <= 192 || align_of::<Lane<u8>>() > 64);

pub(super) struct Writer<T> {
    /// The end of the filled slots. It goes on from one producer to the next.
    pub(super) tail: AtomicPosition,
    /// The block of the tail, as the last producer left it. Null if the lane has none.
    pub(super) block: AtomicPtr<Block<T>>,
}

struct Reader<T> {
    head: Head<T>,
    /// The end of the head's block, or its start until a consumer has looked inside. It spares
    /// all other looks a visit.
    edge: AtomicPosition,
}

impl<T> Lane<T> {
    /// A vacant lane.
    pub(super) fn new() -> Self {
        Self {
            writer: Line::new(Writer {
                tail: AtomicPosition::new(Position::START),
                block: AtomicPtr::new(ptr::null_mut()),
            }),
            entry: Line::new(Entry::new()),
            reader: Line::new(Reader {
                head: Head::new(),
                edge: AtomicPosition::new(Position::START),
            }),
        }
    }

    #[inline]
    pub(super) fn head(&self) -> &Front<T> {
        &self.reader.head.front
    }

    #[inline]
    fn tail(&self) -> Position {
        // ORDERING: pairs with the Release in `Producer::publish`, so items and links show.
        self.writer.tail.load(Acquire)
    }

    /// 0 only if the lane was empty at some moment of the call.
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.head().position().until(self.tail())
    }

    /// Gives a lane that has no block its first. For the lane's holder only.
    pub(super) fn begin(&self, block: BlockPtr<T>) {
        // ORDERING: pairs with the Acquire in a visit. Other readers come by way of the tail.
        self.head().block.store(block.raw(), Release);
    }

    /// Like [`claim`](Self::claim), among the items that consumers know of already.
    #[inline(always)]
    pub(super) fn claim_known(&self, sharing: Sharing, want: impl Want) -> Option<Claim<T>> {
        self.head().claim(sharing, |_| Some(0), want)
    }

    /// Claims as many items as it `want`s, unless the lane is empty.
    #[inline]
    pub(super) fn claim(
        &self,
        pool: &Pool<T>,
        sharing: Sharing,
        pause: &Pause,
        want: impl Want,
    ) -> Option<Claim<T>> {
        let head = &self.reader.head;
        head.front.claim(sharing, |at| head.paced(pause, || self.look(at, pool, sharing)), want)
    }

    #[inline]
    fn look(&self, head: Position, pool: &Pool<T>, sharing: Sharing) -> Option<Sight> {
        let queued = head.until(self.tail());
        if queued == 0 {
            return Some(Sight::NOTHING);
        }
        // ORDERING: pairs with the Release in `move_edge`, so the head's block shows. After the
        // tail, so that it is never the edge of a block that was given up before those items came.
        match head.checked_until(self.reader.edge.load(Acquire)) {
            Some(room @ 1..) => Some(Sight { ready: queued.min(room), room }),
            _ => {
                self.move_edge(head, pool, sharing);
                None
            }
        }
    }

    /// Takes one step from the edge at `head`, beyond which the caller has seen the tail: first
    /// into the next block, and then to that block's end.
    #[cold]
    fn move_edge(&self, head: Position, pool: &Pool<T>, sharing: Sharing) {
        let Some(block) = pool.visit(&self.head().block) else { return };
        if block.end() == head {
            // SAFETY: the tail is beyond `head`, and a lone consumer comes after those that left.
            unsafe { self.reader.head.leave(block, pool, sharing) };
        } else if block.first() == head {
            // ORDERING: pairs with the Acquire in `look`. A loser's work is done.
            // LOOM: the visit's fence releases as much.
            self.reader.edge.advance(head, block.end(), Release);
        }
    }

    /// Takes hold of the lane if it is parked and empty, and retires its block to `pool`, which is
    /// its queue's. Returns whether the caller now holds it.
    pub(super) fn hold_if_idle(&self, pool: &Pool<T>) -> bool {
        if self.len() > 0 || !self.entry.hold(State::Parked) {
            return false;
        }
        // A producer may have come and gone since the first count.
        if self.len() > 0 {
            self.entry.let_go(State::Parked);
            return false;
        }
        // ORDERING: whatever hands the lane to its next holder takes these stores along, and
        // consumers need none of them until that holder has moved the tail.
        let Some(block) = BlockPtr::new(self.writer.block.load(Relaxed)) else { return true };
        let tail = self.writer.tail.load(Relaxed);
        self.writer.block.store(ptr::null_mut(), Relaxed);
        self.reader.edge.store(tail, Relaxed);
        // ORDERING: pairs with the Acquire in a visit, which then sees that the head has moved on.
        // LOOM: without it a consumer only tries again until it sees that.
        self.head().block.store(ptr::null_mut(), Release);
        // SAFETY: a block is linked only for an item, so the head of an empty lane has been in the
        // tail's block. Both have now left it.
        unsafe { pool.retire(block, block.get().first().until(tail)) };
        true
    }
}
