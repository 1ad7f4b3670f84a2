//! The rings' rivals. Where a crate has several flavours, each lineup takes the most specialised
//! one that allows what our queue allows.

use concurrent_queue::ConcurrentQueue;
use crossbeam_queue::ArrayQueue;
use lfqueue::AllocBoundedQueue;
use nblf_queue::{MPMCQueue, PooledQueue};
use ringbuf::HeapRb;
use ringbuf::traits::{Consumer, Producer, Split};

use super::baseline::{mutex, mutex_sliced};
use super::gil::size;
use super::{Lineup, Queue, Role, ours};
use crate::ends::shared;
use crate::item::Item;

/// Each ring and its rivals.
pub fn all<T: Item>() -> Vec<Lineup> {
    let [spsc, mpsc, mpmc, lockfree] = ours::rings::<T>();
    let spsc = vec![
        spsc,
        rtrb::<T>(),
        queue!("nexus-queue", one to one, nexus_queue::spsc::ring_buffer, push, pop),
        queue!("gil", one to one, |n| gil::spsc::channel(size(n)), try_send, try_recv),
        queue!("ringbuf", one to one, |n| HeapRb::<T>::new(n).split(), try_push, try_pop),
        queue!("yring", one to one, yring::spsc, push_and_flush, prefetch_and_pop),
    ];
    let mpsc = vec![
        mpsc,
        queue!("nexus-queue", many to one, nexus_queue::mpsc::ring_buffer, push, pop),
        queue!("gil", many to one, |n| gil::mpsc::channel(size(n)), try_send, try_recv),
        queue!("rapidfire", many to one, rapidfire::mpsc::bounded, try_send, try_recv),
        queue!("crossfire", many to one, crossfire::mpsc::bounded_blocking, try_send, try_recv),
        array_queue::<T>().spare(),
    ];
    let mpmc = vec![
        mpmc,
        array_queue::<T>(),
        queue!("gil", many to many, |n| gil::mpmc::channel(size(n)), try_send, try_recv),
        queue!("rapidfire", many to many, rapidfire::bounded, try_send, try_recv),
        queue!("concurrent-queue", many to many, |n| shared(ConcurrentQueue::bounded(n)), push, pop)
            .spare(),
    ];
    let lockfree = vec![
        lockfree,
        queue!("nblf-queue", many to many, |n| shared(PooledQueue::<T>::new(n)), push, pop),
        queue!("lfqueue", many to many, |n| shared(AllocBoundedQueue::new(n)), enqueue, dequeue),
    ];
    [spsc, mpsc, mpmc, lockfree].map(|lineup| [lineup, vec![mutex::<T>()]].concat()).into()
}

/// Each ring whose batches synchronise once, in slices and singly.
pub fn all_sliced<T: Item>() -> Vec<Lineup> {
    let rivals = vec![
        rtrb_sliced::<T>(),
        queue!("ringbuf", one to one, |n| HeapRb::<T>::new(n).split(), slices
            |tx, items| tx.push_slice(items),
            |rx, out, most| rx.pop_slice(&mut out[..most])
        ),
        queue!("gil", one to one, |n| gil::spsc::channel::<T>(size(n)), slices
            |tx, items| gil_push_slice!(tx, items),
            |rx, out, most| rx.read_guard().copy_into(&mut out[..most])
        ),
        queue!("yring", one to one, yring::spsc::<T>, slices yring_push, yring_pop),
    ];
    let lineup = |((sliced, singly), rivals): ((Queue, Queue), Lineup)| {
        let singly = singly.named("singly").playing(Role::Peer);
        [vec![sliced], rivals, vec![singly, mutex_sliced::<T>()]].concat()
    };
    let ours = ours::rings_sliced::<T>().into_iter().zip(ours::rings::<T>());
    ours.zip([rivals, Vec::new(), Vec::new()]).map(lineup).collect()
}

#[inline]
fn yring_push<T: Item>(tx: &mut yring::Producer<T>, items: &[T]) -> usize {
    let count = items.iter().take_while(|&&item| tx.push(item).is_ok()).count();
    if count > 0 {
        tx.flush();
    }
    count
}

#[inline]
fn yring_pop<T>(rx: &mut yring::Consumer<T>, out: &mut Vec<T>, most: usize) -> usize {
    out.clear();
    if rx.pop_into(out, most) == 0 && (rx.prefetch() == 0 || rx.pop_into(out, most) == 0) {
        return 0;
    }
    rx.release();
    out.len()
}

/// rtrb, singly.
pub fn rtrb<T: Item>() -> Queue {
    queue!("rtrb", one to one, rtrb::RingBuffer::new, push, pop)
}

/// rtrb, in slices, which it copies through its chunks.
pub fn rtrb_sliced<T: Item>() -> Queue {
    queue!("rtrb", one to one, rtrb::RingBuffer::<T>::new, slices
        |tx, items| tx.push_partial_slice(items).0.len(),
        |rx, out, most| rx.pop_partial_slice(&mut out[..most]).0.len()
    )
}

/// crossbeam's bounded queue.
pub fn array_queue<T: Item>() -> Queue {
    queue!("ArrayQueue", many to many, |n| shared(ArrayQueue::new(n)), push, pop)
}
