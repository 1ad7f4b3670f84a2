//! A queue's ends with their types erased.
//!
//! The dynamic call is made once for a run of items. Inside it, the loop and the queue's own call
//! are compiled together, as they are in a user's crate.

use std::sync::Arc;

use crossbeam_utils::CachePadded;

use crate::item::{self, Item, STEP};
use crate::retry::Retry;
use crate::tally::{Recorder, Tally};

/// What a queue is opened for.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    /// The number of producing threads.
    pub producers: usize,
    /// The number of consuming threads.
    pub consumers: usize,
    /// The capacity. An unbounded queue is opened with zero.
    pub capacity: usize,
    /// The most items in one call, for the contenders that move several.
    pub batch: usize,
}

impl Shape {
    /// The shape for these numbers of producers and consumers, with batches of 64.
    pub const fn new((producers, consumers): (usize, usize), capacity: usize) -> Self {
        Self { producers, consumers, capacity, batch: 64 }
    }

    /// The number of threads on both sides.
    pub const fn threads(&self) -> usize {
        self.producers + self.consumers
    }
}

/// A producer's end.
pub trait Source: Send {
    /// Sends `count` consecutive items from the id `first`, or fewer if `retry` gives up.
    fn send(&mut self, first: u64, count: u64, retry: &mut Retry<'_>) -> u64;
}

/// A consumer's end.
pub trait Sink: Send {
    /// Receives `count` items into `tally`, or fewer if `retry` gives up.
    fn receive(&mut self, tally: &mut Tally, count: u64, retry: &mut Retry<'_>) -> u64;
}

/// All the ends of one queue.
pub struct Ends {
    /// One for each producer.
    pub sources: Vec<Box<dyn Source>>,
    /// One for each consumer.
    pub sinks: Vec<Box<dyn Sink>>,
}

impl Ends {
    /// Ends that move one item in a call.
    pub fn singly<T: Item, P: Send + 'static, C: Send + 'static>(
        producers: impl IntoIterator<Item = P>,
        consumers: impl IntoIterator<Item = C>,
        push: impl Fn(&mut P, T) -> bool + Copy + Send + 'static,
        pop: impl Fn(&mut C) -> Option<T> + Copy + Send + 'static,
    ) -> Self {
        Self::in_place(
            producers,
            consumers,
            move |producer, id, _| usize::from(push(producer, T::new(id))),
            move |consumer, recorder, _| {
                pop(consumer).map_or(0, |item| {
                    recorder.record(&item);
                    1
                })
            },
        )
    }

    /// Ends that copy up to `batch` items in a call, from and to a buffer of their own. `pop` is
    /// given the most items to move, and leaves them at the front of the buffer.
    pub fn sliced<T: Item, P: Send + 'static, C: Send + 'static>(
        batch: usize,
        producers: impl IntoIterator<Item = P>,
        consumers: impl IntoIterator<Item = C>,
        push: impl Fn(&mut P, &[T]) -> usize + Copy + Send + 'static,
        pop: impl Fn(&mut C, &mut Vec<T>, usize) -> usize + Copy + Send + 'static,
    ) -> Self {
        // The spare room keeps the next allocation off the buffer's last cache line.
        let buffer = move || vec![T::new(0); batch + 128 / size_of::<T>()];
        Self::in_place(
            producers.into_iter().map(|producer| (producer, buffer(), 0..0)),
            consumers.into_iter().map(|consumer| (consumer, buffer())),
            move |(producer, buffer, unsent), first, most| {
                if unsent.start == unsent.end {
                    *unsent = 0..batch.min(most);
                    let items = item::run(first, unsent.end);
                    buffer.iter_mut().zip(items).for_each(|(slot, item)| *slot = item);
                }
                let sent = push(producer, &buffer[unsent.clone()]);
                unsent.start += sent;
                sent
            },
            move |(consumer, buffer), recorder, most| {
                let received = pop(consumer, buffer, batch.min(most));
                recorder.record_all(&buffer[..received]);
                received
            },
        )
    }

    /// Ends that make and record the items themselves. `offer` is given the next id, `take` the
    /// recorder, and both the most items to move. They try once, and return how many they moved.
    pub fn in_place<P: Send + 'static, C: Send + 'static>(
        producers: impl IntoIterator<Item = P>,
        consumers: impl IntoIterator<Item = C>,
        offer: impl Fn(&mut P, u64, usize) -> usize + Copy + Send + 'static,
        take: impl Fn(&mut C, &mut Recorder<'_>, usize) -> usize + Copy + Send + 'static,
    ) -> Self {
        Self {
            sources: producers.into_iter().map(|end| source(end, offer)).collect(),
            sinks: consumers.into_iter().map(|end| sink(end, take)).collect(),
        }
    }

    /// The first producer's end and the first consumer's.
    pub fn into_pair(mut self) -> (Box<dyn Source>, Box<dyn Sink>) {
        (self.sources.swap_remove(0), self.sinks.swap_remove(0))
    }
}

/// A queue that several threads use, on cache lines apart from its reference counts.
pub type Shared<Q> = Arc<CachePadded<Q>>;

/// `queue` as a producer's end and a consumer's.
pub fn shared<Q>(queue: Q) -> (Shared<Q>, Shared<Q>) {
    let queue = Arc::new(CachePadded::new(queue));
    (queue.clone(), queue)
}

/// A handle, on cache lines of its own, and the call to make on it.
struct End<H, F> {
    handle: CachePadded<H>,
    call: F,
}

pub(crate) fn source<H: Send + 'static>(
    handle: H,
    call: impl Fn(&mut H, u64, usize) -> usize + Send + 'static,
) -> Box<dyn Source> {
    Box::new(End { handle: CachePadded::new(handle), call })
}

pub(crate) fn sink<H: Send + 'static>(
    handle: H,
    call: impl Fn(&mut H, &mut Recorder<'_>, usize) -> usize + Send + 'static,
) -> Box<dyn Sink> {
    Box::new(End { handle: CachePadded::new(handle), call })
}

impl<H: Send, F: Fn(&mut H, u64, usize) -> usize + Send> Source for End<H, F> {
    fn send(&mut self, first: u64, count: u64, retry: &mut Retry<'_>) -> u64 {
        repeat(count, retry, |sent, most| (self.call)(&mut self.handle, first + sent * STEP, most))
    }
}

impl<H: Send, F: Fn(&mut H, &mut Recorder<'_>, usize) -> usize + Send> Sink for End<H, F> {
    fn receive(&mut self, tally: &mut Tally, count: u64, retry: &mut Retry<'_>) -> u64 {
        let mut recorder = tally.recorder();
        let received =
            repeat(count, retry, |_, most| (self.call)(&mut self.handle, &mut recorder, most));
        drop(recorder);
        tally.add_count(received);
        received
    }
}

/// Calls `attempt` with the numbers of items moved and left, until none is left.
#[inline(always)]
fn repeat(count: u64, retry: &mut Retry<'_>, mut attempt: impl FnMut(u64, usize) -> usize) -> u64 {
    let (mut moved, mut streak) = (0, 0);
    while moved < count {
        match attempt(moved, (count - moved) as usize) {
            0 if retry.wait(streak) => streak += 1,
            0 => break,
            more => (moved, streak) = (moved + more as u64, 0),
        }
    }
    moved
}
