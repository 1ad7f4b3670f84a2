//! What a channel asks of the ring beyond its public calls. Not public API.
//!
//! All the senders of a channel push through one producer, and so always as one of several.

use super::{Consumer, Producer};
use crate::{CapacityError, Options};
use core::ptr;
use ringway_primitives::internal::{Pause, Sharing, Source, Stop};

/// A ring that only carries its items, and leaves it to its channel to drop them.
#[doc(hidden)]
pub trait Carry<T>: Stop<T> + Sized {
    /// Makes a ring that forgets each item when it reuses the slot, or is dropped.
    fn forgetful(capacity: usize) -> Result<(Self, Consumer<T>), CapacityError>;

    /// Pushes the item in `hand`, or leaves it there.
    fn put(&self, hand: &mut Option<T>);

    /// Pushes as much of `source` as fits, and returns how many items that was.
    fn put_many(&self, source: impl Source<T>) -> usize;

    /// Where a consumer stands, as a count that comes round at twice the capacity.
    fn place_of(consumer: &Consumer<T>) -> usize;

    /// A number above 0 that no other consumer has at the same time.
    fn name_of(consumer: &Consumer<T>) -> usize;

    /// Gives `visit` the name of each consumer that is a whole ring behind. It must not panic.
    fn each_laggard(&self, visit: impl FnMut(usize));

    /// Returns a test of whether the pushes that have claimed their slots by now have all finished.
    fn settled(&self) -> impl Fn() -> bool;

    /// Lets pushes in again, if the queue is stopped.
    fn restart(&self);
}

#[doc(hidden)]
impl<T> Stop<T> for Producer<T> {
    #[inline]
    fn offer(&self, item: T) -> Result<(), T> {
        let mut hand = Some(item);
        self.put(&mut hand);
        hand.map_or(Ok(()), Err)
    }

    unsafe fn stop(&self) {
        self.stretch.close();
        self.ring.tail.stop(self.ring.geometry);
    }
}

#[doc(hidden)]
impl<T> Carry<T> for Producer<T> {
    fn forgetful(capacity: usize) -> Result<(Self, Consumer<T>), CapacityError> {
        super::pair(capacity, Options::new(), false)
    }

    #[inline]
    fn put(&self, hand: &mut Option<T>) {
        let Some(item) = hand else { return };
        self.stretch.close();
        let ring = &*self.ring;
        // SAFETY: the claim is not exclusive.
        let Some(claim) = (unsafe { ring.claim(Sharing::Shared, 1, &Pause::default()) }) else {
            return;
        };
        // SAFETY: the claim is on one slot, and the item moves there. `hand` is then emptied without
        // being dropped, and the claim is published once it has been filled.
        unsafe {
            let _old = ring.fill(claim.first, 1, |slot| slot.copy_from_nonoverlapping(item, 1));
            ptr::write(hand, None);
            ring.publish(claim);
        }
    }

    #[inline]
    fn put_many(&self, source: impl Source<T>) -> usize {
        self.stretch.close();
        // SAFETY: the claims are not exclusive.
        unsafe { self.ring.push_from(Sharing::Shared, source) }
    }

    #[inline]
    fn place_of(consumer: &Consumer<T>) -> usize {
        let geometry = consumer.ring.geometry;
        let position = geometry.advance(consumer.position, 0);
        geometry.index(position) + usize::from(geometry.is_odd_lap(position)) * geometry.capacity()
    }

    #[inline]
    fn name_of(consumer: &Consumer<T>) -> usize {
        consumer.seat.name()
    }

    fn each_laggard(&self, mut visit: impl FnMut(usize)) {
        let (ring, capacity) = (&*self.ring, self.capacity());
        ring.roster.scan(ring.geometry, ring.tail(), |name, lag| {
            if lag >= capacity {
                visit(name);
            }
        });
    }

    fn settled(&self) -> impl Fn() -> bool {
        let tail = self.ring.tail();
        move || !self.ring.published.position().precedes(tail)
    }

    fn restart(&self) {
        let (ring, tail) = (&*self.ring, self.ring.tail());
        ring.tail.advance(ring.geometry.stopped(tail), tail, Sharing::Shared);
    }
}
