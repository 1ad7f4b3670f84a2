//! The popping end, and its choice of lane.

use super::lane::Lane;
use super::registry::Registry;
use super::roster::Round;
use super::run::Run;
use crate::claim::{Claim, Drain, Want};
use ringway_primitives::internal::sync::{Acquire, Relaxed, Release};
use ringway_primitives::internal::{
    Counted, Intent, Pause, Sharing, Sink, debug, into_iter, pop_batches,
};
use std::ptr::{self, NonNull};
use std::{iter, mem};

/// How many items a consumer takes from a lane before it looks at others.
const QUOTA: usize = if cfg!(ringway_loom) { 2 } else { 256 };
/// How many lanes it then looks at before it goes back to the busy one.
const GLANCES: usize = 32;

/// A popping end. Each clone takes from every lane.
pub struct Consumer<T> {
    registry: Counted<Registry<T>>,
    /// The lane that it last took from.
    current: NonNull<Lane<T>>,
    /// How far it has come in looking at all the lanes in turn, so that none starves.
    round: Round<T>,
    /// Of the current lane.
    run: Run<T>,
    /// What is left of the current lane's turn, beyond the run.
    quota: usize,
    /// Where the next item is likely to come. A prefetch lets it travel beside the news of it.
    watched: *const (),
}

// SAFETY: the pointers lead into the registry, which is `Send` and `Sync` if `T` is `Send`.
unsafe impl<T: Send> Send for Consumer<T> {}
// SAFETY: a shared consumer only reads atomics, or makes another consumer.
unsafe impl<T: Send> Sync for Consumer<T> {}

impl<T> Consumer<T> {
    /// Consumers start on different lanes, where there are enough, and on `lane` if none is listed.
    pub(super) fn new(registry: Counted<Registry<T>>, lane: NonNull<Lane<T>>) -> Self {
        // ORDERING: a clone borrows its original, so no exclusive pop overlaps this.
        let rank = registry.consumers.fetch_add(1, Relaxed);
        let (mut round, mut current) = (registry.roster.round(), lane);
        for lane in (0..=rank).map_while(|_| registry.roster.step(&mut round)) {
            current = lane.into();
        }
        Self { registry, current, round, run: Run::NONE, quota: QUOTA, watched: ptr::null() }
    }

    /// Takes the oldest item of some lane. See the [module](super) for what `None` means.
    #[inline]
    pub fn pop(&mut self) -> Option<T> {
        // SAFETY: the run is of the current lane.
        match unsafe { self.run.claim(self.lane().head(), self.sharing()) } {
            // SAFETY: the claim is on one filled slot.
            Some(claim) => Some(unsafe { claim.take() }),
            None => self.pop_and_remember(),
        }
    }

    #[inline(never)]
    fn pop_and_remember(&mut self) -> Option<T> {
        let claim = self.claim(&Pause::default(), |_| 1)?;
        self.run = Run::after(&claim, self.quota);
        self.quota -= self.run.len();
        let may_be_last = claim.ready == 1;
        // SAFETY: the claim is on one filled slot.
        let item = unsafe { claim.take() };
        if may_be_last {
            self.registry.tidy(self.lane());
        }
        Some(item)
    }

    pop_batches!(&mut, "let (mut tx, mut rx) = ringway::lanes::unbounded();", "tx", "rx");

    #[inline]
    fn pop_into(&mut self, sink: impl Sink<T>) -> usize {
        let count = self.drain_into(sink);
        self.registry.tidy(self.lane());
        count
    }

    #[inline]
    fn search(&mut self, pause: &Pause, mut want: impl Want) -> Option<Claim<T>> {
        Intent::Read.prefetch(self.watched);
        self.registry.pool.sweep();
        if self.quota == 0 {
            self.quota = QUOTA;
            self.registry.tidy(self.lane());
            self.move_on(GLANCES);
        }
        loop {
            let claim = self.lane().claim(&self.registry.pool, self.sharing(), pause, &mut want);
            if let Some(claim) = claim {
                self.watched = claim.anticipate();
                return Some(claim);
            }
            self.registry.tidy(self.lane());
            if self.registry.roster.has_only(self.lane()) || !self.move_on(usize::MAX) {
                return None;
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

    /// Looks at up to `glances` lanes, and moves to the first other than the current one that has
    /// items. Returns whether it moved. It finishes its round, and then makes a whole one.
    #[inline]
    fn move_on(&mut self, mut glances: usize) -> bool {
        let (registry, mut is_whole) = (&*self.registry, false);
        while glances > 0 {
            let Some(lane) = registry.roster.step(&mut self.round) else {
                if mem::replace(&mut is_whole, true) {
                    break;
                }
                self.round = registry.roster.round();
                continue;
            };
            // Lanes that keep joining must not keep an old round from its end.
            if !is_whole && registry.roster.is_new_to(&self.round, lane) {
                continue;
            }
            if lane.len() == 0 {
                registry.tidy(lane);
            } else if self.current != lane.into() {
                (self.current, self.run, self.quota) = (lane.into(), Run::NONE, QUOTA);
                return true;
            }
            glances -= 1;
        }
        false
    }

    /// The number of items in all lanes. Under traffic it is an estimate.
    pub fn len(&self) -> usize {
        self.registry.roster.len()
    }

    /// Whether each lane was empty at some moment of the call.
    pub fn is_empty(&self) -> bool {
        self.registry.is_empty()
    }

    /// Whether every producer has been dropped. Their items may still be queued: a `None`
    /// from [`pop`](Self::pop) is final only if it comes after this has returned `true`.
    #[doc(alias("is_closed", "is_abandoned"))]
    pub fn is_disconnected(&self) -> bool {
        // ORDERING: pairs with the Release in each producer's drop, so all the pushes show.
        self.registry.producers.load(Acquire) == 0
    }
}

// SAFETY: a lane's claims are consumer's claims.
unsafe impl<T> Drain<T> for Consumer<T> {
    #[inline(always)]
    fn claim(&mut self, pause: &Pause, mut want: impl Want) -> Option<Claim<T>> {
        let known = match self.quota {
            0 => None,
            _ => self.lane().claim_known(self.sharing(), &mut want),
        };
        let claim = known.or_else(|| self.search(pause, want))?;
        self.quota = self.quota.saturating_sub(claim.count);
        Some(claim)
    }

    fn queued(&self, enough: usize) -> usize {
        // The lanes that come next usually have enough, which spares a walk over all the others.
        let mut round = self.round;
        let next = iter::from_fn(|| self.registry.roster.step(&mut round));
        let mut sums = iter::once(self.lane()).chain(next).scan(0_usize, |sum, lane| {
            *sum = sum.saturating_add(lane.len());
            Some(*sum)
        });
        sums.find(|&sum| sum >= enough).unwrap_or_else(|| self.len())
    }
}

impl<T> Clone for Consumer<T> {
    fn clone(&self) -> Self {
        Self::new(self.registry.clone(), self.current)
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
