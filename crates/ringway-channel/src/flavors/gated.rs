//! A ring in which room can be reserved, and the oldest item evicted.
//!
//! A permit, or a select, must be sure of its room before the user's code makes the item.
//! Claiming a slot would
//! hide the items behind it meanwhile, and leave a hole if that code panics. So it reserves room,
//! and no slot: it stops the tail, and until the last reservation is over, every send goes through
//! a lock and leaves the reserved room free. Receivers notice nothing. Nobody waits for a receiver
//! while holding that lock, or a timed send would wait too.

use crate::flavor::{out_of_line, push_with};
use crate::waiting::{Guarded, Hub, stall};
use crate::{Batch, CapacityError};
use ringway_primitives::internal::sync::{Acquire, AtomicU8, Relaxed, Release};
use ringway_primitives::internal::{Restart, Stop};
use ringway_ring::mpmc::Queue;

/// The lock lies behind the ring's last gap, apart from all that a successful receive reads.
#[repr(C)]
pub(super) struct Gated<T> {
    pub(super) ring: Queue<T>,
    /// Tells whoever stops the tail whether the other reason for that applies too.
    reasons: AtomicU8,
    /// The number of reservations.
    reserved: Guarded<usize>,
}

/// The tail is stopped for good.
const CLOSED: u8 = 1;
/// The tail belongs to whoever has the lock.
const HELD: u8 = 2;

impl<T> Gated<T> {
    #[inline(always)]
    pub(super) fn new(capacity: usize) -> Result<Self, CapacityError> {
        let ring = Queue::try_new(capacity)?;
        Ok(Self { ring, reasons: AtomicU8::new(0), reserved: Guarded::new(0) })
    }

    /// A send that misses the start or the end of a hold is woken by the holder.
    #[inline]
    fn is_held(&self) -> bool {
        // ORDERING: outside the lock this is a hint. Under it `HELD` is exact, since it changes only
        // there, and a closer that this misses has yet to take the lock.
        self.reasons.load(Relaxed) == HELD
    }

    #[inline]
    pub(super) fn push(&self, unsent: &mut Option<T>) {
        push_with(unsent, |item| self.ring.push(item));
        if unsent.is_some() && self.is_held() {
            out_of_line(unsent, |item| _ = self.fill_beside_reservations(1, || item.take()));
        }
    }

    pub(super) fn push_many(&self, items: &mut impl Batch<T>) -> usize {
        match self.ring.push_many(items) {
            0 if self.is_held() => self.fill_beside_reservations(items.len(), || items.next()),
            pushed => pushed,
        }
    }

    /// Pushes up to `count` items into the room that is not reserved, and returns how many.
    fn fill_beside_reservations(&self, count: usize, mut next: impl FnMut() -> Option<T>) -> usize {
        self.reserved.edit(|reserved| {
            // With no reservation the hold has ended, or the channel is closed.
            let count = if *reserved > 0 && self.is_held() { count } else { 0 };
            // SAFETY: reservations keep the tail stopped, and this thread has the lock.
            let put = |_: &usize| unsafe { self.put(&mut next) };
            (0..count.min(self.room(*reserved))).take_while(put).count()
        })
    }

    fn room(&self, reserved: usize) -> usize {
        self.ring.capacity().saturating_sub(self.ring.len() + reserved)
    }

    /// About how many slots are neither filled nor reserved.
    pub(super) fn free_room(&self) -> usize {
        self.room(self.reserved.summary())
    }

    pub(super) fn has_room(&self) -> bool {
        match self.reserved.summary() {
            0 => self.room(0) > 0,
            // Under the lock, no item is counted both as reserved and as queued.
            _ => self.reserved.edit(|reserved| self.room(*reserved) > 0),
        }
    }

    /// Whether the next slot is free, with room beyond what is `reserved`. With nothing reserved, the
    /// slot alone shows that, and the receivers keep their cache line.
    fn fits(&self, reserved: usize) -> bool {
        self.ring.has_slot() && (reserved == 0 || self.room(reserved) > 0)
    }

    pub(super) fn may_reserve(&self) -> bool {
        self.ring.has_slot() && (self.reserved.summary() == 0 || self.has_room())
    }

