//! The contenders: how each queue is opened, and which of its calls are measured.

/// A [`Queue`] from its name, whether it has `one` or `many` of each end, a function from a
/// capacity to its two ends, and the calls that move items of the caller's type `T`. Those are the
/// names of two methods, or `slices` and two closures, or `ends` and a closure that makes any kind.
macro_rules! queue {
    ($name:expr, $txs:ident to $rxs:ident, $open:expr, $push:ident, $pop:ident) => {
        queue!($name, $txs to $rxs, $open, ends |(_, txs, rxs)| $crate::ends::Ends::singly(
            txs,
            rxs,
            |tx, item: T| $crate::queues::Pushed::accepted(tx.$push(item)),
            |rx| $crate::queues::Popped::item(rx.$pop()),
        ))
    };
    ($name:expr, $txs:ident to $rxs:ident, $open:expr, slices $push:expr, $pop:expr) => {
        queue!($name, $txs to $rxs, $open, ends |(batch, txs, rxs)| {
            $crate::ends::Ends::sliced::<T, _, _>(batch, txs, rxs, $push, $pop)
        })
    };
    ($name:expr, $txs:ident to $rxs:ident, $open:expr, ends $ends:expr) => {
        $crate::queues::Queue::new($name, move |shape| {
            use $crate::queues::{self, apply};
            let (tx, rx) = apply(shape.capacity, $open);
            let (txs, rxs) = (queues::$txs(tx, shape.producers), queues::$rxs(rx, shape.consumers));
            apply((shape.batch, txs, rxs), $ends)
        })
        .sharing(stringify!($txs) != "one", stringify!($rxs) != "one")
    };
}

#[cfg(any(feature = "ring", feature = "unbounded"))]
#[macro_use]
mod gil;

pub mod baseline;
#[cfg(feature = "ring")]
pub mod bounded;
#[cfg(feature = "broadcast")]
pub mod broadcast;
#[cfg(feature = "channel")]
pub mod channels;
#[cfg(feature = "deque")]
pub mod deque;
#[cfg(any(feature = "channel", feature = "realtime", feature = "unbounded"))]
mod home;
#[cfg(feature = "unbounded")]
pub mod moodycamel;
pub mod ours;
#[cfg(feature = "realtime")]
pub mod realtime;
#[cfg(feature = "channel")]
pub mod select;
#[cfg(feature = "channel")]
pub mod tasks;
#[cfg(feature = "unbounded")]
pub mod unbounded;

use std::rc::Rc;

use anyhow::Result;

use crate::ends::{Ends, Shape};
use crate::item;
use crate::retry::Retry;
use crate::tally::{self, Tally};

/// A contender's part in a comparison.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "runner", derive(serde::Serialize, serde::Deserialize))]
pub enum Role {
    /// The subject of the comparison.
    Ours,
    /// One of those whose best sets the ratio.
    Rival,
    /// A rival that is left out of the default run, because it has never been the best in a cell.
    Spare,
    /// Shown, but not scored.
    Peer,
    /// A peer that is left out of the default run.
    Reference,
}

/// One of our queues, and then those that it is measured beside.
pub type Lineup<E = Ends> = Vec<Queue<E>>;

