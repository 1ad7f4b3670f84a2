//! A channel for one item, such as the reply to a request.
//!
//! It costs one small allocation, and takes no lock. The receiver can be awaited, blocked on, or be
//! an arm of [`select!`](crate::select!), as `recv(&mut receiver)`. Once it has given its item, it
//! is disconnected.
//!
//! ```
//! # futures_executor::block_on(async {
//! let (sender, receiver) = ringway::channel::oneshot::channel();
//! std::thread::spawn(move || sender.send("done"));
//! assert_eq!(receiver.await, Ok("done"));
//! # });
//! ```

mod arm;
mod slot;

use crate::waiting::{Hub, Kind, Place, Sleeper, block_on};
use crate::{RecvError, RecvTimeoutError, SendError, TryRecvError, ends};
use arm::Awaiting;
use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

/// Makes a channel for one item.
///
/// ```
/// let (tx, mut rx) = ringway::channel::oneshot::channel();
/// tx.send(7).unwrap();
/// assert_eq!(rx.recv(), Ok(7));
/// ```
#[inline]
pub fn channel<T>() -> (Sender<T>, Receiver<T>) {
    let (giver, taker) = slot::pair();
    (Sender(giver), Receiver { taker })
}

/// The sending end. If it is dropped without sending, the receiver gets an error.
pub struct Sender<T>(slot::Giver<T>);

impl<T> Sender<T> {
    /// Sends `item`, and never waits. If the receiver has been closed or dropped, the error gives
    /// `item` back.
    ///
    /// ```
    /// let (tx, rx) = ringway::channel::oneshot::channel();
    /// drop(rx);
    /// assert_eq!(tx.send(7), Err(ringway::channel::SendError(7)));
    /// ```
    #[inline]
    pub fn send(self, item: T) -> Result<(), SendError<T>> {
        self.0.give(item).map_err(SendError)
    }

    /// Whether the receiver has been closed or dropped.
    ///
    /// ```
    /// let (tx, rx) = ringway::channel::oneshot::channel::<u8>();
    /// drop(rx);
    /// assert!(tx.is_closed());
    /// ```
    #[doc(alias = "is_disconnected")]
    pub fn is_closed(&self) -> bool {
        self.0.is_closed()
    }

    /// Completes once the receiver has been closed or dropped. Race it with the work for a reply, to
    /// stop that when nobody wants it any more.
    ///
    /// The first such future that has to wait makes a second allocation, and they take a lock.
    ///
    /// ```
    /// # futures_executor::block_on(async {
    /// let (tx, rx) = ringway::channel::oneshot::channel::<u8>();
    /// std::thread::spawn(move || drop(rx));
    /// tx.closed().await;
    /// assert!(tx.is_closed());
    /// # });
    /// ```
    pub fn closed(&self) -> ClosedFuture<'_, T> {
        let place = Place::new(Kind::Watcher);
        ClosedFuture { sender: self, watchers: None, place, is_terminated: false }
    }
}

/// The future of [`Sender::closed`].
#[must_use = "futures do nothing unless they are polled"]
pub struct ClosedFuture<'a, T> {
    sender: &'a Sender<T>,
    watchers: Option<&'a Hub>,
    place: Place,
    is_terminated: bool,
}

ends::fused! {
    [T] ClosedFuture<'_, T> -> (), |this, context|
    poll: match this.sender.0.watch() {
        Some(hub) => this.watchers.insert(hub).poll_closed(&mut this.place, context),
        None => Poll::Ready(()),
    },
    drop: this.watchers.map(|hub| hub.senders.leave(&mut this.place)),
    flag: this.is_terminated,
}

/// The receiving end. It is a future of the item.
///
/// Awaiting `&mut receiver` is cancel-safe: if that is given up, the item is still there to be had.
/// Dropping the receiver drops an item that it has not taken.
pub struct Receiver<T> {
    taker: slot::Taker<T>,
}

