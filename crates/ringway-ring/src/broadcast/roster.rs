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

use core::cell::Cell;
use core::ptr;
use ringway_primitives::Backoff;
use ringway_primitives::internal::sync::{
    AcqRel, Acquire, AtomicBool, AtomicPtr, AtomicUsize, Gap, Relaxed, Release,
};
use ringway_primitives::internal::{AtomicPosition, Counted, Geometry, Position};

/// Where one consumer stands. It alone writes here, and producers and later stages read.
#[derive(Clone)]
pub(super) struct Seat(Counted<Node>);

impl Seat {
    /// Gives up the items before `position`.
    #[inline]
    pub(super) fn move_to(&self, position: Position) {
        // ORDERING: pairs with the Acquire in `Node::position`, ordering the consumer's reads
        // before a later stage's, and before the slots are reused.
        self.0.position.store(position, Release);
    }

    /// The first item that the consumer is not done with, or `None` if it has left.
    #[inline]
    pub(super) fn position(&self, geometry: Geometry) -> Option<Position> {
        self.0.position(geometry)
    }

    pub(super) fn is(&self, other: &Self) -> bool {
        self.node() == other.node()
    }

    /// A number above 0 that no other consumer has at the same time.
    #[inline]
    pub(super) fn name(&self) -> usize {
        self.node().addr()
    }

    fn node(&self) -> *mut Node {
        ptr::from_ref(&*self.0).cast_mut()
    }
}

/// The links lie apart from the position, so that a scan can fetch all the positions at once.
#[repr(C)]
struct Node {
    /// Written under the lock. It stays as it is when the node is unlinked.
    next: AtomicPtr<Node>,
    /// Used only under the lock: the node before this one, in the list or among the unlinked.
    previous: AtomicPtr<Node>,
    /// The roster's share in this node, from `join` to `free`.
    listed: Cell<Option<Seat>>,
    _before: Gap,
    position: AtomicPosition,
    _after: Gap,
}

// SAFETY: `listed` is set before any other thread has the node, and taken by one thread after that.
unsafe impl Sync for Node {}
// SAFETY: any thread may free a node.
unsafe impl Send for Node {}

impl Node {
    #[inline]
    fn position(&self, geometry: Geometry) -> Option<Position> {
        // ORDERING: pairs with the Release in `Seat::move_to`.
        Some(self.position.load(Acquire)).filter(|&position| !geometry.is_stopped(position))
    }
}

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
        let mut most = 0;
        self.scan(geometry, tail, |_, lag| most = lag.max(most));
        most
    }

    /// Gives `visit` each consumer's [name](Seat::name), and how far it is behind `tail`.
    #[inline]
    pub(super) fn scan(
        &self,
        geometry: Geometry,
        tail: Position,
        mut visit: impl FnMut(usize, usize),
    ) {
        // ORDERING: either shift will do.
        let scans = &self.scans[usize::from(self.shift.load(Relaxed))];
        // ORDERING: pairs with the AcqRel in `meet_scans`, as the module describes.
        scans.fetch_add(1, AcqRel);
        let mut link = &self.first;
        // SAFETY: no node that this scan can reach is freed while it is counted.
        while let Some(node) = unsafe { Self::follow(link).as_ref() } {
            if let Some(position) = node.position(geometry) {
                visit(ptr::from_ref(node).addr(), geometry.distance(position, tail));
            }
            link = &node.next;
        }
        // ORDERING: pairs with the AcqRel in `meet_scans`, ordering this scan before any freeing.
        // LOOM: it does not count the freeing of an atomic as an access. ThreadSanitizer does.
        scans.fetch_sub(1, Release);
    }

    /// Adds a consumer at the `tail`, and returns where that was.
    pub(super) fn subscribe(&self, tail: impl Fn() -> Position) -> (Seat, Position) {
        // SAFETY: there is no original to vouch for.
        let seat = unsafe { self.join(None, tail()) };
        self.meet_scans(false);
        self.meet_scans(true);
        let start = tail();
        seat.move_to(start);
        (seat, start)
    }

    /// Adds a consumer at `position`, just behind `original` or else at the front.
    ///
    /// # Safety
    ///
    /// `original` is in this roster.
    pub(super) unsafe fn join(&self, original: Option<&Seat>, position: Position) -> Seat {
        let seat = Seat(Counted::new(Node {
            next: AtomicPtr::new(ptr::null_mut()),
            previous: AtomicPtr::new(ptr::null_mut()),
            listed: Cell::new(None),
            _before: Gap::NEW,
            position: AtomicPosition::new(position),
            _after: Gap::NEW,
        }));
        seat.0.listed.set(Some(seat.clone()));
        let previous = original.map_or(ptr::null_mut(), Seat::node);
        // SAFETY: the lock is held, and the nodes are this new one and two that are linked.
        self.locked(|| unsafe {
            // ORDERING: the lock orders every write to the links.
            self.connect(seat.node(), self.link_from(previous).load(Relaxed));
            self.connect(previous, seat.node());
        });
        seat
    }

    /// Removes a consumer. It holds nobody back from the first step on, which takes no lock.
    ///
    /// # Safety
    ///
    /// `seat` is in this roster, and is never passed to it again.
    pub(super) unsafe fn leave(&self, geometry: Geometry, seat: &Seat) {
        seat.move_to(geometry.stopped(geometry.start()));
        let unreachable = self.locked(|| {
            // ORDERING: the lock orders every write to the links.
            let Node { previous, next, .. } = &*seat.0;
            // SAFETY: the node is linked, and so are its neighbours while the lock is held.
            unsafe { self.connect(previous.load(Relaxed), next.load(Relaxed)) };
            previous.store(self.unlinked[0].load(Relaxed), Relaxed);
            self.unlinked[0].store(seat.node(), Relaxed);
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
        // ORDERING: pairs with both updates in `scan`.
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

    /// Gives up the roster's share in a chain of unlinked nodes, from the `last` back.
    ///
    /// # Safety
    ///
    /// No scan can reach them, and the caller has taken the chain from the roster.
    unsafe fn free(mut last: *mut Node) {
        // SAFETY: the roster's share keeps a node alive until it is dropped here.
        while let Some(seat) = unsafe { last.as_ref() }.and_then(|node| node.listed.take()) {
            // ORDERING: no other thread uses the link.
            last = seat.0.previous.load(Relaxed);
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
