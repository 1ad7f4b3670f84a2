//! The algorithm, over either way of reclaiming memory.

use super::nodes::{Node, Slab};
use super::reclaim::{Covered, Guard, Reclaim, Retry};
use super::stock::Stock;
use ringway_primitives::internal::sync::{Acquire, AtomicPtr, Padded, Relaxed, Release};
use ringway_primitives::internal::{Sink, Source, drop_all, give_way};
use std::marker::PhantomData;
use std::ptr::{self, NonNull};

/// The most nodes that a batch links or unlinks in one step. Each try walks them all, so a
/// longer run could lose every race to single calls.
const RUN: usize = 64;

pub(super) struct List<T, R: Reclaim<T>> {
    /// The sentinel: the node before the oldest item. Written by consumers.
    head: Padded<Link<T>>,
    /// The last node, or one before it. Written by producers.
    tail: Padded<Link<T>>,
    /// Written by producers.
    stock: Padded<Stock<T>>,
    /// The first node that has not been released. Written by consumers.
    oldest: Link<T>,
    reclaimer: R,
    owns: PhantomData<T>,
}

/// A pointer into the list, which only moves forward. Neither its node nor any after that has
/// been released. A node is *unlinked* once no `Link` leads to it.
struct Link<T>(AtomicPtr<Node<T>>);

impl<T> Link<T> {
    #[inline]
    fn load<'g>(&self, guard: &'g impl Guard) -> Result<Covered<'g, T>, Retry> {
        // ORDERING: pairs with the Release in `advance`, so the list shows up to this node.
        // SAFETY: this link leads to the node, and the attempt ends inside a call on its list.
        unsafe { Covered::new(self.0.load(Acquire), guard) }
    }

    /// `from` is covered, so it cannot have left the list and come back. `to` need not be: it is
    /// stored only while `from`, which comes before it, is still linked.
    #[inline]
    fn advance(&self, from: Covered<'_, T>, to: *mut Node<T>) -> Result<(), Retry> {
        // ORDERING: pairs with the Acquire in `load`. A loser loads again.
        let exchange = self.0.compare_exchange(from.as_ptr(), to, Release, Relaxed);
        exchange.map(drop).map_err(|_| Retry::Overtaken)
    }

    /// Pauses after a lost race.
    fn give_way(&self) {
        give_way(|| self.0.load(Relaxed));
    }
}

impl<T> Node<T> {
    #[inline]
    fn successor(&self) -> Option<NonNull<Self>> {
        // ORDERING: pairs with the Release in `List::append`, so the node and its item show.
        NonNull::new(self.next.load(Acquire))
    }
}

impl<'g, T> Covered<'g, T> {
    /// The node after this one, which an attempt has reached from a `Link` under `guard`.
    #[inline]
    fn follow(self, guard: &'g impl Guard) -> Result<Option<Self>, Retry> {
        // SAFETY: nodes are unlinked in order, so the successor was not before this node was.
        self.successor().map(|next| unsafe { Self::new(next.as_ptr(), guard) }).transpose()
    }

    /// Whether moving the head from here to `new` completes a slab's worth of nodes.
    #[inline]
    fn ends_a_slab(self, new: Self) -> bool {
        self.number() ^ new.number() >= Slab::<T>::NODES
    }
}

impl<T, R: Reclaim<T>> List<T, R> {
    pub(super) fn new() -> Self {
        let (stock, reclaimer) = (Stock::new(), R::new());
        let (sentinel, _) = stock.take(1, &reclaimer, &mut R::Guard::enter());
        // Start two slabs below the wrap, so that every test crosses it.
        // SAFETY: no other thread has the node.
        unsafe { sentinel.as_ref() }.set_number((2 * Slab::<T>::NODES).wrapping_neg());
        let link = || Link(AtomicPtr::new(sentinel.as_ptr()));
        Self {
            head: Padded::new(link()),
            tail: Padded::new(link()),
            stock: Padded::new(stock),
            oldest: link(),
            reclaimer,
            owns: PhantomData,
        }
    }

