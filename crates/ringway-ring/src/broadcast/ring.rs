//! What the ends share, and the producers' side of the protocol.
//!
//! A producer claims positions at the tail, fills their slots, and adds them to [`Published`].
//! It may claim a slot once every consumer in the [`Roster`] has passed the item of the lap before,
//! and that item's push has finished. The second does not follow from the first: there may be no
//! consumer, or only ones that subscribed after that push began.

use super::published::Published;
use super::roster::Roster;
use crate::Options;
use core::{mem, slice};
use ringway_primitives::internal::sync::{AtomicBool, AtomicUsize, Padded, Relaxed};
use ringway_primitives::internal::{
    Buffer, Cursor, Geometry, Position, Sharing, Slot, Slots, Source, drop_all,
};

pub(super) struct Ring<T> {
    /// Written by producers.
    pub(super) tail: Padded<Cursor>,
    pub(super) published: Published,
    pub(super) roster: Padded<Roster>,
    pub(super) geometry: Geometry,
    pub(super) slots: Slots<Buffer<Slot<T>>>,
    /// Whether each slot holds an item, if items need dropping. A flag goes with its slot's claim.
    filled: Buffer<AtomicBool>,
    /// Written by producers as they are cloned and dropped.
    pub(super) producers: AtomicUsize,
}

// SAFETY: any thread may drop an item, and several may read it at once.
unsafe impl<T: Send + Sync> Sync for Ring<T> {}

/// Consecutive slots that one producer has claimed and must publish.
#[derive(Clone, Copy)]
pub(super) struct Claim {
    first: Position,
    pub(super) index: usize,
    pub(super) count: usize,
    /// How many slots from the first on were known to be free.
    pub(super) free: usize,
    pub(super) sharing: Sharing,
}

impl<T> Ring<T> {
    /// A ring with one producer and no consumer.
    pub(super) fn allocate(capacity: usize, options: Options) -> Option<Self> {
        let geometry = Geometry::new(capacity)?;
        let unfilled = |_| AtomicBool::new(false);
        Some(Self {
            tail: Padded::new(Cursor::new(geometry.start())),
            roster: Padded::new(Roster::new()),
            geometry,
            slots: Slots::new(Buffer::slots(capacity, options)?),
            published: Published::allocate(geometry, options)?,
            filled: match mem::needs_drop::<T>() {
                true => Buffer::from_fn(capacity, options, unfilled)?,
                false => Buffer::from_fn(0, Options::new(), unfilled)?,
            },
            producers: AtomicUsize::new(1),
        })
    }

    /// The next position to be claimed.
    #[inline]
    pub(super) fn tail(&self) -> Position {
        let tail = self.tail.position();
        self.geometry.with_index(tail, self.geometry.index(tail))
    }

    /// Publishes as much of `source` as fits, and gives each item that it displaces to `discard`.
    ///
    /// # Safety
    ///
    /// As for [`claim`](Self::claim).
    #[inline]
    pub(super) unsafe fn push_from(
        &self,
        sharing: Sharing,
        mut source: impl Source<T>,
        mut discard: impl FnMut(T),
    ) -> usize {
        let mut pushed = 0;
        while source.remaining() > 0 {
            // No user code may run within a claim, and an old item has nowhere to wait it out.
            let wanted = if mem::needs_drop::<T>() { 1 } else { source.remaining() };
            // SAFETY: the caller's promise is passed on.
            let Some(claim) = (unsafe { self.claim(sharing, wanted) }) else { break };
            // SAFETY: the claim is fresh, and the source has an item for each of its slots.
            let old = unsafe {
                self.fill(claim.index, claim.count, |run| source.move_to(run, claim.count))
            };
            // SAFETY: its slots have been filled.
            unsafe { self.publish(claim) };
            pushed += claim.count;
            if let Some(old) = old {
                discard(old);
            }
        }
        pushed
    }

