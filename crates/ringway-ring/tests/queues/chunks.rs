//! The spsc ring's zero-copy and all-or-nothing calls, in ordinary use.

use std::cell::Cell;
use std::ptr;
use std::time::{Duration, Instant};

use ringway_ring::spsc::{self, Consumer, Producer};
use ringway_ring::storage::Storage;
use ringway_testkit::allocator::calls_during;
use ringway_testkit::assert_follows_items;
use ringway_testkit::scale::scaled;
use ringway_testkit::threads::{job, relax, together};
use ringway_testkit::watchdog::alone;

const CAPACITY: usize = 5;

/// A way to push exactly these items with one publication, or none of them.
type Writer<S> = fn(&mut Producer<u32, S>, &[u32]) -> Result<(), spsc::ChunkError>;
/// A way to fill the whole buffer, or pop nothing.
type Reader<S> = fn(&mut Consumer<u32, S>, &mut [u32]) -> Result<(), spsc::ChunkError>;

fn writers<S: Storage>() -> [Writer<S>; 4] {
    [
        Producer::push_slice_exact,
        |producer, items| {
            let mut chunk = producer.write_chunk(items.len())?;
            let (first, second) = chunk.as_mut_slices();
            assert!(first.iter().chain(&*second).all(|&slot| slot == 0));
            first.copy_from_slice(&items[..first.len()]);
            second.copy_from_slice(&items[first.len()..]);
            chunk.commit_all();
            Ok(())
        },
        |producer, items| {
            let chunk = producer.write_chunk_uninit(items.len())?;
            assert_eq!(chunk.fill_from_iter(items.iter().copied()), items.len());
            Ok(())
        },
        |producer, items| {
            let mut chunk = producer.write_chunk_uninit(items.len())?;
            let (first, second) = chunk.as_mut_slices();
            assert_eq!(first.len() + second.len(), items.len());
            for (slot, &item) in first.iter_mut().chain(second).zip(items) {
                slot.write(item);
            }
            // SAFETY: the loop has written every slot.
            unsafe { chunk.commit_all() };
            Ok(())
        },
    ]
}

fn readers<S: Storage>() -> [Reader<S>; 3] {
    [
        Consumer::pop_slice_exact,
        |consumer, out| {
            let chunk = consumer.read_chunk(out.len())?;
            let (first, second) = chunk.as_slices();
            out[..first.len()].copy_from_slice(first);
            out[first.len()..].copy_from_slice(second);
            chunk.commit_all();
            Ok(())
        },
        |consumer, out| {
            let items = consumer.read_chunk(out.len())?.into_iter();
            assert_eq!(items.len(), out.len());
            items.enumerate().for_each(|(index, item)| out[index] = item);
            Ok(())
        },
    ]
}

/// Pairs every writer with every reader, for every size at every offset. Allocates nothing.
fn transfer_every_way<S: Storage>(
    producer: &mut Producer<u32, S>,
    consumer: &mut Consumer<u32, S>,
) {
    let (items, mut out) = ([1, 2, 3, 4, 5, 6], [0; CAPACITY + 1]);
    for write in writers() {
        for read in readers() {
            // The sizes add up to whole laps, so the single item moves each round on by one slot.
            for size in (0..CAPACITY).flat_map(|_| (0..=CAPACITY).chain([1])) {
                write(producer, &items[..size]).unwrap();
                let free = producer.free_slots();
                assert_eq!(free, CAPACITY - size);
                assert_eq!(write(producer, &items[..=free]).unwrap_err().available(), free);

                out.fill(0);
                assert_eq!(read(consumer, &mut out[..=size]).unwrap_err().available(), size);
                assert_eq!(out, [0; CAPACITY + 1]);
                read(consumer, &mut out[..size]).unwrap();
                assert_eq!(out[..size], items[..size]);
                assert!(consumer.is_empty());
            }
        }
    }
}

#[test]
fn whole_frames_move_or_nothing_does_without_allocating() {
    alone(|| {
        let (mut producer, mut consumer) = spsc::bounded(CAPACITY);
        assert_eq!(calls_during(|| transfer_every_way(&mut producer, &mut consumer)), 0);
        let ring = spsc::Static::<_, CAPACITY>::new();
        let (mut producer, mut consumer) = ring.split().unwrap();
        assert_eq!(calls_during(|| transfer_every_way(&mut producer, &mut consumer)), 0);
    });
}

#[test]
#[cfg(target_os = "linux")]
#[cfg_attr(any(miri, ringway_sanitize), ignore = "needs native seccomp")]
fn no_chunk_call_enters_the_kernel() {
    alone(|| {
        let (mut producer, mut consumer) = spsc::bounded(CAPACITY);
        let calls = || transfer_every_way(&mut producer, &mut consumer);
        assert!(!ringway_testkit::seccomp::makes_system_call(|| calls));
    });
}

#[test]
fn a_partial_commit_moves_only_its_prefix() {
    alone(|| {
        let (mut producer, mut consumer) = spsc::bounded::<u32>(CAPACITY);
        for count in (0..=4).cycle().take(25).chain([1]).cycle().take(130) {
            let mut chunk = producer.write_chunk(4).unwrap();
            let (first, second) = chunk.as_mut_slices();
            first.iter_mut().chain(second).zip(1..).for_each(|(slot, item)| *slot = item);
            assert_eq!((chunk.len(), consumer.len()), (4, 0));
            chunk.commit(count);
            assert_eq!(consumer.len(), count);

            consumer.read_chunk(count).unwrap().commit(count / 2);
            let rest = consumer.read_chunk(count - count / 2).unwrap();
            assert!(rest.into_iter().eq((1..).take(count).skip(count / 2)));
        }
    });
}

