//! The ring behind `mpsc` and `mpmc`.
//!
//! This is Dmitry Vyukov's bounded queue with each slot's sequence number split in two.
//! A producer claims a position at the tail, fills the slot, and flips its `written`
//! mark. A consumer claims a position at the head, empties the slot, and flips its `read`
//! mark. Each side scans the other's marks, many at a time, to move its own limit. So no
//! cache line has writers from both sides, and neither side reads the other's cursor.
//!
//! One bit of sequence number is enough. While a cursor stands at a position, the mark
//! that it waits for was last set either for that position or for the one a lap before.
//! A scan therefore counts only if the cursor has not moved meanwhile.

use crate::storage::{Array, Inline, Storage};
use core::mem;
use ringway_primitives::Backoff;
use ringway_primitives::internal::sync::{Padded, SeqCst, fence};
use ringway_primitives::internal::{
    Cursor, Geometry, Intent, Mark, Position, Sharing, Sink, Slot, Slots, Source, drop_all,
    watch_slot,
};

pub(crate) struct Marked<T, S: Storage> {
    /// Written by producers.
    tail: Padded<Cursor>,
    /// Written by consumers.
    head: Padded<Cursor>,
    geometry: Geometry,
    slots: Slots<S::Array<Slot<T>>>,
    /// Written by producers: `true` after an even lap.
    written: S::Array<Mark>,
    /// Written by consumers: `true` after an even lap.
    read: S::Array<Mark>,
}

// SAFETY: the ring owns its items, whatever the storage.
unsafe impl<T: Send, S: Storage> Send for Marked<T, S> {}
// SAFETY: a claim gives one thread a slot, so items move between threads but are not shared.
unsafe impl<T: Send, S: Storage> Sync for Marked<T, S> {}

#[cfg(all(feature = "alloc", not(ringway_ablate = "unpadded")))]
const _: () = {
    type Ring = Marked<u8, crate::storage::Heap>;
    const LINE: usize = align_of::<ringway_primitives::CachePadded<u8>>();
    static_assertions::const_assert_eq!(mem::offset_of!(Ring, tail) % LINE, 0);
    static_assertions::const_assert_eq!(mem::offset_of!(Ring, head) % LINE, 0);
    static_assertions::const_assert_eq!(size_of::<Padded<Cursor>>() % LINE, 0);
};

#[derive(Clone, Copy)]
enum Side {
    Producer,
    Consumer,
}

impl Side {
    #[inline]
    fn intent(self) -> Intent {
        match self {
            Self::Producer => Intent::Write,
            Self::Consumer => Intent::Read,
        }
    }
}

/// Consecutive slots that one thread has claimed and must hand to the other side.
#[derive(Clone, Copy)]
struct Claim {
    first: Position,
    count: usize,
    /// How many slots from `first` on were known to be ready.
    ready: usize,
}

#[cfg(feature = "alloc")]
impl<T> Marked<T, crate::storage::Heap> {
    pub(crate) fn allocate(
        capacity: usize,
        options: crate::Options,
    ) -> Result<Self, crate::CapacityError> {
        use ringway_primitives::internal::{Buffer, refuse};
        let marks = || Buffer::from_fn(capacity, options, |_| Mark::new());
        let allocate = || {
            let geometry = Geometry::new(capacity)?;
            Some(Self {
                tail: Padded::new(Cursor::new(geometry.start())),
                head: Padded::new(Cursor::new(geometry.start())),
                geometry,
                slots: Slots::new(Buffer::slots(capacity, options)?),
                written: marks()?,
                read: marks()?,
            })
        };
        allocate().ok_or(refuse(capacity))
    }

    pub(crate) fn huge_pages(&self) -> crate::HugePages {
        self.slots.array().huge_pages()
    }
}

impl<T, const N: usize> Marked<T, Inline<'static, N>> {
    ringway_primitives::const_fn! {
        pub(crate) const fn inline() -> Self {
            Self {
                tail: Padded::new(Cursor::new(Position::ZERO)),
                head: Padded::new(Cursor::new(Position::ZERO)),
                geometry: Inline::<N>::GEOMETRY,
                slots: Slots::new(Array::new([const { Slot::empty() }; N])),
                written: Array::new(Mark::array()),
                read: Array::new(Mark::array()),
            }
        }
    }
}

impl<T, S: Storage> Marked<T, S> {
    #[inline]
    pub(crate) fn push(&self, value: T) -> Result<(), T> {
        let Some(claim) = self.claim(Side::Producer, Sharing::Shared, |_| 1) else {
            return Err(value);
        };
        // SAFETY: a producer's claim is on empty slots, and this fills its only one.
        unsafe { self.finish(Side::Producer, claim, |slot| slot.write(value)) };
        Ok(())
    }

