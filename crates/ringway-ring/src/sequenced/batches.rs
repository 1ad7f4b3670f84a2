//! Batches: one claim for all the slots that are ready, across the edge if need be.
//!
//! A batch hands its first slot over last. The other side cannot get past that slot until then, so
//! by the time it reads any later stamp of the batch, the whole batch is done. Those stamps can
//! therefore vouch for the slots after them, and a count reads only one stamp in each group.

use super::turn::{GROUP, TURNS, Turn};
use super::{CONSUMER, PRODUCER, Sequenced};
use crate::storage::Storage;
use core::ops::Range;
use ringway_primitives::internal::{Position, Sharing, Sink, Source};

/// One or more slots in a row.
#[derive(Clone, Copy)]
struct Run {
    first: Position,
    count: usize,
}

/// The indices of some turns within one lap, and their number.
type Lap = (Range<usize>, u8);

impl<T, S: Storage> Sequenced<T, S> {
    #[inline(always)]
    pub(crate) fn push_from(&self, mut source: impl Source<T>) -> usize {
        let claim = self.claim_run::<PRODUCER>(Sharing::Shared, source.remaining(), |ready| ready);
        let Some((run, _)) = claim else { return 0 };
        // SAFETY: the run is claimed, and the source has an item for each of its slots.
        unsafe { self.take_run::<PRODUCER>(run, |slot| source.move_to(slot, 1)) };
        run.count
    }

    /// # Safety
    ///
    /// As for [`pop`](Self::pop).
    #[inline(always)]
    pub(crate) unsafe fn pop_into(&self, mut sink: impl Sink<T>, sharing: Sharing) -> usize {
        let wanted = sink.wanted();
        let claim = self.claim_run::<CONSUMER>(sharing, wanted, |ready| sink.make_room(ready));
        let Some((run, end)) = claim else { return 0 };
        // SAFETY: the run is claimed, and the sink has room for the item in each of its slots.
        unsafe { self.take_run::<CONSUMER>(run, |slot| sink.move_from(slot, 1)) };
        self.head.finish(end, sharing);
        run.count
    }

    /// Claims `accept(ready)` slots, where `ready` is how many of those `wanted` are.
    #[inline(always)]
    fn claim_run<const SIDE: u8>(
        &self,
        sharing: Sharing,
        wanted: usize,
        mut accept: impl FnMut(usize) -> usize,
    ) -> Option<(Run, Position)> {
        if wanted == 0 {
            return None;
        }
        self.claim::<SIDE, _>(sharing, |first| {
            let count = accept(self.count_ready::<SIDE>(first, wanted));
            (count > 0)
                .then(|| (Run { first, count }, self.geometry().advance_across(first, count)))
        })
    }

    /// How many slots in a row are ready from `first` on, up to `most` and to the capacity.
    #[inline]
    fn count_ready<const SIDE: u8>(&self, first: Position, most: usize) -> usize {
        let mut ready = 0;
        for (indices, number) in self.laps::<SIDE>(first, most.min(self.capacity())) {
            let mut index = indices.start;
            while index < indices.end {
                // SAFETY: a lap's indices lie within the ring.
                match (Turn { cell: unsafe { self.cells.get(index) }, number }).ready_from_here() {
                    0 => return ready + (index - indices.start),
                    // With a branch for each, the next load need not wait for this one.
                    1 => index += 1,
                    _ => index += GROUP,
                }
            }
            ready += indices.len();
        }
        ready
    }

    /// Takes the turns of a run, and hands the first over last.
    ///
    /// # Safety
    ///
    /// As for [`Turn::take`], for each of them.
    #[inline(always)]
    unsafe fn take_run<const SIDE: u8>(&self, run: Run, mut transfer: impl FnMut(*mut T)) {
        let [before_edge, beyond_edge] =
            self.laps::<SIDE>(self.geometry().advance(run.first, 1), run.count - 1);
        // SAFETY: the caller's promise is passed on.
        unsafe {
            self.turn::<SIDE>(run.first).take(
                #[inline(always)]
                |slot| {
                    transfer(slot);
                    self.take_followers(before_edge, &mut transfer);
                    self.take_followers(beyond_edge, &mut transfer);
                },
            );
        }
    }

    /// # Safety
    ///
    /// As for [`Turn::take_vouching`], for each turn of this part of a run.
    #[inline(always)]
    unsafe fn take_followers(&self, (indices, number): Lap, transfer: &mut impl FnMut(*mut T)) {
        // SAFETY: a lap's indices lie within the ring.
        let mut turns = unsafe { self.cells.run(indices) }.map(|cell| Turn { cell, number });
        // SAFETY: the caller's promise is passed on, and the last turn of each group has enough
        // others after it.
        unsafe {
            for _ in 0..turns.len().saturating_sub(GROUP - 1) / GROUP {
                for _ in 0..GROUP {
                    turns.next().unwrap_unchecked().take_vouching(&mut *transfer);
                }
            }
            for turn in turns {
                turn.take(&mut *transfer);
            }
        }
    }

    /// This side's `count` turns from `first` on, which are at most a lap, split at the edge.
    #[inline(always)]
    fn laps<const SIDE: u8>(&self, first: Position, count: usize) -> [Lap; 2] {
        let (geometry, number) = (self.geometry(), self.turn::<SIDE>(first).number);
        let (index, before_edge) = (geometry.index(first), count.min(geometry.to_edge(first)));
        [(index..index + before_edge, number), (0..count - before_edge, (number + 2) % TURNS)]
    }
}
