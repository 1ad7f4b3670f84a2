//! The calls that may wait for another thread, and the stopped tail that makes others wait.

use super::{CONSUMER, Cursor, PRODUCER, Sequenced};
use crate::storage::Storage;
use ringway_primitives::Backoff;
use ringway_primitives::internal::sync::{Relaxed, SeqCst, fence};
use ringway_primitives::internal::{Position, Sharing};

impl<T, S: Storage> Sequenced<T, S> {
    pub(crate) fn push_strict(&self, mut value: T) -> Result<(), T> {
        let mut backoff = Backoff::default();
        loop {
            match self.push(value) {
                Ok(()) => return Ok(()),
                Err(refused) => value = refused,
            }
            let (tail, head) = Self::positions(&self.tail, &self.head);
            if tail == self.geometry().lap_later(head) {
                return Err(value);
            }
            backoff.wait();
        }
    }

    /// # Safety
    ///
    /// As for [`pop`](Self::pop).
    pub(crate) unsafe fn pop_strict(&self, sharing: Sharing) -> Option<T> {
        let mut backoff = Backoff::default();
        loop {
            // SAFETY: the caller's promise is passed on.
            if let Some(value) = unsafe { self.pop(sharing) } {
                return Some(value);
            }
            let (head, tail) = Self::positions(&self.head, &self.tail);
            // Shared consumers must wait out a `force_push`. For a single one, a stop is a close.
            let closed = sharing == Sharing::Exclusive && self.geometry().stopped(head) == tail;
            if head == tail || closed {
                return None;
            }
            backoff.wait();
        }
    }

    /// Reads the caller's cursor and then the one that holds it back. If they are as close
    /// as they can be, they were so at the second read, since neither moves backwards.
    fn positions(own: &Cursor, other: &Cursor) -> (Position, Position) {
        // ORDERING: pairs with itself. Of two threads that each change one queue and then make
        // a strict call on another, at least one sees the other's change.
        fence(SeqCst);
        (own.position(), other.position())
    }

    /// Stops the tail, so that no other producer can take the slot that an eviction frees.
    /// The strict calls wait while it is stopped, which makes the exchange one step to them.
    ///
    /// # Safety
    ///
    /// All pops are shared, and nothing else stops the tail.
    pub(crate) unsafe fn force_push(&self, value: T) -> Option<T> {
        let Err(mut value) = self.push(value) else { return None };
        let geometry = self.geometry();
        let mut backoff = Backoff::default();
        loop {
            let tail = self.tail.position();
            if !geometry.is_stopped(tail) && self.tail.advance(tail, geometry.stopped(tail)) {
                break;
            }
            backoff.wait();
        }
        let mut evicted = None;
        // SAFETY: this thread has stopped the tail, and no other moves a stopped tail.
        while let Err(refused) = unsafe { self.push_stopped(value) } {
            value = refused;
            // SAFETY: the caller's promise is passed on.
            match unsafe { self.evict(self.capacity()) } {
                None => backoff.wait(),
                oldest => evicted = oldest,
            }
        }
        // SAFETY: as for `push_stopped`.
        unsafe { self.restart() };
        evicted
    }

    /// Refuses every push that has not yet claimed its slot.
    pub(crate) fn stop(&self) {
        // ORDERING: the flag publishes nothing, and an update keeps a release sequence whole.
        self.tail.position.stop(self.geometry(), Relaxed);
    }

    /// # Safety
    ///
    /// The tail is stopped, and no other thread moves or restarts it meanwhile.
    pub(crate) unsafe fn push_stopped(&self, value: T) -> Result<(), T> {
        let geometry = self.geometry();
        let tail = geometry.restarted(self.tail.position());
        let Some((turn, end)) = self.ready::<PRODUCER>(tail) else { return Err(value) };
        self.tail.set(geometry.stopped(end));
        // SAFETY: the move has claimed the turn, and this fills its slot.
        unsafe { turn.take(|slot| slot.write(value)) };
        Ok(())
    }

    pub(crate) fn has_slot(&self) -> bool {
        let mut tail = self.tail.position();
        while self.ready::<PRODUCER>(self.geometry().restarted(tail)).is_none() {
            // Another push may have taken that slot.
            if core::mem::replace(&mut tail, self.tail.position()) == tail {
                return false;
            }
        }
        true
    }

    /// Takes the oldest item, if it is ready and is one of `len` before the stopped tail.
    ///
    /// # Safety
    ///
    /// All pops are shared.
    pub(crate) unsafe fn evict(&self, len: usize) -> Option<T> {
        let head = self.head.position();
        let (turn, end) = self.ready::<CONSUMER>(head)?;
        let claimed = self.geometry().distance(head, self.tail.position()) == len
            && self.head.advance(head, end);
        // SAFETY: the advance has claimed the turn, and this empties its slot.
        claimed.then(|| unsafe { turn.take(|slot| slot.read()) })
    }

    /// # Safety
    ///
    /// As for [`push_stopped`](Self::push_stopped).
    pub(crate) unsafe fn restart(&self) {
        self.tail.set(self.geometry().restarted(self.tail.position()));
    }
}
