//! Ringway's queues, singly and in slices.

use ringway_ring::{lockfree, mpmc, mpsc, spsc};
use ringway_unbounded::{lanes, michael_scott, segmented};

use super::Queue;
use crate::ends::{Ends, shared};
use crate::item::Item;

/// Every queue, moving items singly.
pub fn all<T: Item>() -> Vec<Queue> {
    rings::<T>().into_iter().chain([michael_scott::<T>(), segmented::<T>(), lanes::<T>()]).collect()
}

/// The bounded queues, moving items singly.
pub fn rings<T: Item>() -> [Queue; 4] {
    let lockfree = queue!("lockfree", many to many, |n| shared(lockfree::Queue::new(n)), push, pop);
    [spsc::<T>(), mpsc::<T>(), mpmc::<T>(), lockfree.ours()]
}

/// `spsc`, singly.
pub fn spsc<T: Item>() -> Queue {
    queue!("spsc", one to one, spsc::bounded, push, pop).ours()
}

/// `mpsc`, singly.
pub fn mpsc<T: Item>() -> Queue {
    queue!("mpsc", many to one, mpsc::bounded, push, pop).ours()
}

/// `mpmc`, singly.
pub fn mpmc<T: Item>() -> Queue {
    queue!("mpmc", many to many, |n| shared(mpmc::Queue::new(n)), push, pop).ours()
}

/// `michael_scott`, singly.
pub fn michael_scott<T: Item>() -> Queue {
    let open = |_| shared(michael_scott::Queue::new());
    queue!("michael_scott", many to many, open, push, pop).without_bound().ours()
}

/// `segmented`, singly.
pub fn segmented<T: Item>() -> Queue {
    let open = |_| shared(segmented::Queue::new());
    queue!("segmented", many to many, open, push, pop).without_bound().ours()
}

/// `lanes`, singly.
pub fn lanes<T: Item>() -> Queue {
    lanes_beside_idle::<T>(0)
}

/// `lanes`, singly, beside `idle` live producers that have each sent one item and then stopped.
pub fn lanes_beside_idle<T: Item>(idle: usize) -> Queue {
    let queue = Queue::new("lanes", move |shape| {
        let (tx, mut rx) = lanes::unbounded::<T>();
        let mut idlers: Vec<_> = (0..idle).map(|_| tx.clone()).collect();
        idlers.iter_mut().for_each(|idler| idler.push(T::new(0)));
        while rx.pop().is_some() {}
        // The first consumer keeps the idle producers alive until the sample is over.
        let rxs = vec![rx; shape.consumers].into_iter();
        Ends::singly(
            vec![tx; shape.producers],
            rxs.map(|rx| (rx, std::mem::take(&mut idlers))),
            |tx, item| {
                tx.push(item);
                true
            },
            |(rx, _)| rx.pop(),
        )
    });
    queue.without_bound().ours()
}

/// Our queue of this name, in slices.
macro_rules! sliced {
    ($name:expr, $txs:ident to $rxs:ident, $open:expr) => {
        queue!($name, $txs to $rxs, $open, slices |tx, items| tx.push_slice(items), |rx, out, most| {
            rx.pop_slice(&mut out[..most])
        })
        .ours()
    };
}

/// `spsc`, `mpsc` and `mpmc`, in slices.
pub fn rings_sliced<T: Item>() -> [Queue; 3] {
    [
        sliced!("spsc", one to one, spsc::bounded::<T>),
        sliced!("mpsc", many to one, mpsc::bounded::<T>),
        sliced!("mpmc", many to many, |n| shared(mpmc::Queue::<T>::new(n))),
    ]
}

/// `lanes`, in slices.
pub fn lanes_sliced<T: Item>() -> Queue {
    sliced!("lanes", many to many, |_| lanes::unbounded::<T>())
}
