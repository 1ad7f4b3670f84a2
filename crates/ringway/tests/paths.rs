//! Every released path, under the feature that it was released with. This file stops compiling if
//! one of them is gone. cargo-semver-checks cannot tell, because it does not follow a re-export
//! into another crate. Add new paths here when they are released.
//!
//! Check it with no feature, and with each of `alloc`, `std`, `stream` and `sink`. The `stream`
//! feature adds trait implementations, but no path.
//!
//! ```text
//! cargo check -p ringway --test paths --no-default-features --features alloc
//! ```
//!
//! The dev-dependencies turn on every feature of `ringway-ring`, so these commands test the
//! facade's feature gates and not those inside that crate.
#![cfg(not(ringway_loom))]
#![allow(unused_imports, reason = "an import is the check that its path exists")]

/// Imports one list from a module of the facade, and again from a crate that has the same paths.
macro_rules! released {
    ($($facade:ident)::+, $source:ident: $($list:tt)+) => {
        const _: () = { use $($facade)::+::$($list)+; };
        const _: () = { use $source::$($list)+; };
    };
}

/// Asserts that each type is the same in a module of the facade and in the crate behind it.
macro_rules! same_types {
    ($facade:path, $source:ident: $($($name:ident)::+ $(<$($argument:tt),+>)?),+ $(,)?) => {
        const _: () = {
            use $facade as facade;
            $(let _: fn(facade::$($name)::+ $(<$($argument),+>)?)
                -> $source::$($name)::+ $(<$($argument),+>)? = |value| value;)+
        };
    };
}

mod with_no_feature {
    released! { ringway, ringway_primitives: {
        Backoff, Batch, CachePadded, CapacityError, HugePages, Options,
    } }
    released! { ringway, ringway_ring: {Batch, CapacityError, HugePages, Options} }
    released! { ringway, ringway_ring: storage::{Heap, Inline, Storage} }
    released! { ringway, ringway_ring: spsc::{
        ChunkError, Consumer, IntoIter, Producer, ReadChunk, ReadChunkIter, Static, StaticConsumer,
        StaticProducer, WriteChunk, WriteChunkUninit,
    } }
    released! { ringway, ringway_ring: mpsc::{
        Consumer, IntoIter, Producer, Static, StaticConsumer, StaticProducer,
    } }
    released! { ringway, ringway_ring: mpmc::{IntoIter, Ring, Static} }
    released! { ringway, ringway_ring: latest::{
        Consumer, Producer, Static, StaticConsumer, StaticProducer,
    } }

    same_types! { ringway, ringway_primitives:
        Backoff, CachePadded<u8>, CapacityError, HugePages, Options,
    }
    same_types! { ringway, ringway_ring:
        CapacityError, HugePages, Options, mpmc::Static<u8, 4>,
        spsc::Producer<u8>, spsc::Consumer<u8>, spsc::Static<u8, 4>,
        mpsc::Producer<u8>, mpsc::Consumer<u8>, mpsc::Static<u8, 4>,
    }
}

#[cfg(feature = "alloc")]
mod with_alloc {
    released! { ringway, ringway_ring: spsc::{bounded, try_bounded, try_bounded_with} }
    released! { ringway, ringway_ring: mpsc::{bounded, try_bounded, try_bounded_with} }
    released! { ringway, ringway_ring: mpmc::Queue }
    released! { ringway, ringway_ring: latest::new }
    released! { ringway, ringway_ring: lockfree::{IntoIter, Queue} }
    released! { ringway, ringway_ring: broadcast::{
        Consumer, IntoIter, Producer, bounded, try_bounded, try_bounded_with,
    } }

    same_types! { ringway, ringway_ring:
        mpmc::Queue<u8>, lockfree::Queue<u8>, broadcast::Producer<u8>, broadcast::Consumer<u8>,
    }
}

#[cfg(feature = "std")]
mod with_std {
    released! { ringway, ringway_unbounded: Batch }
    released! { ringway, ringway_unbounded: segmented::{IntoIter, Queue} }
    released! { ringway, ringway_unbounded: lanes::{Consumer, IntoIter, Producer, unbounded} }
    released! { ringway, ringway_unbounded: michael_scott::{
        HazardIntoIter, HazardQueue, IntoIter, Queue,
    } }
    released! { ringway::deque, ringway_deque: {Batch, Injector, Steal, Stealer, Worker} }

    same_types! { ringway, ringway_unbounded:
        segmented::Queue<u8>, segmented::IntoIter<u8>,
        lanes::Producer<u8>, lanes::Consumer<u8>, lanes::IntoIter<u8>,
        michael_scott::Queue<u8>, michael_scott::HazardQueue<u8>,
    }
    same_types! { ringway::deque, ringway_deque: Injector<u8>, Steal<u8>, Stealer<u8>, Worker<u8> }
    same_types! { ringway, ringway_channel: CapacityError }
    same_types! { ringway::channel, ringway_channel: Select, Wait, SendError<u8>, RecvError }

    /// Checks what every kind of channel has, and the names that are listed for this kind.
    macro_rules! channel {
        ($($kind:ident::)? {$($name:ident),+ $(,)?}) => {
            released! { ringway::channel, ringway_channel: $($kind::)? {
                ClosedFuture, IntoIter, Iter, Receiver, RecvFuture, RecvManyFuture, SendFuture,
                SendManyFuture, Sender, TryIter, $($name),+
            } }
            #[cfg(feature = "sink")]
            released! { ringway::channel, ringway_channel: $($kind::)? SendSink }
            same_types! { ringway::channel, ringway_channel:
                $($kind::)? Sender<u8>, $($kind::)? Receiver<u8>,
            }
        };
    }

    channel! { {
        Batch, CapacityError, ReadyTimeoutError, RecvError, RecvTimeoutError, Select,
        SelectTimeoutError, SelectedOperation, SendError, SendTimeoutError, TryReadyError,
        TryRecvError, TrySelectError, TrySendError, Wait, WeakReceiver, WeakSender,
        after, at, bounded, bounded_with, never, select, select_biased, tick, try_bounded,
        try_bounded_with, unbounded, unbounded_with,
    } }
    channel! { spsc::{bounded, bounded_with, try_bounded, try_bounded_with} }
    channel! { mpsc::{WeakSender, bounded, bounded_with, try_bounded, try_bounded_with} }
    channel! { mpmc::{
        WeakReceiver, WeakSender, bounded, bounded_with, try_bounded, try_bounded_with, unbounded,
        unbounded_with,
    } }
    channel! { lanes::{WeakReceiver, WeakSender, unbounded, unbounded_with} }
    released! { ringway::channel, ringway_channel: {OwnedPermit, Permit, ReserveFuture} }
    released! { ringway::channel, ringway_channel: oneshot::{ClosedFuture, Receiver, Sender, channel} }
    channel! { lossy::{
        WeakReceiver, WeakSender, bounded, bounded_with, try_bounded, try_bounded_with,
    } }
    channel! { broadcast::{
        WeakReceiver, WeakSender, bounded, bounded_with, try_bounded, try_bounded_with,
    } }
}
