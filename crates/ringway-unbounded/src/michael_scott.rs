//! An unbounded FIFO queue for many producers and many consumers that is lock-free.
//!
//! With a thread frozen at any instruction outside the allocator, the others keep moving
//! items, and `None` from [`pop`](Queue::pop) means that the queue was empty. Used nodes are
//! not freed until the frozen thread resumes.
//!
//! This is the queue of Maged Michael and Michael Scott (PODC 1996): a list with a node for
//! each item and a sentinel in front, whose tail any producer moves on for another. As in
//! the version of Doherty, Groves, Luchangco and Moir (FORTE 2004), a pop does not read the
//! tail. Nodes are cut from slabs, which are recycled through `crossbeam-epoch` once all
//! their nodes lie behind both head and tail. A node costs 24 bytes beyond its item.
//!
//! ```
//! use ringway_unbounded::michael_scott::Queue;
//!
//! let queue = Queue::new();
//! std::thread::scope(|scope| {
//!     scope.spawn(|| queue.push("first"));
//! });
//! queue.push("second");
//! assert_eq!(queue.pop(), Some("first"));
//! ```

mod nodes;

use crate::recycler::{Chunk, Recycler};
use crossbeam_epoch::{self as epoch, Guard};
use nodes::{Node, Slab, Stock};
use ringway_primitives::internal::sync::{Acquire, AtomicPtr, Padded, Relaxed, Release};
use ringway_primitives::internal::{
    Sink, Source, debug, drop_all, give_way, into_iter, pop_batches, push_batches,
};
use std::marker::PhantomData;
use std::ptr::{self, NonNull};

/// The most nodes that a batch links or unlinks in one step. Each try walks them all, so a
/// longer run could lose every race to single calls.
const RUN: usize = 64;

/// The queue. Share it by reference or in an `Arc`.
pub struct Queue<T> {
    /// The sentinel: the node before the oldest item. Written by consumers.
    head: Padded<Link<T>>,
    /// The last node, or one before it. Written by producers.
    tail: Padded<Link<T>>,
    /// Written by producers.
    stock: Padded<Stock<T>>,
    /// The first node that has not been retired. Written by consumers.
    oldest: Link<T>,
    recycler: Recycler<Slab<T>>,
    owns: PhantomData<T>,
}

// SAFETY: the queue owns its items.
unsafe impl<T: Send> Send for Queue<T> {}
// SAFETY: one thread wins each item, so items move between threads but are not shared.
unsafe impl<T: Send> Sync for Queue<T> {}

static_assertions::assert_impl_all!(Queue<std::cell::Cell<u8>>: Send, Sync);
static_assertions::assert_not_impl_any!(Queue<std::rc::Rc<u8>>: Send, Sync);

/// A pointer into the list, which only moves forward. Neither its node nor any after that
/// has been retired.
struct Link<T>(AtomicPtr<Node<T>>);

impl<T> Link<T> {
    #[inline]
    fn load<'g>(&'g self, _: &'g Guard) -> Pinned<'g, T> {
        // ORDERING: pairs with the Release in `advance`, so the list shows up to this node.
        Pinned(self.0.load(Acquire), PhantomData)
    }

    #[inline]
    fn advance(&self, from: Pinned<'_, T>, to: Pinned<'_, T>) -> bool {
        // ORDERING: pairs with the Acquire in `load`. A loser loads again.
        self.0.compare_exchange(from.0, to.0, Release, Relaxed).is_ok()
    }
}

/// A node that had not been retired when this thread was pinned.
struct Pinned<'g, T>(*mut Node<T>, PhantomData<&'g Node<T>>);

impl<T> Clone for Pinned<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Pinned<'_, T> {}

impl<T> std::ops::Deref for Pinned<'_, T> {
    type Target = Node<T>;

    #[inline]
    fn deref(&self) -> &Node<T> {
        // SAFETY: the node is neither freed nor reused while the thread stays pinned.
        unsafe { &*self.0 }
    }
}

