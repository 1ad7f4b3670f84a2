//! What the ends of one queue share.

use super::lane::{Lane, Pool};
use super::roster::Roster;
use ringway_primitives::internal::sync::AtomicUsize;
use ringway_primitives::internal::{Pause, Sharing, drop_all};
use std::marker::PhantomData;

pub(super) struct Registry<T> {
    pub(super) roster: Roster<T>,
    /// Written as those ends are cloned and dropped.
    pub(super) producers: AtomicUsize,
    pub(super) consumers: AtomicUsize,
    pub(super) pool: Pool<T>,
    owns: PhantomData<T>,
}

// SAFETY: the registry owns the items.
unsafe impl<T: Send> Send for Registry<T> {}
// SAFETY: one thread at a time has a slot, so items move between threads but are not shared.
unsafe impl<T: Send> Sync for Registry<T> {}

impl<T> Registry<T> {
    pub(super) fn new() -> Self {
        Self {
            roster: Roster::new(),
            producers: AtomicUsize::new(0),
            consumers: AtomicUsize::new(0),
            pool: Pool::new(),
            owns: PhantomData,
        }
    }

    /// See [`Roster::tidy`].
    #[inline]
    pub(super) fn tidy(&self, lane: &Lane<T>) {
        self.roster.tidy(lane, &self.pool);
    }

    pub(super) fn is_empty(&self) -> bool {
        self.roster.lanes().all(|lane| lane.len() == 0)
    }
}

impl<T> Drop for Registry<T> {
    fn drop(&mut self) {
        if std::mem::needs_drop::<T>() {
            let mut claims = self.roster.lanes().flat_map(|lane| {
                std::iter::from_fn(|| {
                    lane.claim(&self.pool, Sharing::Exclusive, &Pause::default(), |_| 1)
                })
            });
            // SAFETY: each claim is on one filled slot.
            drop_all(|| claims.next().map(|claim| unsafe { claim.take() }));
        }
    }
}
