//! Zero-copy chunks, inline storage and large rings.

use std::ptr::NonNull;
use std::sync::Arc;

use ringbuf::traits::{Consumer, Observer, Producer, Split};
use ringway_ring::{HugePages, Options, mpmc, mpsc, spsc};

use super::baseline::{mutex, mutex_sliced};
use super::{Lineup, Queue, ours};
use crate::Unavailable;
use crate::ends::Ends;
use crate::item::{self, Item};
use crate::tally::Recorder;

/// `spsc` and its rivals, with whole chunks written and read in the ring's own memory.
pub fn chunks<T: Item>() -> Lineup {
    /// rtrb's chunk calls and ours have the same names.
    macro_rules! chunked {
        ($name:expr, $open:expr) => {
            Queue::new($name, |shape| {
                let ((tx, rx), batch) = ($open(shape.capacity), shape.batch);
                Ends::in_place(
                    [tx],
                    [rx],
                    move |tx, first, most| {
                        let count = batch.min(most);
                        let chunk = tx.write_chunk_uninit(count);
                        chunk.map_or(0, |chunk| chunk.fill_from_iter(item::run::<T>(first, count)))
                    },
                    move |rx, recorder, most| {
                        rx.read_chunk(batch.min(most)).map_or(0, |chunk| {
                            let count = record(recorder, chunk.as_slices(), chunk.len());
                            chunk.commit_all();
                            count
                        })
                    },
                )
            })
        };
    }

    let ringbuf = Queue::new("ringbuf", |shape| {
        let ((tx, rx), batch) = (ringbuf::HeapRb::<T>::new(shape.capacity).split(), shape.batch);
        Ends::in_place(
            [tx],
            [rx],
            move |tx, first, most| match batch.min(most) {
                count if tx.vacant_len() < count => 0,
                count => tx.push_iter(item::run(first, count)),
            },
            move |rx, recorder, most| match batch.min(most) {
                count if rx.occupied_len() < count => 0,
                count => {
                    record(recorder, rx.as_slices(), count);
                    rx.skip(count)
                }
            },
        )
    });
    Lineup {
        ours: chunked!("spsc", spsc::bounded::<T>),
        rivals: vec![chunked!("rtrb", rtrb::RingBuffer::<T>::new), ringbuf],
        references: vec![mutex_sliced::<T>()],
    }
}

/// Records the first `count` items of a chunk, and returns `count`.
#[inline]
fn record<T: Item>(
    recorder: &mut Recorder<'_>,
    (front, back): (&[T], &[T]),
    count: usize,
) -> usize {
    let in_front = count.min(front.len());
    recorder.record_all(&front[..in_front]);
    recorder.record_all(&back[..count - in_front]);
    count
}

/// Each ring with inline storage for `N` items, beside its heap form.
pub fn all_static<T: Item, const N: usize>() -> [Lineup; 3] {
    [static_spsc::<T, N>(), static_mpsc::<T, N>(), static_mpmc::<T, N>()]
}

/// `spsc::Static`, heapless and the heap ring. heapless is quickest when its array's length is a
/// power of two, so it gets `N` slots, of which it uses all but one.
fn static_spsc<T: Item, const N: usize>() -> Lineup {
    let ours = Queue::new("spsc", |_| {
        // SAFETY: each end is paired with `home`, and a tuple drops its fields in order.
        let (ring, home) = unsafe { Home::of(spsc::Static::<T, N>::new()) };
        let (tx, rx) = ring.split().expect("the ring is new");
        let (txs, rxs) = ([(tx, home.clone())], [(rx, home)]);
        Ends::singly(txs, rxs, |(tx, _), item| tx.push(item).is_ok(), |(rx, _)| rx.pop())
    });
    let heapless = Queue::new("heapless", |_| {
        // SAFETY: as above.
        let (ring, home) = unsafe { Home::of(heapless::spsc::Queue::<T, N>::new()) };
        let (tx, rx) = ring.split();
        let (txs, rxs) = ([(tx, home.clone())], [(rx, home)]);
        Ends::singly(txs, rxs, |(tx, _), item| tx.enqueue(item).is_ok(), |(rx, _)| rx.dequeue())
    });
    Lineup { rivals: vec![heapless], ..beside_heap::<T>(ours.one_to_one(), ours::spsc::<T>()) }
}

/// `mpsc::Static` and the heap ring.
fn static_mpsc<T: Item, const N: usize>() -> Lineup {
    let ours = Queue::new("mpsc", |shape| {
        // SAFETY: each end is paired with `home`, and a tuple drops its fields in order.
        let (ring, home) = unsafe { Home::of(mpsc::Static::<T, N>::new()) };
        let (tx, rx) = ring.split().expect("the ring is new");
        let (txs, rxs) = (vec![(tx, home.clone()); shape.producers], [(rx, home)]);
        Ends::singly(txs, rxs, |(tx, _), item| tx.push(item).is_ok(), |(rx, _)| rx.pop())
    });
    beside_heap::<T>(ours.with_one_consumer(), ours::mpsc::<T>())
}

/// `mpmc::Static` and the heap ring.
fn static_mpmc<T: Item, const N: usize>() -> Lineup {
    let ours = Queue::new("mpmc", |shape| {
        let ring = mpmc::Static::<T, N>::new();
        Ends::shared(ring, shape, |q, item| q.push(item).is_ok(), |q| q.pop())
    });
    beside_heap::<T>(ours, ours::mpmc::<T>())
}

fn beside_heap<T: Item>(ours: Queue, heap: Queue) -> Lineup {
    Lineup { ours, rivals: Vec::new(), references: vec![heap.named("heap"), mutex::<T>()] }
}

/// Stands in for a `static`, but frees its ring, because every sample needs a new one.
struct Home<R>(NonNull<R>);

// SAFETY: a home only drops its ring, which `R: Send` allows on any thread.
unsafe impl<R: Send> Send for Home<R> {}
// SAFETY: a shared home gives no access to its ring.
unsafe impl<R: Send> Sync for Home<R> {}

impl<R> Home<R> {
    /// # Safety
    ///
    /// Nothing that borrows from the reference may outlive the last clone of the home.
    unsafe fn of(ring: R) -> (&'static mut R, Arc<Self>) {
        let mut ring = NonNull::from(Box::leak(Box::new(ring)));
        // SAFETY: this is the only reference, and the caller bounds its life.
        (unsafe { ring.as_mut() }, Arc::new(Self(ring)))
    }
}

impl<R> Drop for Home<R> {
    fn drop(&mut self) {
        // SAFETY: the pointer came from a box, and by the contract of `of` no borrow is left.
        drop(unsafe { Box::from_raw(self.0.as_ptr()) });
    }
}

/// `spsc` under each combination of the options for large rings.
pub fn large<T: Item>() -> Vec<Queue> {
    let ring = |name, prefault, huge_pages| {
        Queue::fallible(name, move |shape| {
            let options = Options::new().prefault(prefault).huge_pages(huge_pages);
            let (tx, rx) = spsc::try_bounded_with::<T>(shape.capacity, options)?;
            if matches!(tx.huge_pages(), HugePages::Refused) {
                return Err(Unavailable("the system refuses huge pages").into());
            }
            Ok(ours::spsc_ends((tx, rx)))
        })
    };
    vec![
        ring("default", false, false),
        ring("prefault", true, false),
        ring("huge pages", false, true),
        ring("prefault + huge pages", true, true),
    ]
}
