//! The place at which one side of a queue claims its next slot.

use crate::backoff::give_way;
use crate::pace::Pace;
use crate::position::{AtomicPosition, Geometry, Position};
use crate::sync::{Acquire, Relaxed, Release, const_fn};

/// Whether other threads may move a cursor at the same time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sharing {
    /// They may, so a claim takes a compare-and-swap.
    Shared,
    /// They may not, so a claim is a plain store.
    Exclusive,
}

/// One side's position, and how far that side knows it may go. Only that side writes
/// here, so while the limit lasts a claim touches no line that the other side owns.
#[derive(Debug)]
pub struct Cursor {
    position: AtomicPosition,
    /// The slots of its lap that lie before this position have been ready for this side.
    /// A slow thread may store an old limit, which is still true, and so costs one look.
    /// Whatever moves the position keeps the limit near it: one that was left behind would
    /// pass for current when the laps wrap round.
    limit: AtomicPosition,
    /// When to look for a new limit.
    pub pace: Pace,
}

impl Cursor {
    const_fn! {
        /// A cursor at `start` that knows of no ready slot.
        pub const fn new(start: Position) -> Self {
            Self {
                position: AtomicPosition::new(start),
                limit: AtomicPosition::new(start),
                pace: Pace::new(),
            }
        }
    }

    /// The next position to be claimed.
    #[inline]
    pub fn position(&self) -> Position {
        // ORDERING: pairs with the Release in `advance`. The caller then sees at least what
        // all earlier claimants saw, so it cannot take an old lap's mark, or an old
        // block, for the current one.
        self.position.load(Acquire)
    }

    /// Claims slots, unless none is ready.
    ///
    /// At the limit it calls `refresh`, which counts the ready slots from a position on, or
    /// returns `None` to start again. Given a position and that count, `plan` returns the end
    /// of the slots that it wants, and what to return if the claim succeeds.
    #[inline]
    pub fn claim<C>(
        &self,
        geometry: Geometry,
        sharing: Sharing,
        refresh: impl Fn(Position) -> Option<usize>,
        mut plan: impl FnMut(Position, usize) -> (Position, C),
    ) -> Option<C> {
        loop {
            let first = self.position();
            let ready = match self.ready(geometry, first) {
                0 => match refresh(first) {
                    Some(0) => return None,
                    Some(ready) => {
                        self.set_limit(first.plus(ready));
                        ready
                    }
                    None => continue,
                },
                ready => ready,
            };
            let (end, claim) = plan(first, ready);
            if self.advance(first, end, sharing) {
                return Some(claim);
            }
            give_way(|| self.position.load(Relaxed));
        }
    }

    /// How many slots from `position` on are known to be ready.
    #[inline]
    fn ready(&self, geometry: Geometry, position: Position) -> usize {
        // ORDERING: pairs with the Release in `set_limit`.
        geometry.within_lap(position, self.limit.load(Acquire))
    }

    /// Tells this side's other threads that the slots before `limit` are ready.
    #[inline]
    pub fn set_limit(&self, limit: Position) {
        // ORDERING: pairs with the Acquire in `ready`, passing on what the caller acquired
        // from the other side when it found the slots ready.
        self.limit.store(limit, Release);
    }

    /// Moves the cursor, which claims the slots in between. Fails if it is not at `from`.
    #[inline]
    pub fn advance(&self, from: Position, to: Position, sharing: Sharing) -> bool {
        match sharing {
            // ORDERING: pairs with the Acquire in `position`. A loser loads again.
            Sharing::Shared => self.position.compare_exchange(from, to, Release, Relaxed).is_ok(),
            Sharing::Exclusive => {
                // ORDERING: no other thread claims here until something else, such as the
                // move of a handle, orders it after this one.
                self.position.store(to, Relaxed);
                true
            }
        }
    }

    /// Makes every claim fail from now on, and returns the position as it was.
    pub fn stop(&self, geometry: Geometry) -> Position {
        // ORDERING: the flag publishes nothing, and an update keeps a release sequence whole.
        self.position.stop(geometry, Relaxed)
    }
}

#[cfg(all(test, target_pointer_width = "64", not(ringway_loom)))]
mod tests {
    use super::*;

    #[test]
    fn an_old_limit_does_not_come_round_again() {
        // The largest capacity leaves so few bits for the lap that they wrap at once.
        let geometry = Geometry::new(1 << 59).unwrap();
        let cursor = Cursor::new(Position::ZERO);
        let claim_lap = |ready| {
            let plan = |first, _| (geometry.next_lap(first), ());
            cursor.claim(geometry, Sharing::Shared, |_| Some(ready), plan)
        };
        claim_lap(100).unwrap();
        while cursor.position() != Position::ZERO {
            claim_lap(1).unwrap();
        }
        assert_eq!(claim_lap(0), None);
    }
}
