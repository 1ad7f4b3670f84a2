//! The unbounded queues' rivals.

use super::baseline::{mutex, mutex_sliced};
use super::ours::{self, accepted};
use super::{Lineup, Queue, moodycamel};
use crate::ends::Ends;
use crate::item::Item;

/// fanring has no unbounded form, so each of its producers gets a ring of this many items.
const FANRING_LANE: usize = 65536;

/// Each unbounded queue and its rivals.
pub fn all<T: Item>() -> [Lineup; 3] {
    [michael_scott::<T>(), segmented::<T>(), lanes::<T>()]
}

/// `michael_scott` and its rival.
pub fn michael_scott<T: Item>() -> Lineup {
    Lineup {
        ours: ours::michael_scott::<T>(),
        rivals: vec![mutex::<T>()],
        references: vec![seg_queue::<T>()],
    }
}

/// `segmented` and its rivals.
pub fn segmented<T: Item>() -> Lineup {
    Lineup {
        ours: ours::segmented::<T>(),
        rivals: vec![seg_queue::<T>(), rapidfire::<T>()],
        references: vec![mutex::<T>()],
    }
}

/// `lanes` and its rivals. moodycamel has a score of its own, because it may be missing.
pub fn lanes<T: Item>() -> Lineup {
    let rapidfire_mpsc = Queue::new("rapidfire mpsc", |shape| {
        let (tx, rx) = rapidfire::mpsc::unbounded::<T>();
        let txs = vec![tx; shape.producers];
        Ends::singly(txs, [rx], |tx, item| tx.try_send(item).is_ok(), |rx| rx.try_recv().ok())
    });
    Lineup {
        ours: ours::lanes::<T>(),
        rivals: vec![
            fanring_mpsc::<T>(),
            fanring_mpmc::<T>(),
            seg_queue::<T>(),
            rapidfire::<T>(),
            rapidfire_mpsc.with_one_consumer(),
        ],
        references: vec![moodycamel::singly::<T>(), mutex::<T>()],
    }
}

/// `lanes` and moodycamel, in bulk.
pub fn lanes_sliced<T: Item>() -> Lineup {
    Lineup {
        ours: ours::lanes_sliced::<T>(),
        rivals: vec![moodycamel::in_bulk::<T>()],
        references: vec![mutex_sliced::<T>()],
    }
}

/// crossbeam's unbounded queue.
pub fn seg_queue<T: Item>() -> Queue {
    Queue::new("SegQueue", |shape| {
        let queue = crossbeam_queue::SegQueue::<T>::new();
        Ends::shared(queue, shape, |q, item| accepted(|| q.push(item)), |q| q.pop())
    })
    .without_bound()
}

fn rapidfire<T: Item>() -> Queue {
    Queue::new("rapidfire", |shape| {
        let (tx, rx) = rapidfire::unbounded::<T>();
        let (txs, rxs) = (vec![tx; shape.producers], vec![rx; shape.consumers]);
        Ends::singly(txs, rxs, |tx, item| tx.try_send(item).is_ok(), |rx| rx.try_recv().ok())
    })
}

fn fanring_mpsc<T: Item>() -> Queue {
    Queue::new("fanring mpsc", |shape| {
        let (tx, rx) = fanring::mpsc::channel::<T>(FANRING_LANE);
        let txs = with_clones(tx, shape.producers, |tx| tx.try_clone());
        Ends::singly(txs, [rx], |tx, item| tx.try_send(item).is_ok(), |rx| rx.try_recv().ok())
    })
    .with_one_consumer()
}

fn fanring_mpmc<T: Item>() -> Queue {
    let queue = Queue::new("fanring mpmc", |shape| {
        let (tx, rx) = fanring::mpmc::channel::<T>(FANRING_LANE);
        let txs = with_clones(tx, shape.producers, |tx| tx.try_clone());
        let rxs = vec![rx; shape.consumers];
        Ends::singly(txs, rxs, |tx, item| tx.try_send(item).is_ok(), |rx| rx.try_recv().ok())
    });
    // Its receivers steal from each other, and it promises no order.
    Queue { ordered: false, ..queue }
}

fn with_clones<S>(sender: S, count: usize, try_clone: fn(&S) -> Option<S>) -> Vec<S> {
    let clone = |_| try_clone(&sender).expect("the receiver is alive");
    let mut senders: Vec<S> = (1..count).map(clone).collect();
    senders.push(sender);
    senders
}
