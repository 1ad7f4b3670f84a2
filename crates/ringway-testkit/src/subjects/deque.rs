//! Adapters for `ringway-deque`. A deque is seen as a queue from its owner to its thieves.

use std::fmt::{self, Debug};
use std::marker::PhantomData;
use std::sync::Arc;
use std::{iter, vec};

use ringway_deque::{Steal, Stealer, Worker};

use super::forward::{Adapter, forward, heap_subject};
use crate::queue::{Consumer, Ends, Pop, Producer, Push, Status, Subject};
use crate::threads::relax;

/// `Worker::new_lifo`.
#[derive(Debug)]
pub struct LifoDeque;
/// `Worker::new_fifo`.
#[derive(Debug)]
pub struct FifoDeque;
/// `Injector`.
#[derive(Debug)]
pub struct Injector;

heap_subject!(LifoDeque, |_| deque(Worker::new_lifo(), true));
heap_subject!(FifoDeque, |_| deque(Worker::new_fifo(), false));
heap_subject!(Injector, |_| {
    let injector = Arc::new(ringway_deque::Injector::new());
    (Adapter::new(Arc::clone(&injector), None), Thief::boxed(injector, false))
});

fn deque<'a, T: Send + 'a>(worker: Worker<T>, newest_first: bool) -> Ends<'a, T> {
    let thief = Thief::boxed(worker.stealer(), newest_first);
    (Adapter::new(worker, None), thief)
}

macro_rules! pushes {
    () => {
        forward!(status, push(infallible));

        fn push_many(&mut self, items: &mut vec::IntoIter<T>) -> usize {
            self.end.push_many(items)
        }

        fn push_slice(&mut self, items: &[T]) -> usize
        where
            T: Copy,
        {
            self.push_many(&mut Vec::from(items).into_iter())
        }
    };
}

impl<'a, T: Send + 'a> Push<'a, T> for Adapter<'a, Worker<T>> {
    pushes!();
}

impl<'a, T: Send + 'a> Push<'a, T> for Adapter<'a, Arc<ringway_deque::Injector<T>>> {
    pushes!();
    forward!(try_clone(Producer));
}

/// What a `Stealer` and an `Injector` have in common.
trait Victim<T>: Clone + Debug + Send {
    /// Whether `Retry` may last as long as another thread stalls.
    const MAY_HIDE: bool;

    fn status(&self) -> Status;
    fn steal_one(&self) -> Steal<T>;
    fn steal_into(&self, dest: &Worker<T>, limit: usize) -> Steal<()>;
    fn steal_into_and_pop(&self, dest: &Worker<T>, limit: usize) -> Steal<T>;
}

macro_rules! victim {
    ($type:ty, may_hide: $may_hide:literal) => {
        impl<T: Send> Victim<T> for $type {
            const MAY_HIDE: bool = $may_hide;

            fn status(&self) -> Status {
                Status { len: self.len(), is_empty: self.is_empty(), ..Status::default() }
            }

            fn steal_one(&self) -> Steal<T> {
                self.steal()
            }

            fn steal_into(&self, dest: &Worker<T>, limit: usize) -> Steal<()> {
                self.steal_batch_with_limit(dest, limit)
            }

            fn steal_into_and_pop(&self, dest: &Worker<T>, limit: usize) -> Steal<T> {
                self.steal_batch_with_limit_and_pop(dest, limit)
            }
        }
    };
}

victim!(Stealer<T>, may_hide: false);
victim!(Arc<ringway_deque::Injector<T>>, may_hide: true);

/// A consumer. Its batches pass through a deque of its own, by each kind of steal in turn.
struct Thief<T, V> {
    victim: V,
    /// Whether the victim's batches are popped newest first.
    newest_first: bool,
    batches: usize,
    item: PhantomData<fn(T) -> T>,
}

impl<'a, T: Send + 'a, V: Victim<T> + 'a> Thief<T, V> {
    fn boxed(victim: V, newest_first: bool) -> Consumer<'a, T> {
        Box::new(Self { victim, newest_first, batches: 0, item: PhantomData })
    }
}

/// Steals until the answer is not `Retry`, or else only once.
fn settle<R>(insist: bool, steal: impl Fn() -> Steal<R>) -> Option<R> {
    loop {
        match steal() {
            Steal::Retry if insist => relax(),
            answer => return answer.success(),
        }
    }
}

impl<'a, T: Send + 'a, V: Victim<T> + 'a> Pop<'a, T> for Thief<T, V> {
    fn status(&self) -> Status {
        self.victim.status()
    }

    fn pop(&mut self) -> Option<T> {
        settle(!V::MAY_HIDE, || self.victim.steal_one())
    }

    fn pop_strict(&mut self) -> Option<T> {
        settle(true, || self.victim.steal_one())
    }

    fn pop_many(&mut self, out: &mut Vec<T>, limit: usize) -> usize {
        self.batches += 1;
        let own = if self.batches & 1 == 0 { Worker::new_lifo() } else { Worker::new_fifo() };
        let mut taken = 0;
        while taken < limit {
            let (start, wanted) = (out.len(), limit - taken);
            if self.batches & 2 == 0 {
                settle(!V::MAY_HIDE, || self.victim.steal_into(&own, wanted));
            } else {
                out.extend(settle(!V::MAY_HIDE, || self.victim.steal_into_and_pop(&own, wanted)));
            }
            out.extend(iter::from_fn(|| own.pop()));
            match &mut out[start..] {
                [] => break,
                batch if self.newest_first => batch.reverse(),
                _ => {}
            }
            taken += out.len() - start;
        }
        taken
    }

    fn pop_slice(&mut self, out: &mut [T]) -> usize
    where
        T: Copy,
    {
        let mut items = Vec::new();
        let count = self.pop_many(&mut items, out.len());
        out[..count].copy_from_slice(&items);
        count
    }

    fn into_first(mut self: Box<Self>, count: usize) -> Vec<T> {
        iter::from_fn(|| self.pop()).take(count).collect()
    }

    fn try_clone(&self) -> Option<Consumer<'a, T>> {
        Some(Self::boxed(self.victim.clone(), self.newest_first))
    }
}

impl<T, V: Debug> Debug for Thief<T, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.victim.fmt(f)
    }
}

/// Calls the macro `$visit` with the entry of each queue of `ringway-deque`.
#[macro_export]
macro_rules! each_deque {
    ($visit:ident) => {
        $visit!(lifo_deque: LifoDeque, [ringway_deque::Worker<T>, ringway_deque::Stealer<T>],
            [Unbounded, FreedByLastEnd, ManyConsumers, LockFree]);
        $visit!(fifo_deque: FifoDeque, [ringway_deque::Worker<T>, ringway_deque::Stealer<T>],
            [Unbounded, FreedByLastEnd, ManyConsumers, LockFree]);
        $visit!(injector: Injector, [ringway_deque::Injector<T>, ringway_deque::Injector<T>],
            [Unbounded, ManyProducers, ManyConsumers, ClaimsSlots]);
    };
}

each_deque!(list);
