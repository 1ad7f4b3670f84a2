//! An unbounded queue with a lane for each producer, and any number of consumers.
//!
//! A push is a plain write and a plain store, with no read-modify-write except to fetch a
//! block. So is a pop while there is one consumer, which makes this the unbounded SPSC queue
//! too. No thread that stalls holds up another. The design is that of Cameron Desrochers's
//! `moodycamel::ConcurrentQueue`. A queued item costs one byte beyond its size.
//!
//! # Order
//!
//! The items of one [`Producer`] leave in the order that it pushed them. There is no order
//! between producers, even if one push returned before the other began, and a clone is a
//! different producer.
//!
//! A consumer stays on a lane for 256 items, or to the end of the batch that passes that count,
//! and then looks at up to 32 others in turn. So a busy lane cannot starve a quiet one, and pays
//! for at most 32 idle lanes at each turn, however many there are, beside any that have just
//! joined.
//!
//! # What `None` proves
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
//! A lane starts with no block, and then with a spare or a small one. A drained queue with one
//! producer keeps under 48 KiB if its items are within 15 KiB, and each further producer one block.
//!
//! ```
//! let (producer, consumer) = ringway_unbounded::lanes::unbounded();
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