    /// # Safety
    ///
    /// If `sharing` is exclusive, no other thread pops meanwhile.
    #[inline]
    pub(crate) unsafe fn pop(&self, sharing: Sharing) -> Option<T> {
        let claim = self.claim(Side::Consumer, sharing, |_| 1)?;
        // SAFETY: a consumer's claim is on filled slots, and this empties its only one.
        Some(unsafe { self.finish(Side::Consumer, claim, |slot| slot.read()) })
    }

    #[inline]
    pub(crate) fn push_from(&self, mut source: impl Source<T>) -> usize {
        let mut pushed = 0;
        while source.remaining() > 0 {
            let want = |ready: usize| ready.min(source.remaining());
            let Some(claim) = self.claim(Side::Producer, Sharing::Shared, want) else { break };
            // SAFETY: the source has an item for each of the claim's empty slots.
            unsafe { self.finish(Side::Producer, claim, |run| source.move_to(run, claim.count)) };
            pushed += claim.count;
        }
        pushed
    }

    /// Stops after a ringful, so that a fast producer cannot keep it here for ever.
    ///
    /// # Safety
    ///
    /// As for [`pop`](Self::pop).
    #[inline]
    pub(crate) unsafe fn pop_into(&self, mut sink: impl Sink<T>, sharing: Sharing) -> usize {
        let mut popped = 0;
        while sink.wanted() > 0 && popped < self.capacity() {
            let want = |ready| sink.make_room(ready);
            let Some(claim) = self.claim(Side::Consumer, sharing, want) else { break };
            // SAFETY: the sink has room for the item in each of the claim's slots.
            unsafe { self.finish(Side::Consumer, claim, |run| sink.move_from(run, claim.count)) };
            popped += claim.count;
        }
        popped
    }

    /// # Safety
    ///
    /// No thread pops while the reference lives.
    pub(crate) unsafe fn peek(&self) -> Option<&T> {
        let head = self.head.position();
        // SAFETY: the slot is filled, and only a pop could touch it.
        self.is_ready(Side::Consumer, head)
            .then(|| unsafe { &*self.slots.run(self.geometry.index(head), 1) })
    }

    /// Claims `want(ready)` slots, from 1 to `ready`, unless none is ready.
    #[inline]
    fn claim(
        &self,
        side: Side,
        sharing: Sharing,
        mut want: impl FnMut(usize) -> usize,
    ) -> Option<Claim> {
        let refresh = |position| match side {
            Side::Producer => self.refresh::<true>(position),
            Side::Consumer => self.refresh::<false>(position),
        };
        self.cursor(side).claim(self.geometry, sharing, refresh, |first, ready| {
            let count = want(ready);
            (self.geometry.advance(first, count), Claim { first, count, ready })
        })
    }

    /// Counts the slots that are ready from `position` on.
    /// `None` if the cursor has left `position`, which makes the count worthless.
    #[inline(never)]
    fn refresh<const PRODUCER: bool>(&self, position: Position) -> Option<usize> {
        let side = if PRODUCER { Side::Producer } else { Side::Consumer };
        if self.geometry.is_stopped(position) {
            return Some(0);
        }
        let cursor = self.cursor(side);
        let (marks, value) = self.awaited(side, position);
        if !PRODUCER {
            watch_slot(self.slots.array(), self.geometry.index(position));
        }
        let ready = cursor.pace.look(self.capacity(), || Mark::count(marks, value));
        if cursor.position() != position {
            return None;
        }
        if ready > 1 {
            self.prefetch(side, position, ready);
        }
        Some(ready)
    }

    /// Sends for the lines that `count` ready slots will need.
    #[cold]
    fn prefetch(&self, side: Side, first: Position, count: usize) {
        let index = self.geometry.index(first);
        side.intent().prefetch_start(&self.slots.array()[index], count);
        Intent::Write.prefetch_start(&self.own_marks(side)[index], count);
    }

    /// Runs `transfer` on the claimed slots, then hands them to the other side.
    ///
    /// # Safety
    ///
    /// `side` made `claim` and has not finished it. `transfer` fills all its slots if that
    /// is the producer, and empties them if it is the consumer.
    #[inline]
    unsafe fn finish<R>(&self, side: Side, claim: Claim, transfer: impl FnOnce(*mut T) -> R) -> R {
        let index = self.geometry.index(claim.first);
        let even_lap = !self.geometry.is_odd_lap(claim.first);
        let marks = self.own_marks(side);
        // SAFETY: a claim ends within its lap, and makes this thread the slots' only user.
        let (run, marks) = unsafe {
            (self.slots.run(index, claim.count), marks.get_unchecked(index..index + claim.count))
        };
        let result = transfer(run);
        side.intent().prefetch_ahead(run, claim.count, claim.ready);
        for mark in marks {
            mark.set(even_lap);
        }
        result
    }

    #[inline]
    fn cursor(&self, side: Side) -> &Cursor {
        match side {
            Side::Producer => &self.tail,
            Side::Consumer => &self.head,
        }
    }

