//! Ringway's queues, singly and in slices.

use ringway_ring::{lockfree, mpmc, mpsc, spsc};
use ringway_unbounded::{lanes, michael_scott, segmented};

use super::Queue;
use crate::ends::{Ends, share};
use crate::item::Item;

/// Every queue, moving items singly.
pub fn all<T: Item>() -> Vec<Queue> {
    rings::<T>().into_iter().chain([michael_scott::<T>(), segmented::<T>(), lanes::<T>()]).collect()
}

/// The bounded queues, moving items singly.
pub fn rings<T: Item>() -> [Queue; 4] {
    [spsc::<T>(), mpsc::<T>(), mpmc::<T>(), lockfree::<T>()]
}

/// `spsc`, singly.
pub fn spsc<T: Item>() -> Queue {
    Queue::new("spsc", |shape| spsc_ends(spsc::bounded::<T>(shape.capacity))).one_to_one()
}

pub(super) fn spsc_ends<T: Item>((tx, rx): (spsc::Producer<T>, spsc::Consumer<T>)) -> Ends {
    Ends::singly([tx], [rx], |tx, item| tx.push(item).is_ok(), |rx| rx.pop())
}

/// `spsc`, in slices.
pub fn spsc_sliced<T: Item>() -> Queue {
    Queue::new("spsc", |shape| {
        let (tx, rx) = spsc::bounded::<T>(shape.capacity);
        Ends::sliced(shape.batch, [tx], [rx], |tx, s| tx.push_slice(s), |rx, s| rx.pop_slice(s))
    })
    .one_to_one()
}

/// `mpsc`, singly.
pub fn mpsc<T: Item>() -> Queue {
    Queue::new("mpsc", |shape| {
        let (tx, rx) = mpsc::bounded::<T>(shape.capacity);
        let txs = vec![tx; shape.producers];
        Ends::singly(txs, [rx], |tx, item| tx.push(item).is_ok(), |rx| rx.pop())
    })
    .with_one_consumer()
}

/// `mpsc`, in slices.
pub fn mpsc_sliced<T: Item>() -> Queue {
    Queue::new("mpsc", |shape| {
        let (tx, rx) = mpsc::bounded::<T>(shape.capacity);
        let txs = vec![tx; shape.producers];
        Ends::sliced(shape.batch, txs, [rx], |tx, s| tx.push_slice(s), |rx, s| rx.pop_slice(s))
    })
    .with_one_consumer()
}

/// `mpmc`, singly.
pub fn mpmc<T: Item>() -> Queue {
    Queue::new("mpmc", |shape| {
        let queue = mpmc::Queue::<T>::new(shape.capacity);
        Ends::shared(queue, shape, |q, item| q.push(item).is_ok(), |q| q.pop())
    })
}

/// `mpmc`, in slices.
pub fn mpmc_sliced<T: Item>() -> Queue {
    Queue::new("mpmc", |shape| {
        let (txs, rxs) = share(mpmc::Queue::<T>::new(shape.capacity), shape);
        Ends::sliced(shape.batch, txs, rxs, |q, s| q.push_slice(s), |q, s| q.pop_slice(s))
    })
}

/// `lockfree`, singly.
pub fn lockfree<T: Item>() -> Queue {
    Queue::new("lockfree", |shape| {
        let queue = lockfree::Queue::<T>::new(shape.capacity);
        Ends::shared(queue, shape, |q, item| q.push(item).is_ok(), |q| q.pop())
    })
}

/// `michael_scott`, singly.
pub fn michael_scott<T: Item>() -> Queue {
    Queue::new("michael_scott", |shape| {
        let queue = michael_scott::Queue::<T>::new();
        Ends::shared(queue, shape, |q, item| accepted(|| q.push(item)), |q| q.pop())
    })
    .without_bound()
}

/// `segmented`, singly.
pub fn segmented<T: Item>() -> Queue {
    Queue::new("segmented", |shape| {
        let queue = segmented::Queue::<T>::new();
        Ends::shared(queue, shape, |q, item| accepted(|| q.push(item)), |q| q.pop())
    })
    .without_bound()
}

/// `lanes`, singly.
pub fn lanes<T: Item>() -> Queue {
    lanes_beside_idle::<T>(0)
}

/// `lanes`, singly, beside `idle` live producers that have each sent one item and then stopped.
pub fn lanes_beside_idle<T: Item>(idle: usize) -> Queue {
    Queue::new("lanes", move |shape| {
        let (tx, mut rx) = lanes::unbounded::<T>();
        let mut idlers: Vec<_> = (0..idle).map(|_| tx.clone()).collect();
        idlers.iter_mut().for_each(|idler| idler.push(T::new(0)));
        while rx.pop().is_some() {}
        // The first consumer keeps the idle producers alive until the sample is over.
        let rxs = vec![rx; shape.consumers].into_iter();
        Ends::singly(
            vec![tx; shape.producers],
            rxs.map(|rx| (rx, std::mem::take(&mut idlers))),
            |tx, item| accepted(|| tx.push(item)),
            |(rx, _)| rx.pop(),
        )
    })
    .without_bound()
}

/// `lanes`, in slices.
pub fn lanes_sliced<T: Item>() -> Queue {
    Queue::new("lanes", |shape| {
        let (tx, rx) = lanes::unbounded::<T>();
        let (txs, rxs) = (vec![tx; shape.producers], vec![rx; shape.consumers]);
        Ends::sliced(shape.batch, txs, rxs, |tx, s| tx.push_slice(s), |rx, s| rx.pop_slice(s))
    })
}

/// Makes a push that cannot be refused.
#[inline(always)]
pub(super) fn accepted(push: impl FnOnce()) -> bool {
    push();
    true
}
