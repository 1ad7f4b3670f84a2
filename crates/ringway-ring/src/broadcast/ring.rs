//! What the ends share, and the producers' side of the protocol.
//!
//! A producer claims positions at the tail, fills their slots, and adds them to [`Published`].
//! It may claim a slot once every consumer in the [`Roster`] has passed the item of the lap before,
//! and that item has been published. The second does not follow from the first: there may be no
//! consumer, or only ones that subscribed after that push began.

use super::published::Published;
use super::roster::Roster;
use crate::Options;
use core::{mem, slice};
use ringway_primitives::internal::sync::{AtomicUsize, Gap, Relaxed};
use ringway_primitives::internal::{
    AtomicPosition, Buffer, Cursor, Geometry, Pace, Pause, Position, Sharing, Slot, Slots, Source,
    drop_all, is_paced,
};

#[repr(C)]
pub(super) struct Ring<T> {
    pub(super) geometry: Geometry,
    pub(super) slots: Slots<Buffer<Slot<T>>>,
    /// Written by producers as they are cloned and dropped.
    pub(super) producers: AtomicUsize,
    paced: bool,
    /// If not, it never drops an item, and its channel does.
    owns_items: bool,
    pub(super) published: Published,
    /// Producers write what follows, and consumers seldom touch it.
    _gap: Gap,
    pub(super) tail: Cursor,
    pub(super) roster: Roster,
    /// A push at this position or later finds an old item in its slot. It starts a lap ahead of the
    /// tail, and is then dragged along behind, so that the laps never wrap past it.
    ///
    /// ORDERING: an old value gives the same answers.
    reuse: AtomicPosition,
}

// SAFETY: any thread may drop an item, and several may read it at once.
unsafe impl<T: Send + Sync> Sync for Ring<T> {}

/// Consecutive slots that one producer has claimed and must publish.
#[derive(Clone, Copy)]
pub(super) struct Claim {
    pub(super) first: Position,
    pub(super) count: usize,
    /// How many slots from `first` on were known to be free.
    pub(super) free: usize,
    pub(super) sharing: Sharing,
}

impl<T> Ring<T> {
    /// A ring with one producer and no consumer.
    pub(super) fn allocate(capacity: usize, options: Options, owns_items: bool) -> Option<Self> {
        let geometry = Geometry::new(capacity)?;
        Some(Self {
            slots: Slots::new(Buffer::slots(capacity, options)?),
            published: Published::allocate(geometry, options)?,
            geometry,
            producers: AtomicUsize::new(1),
            paced: is_paced(options),
            owns_items,
            _gap: Gap::NEW,
            tail: Cursor::new(geometry.start()),
            roster: Roster::new(),
            reuse: AtomicPosition::new(geometry.lap_later(geometry.start())),
        })
    }

    #[inline]
    fn drops_items(&self) -> bool {
        mem::needs_drop::<T>() && self.owns_items
    }

    /// The next position to be claimed.
    #[inline]
    pub(super) fn tail(&self) -> Position {
        self.geometry.restarted(self.tail.position())
    }

    /// Counts the slots that are ready for an end, at its `pace` if the ring is paced.
    #[inline(always)]
    pub(super) fn look(&self, pace: &Pace, pause: &Pause, count: impl Fn() -> usize) -> usize {
        let ready = count();
        match self.paced && pace.earn(ready) {
            true => pace.wait_once(pause, self.geometry.capacity(), ready, count),
            false => ready,
        }
    }

