//! The list of the lanes that may have items, and the stack of those that cannot.
//!
//! A lane is *held* by its producer, and *parked* once that has gone, until a new one adopts it.
//! A parked lane that is empty is *vacated*: it leaves the list for the stack, without its block.
//! Lanes are freed only with their queue, so a pointer to one is always good.
//!
//! Lanes join at the front of the list, and one that leaves keeps its link. So a walk needs no
//! protection. If the lane that it stands on leaves, it goes on from there. If that lane joins
//! again, it is thrown back to the front. Either way it meets every lane that stayed.
//!
//! One thread at a time vacates lanes. No other waits for it: they adopt parked lanes meanwhile.

use super::lane::{Lane, Pool};
use ringway_primitives::internal::sync::{Acquire, AtomicBool, AtomicPtr, Relaxed, Release};
use std::iter;
use std::ptr::{self, NonNull};
// The counts are hints, which the models need not explore.
use std::sync::atomic::AtomicUsize;

/// The roster's part of a lane.
pub(super) struct Entry<T> {
    /// The next in the list. Written when the lane joins, and by the thread that vacates.
    older: AtomicPtr<Lane<T>>,
    /// The next on the stack.
    below: AtomicPtr<Lane<T>>,
    /// The value of `joins` when it last joined.
    joined: AtomicUsize,
    /// Whoever clears this holds the lane.
    parked: AtomicBool,
}

impl<T> Entry<T> {
    pub(super) fn new() -> Self {
        Self {
            older: AtomicPtr::new(ptr::null_mut()),
            below: AtomicPtr::new(ptr::null_mut()),
            joined: AtomicUsize::new(0),
            parked: AtomicBool::new(false),
        }
    }

    #[inline]
    pub(super) fn is_parked(&self) -> bool {
        // ORDERING: this only decides whether to look properly.
        self.parked.load(Relaxed)
    }

    /// Whether the caller now holds the lane.
    fn adopt(&self) -> bool {
        // ORDERING: pairs with the Release in `park`, so the lane shows as it was left.
        self.is_parked() && self.parked.swap(false, Acquire)
    }

    /// Lets go of a lane that the caller holds.
    pub(super) fn park(&self) {
        // ORDERING: pairs with the Acquire in `adopt`.
        self.parked.store(true, Release);
    }
}

pub(super) struct Roster<T> {
    /// The front of the list.
    newest: AtomicPtr<Lane<T>>,
    /// The top of the stack.
    vacant: AtomicPtr<Lane<T>>,
    /// How many times a lane has joined. It wraps round.
    joins: AtomicUsize,
    /// Hints that order nothing: the lanes in the list, and how many times since the last vacating
    /// one was seen to be parked and empty.
    listed: AtomicUsize,
    idle: AtomicUsize,
    vacating: AtomicBool,
}

/// A walk down the list that can be put aside, and knows which lanes have joined since it began.
pub(super) struct Round<T> {
    next: *mut Lane<T>,
    began: usize,
}

impl<T> Clone for Round<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Round<T> {}

impl<T> Roster<T> {
    pub(super) fn new() -> Self {
        Self {
            newest: AtomicPtr::new(ptr::null_mut()),
            vacant: AtomicPtr::new(ptr::null_mut()),
            joins: AtomicUsize::new(0),
            listed: AtomicUsize::new(0),
            idle: AtomicUsize::new(0),
            vacating: AtomicBool::new(false),
        }
    }

    #[inline]
    fn follow(link: &AtomicPtr<Lane<T>>) -> *mut Lane<T> {
        // ORDERING: pairs with the Releases in `join` and `vacate_all`, so the lane's own link
        // shows, as of the time that it was linked to or later.
        link.load(Acquire)
    }

    #[inline]
    pub(super) fn round(&self) -> Round<T> {
        // ORDERING: the count serves fairness and an estimate, and no walk depends on it.
        Round { began: self.joins.load(Relaxed), next: Self::follow(&self.newest) }
    }

    /// The next lane of a round of this roster.
    #[inline]
    pub(super) fn step(&self, round: &mut Round<T>) -> Option<&Lane<T>> {
        // SAFETY: a lane lives as long as the roster.
        let lane = unsafe { round.next.as_ref() }?;
        round.next = Self::follow(&lane.entry.older);
        Some(lane)
    }

    /// Whether a round would meet `lane` and no other.
    #[inline]
    pub(super) fn has_only(&self, lane: &Lane<T>) -> bool {
        ptr::eq(Self::follow(&self.newest), lane) && Self::follow(&lane.entry.older).is_null()
    }

    /// Whether `lane` has joined since `round` began, and so has thrown it back.
    #[inline]
    pub(super) fn is_new_to(&self, round: &Round<T>, lane: &Lane<T>) -> bool {
        // ORDERING: a link that throws a round back has brought both counts with it.
        let (joined, joins) = (lane.entry.joined.load(Relaxed), self.joins.load(Relaxed));
        joined.wrapping_sub(round.began) < joins.wrapping_sub(round.began)
    }

    /// Every lane that stays in the list, at least once, and perhaps some others.
    #[inline]
    pub(super) fn lanes(&self) -> impl Iterator<Item = &Lane<T>> {
        let mut round = self.round();
        iter::from_fn(move || self.step(&mut round))
    }

    /// The items in all lanes. If it is thrown back it starts again, or it would count some twice.
    pub(super) fn len(&self) -> usize {
        let (mut round, mut len) = (self.round(), 0_usize);
        while let Some(lane) = self.step(&mut round) {
            len = len.saturating_add(lane.len());
            if self.is_new_to(&round, lane) {
                (round, len) = (self.round(), 0);
            }
        }
        len
    }

