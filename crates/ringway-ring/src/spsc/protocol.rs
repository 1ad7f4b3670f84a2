//! The protocol that both ends follow.
//!
//! The two are mirror images. Each *holds* the slots from its own position up to a bound
//! that its peer sets: the consumer up to the tail, and the producer up to a lap past the
//! head. It uses them as it likes, and releases them by publishing its new position.

use crate::storage::Storage;
use core::{mem, ptr};
use ringway_primitives::internal::sync::{Acquire, AtomicBool, Gap, Relaxed, Release};
use ringway_primitives::internal::{
    AtomicPosition, Geometry, Intent, Pace, Position, Slot, Slots, drop_all,
};

/// The two sides, which are also indices into `Shared::gone`.
pub(super) const PRODUCER: usize = 0;
pub(super) const CONSUMER: usize = 1;

/// The most bytes of slots in a ring that is too small to gain from sending for lines.
const TINY: usize = 128;

#[repr(C)]
pub(super) struct Shared<T, S: Storage> {
    _before: Gap,
    /// Written by the producer. Like the head, it may rest at an edge.
    tail: AtomicPosition,
    _after_tail: Gap,
    shape: S::Shape,
    /// Each written by its own side, as it is made and dropped.
    gone: [AtomicBool; 2],
    unpaced: core::sync::atomic::AtomicBool,
    pub(super) slots: Slots<S::Array<Slot<T>>>,
    _before_head: Gap,
    /// Written by the consumer.
    head: AtomicPosition,
    _after: Gap,
}

// SAFETY: the ring owns its items, whatever the storage.
unsafe impl<T: Send, S: Storage> Send for Shared<T, S> {}
// SAFETY: one end at a time holds a slot, so items move between threads but are not shared.
unsafe impl<T: Send, S: Storage> Sync for Shared<T, S> {}

impl<T, S: Storage> Shared<T, S> {
    ringway_primitives::const_fn! {
        /// `slots` has the capacity of `shape`.
        #[inline]
        pub(super) const fn new(shape: S::Shape, start: Position, slots: S::Array<Slot<T>>) -> Self {
            Self {
                _before: Gap::NEW,
                tail: AtomicPosition::new(start),
                _after_tail: Gap::NEW,
                shape,
                gone: [AtomicBool::new(false), AtomicBool::new(false)],
                unpaced: core::sync::atomic::AtomicBool::new(false),
                slots: Slots::new(slots),
                _before_head: Gap::NEW,
                head: AtomicPosition::new(start),
                _after: Gap::NEW,
            }
        }
    }

    pub(super) fn set_pace(&self, pace: bool) {
        self.unpaced.store(!pace, Relaxed);
    }

    #[inline]
    fn geometry(&self) -> Geometry {
        S::geometry(self.shape)
    }

    #[inline]
    fn cursor(&self, side: usize) -> &AtomicPosition {
        if side == PRODUCER { &self.tail } else { &self.head }
    }

    #[inline]
    fn position(&self, side: usize) -> Position {
        // ORDERING: pairs with the Release in `End::publish`, so that the peer's use of the
        // slots that it released happens before ours.
        self.cursor(side).load(Acquire)
    }

    /// The number of items, for a caller that keeps one of the two positions still.
    pub(super) fn len(&self) -> usize {
        let (head, tail) = (self.position(CONSUMER), self.position(PRODUCER));
        self.geometry().distance(head, tail).min(self.geometry().capacity())
    }

    /// The `count` slots from `first` on, split at the edge.
    ///
    /// # Safety
    ///
    /// The caller holds them.
    #[inline]
    unsafe fn runs(&self, first: Position, count: usize) -> [*mut [T]; 2] {
        let before_edge = count.min(self.geometry().to_edge(first));
        [(self.geometry().index(first), before_edge), (0, count - before_edge)].map(
            |(index, len)| {
                // SAFETY: the caller holds at most a lap, so both runs are in bounds.
                ptr::slice_from_raw_parts_mut(unsafe { self.slots.run(index, len) }, len)
            },
        )
    }
}

impl<T, S: Storage> Drop for Shared<T, S> {
    fn drop(&mut self) {
        if mem::needs_drop::<T>() {
            // SAFETY: both ends are gone, and the slots from the head to the tail are filled.
            unsafe { drop_runs(self.runs(self.position(CONSUMER), self.len())) };
        }
    }
}

