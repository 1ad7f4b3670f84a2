//! Room that is reserved before its item is made.

use crate::flavor::Flavor;
use crate::flavors::{Grant, Root};
use crate::sending::Sending;
use crate::waiting::{Arm, End, Kind, Place, Ticket, block_on, insist_on};
use crate::{SendError, Sender, TrySendError, ends};
use std::task::{Context, Poll};

impl<T> Sender<T> {
    /// Reserves room for one item, and blocks the thread until there is some. It fails if the channel
    /// is closed.
    ///
    /// Use it to be sure of the room before you make an item, or take one from elsewhere. At capacity
    /// 0, it waits until more receivers are waiting than there are permits, and takes no turns with
    /// other senders. If the receiver has gone by the time you send, the item stays in the channel for
    /// the next receive.
    ///
    /// ```
    /// let (tx, rx) = ringway::channel::bounded(1);
    /// let permit = tx.reserve().unwrap();
    /// assert!(tx.try_send("no room").is_err());
    /// permit.send("report").unwrap();
    /// assert_eq!(rx.recv(), Ok("report"));
    /// ```
    pub fn reserve(&self) -> Result<Permit<'_, T>, SendError<()>> {
        let mut arm = Reserving::new(self);
        if !(arm.end.may_try() && arm.attempt(&mut None)) {
            block_on(&mut arm, None);
        }
        self.permit(arm.grant).ok_or(SendError(()))
    }

    /// Like [`reserve`](Self::reserve), but fails with `Full` if there is no room now.
    ///
    /// ```
    /// let (tx, _rx) = ringway::channel::bounded::<u8>(1);
    /// let permit = tx.try_reserve().unwrap();
    /// assert!(tx.try_reserve().unwrap_err().is_full());
    /// drop(permit);
    /// assert!(tx.try_reserve().is_ok());
    /// ```
    pub fn try_reserve(&self) -> Result<Permit<'_, T>, TrySendError<()>> {
        let mut arm = Reserving::new(self);
        if !arm.attempt(&mut None) {
            if self.channel.queue.rendezvous().is_some() {
                // There an attempt is exact.
                arm.end.nudge();
            } else if !arm.end.failure_is_true() {
                insist_on(&mut arm);
            }
        }
        let error = arm.grant.map_or(TrySendError::Full(()), |_| TrySendError::Disconnected(()));
        self.permit(arm.grant).ok_or(error)
    }

    /// Like [`reserve`](Self::reserve), but suspends the task instead of blocking its thread. If the
    /// future is dropped before it completes, nothing has been reserved.
    ///
    /// ```
    /// # futures_executor::block_on(async {
    /// let (tx, rx) = ringway::channel::bounded(1);
    /// let permit = tx.reserve_async().await.unwrap();
    /// permit.send("report").unwrap();
    /// assert_eq!(rx.recv_async().await, Ok("report"));
    /// # });
    /// ```
    pub fn reserve_async(&self) -> ReserveFuture<'_, T> {
        ReserveFuture { sender: self, place: Place::new(Kind::Future), is_terminated: false }
    }

    fn permit(&self, grant: Option<Grant>) -> Option<Permit<'_, T>> {
        let grant = grant.filter(|grant| !matches!(grant, Grant::Closed))?;
        Some(Permit { sender: self, grant: Some(grant) })
    }
}

/// A wait for a permit. At capacity 0 it does not sit, so that no receiver comes to wait for its item.
struct Reserving<'a, T> {
    end: Sending<'a, Root<T>>,
    grant: Option<Grant>,
}

impl<'a, T> Reserving<'a, T> {
    #[inline]
    fn new(sender: &'a Sender<T>) -> Self {
        Self { end: Sending { channel: &sender.channel, pusher: &mut [] }, grant: None }
    }
}

impl<T> Arm for Reserving<'_, T> {
    fn end(&self) -> &dyn End {
        &self.end
    }

    #[inline]
    fn attempt(&mut self, _: &mut Option<Ticket>) -> bool {
        self.grant = self.end.channel.grant_for_long();
        self.grant.is_some()
    }
}

