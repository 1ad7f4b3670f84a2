//! The flavor behind the root ends, which is one of four kinds.

use super::gated::Gated;
use super::timer::Timer;
use crate::aside::Aside;
use crate::channel::Channel;
use crate::flavor::{Flavor, Nothing, out_of_line, push_with};
use crate::rendezvous::{LEFT, Rendezvous};
use crate::sending::Sending;
use crate::waiting::{Alarm, End, Guarded, Hub, Summary, Ticket, barrier};
use crate::{Batch, CapacityError, SendError};
use ringway_blocks::segmented;
use ringway_primitives::internal::Stop;
use std::task::Waker;
use std::time::Instant;

#[repr(C)]
pub(crate) struct Root<T> {
    /// Made when it is first needed. A rendezvous has its own.
    aside: Guarded<Option<Box<Aside<T>>>>,
    kind: Kind<T>,
}

impl<T> Summary for Option<Box<Aside<T>>> {
    #[inline]
    fn summary(&self) -> usize {
        self.as_ref().map_or(0, |aside| aside.returned())
    }
}

/// Both queues close by a flag in the tail, so a send claims its slot first or not at all.
#[repr(u8)]
enum Kind<T> {
    Bounded(Gated<T>),
    Unbounded(segmented::Queue<T>),
    Rendezvous(Rendezvous<T>),
    Timer(Timer<T>),
}

impl<T> Root<T> {
    #[inline(always)]
    fn new(kind: Kind<T>) -> Self {
        Self { aside: Guarded::new(None), kind }
    }

    #[inline(always)]
    pub(super) fn bounded(capacity: usize) -> Result<Self, CapacityError> {
        Ok(Self::new(Kind::Bounded(Gated::new(capacity)?)))
    }

    #[inline(always)]
    pub(super) fn unbounded() -> Self {
        Self::new(Kind::Unbounded(segmented::Queue::new()))
    }

    pub(super) fn without_room() -> Self {
        Self::new(Kind::Rendezvous(Rendezvous::new()))
    }

    pub(super) fn timer(timer: Timer<T>) -> Self {
        Self::new(Kind::Timer(timer))
    }

    /// Runs `edit` on the items that a `Select` holds, or has returned.
    pub(crate) fn with_aside<R>(&self, edit: impl FnOnce(&mut Aside<T>) -> R) -> R {
        match self.rendezvous() {
            Some(rendezvous) => rendezvous.with_aside(edit),
            None => self.aside.edit(|aside| edit(aside.get_or_insert_default())),
        }
    }

    /// Whether an item seems to have been returned.
    #[inline]
    pub(crate) fn has_returned(&self) -> bool {
        self.aside.summary() > 0 || self.rendezvous().is_some_and(|it| it.shows(LEFT))
    }

    /// The pops that the queues' own need not make room for in a caller's code.
    #[inline(never)]
    fn pop_otherwise(&self, hub: &Hub) -> Option<T> {
        let take = |aside: &mut Option<Box<Aside<T>>>| aside.as_mut()?.take_returned();
        let returned = (self.aside.summary() > 0).then(|| self.aside.edit(take));
        returned.flatten().or_else(|| match &self.kind {
            Kind::Bounded(gated) => gated.ring.pop(),
            Kind::Unbounded(queue) => queue.pop(),
            Kind::Rendezvous(rendezvous) => rendezvous.meeting().pop(),
            Kind::Timer(timer) => timer.pop(hub),
        })
    }
}

impl<T> Flavor for Root<T> {
    type Item = T;
    type Pusher = Nothing;
    type Popper = Nothing;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn push(&self, _: &Hub, _: &mut Nothing, unsent: &mut Option<T>) {
        match &self.kind {
            Kind::Bounded(gated) => gated.push(unsent),
            Kind::Unbounded(queue) => push_with(unsent, |item| queue.offer(item)),
            Kind::Rendezvous(rendezvous) => {
                out_of_line(unsent, |item| _ = rendezvous.meeting().push(&mut || item.take()))
            }
            Kind::Timer(_) => {}
        }
    }