    /// Claims from 1 to `wanted` slots, unless none is free.
    ///
    /// # Safety
    ///
    /// If `sharing` is exclusive, every other push happens before this one or after it.
    #[inline]
    pub(super) unsafe fn claim(&self, sharing: Sharing, wanted: usize) -> Option<Claim> {
        let refresh = |tail| self.refresh(tail);
        self.tail.claim(self.geometry, sharing, refresh, |first, free| {
            let (index, count) = (self.geometry.index(first), wanted.min(free));
            (self.geometry.advance(first, count), Claim { first, index, count, free, sharing })
        })
    }

    /// Counts the free slots from `tail` on. `None` if the tail has moved, which spoils the count.
    #[inline(never)]
    fn refresh(&self, tail: Position) -> Option<usize> {
        let (geometry, capacity) = (self.geometry, self.geometry.capacity());
        if geometry.is_stopped(tail) {
            return Some(0);
        }
        let unfinished = geometry.distance(self.published.position(), tail);
        let free = || capacity.saturating_sub(self.roster.lag(geometry, tail).max(unfinished));
        let free = self.tail.pace.look(capacity, free).min(geometry.to_edge(tail));
        (self.tail.position() == tail).then_some(free)
    }

    /// Runs `write` on `count` slots. Returns the item that it displaced, if that needs dropping.
    ///
    /// # Safety
    ///
    /// The caller has claimed the slots and not published them, and `write` fills them all. If
    /// items need dropping, there is only one.
    #[inline]
    pub(super) unsafe fn fill(
        &self,
        index: usize,
        count: usize,
        write: impl FnOnce(*mut T),
    ) -> Option<T> {
        // SAFETY: a claim ends within its lap, and makes this thread the slots' only user.
        let run = unsafe { self.slots.run(index, count) };
        // SAFETY: the slot holds an item, which is overwritten next.
        let old = self.set_filled(index, true).then(|| unsafe { run.read() });
        write(run);
        old
    }

    /// Hands the slots of `claim` to the consumers.
    ///
    /// # Safety
    ///
    /// The caller made the claim on this ring, has filled its slots, and has not yet published it.
    #[inline]
    pub(super) unsafe fn publish(&self, Claim { first, count, sharing, .. }: Claim) {
        match sharing {
            Sharing::Shared => self.published.add(self.geometry, first, count),
            Sharing::Exclusive => self.published.set(self.geometry.advance(first, count)),
        }
    }

    /// Lends `count` items from `position` on.
    ///
    /// # Safety
    ///
    /// They have been published, lie within one lap, and are not overwritten during the loan.
    #[inline]
    pub(super) unsafe fn items(&self, position: Position, count: usize) -> &[T] {
        let first = self.slots.array().as_ptr().cast::<T>();
        // SAFETY: a run of filled slots is a slice of items, and the caller vouches for the rest.
        unsafe { slice::from_raw_parts(first.add(self.geometry.index(position)), count) }
    }

    /// Returns whether the slot held an item that needs dropping. Only its one user may call this.
    #[inline]
    fn set_filled(&self, index: usize, filled: bool) -> bool {
        if !mem::needs_drop::<T>() {
            return false;
        }
        // ORDERING: the flag changes hands with its slot.
        let was_filled = self.filled[index].load(Relaxed);
        if was_filled != filled {
            self.filled[index].store(filled, Relaxed);
        }
        was_filled
    }

    /// Empties the slots, oldest first, as the iterator advances.
    ///
    /// # Safety
    ///
    /// No thread uses a slot meanwhile, and no consumer ever reads one of these items.
    unsafe fn drain(&self) -> impl Iterator<Item = T> {
        let oldest = self.geometry.index(self.tail()).min(self.filled.len());
        (oldest..self.filled.len())
            .chain(0..oldest)
            .filter(|&index| self.set_filled(index, false))
            // SAFETY: the slot held an item, and the caller is its only user.
            .map(|index| unsafe { self.slots.run(index, 1).read() })
    }
}

impl<T> Drop for Ring<T> {
    fn drop(&mut self) {
        // SAFETY: no end is left.
        let mut items = unsafe { self.drain() };
        drop_all(|| items.next());
    }
}
