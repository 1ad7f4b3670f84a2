//! The pushing end, which has a lane to itself.

use super::lane::Lane;
use super::registry::Registry;
use crate::block::BlockPtr;
use crate::position::Position;
use ringway_primitives::internal::sync::{Acquire, Relaxed, Release};
use ringway_primitives::internal::{Counted, Source, debug, push_batches};
use std::ptr::{self, NonNull};

/// A pushing end. Each clone gets a lane of its own.
pub struct Producer<T> {
    registry: Counted<Registry<T>>,
    lane: NonNull<Lane<T>>,
    /// The lane's last block. Consumers do not leave it before the tail has.
    block: Option<BlockPtr<T>>,
    /// A copy of the lane's tail.
    tail: Position,
    /// The end of `block`, or `tail` if there is none.
    end: Position,
}

// SAFETY: the pointers lead into the registry, which is `Send` and `Sync` if `T` is `Send`.
unsafe impl<T: Send> Send for Producer<T> {}
// SAFETY: a shared producer only reads atomics, or makes another producer.
unsafe impl<T: Send> Sync for Producer<T> {}

impl<T> Producer<T> {
    pub(super) fn new(registry: Counted<Registry<T>>) -> Self {
        // ORDERING: a clone borrows its original, so the count never rises again from 0.
        let others = registry.producers.fetch_add(1, Relaxed);
        let lane = registry.roster.enrol(others);
        let (writer, lane) = (&lane.writer, lane.into());
        // ORDERING: `enrol` has ordered these after the lane's last holder.
        let (tail, block) = (writer.tail.load(Relaxed), BlockPtr::new(writer.block.load(Relaxed)));
        // SAFETY: the lane's last block lives as long as the lane is held.
        let end = block.map_or(tail, |block| unsafe { block.get() }.end());
        Self { registry, lane, block, tail, end }
    }

    /// Adds `value` to this producer's lane.
    #[inline]
    pub fn push(&mut self, value: T) {
        // SAFETY: this fills the one slot.
        unsafe { self.publish(1, |slot, _| slot.write(value)) };
    }

    push_batches!(unbounded &mut, "let (mut tx, mut rx) = ringway::lanes::unbounded();", "tx", "rx");

    #[inline]
    fn push_from(&mut self, mut source: impl Source<T>) -> usize {
        let offered = source.remaining();
        while source.remaining() > 0 {
            // SAFETY: the source has an item for each slot.
            unsafe { self.publish(source.remaining(), |run, count| source.move_to(run, count)) };
        }
        offered
    }

    /// Has `fill` write from 1 to `most` slots, and shows them to the consumers.
    ///
    /// # Safety
    ///
    /// `most` is not 0, and `fill` fills as many slots as it is told to.
    #[inline]
    unsafe fn publish(&mut self, most: usize, fill: impl FnOnce(*mut T, usize)) {
        if self.tail == self.end {
            self.link_block();
        }
        let (tail, room) = (self.tail, self.tail.until(self.end));
        let count = if most == 1 { 1 } else { most.min(room) };
        // SAFETY: there is room, so there is a block. It is alive, and its slots beyond the tail
        // are this producer's.
        let run = unsafe {
            let block = self.block.unwrap_unchecked().get();
            block.slots.run(block.capacity() - room, count)
        };
        fill(run, count);
        self.tail = tail.plus(count);
        // ORDERING: pairs with the Acquire in `Lane::tail`.
        self.lane().writer.tail.store(self.tail, Release);
    }

    #[cold]
    fn link_block(&mut self) {
        // SAFETY: consumers follow the link only after they have seen a tail beyond it, so the
        // last block is still alive.
        let fresh = match self.block.map(|last| unsafe { last.get() }) {
            Some(last) => {
                let fresh = self.registry.pool.block_after(last);
                // ORDERING: the tail takes it along.
                last.next.store(fresh.raw(), Relaxed);
                fresh
            }
            None => {
                let fresh = self.registry.pool.first_block(self.tail);
                self.lane().begin(fresh);
                fresh
            }
        };
        // SAFETY: the fresh block is now the last.
        (self.block, self.end) = (Some(fresh), unsafe { fresh.get() }.end());
    }

    #[inline]
    pub(super) fn lane(&self) -> &Lane<T> {
        // SAFETY: a lane lives as long as the registry.
        unsafe { self.lane.as_ref() }
    }

    /// The number of items in all lanes. Under traffic it is an estimate.
    pub fn len(&self) -> usize {
        self.registry.roster.len()
    }

    /// Whether each lane was empty at some moment of the call.
    pub fn is_empty(&self) -> bool {
        self.registry.is_empty()
    }

    /// Whether every consumer has been dropped. Pushes still succeed.
    #[doc(alias("is_closed", "is_abandoned"))]
    pub fn is_disconnected(&self) -> bool {
        // ORDERING: pairs with the Release in each consumer's drop, so all their pops show.
        self.registry.consumers.load(Acquire) == 0
    }
}

impl<T> Clone for Producer<T> {
    fn clone(&self) -> Self {
        Self::new(self.registry.clone())
    }
}

impl<T> Drop for Producer<T> {
    fn drop(&mut self) {
        let (registry, lane) = (&*self.registry, self.lane());
        // ORDERING: parking takes it along.
        lane.writer.block.store(self.block.map_or(ptr::null_mut(), BlockPtr::raw), Relaxed);
        registry.roster.leave(lane, &registry.pool);
        // ORDERING: pairs with the Acquire in `Consumer::is_disconnected`.
        registry.producers.fetch_sub(1, Release);
    }
}

impl<T> Extend<T> for Producer<T> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, items: I) {
        items.into_iter().for_each(|item| self.push(item));
    }
}

debug!([T] Producer<T>: len);
