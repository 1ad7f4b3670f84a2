//! The list of lanes. It only grows, so a lane lives as long as its queue.

use crate::block::{Block, Claim};
use crate::chain::{Front, Reader, Supply};
use crate::recycler::Recycler;
use ringway_primitives::internal::sync::{
    Acquire, AtomicBool, AtomicPtr, AtomicUsize, Padded, Relaxed, Release,
};
use ringway_primitives::internal::{AtomicPosition, Position, Sharing, drop_all};
use std::marker::PhantomData;
use std::ptr::{self, NonNull};

pub(super) struct Lane<T> {
    /// Written by the lane's producer.
    pub(super) writer: Padded<Writer>,
    /// Written by consumers.
    reader: Padded<Reader<T>>,
    /// The producer's block while the lane has no producer, and null while it has one.
    parked: AtomicPtr<Block<T>>,
    /// The lane that was made before this one.
    older: *mut Self,
}

pub(super) struct Writer {
    /// The end of the filled slots. It may rest at an edge.
    pub(super) tail: AtomicPosition,
    /// For a channel: a send has begun and not yet ended.
    pub(super) sending: AtomicBool,
}

impl<T> Supply<T> for Writer {
    #[inline]
    fn tail(&self) -> Position {
        // ORDERING: pairs with the Release in `Producer::publish`, so items and links show.
        self.tail.load(Acquire)
    }

    #[inline]
    fn filled(&self, _: &Front<T>, position: Position) -> Option<usize> {
        let geometry = Block::<T>::GEOMETRY;
        let queued = geometry.distance(position, Supply::<T>::tail(self));
        Some(queued.min(geometry.to_edge(position)))
    }
}

impl<T> Lane<T> {
    /// Like [`Registry::claim`], among the items that consumers know of already.
    #[inline]
    pub(super) fn claim_known(
        &self,
        sharing: Sharing,
        want: impl FnMut(usize) -> usize,
    ) -> Option<Claim<T>> {
        self.reader.head.claim(sharing, |_| Some(0), want)
    }

    /// 0 only if the lane was empty at some moment of the call.
    #[inline]
    pub(super) fn len(&self) -> usize {
        let head = self.reader.head.cursor.position();
        match Supply::<T>::tail(&*self.writer) {
            tail if tail == head => 0,
            tail => Block::<T>::GEOMETRY.distance(head, tail),
        }
    }
}

pub(super) struct Registry<T> {
    /// Written by new producers.
    newest: AtomicPtr<Lane<T>>,
    /// How many lanes have ever been made.
    lanes: AtomicUsize,
    /// Written as those ends are cloned and dropped.
    pub(super) producers: AtomicUsize,
    pub(super) consumers: AtomicUsize,
    pub(super) recycler: Recycler<Block<T>>,
    owns: PhantomData<T>,
}

// SAFETY: the registry owns the items.
unsafe impl<T: Send> Send for Registry<T> {}
// SAFETY: one thread at a time has a slot, so items move between threads but are not shared.
unsafe impl<T: Send> Sync for Registry<T> {}

impl<T> Registry<T> {
    pub(super) fn new() -> Self {
        Self {
            newest: AtomicPtr::new(ptr::null_mut()),
            lanes: AtomicUsize::new(0),
            producers: AtomicUsize::new(0),
            consumers: AtomicUsize::new(0),
            recycler: Recycler::new(),
            owns: PhantomData,
        }
    }

    /// Gives a new producer a lane of its own, and the block at its tail.
    pub(super) fn enrol(&self) -> (NonNull<Lane<T>>, NonNull<Block<T>>) {
        // ORDERING: the counts only spare a search that would find nothing.
        let some_parked = self.producers.fetch_add(1, Relaxed) < self.lanes.load(Relaxed);
        let adopt = |lane: &Lane<T>| {
            NonNull::new(lane.parked.load(Relaxed))?;
            // ORDERING: pairs with the Release in `resign`, so the lane's last tail shows.
            Some((lane.into(), NonNull::new(lane.parked.swap(ptr::null_mut(), Acquire))?))
        };
        let adopted = if some_parked { self.lanes().find_map(adopt) } else { None };
        adopted.unwrap_or_else(|| self.add_lane())
    }