/// A named way to open a queue, as ends of the kind `E`.
pub struct Queue<E = Ends> {
    /// The name under which it is reported.
    pub name: &'static str,
    /// Its part in a comparison.
    pub role: Role,
    /// Whether it ignores the capacity that it is opened with.
    pub unbounded: bool,
    /// The capacity of each producer's own ring, if it has one whatever the capacity asked for.
    lane: Option<usize>,
    pub(crate) ordered: bool,
    /// Whether every consumer gets every item.
    pub(crate) broadcast: bool,
    many_producers: bool,
    many_consumers: bool,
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
        let (role, open) = (Role::Rival, Rc::new(open));
        let (unbounded, lane, ordered, broadcast) = (false, None, true, false);
        let (many_producers, many_consumers) = (true, true);
        Self {
            name,
            role,
            unbounded,
            lane,
            ordered,
            broadcast,
            many_producers,
            many_consumers,
            open,
        }
    }

    /// The same queue under another name.
    pub fn named(self, name: &'static str) -> Self {
        Self { name, ..self }
    }

    /// The same queue in another role.
    pub fn playing(self, role: Role) -> Self {
        Self { role, ..self }
    }

    pub(crate) fn ours(self) -> Self {
        self.playing(Role::Ours)
    }

    /// The same queue as a [`Role::Spare`].
    pub fn spare(self) -> Self {
        self.playing(Role::Spare)
    }

    pub(crate) fn sharing(self, many_producers: bool, many_consumers: bool) -> Self {
        Self { many_producers, many_consumers, ..self }
    }

    pub(crate) fn without_bound(self) -> Self {
        Self { unbounded: true, ..self }
    }

    /// For a queue that gives each producer a ring of `capacity`, beside unbounded ones. A bound
    /// spares it their allocations, so it is shown and not scored.
    pub fn with_rings_of(self, capacity: usize) -> Self {
        Self { lane: Some(capacity), role: Role::Peer, ..self }
    }

    /// The same queue, not checked for the order of each producer's items.
    pub fn without_order(self) -> Self {
        Self { ordered: false, ..self }
    }

    /// The same queue, checked for giving every item to every consumer.
    pub fn broadcasting(self) -> Self {
        Self { broadcast: true, ..self }
    }

    /// Checks that `tallies` hold what each producer has `sent`.
    pub(crate) fn audit(&self, sent: &[u64], tallies: &[Tally]) -> Result<()> {
        let together = if self.broadcast { 1 } else { tallies.len() };
        tallies.chunks(together).try_for_each(|tallies| tally::audit(sent, tallies, self.ordered))
    }

    /// Whether the queue allows as many producers and consumers as `shape` has.
    pub fn allows(&self, shape: Shape) -> bool {
        (shape.producers == 1 || self.many_producers)
            && (shape.consumers == 1 || self.many_consumers)
    }

    pub(crate) fn open(&self, shape: Shape) -> Result<E> {
        (self.open)(shape)
    }

    /// The same queue, with `change` applied to its ends.
    pub(crate) fn map(self, change: impl Fn(E) -> E + 'static) -> Self
    where
        E: 'static,
    {
        let open = self.open.clone();
        Self { open: Rc::new(move |shape| open(shape).map(&change)), ..self }
    }
}

impl Queue {
    /// Opens the queue, and takes each ring round one lap so that the sample meets no page fault.
    pub(crate) fn open_warm(&self, shape: Shape) -> Result<Ends> {
        let (mut ends, mut retry) = (self.open(shape)?, Retry::never());
        let lap = self.lane.unwrap_or(if self.unbounded { 0 } else { shape.capacity });
        let rings = if self.lane.is_some() { shape.producers } else { 1 };
        for source in ends.sources.iter_mut().take(rings) {
            let sent = source.send(item::id(0, 0), lap as u64, &mut retry);
            for sink in ends.sinks.iter_mut().take(if self.broadcast { usize::MAX } else { 1 }) {
                sink.receive(&mut Tally::default(), sent, &mut retry);
            }
        }
        Ok(ends)
    }
}

impl<E> Clone for Queue<E> {
    fn clone(&self) -> Self {
        Self { open: self.open.clone(), ..*self }
    }
}

/// Calls a closure from a macro, where this lets the compiler infer its argument's type.
fn apply<A, R>(argument: A, function: impl FnOnce(A) -> R) -> R {
    function(argument)
}

fn one<H>(end: H, _: usize) -> Vec<H> {
    vec![end]
}

fn many<H: Clone>(end: H, count: usize) -> Vec<H> {
    vec![end; count]
}

/// What a push returns.
trait Pushed: Sized {
    #[inline(always)]
    fn accepted(self) -> bool {
        true
    }
}

impl Pushed for () {}

impl<R, E> Pushed for Result<R, E> {
    #[inline(always)]
    fn accepted(self) -> bool {
        self.is_ok()
    }
}

/// What a pop returns.
trait Popped<T> {
    fn item(self) -> Option<T>;
}

impl<T> Popped<T> for Option<T> {
    #[inline(always)]
    fn item(self) -> Self {
        self
    }
}

impl<T, E> Popped<T> for Result<T, E> {
    #[inline(always)]
    fn item(self) -> Option<T> {
        self.ok()
    }
}