    #[inline]
    pub(super) fn push(&self, value: T) {
        let guard = &mut R::Guard::enter();
        let (node, _) = self.stock.take(1, &self.reclaimer, guard);
        // SAFETY: the node is this thread's until it is linked.
        unsafe {
            node.as_ref().item().write(value);
            self.append(node, node, guard);
        }
    }

    pub(super) fn push_from(&self, mut source: impl Source<T>) -> usize {
        let offered = source.remaining();
        while source.remaining() > 0 {
            let (guard, mut wanted) = (&mut R::Guard::enter(), source.remaining().min(RUN));
            let mut ends: Option<[NonNull<Node<T>>; 2]> = None;
            while wanted > 0 {
                let (start, count) = self.stock.take(wanted, &self.reclaimer, guard);
                wanted -= count;
                for index in 0..count {
                    // SAFETY: the source has an item for each of the nodes, which are this
                    // thread's until they are linked.
                    unsafe {
                        let node = start.add(index);
                        source.move_to(node.as_ref().item(), 1);
                        if let Some([_, last]) = ends {
                            // ORDERING: `append` publishes the whole run.
                            last.as_ref().next.store(node.as_ptr(), Relaxed);
                        }
                        ends = Some([ends.map_or(node, |[first, _]| first), node]);
                    }
                }
            }
            let [first, last] = ends.expect("a run has a node");
            // SAFETY: the nodes are this thread's, filled, and linked to each other.
            unsafe { self.append(first, last, guard) };
        }
        offered
    }

    /// Links a run of nodes in one step.
    ///
    /// # Safety
    ///
    /// The caller gives up the nodes, which hold items, and lead from `first` to end at `last`.
    #[inline]
    unsafe fn append(&self, first: NonNull<Node<T>>, last: NonNull<Node<T>>, guard: &mut R::Guard) {
        guard.persist(|guard| {
            let tail = self.last_node(guard)?;
            let (mut next, mut number) = (Some(first), tail.number());
            while let Some(node) = next {
                // SAFETY: the run is this thread's until the exchange.
                let node = unsafe { node.as_ref() };
                number = number.wrapping_add(1);
                node.set_number(number);
                next = node.successor();
            }
            // ORDERING: pairs with the Acquire in `successor`. A loser loads again.
            if tail
                .next
                .compare_exchange(ptr::null_mut(), first.as_ptr(), Release, Relaxed)
                .is_err()
            {
                self.tail.give_way();
                return Err(Retry::Overtaken);
            }
            _ = self.tail.advance(tail, last.as_ptr());
            Ok(())
        });
    }

