//! All that a channel asks of a queue beyond its public calls: a way to refuse pushes.
//!
//! Producers that share a tail are refused by a flag in it, which is [`Stop`]. A lone producer has
//! no read-modify-write in which it could meet a flag, so it must be able to [`Retract`].

use crate::transfer::Source;

/// A queue whose producers claim their slots at one tail.
pub trait Stop<T> {
    /// Pushes `item`, unless the queue has no slot ready or is stopped.
    fn offer(&self, item: T) -> Result<(), T>;

    /// Refuses every push that has not yet claimed its slot. Stopping twice does no more.
    ///
    /// # Safety
    ///
    /// Nothing calls the queue's `force_push`, which stops the tail for itself.
    unsafe fn stop(&self);
}

/// A queue whose stopped tail serves one thread alone, which may then give it back to all.
pub trait Restart<T>: Stop<T> {
    /// Pushes `item` past the stop, unless the next slot is not ready. The tail stays stopped.
    ///
    /// # Safety
    ///
    /// The tail is stopped. That, and every other call of this trait, happens before this call or
    /// after it.
    unsafe fn push_stopped(&self, item: T) -> Result<(), T>;

    /// Whether the slot at the tail is ready. At a stopped tail it stays so.
    fn has_slot(&self) -> bool;

    /// Takes the oldest item, if it is ready and the queue holds `len` items at that instant.
    ///
    /// # Safety
    ///
    /// As for [`push_stopped`](Self::push_stopped).
    unsafe fn evict(&self, len: usize) -> Option<T>;

    /// Lets pushes in again.
    ///
    /// # Safety
    ///
    /// As for [`push_stopped`](Self::push_stopped).
    unsafe fn restart(&self);
}

/// The only producer of a ring.
pub trait Retract<T> {
    /// A `push` that finds its room, and then asks whether to use it.
    fn push_if(&mut self, item: T, permit: impl FnOnce() -> bool) -> Result<(), T>;

    /// The same for a batch. It asks only if it would push something.
    fn push_from_if(&mut self, source: impl Source<T>, permit: impl FnOnce() -> bool) -> usize;

    /// Takes back the item that was pushed last.
    ///
    /// # Safety
    ///
    /// The last push was a successful `push_if`, and the consumer has not taken its item and will
    /// never pop, peek or borrow again.
    unsafe fn unpush(&mut self) -> T;
}
