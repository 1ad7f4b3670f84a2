//! The pushing end, which has a lane to itself.

use super::registry::{Lane, Registry};
use crate::block::Block;
use ringway_primitives::internal::sync::{Acquire, AtomicBool, Relaxed, Release};
use ringway_primitives::internal::{Counted, Intent, Position, Source, debug, push_batches};
use std::ptr::NonNull;

/// A pushing end. Each clone gets a lane of its own.
pub struct Producer<T> {
    registry: Counted<Registry<T>>,
    lane: NonNull<Lane<T>>,
    /// The block of `tail`. Consumers do not leave it before the tail has.
    block: NonNull<Block<T>>,
    /// A copy of the lane's tail.
    tail: Position,
}

// SAFETY: the pointers lead into the registry, which is `Send` and `Sync` if `T` is `Send`.
unsafe impl<T: Send> Send for Producer<T> {}
// SAFETY: a shared producer only reads atomics, or makes another producer.
unsafe impl<T: Send> Sync for Producer<T> {}

impl<T> Producer<T> {
    pub(super) fn new(registry: Counted<Registry<T>>) -> Self {
        let (lane, block) = registry.enrol();
        // ORDERING: `enrol` has ordered this after the lane's last producer.
        // SAFETY: a lane lives as long as the registry.
        let tail = unsafe { lane.as_ref() }.writer.tail.load(Relaxed);
        Self { registry, lane, block, tail }
    }

    /// Adds `value` to this producer's lane.
    #[inline]
    pub fn push(&mut self, value: T) {
        // SAFETY: this fills the one slot.
        unsafe { self.publish(1, |slot, _| slot.write(value)) };
    }

    push_batches!(&mut, "let (mut tx, mut rx) = ringway_unbounded::lanes::unbounded();", "tx", "rx");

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
        let geometry = Block::<T>::GEOMETRY;
        if geometry.to_edge(self.tail) == 0 {
            self.link_block();
        }
        let (index, room) = (geometry.index(self.tail), geometry.to_edge(self.tail));
        let count = if most == 1 { 1 } else { most.min(room) };
        // SAFETY: the block is alive, and its slots beyond the tail are this producer's.
        let run = unsafe { self.block.as_ref().slots.run(index, count) };
        fill(run, count);
        Intent::Write.prefetch_ahead(run, count, room);
        self.tail = self.tail.plus(count);
        // ORDERING: pairs with the Acquire in `Writer::tail`.
        self.lane().writer.tail.store(self.tail, Release);
    }

    #[cold]
    fn link_block(&mut self) {
        let first = Block::<T>::GEOMETRY.next_lap(self.tail);
        let fresh = Block::obtain(first, 0, &self.registry.recycler);
        // ORDERING: consumers follow the link only after they have seen a tail beyond it.
        // SAFETY: for that reason the old block is still alive.
        unsafe { self.block.as_ref() }.next.store(fresh.as_ptr(), Relaxed);
        (self.block, self.tail) = (fresh, first);
    }

    #[inline]
    fn lane(&self) -> &Lane<T> {
        // SAFETY: a lane lives as long as the registry.
        unsafe { self.lane.as_ref() }
    }

    /// The number of items in all lanes. Under traffic it is an estimate.
    pub fn len(&self) -> usize {
        self.registry.len()
    }

    /// Whether each lane was empty at some moment of the call.
    pub fn is_empty(&self) -> bool {
        self.registry.is_empty()
    }

    /// Whether every consumer has been dropped. Pushes still succeed.
    pub fn is_disconnected(&self) -> bool {
        // ORDERING: pairs with the Release in each consumer's drop, so all their pops show.
        self.registry.consumers.load(Acquire) == 0
    }

    /// For `ringway-channel`: a flag in this producer's lane, which the queue never touches.
    #[doc(hidden)]
    #[inline]
    pub fn sending(&self) -> &AtomicBool {
        &self.lane().writer.sending
    }
}

impl<T> Clone for Producer<T> {
    fn clone(&self) -> Self {
        Self::new(self.registry.clone())
    }
}

impl<T> Drop for Producer<T> {
    fn drop(&mut self) {
        self.registry.resign(self.lane(), self.block);
    }
}

impl<T> Extend<T> for Producer<T> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, items: I) {
        items.into_iter().for_each(|item| self.push(item));
    }
}

debug!([T] Producer<T>: len);
