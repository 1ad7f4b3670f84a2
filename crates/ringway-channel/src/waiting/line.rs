//! A queue from which any member can leave in constant time: a doubly linked list in a vector.

use std::num::NonZeroU64;

/// A member's age: the lower, the longer it has waited.
pub(crate) type Serial = NonZeroU64;

/// Issues each serial once.
#[derive(Default)]
pub(crate) struct Serials(u64);

impl Serials {
    #[inline]
    pub(crate) fn issue(&mut self) -> Serial {
        self.0 += 1;
        Serial::new(self.0).expect("serials do not run out")
    }
}

/// Names a member of a [`Line`], and nothing once that has been removed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Ticket {
    pub(crate) serial: Serial,
    index: u32,
}

impl Ticket {
    /// The ticket of a waiter that is kept outside any line.
    #[inline]
    pub(super) fn apart(serial: Serial) -> Self {
        Self { serial, index: NONE }
    }
}

/// The end of a chain of nodes.
const NONE: u32 = u32::MAX;
/// How far a member that comes back looks for its old place.
const REACH: usize = 32;
/// An empty line keeps no more nodes than this.
const KEPT: usize = 64;

struct Node<M> {
    serial: Serial,
    /// `None` in a free node, whose `next` is the next free one.
    member: Option<M>,
    /// The node itself if it has stepped out.
    previous: u32,
    next: u32,
}

/// Members stand in line, or have stepped out of it and are kept until they are removed.
pub(crate) struct Line<M> {
    nodes: Vec<Node<M>>,
    first: u32,
    last: u32,
    free: u32,
    members: u32,
    /// The one that was last put back. Those that were woken together come back in their order.
    latest: Option<Ticket>,
}

impl<M> Default for Line<M> {
    fn default() -> Self {
        Self { nodes: Vec::new(), first: NONE, last: NONE, free: NONE, members: 0, latest: None }
    }
}

impl<M> Line<M> {
    /// The number of members, those that have stepped out included.
    #[inline]
    pub(crate) fn members(&self) -> usize {
        self.members as usize
    }

    #[inline]
    pub(crate) fn first(&self) -> Option<Ticket> {
        self.ticket(self.first)
    }

    /// The one behind a member that stands in line.
    #[inline]
    pub(crate) fn after(&self, ticket: Ticket) -> Option<Ticket> {
        self.ticket(self.nodes[ticket.index as usize].next)
    }

    /// Those that stand in line, from the front.
    pub(crate) fn iter(&self) -> impl Iterator<Item = &M> {
        self.chain(self.first())
            .filter_map(|ticket| self.nodes[ticket.index as usize].member.as_ref())
    }

    /// Every member, in no order.
    pub(crate) fn members_mut(&mut self) -> impl Iterator<Item = &mut M> {
        self.nodes.iter_mut().filter_map(|node| node.member.as_mut())
    }

    #[inline]
    pub(super) fn has(&self, ticket: Ticket) -> bool {
        let node = self.nodes.get(ticket.index as usize);
        node.is_some_and(|node| node.serial == ticket.serial && node.member.is_some())
    }

    #[inline]
    pub(crate) fn get(&mut self, ticket: Ticket) -> Option<&mut M> {
        let node = self.nodes.get_mut(ticket.index as usize)?;
        node.member.as_mut().filter(|_| node.serial == ticket.serial)
    }

    /// Puts `member` at the back.
    #[inline]
    pub(crate) fn push(&mut self, serial: Serial, member: M) -> Ticket {
        self.insert_before(NONE, serial, member)
    }

    /// Puts `member` before those that are younger, if it finds them within [`REACH`].
    pub(crate) fn insert(&mut self, serial: Serial, member: M) -> Ticket {
        let start = self.latest.filter(|latest| latest.serial < serial).or(self.first());
        let is_behind =
            |(rank, other): &(usize, Ticket)| other.serial > serial || rank + 1 == REACH;
        let behind = self.chain(start).enumerate().find(is_behind);
        let ticket =
            self.insert_before(behind.map_or(NONE, |(_, other)| other.index), serial, member);
        *self.latest.insert(ticket)
    }

