//! Decides whether a concurrent history could have come from a sequential FIFO queue.
//!
//! The search is Wing and Gong's: take any call that no other pending call precedes, apply it to a
//! model, and backtrack on a contradiction. States already seen are skipped.

mod record;
#[cfg(test)]
mod tests;

use std::collections::{HashSet, VecDeque};

pub use record::record;

/// A call and its answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// A push was accepted.
    Pushed(u64),
    /// A push was refused.
    Full,
    /// A pop returned this item.
    Popped(u64),
    /// A pop returned nothing.
    Empty,
}

/// One completed call, with its times on a clock that all threads share.
#[derive(Clone, Copy, Debug)]
pub struct Event {
    /// A time before the call began.
    pub start: usize,
    /// A time after it returned.
    pub end: usize,
    /// What it did.
    pub outcome: Outcome,
    /// How far its "full" or "empty" may be from the truth.
    pub leeway: Leeway,
}

impl Event {
    /// Whether the two calls may have been in progress at once.
    pub fn overlaps(&self, other: &Self) -> bool {
        self.start != other.start && self.start < other.end && other.start < self.end
    }
}

/// The false answers that a call's documentation allows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Leeway {
    /// None: the answer was true at some moment during the call.
    Exact,
    /// "Full" counts one slot for each overlapping call.
    SlotPerCall,
    /// "Empty" means nothing beside an accepted push in progress, nor "full" beside a pop that
    /// takes an item.
    BehindUnfinishedCall,
}

/// Whether `history`, which starts from an empty queue, is linearizable.
///
/// # Panics
///
/// If it has more than 64 events.
pub fn is_linearizable(history: &[Event], capacity: Option<usize>) -> bool {
    assert!(history.len() <= 64, "the history is too long");
    let mut search =
        Search { history, capacity: capacity.unwrap_or(usize::MAX), seen: HashSet::new() };
    search.completes(0, VecDeque::new())
}

struct Search<'a> {
    history: &'a [Event],
    capacity: usize,
    seen: HashSet<(u64, VecDeque<u64>)>,
}

impl Search<'_> {
    /// Whether the events outside the bit set `done` can be ordered, starting from `queue`.
    fn completes(&mut self, done: u64, queue: VecDeque<u64>) -> bool {
        let events = self.history.iter().enumerate();
        let pending = events.filter(|(index, _)| done & 1 << index == 0);
        let Some(first_end) = pending.clone().map(|(_, event)| event.end).min() else {
            return true;
        };
        if !self.seen.insert((done, queue.clone())) {
            return false;
        }
        let mut candidates = pending.filter(|(_, event)| event.start < first_end);
        candidates.any(|(index, event)| {
            let mut queue = queue.clone();
            self.apply(event, &mut queue) && self.completes(done | 1 << index, queue)
        })
    }

    /// Applies `event` to `queue`, and says whether the model allows its answer.
    fn apply(&self, event: &Event, queue: &mut VecDeque<u64>) -> bool {
        let overlapping = self.history.iter().filter(|other| other.overlaps(event));
        let mut beside = overlapping.map(|other| other.outcome);
        match (event.outcome, event.leeway) {
            (Outcome::Pushed(item), _) => {
                queue.push_back(item);
                queue.len() <= self.capacity
            }
            (Outcome::Popped(item), _) => queue.pop_front() == Some(item),
            (Outcome::Empty, Leeway::BehindUnfinishedCall) => {
                queue.is_empty() || beside.any(|other| matches!(other, Outcome::Pushed(_)))
            }
            (Outcome::Empty, _) => queue.is_empty(),
            (Outcome::Full, Leeway::Exact) => queue.len() == self.capacity,
            (Outcome::Full, Leeway::SlotPerCall) => queue.len() + beside.count() >= self.capacity,
            (Outcome::Full, Leeway::BehindUnfinishedCall) => {
                queue.len() == self.capacity
                    || beside.any(|other| matches!(other, Outcome::Popped(_)))
            }
        }
    }
}