    /// Returns whether there was room to reserve, or `None` if a close has begun.
    pub(super) fn reserve(&self) -> Option<bool> {
        let reserve = |reserved: &mut usize| {
            let fits = self.fits(*reserved);
            *reserved += usize::from(fits);
            fits
        };
        self.hold(reserve)
    }

    /// Ends a reservation, and pushes what is in `unsent` unless the channel is closed.
    pub(super) fn redeem(&self, hub: &Hub, unsent: &mut Option<T>) {
        self.persist(hub, |reserved| {
            // SAFETY: this is within a hold.
            let is_done = unsent.is_none() || unsafe { self.put(|| unsent.take()) };
            *reserved -= usize::from(is_done);
            is_done
        });
    }

    /// Pushes `item`, and leaves in its place the oldest one if that had to go. If all the room is
    /// reserved, it stays. Returns whether the channel was open.
    pub(super) fn force(&self, hub: &Hub, item: &mut Option<T>) -> bool {
        self.persist(hub, |reserved| {
            let most = self.ring.capacity() - *reserved;
            let mut evicted = None;
            // With no reservation, the slot that an eviction frees is the next.
            if self.ring.len() >= most && most > 0 && (*reserved == 0 || self.ring.has_slot()) {
                // SAFETY: this is within a hold.
                evicted = unsafe { self.ring.evict(most) };
            }
            // SAFETY: likewise.
            let is_sent = self.ring.len() < most && unsafe { self.put(|| item.take()) };
            if is_sent {
                *item = evicted;
            }
            is_sent || most == 0
        })
    }

    /// Makes holds until `work` says that it is done, and returns whether the channel was open.
    fn persist(&self, hub: &Hub, mut work: impl FnMut(&mut usize) -> bool) -> bool {
        let mut step = 0;
        loop {
            match self.hold(&mut work) {
                Some(true) => return true,
                // Until the hub shows the close, another send could still succeed.
                None if hub.is_closed() => return false,
                _ => stall(hub.wait, &mut step),
            }
        }
    }

    /// Runs `work` on the number of reservations with the tail stopped, unless the channel is closed.
    fn hold<R>(&self, work: impl FnOnce(&mut usize) -> R) -> Option<R> {
        self.reserved.edit(|reserved| {
            // A closer that comes during a hold waits for the lock.
            if !self.is_held() {
                // ORDERING: this and the update in `close` fall in some order. If this is first, the
                // closer waits too.
                if self.reasons.fetch_or(HELD, Relaxed) & CLOSED != 0 {
                    return None;
                }
                // SAFETY: nothing calls the ring's `force_push`.
                unsafe { self.ring.stop() };
            }
            let result = work(reserved);
            if *reserved == 0 {
                // SAFETY: the tail is stopped, and the lock and `reasons` order all other such calls.
                unsafe { self.ring.restart() };
                // ORDERING: pairs with the Acquire in `close`, whose stop then follows the restart.
                // LOOM: it orders two updates of the tail, which loom runs in their real order.
                self.reasons.fetch_and(!HELD, Release);
            }
            Some(result)
        })
    }

    /// Pushes the `item`, unless a pop from the next slot has not finished.
    ///
    /// # Safety
    ///
    /// The tail is stopped by a hold, and the caller has the lock.
    unsafe fn put(&self, item: impl FnOnce() -> Option<T>) -> bool {
        // SAFETY: the caller's promise is passed on. No other thread can take the slot.
        let push = |item| unsafe { self.ring.push_stopped(item) }.is_ok();
        self.ring.has_slot() && item().is_some_and(push)
    }

    #[inline]
    pub(super) fn close(&self) {
        // ORDERING: pairs with the Release in `hold`.
        // LOOM: it cannot put the stop before that hold's restart, as a weak processor could.
        if self.reasons.fetch_or(CLOSED, Acquire) & HELD != 0 {
            // Whoever takes the lock after this leaves the tail alone.
            self.reserved.edit(|_| ());
        }
        // SAFETY: nothing calls the ring's `force_push`.
        unsafe { self.ring.stop() };
    }
}
