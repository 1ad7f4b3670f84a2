//! What a channel asks of the ring beyond its public calls. Not public API.
//!
//! All the senders of a channel push through one producer, and so always as one of several.

use super::{Consumer, Producer};
use alloc::vec::Vec;
use core::ptr;
use ringway_primitives::internal::{Pause, Sharing, Source, Stop};

/// A queue that keeps its items until their slots are reused, and so leaves it to its channel to
/// drop them at a good moment.
#[doc(hidden)]
pub trait Retain<T>: Stop<T> {
    /// Offers the item in `hand`, and returns whether it was taken. If so, `hand` now holds the item
    /// that had the slot, if that needs dropping.
    fn exchange(&self, hand: &mut Option<T>) -> bool;

    /// The same for a batch. Each old item goes to `discard` once the new one is published.
    fn exchange_from(&self, source: impl Source<T>, discard: impl FnMut(T)) -> usize;

    /// A number above 0 that no other consumer has at the same time.
    fn name_of(consumer: &Consumer<T>) -> usize;

    /// Gives `visit` the name of each consumer that is a whole ring behind. It must not panic.
    fn each_laggard(&self, visit: impl FnMut(usize));

    /// Returns a test of whether the pushes that have claimed their slots by now have all finished.
    fn settled(&self) -> impl Fn() -> bool;

    /// Takes every item that needs dropping.
    ///
    /// # Safety
    ///
    /// The queue is stopped, has settled since, and has no consumer. Every subscription, and every
    /// call of this or of `restart`, happens before this call or after it.
    unsafe fn take_all(&self) -> Vec<T>;

    /// Lets pushes in again, if the queue is stopped.
    fn restart(&self);
}

#[doc(hidden)]
impl<T> Stop<T> for Producer<T> {
    #[inline]
    fn offer(&self, item: T) -> Result<(), T> {
        let mut hand = Some(item);
        if self.exchange(&mut hand) { Ok(()) } else { hand.map_or(Ok(()), Err) }
    }

    unsafe fn stop(&self) {
        self.stretch.close();
        self.ring.tail.stop(self.ring.geometry);
    }
}

#[doc(hidden)]
impl<T> Retain<T> for Producer<T> {
    #[inline]
    fn exchange(&self, hand: &mut Option<T>) -> bool {
        let Some(item) = hand else { return false };
        self.stretch.close();
        let ring = &*self.ring;
        // SAFETY: the claim is not exclusive.
        let Some(claim) = (unsafe { ring.claim(Sharing::Shared, 1, &Pause::default()) }) else {
            return false;
        };
        // SAFETY: the claim is on one slot, and the item moves there. `hand` is then overwritten
        // without being dropped.
        unsafe {
            let old = ring.fill(claim.first, 1, |slot| slot.copy_from_nonoverlapping(item, 1));
            ptr::write(hand, old);
        }
        // SAFETY: the claim has been filled.
        unsafe { ring.publish(claim) };
        true
    }

    #[inline]
    fn exchange_from(&self, source: impl Source<T>, discard: impl FnMut(T)) -> usize {
        self.stretch.close();
        // SAFETY: the claims are not exclusive.
        unsafe { self.ring.push_from(Sharing::Shared, source, discard) }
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

    unsafe fn take_all(&self) -> Vec<T> {
        let (ring, geometry) = (&*self.ring, self.ring.geometry);
        // The ring skips a lap. A producer that read the tail before the stop must then read it
        // again, and so sees the slots emptied.
        let (tail, later) = (ring.tail(), geometry.lap_later(ring.tail()));
        // SAFETY: no push is under way or can begin, and a later consumer starts at the tail.
        let items = unsafe { ring.drain(later) }.collect();
        ring.published.set(later);
        ring.tail.advance(geometry.stopped(tail), geometry.stopped(later), Sharing::Shared);
        items
    }

    fn restart(&self) {
        let (ring, tail) = (&*self.ring, self.ring.tail());
        ring.tail.advance(ring.geometry.stopped(tail), tail, Sharing::Shared);
    }
}