    /// Publishes as much of `source` as fits, and drops each item that it displaces.
    /// It stops after a lap, or consumers that keep up could keep it going. With none, all fits.
    ///
    /// # Safety
    ///
    /// As for [`claim`](Self::claim).
    #[inline]
    pub(super) unsafe fn push_from(&self, sharing: Sharing, mut source: impl Source<T>) -> usize {
        let (mut pushed, pause) = (0, &Pause::default());
        let capacity = self.geometry.capacity();
        while source.remaining() > 0 && (pushed < capacity || self.roster.is_empty()) {
            let most = source.remaining().min(if pushed < capacity {
                capacity - pushed
            } else {
                capacity
            });
            // No user code may run within a claim, and an old item has nowhere to wait it out.
            let wanted = if self.drops_items() { 1 } else { most };
            // SAFETY: the caller's promise is passed on.
            let Some(claim) = (unsafe { self.claim(sharing, wanted, pause) }) else { break };
            let Claim { first, count, .. } = claim;
            // SAFETY: the claim is fresh, and the source has an item for each of its slots.
            let old = unsafe { self.fill(first, count, |run| source.move_to(run, count)) };
            // SAFETY: its slots have been filled.
            unsafe { self.publish(claim) };
            pushed += count;
            drop(old);
        }
        pushed
    }

    /// Claims from 1 to `wanted` slots, unless none is free.
    ///
    /// # Safety
    ///
    /// If `sharing` is exclusive, every other push happens before this one or after it.
    #[inline]
    pub(super) unsafe fn claim(
        &self,
        sharing: Sharing,
        wanted: usize,
        pause: &Pause,
    ) -> Option<Claim> {
        let refresh = |tail| self.refresh(tail, pause);
        let claim = self.tail.claim(self.geometry, sharing, refresh, |first, free| {
            let count = wanted.min(free);
            (self.geometry.advance(first, count), Claim { first, count, free, sharing })
        });
        if mem::needs_drop::<T>() && !self.owns_items {
            // A claim acquires nothing, and may have spanned a stop and a restart. This load does, so
            // that whoever reads the item sees what the channel did in between.
            self.tail.position();
        }
        claim
    }

    /// Counts the free slots from `tail` on. `None` if the tail has moved, which spoils the count.
    #[inline(never)]
    fn refresh(&self, tail: Position, pause: &Pause) -> Option<usize> {
        let (geometry, Self { tail: cursor, roster, reuse, .. }) = (self.geometry, self);
        if geometry.is_stopped(tail) {
            return Some(0);
        }
        let published = self.published.position();
        if self.drops_items() {
            let old = reuse.load(Relaxed);
            if geometry.lap_later(old).precedes(published) {
                _ = reuse.compare_exchange(old, published, Relaxed, Relaxed);
            }
        }
        let taken = || roster.lag(geometry, tail).max(geometry.distance(published, tail));
        let free = self.look(&cursor.pace, pause, || geometry.capacity().saturating_sub(taken()));
        (cursor.position() == tail).then_some(free.min(geometry.to_edge(tail)))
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
        first: Position,
        count: usize,
        write: impl FnOnce(*mut T),
    ) -> Option<T> {
        // SAFETY: a claim ends within its lap, and makes this thread the slots' only user.
        let run = unsafe { self.slots.run(self.geometry.index(first), count) };
        let reused = self.drops_items() && !first.precedes(self.reuse.load(Relaxed));
        // SAFETY: the slot holds an item, which is overwritten next.
        let old = reused.then(|| unsafe { run.read() });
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

    /// Lends `count` items from `first` on.
    ///
    /// # Safety
    ///
    /// They have been published, lie within one lap, and are not overwritten during the loan.
    #[inline]
    pub(super) unsafe fn items(&self, first: Position, count: usize) -> &[T] {
        // SAFETY: a run of filled slots is a slice of items, and the caller vouches for the rest.
        unsafe { slice::from_raw_parts(self.slots.view(self.geometry.index(first), count), count) }
    }
}

impl<T> Drop for Ring<T> {
    fn drop(&mut self) {
        if self.drops_items() {
            let (geometry, tail) = (self.geometry, self.tail());
            let (index, unused) =
                (geometry.index(tail), geometry.distance(tail, self.reuse.load(Relaxed)));
            let mut filled = (index..geometry.capacity()).chain(0..index).skip(unused);
            // SAFETY: the slot holds an item, and no end is left.
            drop_all(|| filled.next().map(|index| unsafe { self.slots.run(index, 1).read() }));
        }
    }
}
