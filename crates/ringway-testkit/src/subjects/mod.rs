//! The roster: every queue, with its end types and its [features](crate::queue::Feature).
//!
//! A new queue gets an adapter in `ring.rs` or `unbounded.rs` and an entry here. The conformance
//! tests, the compile-time checks and the soak test are all generated from these entries.

mod forward;
mod ring;
mod unbounded;

pub use ring::{Lockfree, Mpmc, MpmcStatic, Mpsc, MpscStatic, Spsc, SpscStatic};
pub use unbounded::{Lanes, MichaelScott, Segmented};

/// Calls the macro `$visit` with the entry of each queue of `ringway-ring`.
#[macro_export]
macro_rules! each_ring {
    ($visit:ident) => {
        $visit!(spsc: Spsc,
            [ringway_ring::spsc::Producer<T>, ringway_ring::spsc::Consumer<T>],
            [Bounded, Allocated, Handles, FreedByLastEnd, Peek, LockFree]);
        $visit!(spsc_static: SpscStatic,
            [ringway_ring::spsc::StaticProducer<'q, T, 3>, ringway_ring::spsc::StaticConsumer<'q, T, 3>],
            [Bounded, Handles, Peek, LockFree]);
        $visit!(mpsc: Mpsc,
            [ringway_ring::mpsc::Producer<T>, ringway_ring::mpsc::Consumer<T>],
            [Bounded, Allocated, Handles, FreedByLastEnd, ManyProducers, Peek, ClaimsSlots]);
        $visit!(mpsc_static: MpscStatic,
            [ringway_ring::mpsc::StaticProducer<'q, T, 3>, ringway_ring::mpsc::StaticConsumer<'q, T, 3>],
            [Bounded, Handles, ManyProducers, Peek, ClaimsSlots]);
        $visit!(mpmc: Mpmc,
            [ringway_ring::mpmc::Queue<T>, ringway_ring::mpmc::Queue<T>],
            [Bounded, Allocated, ManyProducers, ManyConsumers, StrictPush, ClaimsSlots]);
        $visit!(mpmc_static: MpmcStatic,
            [ringway_ring::mpmc::Static<T, 3>, ringway_ring::mpmc::Static<T, 3>],
            [Bounded, ManyProducers, ManyConsumers, StrictPush, ClaimsSlots]);
        $visit!(lockfree: Lockfree,
            [ringway_ring::lockfree::Queue<T>, ringway_ring::lockfree::Queue<T>],
            [Bounded, Allocated, ManyProducers, ManyConsumers, LockFree]);
    };
}

/// Calls the macro `$visit` with the entry of each queue of `ringway-unbounded`.
#[macro_export]
macro_rules! each_unbounded {
    ($visit:ident) => {
        $visit!(michael_scott: MichaelScott,
            [ringway_unbounded::michael_scott::Queue<T>, ringway_unbounded::michael_scott::Queue<T>],
            [Unbounded, ManyProducers, ManyConsumers, LockFree]);
        $visit!(segmented: Segmented,
            [ringway_unbounded::segmented::Queue<T>, ringway_unbounded::segmented::Queue<T>],
            [Unbounded, ManyProducers, ManyConsumers, ClaimsSlots]);
        $visit!(lanes: Lanes,
            [ringway_unbounded::lanes::Producer<T>, ringway_unbounded::lanes::Consumer<T>],
            [Unbounded, Handles, FreedByLastEnd, ManyProducers, ManyConsumers, OrderPerProducer, LockFree]);
    };
}

macro_rules! list {
    ($name:ident: $subject:ident, $ends:tt, [$($feature:ident),*]) => {
        impl crate::queue::Listed for $subject {
            const PROFILE: crate::queue::Profile = crate::queue::Profile {
                name: stringify!($name),
                features: &[$(crate::queue::Feature::$feature),*],
            };
        }
    };
}

each_ring!(list);
each_unbounded!(list);
