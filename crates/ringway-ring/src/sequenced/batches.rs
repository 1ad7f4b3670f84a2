//! Batches: one claim for all the slots that are ready, across the edge if need be.

use super::turn::{TURNS, Turn};
use super::{CONSUMER, PRODUCER, Sequenced};
use crate::storage::Storage;
use ringway_primitives::internal::{Position, Sharing, Sink, Source};

/// One or more slots in a row.
#[derive(Clone, Copy)]
struct Run {
    first: Position,
    count: usize,
}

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
        for lap in self.turns::<SIDE>(first, most.min(self.capacity())) {
            let len = lap.len();
            let count = lap.take_while(Turn::is_ready).count();
            ready += count;
            if count < len {
                break;
            }
        }
        ready
    }

    /// Takes the turns of a run. The first is handed over last, so the other side finds them all
    /// at once and does not tread on this one's heels.
    ///
    /// # Safety
    ///
    /// As for [`Turn::take`], for each of them.
    #[inline(always)]
    unsafe fn take_run<const SIDE: u8>(&self, run: Run, mut transfer: impl FnMut(*mut T)) {
        let [before_edge, beyond_edge] =
            self.turns::<SIDE>(self.geometry().advance(run.first, 1), run.count - 1);
        // SAFETY: the caller's promise is passed on.
        unsafe {
            self.turn::<SIDE>(run.first).take(
                #[inline(always)]
                |slot| {
                    transfer(slot);
                    for turn in before_edge {
                        turn.take(&mut transfer);
                    }
                    for turn in beyond_edge {
                        turn.take(&mut transfer);
                    }
                },
            );
        }
    }

    /// This side's `count` turns from `first` on, which are at most a lap, split at the edge.
    #[inline(always)]
    fn turns<const SIDE: u8>(
        &self,
        first: Position,
        count: usize,
    ) -> [impl ExactSizeIterator<Item = Turn<'_, T>>; 2] {
        let (geometry, number) = (self.geometry(), self.turn::<SIDE>(first).number);
        let (index, before_edge) = (geometry.index(first), count.min(geometry.to_edge(first)));
        let lap = |indices, number| {
            // SAFETY: both ranges below lie within the ring.
            unsafe { self.cells.run(indices) }.map(move |cell| Turn { cell, number })
        };
        [lap(index..index + before_edge, number), lap(0..count - before_edge, (number + 2) % TURNS)]
    }
}
