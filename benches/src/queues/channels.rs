//! Blocking channels. A send or a receive fails only when the other side is gone.

use ringway_channel::{self as channel, Wait};

use super::baseline::mutex_blocking;
use super::{Lineup, Queue};
use crate::ends::Ends;
use crate::item::Item;

/// The ends of a channel whose calls are named `send` and `recv`, and return a `Result`.
macro_rules! blocking {
    ($senders:expr, $receivers:expr) => {
        Ends::singly($senders, $receivers, |tx, item: T| tx.send(item).is_ok(), |rx| rx.recv().ok())
    };
}

/// The ends of such a channel, when both are `Clone`.
macro_rules! cloned {
    ($shape:expr, $ends:expr) => {{
        let (tx, rx) = $ends;
        blocking!(vec![tx; $shape.producers], vec![rx; $shape.consumers])
    }};
}

/// Lets crossfire adapt its spinning to the machine, as its documentation advises.
pub(super) fn tune_crossfire() {
    crossfire::detect_backoff_cfg();
}

/// Each bounded channel and its rivals.
pub fn all_bounded<T: Item>() -> [Lineup; 3] {
    [spsc::<T>(), mpsc::<T>(), mpmc::<T>()]
}

fn spsc<T: Item>() -> Lineup {
    let ours = Queue::new("spsc", |shape| {
        let (tx, rx) = channel::spsc::bounded(shape.capacity);
        blocking!([tx], [rx])
    });
    let crossfire = Queue::new("crossfire", |shape| {
        let (tx, rx) = crossfire::spsc::bounded_blocking(shape.capacity);
        blocking!([tx], [rx])
    });
    bounded::<T>(ours.one_to_one(), crossfire)
}

fn mpsc<T: Item>() -> Lineup {
    let ours = Queue::new("mpsc", |shape| {
        let (tx, rx) = channel::mpsc::bounded(shape.capacity);
        blocking!(vec![tx; shape.producers], [rx])
    });
    let crossfire = Queue::new("crossfire", |shape| {
        let (tx, rx) = crossfire::mpsc::bounded_blocking(shape.capacity);
        blocking!(vec![tx; shape.producers], [rx])
    });
    bounded::<T>(ours.with_one_consumer(), crossfire)
}

fn mpmc<T: Item>() -> Lineup {
    let crossfire = Queue::new("crossfire", |shape| {
        cloned!(shape, crossfire::mpmc::bounded_blocking(shape.capacity))
    });
    bounded::<T>(mpmc_waiting::<T>(Wait::default()), crossfire)
}

/// `channel::mpmc` with the given way to wait.
pub fn mpmc_waiting<T: Item>(wait: Wait) -> Queue {
    Queue::new("mpmc", move |shape| {
        cloned!(shape, channel::mpmc::bounded_with(shape.capacity, wait))
    })
}

fn bounded<T: Item>(ours: Queue, crossfire: Queue) -> Lineup {
    let std = Queue::new("std", |shape| {
        let (tx, rx) = std::sync::mpsc::sync_channel(shape.capacity);
        blocking!(vec![tx; shape.producers], [rx])
    });
    let rivals = vec![
        std.with_one_consumer(),
        Queue::new("crossbeam", |shape| cloned!(shape, crossbeam_channel::bounded(shape.capacity))),
        crossfire,
        Queue::new("kanal", |shape| cloned!(shape, kanal::bounded(shape.capacity))),
        Queue::new("flume", |shape| cloned!(shape, flume::bounded(shape.capacity))),
    ];
    tune_crossfire();
    Lineup { ours, rivals, references: vec![mutex_blocking::<T>()] }
}

/// `channel::unbounded` and its rivals, with `channel::lanes` beside them.
pub fn unbounded<T: Item>() -> Lineup {
    let std = Queue::new("std", |shape| {
        let (tx, rx) = std::sync::mpsc::channel();
        blocking!(vec![tx; shape.producers], [rx])
    });
    let rivals = vec![
        std.with_one_consumer(),
        Queue::new("crossbeam", |shape| cloned!(shape, crossbeam_channel::unbounded())),
        Queue::new("crossfire", |shape| cloned!(shape, crossfire::mpmc::unbounded_blocking())),
        Queue::new("kanal", |shape| cloned!(shape, kanal::unbounded())),
    ];
    let lanes = Queue::new("ringway lanes", |shape| cloned!(shape, channel::lanes::unbounded()));
    tune_crossfire();
    Lineup {
        ours: Queue::new("unbounded", |shape| cloned!(shape, channel::unbounded())),
        rivals,
        references: vec![lanes, mutex_blocking::<T>()],
    }
}
