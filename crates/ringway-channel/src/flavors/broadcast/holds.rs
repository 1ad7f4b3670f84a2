//! Which receiver drops an item: the last one to pass it.
//!
//! Each position has a count of holds. A receiver holds the position at which it stands, and a
//! position that is still held holds the next. So an item is unwanted once its position has no hold.
//! The receiver that has the last hold inherits the one on the next position, and so writes nothing.
//!
//! A count is stored less one. A position that nobody has reached, with only the hold of the one
//! before, is then zero, and so is one that everybody has passed.

use ringway_primitives::Options;
use ringway_primitives::internal::Buffer;
use ringway_primitives::internal::sync::{AcqRel, Acquire, AtomicUsize, Relaxed};
use ringway_ring::broadcast::{Carry, Consumer, Producer};
use std::marker::PhantomData;
use std::{mem, ptr};

/// Every consumer that is given to it is of the one forgetful ring, and has one hold: the first from
/// the start, the others from [`add`](Self::add). No consumer pops but through this.
pub(super) struct Holds<T> {
    /// By the consumers' places, of which a full ring spans more than its capacity. It is empty if
    /// the items need no dropping.
    counts: Buffer<AtomicUsize>,
    item: PhantomData<fn(T) -> T>,
}

impl<T> Holds<T> {
    pub(super) fn new(capacity: usize) -> Option<Self> {
        let len = if mem::needs_drop::<T>() { capacity.checked_mul(2)? } else { 0 };
        // SAFETY: an atomic integer of zeros is 0.
        let counts = unsafe { Buffer::blank(len, Options::new(), || AtomicUsize::new(0)) }?;
        Some(Self { counts, item: PhantomData })
    }

    /// Gives a new consumer its hold. Its position has another, and cannot be passed meanwhile.
    pub(super) fn add(&self, consumer: &Consumer<T>) {
        if mem::needs_drop::<T>() {
            // ORDERING: what keeps the position from being passed orders this before that.
            self.counts[Producer::place_of(consumer)].fetch_add(1, Relaxed);
        }
    }

    #[inline]
    fn is_last_at(&self, place: usize) -> bool {
        // ORDERING: pairs with the AcqRel in `let_go`, so the others' reads of the item come first.
        self.counts[place].load(Acquire) == 0
    }

    /// Gives up a hold on `place` and returns `true`, unless it turns out to be the last.
    #[inline]
    fn let_go(&self, place: usize) -> bool {
        // ORDERING: pairs with itself and with the Acquire in `is_last_at`, as that says.
        let was_last = self.counts[place].fetch_sub(1, AcqRel) == 0;
        if was_last {
            // ORDERING: the ring orders this before the place's next use.
            self.counts[place].store(0, Relaxed);
        }
        !was_last
    }

    /// Moves a hold from `place` to the next, and returns whether it was the last there.
    #[inline]
    fn pass(&self, place: usize) -> bool {
        if self.is_last_at(place) {
            return true;
        }
        let next = &self.counts[if place + 1 < self.counts.len() { place + 1 } else { 0 }];
        // ORDERING: `let_go` releases this to whoever inherits the hold on the next position.
        next.fetch_add(1, Relaxed);
        let is_last = !self.let_go(place);
        if is_last {
            // ORDERING: the hold that it has inherited stays, and is the one that it will release.
            next.fetch_sub(1, Relaxed);
        }
        is_last
    }

    /// Gives up a consumer's hold, and returns the items that were kept only for it. The ring has
    /// settled since the last subscription, and since it stopped if this is the last consumer.
    pub(super) fn leave(&self, mut consumer: Consumer<T>) -> Vec<T> {
        let mut unwanted = Vec::new();
        while mem::needs_drop::<T>() && !self.let_go(Producer::place_of(&consumer)) {
            // Any other consumer is ahead, so there is an item unless this one is at the very end.
            // SAFETY: every other consumer has passed the item, and the ring never drops it.
            let Some(item) = consumer.pop_with(|item| unsafe { ptr::read(item) }) else { break };
            unwanted.push(item);
        }
        unwanted
    }
}

impl<T: Clone> Holds<T> {
    pub(super) fn pop(&self, consumer: &mut Consumer<T>) -> Option<T> {
        if !mem::needs_drop::<T>() {
            return consumer.pop();
        }
        let (place, mut clone, mut original) = (Producer::place_of(consumer), None, None);
        consumer.pop_with(|item| {
            clone = Some(item.clone());
            if self.pass(place) {
                // SAFETY: every other consumer has passed the item, and the ring never drops it.
                original = Some(unsafe { ptr::read(item) });
            }
        });
        // A value that is already being returned would leak if this panicked.
        drop(original);
        clone
    }

    pub(super) fn pop_many(
        &self,
        consumer: &mut Consumer<T>,
        out: &mut Vec<T>,
        limit: usize,
    ) -> usize {
        if !mem::needs_drop::<T>() {
            return consumer.pop_many(out, limit);
        }
        let (before, limit) = (out.len(), limit.min(consumer.len()));
        out.extend(std::iter::from_fn(|| self.pop(consumer)).take(limit));
        out.len() - before
    }
}
