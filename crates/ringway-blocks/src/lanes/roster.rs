//! The ring of all a queue's lanes, and the list of those that may have items.
//!
//! A new producer searches the ring for a lane that nobody holds. A lane whose producer has gone
//! gives up its block once it is empty, and soon after is *vacated*: it leaves the list. Lanes are
//! freed only with their queue, so a pointer to one is always good.
//!
//! Lanes join at the front of the list, and one that leaves keeps its link. So a walk needs no
//! protection. If the lane that it stands on leaves, it goes on from there. If that lane joins
//! again, it is thrown back to the front. Either way it meets every lane that stayed.
//!
//! One thread at a time vacates lanes. No other waits for it: they take other lanes meanwhile.

use super::entry::State;
use super::lane::{Lane, Pool};
use ringway_primitives::internal::sync::{Acquire, AtomicBool, AtomicPtr, Relaxed, Release};
use std::{iter, ptr};
// The counts are hints, which the models need not explore.
use std::sync::atomic::AtomicUsize;

pub(super) struct Roster<T> {
    /// The front of the list.
    newest: AtomicPtr<Lane<T>>,
    /// Where the next search of the ring begins: at the lane that was last taken or left.
    cursor: AtomicPtr<Lane<T>>,
    /// How many times a lane has joined. It wraps round.
    joins: AtomicUsize,
    /// Hints that order nothing: the lanes in the ring, those in the list, and how many times since
    /// the last vacating one was seen to be parked and empty.
    made: AtomicUsize,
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
    /// A roster with one vacant lane.
    pub(super) fn new() -> Self {
        let first = Box::into_raw(Box::new(Lane::new()));
        // SAFETY: the lane is new.
        // ORDERING: no other thread has it.
        unsafe { &*first }.entry.sibling.store(first, Relaxed);
        Self {
            newest: AtomicPtr::new(ptr::null_mut()),
            cursor: AtomicPtr::new(first),
            joins: AtomicUsize::new(0),
            made: AtomicUsize::new(1),
            listed: AtomicUsize::new(0),
            idle: AtomicUsize::new(0),
            vacating: AtomicBool::new(false),
        }
    }

