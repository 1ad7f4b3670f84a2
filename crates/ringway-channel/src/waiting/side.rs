//! The senders, or the receivers: how many there are, and the list of those that are asleep.

use super::crowd::{ALL, Counts, Crowd, OVERDUE};
use super::place::TASK;
use super::{Calls, Guarded, Kind, Place, Sleeper, Summary, Ticket, Tickets, barrier};
use ringway_primitives::internal::sync::{self, AcqRel, AtomicUsize, Relaxed};
use std::mem;
use std::sync::atomic::AtomicBool;

#[repr(C)]
pub(crate) struct Side {
    /// How many ends are alive.
    ends: AtomicUsize,
    /// What one waiter takes, another cannot have. Otherwise every waiter is woken every time.
    pub(super) compete: bool,
    /// One of its threads has had to wait since one of the other side's went to sleep. It is a hint,
    /// and orders nothing.
    pub(super) has_waited: AtomicBool,
    /// Whoever wakes this side must not wait for its lock, and leaves the job to the lock's holder.
    in_passing: bool,
    /// Such a job has been left.
    ///
    /// ORDERING: a barrier follows setting it, and follows each release of the lock. So either the
    /// one who set it gets the lock, or the holder sees it.
    is_owed: sync::AtomicBool,
    list: Guarded<Waiters>,
}

/// Most channels never have two waiters on a side, nor one that is woken in vain. Until then the
/// waiter is `lone`, with the last of the `tickets`, and nothing is allocated.
#[derive(Default)]
struct Waiters {
    tickets: Tickets,
    lone: Option<Sleeper>,
    kind: Kind,
    crowd: Option<Box<Crowd>>,
}

impl Summary for Waiters {
    #[inline]
    fn summary(&self) -> usize {
        let lone = if self.lone.is_some() { self.kind.summary(1) } else { 0 };
        self.crowd.as_deref().map_or(lone, Crowd::summary)
    }
}

impl Waiters {
    #[inline]
    fn call(&mut self, counts: &Counts, calls: &mut Calls) {
        match &mut self.crowd {
            Some(crowd) => crowd.call(counts, calls),
            None => calls.add(self.lone.take_if(|_| counts[self.kind as usize] > 0)),
        }
    }

    #[inline]
    fn crowd(&mut self) -> &mut Crowd {
        self.crowd.get_or_insert_with(|| {
            Crowd::new(mem::take(&mut self.tickets), self.kind, self.lone.take())
        })
    }
}

impl Side {
    #[inline]
    pub(crate) fn new(ends: usize, compete: bool) -> Self {
        let (has_waited, list) = (AtomicBool::new(false), Guarded::new(Waiters::default()));
        let (in_passing, is_owed) = (false, sync::AtomicBool::new(false));
        Self { ends: AtomicUsize::new(ends), compete, has_waited, in_passing, is_owed, list }
    }

    /// Says whether those who wake this side may never wait for it. If so, its waiters do not compete.
    #[inline]
    pub(crate) fn woken_in_passing(self, in_passing: bool) -> Self {
        Self { in_passing, ..self }
    }

    /// Runs `edit` under the list's lock.
    #[inline(always)]
    fn edit<R>(&self, edit: impl FnOnce(&mut Waiters) -> R) -> R {
        let result = self.list.edit(edit);
        if self.in_passing {
            self.wake_if_owed();
        }
        result
    }

    #[inline(never)]
    fn wake_if_owed(&self) {
        let wake = |waiters: &mut Waiters, calls: &mut Calls| {
            self.is_owed.store(false, Relaxed);
            waiters.call(&[ALL; 4], calls);
        };
        loop {
            barrier();
            if !self.is_owed.load(Relaxed) || !self.list.try_edit_and_wake(wake) {
                return;
            }
        }
    }

    pub(crate) fn ends(&self) -> usize {
        // ORDERING: the answer is only a snapshot.
        self.ends.load(Relaxed)
    }

    pub(crate) fn add_end(&self) {
        // ORDERING: the end that is being cloned keeps the count above zero.
        self.ends.fetch_add(1, Relaxed);
    }

