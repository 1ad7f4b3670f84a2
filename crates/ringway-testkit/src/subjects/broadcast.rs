//! The adapter for `broadcast`, which with a single consumer is a FIFO queue.
//!
//! The suite moves items out, and the ring only lends them. So an item that needs no drop is read
//! out bit for bit, and any other travels in a [`Parcel`], from which the consumer takes it.

use std::fmt::{self, Debug};
use std::sync::Mutex;
use std::{iter, mem, ptr, vec};

use ringway_ring::{CapacityError, HugePages, Options, broadcast};

use super::forward::{forward, heap_subject};
use crate::queue::{Allocated, Ends, Pop, Producer, Push, Status, Subject};
use crate::threads::relax;

/// `broadcast::bounded`, with one consumer.
#[derive(Debug)]
pub struct Broadcast;

heap_subject!(Broadcast, |capacity| match mem::needs_drop::<T>() {
    false => ends::<T, T>(broadcast::bounded(capacity)),
    true => ends::<T, Parcel<T>>(broadcast::bounded(capacity)),
});

impl Allocated for Broadcast {
    fn try_open(capacity: usize) -> Result<(), CapacityError> {
        broadcast::try_bounded::<u64>(capacity).map(drop)
    }

    fn open_with(
        capacity: usize,
        options: Options,
    ) -> Result<(Ends<'static, u64>, HugePages), CapacityError> {
        let (producer, consumer) = broadcast::try_bounded_with::<u64>(capacity, options)?;
        let pages = producer.huge_pages();
        assert_eq!(consumer.huge_pages(), pages);
        Ok((ends((producer, consumer)), pages))
    }
}

fn ends<'a, T: Send + 'a, C: Carrier<T> + 'a>(
    (producer, consumer): (broadcast::Producer<C>, broadcast::Consumer<C>),
) -> Ends<'a, T> {
    (Box::new(Lone { end: producer }), Box::new(Lone { end: consumer }))
}

/// What the ring holds for an item of `T`.
trait Carrier<T>: Sized {
    fn push(producer: &mut broadcast::Producer<Self>, item: T) -> Result<(), T>;
    fn push_many(producer: &mut broadcast::Producer<Self>, items: &mut vec::IntoIter<T>) -> usize;

    fn push_slice(_: &mut broadcast::Producer<Self>, _: &[T]) -> usize
    where
        T: Copy,
    {
        unreachable!("a `Copy` item carries itself")
    }

    fn pop_slice(_: &mut broadcast::Consumer<Self>, _: &mut [T]) -> usize
    where
        T: Copy,
    {
        unreachable!("a `Copy` item carries itself")
    }

    /// # Safety
    ///
    /// It is called once at most, and the carrier is a `Parcel` if `T` needs dropping.
    unsafe fn unload(&self) -> T;
}

impl<T> Carrier<T> for T {
    fn push(producer: &mut broadcast::Producer<T>, item: T) -> Result<(), T> {
        producer.push(item)
    }

    fn push_many(producer: &mut broadcast::Producer<T>, items: &mut vec::IntoIter<T>) -> usize {
        producer.push_many(items)
    }

    fn push_slice(producer: &mut broadcast::Producer<T>, items: &[T]) -> usize
    where
        T: Copy,
    {
        producer.push_slice(items)
    }

    fn pop_slice(consumer: &mut broadcast::Consumer<T>, out: &mut [T]) -> usize
    where
        T: Copy,
    {
        consumer.pop_slice(out)
    }

    unsafe fn unload(&self) -> T {
        // SAFETY: the original is never read again, and needs no drop.
        unsafe { ptr::read(self) }
    }
}

struct Parcel<T>(Mutex<Option<T>>);

impl<T> Parcel<T> {
    fn new(item: T) -> Self {
        Self(Mutex::new(Some(item)))
    }

    fn open(&self) -> T {
        self.0.lock().unwrap().take().expect("the consumer sees an item once")
    }
}

impl<T> Carrier<T> for Parcel<T> {
    fn push(producer: &mut broadcast::Producer<Self>, item: T) -> Result<(), T> {
        producer.push(Self::new(item)).map_err(|refused| refused.open())
    }

    fn push_many(producer: &mut broadcast::Producer<Self>, items: &mut vec::IntoIter<T>) -> usize {
        let mut parcels = Vec::from_iter(items.map(Self::new)).into_iter();
        let pushed = producer.push_many(&mut parcels);
        *items = Vec::from_iter(parcels.map(|refused| refused.open())).into_iter();
        pushed
    }

    unsafe fn unload(&self) -> T {
        self.open()
    }
}

/// An end of a ring that never gets a second consumer.
struct Lone<E> {
    end: E,
}

// SAFETY: `ends` wraps only rings of items that are `Send`. With one consumer no item is shared
// between threads, so it need not be `Sync`.
unsafe impl<E> Send for Lone<E> {}

impl<E: Debug> Debug for Lone<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.end.fmt(f)
    }
}

impl<'a, T: Send + 'a, C: Carrier<T> + 'a> Push<'a, T> for Lone<broadcast::Producer<C>> {
    forward!(status(capacity, is_full, is_disconnected));

    fn push(&mut self, item: T) -> Result<(), T> {
        C::push(&mut self.end, item)
    }

    fn push_many(&mut self, items: &mut vec::IntoIter<T>) -> usize {
        C::push_many(&mut self.end, items)
    }

    fn push_slice(&mut self, items: &[T]) -> usize
    where
        T: Copy,
    {
        C::push_slice(&mut self.end, items)
    }

    fn try_clone(&self) -> Option<Producer<'a, T>> {
        Some(Box::new(Self { end: self.end.clone() }))
    }
}

impl<'a, T: Send + 'a, C: Carrier<T> + 'a> Pop<'a, T> for Lone<broadcast::Consumer<C>> {
    forward!(status(capacity, is_full, is_disconnected));

    fn pop(&mut self) -> Option<T> {
        // SAFETY: the only consumer sees each item once, and `open` chose the carrier.
        self.end.pop_with(|item| unsafe { item.unload() })
    }

    /// The ring has no such call, but `len` counts the unfinished pushes that it would wait for.
    fn pop_strict(&mut self) -> Option<T> {
        loop {
            match self.pop() {
                None if !self.end.is_empty() => relax(),
                answer => return answer,
            }
        }
    }

    fn pop_many(&mut self, out: &mut Vec<T>, limit: usize) -> usize {
        // SAFETY: as in `pop`.
        self.end.pop_each(limit, |item| out.push(unsafe { item.unload() }))
    }

    fn pop_slice(&mut self, out: &mut [T]) -> usize
    where
        T: Copy,
    {
        C::pop_slice(&mut self.end, out)
    }

    fn into_first(mut self: Box<Self>, count: usize) -> Vec<T> {
        iter::from_fn(|| self.pop()).take(count).collect()
    }
}

/// Calls the macro `$visit` with the entry of the broadcast ring.
#[macro_export]
macro_rules! each_broadcast {
    ($visit:ident) => {
        $visit!(broadcast: Broadcast,
            [ringway_ring::broadcast::Producer<T>, ringway_ring::broadcast::Consumer<T>],
            [Bounded, Allocated, Handles, FreedByLastEnd, ManyProducers, ClaimsSlots]);
    };
}

each_broadcast!(list);