impl<T> Pinned<'_, T> {
    #[inline]
    fn successor(self) -> Option<Self> {
        // ORDERING: pairs with the Release in `Queue::append`, so the node and its item show.
        NonNull::new(self.next.load(Acquire)).map(|next| Self(next.as_ptr(), PhantomData))
    }

    /// The nodes after this one.
    #[inline]
    fn successors(self) -> impl Iterator<Item = Self> {
        let mut node = self;
        std::iter::from_fn(move || node.successor().inspect(|&next| node = next))
    }
}

impl<T> Queue<T> {
    /// Makes an empty queue.
    pub fn new() -> Self {
        let (stock, recycler) = (Stock::new(), Recycler::new());
        let sentinel = stock.take(&recycler, &epoch::pin());
        // Start two slabs below the wrap, so that every test crosses it.
        // SAFETY: no other thread has the node.
        unsafe { sentinel.as_ref() }.number.store((2 * Slab::<T>::NODES).wrapping_neg(), Relaxed);
        let link = || Link(AtomicPtr::new(sentinel.as_ptr()));
        Self {
            head: Padded::new(link()),
            tail: Padded::new(link()),
            stock: Padded::new(stock),
            oldest: link(),
            recycler,
            owns: PhantomData,
        }
    }

    /// Adds `value`.
    #[inline]
    pub fn push(&self, value: T) {
        let guard = &epoch::pin();
        let node = self.fresh_node(guard);
        // SAFETY: the node is this thread's until it is linked.
        unsafe { node.item().write(value) };
        self.append(node, node, guard);
    }

    /// Takes the oldest item, or returns `None` if the queue is empty.
    #[inline]
    pub fn pop(&self) -> Option<T> {
        let guard = &epoch::pin();
        let (old, new) = self.detach(guard, Pinned::successor)?;
        // SAFETY: moving the head to the node won its item.
        let item = unsafe { new.item().read() };
        self.retire_if_due(old, new, guard);
        Some(item)
    }

    push_batches!(&, "let queue = ringway_unbounded::michael_scott::Queue::new();", "queue", "queue");
    pop_batches!(&, "let queue = ringway_unbounded::michael_scott::Queue::new();", "queue", "queue");

    fn push_from(&self, mut source: impl Source<T>) -> usize {
        let offered = source.remaining();
        while source.remaining() > 0 {
            let (guard, count) = (&epoch::pin(), source.remaining().min(RUN));
            let mut fill = || {
                let node = self.fresh_node(guard);
                // SAFETY: the source has an item, and the node is this thread's until it is linked.
                unsafe { source.move_to(node.item(), 1) };
                node
            };
            let first = fill();
            let last = (1..count).fold(first, |last, _| {
                let node = fill();
                // ORDERING: `append` publishes the whole run.
                last.next.store(node.0, Relaxed);
                node
            });
            self.append(first, last, guard);
        }
        offered
    }

    fn pop_into(&self, mut sink: impl Sink<T>) -> usize {
        let (enough, mut popped) = (crate::enough(&sink, || self.len()), 0);
        while popped < enough {
            let (guard, mut count) = (&epoch::pin(), 0);
            let detached = self.detach(guard, |head| {
                let most = sink.wanted().min(RUN);
                let (index, last) = head.successors().take(most).enumerate().last()?;
                count = sink.make_room(index + 1);
                assert_eq!(count, index + 1, "a sink takes all that it wants");
                Some(last)
            });
            let Some((old, new)) = detached else { break };
            for node in old.successors().take(count) {
                // SAFETY: moving the head past the node won its item, for which the sink has room.
                unsafe { sink.move_from(node.item(), 1) };
            }
            self.retire_if_due(old, new, guard);
            popped += count;
        }
        popped
    }

    #[inline]
    fn fresh_node<'g>(&'g self, guard: &'g Guard) -> Pinned<'g, T> {
        Pinned(self.stock.take(&self.recycler, guard).as_ptr(), PhantomData)
    }

