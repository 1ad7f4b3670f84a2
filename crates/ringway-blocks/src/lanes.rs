//! An unbounded queue with a lane for each producer, and any number of consumers.
//!
//! Each producer has a queue of its own, called its *lane*, which grows by blocks of slots. So a push
//! needs no read-modify-write, except to fetch a block. Neither does a pop while there is only one
//! consumer, which makes this the unbounded queue for one producer and one consumer too. A thread
//! that stalls holds up no other. The design is that of Cameron Desrochers's
//! `moodycamel::ConcurrentQueue`.
//!
//! # Order
//!
//! The items of one [`Producer`] leave in the order that it pushed them. There is no order
//! between producers, even if one push returned before the other began, and a clone is a
//! different producer.
//!
//! After 256 items from one lane, or the batch that passes that count, a consumer looks at up to 32
//! other lanes, and at any new ones. So a busy lane cannot starve a quiet one, and idle lanes cost
//! little however many there are.
//!
//! # When `pop` returns `None`
//!
//! Each lane was empty at some moment during the call, so every item whose push finished
//! before the call has been taken. The lanes need not have been empty at the same moment.
//! Getting to `None` takes a look at every lane.
//!
//! # Producers that come and go
//!
//! A dropped producer's items are still delivered, and the next new producer takes over its
//! lane. A lane with neither a producer nor items gives up its block, and calls stop looking at it.
//! All that is left of it is three cache lines, which wait for a new producer.
//!
//! ```
//! let (producer, consumer) = ringway::lanes::unbounded();
//! std::thread::scope(|scope| {
//!     for name in ["a", "b"] {
//!         let mut producer = producer.clone();
//!         scope.spawn(move || producer.extend([(name, 1), (name, 2)]));
//!     }
//! });
//! let from_a: Vec<_> = consumer.into_iter().filter(|item| item.0 == "a").collect();
//! assert_eq!(from_a, [("a", 1), ("a", 2)]);
//! ```

mod consumer;
mod entry;
mod lane;
mod producer;
mod registry;
mod roster;
mod run;

pub use consumer::{Consumer, IntoIter};
pub use producer::Producer;

use registry::Registry;
use ringway_primitives::internal::{Counted, unwind_safe};

/// Makes an empty queue, with one lane.
#[doc(alias = "new")]
pub fn unbounded<T>() -> (Producer<T>, Consumer<T>) {
    let registry = Counted::new(Registry::new());
    let producer = Producer::new(registry.clone());
    let consumer = Consumer::new(registry, producer.lane().into());
    (producer, consumer)
}

unwind_safe!([T] Producer<T>);
unwind_safe!([T] Consumer<T>);

static_assertions::assert_impl_all!(Producer<std::cell::Cell<u8>>: Send, Sync, Clone);
static_assertions::assert_impl_all!(Consumer<std::cell::Cell<u8>>: Send, Sync, Clone);
static_assertions::assert_not_impl_any!(Producer<std::rc::Rc<u8>>: Send, Sync);
static_assertions::assert_not_impl_any!(Consumer<std::rc::Rc<u8>>: Send, Sync);