    #[inline]
    fn follow(link: &AtomicPtr<Lane<T>>) -> *mut Lane<T> {
        // ORDERING: pairs with the Release of each store to a link, so the lane's own links
        // show, as of the time that it was linked to or later.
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
    pub(super) fn enrol(&self, others: usize) -> &Lane<T> {
        let start = self.lane_at(&self.cursor);
        let mut lane = start;
        // ORDERING: the count only spares a search that is unlikely to find one.
        let mut may_find = others < self.made.load(Relaxed);
        loop {
            if !may_find {
                lane = self.add_after(start);
            }
            if lane.entry.hold(State::Parked) {
                break;
            } else if lane.entry.hold(State::Vacant) {
                self.join(lane);
                break;
            }
            lane = self.lane_at(&lane.entry.sibling);
            may_find = !ptr::eq(lane, start);
        }
        self.search_from(lane);
        lane
    }

    /// Lets go of the lane of a producer that is leaving.
    pub(super) fn leave(&self, lane: &Lane<T>, pool: &Pool<T>) {
        lane.entry.let_go(State::Parked);
        self.search_from(lane);
        self.tidy(lane, pool);
    }

    fn search_from(&self, lane: &Lane<T>) {
        // ORDERING: pairs with the Acquire in `follow`.
        self.cursor.store(ptr::from_ref(lane).cast_mut(), Release);
    }

    /// Follows the cursor, or a link of the ring.
    fn lane_at(&self, link: &AtomicPtr<Lane<T>>) -> &Lane<T> {
        // SAFETY: those are never null, and a lane lives as long as the roster.
        unsafe { &*Self::follow(link) }
    }

    /// Adds a vacant lane to the ring.
    fn add_after(&self, lane: &Lane<T>) -> &Lane<T> {
        let (fresh, link) = (Box::into_raw(Box::new(Lane::new())), &lane.entry.sibling);
        // ORDERING: a hint.
        self.made.fetch_add(1, Relaxed);
        // SAFETY: a lane lives as long as the roster.
        let added = unsafe { &*fresh };
        Self::insert(link, fresh, &added.entry.sibling);
        added
    }

    /// Makes `link` lead to `lane`, and the lane's `own` link to where that led.
    fn insert(link: &AtomicPtr<Lane<T>>, lane: *mut Lane<T>, own: &AtomicPtr<Lane<T>>) {
        loop {
            let next = Self::follow(link);
            // ORDERING: pairs with the Acquire in `follow`, in a walk that still stands here.
            own.store(next, Release);
            // ORDERING: pairs with the Acquire in `follow`.
            if link.compare_exchange(next, lane, Release, Relaxed).is_ok() {
                return;
            }
        }
    }

    fn join(&self, lane: &Lane<T>) {
        // ORDERING: the Releases in `insert` take these along.
        self.listed.fetch_add(1, Relaxed);
        lane.entry.joined.store(self.joins.fetch_add(1, Relaxed), Relaxed);
        Self::insert(&self.newest, ptr::from_ref(lane).cast_mut(), &lane.entry.older);
    }

    /// Called with each lane that may just have run empty, or lost its producer.
    #[inline]
    pub(super) fn tidy(&self, lane: &Lane<T>, pool: &Pool<T>) {
        if lane.entry.is(State::Parked) && lane.len() == 0 {
            self.note_idle(lane, pool);
        }
    }

    /// Takes the block from a lane that is parked and empty. Once as many have been seen as a
    /// quarter of the list, it vacates all such lanes, so each costs a constant time.
    #[cold]
    fn note_idle(&self, lane: &Lane<T>, pool: &Pool<T>) {
        // ORDERING: the counts are hints.
        self.idle.fetch_add(1, Relaxed);
        // The second turn is for what others noted during the first.
        for _ in 0..2 {
            let is_due = self.idle.load(Relaxed) > self.listed.load(Relaxed) / 4;
            // ORDERING: pairs with the Release below, so the links show as they were left.
            if !is_due || self.vacating.swap(true, Acquire) {
                break;
            }
            self.idle.store(0, Relaxed);
            self.vacate_all(pool);
            // ORDERING: pairs with the Acquire above.
            self.vacating.store(false, Release);
        }
        if lane.hold_if_idle(pool) {
            lane.entry.let_go(State::Parked);
        }
    }

    /// For the thread that has set `vacating`.
    fn vacate_all(&self, pool: &Pool<T>) {
        let mut link = &self.newest;
        // SAFETY: a lane lives as long as the roster.
        while let Some(lane) = unsafe { Self::follow(link).as_ref() } {
            if !lane.hold_if_idle(pool) {
                link = &lane.entry.older;
                continue;
            }
            let (this, older) = (ptr::from_ref(lane).cast_mut(), Self::follow(&lane.entry.older));
            // ORDERING: an update keeps the link's last Release whole, and that came after the
            // joining of every lane behind this one.
            if link.compare_exchange(this, older, Relaxed, Relaxed).is_ok() {
                // ORDERING: a hint.
                self.listed.fetch_sub(1, Relaxed);
                lane.entry.let_go(State::Vacant);
            } else {
                // It was at the front, where another has just joined. The walk will meet it again.
                lane.entry.let_go(State::Parked);
            }
        }
    }
}

impl<T> Drop for Roster<T> {
    fn drop(&mut self) {
        // ORDERING: no other thread has the roster.
        let mut next = self.lane_at(&self.cursor).entry.sibling.swap(ptr::null_mut(), Relaxed);
        while !next.is_null() {
            // SAFETY: each lane was boxed, and is met once now that the ring is cut.
            next = unsafe { Box::from_raw(next) }.entry.sibling.load(Relaxed);
        }
    }
}
