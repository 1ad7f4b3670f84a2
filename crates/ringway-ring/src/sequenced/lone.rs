//! What only the lone producer and the lone consumer of `spsc::stamped` can do. An exclusive claim
//! changes nothing, so they may think again after they have found their slots.

use super::turn::{TURNS, Turn};
use super::{CONSUMER, PRODUCER, Sequenced};
use crate::storage::Storage;
use ringway_primitives::internal::Sharing::Exclusive;

impl<T, S: Storage> Sequenced<T, S> {
    /// Pushes `value` if there is room and `permit` then agrees.
    ///
    /// # Safety
    ///
    /// No other thread pushes meanwhile, and the tail is not stopped.
    #[inline(always)]
    pub(crate) unsafe fn push_if(&self, value: T, permit: impl FnOnce() -> bool) -> Result<(), T> {
        let Some((turn, end)) = self.claim_one::<PRODUCER>(Exclusive).filter(|_| permit()) else {
            return Err(value);
        };
        // SAFETY: the turn is claimed, and this fills its slot.
        unsafe { turn.take(|slot| slot.write(value)) };
        self.tail.set(end);
        Ok(())
    }

    /// Undoes the last push.
    ///
    /// # Safety
    ///
    /// That was this thread's `push_if`, and no pop has touched its slot or ever will.
    pub(crate) unsafe fn unpush(&self) -> T {
        let (geometry, tail) = (self.geometry(), self.tail.position());
        let last = match geometry.index(tail) {
            0 => geometry.with_index(tail.previous(), geometry.capacity() - 1),
            _ => tail.previous(),
        };
        self.tail.set(last);
        // This stands in for the pop before the push, after which it is the push's turn again.
        let Turn { cell, number } = self.turn::<PRODUCER>(last);
        // SAFETY: the caller's promise makes the filled slot this thread's again.
        unsafe { Turn { cell, number: number + TURNS - 1 }.take(|slot| slot.read()) }
    }

    /// How many pushes are sure to succeed, up to `most`.
    #[inline]
    pub(crate) fn room(&self, most: usize) -> usize {
        self.count_ready::<PRODUCER>(self.tail.position(), most)
    }

    /// How many pops are sure to succeed, up to `most`.
    #[inline]
    pub(crate) fn items(&self, most: usize) -> usize {
        self.count_ready::<CONSUMER>(self.head.position(), most)
    }
}
