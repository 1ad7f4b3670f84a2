//! The calls that every queue has, as a [`Script`](crate::Script) makes them.

use crate::Item;
use ringway_ring::{lockfree, mpmc, mpsc, spsc};
use ringway_unbounded::{lanes, michael_scott, segmented};
use std::cell::{RefCell, RefMut};
use std::vec;

/// A queue, with any ends that it has. `thread` is the caller's place in the script.
#[allow(missing_docs, reason = "each method is the queue's own")]
pub trait Subject {
    /// Whether it uses `crossbeam-epoch`.
    const EPOCHS: bool;

    /// Returns whether the item was accepted.
    fn push(&self, thread: usize, item: Item) -> bool;
    fn push_many(&self, thread: usize, items: &mut vec::IntoIter<Item>) -> usize;
    fn pop(&self, thread: usize) -> Option<Item>;
    fn pop_many(&self, thread: usize, out: &mut Vec<Item>, limit: usize) -> usize;
    fn len(&self, thread: usize) -> usize;
}

/// The ends of a queue. Each thread uses the end at its own place, or else the last.
#[derive(Debug)]
pub struct Ends<P, C> {
    producers: Vec<RefCell<P>>,
    consumers: Vec<RefCell<C>>,
}

impl<P, C> Ends<P, C> {
    /// Takes the ends in the order of the threads that use them.
    pub fn new(
        producers: impl IntoIterator<Item = P>,
        consumers: impl IntoIterator<Item = C>,
    ) -> Self {
        Self {
            producers: producers.into_iter().map(RefCell::new).collect(),
            consumers: consumers.into_iter().map(RefCell::new).collect(),
        }
    }
}

fn end<E>(ends: &[RefCell<E>], thread: usize) -> RefMut<'_, E> {
    ends[thread.min(ends.len() - 1)].borrow_mut()
}

/// What a push returns.
trait Outcome {
    fn is_accepted(&self) -> bool;
}

impl Outcome for () {
    fn is_accepted(&self) -> bool {
        true
    }
}

impl Outcome for Result<(), Item> {
    fn is_accepted(&self) -> bool {
        self.is_ok()
    }
}

/// Forwards each call to the inherent method of the producer or the consumer.
macro_rules! subject {
    (queue $module:ident, epochs: $epochs:literal) => {
        subject!($module::Queue<Item>, $epochs, |self, _thread| self, self);
    };
    (ends $module:ident, epochs: $epochs:literal) => {
        subject!(
            Ends<$module::Producer<Item>, $module::Consumer<Item>>,
            $epochs,
            |self, thread| end(&self.producers, thread),
            end(&self.consumers, thread)
        );
    };
    ($type:ty, $epochs:literal, |$self:ident, $thread:ident| $producer:expr, $consumer:expr) => {
        impl Subject for $type {
            const EPOCHS: bool = $epochs;

            fn push(&$self, $thread: usize, item: Item) -> bool {
                $producer.push(item).is_accepted()
            }

            fn push_many(&$self, $thread: usize, items: &mut vec::IntoIter<Item>) -> usize {
                $producer.push_many(items)
            }

            fn pop(&$self, $thread: usize) -> Option<Item> {
                $consumer.pop()
            }

            fn pop_many(&$self, $thread: usize, out: &mut Vec<Item>, limit: usize) -> usize {
                $consumer.pop_many(out, limit)
            }

            fn len(&$self, $thread: usize) -> usize {
                $consumer.len()
            }
        }
    };
}

subject!(ends spsc, epochs: false);
subject!(ends mpsc, epochs: false);
subject!(queue mpmc, epochs: false);
subject!(queue lockfree, epochs: false);
subject!(queue michael_scott, epochs: true);
subject!(michael_scott::HazardQueue<Item>, false, |self, _thread| self, self);
subject!(queue segmented, epochs: false);
subject!(ends lanes, epochs: false);
