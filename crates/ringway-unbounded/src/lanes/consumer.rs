//! The popping end, and its choice of lane.

use super::registry::{Lane, Registry};
use crate::block::Claim;
use ringway_primitives::internal::sync::{Acquire, AtomicBool, Relaxed, Release};
use ringway_primitives::internal::{Counted, Sharing, Sink, debug, into_iter, pop_batches};
use std::ptr::{self, NonNull};

/// How many items a consumer takes from a lane before it looks at others.
const QUOTA: usize = if cfg!(ringway_loom) { 2 } else { 256 };
/// How many lanes it then looks at before it goes back to the busy one.
const GLANCES: usize = 32;

/// A popping end. Each clone takes from every lane.
pub struct Consumer<T> {
    registry: Counted<Registry<T>>,
    /// The lane that it last took from.
    current: NonNull<Lane<T>>,
    /// The lane that it last looked at. It goes round them all in turn, so none starves.
    scout: NonNull<Lane<T>>,
    /// What is left of the current lane's turn.
    quota: usize,
}

// SAFETY: the pointers lead into the registry, which is `Send` and `Sync` if `T` is `Send`.
unsafe impl<T: Send> Send for Consumer<T> {}
// SAFETY: a shared consumer only reads atomics, or makes another consumer.
unsafe impl<T: Send> Sync for Consumer<T> {}

impl<T> Consumer<T> {
    pub(super) fn new(registry: Counted<Registry<T>>) -> Self {
        // ORDERING: a clone borrows its original, so no exclusive pop overlaps this.
        let rank = registry.consumers.fetch_add(1, Relaxed);
        // Consumers start on different lanes, where there are enough.
        let lane = registry.lanes().take(rank + 1).last().expect("a queue has a lane").into();
        Self { registry, current: lane, scout: lane, quota: QUOTA }
    }

    /// Takes the oldest item of some lane. See the [module](super) for what `None` proves.
    #[inline]
    pub fn pop(&mut self) -> Option<T> {
        let claim = self.claim(|_| 1)?;
        // SAFETY: this empties the claim's only slot.
        Some(unsafe { claim.empty(|slot| slot.read()) })
    }

    pop_batches!(&mut, "let (mut tx, mut rx) = ringway_unbounded::lanes::unbounded();", "tx", "rx");

    #[inline]
    fn pop_into(&mut self, sink: impl Sink<T>) -> usize {
        let enough = crate::enough(&sink, || self.len());
        // SAFETY: each claim is on as many filled slots as the sink made room for.
        unsafe { Claim::drain_into(sink, enough, |sink| self.claim(|ready| sink.make_room(ready))) }
    }

    /// Claims `want(ready)` items of some lane, from 1 to `ready`.
    #[inline]
    fn claim(&mut self, mut want: impl FnMut(usize) -> usize) -> Option<Claim<T>> {
        let known = match self.quota {
            0 => None,
            _ => self.lane().claim_known(self.sharing(), &mut want),
        };
        let claim = known.or_else(|| self.search(want))?;
        self.quota = self.quota.saturating_sub(claim.count);
        Some(claim)
    }

    #[cold]
    fn search(&mut self, mut want: impl FnMut(usize) -> usize) -> Option<Claim<T>> {
        if self.quota == 0 {
            self.quota = QUOTA;
            self.move_on(GLANCES);
        }
        loop {
            let claim = self.registry.claim(self.lane(), self.sharing(), &mut want);
            if claim.is_some() || !self.move_on(usize::MAX) {
                return claim;
            }
        }
    }

    #[inline]
    fn lane(&self) -> &Lane<T> {
        // SAFETY: a lane lives as long as the registry.
        unsafe { self.current.as_ref() }
    }

    /// Called only within a pop, which borrows this consumer exclusively. If it is the only
    /// one, no other can be cloned from it meanwhile.
    #[inline]
    fn sharing(&self) -> Sharing {
        // ORDERING: pairs with the Release in `drop`, so the departed consumers' claims show.
        match self.registry.consumers.load(Acquire) {
            1 => Sharing::Exclusive,
            _ => Sharing::Shared,
        }
    }

    /// Looks at up to `glances` lanes, each at most once, and moves to the first other than
    /// the current one that has items. Returns whether it moved.
    fn move_on(&mut self, glances: usize) -> bool {
        // SAFETY: a lane lives as long as the registry.
        let start = unsafe { self.scout.as_ref() };
        let mut lane = start;
        for _ in 0..glances {
            lane = self.registry.after(lane);
            self.scout = lane.into();
            if self.scout != self.current && lane.len() > 0 {
                (self.current, self.quota) = (self.scout, QUOTA);
                return true;
            }
            if ptr::eq(lane, start) {
                break;
            }
        }
        false
    }

    /// The number of items in all lanes. Under traffic it is an estimate.
    pub fn len(&self) -> usize {
        self.registry.len()
    }

    /// Whether each lane was empty at some moment of the call.
    pub fn is_empty(&self) -> bool {
        self.registry.is_empty()
    }

    /// Whether every producer has been dropped. Their items may still be queued: a `None`
    /// from [`pop`](Self::pop) is final only if it comes after this has returned `true`.
    pub fn is_disconnected(&self) -> bool {
        // ORDERING: pairs with the Release in `Registry::resign`, so all the pushes show.
        self.registry.producers.load(Acquire) == 0
    }

    /// For `ringway-channel`: every lane's `Producer::sending` flag.
    #[doc(hidden)]
    pub fn sending(&self) -> impl Iterator<Item = &AtomicBool> {
        self.registry.lanes().map(|lane| &lane.writer.sending)
    }
}

impl<T> Clone for Consumer<T> {
    fn clone(&self) -> Self {
        Self::new(self.registry.clone())
    }
}

impl<T> Drop for Consumer<T> {
    fn drop(&mut self) {
        // ORDERING: pairs with the Acquire in `sharing` and in `Producer::is_disconnected`.
        self.registry.consumers.fetch_sub(1, Release);
    }
}

debug!([T] Consumer<T>: len);
into_iter!([T] [T] Consumer<T>);
