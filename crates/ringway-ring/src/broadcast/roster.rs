//! The list of consumers, which producers scan while consumers join and leave.
//!
//! Those who join or leave take turns under a spin lock. A scan takes no lock and never repeats.
//! It may miss a newcomer, but only one that its result protects anyway:
//!
//! - A copy of a consumer is linked just behind it, and a scan reads a seat before the link that
//!   follows it. So it finds either the copy, or the original no further on than the copy began.
//! - A subscriber is linked, updates `scans`, and then reads where to begin. A producer reads the
//!   tail, updates `scans`, and then scans. Whichever update is second sees the other's first step.
//!
//! Scans are counted in two shifts. An unlinked node is freed once leavers have found each shift
//! empty, and they send new scans to the other shift meanwhile, so scans that overlap for ever do
//! not keep it. Only one that is suspended does.

use alloc::boxed::Box;
use core::ptr::{self, NonNull};
use ringway_primitives::Backoff;
use ringway_primitives::internal::sync::{
    AcqRel, Acquire, AtomicBool, AtomicPtr, AtomicUsize, Gap, Relaxed, Release,
};
use ringway_primitives::internal::{AtomicPosition, Counted, Geometry, Position};

/// Where one consumer stands. It alone writes here, and producers and later stages read.
#[derive(Clone)]
pub(super) struct Seat(Counted<Spaced>);

#[repr(C)]
struct Spaced {
    _before: Gap,
    position: AtomicPosition,
    _after: Gap,
}

impl Seat {
    /// Gives up the items before `position`.
    #[inline]
    pub(super) fn move_to(&self, position: Position) {
        // ORDERING: pairs with the Acquire in `position`, ordering the consumer's reads before a
        // later stage's, and before the slots are reused.
        self.0.position.store(position, Release);
    }

    /// The first item that the consumer is not done with, or `None` if it has left.
    #[inline]
    pub(super) fn position(&self, geometry: Geometry) -> Option<Position> {
        // ORDERING: pairs with the Release in `move_to`.
        Some(self.0.position.load(Acquire)).filter(|&position| !geometry.is_stopped(position))
    }

    pub(super) fn is(&self, other: &Self) -> bool {
        ptr::eq(&*self.0, &*other.0)
    }
}

/// The links lie apart from the seat, so that a scan can fetch all the seats at once.
struct Node {
    seat: Seat,
    /// Written under the lock. It stays as it is when the node is unlinked.
    next: AtomicPtr<Node>,
    /// Used only under the lock: the node before this one, in the list or among the unlinked.
    previous: AtomicPtr<Node>,
}

/// A consumer's place in the list, from `join` to `leave`.
pub(super) struct Member {
    pub(super) seat: Seat,
    node: NonNull<Node>,
}

// SAFETY: a node holds only atomics, and any thread may free it.
unsafe impl Send for Member {}
// SAFETY: as above.
unsafe impl Sync for Member {}

pub(super) struct Roster {
    /// Written under the lock.
    first: AtomicPtr<Node>,
    /// Used only under the lock: the chains of unlinked nodes that have outlasted no shift, and one.
    unlinked: [AtomicPtr<Node>; 2],
    locked: AtomicBool,
    /// The shift for new scans. It is written under the lock, and a scan may go by an old value.
    shift: AtomicBool,
    /// How many scans are under way in each shift.
    scans: [AtomicUsize; 2],
}