    /// Links this thread's list of filled nodes, from `first` to `last`, in one step.
    #[inline]
    fn append(&self, first: Pinned<'_, T>, last: Pinned<'_, T>, guard: &Guard) {
        loop {
            let tail = self.tail.load(guard);
            if let Some(next) = tail.successor() {
                // Another producer has linked a node but not yet moved the tail. Help it.
                self.tail.advance(tail, next);
                continue;
            }
            let mut number = tail.number.load(Relaxed);
            for node in [first].into_iter().chain(first.successors()) {
                number = number.wrapping_add(1);
                node.number.store(number, Relaxed);
            }
            // ORDERING: pairs with the Acquire in `successor`. A loser loads again.
            if tail.next.compare_exchange(ptr::null_mut(), first.0, Release, Relaxed).is_ok() {
                self.tail.advance(tail, last);
                return;
            }
            give_way(|| self.tail.0.load(Relaxed));
        }
    }

    /// Moves the head to the node that `choose` picks from those after it. That wins the
    /// items of the nodes after the old head, up to the new one. Returns both heads.
    #[inline]
    fn detach<'g>(
        &'g self,
        guard: &'g Guard,
        mut choose: impl FnMut(Pinned<'g, T>) -> Option<Pinned<'g, T>>,
    ) -> Option<(Pinned<'g, T>, Pinned<'g, T>)> {
        loop {
            let old = self.head.load(guard);
            let new = choose(old)?;
            if self.head.advance(old, new) {
                return Some((old, new));
            }
            give_way(|| self.head.0.load(Relaxed));
        }
    }

    /// Retires nodes once for each slab's worth. It comes after the items have been moved out,
    /// because the collector may run other libraries' code, which may panic.
    #[inline]
    fn retire_if_due(&self, old: Pinned<'_, T>, new: Pinned<'_, T>, guard: &Guard) {
        if old.number.load(Relaxed) ^ new.number.load(Relaxed) >= Slab::<T>::NODES {
            self.retire_before(new, guard);
        }
    }

    /// Releases the nodes that lie behind both `head` and the tail, unless another thread is
    /// ahead of this one.
    #[cold]
    fn retire_before(&self, head: Pinned<'_, T>, guard: &Guard) {
        let tail = self.tail.load(guard);
        let end = if head.distance_to(&tail) < 0 { tail } else { head };
        loop {
            let first = self.oldest.load(guard);
            if first.distance_to(&end) <= 0 {
                return;
            }
            if self.oldest.advance(first, end) {
                // SAFETY: the head has followed these links, and no `Link` leads to the nodes
                // any more. A pop that has yet to read the item in one is pinned.
                return unsafe {
                    Slab::release_list(first.0, end.0, |slab| self.recycler.retire(slab, guard));
                };
            }
        }
    }

    /// The number of items. Under traffic it is an estimate.
    pub fn len(&self) -> usize {
        let guard = &epoch::pin();
        let tail = self.tail.load(guard);
        let last = tail.successors().last().unwrap_or(tail);
        self.head.load(guard).distance_to(&last).max(0) as usize
    }

    /// Whether the queue was empty at some moment of the call.
    pub fn is_empty(&self) -> bool {
        self.head.load(&epoch::pin()).successor().is_none()
    }
}

impl<T> Drop for Queue<T> {
    fn drop(&mut self) {
        /// Frees the nodes even if an item's drop panics.
        struct List<'a, T>(&'a Link<T>);

        impl<T> Drop for List<'_, T> {
            fn drop(&mut self) {
                // SAFETY: the queue owns the nodes from the oldest on, and is going away.
                unsafe {
                    Slab::release_list(self.0.0.load(Relaxed), ptr::null_mut(), |slab| {
                        Slab::<T>::free(slab)
                    })
                };
            }
        }

        let _list = List(&self.oldest);
        if std::mem::needs_drop::<T>() {
            drop_all(|| self.pop());
        }
    }
}

crate::collection!();
debug!([T] Queue<T>: len);
into_iter!([T] [T] Queue<T>);
