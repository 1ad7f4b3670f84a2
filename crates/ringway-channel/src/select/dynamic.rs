//! A select whose arms are known only at run time.

use super::branch::{Limit, choose};
use super::operation::{Claim, Operation, Selectable};
use crate::waiting::{Entry, Order, Side};
use crate::{
    ReadyTimeoutError, Receiver, RecvError, SelectTimeoutError, SendError, Sender, TryReadyError,
    TrySelectError,
};
use std::fmt;
use std::time::{Duration, Instant};

/// Waits for the first of a list of sends and receives. [`select!`](crate::select!) is simpler
/// where the list is fixed.
///
/// The `select` calls choose an operation, which is then sure to go ahead, and the caller completes
/// it. The `ready` calls only say which one could go ahead just now, and another thread may get in
/// first. An operation on a closed channel is always ready.
///
/// Keep a `Select` and use it again: only adding an operation allocates.
///
/// ```
/// use ringway::channel::{Select, unbounded};
///
/// let (senders, receivers): (Vec<_>, Vec<_>) = (0..8).map(|_| unbounded()).unzip();
/// senders[5].send("found").unwrap();
///
/// let mut select = Select::new();
/// for receiver in &receivers {
///     select.recv(receiver);
/// }
/// let operation = select.select();
/// assert_eq!(operation.index(), 5);
/// assert_eq!(operation.recv(&receivers[5]), Ok("found"));
/// ```
pub struct Select<'a> {
    entries: Vec<Entry<Operation<'a>>>,
    added: usize,
    /// The positions of the entries, in the order of the last search. `None` if it is biased.
    positions: Option<Vec<usize>>,
    /// Whether the operations were last set only to look.
    watches: bool,
}

// SAFETY: it holds shared references to root ends, which are `Sync` but for their items. Through
// those it only moves items within the channel's own memory, and never drops, clones or shows one.
// Getting at an item takes the end itself, in `SelectedOperation`.
unsafe impl Send for Select<'_> {}
// SAFETY: a shared one can only be cloned, which the above covers.
unsafe impl Sync for Select<'_> {}

impl<'a> Select<'a> {
    /// Makes an empty list. Of the operations that are ready, each has the same chance.
    pub fn new() -> Self {
        Self { entries: Vec::new(), added: 0, positions: Some(Vec::new()), watches: false }
    }

    /// Makes an empty list. Of the operations that are ready, the lowest index goes first.
    pub fn new_biased() -> Self {
        Self { positions: None, ..Self::new() }
    }

    /// Adds a send, and returns its index.
    pub fn send<T>(&mut self, sender: &'a Sender<T>) -> usize {
        self.add(sender)
    }

    /// Adds a receive, and returns its index.
    pub fn recv<T>(&mut self, receiver: &'a Receiver<T>) -> usize {
        self.add(receiver)
    }

    fn add(&mut self, end: &'a dyn Selectable) -> usize {
        if let Some(positions) = &mut self.positions {
            positions.push(self.entries.len());
        }
        self.entries.push(Entry::new(Operation::new(end, self.added, self.watches)));
        self.added += 1;
        self.added - 1
    }

    /// Removes an operation, such as one whose channel has closed. The others keep their indices.
    ///
    /// # Panics
    ///
    /// If the list has no operation of that index.
    #[track_caller]
    pub fn remove(&mut self, index: usize) {
        let Ok(position) = self.entries.binary_search_by_key(&index, |entry| entry.holder.index)
        else {
            panic!("this `Select` has no operation with index {index}")
        };
        self.entries.remove(position);
        if let Some(positions) = &mut self.positions {
            positions.retain(|&position| position < self.entries.len());
        }
    }

