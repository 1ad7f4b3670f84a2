//! A queue in order of age, from which any member can leave.

use std::collections::VecDeque;
use std::mem;
use std::num::NonZeroU64;

/// Names a member, and tells its age: the lower, the longer it has waited.
pub(crate) type Ticket = NonZeroU64;

/// Issues each ticket once.
#[derive(Default)]
pub(crate) struct Tickets(u64);

impl Tickets {
    #[inline]
    pub(crate) fn issue(&mut self) -> Ticket {
        self.0 += 1;
        Ticket::new(self.0).expect("tickets do not run out")
    }

    #[inline]
    pub(super) fn last(&self) -> Option<Ticket> {
        Ticket::new(self.0)
    }
}

/// How many others a member may move to get its old place back, and how much room a line keeps.
const REACH: usize = 64;

pub(crate) struct Line<M> {
    /// Sorted. A member that leaves from the middle leaves a gap.
    places: VecDeque<(Ticket, Option<M>)>,
    len: usize,
}

impl<M> Default for Line<M> {
    fn default() -> Self {
        Self { places: VecDeque::new(), len: 0 }
    }
}

impl<M> Line<M> {
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &M> {
        self.places.iter().filter_map(|place| place.1.as_ref())
    }

    pub(crate) fn iter_mut(&mut self) -> impl Iterator<Item = (Ticket, &mut M)> {
        self.places.iter_mut().filter_map(|(ticket, member)| Some((*ticket, member.as_mut()?)))
    }

    /// Makes a place for a member: its `old` one if that is within reach, or else at the back.
    #[inline]
    pub(crate) fn insert(&mut self, old: Option<Ticket>, new: &mut Tickets, member: M) -> Ticket {
        let back = self.places.len();
        let old = old.map(|old| (self.index(old), old));
        let old = old.filter(|&(index, _)| index.min(back - index) <= REACH);
        let (index, ticket) = old.unwrap_or_else(|| (back, new.issue()));
        self.places.insert(index, (ticket, Some(member)));
        self.len += 1;
        ticket
    }

    #[inline]
    pub(crate) fn get(&mut self, ticket: Ticket) -> Option<&mut M> {
        let index = self.index(ticket);
        self.places.get_mut(index).filter(|place| place.0 == ticket)?.1.as_mut()
    }

    #[inline]
    pub(crate) fn remove(&mut self, ticket: Ticket) -> Option<M> {
        let index = self.index(ticket);
        let member = self.places.get_mut(index).filter(|place| place.0 == ticket)?.1.take();
        self.len -= usize::from(member.is_some());
        self.tidy();
        member
    }

    /// Removes the oldest member.
    #[inline]
    pub(crate) fn pop(&mut self) -> Option<(Ticket, M)> {
        let (ticket, member) = self.places.pop_front()?;
        self.len -= 1;
        self.tidy();
        Some((ticket, member?))
    }

    /// Where `ticket` stands, or would stand. It is searched for only if earlier ones are missing.
    #[inline]
    fn index(&self, ticket: Ticket) -> usize {
        let Some(first) = self.places.front().filter(|first| first.0 < ticket) else { return 0 };
        let guess = (ticket.get() - first.0.get()).min(self.places.len() as u64) as usize;
        let is_before = |place: &(Ticket, _)| place.0 < ticket;
        if is_before(&self.places[guess - 1]) && !self.places.get(guess).is_some_and(is_before) {
            return guess;
        }
        self.places.partition_point(is_before)
    }

    /// Leaves no gap at the front, and gives back room that is mostly unused.
    #[inline]
    fn tidy(&mut self) {
        while self.places.front().is_some_and(|first| first.1.is_none()) {
            self.places.pop_front();
        }
        if self.len == 0 {
            // The next member then goes where this one was, which is still in the cache.
            self.places.clear();
        }
        if self.places.capacity() > REACH.max(4 * self.len) {
            self.compact();
        }
    }

    #[cold]
    fn compact(&mut self) {
        let mut old = mem::replace(&mut self.places, VecDeque::with_capacity(2 * self.len));
        while let Some(place) = old.pop_front() {
            if place.1.is_some() {
                self.places.push_back(place);
            }
        }
    }
}

#[cfg(all(test, not(ringway_loom)))]
mod tests {
    use super::*;

    #[test]
    fn random_calls_match_a_sorted_vector() {
        let mut random = fastrand::Rng::with_seed(7);
        let (mut line, mut tickets, mut model) = (Line::default(), Tickets::default(), Vec::new());
        for step in 0..if cfg!(miri) { 50 } else { 5000 } {
            let mut old = None;
            if model.len() > random.usize(..if step % 2000 < 1000 { 8 * REACH } else { 2 }) {
                let (ticket, member) = model.remove(random.usize(..model.len()));
                assert_eq!((line.remove(ticket), line.remove(ticket)), (Some(member), None));
                old = Some(ticket);
            }
            if old.is_none() || random.bool() {
                model.push((line.insert(old, &mut tickets, step), step));
                model.sort_unstable();
            }
            assert!(line.iter_mut().map(|(ticket, member)| (ticket, *member)).eq(model.clone()));
        }
    }
}