    fn push_many(&self, _: &Hub, _: &mut Nothing, items: &mut impl Batch<T>) -> usize {
        match &self.kind {
            Kind::Bounded(gated) => gated.push_many(items),
            Kind::Unbounded(queue) => queue.push_many(items),
            Kind::Rendezvous(rendezvous) => rendezvous.meeting().push(&mut || items.next()).into(),
            Kind::Timer(_) => 0,
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pop(&self, hub: &Hub, _: &mut Nothing) -> Option<T> {
        match &self.kind {
            Kind::Bounded(gated) if self.aside.summary() == 0 => gated.ring.pop(),
            Kind::Unbounded(queue) if self.aside.summary() == 0 => queue.pop(),
            _ => self.pop_otherwise(hub),
        }
    }

    fn pop_many(&self, hub: &Hub, _: &mut Nothing, out: &mut Vec<T>, limit: usize) -> usize {
        match &self.kind {
            Kind::Bounded(gated) if self.aside.summary() == 0 => gated.ring.pop_many(out, limit),
            Kind::Unbounded(queue) if self.aside.summary() == 0 => queue.pop_many(out, limit),
            _ if limit == 0 => 0,
            _ => self.pop_otherwise(hub).map(|item| out.push(item)).is_some().into(),
        }
    }

    #[inline]
    fn close(&self, hub: &Hub) -> bool {
        match &self.kind {
            Kind::Bounded(gated) => gated.close(),
            // SAFETY: this queue has no `force_push`.
            Kind::Unbounded(queue) => unsafe { queue.stop() },
            Kind::Rendezvous(rendezvous) => return rendezvous.meeting().close(hub),
            Kind::Timer(_) => {}
        }
        hub.close()
    }

    #[inline]
    fn is_drained(&self, _: &mut Nothing) -> bool {
        match &self.kind {
            Kind::Rendezvous(rendezvous) => rendezvous.meeting().is_drained(),
            Kind::Timer(_) => self.aside.summary() == 0,
            _ => !self.has_items(&[]),
        }
    }

    #[inline]
    fn has_items(&self, _: &Nothing) -> bool {
        match &self.kind {
            Kind::Rendezvous(rendezvous) => rendezvous.meeting().has_items(),
            _ => self.len_for_sender(&[]) > 0,
        }
    }

    fn has_room(&self, _: &Nothing) -> bool {
        match &self.kind {
            Kind::Bounded(gated) => gated.has_room(),
            Kind::Unbounded(_) => true,
            Kind::Rendezvous(_) | Kind::Timer(_) => false,
        }
    }

    fn room(&self, _: &Nothing) -> usize {
        match &self.kind {
            Kind::Bounded(gated) => gated.free_room(),
            Kind::Unbounded(_) => usize::MAX,
            Kind::Rendezvous(_) | Kind::Timer(_) => 0,
        }
    }

    fn backlog(&self, _: &Nothing) -> usize {
        match &self.kind {
            Kind::Bounded(gated) => gated.ring.len() + self.aside.summary(),
            Kind::Rendezvous(rendezvous) => rendezvous.with_aside(|aside| aside.returned()),
            Kind::Unbounded(_) | Kind::Timer(_) => self.len_for_receiver(&[]),
        }
    }

    fn holds_senders_back(&self) -> bool {
        matches!(&self.kind, Kind::Bounded(gated) if !gated.has_room())
    }

    #[inline]
    fn len_for_sender(&self, _: &Nothing) -> usize {
        let returned = self.aside.summary();
        match &self.kind {
            Kind::Bounded(gated) => (gated.ring.len() + returned).min(gated.ring.capacity()),
            Kind::Unbounded(queue) => queue.len() + returned,
            Kind::Rendezvous(_) => 0,
            Kind::Timer(timer) => (returned > 0 || timer.is_due()).into(),
        }
    }

    #[inline]
    fn len_for_receiver(&self, _: &Nothing) -> usize {
        self.len_for_sender(&[])
    }

    #[inline]
    fn capacity(&self) -> Option<usize> {
        match &self.kind {
            Kind::Bounded(gated) => Some(gated.ring.capacity()),
            Kind::Unbounded(_) => None,
            Kind::Rendezvous(_) => Some(0),
            Kind::Timer(timer) => Some(timer.capacity()),
        }
    }

    #[inline]
    fn rendezvous(&self) -> Option<&Rendezvous<T>> {
        if let Kind::Rendezvous(rendezvous) = &self.kind { Some(rendezvous) } else { None }
    }

    fn due(&self) -> Option<Instant> {
        if let Kind::Timer(timer) = &self.kind { timer.due() } else { None }
    }

    #[inline]
    fn alarm(&self, waker: &Waker) -> Option<Alarm> {
        if let Kind::Timer(timer) = &self.kind { timer.alarm(waker) } else { None }
    }

    fn is_never(&self) -> bool {
        matches!(&self.kind, Kind::Timer(timer) if timer.capacity() == 0)
    }
}

/// The right to send one item without waiting for a receiver, which a permit or a select gets
/// before its item has been made.
#[derive(Clone, Copy)]
pub(crate) enum Grant {
    /// Nothing had to be set aside, since the channel is unbounded.
    Free,
    /// The send will be refused.
    Closed,
    /// Room in the ring.
    Room,
    /// A receiver at capacity 0: the seat of a thread, or `None` for a task.
    Partner(Option<Ticket>),
    /// At capacity 0, a receiver was waiting. It is not bound, since a permit may be kept for long.
    Wanted,
}

/// The sends that do not simply push.
impl<T> Channel<Root<T>> {
    /// A grant, unless a send would have to wait.
    pub(crate) fn grant(&self) -> Option<Grant> {
        let grant = match &self.queue.kind {
            // Behind an unfinished pop, a hold would only wake the select itself again and again.
            Kind::Bounded(gated) if gated.may_reserve() => gated.reserve().and_then(|fits| {
                barrier();
                self.let_senders_back();
                fits.then_some(Grant::Room)
            }),
            Kind::Unbounded(_) => (!self.hub.is_closed()).then_some(Grant::Free),
            Kind::Rendezvous(rendezvous) => rendezvous.bind(&self.hub).map(Grant::Partner),
            Kind::Bounded(_) | Kind::Timer(_) => None,
        };
        grant.or_else(|| self.hub.is_closed().then_some(Grant::Closed))
    }

    /// The same for a permit.
    pub(crate) fn grant_for_long(&self) -> Option<Grant> {
        match self.queue.rendezvous() {
            Some(_) if self.hub.is_closed() => Some(Grant::Closed),
            Some(rendezvous) => rendezvous.reserve(&self.hub).then_some(Grant::Wanted),
            None => self.grant(),
        }
    }

    /// Uses up `grant` to send what is in `unsent`, if anything. It stays if the channel is closed.
    pub(crate) fn redeem(&self, grant: Grant, unsent: &mut Option<T>) {
        match (&self.queue.kind, grant) {
            (Kind::Bounded(gated), Grant::Room) => {
                gated.redeem(&self.hub, unsent);
                // Even with no item, a receiver now has to nudge the senders.
                self.hub.announce(&self.hub.receivers);
                self.let_senders_back();
            }
            (Kind::Rendezvous(rendezvous), Grant::Partner(partner)) => {
                rendezvous.fulfil(&self.hub, partner, unsent);
            }
            (Kind::Rendezvous(rendezvous), Grant::Wanted) => rendezvous.redeem(&self.hub, unsent),
            _ if unsent.is_some() => _ = Sending { channel: self, pusher: &mut [] }.offer(unsent),
            _ => {}
        }
    }

    pub(super) fn force_send(&self, item: T) -> Result<Option<T>, SendError<T>> {
        let mut held = Some(item);
        let mut end = Sending { channel: self, pusher: &mut [] };
        let accepted = end.offer(&mut held)
            || match &self.queue.kind {
                Kind::Bounded(gated) => {
                    let open = gated.force(&self.hub, &mut held);
                    self.hub.announce(&self.hub.receivers);
                    self.let_senders_back();
                    open
                }
                Kind::Rendezvous(_) => !self.hub.is_closed(),
                Kind::Unbounded(_) | Kind::Timer(_) => false,
            };
        match held {
            Some(item) if !accepted => Err(SendError(item)),
            evicted => Ok(evicted),
        }
    }

    /// Wakes a sender that was refused only because the tail was stopped. A barrier has been executed
    /// since the hold.
    fn let_senders_back(&self) {
        Sending { channel: self, pusher: &mut [] }.pass_on();
    }

    /// Gives an item that was set aside to the next receive.
    pub(crate) fn put_back(&self, ticket: Ticket) {
        self.queue.with_aside(|aside| aside.put_back(ticket));
        self.hub.announce(&self.hub.receivers);
    }
}