    fn add_lane(&self) -> (NonNull<Lane<T>>, NonNull<Block<T>>) {
        let start = Block::<T>::GEOMETRY.start();
        let block = Block::obtain(start, 0, &self.recycler);
        let writer = Writer { tail: AtomicPosition::new(start), sending: AtomicBool::new(false) };
        let mut older = ptr::null_mut();
        let lane = NonNull::from(Box::leak(Box::new(Lane {
            writer: Padded::new(writer),
            reader: Padded::new(Reader::new(block)),
            parked: AtomicPtr::new(ptr::null_mut()),
            older,
        })));
        // ORDERING: pairs with the Acquire in `newest`. Every write there is an update, so
        // whoever sees this lane sees the older ones too.
        while let Err(newest) = self.newest.compare_exchange(older, lane.as_ptr(), Release, Relaxed)
        {
            older = newest;
            // SAFETY: no other thread has seen the lane yet.
            unsafe { (*lane.as_ptr()).older = older };
        }
        self.lanes.fetch_add(1, Relaxed);
        (lane, block)
    }

    /// Leaves `lane`, whose tail is in `block`, to the next new producer.
    pub(super) fn resign(&self, lane: &Lane<T>, block: NonNull<Block<T>>) {
        // ORDERING: pairs with the Acquire in `enrol`.
        lane.parked.store(block.as_ptr(), Release);
        // ORDERING: pairs with the Acquire in `Consumer::is_disconnected`.
        self.producers.fetch_sub(1, Release);
    }

    fn newest(&self) -> Option<&Lane<T>> {
        // ORDERING: pairs with the Release in `add_lane`.
        // SAFETY: a lane lives as long as the registry.
        unsafe { self.newest.load(Acquire).as_ref() }
    }

    /// Every lane, newest first.
    pub(super) fn lanes(&self) -> impl Iterator<Item = &Lane<T>> {
        // SAFETY: a lane lives as long as the registry.
        std::iter::successors(self.newest(), |lane| unsafe { lane.older.as_ref() })
    }

    /// The lane whose turn comes after `lane`'s, round and round.
    #[inline]
    pub(super) fn after<'a>(&'a self, lane: &'a Lane<T>) -> &'a Lane<T> {
        // SAFETY: a lane lives as long as the registry.
        unsafe { lane.older.as_ref() }.or_else(|| self.newest()).unwrap_or(lane)
    }

    /// Claims `want(ready)` of a lane's items, from 1 to `ready`, unless it is empty.
    #[inline]
    pub(super) fn claim(
        &self,
        lane: &Lane<T>,
        sharing: Sharing,
        want: impl FnMut(usize) -> usize,
    ) -> Option<Claim<T>> {
        lane.reader.claim(&*lane.writer, &self.recycler, sharing, want)
    }

    pub(super) fn len(&self) -> usize {
        self.lanes().map(Lane::len).fold(0, usize::saturating_add)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.lanes().all(|lane| lane.len() == 0)
    }
}

impl<T> Drop for Registry<T> {
    fn drop(&mut self) {
        /// Frees the lanes even if an item's drop panics.
        struct Lanes<T>(*mut Lane<T>);

        impl<T> Drop for Lanes<T> {
            fn drop(&mut self) {
                while !self.0.is_null() {
                    // SAFETY: `add_lane` boxed it, and no end is left to use it.
                    self.0 = unsafe { Box::from_raw(self.0) }.older;
                }
            }
        }

        // ORDERING: no other thread has the registry.
        let _lanes = Lanes(self.newest.load(Relaxed));
        if std::mem::needs_drop::<T>() {
            let mut items = self.lanes().flat_map(|lane| {
                std::iter::from_fn(|| self.claim(lane, Sharing::Exclusive, |_| 1))
            });
            // SAFETY: this empties each claim's only slot.
            drop_all(|| items.next().map(|claim| unsafe { claim.empty(|slot| slot.read()) }));
        }
    }
}
