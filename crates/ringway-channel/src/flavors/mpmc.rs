//! The general channel, for many senders and many receivers.
//!
//! Everything here is also in the parent module, whose page is a tour of it.

use super::Root;
use crate::channel::Link;
use crate::{CapacityError, Wait, ends};
use ringway_primitives::internal::or_panic;

/// Makes a channel that holds up to `capacity` items, and delivers them in the order they were sent.
///
/// Both ends can be cloned, and each item goes to one receiver. While the channel is full, a send
/// waits, which keeps fast senders from running ahead of the receivers.
///
/// ```
/// let (sender, receiver) = ringway::channel::bounded(2);
/// std::thread::spawn(move || {
///     for word in ["one", "two", "three"] {
///         sender.send(word).unwrap();
///     }
/// });
/// assert_eq!(receiver.iter().collect::<Vec<_>>(), ["one", "two", "three"]);
/// ```
///
/// A channel of capacity 0 holds nothing, so each send waits until a receive takes its item.
///
/// ```
/// let (sender, receiver) = ringway::channel::bounded(0);
/// assert!(sender.try_send("nobody is receiving").is_err());
/// std::thread::spawn(move || sender.send("hand to hand"));
/// assert_eq!(receiver.recv(), Ok("hand to hand"));
/// ```
///
/// # Panics
///
/// If `capacity` is too large to allocate.
#[doc(alias = "sync_channel")]
#[inline]
#[track_caller]
pub fn bounded<T>(capacity: usize) -> (Sender<T>, Receiver<T>) {
    bounded_with(capacity, Wait::default())
}

/// Like [`bounded`], with a choice of how its ends wait.
///
/// ```
/// use ringway::channel::{Wait, bounded_with};
///
/// let (sender, receiver) = bounded_with(8, Wait::Sleep);
/// std::thread::spawn(move || sender.send("rare event"));
/// assert_eq!(receiver.recv(), Ok("rare event"));
/// ```
#[inline]
#[track_caller]
pub fn bounded_with<T>(capacity: usize, wait: Wait) -> (Sender<T>, Receiver<T>) {
    match capacity {
        0 => pair(Root::without_room(), wait, [], []),
        _ => or_panic(try_bounded_with(capacity, wait)),
    }
}

/// Like [`bounded`], but returns an error instead of panicking. It also refuses capacity 0, so that
/// a zero from a configuration file is reported as an error.
///
/// ```
/// use ringway::channel::try_bounded;
///
/// assert!(try_bounded::<u64>(1024).is_ok());
/// assert_eq!(try_bounded::<u64>(usize::MAX).unwrap_err().requested(), usize::MAX);
/// ```
pub fn try_bounded<T>(capacity: usize) -> Result<(Sender<T>, Receiver<T>), CapacityError> {
    try_bounded_with(capacity, Wait::default())
}

/// Like [`try_bounded`], with a choice of how its ends wait.
///
/// ```
/// use ringway::channel::{Wait, try_bounded_with};
///
/// let (sender, _receiver) = try_bounded_with::<u64>(1024, Wait::Yield).unwrap();
/// assert_eq!(sender.capacity(), Some(1024));
/// ```
#[inline]
pub fn try_bounded_with<T>(
    capacity: usize,
    wait: Wait,
) -> Result<(Sender<T>, Receiver<T>), CapacityError> {
    Ok(pair(Root::bounded(capacity)?, wait, [], []))
}

/// Makes a channel whose sends never wait for room, because it grows as needed.
///
/// Nothing holds back senders that are faster than the receivers, so prefer [`bounded`] where they
/// might be. The memory of a backlog is given back as it is received.
///
/// ```
/// let (sender, receiver) = ringway::channel::unbounded();
/// for number in 0..1000 {
///     sender.send(number).unwrap();
/// }
/// drop(sender);
/// assert_eq!(receiver.iter().count(), 1000);
/// ```
#[doc(alias("channel", "unbounded_channel"))]
#[inline]
pub fn unbounded<T>() -> (Sender<T>, Receiver<T>) {
    unbounded_with(Wait::default())
}

/// Like [`unbounded`], with a choice of how its receivers wait.
///
/// ```
/// use ringway::channel::{Wait, unbounded_with};
///
/// let (sender, receiver) = unbounded_with(Wait::Sleep);
/// std::thread::spawn(move || sender.send("rare event"));
/// assert_eq!(receiver.recv(), Ok("rare event"));
/// ```
#[inline]
pub fn unbounded_with<T>(wait: Wait) -> (Sender<T>, Receiver<T>) {
    pair(Root::unbounded(), wait, [], [])
}

ends::define! {
    Root, "let (tx, rx) = ringway::channel::bounded(4);",
    /// The sending end of [`bounded`] and [`unbounded`]. Clone it, or share it by reference.
    ///
    /// The channel closes when the last sender is dropped.
    ///
    /// ```
    /// let (sender, receiver) = ringway::channel::bounded(8);
    /// for id in 0..4 {
    ///     let sender = sender.clone();
    ///     std::thread::spawn(move || sender.send(id));
    /// }
    /// drop(sender);
    /// assert_eq!(receiver.iter().sum::<u32>(), 6);
    /// ```
    #[doc(alias("SyncSender", "UnboundedSender"))]
    Sender: & + Clone,
    /// The receiving end of [`bounded`] and [`unbounded`]. Clone it, or share it by reference.
    ///
    /// Each item goes to one receiver. The channel closes when the last receiver is dropped, and
    /// the items that are still queued are dropped then.
    ///
    /// ```
    /// let (sender, first) = ringway::channel::unbounded();
    /// let second = first.clone();
    /// sender.send('a').unwrap();
    /// sender.send('b').unwrap();
    /// assert_eq!((first.recv(), second.recv()), (Ok('a'), Ok('b')));
    /// ```
    #[doc(alias = "UnboundedReceiver")]
    Receiver: & + Clone,
}

impl<T> Sender<T> {
    /// Sends `item` without waiting for room. If the channel is full, it takes out the oldest item
    /// to make room, and returns that.
    ///
    /// At capacity 0 there is no item to take out, so `item` itself is returned unless a thread is
    /// waiting to receive it. It is also returned if permits hold all the room.
    ///
    /// On a full channel the call takes a lock, and may wait for another
    /// thread that is in the middle of a call.
    ///
    /// ```
    /// let (tx, rx) = ringway::channel::bounded(2);
    /// assert_eq!([1, 2, 3].map(|n| tx.force_send(n)), [Ok(None), Ok(None), Ok(Some(1))]);
    /// assert_eq!(rx.recv(), Ok(2));
    /// ```
    pub fn force_send(&self, item: T) -> Result<Option<T>, crate::SendError<T>> {
        self.channel.force_send(item)
    }
}

impl<T> Receiver<T> {
    /// The receiver that a channel with no sender was made with.
    pub(super) const fn alone(channel: Link<Root<T>>) -> Self {
        Self::new(channel, [])
    }
}