/// Drops the items in both runs, even if one of the drops panics.
///
/// # Safety
///
/// The caller owns the items and gives them up.
pub(super) unsafe fn drop_runs<T>(runs: [*mut [T]; 2]) {
    struct Run<T>(*mut [T]);

    impl<T> Drop for Run<T> {
        fn drop(&mut self) {
            // SAFETY: the caller of `drop_runs` gave the items up.
            unsafe { self.0.drop_in_place() };
        }
    }

    let mut runs = runs.into_iter();
    drop_all(|| runs.next().map(Run));
}

/// One side's private state.
pub(super) struct End<T, S: Storage, const SIDE: usize> {
    pub(super) shared: S::Ref<Shared<T, S>>,
    /// A copy of this side's published position.
    position: Position,
    /// All that a single call checks: the bound, this lap's edge, or the place at which to
    /// fetch more lines, whichever comes first.
    limit: Position,
    /// The end of the slots that this side holds, as of its last look at the peer.
    bound: Position,
    pub(super) pace: Pace,
}

impl<T, S: Storage, const SIDE: usize> End<T, S, SIDE> {
    const PEER: usize = 1 - SIDE;
    const INTENT: Intent = if SIDE == PRODUCER { Intent::Write } else { Intent::Read };

    /// # Safety
    ///
    /// The ring has no end for this side, and all that an earlier one did happens before this.
    pub(super) unsafe fn new(shared: S::Ref<Shared<T, S>>) -> Self {
        Intent::prepare();
        // ORDERING: only this side writes it.
        let position = shared.cursor(SIDE).load(Relaxed);
        // ORDERING: whatever gives an end to another thread orders this before its calls.
        shared.gone[SIDE].store(false, Relaxed);
        Self { shared, position, limit: position, bound: position, pace: Pace::new() }
    }

    /// The next slot, if this side holds one.
    #[inline]
    pub(super) fn next_slot(&mut self) -> Option<*mut T> {
        if self.position == self.limit && !self.extend_limit() {
            return None;
        }
        // SAFETY: the position lies before the limit, so this side holds the slot.
        Some(unsafe { self.shared.slots.run(self.shared.geometry().index(self.position), 1) })
    }

    /// Releases the slot that `next_slot` has just returned.
    ///
    /// # Safety
    ///
    /// The producer has filled it, or the consumer has emptied it.
    #[inline]
    pub(super) unsafe fn release_next(&mut self) {
        self.publish(self.position.plus(1));
    }

    /// Undoes `release_next`.
    ///
    /// # Safety
    ///
    /// That was this side's last call, and the peer will never touch the slot.
    pub(super) unsafe fn retract(&mut self) {
        self.publish(self.position.previous());
    }

    /// Moves the limit on from the position, if this side can hold more slots. Light traffic, and a
    /// ring of a line or two, have no use for the pace or a prefetch, and are served without a call.
    #[inline]
    fn extend_limit(&mut self) -> bool {
        let (geometry, mut held) = (self.shared.geometry(), self.held());
        let fresh = held == 0;
        if fresh {
            self.bound = Self::read_bound(&self.shared);
            held = geometry.short_distance(self.position, self.bound);
        }
        if self.pace.credit() > 0 || held > 1 && geometry.capacity() * size_of::<T>() > TINY {
            return self.open(fresh);
        }
        if held > 0 {
            self.set_limit(geometry, held);
        }
        held > 0
    }

    /// Sets the limit up to `count` slots on, within one lap, and returns how many that is.
    #[inline]
    fn set_limit(&mut self, geometry: Geometry, count: usize) -> usize {
        self.position = geometry.advance(self.position, 0);
        let count = count.min(geometry.to_edge(self.position));
        self.limit = self.position.plus(count);
        count
    }

    /// Sets the limit within the slots that this side holds, if there are any, and sends for their
    /// lines. They are `fresh` if a look has just found them.
    #[inline(never)]
    fn open(&mut self, fresh: bool) -> bool {
        let held = if fresh { self.keep_pace() } else { self.held() };
        if held == 0 {
            return false;
        }
        let geometry = self.shared.geometry();
        let count = self.set_limit(geometry, held.min(Self::INTENT.stride::<T>()));
        let index = geometry.index(self.position);
        let first = self.shared.slots.array().as_ptr().wrapping_add(index);
        if SIDE == PRODUCER {
            // A store to each line would do as well, but a chunk lends its slots as they are.
            Intent::Write.prefetch_rest(first.cast_mut(), count);
        } else {
            let ready = held.min(geometry.to_edge(self.position));
            if fresh || index == 0 {
                Intent::Read.prefetch_start(first, ready);
            }
            Intent::Read.prefetch_ahead(first, count, ready);
        }
        true
    }

