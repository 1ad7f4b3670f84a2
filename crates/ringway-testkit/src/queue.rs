//! The one interface through which the suite drives every queue.
//!
//! Ends are trait objects, so a check is compiled once per item type and not once per queue.

use std::fmt::Debug;
use std::vec;

use ringway_ring::{CapacityError, HugePages, Options};

/// Something that a queue offers or promises. Each brings its own checks with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Feature {
    /// Holds exactly its capacity, and neither allocates nor makes a system call.
    Bounded,
    /// Is bounded, and implements [`Allocated`].
    Allocated,
    /// Never refuses a push.
    Unbounded,
    /// Has separate ends, which report `is_disconnected`.
    Handles,
    /// Its memory goes with the last of its ends.
    FreedByLastEnd,
    /// Takes several producers at once.
    ManyProducers,
    /// Takes several consumers at once.
    ManyConsumers,
    /// Keeps order only among the items of one producer.
    OrderPerProducer,
    /// Has `peek`.
    Peek,
    /// Has `push_strict` and `force_push`.
    StrictPush,
    /// A stalled thread stops nobody, and `None` means empty.
    LockFree,
    /// A stalled producer hides the items behind its slot, except from `pop_strict`.
    ClaimsSlots,
}

/// What an end says about its queue. A field is `None` if the end has no such method.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[expect(missing_docs, reason = "each field is the method of the same name")]
pub struct Status {
    pub len: usize,
    pub is_empty: bool,
    pub capacity: Option<usize>,
    pub is_full: Option<bool>,
    pub is_disconnected: Option<bool>,
}

/// The pushing end of any queue.
#[expect(missing_docs, reason = "the methods forward to those of the same name")]
pub trait Push<'a, T>: Debug + Send {
    fn status(&self) -> Status;
    fn push(&mut self, item: T) -> Result<(), T>;
    fn push_many(&mut self, items: &mut vec::IntoIter<T>) -> usize;
    fn push_slice(&mut self, items: &[T]) -> usize
    where
        T: Copy;

    /// Plain `push`, for a queue that has no strict form.
    fn push_strict(&mut self, item: T) -> Result<(), T> {
        self.push(item)
    }

    /// Needs [`Feature::StrictPush`].
    fn force_push(&mut self, _item: T) -> Option<T> {
        panic!("{self:?} has no `force_push`")
    }

    /// Another producer, if the queue takes several.
    fn try_clone(&self) -> Option<Producer<'a, T>> {
        None
    }
}

/// The popping end of any queue.
#[expect(missing_docs, reason = "the methods forward to those of the same name")]
pub trait Pop<'a, T>: Debug + Send {
    fn status(&self) -> Status;
    fn pop(&mut self) -> Option<T>;
    fn pop_many(&mut self, out: &mut Vec<T>, limit: usize) -> usize;
    fn pop_slice(&mut self, out: &mut [T]) -> usize
    where
        T: Copy;

    /// Takes up to `count` items through `IntoIterator`, and drops the iterator. Every other end
    /// must be gone.
    fn into_first(self: Box<Self>, count: usize) -> Vec<T>;

    /// Plain `pop`, for a queue that has no strict form.
    fn pop_strict(&mut self) -> Option<T> {
        self.pop()
    }

    /// Needs [`Feature::Peek`].
    fn peek(&mut self) -> Option<&T> {
        panic!("{self:?} has no `peek`")
    }

    /// Another consumer, if the queue takes several.
    fn try_clone(&self) -> Option<Consumer<'a, T>> {
        None
    }
}

/// A boxed [`Push`].
pub type Producer<'a, T> = Box<dyn Push<'a, T> + 'a>;
/// A boxed [`Pop`].
pub type Consumer<'a, T> = Box<dyn Pop<'a, T> + 'a>;
/// The two ends of a new queue.
pub type Ends<'a, T> = (Producer<'a, T>, Consumer<'a, T>);

/// A queue's entry in the roster.
#[derive(Clone, Copy, Debug)]
pub struct Profile {
    /// The name of its module of tests.
    pub name: &'static str,
    /// What it offers and promises.
    pub features: &'static [Feature],
}

impl Profile {
    /// Whether the queue has `feature`.
    pub fn has(self, feature: Feature) -> bool {
        self.features.contains(&feature)
    }
}

/// Implemented by the roster.
pub trait Listed {
    /// The queue's entry.
    const PROFILE: Profile;
}

/// The capacities that every queue, inline ones too, can be opened with at run time.
pub const CAPACITIES: [usize; 5] = [1, 2, 3, 10, 1000];

/// A queue under test. An unbounded one ignores the capacity.
pub trait Subject: Listed {
    /// A new queue of capacity `N`.
    fn open_const<'a, T: Send + 'a, const N: usize>() -> Ends<'a, T>;

    /// A new queue. Unless it is [`Allocated`] or unbounded, `capacity` is one of [`CAPACITIES`].
    fn open<'a, T: Send + 'a>(capacity: usize) -> Ends<'a, T> {
        match capacity {
            1 => Self::open_const::<T, 1>(),
            2 => Self::open_const::<T, 2>(),
            3 => Self::open_const::<T, 3>(),
            10 => Self::open_const::<T, 10>(),
            1000 => Self::open_const::<T, 1000>(),
            _ => panic!("no inline queue of capacity {capacity} is compiled in"),
        }
    }
}

/// A bounded queue on the heap.
pub trait Allocated: Subject {
    /// Calls the fallible constructor, and drops the queue.
    fn try_open(capacity: usize) -> Result<(), CapacityError>;

    /// Calls the constructor that takes options, and reports `huge_pages`.
    fn open_with(
        capacity: usize,
        options: Options,
    ) -> Result<(Ends<'static, u64>, HugePages), CapacityError>;
}

/// `first` and enough clones of it to make `count` producers.
pub fn producers<T>(first: Producer<'_, T>, count: usize) -> Vec<Producer<'_, T>> {
    let clone = |_| first.try_clone().expect("the queue takes several producers");
    let mut all: Vec<_> = (1..count).map(clone).collect();
    all.push(first);
    all
}

/// `first` and enough clones of it to make `count` consumers.
pub fn consumers<T>(first: Consumer<'_, T>, count: usize) -> Vec<Consumer<'_, T>> {
    let clone = |_| first.try_clone().expect("the queue takes several consumers");
    let mut all: Vec<_> = (1..count).map(clone).collect();
    all.push(first);
    all
}
