//! The two yardsticks: a deque behind a mutex, and a bare cache line.

use std::collections::VecDeque;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::sync::{Condvar, Mutex, MutexGuard};

use super::{Queue, Role};
use crate::ends::{Ends, Shape, Shared, shared};
use crate::item::{Item, STEP, Small};

struct Deque<T> {
    items: VecDeque<T>,
    capacity: usize,
    /// The last three are used only by the blocking form.
    senders: usize,
    sleeping_senders: usize,
    sleeping_receivers: usize,
}

impl<T> Deque<T> {
    fn new(shape: Shape) -> Mutex<Self> {
        Mutex::new(Self {
            items: VecDeque::with_capacity(shape.capacity),
            capacity: if shape.capacity == 0 { usize::MAX } else { shape.capacity },
            senders: shape.producers,
            sleeping_senders: 0,
            sleeping_receivers: 0,
        })
    }

    fn room(&self) -> usize {
        self.capacity - self.items.len()
    }
}

const UNPOISONED: &str = "no thread panics under the lock";

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().expect(UNPOISONED)
}

/// `Mutex<VecDeque>`, locked once for each item.
pub fn mutex<T: Item>() -> Queue {
    over_deque(Deque::<T>::new, |_, producers, consumers| {
        let push = |deque: &mut Shared<Mutex<Deque<T>>>, item| {
            let mut deque = lock(deque);
            (deque.room() > 0).then(|| deque.items.push_back(item)).is_some()
        };
        Ends::singly(producers, consumers, push, |deque| lock(deque).items.pop_front())
    })
}

/// `Mutex<VecDeque>`, locked once for each batch.
pub fn mutex_sliced<T: Item>() -> Queue {
    over_deque(Deque::<T>::new, |batch, producers, consumers| {
        let push = |deque: &mut Shared<Mutex<Deque<T>>>, items: &[T]| {
            let mut deque = lock(deque);
            let count = items.len().min(deque.room());
            deque.items.extend(&items[..count]);
            count
        };
        Ends::sliced(batch, producers, consumers, push, |deque, out, most| {
            let mut deque = lock(deque);
            let count = most.min(deque.items.len());
            out.iter_mut().zip(deque.items.drain(..count)).for_each(|(to, item)| *to = item);
            count
        })
    })
}

type Handles<Q> = Vec<Shared<Q>>;

fn over_deque<Q: 'static>(
    new: fn(Shape) -> Q,
    ends: fn(usize, Handles<Q>, Handles<Q>) -> Ends,
) -> Queue {
    let open = move |shape: Shape| {
        let (tx, rx) = shared(new(shape));
        ends(shape.batch, vec![tx; shape.producers], vec![rx; shape.consumers])
    };
    Queue::new("mutex", open).playing(Role::Reference)
}

/// `Mutex<VecDeque>` with two condition variables, which are signalled only if a thread sleeps.
pub fn mutex_blocking<T: Item>() -> Queue {
    let new = |shape| Monitor::<T> {
        deque: Deque::new(shape),
        has_room: Condvar::new(),
        has_item: Condvar::new(),
    };
    over_deque(new, |_, senders, receivers| {
        Ends::singly(senders.into_iter().map(Sender), receivers, Sender::send, |rx| rx.recv())
    })
}

struct Monitor<T> {
    deque: Mutex<Deque<T>>,
    has_room: Condvar,
    has_item: Condvar,
}

impl<T> Monitor<T> {
    fn recv(&self) -> Option<T> {
        let mut deque = lock(&self.deque);
        while deque.items.is_empty() && deque.senders > 0 {
            deque.sleeping_receivers += 1;
            deque = self.has_item.wait(deque).expect(UNPOISONED);
            deque.sleeping_receivers -= 1;
        }
        let (item, wake) = (deque.items.pop_front(), deque.sleeping_senders > 0);
        drop(deque);
        if wake {
            self.has_room.notify_one();
        }
        item
    }
}

struct Sender<T>(Shared<Monitor<T>>);

impl<T> Sender<T> {
    fn send(&mut self, item: T) -> bool {
        let mut deque = lock(&self.0.deque);
        while deque.room() == 0 {
            deque.sleeping_senders += 1;
            deque = self.0.has_room.wait(deque).expect(UNPOISONED);
            deque.sleeping_senders -= 1;
        }
        deque.items.push_back(item);
        let wake = deque.sleeping_receivers > 0;
        drop(deque);
        if wake {
            self.0.has_item.notify_one();
        }
        true
    }
}

impl<T> Drop for Sender<T> {
    fn drop(&mut self) {
        lock(&self.0.deque).senders -= 1;
        self.0.has_item.notify_all();
    }
}

/// One word that holds the latest id, from which the consumer infers the ids before it. It carries
/// no payload, so no queue between two threads can be quicker.
pub fn cache_line() -> Queue {
    Queue::new("cache line", |_| {
        let (writer, reader) = shared(AtomicU64::new(0));
        Ends::singly(
            [writer],
            [(reader, 0)],
            |line, item: Small| {
                line.store(item.id(), Release);
                true
            },
            |(line, seen)| {
                (line.load(Acquire) > *seen).then(|| {
                    *seen += STEP;
                    Small::new(*seen)
                })
            },
        )
    })
    .without_bound()
    .playing(Role::Reference)
}