    #[inline]
    fn own_marks(&self, side: Side) -> &[Mark] {
        match side {
            Side::Producer => &self.written,
            Side::Consumer => &self.read,
        }
    }

    /// The other side's marks from `position` to the edge, and the value that makes their
    /// slots ready. A producer waits for the read of the lap before its own.
    #[inline]
    fn awaited(&self, side: Side, position: Position) -> (&[Mark], bool) {
        let index = self.geometry.index(position);
        let odd_lap = self.geometry.is_odd_lap(position);
        match side {
            Side::Producer => (&self.read[index..], odd_lap),
            Side::Consumer => (&self.written[index..], !odd_lap),
        }
    }

    /// Whether the slot at `position` is ready, provided that the cursor stays there.
    fn is_ready(&self, side: Side, position: Position) -> bool {
        let (marks, value) = self.awaited(side, position);
        marks[0].reads(value)
    }
}

/// The calls that may wait for another thread.
impl<T, S: Storage> Marked<T, S> {
    pub(crate) fn push_strict(&self, mut value: T) -> Result<(), T> {
        let mut backoff = Backoff::default();
        loop {
            match self.push(value) {
                Ok(()) => return Ok(()),
                Err(refused) => value = refused,
            }
            let (tail, head) = Self::positions(&self.tail, &self.head);
            if tail == self.geometry.lap_later(head) {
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
            if head == tail || sharing == Sharing::Exclusive && self.geometry.stopped(head) == tail
            {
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
    /// All pops from this ring are shared, and it is never closed.
    pub(crate) unsafe fn force_push(&self, value: T) -> Option<T> {
        let Err(value) = self.push(value) else { return None };
        let geometry = self.geometry;
        let mut backoff = Backoff::default();
        let tail = loop {
            let tail = self.tail.position();
            if !geometry.is_stopped(tail)
                && self.tail.advance(tail, geometry.stopped(tail), Sharing::Shared)
            {
                break tail;
            }
            backoff.wait();
        };
        let one = |first| Claim { first, count: 1, ready: 1 };
        let evicted = loop {
            if self.is_ready(Side::Producer, tail) {
                break None;
            }
            let head = self.head.position();
            if geometry.lap_later(head) == tail
                && self.is_ready(Side::Consumer, head)
                && self.head.advance(head, geometry.advance(head, 1), Sharing::Shared)
            {
                self.head.set_limit(head);
                // SAFETY: the slot was filled, and the advance claimed it.
                break Some(unsafe { self.finish(Side::Consumer, one(head), |slot| slot.read()) });
            }
            backoff.wait();
        };
        self.tail.set_limit(tail);
        let restarted =
            self.tail.advance(geometry.stopped(tail), geometry.advance(tail, 1), Sharing::Shared);
        debug_assert!(restarted, "only the thread that stopped the tail moves it");
        // SAFETY: the slot has been emptied, and the advance claimed it.
        unsafe { self.finish(Side::Producer, one(tail), |slot| slot.write(value)) };
        evicted
    }
}

impl<T, S: Storage> Marked<T, S> {
    /// Refuses every push that has not yet claimed its slot.
    pub(crate) fn close(&self) {
        self.tail.stop(self.geometry);
    }

    /// # Safety
    ///
    /// The tail is stopped, and no other thread moves or restarts it meanwhile.
    pub(crate) unsafe fn push_stopped(&self, value: T) -> Result<(), T> {
        let (geometry, stopped) = (self.geometry, self.tail.position());
        let first = geometry.with_index(stopped, geometry.index(stopped));
        if !self.is_ready(Side::Producer, first) {
            return Err(value);
        }
        self.tail.set_limit(first);
        self.tail.advance(stopped, geometry.stopped(geometry.advance(first, 1)), Sharing::Shared);
        let claim = Claim { first, count: 1, ready: 1 };
        // SAFETY: the slot has been emptied, and the advance claimed it.
        unsafe { self.finish(Side::Producer, claim, |slot| slot.write(value)) };
        Ok(())
    }

    pub(crate) fn restart(&self) {
        let (geometry, stopped) = (self.geometry, self.tail.position());
        let tail = geometry.with_index(stopped, geometry.index(stopped));
        self.tail.advance(stopped, tail, Sharing::Shared);
    }

    #[inline]
    pub(crate) fn capacity(&self) -> usize {
        self.geometry.capacity()
    }

    pub(crate) fn len(&self) -> usize {
        Cursor::distance(self.geometry, &self.head, &self.tail).min(self.capacity())
    }
}

impl<T, S: Storage> Drop for Marked<T, S> {
    fn drop(&mut self) {
        if mem::needs_drop::<T>() {
            // SAFETY: no other thread has the ring.
            drop_all(|| unsafe { self.pop(Sharing::Exclusive) });
        }
    }
}