    /// Chooses an operation, and waits for one if need be.
    ///
    /// # Panics
    ///
    /// If the list is empty.
    #[inline]
    #[track_caller]
    pub fn select(&mut self) -> SelectedOperation<'a> {
        self.claim(Limit::None).expect(EMPTY)
    }

    /// Chooses an operation if one is ready.
    #[inline]
    pub fn try_select(&mut self) -> Result<SelectedOperation<'a>, TrySelectError> {
        self.claim(Limit::Now).ok_or(TrySelectError)
    }

    /// Like [`select`](Self::select), but gives up after `timeout`.
    #[inline]
    pub fn select_timeout(
        &mut self,
        timeout: Duration,
    ) -> Result<SelectedOperation<'a>, SelectTimeoutError> {
        self.claim(Limit::For(timeout)).ok_or(SelectTimeoutError)
    }

    /// Like [`select`](Self::select), but gives up at `deadline`.
    #[inline]
    pub fn select_deadline(
        &mut self,
        deadline: Instant,
    ) -> Result<SelectedOperation<'a>, SelectTimeoutError> {
        self.claim(Limit::Until(deadline)).ok_or(SelectTimeoutError)
    }

    /// Waits until an operation is ready, and returns its index.
    ///
    /// ```
    /// let (sender, receiver) = ringway::channel::bounded(1);
    /// let mut select = ringway::channel::Select::new();
    /// let (room, item) = (select.send(&sender), select.recv(&receiver));
    /// assert_eq!(select.ready(), room);
    /// sender.try_send('a').unwrap();
    /// assert_eq!(select.ready(), item);
    /// ```
    ///
    /// # Panics
    ///
    /// If the list is empty.
    #[inline]
    #[track_caller]
    pub fn ready(&mut self) -> usize {
        self.watch(Limit::None).expect(EMPTY)
    }

    /// The index of an operation that is ready, if there is one.
    #[inline]
    pub fn try_ready(&mut self) -> Result<usize, TryReadyError> {
        self.watch(Limit::Now).ok_or(TryReadyError)
    }

    /// Like [`ready`](Self::ready), but gives up after `timeout`.
    #[inline]
    pub fn ready_timeout(&mut self, timeout: Duration) -> Result<usize, ReadyTimeoutError> {
        self.watch(Limit::For(timeout)).ok_or(ReadyTimeoutError)
    }

    /// Like [`ready`](Self::ready), but gives up at `deadline`.
    #[inline]
    pub fn ready_deadline(&mut self, deadline: Instant) -> Result<usize, ReadyTimeoutError> {
        self.watch(Limit::Until(deadline)).ok_or(ReadyTimeoutError)
    }

    #[inline]
    fn claim(&mut self, limit: Limit) -> Option<SelectedOperation<'a>> {
        let Operation { end, index, claim, .. } = self.run(false, limit)?;
        Some(SelectedOperation { end: *end, index: *index, claim: claim.take() })
    }

    #[inline]
    fn watch(&mut self, limit: Limit) -> Option<usize> {
        Some(self.run(true, limit)?.index)
    }

    #[inline]
    fn run(&mut self, watches: bool, limit: Limit) -> Option<&mut Operation<'a>> {
        if self.entries.is_empty() && matches!(limit, Limit::None) {
            return None;
        }
        if std::mem::replace(&mut self.watches, watches) != watches {
            self.entries.iter_mut().for_each(|entry| entry.holder.watches = watches);
        }
        let mut order = self.positions.as_deref_mut().map_or(Order::Given, Order::Random);
        let position = choose(&mut self.entries, &mut order, limit)?;
        Some(&mut self.entries[position].holder)
    }
}

const EMPTY: &str = "no operations have been added to `Select`";

impl Clone for Select<'_> {
    fn clone(&self) -> Self {
        let copy = |entry: &Entry<_>| {
            let &Operation { end, index, .. } = &entry.holder;
            Entry::new(Operation::new(end, index, self.watches))
        };
        Self {
            entries: self.entries.iter().map(copy).collect(),
            positions: self.positions.clone(),
            ..*self
        }
    }
}

impl Default for Select<'_> {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Select<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Select").finish_non_exhaustive()
    }
}

/// An operation that a [`Select`] has chosen, to be completed with [`send`](Self::send) or
/// [`recv`](Self::recv).
///
/// Do that soon: at capacity 0 a peer is waiting. Dropping it calls the operation off. A send's
/// room is then free again, and a receive's item goes to the next receive. Meanwhile that item
/// did not count towards the capacity. So the channel may briefly hold more than its capacity, and
/// the item may arrive after another receiver has been told `Disconnected`.
#[must_use = "the operation is called off unless it is completed"]
pub struct SelectedOperation<'a> {
    end: &'a dyn Selectable,
    index: usize,
    claim: Option<Claim>,
}

impl SelectedOperation<'_> {
    /// The index that the operation was given when it was added.
    pub fn index(&self) -> usize {
        self.index
    }

    /// Completes a send. It fails if the channel is closed.
    ///
    /// # Panics
    ///
    /// If the operation is not a send on the channel of `sender`.
    #[track_caller]
    pub fn send<T>(mut self, sender: &Sender<T>, item: T) -> Result<(), SendError<T>> {
        let Some(Claim::Send(grant)) = self.take_claim(&sender.channel.hub.senders) else {
            panic!("passed a sender that wasn't selected")
        };
        let mut unsent = Some(item);
        sender.channel.redeem(grant, &mut unsent);
        unsent.map_or(Ok(()), |item| Err(SendError(item)))
    }

    /// Completes a receive. It fails if the channel is closed and empty.
    ///
    /// # Panics
    ///
    /// If the operation is not a receive on the channel of `receiver`.
    #[track_caller]
    pub fn recv<T>(mut self, receiver: &Receiver<T>) -> Result<T, RecvError> {
        let Some(Claim::Recv(held)) = self.take_claim(&receiver.channel.hub.receivers) else {
            panic!("passed a receiver that wasn't selected")
        };
        held.map(|serial| receiver.channel.queue.with_aside(|aside| aside.take(serial)))
    }

    fn take_claim(&mut self, side: &Side) -> Option<Claim> {
        self.claim.take_if(|_| std::ptr::eq(self.end.as_end().sides().0, side))
    }
}

impl Drop for SelectedOperation<'_> {
    fn drop(&mut self) {
        self.claim.inspect(|&claim| self.end.call_off(claim));
    }
}

impl fmt::Debug for SelectedOperation<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SelectedOperation").field("index", &self.index).finish_non_exhaustive()
    }
}