    /// The node that has no successor.
    #[inline]
    fn last_node<'g>(&self, guard: &'g R::Guard) -> Result<Covered<'g, T>, Retry> {
        let tail = self.tail.load(guard)?;
        let Some(next) = tail.successor() else { return Ok(tail) };
        // A producer has linked a node but not yet moved the tail. Help it.
        _ = self.tail.advance(tail, next.as_ptr());
        Err(Retry::Overtaken)
    }

    #[inline]
    pub(super) fn pop(&self) -> Option<T> {
        let (guard, mut item) = (&mut R::Guard::enter(), None);
        let is_release_due = guard.persist(|guard| {
            let old = self.head.load(guard)?;
            let Some(new) = old.follow(guard)? else { return Ok(false) };
            self.detach(old, new)?;
            // SAFETY: moving the head to the node won its item.
            item = Some(unsafe { new.item().read() });
            Ok(old.ends_a_slab(new))
        });
        if is_release_due {
            self.release_used_nodes(guard);
        }
        item
    }

    pub(super) fn pop_into(&self, mut sink: impl Sink<T>) -> usize {
        // A pop that wants very many counts first, so that a fast producer cannot keep it going.
        let enough = match sink.wanted() {
            wanted @ ..=1024 => wanted,
            wanted => wanted.min(self.len().max(1)),
        };
        let mut popped = 0;
        while popped < enough {
            let guard = &mut R::Guard::enter();
            let Some((count, is_release_due)) =
                guard.persist(|guard| self.pop_run(&mut sink, guard))
            else {
                break;
            };
            if is_release_due {
                self.release_used_nodes(guard);
            }
            popped += count;
        }
        popped
    }

    /// Moves a run of items to `sink`, which wants at least one. Unless the queue is empty, returns
    /// how many, and whether they end a slab.
    #[inline]
    fn pop_run(
        &self,
        sink: &mut impl Sink<T>,
        guard: &R::Guard,
    ) -> Result<Option<(usize, bool)>, Retry> {
        let old = self.head.load(guard)?;
        let Some(first) = old.follow(guard)? else { return Ok(None) };
        let (mut new, mut count, most) = (first, 1, sink.wanted().min(RUN));
        while count < most {
            // The run also ends where the cover does, so that it needs no more than a single pop.
            let Ok(Some(next)) = new.follow(guard) else { break };
            (new, count) = (next, count + 1);
        }
        assert_eq!(sink.make_room(count), count, "a sink takes all that it wants");
        self.detach(old, new)?;
        let mut node = first.as_ptr();
        for _ in 0..count {
            // SAFETY: the walk above found the node covered. Moving the head past it won its item,
            // for which the sink has room.
            unsafe {
                sink.move_from((*node).item(), 1);
                node = (*node).next.load(Relaxed);
            }
        }
        Ok(Some((count, old.ends_a_slab(new))))
    }

    /// Moves the head. That wins the items of the nodes after `old`, up to `new`.
    #[inline]
    fn detach(&self, old: Covered<'_, T>, new: Covered<'_, T>) -> Result<(), Retry> {
        self.head.advance(old, new.as_ptr()).inspect_err(|_| self.head.give_way())
    }

    /// Releases the nodes that lie behind both the head and the tail. It comes after a pop has
    /// moved its items out, because a collector may run other libraries' code, which may panic.
    #[cold]
    fn release_used_nodes(&self, guard: &mut R::Guard) {
        guard.persist(|guard| {
            let (head, tail) = (self.head.load(guard)?, self.tail.load(guard)?);
            let end = if distance(head.number(), tail.number()) < 0 { tail } else { head };
            let first = self.oldest.load(guard)?;
            if distance(first.number(), end.number()) > 0 {
                self.oldest.advance(first, end.as_ptr())?;
                // SAFETY: the head has followed these links, and no `Link` leads to the nodes any
                // more. A pop that has yet to read the item in one has it covered.
                unsafe {
                    let retire = |slab| self.reclaimer.retire(slab, guard);
                    Slab::release_list(first.as_ptr(), end.as_ptr(), retire);
                }
            }
            Ok(())
        });
    }

    pub(super) fn len(&self) -> usize {
        let guard = &mut R::Guard::enter();
        let last = guard.persist(|guard| Ok(self.last_node(guard)?.number()));
        let head = guard.persist(|guard| Ok(self.head.load(guard)?.number()));
        distance(head, last).max(0) as usize
    }

    pub(super) fn is_empty(&self) -> bool {
        R::Guard::enter().persist(|guard| Ok(self.head.load(guard)?.successor().is_none()))
    }
}

/// How many nodes on from the number `from` the number `to` is. It is negative if `to` comes first.
fn distance(from: usize, to: usize) -> isize {
    to.wrapping_sub(from) as isize
}

impl<T, R: Reclaim<T>> Drop for List<T, R> {
    fn drop(&mut self) {
        /// Frees the nodes even if an item's drop panics.
        struct Nodes<'a, T>(&'a Link<T>);

        impl<T> Drop for Nodes<'_, T> {
            fn drop(&mut self) {
                // SAFETY: the queue owns the nodes from the oldest on, and is going away.
                unsafe {
                    Slab::release_list(self.0.0.load(Relaxed), ptr::null_mut(), |slab| {
                        Slab::<T>::free(slab)
                    })
                };
            }
        }

        let _nodes = Nodes(&self.oldest);
        if std::mem::needs_drop::<T>() {
            drop_all(|| self.pop());
        }
    }
}