impl Roster {
    pub(super) fn new() -> Self {
        Self {
            first: AtomicPtr::new(ptr::null_mut()),
            unlinked: [(); 2].map(|()| AtomicPtr::new(ptr::null_mut())),
            locked: AtomicBool::new(false),
            shift: AtomicBool::new(false),
            scans: [0; 2].map(AtomicUsize::new),
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        Self::follow(&self.first).is_null()
    }

    /// How far the slowest consumer is behind `tail`, which the caller has just read. No consumer
    /// that this misses will ever stand further back.
    #[inline]
    pub(super) fn lag(&self, geometry: Geometry, tail: Position) -> usize {
        // ORDERING: either shift will do.
        let scans = &self.scans[usize::from(self.shift.load(Relaxed))];
        // ORDERING: pairs with the AcqRel in `meet_scans`, as the module describes.
        scans.fetch_add(1, AcqRel);
        let (mut lag, mut link) = (0, &self.first);
        // SAFETY: no node that this scan can reach is freed while it is counted.
        while let Some(node) = unsafe { Self::follow(link).as_ref() } {
            if let Some(position) = node.seat.position(geometry) {
                lag = lag.max(geometry.distance(position, tail));
            }
            link = &node.next;
        }
        // ORDERING: pairs with the AcqRel in `meet_scans`, ordering this scan before any freeing.
        // LOOM: it does not count the freeing of an atomic as an access. ThreadSanitizer does.
        scans.fetch_sub(1, Release);
        lag
    }

    /// Adds a consumer at the `tail`, and returns where that was.
    pub(super) fn subscribe(&self, tail: impl Fn() -> Position) -> (Member, Position) {
        // SAFETY: there is no member to vouch for.
        let member = unsafe { self.join(None, tail()) };
        self.meet_scans(false);
        self.meet_scans(true);
        let start = tail();
        member.seat.move_to(start);
        (member, start)
    }

    /// Adds a consumer at `position`, just behind `original` or else at the front.
    ///
    /// # Safety
    ///
    /// `original` is a member of this roster.
    pub(super) unsafe fn join(&self, original: Option<&Member>, position: Position) -> Member {
        let position = AtomicPosition::new(position);
        let seat = Seat(Counted::new(Spaced { _before: Gap::NEW, position, _after: Gap::NEW }));
        let previous = original.map_or(ptr::null_mut(), |original| original.node.as_ptr());
        let node = NonNull::from(Box::leak(Box::new(Node {
            seat: seat.clone(),
            next: AtomicPtr::new(ptr::null_mut()),
            previous: AtomicPtr::new(ptr::null_mut()),
        })));
        // SAFETY: the lock is held, and the nodes are this new one, a member's, and a linked one.
        self.locked(|| unsafe {
            // ORDERING: the lock orders every write to the links.
            self.connect(node.as_ptr(), self.link_from(previous).load(Relaxed));
            self.connect(previous, node.as_ptr());
        });
        Member { seat, node }
    }

    /// Removes a consumer. It holds nobody back from the first step on, which takes no lock.
    ///
    /// # Safety
    ///
    /// `member` is a member of this roster, and is never used again.
    pub(super) unsafe fn leave(&self, geometry: Geometry, member: &Member) {
        member.seat.move_to(geometry.stopped(geometry.start()));
        let unreachable = self.locked(|| {
            // SAFETY: a member's node is linked, and so are its neighbours while the lock is held.
            // ORDERING: the lock orders every write to the links.
            unsafe {
                let node = member.node.as_ref();
                self.connect(node.previous.load(Relaxed), node.next.load(Relaxed));
                node.previous.store(self.unlinked[0].load(Relaxed), Relaxed);
            }
            self.unlinked[0].store(member.node.as_ptr(), Relaxed);
            [self.change_shift(), self.change_shift()]
        });
        // SAFETY: earlier scans have ended, and later ones begin after these nodes were unlinked.
        unreachable.into_iter().for_each(|chain| unsafe { Self::free(chain) });
    }

    /// Changes the shift if the other is empty, under the lock. Returns the chain of nodes that
    /// have now outlasted both.
    fn change_shift(&self) -> *mut Node {
        // ORDERING: the lock orders all but the counts of scans.
        let (next, [newer, older]) = (!self.shift.load(Relaxed), &self.unlinked);
        if self.meet_scans(next) > 0 {
            return ptr::null_mut();
        }
        self.shift.store(next, Relaxed);
        older.swap(newer.swap(ptr::null_mut(), Relaxed), Relaxed)
    }

    /// Returns how many scans `shift` has. Every later one in it sees the list as it is now.
    fn meet_scans(&self, shift: bool) -> usize {
        // ORDERING: pairs with both updates in `lag`.
        self.scans[usize::from(shift)].fetch_add(0, AcqRel)
    }

    #[inline]
    fn follow(link: &AtomicPtr<Node>) -> *mut Node {
        // ORDERING: pairs with the Release in `connect`.
        link.load(Acquire)
    }

    /// Makes `next` follow `previous`. Null stands for either end of the list.
    ///
    /// # Safety
    ///
    /// The lock is held, and neither node has been freed.
    unsafe fn connect(&self, previous: *mut Node, next: *mut Node) {
        // SAFETY: the caller vouches for both nodes.
        let (link, follower) = unsafe { (self.link_from(previous), next.as_ref()) };
        if let Some(follower) = follower {
            // ORDERING: used only under the lock.
            follower.previous.store(previous, Relaxed);
        }
        // ORDERING: pairs with the Acquire in `follow`, which then sees a new node whole, and the
        // last reads of a consumer whose node it skips.
        link.store(next, Release);
    }

    /// # Safety
    ///
    /// `node` is null, or is not freed while the link is in use.
    unsafe fn link_from(&self, node: *mut Node) -> &AtomicPtr<Node> {
        // SAFETY: the caller vouches for the node.
        unsafe { node.as_ref() }.map_or(&self.first, |node| &node.next)
    }

    /// Runs `change`, which must not panic, under the lock.
    fn locked<R>(&self, change: impl FnOnce() -> R) -> R {
        let mut backoff = Backoff::default();
        // ORDERING: pairs with the Release below.
        while self.locked.compare_exchange(false, true, Acquire, Relaxed).is_err() {
            backoff.wait();
        }
        let result = change();
        // ORDERING: pairs with the Acquire above.
        self.locked.store(false, Release);
        result
    }

    /// # Safety
    ///
    /// `last` ends a chain of unlinked nodes that no other thread can reach.
    unsafe fn free(mut last: *mut Node) {
        while !last.is_null() {
            // SAFETY: each node came from a box, and the caller owns it.
            // ORDERING: no other thread has the node.
            last = unsafe { Box::from_raw(last) }.previous.load(Relaxed);
        }
    }
}

impl Drop for Roster {
    fn drop(&mut self) {
        for chain in &self.unlinked {
            // SAFETY: no other thread has the roster.
            // ORDERING: the same.
            unsafe { Self::free(chain.load(Relaxed)) };
        }
    }
}
