//! Adapters for the queues of `ringway-unbounded`.

use std::sync::Arc;

use ringway_unbounded::{lanes, michael_scott, segmented};

use super::forward::{Adapter, forward, handles, heap_subject, shared};
use crate::queue::{Consumer, Ends, Pop, Producer, Push, Status, Subject};

/// `michael_scott::Queue`.
#[derive(Debug)]
pub struct MichaelScott;
/// `michael_scott::HazardQueue`.
#[derive(Debug)]
pub struct Hazard;
/// `segmented::Queue`.
#[derive(Debug)]
pub struct Segmented;
/// `lanes::unbounded`.
#[derive(Debug)]
pub struct Lanes;

heap_subject!(MichaelScott, |_| shared(michael_scott::Queue::new()));
heap_subject!(Hazard, |_| shared(michael_scott::HazardQueue::new()));
heap_subject!(Segmented, |_| shared(segmented::Queue::new()));
heap_subject!(Lanes, |_| handles(lanes::unbounded()));

impl<'a, T: Send + 'a> Push<'a, T> for Adapter<'a, Arc<michael_scott::Queue<T>>> {
    forward!(status, push(infallible), push_batches, try_clone(Producer));
}

impl<'a, T: Send + 'a> Pop<'a, T> for Adapter<'a, Arc<michael_scott::Queue<T>>> {
    forward!(status, pops, into_first(shared), try_clone(Consumer));
}

impl<'a, T: Send + 'a> Push<'a, T> for Adapter<'a, Arc<michael_scott::HazardQueue<T>>> {
    forward!(status, push(infallible), push_batches, try_clone(Producer));
}

impl<'a, T: Send + 'a> Pop<'a, T> for Adapter<'a, Arc<michael_scott::HazardQueue<T>>> {
    forward!(status, pops, into_first(shared), try_clone(Consumer));
}

impl<'a, T: Send + 'a> Push<'a, T> for Adapter<'a, Arc<segmented::Queue<T>>> {
    forward!(status, push(infallible), push_batches, try_clone(Producer));
}

impl<'a, T: Send + 'a> Pop<'a, T> for Adapter<'a, Arc<segmented::Queue<T>>> {
    forward!(status, pops, pop_strict);
    forward!(into_first(shared), try_clone(Consumer));
}

impl<'a, T: Send + 'a> Push<'a, T> for Adapter<'a, lanes::Producer<T>> {
    forward!(status(is_disconnected));
    forward!(push(infallible), push_batches, try_clone(Producer));
}

impl<'a, T: Send + 'a> Pop<'a, T> for Adapter<'a, lanes::Consumer<T>> {
    forward!(status(is_disconnected));
    forward!(pops, into_first, try_clone(Consumer));
}

/// Calls the macro `$visit` with the entry of each queue of `ringway-unbounded`.
#[macro_export]
macro_rules! each_unbounded {
    ($visit:ident) => {
        $visit!(michael_scott: MichaelScott,
            [ringway_unbounded::michael_scott::Queue<T>, ringway_unbounded::michael_scott::Queue<T>],
            [Unbounded, ManyProducers, ManyConsumers, LockFree]);
        $visit!(hazard_queue: Hazard,
            [ringway_unbounded::michael_scott::HazardQueue<T>, ringway_unbounded::michael_scott::HazardQueue<T>],
            [Unbounded, ManyProducers, ManyConsumers, LockFree]);
        $visit!(segmented: Segmented,
            [ringway_unbounded::segmented::Queue<T>, ringway_unbounded::segmented::Queue<T>],
            [Unbounded, ManyProducers, ManyConsumers, ClaimsSlots]);
        $visit!(lanes: Lanes,
            [ringway_unbounded::lanes::Producer<T>, ringway_unbounded::lanes::Consumer<T>],
            [Unbounded, Handles, FreedByLastEnd, ManyProducers, ManyConsumers, OrderPerProducer, LockFree]);
    };
}

each_unbounded!(list);