/// The future of [`Sender::reserve_async`].
#[must_use = "futures do nothing unless they are polled"]
pub struct ReserveFuture<'a, T> {
    sender: &'a Sender<T>,
    place: Place,
    is_terminated: bool,
}

impl<'a, T> ReserveFuture<'a, T> {
    fn poll_permit(&mut self, context: &Context<'_>) -> Poll<Result<Permit<'a, T>, SendError<()>>> {
        let (sender, mut outcome) = (self.sender, None);
        let attempt = |end: &mut Sending<'_, Root<T>>| {
            let grant = end.channel.grant_for_long();
            outcome = grant.map(|grant| sender.permit(Some(grant)).ok_or(SendError(())));
            outcome.is_some()
        };
        self.place.poll(&mut Reserving::new(sender).end, context, false, false, attempt);
        outcome.map_or(Poll::Pending, Poll::Ready)
    }

    fn cancel(&mut self) {
        if self.place.is_waiting() {
            self.place.give_up(&Reserving::new(self.sender).end);
        }
    }
}

ends::fused! {
    ['a, T] ReserveFuture<'a, T> -> Result<Permit<'a, T>, SendError<()>>, |this, context|
    poll: this.poll_permit(context),
    drop: this.cancel(),
    flag: this.is_terminated,
}

/// Room for one item, from [`Sender::reserve`].
///
/// A permit holds room, but no place among the items. Other senders and the receivers carry on, and
/// the item takes its place when it is sent. It does not count towards the channel's `len`. Dropping
/// the permit frees the room, and wakes the next sender that waits.
///
/// While a bounded channel has a permit, every send on it takes a lock.
#[must_use = "the room is given back unless the permit is used"]
pub struct Permit<'a, T> {
    sender: &'a Sender<T>,
    grant: Option<Grant>,
}

/// A [`Permit`] that borrows nothing. It counts as a sender, and so keeps the channel open.
#[must_use = "the room is given back unless the permit is used"]
pub struct OwnedPermit<T> {
    sender: Sender<T>,
    grant: Option<Grant>,
}

impl<T> OwnedPermit<T> {
    pub(crate) fn new(sender: &Sender<T>, grant: Grant) -> Self {
        Self { sender: sender.clone(), grant: Some(grant) }
    }
}

impl<T> Permit<'_, T> {
    /// Turns it into a permit that can move to another thread or task.
    ///
    /// ```
    /// let (tx, rx) = ringway::channel::bounded(1);
    /// let permit = tx.reserve().unwrap().into_owned();
    /// std::thread::spawn(move || permit.send("report"));
    /// assert_eq!(rx.recv(), Ok("report"));
    /// ```
    pub fn into_owned(mut self) -> OwnedPermit<T> {
        OwnedPermit { sender: self.sender.clone(), grant: self.grant.take() }
    }
}

/// Defines what both kinds of permit do.
macro_rules! permits {
    ($($name:ident<$($argument:tt),*>, $make:literal;)*) => {$(
        impl<T> $name<$($argument),*> {
            /// Sends `item` without waiting for room. If the channel has been closed since the room
            /// was reserved, the error gives `item` back.
            ///
            /// ```
            /// let (tx, rx) = ringway::channel::bounded(1);
            #[doc = $make]
            /// drop(rx);
            /// assert_eq!(permit.send(7), Err(ringway::channel::SendError(7)));
            /// ```
            pub fn send(mut self, item: T) -> Result<(), SendError<T>> {
                let mut unsent = Some(item);
                self.redeem(&mut unsent);
                unsent.map_or(Ok(()), |item| Err(SendError(item)))
            }

            fn redeem(&mut self, unsent: &mut Option<T>) {
                self.grant.take().inspect(|&grant| self.sender.channel.redeem(grant, unsent));
            }
        }

        impl<T> Drop for $name<$($argument),*> {
            fn drop(&mut self) {
                self.redeem(&mut None);
            }
        }

        ends::markers!([T] $name<$($argument),*>);
    )*};
}

permits! {
    Permit<'_, T>, "let permit = tx.reserve().unwrap();";
    OwnedPermit<T>, "let permit = tx.reserve().unwrap().into_owned();";
}