#[test]
fn fill_from_iter_stops_at_the_shorter_of_the_two() {
    alone(|| {
        let (mut producer, consumer) = spsc::bounded(CAPACITY);
        let mut items = 0..4;
        let mut fill = |len| producer.write_chunk_uninit(len).unwrap().fill_from_iter(&mut items);
        assert_eq!([fill(2), fill(0), fill(3)], [2, 0, 2]);
        assert!(consumer.into_iter().eq(0..4));
    });
}

#[test]
fn both_sides_are_lent_the_same_aligned_memory() {
    #[derive(Default)]
    #[repr(align(256))]
    struct Aligned(u8);

    alone(|| {
        let (mut producer, mut consumer) = spsc::bounded::<Aligned>(CAPACITY);
        for _ in 0..CAPACITY {
            let mut chunk = producer.write_chunk(3).unwrap();
            let written = <[_; 2]>::from(chunk.as_mut_slices()).map(|run| ptr::from_ref(run));
            chunk.commit_all();

            let mut chunk = consumer.read_chunk(3).unwrap();
            let lent = <[_; 2]>::from(chunk.as_slices()).map(ptr::from_ref);
            assert_eq!(lent, written);
            assert!(lent.iter().all(|run| std::hint::black_box(run.addr()) % 256 == 0));
            chunk.as_mut_slices().0[0].0 = 7;
            assert_eq!(chunk.into_iter().map(|item| item.0).collect::<Vec<_>>(), [7, 0, 0]);
        }
    });
}

#[test]
fn zero_sized_items_are_counted_in_chunks() {
    alone(|| {
        let (mut producer, mut consumer) = spsc::bounded::<()>(3);
        for _ in 0..6 {
            producer.write_chunk(3).unwrap().commit(2);
            assert_eq!(producer.write_chunk(2).unwrap_err().available(), 1);
            let chunk = consumer.read_chunk(2).unwrap();
            assert_eq!(chunk.as_slices().0.len() + chunk.as_slices().1.len(), 2);
            chunk.commit_all();
        }
    });
}

#[test]
fn an_absurd_length_is_an_error_that_says_what_there_is() {
    alone(|| {
        let (mut producer, mut consumer) = spsc::bounded::<u8>(CAPACITY);
        assert_eq!(consumer.read_chunk(usize::MAX).unwrap_err().available(), 0);
        let error = producer.write_chunk(usize::MAX).unwrap_err();
        assert!(error.to_string().contains(&format!(" {CAPACITY} ")), "{error}");
    });
}

#[test]
fn another_thread_never_sees_part_of_a_frame() {
    const FRAME: usize = 3;
    let frame = |number: u32| [0, 1, 2].map(|channel| FRAME as u32 * number + channel);
    alone(|| {
        let (mut producer, mut consumer) = spsc::bounded(8);
        let deadline = Instant::now() + Duration::from_millis(300);
        let (mut sent, mut received) = (0, 0);
        together([
            job(|| {
                for write in writers().into_iter().cycle().take(scaled(100_000)) {
                    while write(&mut producer, &frame(sent)).is_err() {
                        relax();
                    }
                    sent += 1;
                    if sent > 12 && Instant::now() > deadline {
                        break;
                    }
                }
                drop(producer);
            }),
            job(|| {
                let mut out = [0; FRAME];
                for read in readers().into_iter().cycle() {
                    let finished = consumer.is_disconnected();
                    match read(&mut consumer, &mut out) {
                        Ok(()) => {
                            assert_eq!(out, frame(received));
                            received += 1;
                        }
                        Err(error) if error.available() > 0 => panic!("{error}"),
                        Err(_) if finished => break,
                        Err(_) => relax(),
                    }
                }
            }),
        ]);
        assert_eq!(received, sent);
    });
}

#[test]
fn guards_cross_threads_only_if_their_items_may() {
    assert_follows_items!(spsc::WriteChunk<'q, T>);
    assert_follows_items!(spsc::WriteChunkUninit<'q, T>);
    assert_follows_items!(spsc::ReadChunk<'q, T>);
    assert_follows_items!(spsc::ReadChunkIter<'q, T>);
    // `as_slices` takes `&self`, so sharing the chunk shares its items.
    static_assertions::assert_impl_all!(spsc::ReadChunk<'static, u8>: Sync);
    static_assertions::assert_not_impl_any!(spsc::ReadChunk<'static, Cell<u8>>: Sync);
}

#[test]
fn slots_are_lent_again_as_they_were_left() {
    const LEN: usize = 100;
    alone(|| {
        let (mut producer, _consumer) = spsc::bounded::<u64>(LEN);
        let mut chunk = producer.write_chunk_uninit(LEN).unwrap();
        chunk.as_mut_slices().0.fill(std::mem::MaybeUninit::new(u64::MAX));
        drop(chunk);
        producer.push(0).unwrap();

        let mut chunk = producer.write_chunk_uninit(LEN - 1).unwrap();
        // SAFETY: the first chunk wrote these slots, and no item has been in them since.
        let left = chunk.as_mut_slices().0.iter().map(|slot| unsafe { slot.assume_init() });
        assert_eq!(Vec::from_iter(left), [u64::MAX; LEN - 1]);
    });
}
