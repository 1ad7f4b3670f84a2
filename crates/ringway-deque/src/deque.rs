//! The protocol between a deque's owner and its thieves: every step that touches its two ends.
//!
//! The tasks lie from the top, the oldest, up to the bottom. The owner alone writes the bottom. A
//! thief claims the oldest tasks by a compare-and-swap on the top, and the owner by adding to it. No
//! value of the top comes twice. A LIFO owner claims the newest by lowering the bottom, fencing, and
//! reading the top, while a thief reads the top, fences, and reads the bottom. So they can collide
//! only over the last task, for which the owner uses the top too. That much is Chase and Lev's.
//!
//! **A thief reads after it has won.** It picks up the ring's address before its compare-and-swap,
//! and follows it afterwards. A move to another ring changes the top, so a thief that wins has the
//! right address, and the owner knows exactly which claims lie in the old ring. Receipts tell it
//! when those are finished, so nothing needs an epoch.
//!
//! **A batch from a LIFO deque takes two claims.** One would not do, since the owner may have
//! popped any number of the tasks that the thief counted. So the thief claims one task, and flags
//! the top as it does. Then it fences, counts again, and extends its claim by up to [`REACH`] tasks
//! if the top is still as it left it. An owner that pops within that reach of a flagged top clears
//! the flag, and the thief makes do with what it has.

use crate::Steal;
use crate::position::Position;
use crate::ring::{Retired, Ring, Run};
use ringway_primitives::internal::drop_all;
use ringway_primitives::internal::sync::{
    AcqRel, Acquire, AtomicPtr, AtomicWord, Padded, Relaxed, Release, SeqCst, fence,
};
use std::cell::Cell;
use std::ptr;

/// The most tasks by which a thief extends its claim in one step.
const REACH: usize = if cfg!(ringway_loom) { 2 } else { crate::BATCH };

/// Which task the owner pops.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flavor {
    Fifo,
    Lifo,
}

/// Both ends share a cache line, since a steal and a LIFO pop each need both.
pub(crate) struct Deque<T> {
    /// The position of the oldest task. Written by all, and only by read-modify-writes.
    top: AtomicWord,
    /// The position after the newest task. Written by the owner.
    bottom: AtomicWord,
    /// The ring for each [turn](Position::turn) of the top. Written by the owner.
    rings: [AtomicPtr<Ring<T>>; 2],
    /// The rings that thieves were still reading when the owner left.
    bequest: Cell<Vec<Retired<T>>>,
    _alone_in_its_line: [Padded<u8>; 0],
}

// SAFETY: the deque owns its tasks and its rings.
unsafe impl<T: Send> Send for Deque<T> {}
// SAFETY: a claim gives one thread a task, so tasks move between threads but are not shared. Only
// the owner touches the bequest, and then whoever drops the deque.
unsafe impl<T: Send> Sync for Deque<T> {}

/// The thieves' steps.
impl<T> Deque<T> {
    #[inline]
    fn top(&self) -> Position {
        // ORDERING: pairs with the Release in `advance`, `step` and `switch`. So the bottom shows no
        // older than it did to whoever wrote this top, and the top's ring shows with its tasks.
        Position(self.top.load(Acquire))
    }

    #[inline]
    fn bottom(&self) -> Position {
        // ORDERING: pairs with the Release in `set_bottom`, so the tasks before it show.
        Position(self.bottom.load(Acquire))
    }

    /// The number of tasks from `top` on that the owner has not set out to pop.
    #[inline]
    fn count_from(&self, top: Position) -> usize {
        // ORDERING: pairs with the fence in `withdraw`: either the owner sees this top, or this
        // thread sees the lowered bottom. It also pairs with a fence that follows a user's push.
        fence(SeqCst);
        top.until(self.bottom())
    }

    /// Moves the top on, unless another thread has, and says whether it did.
    #[inline]
    fn advance(&self, from: Position, to: Position) -> bool {
        // ORDERING: pairs with the Acquire in `top` and in `switch`.
        self.top.compare_exchange(from.0, to.0, Release, Relaxed).is_ok()
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.count_from(self.top()) == 0
    }

    /// No more than the deque held at some moment of the call, and 0 only if it was empty.
    pub(crate) fn len(&self) -> usize {
        let mut top = self.top();
        loop {
            let counted = self.count_from(top);
            let later = self.top();
            match counted.saturating_sub(top.until(later)) {
                0 if counted > 0 => top = later,
                len => return len,
            }
        }
    }

    /// Whether the top is still `top`.
    pub(crate) fn is_at(&self, top: Position) -> bool {
        self.top() == top
    }

    /// Claims up to `want(top, len)` of the oldest tasks, which is from 1 to `len`, or `None` to
    /// give up. The caller must take them all, and then sign for them.
    #[inline]
    pub(crate) fn claim(
        &self,
        flavor: Flavor,
        want: impl FnOnce(Position, usize) -> Option<usize>,
    ) -> Steal<Run<T>> {
        let top = self.top();
        // A FIFO owner never lowers the bottom, so only "empty" needs the fence.
        let len = match (flavor == Flavor::Fifo).then(|| top.until(self.bottom())) {
            None | Some(0) => self.count_from(top),
            Some(len) => len,
        };
        if len == 0 {
            return Steal::Empty;
        }
        let Some(wanted) = want(top, len) else { return Steal::Retry };
        // ORDERING: `top` has acquired this address. If the claim wins, it releases this load to
        // the next `switch`, so the address is not that of a later ring.
        let header = self.rings[top.turn()].load(Relaxed);

        let mut count = if flavor == Flavor::Fifo { wanted } else { 1 };
        let end = top.unflagged().plus(count).flagged_if(count < wanted);
        if !self.advance(top, end) {
            return Steal::Retry;
        }
        // SAFETY: the claim lies in this ring, which the owner keeps until it has the receipt.
        let ring = unsafe { header.read() };
        ring.prepare_to_sign(top);
        if count < wanted {
            count += self.extend(end, wanted - count);
        }
        Steal::Success(Run { ring, first: top.unflagged(), count })
    }