    /// Gives the caller a lane to hold, beside those of `others` producers.
    pub(super) fn enrol(&self, others: usize, pool: &Pool<T>) -> NonNull<Lane<T>> {
        // ORDERING: the counts only spare a search that would find nothing.
        if others < self.listed.load(Relaxed) {
            if let Some(lane) = self.lanes().find(|lane| lane.entry.adopt()) {
                return lane.into();
            }
        }
        let lane =
            self.take_vacant(pool).unwrap_or_else(|| Box::leak(Box::new(Lane::new())).into());
        self.join(lane);
        lane
    }

    fn take_vacant(&self, pool: &Pool<T>) -> Option<NonNull<Lane<T>>> {
        loop {
            // A lane is not vacated while it is visited, so it cannot come back to the top.
            let top = pool.visits.begin(&self.vacant)?;
            // SAFETY: a lane lives as long as the roster.
            // ORDERING: the visit has acquired the lane, and every write to the top is an update.
            let below = unsafe { top.target.as_ref() }.entry.below.load(Relaxed);
            if self.vacant.compare_exchange(top.target.as_ptr(), below, Relaxed, Relaxed).is_ok() {
                return Some(top.target);
            }
        }
    }

    fn join(&self, lane: NonNull<Lane<T>>) {
        // SAFETY: a lane lives as long as the roster.
        let entry = &unsafe { lane.as_ref() }.entry;
        // ORDERING: the Releases below take these along.
        self.listed.fetch_add(1, Relaxed);
        entry.joined.store(self.joins.fetch_add(1, Relaxed), Relaxed);
        loop {
            let older = Self::follow(&self.newest);
            // ORDERING: pairs with the Acquire in `follow`, in a walk that still stands here.
            // LOOM: a lane that joins again comes from a visit, whose fence releases as much unless
            // a third thread joins just after it.
            entry.older.store(older, Release);
            // ORDERING: pairs with the Acquire in `follow`.
            if self.newest.compare_exchange(older, lane.as_ptr(), Release, Relaxed).is_ok() {
                return;
            }
        }
    }

    /// Notes that a lane was seen to be parked and empty. Once that has happened for a quarter of
    /// the list, it vacates all such lanes, so each costs a constant time.
    #[cold]
    pub(super) fn note_idle(&self, pool: &Pool<T>) {
        // ORDERING: the counts are hints.
        self.idle.fetch_add(1, Relaxed);
        // The second turn is for what others noted during the first.
        for _ in 0..2 {
            let is_due = self.idle.load(Relaxed) > self.listed.load(Relaxed) / 4;
            // ORDERING: pairs with the Release below, so the links show as they were left. The
            // first load only saves a write.
            if !is_due || self.vacating.load(Relaxed) || self.vacating.swap(true, Acquire) {
                return;
            }
            self.idle.store(0, Relaxed);
            self.vacate_all(pool);
            // ORDERING: pairs with the Acquire above.
            self.vacating.store(false, Release);
        }
    }

    /// For the thread that has set `vacating`.
    fn vacate_all(&self, pool: &Pool<T>) {
        let mut link = &self.newest;
        while let Some(pointer) = NonNull::new(Self::follow(link)) {
            // SAFETY: a lane lives as long as the roster.
            let lane = unsafe { pointer.as_ref() };
            if lane.len() > 0 || !lane.entry.adopt() {
                link = &lane.entry.older;
                continue;
            }
            // A producer may have come and gone since the first count.
            if lane.len() > 0 || pool.visits.include(pointer.as_ptr()) {
                lane.entry.park();
                link = &lane.entry.older;
                continue;
            }
            let older = Self::follow(&lane.entry.older);
            // ORDERING: pairs with the Acquire in `follow`.
            // LOOM: the fence in `include` releases as much.
            if link.compare_exchange(pointer.as_ptr(), older, Release, Relaxed).is_err() {
                // It was at the front, where another has just joined. The walk will meet it again.
                lane.entry.park();
                continue;
            }
            // ORDERING: a hint.
            self.listed.fetch_sub(1, Relaxed);
            // SAFETY: this thread holds the lane, and has found it empty since.
            unsafe { lane.give_up_block(pool) };
            self.push_vacant(pointer, &lane.entry);
        }
    }

    fn push_vacant(&self, lane: NonNull<Lane<T>>, entry: &Entry<T>) {
        let mut top = ptr::null_mut();
        loop {
            // ORDERING: the Release below takes it along.
            entry.below.store(top, Relaxed);
            // ORDERING: pairs with the Acquire in the visit of `take_vacant`.
            match self.vacant.compare_exchange(top, lane.as_ptr(), Release, Relaxed) {
                Ok(_) => return,
                Err(now) => top = now,
            }
        }
    }
}

impl<T> Drop for Roster<T> {
    fn drop(&mut self) {
        let free_all = |first: &AtomicPtr<Lane<T>>, link: fn(&Entry<T>) -> &AtomicPtr<Lane<T>>| {
            // ORDERING: no other thread has the roster.
            let mut next = first.load(Relaxed);
            while !next.is_null() {
                // SAFETY: `enrol` boxed it, and it is either in the list or on the stack.
                let lane = unsafe { Box::from_raw(next) };
                next = link(&lane.entry).load(Relaxed);
            }
        };
        free_all(&self.newest, |entry| &entry.older);
        free_all(&self.vacant, |entry| &entry.below);
    }
}
