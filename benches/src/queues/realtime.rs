//! Zero-copy chunks, inline storage and large rings.

use ringbuf::traits::{Consumer, Observer, Producer, Split};
use ringway_ring::{HugePages, Options, mpmc, mpsc, spsc};

use super::baseline::{mutex, mutex_sliced};
use super::home::Home;
use super::{Lineup, Queue, Role, ours};
use crate::Unavailable;
use crate::ends::{Ends, shared};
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
    vec![
        chunked!("spsc", spsc::bounded::<T>).ours(),
        chunked!("rtrb", rtrb::RingBuffer::<T>::new),
        ringbuf.spare(),
        mutex_sliced::<T>(),
    ]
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

/// Each ring with inline storage for `N` items, beside its heap form. heapless is quickest when
/// its array's length is a power of two, so it gets `N` slots, of which it uses all but one.
pub fn all_static<T: Item, const N: usize>() -> Vec<Lineup> {
    /// The ends of a ring that `$split` borrows them from.
    macro_rules! housed {
        ($name:expr, $txs:ident, $new:expr, $split:expr, $push:ident, $pop:ident) => {
            Queue::new($name, |shape| {
                let ring = $new;
                // SAFETY: each end is paired with `home`, and a tuple drops its fields in order.
                let (ring, home) = unsafe { Home::of(ring) };
                let (tx, rx) = super::apply(ring, $split);
                Ends::singly(
                    super::$txs((tx, home.clone()), shape.producers),
                    [(rx, home)],
                    |(tx, _), item: T| tx.$push(item).is_ok(),
                    |(rx, _)| rx.$pop(),
                )
            })
        };
    }
    const NEW: &str = "the ring is new";
    let spsc =
        housed!("spsc", one, spsc::Static::<T, N>::new(), |r| r.split().expect(NEW), push, pop);
    let mpsc =
        housed!("mpsc", many, mpsc::Static::<T, N>::new(), |r| r.split().expect(NEW), push, pop);
    let mpmc = queue!("mpmc", many to many, |_| shared(mpmc::Static::<T, N>::new()), push, pop);
    let heapless = housed!(
        "heapless",
        one,
        heapless::spsc::Queue::<T, N>::new(),
        |r| r.split(),
        enqueue,
        dequeue
    );

    let heap = |ring: Queue| ring.named("heap").playing(Role::Reference);
    vec![
        vec![spsc.ours(), heapless, heap(ours::spsc::<T>()), mutex::<T>()],
        vec![mpsc.ours(), heap(ours::mpsc::<T>()), mutex::<T>()],
        vec![mpmc.ours(), heap(ours::mpmc::<T>()), mutex::<T>()],
    ]
}

/// `spsc` under each combination of the options for large rings.
pub fn large<T: Item>() -> Lineup {
    let ring = |name, prefault, huge_pages| {
        Queue::fallible(name, move |shape| {
            let options = Options::new().prefault(prefault).huge_pages(huge_pages);
            let (tx, rx) = spsc::try_bounded_with::<T>(shape.capacity, options)?;
            if matches!(tx.huge_pages(), HugePages::Refused) {
                return Err(Unavailable("the system refuses huge pages").into());
            }
            Ok(Ends::singly([tx], [rx], |tx, item| tx.push(item).is_ok(), |rx| rx.pop()))
        })
        .playing(Role::Peer)
    };
    vec![
        ring("default", false, false),
        ring("prefault", true, false),
        ring("huge pages", false, true),
        ring("prefault + huge pages", true, true),
    ]
}
