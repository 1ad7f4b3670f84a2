//! Adapters for the queues of `ringway-ring`.

use std::sync::Arc;

use ringway_ring::storage::Storage;
use ringway_ring::{CapacityError, HugePages, Options, lockfree, mpmc, mpsc, spsc};

use super::forward::{Adapter, forward, handles, heap_subject, shared};
use crate::queue::{Allocated, Consumer, Ends, Pop, Producer, Push, Status, Subject};

/// `spsc::bounded`.
#[derive(Debug)]
pub struct Spsc;
/// `spsc::Static`.
#[derive(Debug)]
pub struct SpscStatic;
/// `mpsc::bounded`.
#[derive(Debug)]
pub struct Mpsc;
/// `mpsc::Static`.
#[derive(Debug)]
pub struct MpscStatic;
/// `mpmc::Queue`.
#[derive(Debug)]
pub struct Mpmc;
/// `mpmc::Static`.
#[derive(Debug)]
pub struct MpmcStatic;
/// `lockfree::Queue`.
#[derive(Debug)]
pub struct Lockfree;

/// Implements the subjects of a module that has separate ends, on the heap and inline.
macro_rules! split_subjects {
    ($module:ident, $heap:ident, $inline:ident) => {
        heap_subject!($heap, |capacity| handles($module::bounded(capacity)));

        impl Allocated for $heap {
            fn try_open(capacity: usize) -> Result<(), CapacityError> {
                $module::try_bounded::<u64>(capacity).map(drop)
            }

            fn open_with(capacity: usize, options: Options) -> Opened {
                let (producer, consumer) = $module::try_bounded_with(capacity, options)?;
                let pages = producer.huge_pages();
                assert_eq!(consumer.huge_pages(), pages);
                Ok((handles((producer, consumer)), pages))
            }
        }

        impl Subject for $inline {
            fn open_const<'a, T: Send + 'a, const N: usize>() -> Ends<'a, T> {
                let storage = Arc::new($module::Static::<T, N>::new());
                // SAFETY: each adapter holds a count on `storage` until its end has been dropped.
                let borrowed = unsafe { &*Arc::as_ptr(&storage) };
                let (producer, consumer) = borrowed.split().expect("the storage is new");
                (
                    Adapter::new(producer, Some(storage.clone())),
                    Adapter::new(consumer, Some(storage)),
                )
            }
        }
    };
}

/// Implements the subject of a module's `Queue`.
macro_rules! queue_subject {
    ($module:ident, $heap:ident) => {
        heap_subject!($heap, |capacity| shared($module::Queue::new(capacity)));

        impl Allocated for $heap {
            fn try_open(capacity: usize) -> Result<(), CapacityError> {
                $module::Queue::<u64>::try_new(capacity).map(drop)
            }

            fn open_with(capacity: usize, options: Options) -> Opened {
                let queue = $module::Queue::try_new_with(capacity, options)?;
                let pages = queue.huge_pages();
                Ok((shared(queue), pages))
            }
        }
    };
}

type Opened = Result<(Ends<'static, u64>, HugePages), CapacityError>;

split_subjects!(spsc, Spsc, SpscStatic);
split_subjects!(mpsc, Mpsc, MpscStatic);
queue_subject!(mpmc, Mpmc);
queue_subject!(lockfree, Lockfree);

impl Subject for MpmcStatic {
    fn open_const<'a, T: Send + 'a, const N: usize>() -> Ends<'a, T> {
        shared(mpmc::Static::<T, N>::new())
    }
}

impl<'a, T: Send + 'a, S: Storage + 'a> Push<'a, T> for Adapter<'a, spsc::Producer<T, S>>
where
    Self: Send,
{
    forward!(status(capacity, is_full, is_disconnected));
    forward!(push, push_batches);
}

impl<'a, T: Send + 'a, S: Storage + 'a> Pop<'a, T> for Adapter<'a, spsc::Consumer<T, S>>
where
    Self: Send,
{
    forward!(status(capacity, is_full, is_disconnected));
    forward!(pops, peek, into_first);
}

impl<'a, T: Send + 'a, S: Storage + 'a> Push<'a, T> for Adapter<'a, mpsc::Producer<T, S>>
where
    Self: Send,
{
    forward!(status(capacity, is_full, is_disconnected));
    forward!(push, push_strict, push_batches, try_clone(Producer));
}

impl<'a, T: Send + 'a, S: Storage + 'a> Pop<'a, T> for Adapter<'a, mpsc::Consumer<T, S>>
where
    Self: Send,
{
    forward!(status(capacity, is_full, is_disconnected));
    forward!(pops, pop_strict, peek, into_first);
}

impl<'a, T: Send + 'a, S: Storage + 'a> Push<'a, T> for Adapter<'a, Arc<mpmc::Ring<T, S>>>
where
    Self: Send,
{
    forward!(status(capacity, is_full));
    forward!(push, push_strict, push_batches, try_clone(Producer));

    fn force_push(&mut self, item: T) -> Option<T> {
        self.end.force_push(item)
    }
}

impl<'a, T: Send + 'a, S: Storage + 'a> Pop<'a, T> for Adapter<'a, Arc<mpmc::Ring<T, S>>>
where
    Self: Send,
{
    forward!(status(capacity, is_full));
    forward!(pops, pop_strict, into_first(shared), try_clone(Consumer));
}

impl<'a, T: Send + 'a> Push<'a, T> for Adapter<'a, Arc<lockfree::Queue<T>>> {
    forward!(status(capacity, is_full));
    forward!(push, push_batches, try_clone(Producer));
}

impl<'a, T: Send + 'a> Pop<'a, T> for Adapter<'a, Arc<lockfree::Queue<T>>> {
    forward!(status(capacity, is_full));
    forward!(pops, into_first(shared), try_clone(Consumer));
}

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

each_ring!(list);