    /// Follows a look at the peer: waits if the pace says so, and returns how many slots are held.
    #[inline(always)]
    fn keep_pace(&mut self) -> usize {
        let (held, capacity) = (self.held(), self.capacity());
        let Self { shared, position, bound, pace, .. } = self;
        if !pace.earn(held) || shared.unpaced.load(Relaxed) {
            return held;
        }
        pace.wait(capacity, held, || {
            *bound = Self::read_bound(shared);
            shared.geometry().short_distance(*position, *bound)
        })
    }

    #[inline]
    fn read_bound(shared: &Shared<T, S>) -> Position {
        let peer = shared.position(Self::PEER);
        if SIDE == PRODUCER { shared.geometry().lap_later(peer) } else { peer }
    }

    #[inline]
    fn held(&self) -> usize {
        self.shared.geometry().short_distance(self.position, self.bound)
    }

    /// How many slots this side holds. It looks at the peer only if they are fewer than `wanted`.
    #[inline]
    pub(super) fn available(&mut self, wanted: usize) -> usize {
        if self.held() < wanted {
            self.bound = Self::read_bound(&self.shared);
        }
        self.held()
    }

    /// How many slots a batch of `wanted` may use now. Unlike `available` it keeps the pace.
    #[inline]
    pub(super) fn prepare_batch(&mut self, wanted: usize) -> usize {
        if self.held() >= wanted {
            return wanted;
        }
        self.bound = Self::read_bound(&self.shared);
        self.keep_pace().min(wanted)
    }

    /// The next `count` slots, split at the edge. The first run is empty only if both are.
    ///
    /// # Safety
    ///
    /// This side holds that many.
    #[inline]
    pub(super) unsafe fn runs(&self, count: usize) -> [*mut [T]; 2] {
        let first = self.shared.geometry().advance(self.position, 0);
        // SAFETY: the caller's promise is passed on.
        unsafe { self.shared.runs(first, count) }
    }

    /// Releases the next `count` slots.
    ///
    /// # Safety
    ///
    /// This side holds that many, and has filled or emptied them all.
    #[inline]
    pub(super) unsafe fn release(&mut self, count: usize) {
        if count == 0 {
            return;
        }
        let geometry = self.shared.geometry();
        self.limit = match count.saturating_sub(geometry.to_edge(self.position)) {
            0 => self.position.plus(count),
            beyond_edge => geometry.next_lap(self.position).plus(beyond_edge),
        };
        self.publish(self.limit);
    }

    /// Sends for the lines that follow a batch of `count` that has just been released. Chunks do
    /// without: measured, they lose as often as they gain.
    #[inline]
    pub(super) fn follow_batch(&self, count: usize) {
        let geometry = self.shared.geometry();
        let next = geometry.advance(self.position, 0);
        let ready = self.held().min(geometry.to_edge(next));
        let slot = self.shared.slots.array().as_ptr().wrapping_add(geometry.index(next));
        Self::INTENT.prefetch_ahead(slot.wrapping_sub(count), count, count + ready);
    }

    #[inline]
    fn publish(&mut self, position: Position) {
        self.position = position;
        // ORDERING: pairs with the Acquire in `Shared::position`.
        self.shared.cursor(SIDE).store(position, Release);
    }

    #[inline]
    pub(super) fn capacity(&self) -> usize {
        self.shared.geometry().capacity()
    }

    pub(super) fn is_disconnected(&self) -> bool {
        // ORDERING: pairs with the Release in `drop`, so the peer's last position shows.
        self.shared.gone[Self::PEER].load(Acquire)
    }
}

impl<T, S: Storage, const SIDE: usize> Drop for End<T, S, SIDE> {
    fn drop(&mut self) {
        // ORDERING: pairs with the Acquire in `is_disconnected`.
        self.shared.gone[SIDE].store(true, Release);
    }
}
