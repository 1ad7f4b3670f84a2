//! The rings' rivals. Where a crate has several flavours, each lineup takes the most specialised
//! one that allows what our queue allows.

use std::num::NonZeroUsize;

use nblf_queue::MPMCQueue;
use ringbuf::traits::{Consumer, Producer, Split};

use super::baseline::{mutex, mutex_sliced};
use super::{Lineup, Queue, ours};
use crate::ends::Ends;
use crate::item::Item;

/// Each ring and its rivals.
pub fn all<T: Item>() -> [Lineup; 4] {
    [spsc::<T>(), mpsc::<T>(), mpmc::<T>(), lockfree::<T>()]
}

/// Each ring whose batches synchronise once, in slices and singly.
pub fn all_sliced<T: Item>() -> [Lineup; 3] {
    [
        spsc_sliced::<T>(),
        beside_singly::<T>(ours::mpsc_sliced::<T>(), ours::mpsc::<T>()),
        beside_singly::<T>(ours::mpmc_sliced::<T>(), ours::mpmc::<T>()),
    ]
}

fn beside_mutex<T: Item>(ours: Queue, rivals: Vec<Queue>) -> Lineup {
    Lineup { ours, rivals, references: vec![mutex::<T>()] }
}

/// `spsc` and its rivals.
pub fn spsc<T: Item>() -> Lineup {
    let nexus = Queue::new("nexus-queue", |shape| {
        let (tx, rx) = nexus_queue::spsc::ring_buffer::<T>(shape.capacity);
        Ends::singly([tx], [rx], |tx, item| tx.push(item).is_ok(), |rx| rx.pop())
    });
    let gil = Queue::new("gil", |shape| {
        let capacity = NonZeroUsize::new(shape.capacity).expect("a ring has a capacity");
        let (tx, rx) = gil::spsc::channel::<T>(capacity);
        Ends::singly([tx], [rx], |tx, item| tx.try_send(item).is_ok(), |rx| rx.try_recv())
    });
    let ringbuf = Queue::new("ringbuf", |shape| {
        let (tx, rx) = ringbuf::HeapRb::<T>::new(shape.capacity).split();
        Ends::singly([tx], [rx], |tx, item| tx.try_push(item).is_ok(), |rx| rx.try_pop())
    });
    beside_mutex::<T>(ours::spsc::<T>(), vec![rtrb::<T>(), nexus, gil, ringbuf])
}

/// `mpsc` and its rivals.
pub fn mpsc<T: Item>() -> Lineup {
    let nexus = Queue::new("nexus-queue", |shape| {
        let (tx, rx) = nexus_queue::mpsc::ring_buffer::<T>(shape.capacity);
        let txs = vec![tx; shape.producers];
        Ends::singly(txs, [rx], |tx, item| tx.push(item).is_ok(), |rx| rx.pop())
    });
    let rapidfire = Queue::new("rapidfire", |shape| {
        let (tx, rx) = rapidfire::mpsc::bounded::<T>(shape.capacity);
        let txs = vec![tx; shape.producers];
        Ends::singly(txs, [rx], |tx, item| tx.try_send(item).is_ok(), |rx| rx.try_recv().ok())
    });
    let crossfire = Queue::new("crossfire", |shape| {
        let (tx, rx) = crossfire::mpsc::bounded_blocking::<T>(shape.capacity);
        let txs = vec![tx; shape.producers];
        Ends::singly(txs, [rx], |tx, item| tx.try_send(item).is_ok(), |rx| rx.try_recv().ok())
    });
    beside_mutex::<T>(ours::mpsc::<T>(), vec![nexus, rapidfire, crossfire, array_queue::<T>()])
}

/// `mpmc` and its rivals.
pub fn mpmc<T: Item>() -> Lineup {
    let rapidfire = Queue::new("rapidfire", |shape| {
        let (tx, rx) = rapidfire::bounded::<T>(shape.capacity);
        let (txs, rxs) = (vec![tx; shape.producers], vec![rx; shape.consumers]);
        Ends::singly(txs, rxs, |tx, item| tx.try_send(item).is_ok(), |rx| rx.try_recv().ok())
    });
    let concurrent = Queue::new("concurrent-queue", |shape| {
        let queue = concurrent_queue::ConcurrentQueue::<T>::bounded(shape.capacity);
        Ends::shared(queue, shape, |q, item| q.push(item).is_ok(), |q| q.pop().ok())
    });
    beside_mutex::<T>(ours::mpmc::<T>(), vec![array_queue::<T>(), rapidfire, concurrent])
}

/// `lockfree` and its rivals.
pub fn lockfree<T: Item>() -> Lineup {
    let nblf = Queue::new("nblf-queue", |shape| {
        let queue = nblf_queue::PooledQueue::<T>::new(shape.capacity);
        Ends::shared(queue, shape, |q, item| q.push(item).is_ok(), |q| q.pop())
    });
    let lfqueue = Queue::new("lfqueue", |shape| {
        let queue = lfqueue::AllocBoundedQueue::<T>::new(shape.capacity);
        Ends::shared(queue, shape, |q, item| q.enqueue(item).is_ok(), |q| q.dequeue())
    });
    beside_mutex::<T>(ours::lockfree::<T>(), vec![nblf, lfqueue])
}

fn spsc_sliced<T: Item>() -> Lineup {
    let ringbuf = Queue::new("ringbuf", |shape| {
        let (tx, rx) = ringbuf::HeapRb::<T>::new(shape.capacity).split();
        Ends::sliced(shape.batch, [tx], [rx], |tx, s| tx.push_slice(s), |rx, s| rx.pop_slice(s))
    });
    let rivals = vec![rtrb_sliced::<T>(), ringbuf];
    Lineup { rivals, ..beside_singly::<T>(ours::spsc_sliced::<T>(), ours::spsc::<T>()) }
}

/// rtrb, in slices, which it copies through its chunks.
pub fn rtrb_sliced<T: Item>() -> Queue {
    Queue::new("rtrb", |shape| {
        let (tx, rx) = rtrb::RingBuffer::<T>::new(shape.capacity);
        Ends::sliced(
            shape.batch,
            [tx],
            [rx],
            |tx, items| tx.push_partial_slice(items).0.len(),
            |rx, out| rx.pop_partial_slice(out).0.len(),
        )
    })
}

fn beside_singly<T: Item>(ours: Queue, singly: Queue) -> Lineup {
    Lineup {
        ours,
        rivals: Vec::new(),
        references: vec![singly.named("singly"), mutex_sliced::<T>()],
    }
}

/// rtrb, singly.
pub fn rtrb<T: Item>() -> Queue {
    Queue::new("rtrb", |shape| {
        let (tx, rx) = rtrb::RingBuffer::<T>::new(shape.capacity);
        Ends::singly([tx], [rx], |tx, item| tx.push(item).is_ok(), |rx| rx.pop().ok())
    })
}

/// crossbeam's bounded queue.
pub fn array_queue<T: Item>() -> Queue {
    Queue::new("ArrayQueue", |shape| {
        let queue = crossbeam_queue::ArrayQueue::<T>::new(shape.capacity);
        Ends::shared(queue, shape, |q, item| q.push(item).is_ok(), |q| q.pop())
    })
}
