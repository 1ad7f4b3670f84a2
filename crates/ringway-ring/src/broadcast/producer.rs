//! The pushing end.

use super::Consumer;
use super::ring::{Claim, Ring};
use super::stretch::Stretch;
use ringway_primitives::internal::sync::{Acquire, Relaxed, Release};
use ringway_primitives::internal::{Counted, Pause, Sharing, Source, push_batches};

/// A pushing end. Clone it for another; whenever only one is left, its pushes are cheaper.
pub struct Producer<T> {
    pub(super) ring: Counted<Ring<T>>,
    pub(super) stretch: Stretch,
}

impl<T> Producer<T> {
    /// A producer that `ring` has already counted.
    pub(super) fn new(ring: Counted<Ring<T>>) -> Self {
        Self { ring, stretch: Stretch::closed() }
    }

    /// Publishes `item` to every consumer, or gives it back if the slowest is a whole ring behind.
    /// A consumer that is still subscribing counts as standing where the ring was when its call
    /// began. A push is also refused if the last push to the same slot has not finished.
    ///
    /// With no consumer the push succeeds, and nobody ever sees the item.
    ///
    /// ```
    /// let (mut tx, mut first) = ringway::broadcast::bounded(1);
    /// let mut second = first.clone();
    /// assert_eq!(tx.push('a'), Ok(()));
    /// assert_eq!((first.pop(), tx.push('b')), (Some('a'), Err('b')));
    /// assert_eq!((second.pop(), tx.push('b')), (Some('a'), Ok(())));
    /// ```
    ///
    /// # Panics
    ///
    /// If the `Drop` of the item that had the slot does. `item` has been published by then.
    #[inline]
    pub fn push(&mut self, item: T) -> Result<(), T> {
        let ring = &*self.ring;
        // SAFETY: each arm writes to the one slot that it has claimed.
        let fill = |at, item| unsafe { ring.fill(at, 1, |slot: *mut T| slot.write(item)) };
        let displaced = if let Some(position) = self.stretch.claim(ring) {
            let displaced = fill(position, item);
            ring.published.set(position.plus(1));
            displaced
        } else if let Some(claim) = self.claim() {
            let displaced = fill(claim.first, item);
            // SAFETY: the claim is this push's, and its slot has been filled.
            unsafe { self.publish(claim) };
            displaced
        } else {
            return Err(item);
        };
        drop(displaced);
        Ok(())
    }

    /// The halves of a push outside a stretch. The item does not pass through them, and so can
    /// stay in registers.
    #[inline(never)]
    fn claim(&self) -> Option<Claim> {
        // SAFETY: `push` has borrowed `self` mutably, so `sharing` stays true.
        unsafe { self.ring.claim(self.sharing(), 1, &Pause::default()) }
    }

    /// # Safety
    ///
    /// As for [`Ring::publish`].
    #[inline(never)]
    unsafe fn publish(&self, claim: Claim) {
        // SAFETY: the caller's promise is passed on.
        unsafe { self.ring.publish(claim) };
        if claim.sharing == Sharing::Exclusive {
            // SAFETY: the claim was exclusive, and cloning `self` closes the stretch.
            unsafe { self.stretch.open(&self.ring, claim) };
        }
    }

    push_batches!(&mut, "let (mut tx, mut rx) = ringway::broadcast::bounded(4);", "tx", "rx");

    #[inline]
    fn push_from(&mut self, source: impl Source<T>) -> usize {
        self.stretch.close();
        // SAFETY: `sharing` is exclusive only if no other push can overlap these.
        unsafe { self.ring.push_from(self.sharing(), source) }
    }

    /// The only producer stays so while it is borrowed mutably: nothing else could be cloned.
    #[inline]
    fn sharing(&self) -> Sharing {
        // ORDERING: pairs with the Release in `drop`, so that the others' pushes happen before.
        match self.ring.producers.load(Acquire) {
            1 => Sharing::Exclusive,
            _ => Sharing::Shared,
        }
    }

    /// Makes a consumer that sees what is pushed from now on.
    ///
    /// ```
    /// let (mut tx, _) = ringway::broadcast::bounded(4);
    /// tx.push("unheard").unwrap();
    /// let mut rx = tx.subscribe();
    /// tx.push("heard").unwrap();
    /// assert_eq!((rx.pop(), rx.pop()), (Some("heard"), None));
    /// ```
    #[must_use]
    pub fn subscribe(&self) -> Consumer<T> {
        Consumer::subscribe(&self.ring)
    }

    /// How many items the slowest consumer has yet to pop. An item may be counted before its push
    /// has finished.
    ///
    /// ```
    /// let (mut tx, mut fast) = ringway::broadcast::bounded(4);
    /// let slow = fast.clone();
    /// assert_eq!(tx.push_slice(&[1, 2]), 2);
    /// fast.pop();
    /// assert_eq!(tx.len(), 2);
    /// drop(slow);
    /// assert_eq!(tx.len(), 1);
    /// ```
    pub fn len(&self) -> usize {
        self.ring.roster.lag(self.ring.geometry, self.ring.tail()).min(self.capacity())
    }

    /// Whether there is no consumer. Pushes still succeed, and one may yet subscribe.
    ///
    /// ```
    /// let (tx, rx) = ringway::broadcast::bounded::<u8>(4);
    /// drop(rx);
    /// assert!(tx.is_disconnected());
    /// let _rx = tx.subscribe();
    /// assert!(!tx.is_disconnected());
    /// ```
    #[doc(alias("is_closed", "is_abandoned"))]
    pub fn is_disconnected(&self) -> bool {
        self.ring.roster.is_empty()
    }
}

impl<T> Clone for Producer<T> {
    fn clone(&self) -> Self {
        let ring = self.ring.clone();
        // ORDERING: `self` is counted and cannot push meanwhile, so nobody acts on the old count.
        ring.producers.fetch_add(1, Relaxed);
        self.stretch.close();
        Self::new(ring)
    }
}

impl<T> Drop for Producer<T> {
    fn drop(&mut self) {
        // ORDERING: pairs with the Acquires in `sharing` and `Consumer::is_disconnected`.
        self.ring.producers.fetch_sub(1, Release);
    }
}