    #[inline]
    fn insert_before(&mut self, next: u32, serial: Serial, member: M) -> Ticket {
        let previous = self.nodes.get(next as usize).map_or(self.last, |next| next.previous);
        let index = self.vacancy();
        let node = &mut self.nodes[index as usize];
        node.serial = serial;
        node.member = Some(member);
        self.members += 1;
        self.link(previous, index);
        self.link(index, next);
        Ticket { serial, index }
    }

    /// Takes a member out of the line, if it still stands there, and keeps it.
    #[inline]
    pub(crate) fn step_out(&mut self, ticket: Ticket) -> Option<&mut M> {
        self.get(ticket)?;
        self.latest.take_if(|latest| *latest == ticket);
        let node = &mut self.nodes[ticket.index as usize];
        let (previous, next) = (std::mem::replace(&mut node.previous, ticket.index), node.next);
        if previous != ticket.index {
            self.link(previous, next);
        }
        self.get(ticket)
    }

    #[inline]
    pub(crate) fn remove(&mut self, ticket: Ticket) -> Option<M> {
        self.step_out(ticket)?;
        let node = &mut self.nodes[ticket.index as usize];
        let member = node.member.take();
        node.next = std::mem::replace(&mut self.free, ticket.index);
        self.members -= 1;
        if self.members == 0 && self.nodes.len() > KEPT {
            *self = Self::default();
        }
        member
    }

    #[inline]
    fn ticket(&self, index: u32) -> Option<Ticket> {
        self.nodes.get(index as usize).map(|node| Ticket { serial: node.serial, index })
    }

    fn chain(&self, start: Option<Ticket>) -> impl Iterator<Item = Ticket> {
        std::iter::successors(start, |&ticket| self.after(ticket))
    }

    #[inline]
    fn link(&mut self, previous: u32, next: u32) {
        *self.nodes.get_mut(previous as usize).map_or(&mut self.first, |node| &mut node.next) =
            next;
        *self.nodes.get_mut(next as usize).map_or(&mut self.last, |node| &mut node.previous) =
            previous;
    }

    #[inline]
    fn vacancy(&mut self) -> u32 {
        match self.nodes.get(self.free as usize) {
            Some(node) => std::mem::replace(&mut self.free, node.next),
            None => self.grow(),
        }
    }

    #[cold]
    fn grow(&mut self) -> u32 {
        let index = u32::try_from(self.nodes.len()).ok().filter(|&index| index != NONE);
        let index = index.expect("too many waiters on one channel");
        // Most lines never have a second member.
        self.nodes.reserve_exact(usize::from(index == 0));
        self.nodes.push(Node { serial: Serial::MIN, member: None, previous: NONE, next: NONE });
        index
    }
}

#[cfg(all(test, not(ringway_loom)))]
mod tests {
    use super::*;

    #[test]
    fn random_calls_match_a_sorted_vector() {
        let mut random = fastrand::Rng::with_seed(7);
        let (mut line, mut serials) = (Line::default(), Serials::default());
        let mut standing: Vec<Ticket> = Vec::new();
        for _ in 0..if cfg!(miri) { 50 } else { 20_000 } {
            if standing.len() < random.usize(1..REACH) {
                let serial = serials.issue();
                standing.push(line.push(serial, serial));
            } else {
                let rank = random.usize(..standing.len());
                let ticket = standing.remove(rank);
                if random.bool() {
                    assert_eq!(line.step_out(ticket).copied(), Some(ticket.serial));
                    assert_eq!(line.iter().count(), line.members() - 1);
                }
                assert_eq!((line.remove(ticket), line.remove(ticket)), (Some(ticket.serial), None));
                if random.bool() {
                    standing.insert(rank, line.insert(ticket.serial, ticket.serial));
                }
            }
            assert!(line.iter().eq(standing.iter().map(|ticket| &ticket.serial)));
            assert!(standing.iter().all(|&ticket| line.has(ticket)));
        }
    }
}
