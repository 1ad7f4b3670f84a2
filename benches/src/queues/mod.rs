//! The contenders: how each queue is opened, and which of its calls are measured.

pub mod baseline;
#[cfg(feature = "ring")]
pub mod bounded;
#[cfg(feature = "channel")]
pub mod channels;
#[cfg(feature = "unbounded")]
pub mod moodycamel;
pub mod ours;
#[cfg(feature = "realtime")]
pub mod realtime;
#[cfg(feature = "channel")]
pub mod tasks;
#[cfg(feature = "unbounded")]
pub mod unbounded;

use std::fmt;
use std::rc::Rc;

use anyhow::Result;

use crate::ends::{Ends, Shape};
use crate::item;
use crate::retry::Retry;
use crate::tally::Tally;

/// A named way to open a queue, as ends of the kind `E`.
pub struct Queue<E = Ends> {
    /// The name under which it is reported.
    pub name: &'static str,
    /// Whether it ignores the capacity that it is opened with.
    pub unbounded: bool,
    pub(crate) ordered: bool,
    one_producer: bool,
    one_consumer: bool,
    open: Rc<dyn Fn(Shape) -> Result<E>>,
}

impl<E> Queue<E> {
    pub(crate) fn new(name: &'static str, open: impl Fn(Shape) -> E + 'static) -> Self {
        Self::fallible(name, move |shape| Ok(open(shape)))
    }

    pub(crate) fn fallible(
        name: &'static str,
        open: impl Fn(Shape) -> Result<E> + 'static,
    ) -> Self {
        let (one_producer, one_consumer) = (false, false);
        Self {
            name,
            unbounded: false,
            ordered: true,
            one_producer,
            one_consumer,
            open: Rc::new(open),
        }
    }

    /// The same queue under another name.
    pub fn named(self, name: &'static str) -> Self {
        Self { name, ..self }
    }

    pub(crate) fn with_one_consumer(self) -> Self {
        Self { one_consumer: true, ..self }
    }

    pub(crate) fn one_to_one(self) -> Self {
        Self { one_producer: true, one_consumer: true, ..self }
    }

    pub(crate) fn without_bound(self) -> Self {
        Self { unbounded: true, ..self }
    }

    /// Whether the queue allows as many producers and consumers as `shape` has.
    pub fn allows(&self, shape: Shape) -> bool {
        (shape.producers == 1 || !self.one_producer) && (shape.consumers == 1 || !self.one_consumer)
    }

    pub(crate) fn open(&self, shape: Shape) -> Result<E> {
        (self.open)(shape)
    }
}

impl Queue {
    /// Opens the queue, and takes a ring round one lap so that the sample meets no page fault.
    pub(crate) fn open_warm(&self, shape: Shape) -> Result<Ends> {
        let (mut ends, mut retry) = (self.open(shape)?, Retry::never());
        let lap = if self.unbounded { 0 } else { shape.capacity as u64 };
        let sent = ends.sources[0].send(item::id(0, 0), lap, &mut retry);
        ends.sinks[0].receive(&mut Tally::default(), sent, &mut retry);
        Ok(ends)
    }
}

impl<E> Clone for Queue<E> {
    fn clone(&self) -> Self {
        Self { open: self.open.clone(), ..*self }
    }
}

impl<E> fmt::Debug for Queue<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}

/// One of our queues, and those that it is measured beside.
#[derive(Debug)]
pub struct Lineup<E = Ends> {
    /// Our queue.
    pub ours: Queue<E>,
    /// The queues whose best sets the ratio.
    pub rivals: Vec<Queue<E>>,
    /// The queues that are only shown.
    pub references: Vec<Queue<E>>,
}

impl<E> Clone for Lineup<E> {
    fn clone(&self) -> Self {
        Self {
            ours: self.ours.clone(),
            rivals: self.rivals.clone(),
            references: self.references.clone(),
        }
    }
}

/// A contender's part in a comparison.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "runner", derive(serde::Serialize, serde::Deserialize))]
pub enum Role {
    /// The subject of the comparison.
    Ours,
    /// One of those whose best sets the ratio.
    Rival,
    /// Only shown.
    Reference,
}

impl<E> Lineup<E> {
    /// Every queue, ours first.
    pub fn into_members(self) -> impl Iterator<Item = (Role, Queue<E>)> {
        let rivals = self.rivals.into_iter().map(|queue| (Role::Rival, queue));
        let references = self.references.into_iter().map(|queue| (Role::Reference, queue));
        [(Role::Ours, self.ours)].into_iter().chain(rivals).chain(references)
    }
}

/// Each of our queues with its rivals, and a typical capacity for it.
#[cfg(all(feature = "ring", feature = "unbounded"))]
pub fn families<T: item::Item>() -> impl Iterator<Item = (Lineup, usize)> {
    let rings = bounded::all::<T>().map(|lineup| (lineup, 1024));
    rings.into_iter().chain(unbounded::all::<T>().map(|lineup| (lineup, 0)))
}