    /// Adds up to `wanted` tasks to the claim that left the flagged `top`, and returns how many.
    #[inline]
    fn extend(&self, mut top: Position, wanted: usize) -> usize {
        let mut added = 0;
        while added < wanted {
            let count = self.count_from(top).min(wanted - added).min(REACH);
            let end = top.unflagged().plus(count).flagged_if(added + count < wanted);
            if count == 0 || !self.advance(top, end) {
                break;
            }
            (top, added) = (end, added + count);
        }
        added
    }
}

/// The owner's steps.
impl<T> Deque<T> {
    /// An empty deque, which takes over `ring`.
    pub(crate) fn new(ring: Ring<T>) -> Self {
        let mut rings = [ptr::null_mut(); 2];
        rings[Position::START.turn()] = ring.header();
        Self {
            top: AtomicWord::new(Position::START.0),
            bottom: AtomicWord::new(Position::START.0),
            rings: rings.map(AtomicPtr::new),
            bequest: Cell::default(),
            _alone_in_its_line: [],
        }
    }

    /// The top, or an earlier one.
    #[inline]
    pub(crate) fn glance(&self) -> Position {
        // ORDERING: the owner wrote the tasks itself, and takes a stale top for no more than a guess.
        Position(self.top.load(Relaxed))
    }

    /// # Safety
    ///
    /// The caller is the owner, and has filled the slots from the top up to `bottom`.
    #[inline]
    pub(crate) unsafe fn set_bottom(&self, bottom: Position) {
        // ORDERING: pairs with the Acquire in `bottom`.
        self.bottom.store(bottom.0, Release);
    }

    /// Claims the oldest task, and returns its position. If that is the bottom there was none, and
    /// the caller must bring the bottom up to the top before it pushes again.
    ///
    /// # Safety
    ///
    /// The caller is the owner.
    #[inline]
    pub(crate) unsafe fn step(&self) -> Position {
        // ORDERING: pairs with the Acquire in `top`.
        Position(self.top.fetch_add(Position::STEP, Release))
    }

    /// Lowers the bottom to `newest`, and returns the top. Unless that is flagged, only a thief that
    /// claims the task at the top can have missed the news.
    ///
    /// # Safety
    ///
    /// The caller is the owner of a LIFO deque, and `newest` lies just before the bottom.
    #[inline]
    pub(crate) unsafe fn withdraw(&self, newest: Position) -> Position {
        // SAFETY: the caller is the owner, and this uncovers no slot.
        unsafe { self.set_bottom(newest) };
        // ORDERING: pairs with the fence in `count_from`.
        fence(SeqCst);
        self.glance()
    }

    /// Keeps the thief that has flagged `top`, if any, from extending its claim to `newest`, which
    /// is withdrawn. Returns the top as it then is.
    pub(crate) fn fend_off(&self, top: Position, newest: Position) -> Position {
        if !top.is_flagged() || top.until(newest) >= REACH {
            return top;
        }
        // ORDERING: a thief that flags the top after this has its fence after that in `withdraw`.
        Position(self.top.fetch_and(!Position::FLAG, Relaxed)).unflagged()
    }

    /// Sends every later claim to `ring`, and returns the end of the claims in the old one.
    ///
    /// # Safety
    ///
    /// The caller is the owner, and has copied each task to its [moved](Position::moved) position
    /// in `ring`. The deque takes that ring over, and the caller the old one.
    pub(crate) unsafe fn switch(&self, ring: Ring<T>, bottom: Position) -> Position {
        // ORDERING: the change to the top releases this.
        self.rings[bottom.moved().turn()].store(ring.header(), Relaxed);
        // ORDERING: the Release pairs with the Acquire in `top`. The Acquire pairs with the Release
        // in `advance`, so that the winners have loaded their address before it is next replaced.
        // LOOM: without the Acquire a load could see a store that follows it, as none does in loom.
        let end = Position(self.top.fetch_add(Position::HALF_STEP, AcqRel)).unflagged();
        // SAFETY: the caller is the owner, and has filled these slots.
        unsafe { self.set_bottom(bottom.moved()) };
        // A step beyond the bottom claims nothing.
        if bottom.until(end) > 0 { bottom } else { end }
    }

    /// Keeps `rings` until the last thief has gone.
    ///
    /// # Safety
    ///
    /// The caller is the owner.
    pub(crate) unsafe fn bequeath(&self, rings: Vec<Retired<T>>) {
        self.bequest.set(rings);
    }
}

impl<T> Drop for Deque<T> {
    fn drop(&mut self) {
        // ORDERING: no other thread has the deque.
        let (top, bottom) = (self.glance(), Position(self.bottom.load(Relaxed)));
        // SAFETY: the ring of the top's turn is the deque's own.
        let ring = unsafe { self.rings[top.turn()].load(Relaxed).read() };
        // SAFETY: no thief is left. This frees the ring even if a task panics.
        let _ring = unsafe { Retired::new(ring, top, top) };
        if std::mem::needs_drop::<T>() {
            let left = Run { ring, first: top, count: top.until(bottom) };
            let mut offsets = 0..left.count;
            // SAFETY: nobody has claimed these tasks, and each offset comes once.
            drop_all(|| offsets.next().map(|offset| unsafe { left.take(offset) }));
        }
    }
}