    /// Adds an end, unless the last one has gone.
    pub(crate) fn add_end_if_any(&self) -> bool {
        // ORDERING: the update comes before the last removal or fails, and publishes nothing.
        self.ends.fetch_update(Relaxed, Relaxed, |ends| (ends > 0).then_some(ends + 1)).is_ok()
    }

    /// Returns whether that was the last end.
    #[inline]
    pub(crate) fn remove_end(&self) -> bool {
        // ORDERING: pairs with itself, so that every end's calls happen before the close.
        self.ends.fetch_sub(1, AcqRel) == 1
    }

    /// Whether any of these bits of the summary is set. There is one for each kind that is listed.
    #[inline]
    pub(super) fn shows(&self, bits: usize) -> bool {
        self.list.summary() & bits != 0
    }

    #[inline]
    pub(crate) fn has_sleepers(&self) -> bool {
        self.shows(Kind::Thread.bit() | Kind::Future.bit() | Kind::Stream.bit())
    }

    /// Whether a call that can wait must ask for its turn before it tries.
    #[inline]
    pub(crate) fn has_overdue(&self) -> bool {
        self.shows(OVERDUE)
    }

    /// Whether a thread that begins to wait may yield. Idle siblings that all did would take each
    /// other for peers. So while one is asleep the rest sleep too, unless the `other` side waits.
    pub(super) fn may_yield(&self, other: &Self) -> bool {
        if !self.has_waited.load(Relaxed) {
            self.has_waited.store(true, Relaxed);
        }
        !self.compete || !self.shows(Kind::Thread.bit()) || other.has_waited.load(Relaxed)
    }

    /// How many futures and streams are listed.
    pub(crate) fn tasks(&self) -> usize {
        self.list.summary() / TASK
    }

    /// Puts `sleeper` in `place`, and returns whether it had been woken. If so, and if the sleepers
    /// compete, it has been passed over.
    pub(super) fn join(&self, place: &mut Place, sleeper: Sleeper) -> bool {
        let (old, compete) = (place.ticket, self.compete && place.kind != Kind::Watcher);
        let stale = self.edit(|waiters| {
            let is_own = waiters.lone.is_some() && old == waiters.tickets.last();
            let is_free = waiters.lone.is_none() && (old.is_none() || !compete);
            if waiters.crowd.is_some() || !is_own && !is_free {
                return waiters.crowd().join(place, sleeper, compete);
            }
            (place.ticket, waiters.kind) = (Some(waiters.tickets.issue()), place.kind);
            waiters.lone.replace(sleeper)
        });
        old.is_some() && stale.is_none()
    }

    /// Clears `place`, and returns whether its waiter has to pass on: it has been woken at some time,
    /// and the list is not empty. One that joins after that look sees the item for itself.
    #[inline]
    pub(crate) fn leave(&self, place: &mut Place) -> bool {
        let Some(ticket) = place.ticket else { return false };
        let Place { age, kind, .. } = mem::replace(place, Place::new(place.kind));
        self.shows(usize::MAX) && (self.remove(kind, ticket).is_none() || age.is_some())
    }

    fn remove(&self, kind: Kind, ticket: Ticket) -> Option<Sleeper> {
        self.edit(|waiters| match &mut waiters.crowd {
            Some(crowd) => crowd.remove(kind, ticket),
            None => waiters.lone.take_if(|_| waiters.tickets.last() == Some(ticket)),
        })
    }

    /// Wakes the oldest waiters of each kind.
    ///
    /// All leave the list in one step, or one that came straight back could take another's wake-up.
    pub(crate) fn wake(&self, counts: Counts) {
        if self.in_passing {
            self.is_owed.store(true, Relaxed);
            return self.wake_if_owed();
        }
        self.list.edit_and_wake(|waiters, calls| waiters.call(&counts, calls));
    }

    /// Runs `edit` on the crowd, and wakes whom it calls.
    pub(super) fn with_crowd<R>(&self, edit: impl FnOnce(&mut Crowd, &mut Calls) -> R) -> R {
        self.list.edit_and_wake(|waiters, calls| edit(waiters.crowd(), calls))
    }
}