impl<T> Receiver<T> {
    /// Takes the item, and blocks the thread until it is there. It fails if none can come. In a task,
    /// await the receiver instead.
    ///
    /// ```
    /// let (tx, mut rx) = ringway::channel::oneshot::channel();
    /// std::thread::spawn(move || tx.send(7));
    /// assert_eq!(rx.recv(), Ok(7));
    /// assert_eq!(rx.recv(), Err(ringway::channel::RecvError));
    /// ```
    #[doc(alias = "blocking_recv")]
    #[inline]
    pub fn recv(&mut self) -> Result<T, RecvError> {
        if !self.taker.is_settled() {
            self.wait(None);
        }
        self.taker.take().ok_or(RecvError)
    }

    /// Takes the item if it is there.
    ///
    /// ```
    /// let (tx, mut rx) = ringway::channel::oneshot::channel();
    /// assert_eq!(rx.try_recv(), Err(ringway::channel::TryRecvError::Empty));
    /// tx.send(7).unwrap();
    /// assert_eq!(rx.try_recv(), Ok(7));
    /// ```
    #[inline]
    pub fn try_recv(&mut self) -> Result<T, TryRecvError> {
        if !self.taker.is_settled() {
            return Err(TryRecvError::Empty);
        }
        self.taker.take().ok_or(TryRecvError::Disconnected)
    }

    /// Like [`recv`](Self::recv), but gives up if the item does not come within `timeout`. With one
    /// too long for the clock, it waits for ever.
    ///
    /// ```
    /// let (_tx, mut rx) = ringway::channel::oneshot::channel::<u8>();
    /// assert!(rx.recv_timeout(std::time::Duration::from_millis(1)).unwrap_err().is_timeout());
    /// ```
    pub fn recv_timeout(&mut self, timeout: Duration) -> Result<T, RecvTimeoutError> {
        self.recv_until(|| Instant::now().checked_add(timeout))
    }

    /// Like [`recv`](Self::recv), but gives up at `deadline`. It tries once even if that has passed.
    ///
    /// ```
    /// let (tx, mut rx) = ringway::channel::oneshot::channel();
    /// tx.send(7).unwrap();
    /// assert_eq!(rx.recv_deadline(std::time::Instant::now()), Ok(7));
    /// ```
    pub fn recv_deadline(&mut self, deadline: Instant) -> Result<T, RecvTimeoutError> {
        self.recv_until(|| Some(deadline))
    }

    /// Refuses the item from now on, and returns whether the channel was open until now. An item that
    /// has already been sent can still be received.
    ///
    /// ```
    /// let (tx, mut rx) = ringway::channel::oneshot::channel();
    /// assert!(rx.close());
    /// assert!(tx.send(7).is_err());
    /// ```
    pub fn close(&mut self) -> bool {
        self.taker.close()
    }

    fn recv_until(
        &mut self,
        deadline: impl FnOnce() -> Option<Instant>,
    ) -> Result<T, RecvTimeoutError> {
        if !self.taker.is_settled() {
            self.wait(deadline());
        }
        if !self.taker.is_settled() {
            return Err(RecvTimeoutError::Timeout);
        }
        self.taker.take().ok_or(RecvTimeoutError::Disconnected)
    }

    #[cold]
    fn wait(&mut self, deadline: Option<Instant>) {
        block_on(&mut Awaiting::new(&mut self.taker), deadline);
    }
}

impl<T> Future for Receiver<T> {
    type Output = Result<T, RecvError>;

    #[inline]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let (taker, waker) = (&mut self.get_mut().taker, context.waker());
        if !taker.is_settled()
            && (taker.will_wake(waker) || taker.sit(Sleeper::Task(waker.clone())))
        {
            return Poll::Pending;
        }
        Poll::Ready(taker.take().ok_or(RecvError))
    }
}

#[cfg(feature = "stream")]
impl<T> futures_core::FusedFuture for Receiver<T> {
    fn is_terminated(&self) -> bool {
        self.taker.is_spent()
    }
}

#[doc(hidden)]
impl<T> crate::select::RecvEnd for &mut Receiver<T> {
    type Item = T;

    #[inline]
    fn receiver_in_select(self) -> impl crate::select::Branch<Outcome = Result<T, RecvError>> {
        Awaiting::new(&mut self.taker)
    }
}

#[doc(hidden)]
impl<T> crate::select::SendEnd for &Sender<T> {}

ends::markers!([T] Sender<T>: is_closed);
ends::markers!([T] Receiver<T>);
