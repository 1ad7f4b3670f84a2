//! The popping end, and the consumers' side of the protocol.
//!
//! A consumer may read the items between its position and its limit. They have been published, and
//! its seat, which is never ahead of its position, keeps their slots from being reused.

use super::ring::Ring;
use super::roster::Seat;
use super::stages::Stages;
use alloc::vec::Vec;
use core::ptr;
use ringway_primitives::internal::sync::Acquire;
use ringway_primitives::internal::{
    Counted, Intent, Pace, Pause, Position, Sink, ToSlice, into_iter,
};

/// A popping end, which sees every item. A clone starts where its original stands, and comes after
/// the same stages.
///
/// A consumer that is dropped stops holding anyone back. One that is leaked, as by `mem::forget`,
/// holds the producers back for ever.
pub struct Consumer<T> {
    pub(super) ring: Counted<Ring<T>>,
    pub(super) seat: Seat,
    /// The next item, or the edge of a lap.
    pub(super) position: Position,
    /// In the same lap, and no earlier.
    limit: Position,
    pace: Pace,
    stages: Stages,
}

impl<T> Consumer<T> {
    pub(super) fn subscribe(ring: &Counted<Ring<T>>) -> Self {
        let ring = ring.clone();
        let (seat, position) = ring.roster.subscribe(|| ring.tail());
        let (pace, stages) = (Pace::new(), Stages::default());
        Self { ring, seat, position, limit: position, pace, stages }
    }

    /// A consumer that starts where this one stands, and comes after `stages`.
    fn fork(&self, stages: Stages) -> Self {
        let (ring, position) = (self.ring.clone(), self.position);
        // SAFETY: the seat is in this ring's roster until `self` is dropped.
        let seat = unsafe { ring.roster.join(Some(&self.seat), position) };
        Self { ring, seat, position, limit: position, pace: Pace::new(), stages }
    }

    /// Makes a consumer that sees an item only when all of `stages` are done with it. What they did
    /// while they read it happens before. It starts where the slowest of them stands.
    ///
    /// A stage that is dropped is no longer waited for, but the stages before that one still are.
    ///
    /// ```
    /// use ringway::broadcast::{self, Consumer};
    ///
    /// let (mut tx, mut first) = broadcast::bounded(4);
    /// let mut second = Consumer::after(&[&first]);
    /// tx.push(7).unwrap();
    /// assert_eq!(second.pop(), None);
    /// assert_eq!((first.pop(), second.pop()), (Some(7), Some(7)));
    /// ```
    ///
    /// # Panics
    ///
    /// If `stages` is empty, or they are not all of one ring.
    #[must_use]
    #[track_caller]
    pub fn after(stages: &[&Self]) -> Self {
        let [first, rest @ ..] = stages else {
            panic!("`Consumer::after` needs at least one stage to come after");
        };
        assert!(
            rest.iter().all(|stage| ptr::eq(&*stage.ring, &*first.ring)),
            "the stages given to `Consumer::after` belong to different rings"
        );
        let slowest = rest.iter().fold(first, |slowest, stage| {
            if stage.position.precedes(slowest.position) { stage } else { slowest }
        });
        let named = stages.iter().map(|stage| (&stage.seat, &stage.stages));
        slowest.fork(Stages::new(first.ring.geometry, named))
    }

    /// Calls `read` on the next item, and then moves on to the one after. `None` means that there is
    /// no item, that its push has not finished, or that an earlier stage is not done with it.
    ///
    /// If `read` panics, the item stays the next one.
    ///
    /// ```
    /// let (mut tx, mut rx) = ringway::broadcast::bounded(4);
    /// tx.push(vec![1, 2, 3]).unwrap();
    /// assert_eq!(rx.pop_with(Vec::len), Some(3));
    /// assert_eq!(rx.pop_with(Vec::len), None);
    /// ```
    #[inline]
    pub fn pop_with<R>(&mut self, read: impl FnOnce(&T) -> R) -> Option<R> {
        if self.position == self.limit && self.look() == 0 {
            return None;
        }
        let position = self.position;
        // SAFETY: the item lies before the limit, and the seat moves only after `read` returns.
        let item = unsafe { &self.ring.items(position, 1)[0] };
        Intent::Read.prefetch_ahead(item, 1, position.until(self.limit));
        let result = read(item);
        self.position = position.plus(1);
        self.seat.move_to(self.position);
        Some(result)
    }

    /// Calls `read` on up to `limit` ready items, in order, and returns how many that was. Their
    /// slots are released together, at the end, which makes this the fastest way to read.
    ///
    /// If `read` panics, the items before count as read, and the one that it was given is the next.
    ///
    /// ```
    /// let (mut tx, mut rx) = ringway::broadcast::bounded(4);
    /// assert_eq!(tx.push_slice(&[1, 2, 3]), 3);
    /// let mut sum = 0;
    /// assert_eq!(rx.pop_each(usize::MAX, |item| sum += item), 3);
    /// assert_eq!(sum, 6);
    /// ```
    #[inline]
    pub fn pop_each(&mut self, limit: usize, mut read: impl FnMut(&T)) -> usize {
        self.pop_runs(limit, |run, done| {
            for item in run {
                read(item);
                *done += 1;
            }
        })
    }

    /// Clones the next item, as [`pop_with`](Self::pop_with) would lend it.
    ///
    /// ```
    /// let (mut tx, mut rx) = ringway::broadcast::bounded(4);
    /// tx.push(7).unwrap();
    /// assert_eq!((rx.clone().pop(), rx.pop(), rx.pop()), (Some(7), Some(7), None));
    /// ```
    #[inline]
    pub fn pop(&mut self) -> Option<T>
    where
        T: Clone,
    {
        self.pop_with(T::clone)
    }

    /// Appends clones of up to `limit` ready items to `out`, and returns how many that was.
    ///
    /// It allocates only if `out` lacks the spare capacity for them, or if cloning does.
    ///
    /// ```
    /// let (mut tx, mut rx) = ringway::broadcast::bounded(4);
    /// assert_eq!(tx.push_slice(&[1, 2, 3]), 3);
    /// let mut out = vec![0];
    /// assert_eq!(rx.pop_many(&mut out, 2), 2);
    /// assert_eq!(out, [0, 1, 2]);
    /// ```
    #[inline]
    pub fn pop_many(&mut self, out: &mut Vec<T>, limit: usize) -> usize
    where
        T: Clone,
    {
        self.pop_runs(limit, |run, done| {
            out.extend(run.iter().map(|item| {
                let clone = item.clone();
                *done += 1;
                clone
            }));
        })
    }

    /// Copies ready items into the front of `out`, and returns how many that was.
    ///
    /// ```
    /// let (mut tx, mut rx) = ringway::broadcast::bounded(4);
    /// assert_eq!(tx.push_slice(&[1, 2, 3]), 3);
    /// let mut out = [0; 4];
    /// assert_eq!(rx.pop_slice(&mut out), 3);
    /// assert_eq!(out, [1, 2, 3, 0]);
    /// ```
    #[inline]
    #[must_use = "only this many places of `out` were filled"]
    pub fn pop_slice(&mut self, out: &mut [T]) -> usize
    where
        T: Copy,
    {
        let mut sink = ToSlice(out);
        self.pop_runs(sink.wanted(), |run, done| {
            // SAFETY: the runs add up to no more than the sink wants, and a copy is as good as
            // the item itself.
            unsafe { sink.move_from(run.as_ptr(), run.len()) };
            *done = run.len();
        })
    }

    /// Lends up to `limit` items to `read`, a slice at a time. It counts off those that it is done
    /// with, and they are passed even if it then panics.
    ///
    /// The seat stays behind meanwhile, so no producer can keep this going beyond a ringful.
    #[inline]
    fn pop_runs(&mut self, limit: usize, mut read: impl FnMut(&[T], &mut usize)) -> usize {
        let (mut popped, mut caught_up) = (0, false);
        while popped < limit {
            if self.position == self.limit {
                let ready = match popped {
                    0 => self.look(),
                    _ if caught_up => 0,
                    // It must not pause while this batch holds the producers back.
                    _ => self.look_closely(false),
                };
                if ready == 0 {
                    break;
                }
                // Only a look that the edge cut short is worth following with another.
                caught_up = self.ring.geometry.to_edge(self.limit) > 0;
            }
            let ready = self.position.until(self.limit);
            let count = ready.min(limit - popped);
            // SAFETY: the items lie before the limit, and the seat moves only after `read` ends.
            let run = unsafe { self.ring.items(self.position, count) };
            let mut progress =
                Progress { position: &mut self.position, done: 0, on_panic: Some(&self.seat) };
            read(run, &mut progress.done);
            progress.on_panic = None;
            Intent::Read.prefetch_ahead(run.as_ptr(), count, ready);
            popped += count;
        }
        if popped > 0 {
            self.seat.move_to(self.position);
        }
        popped
    }

    /// Moves the limit, which the position has reached, and returns how many items are ready.
    #[inline]
    fn look(&mut self) -> usize {
        // Light traffic gets its answer without a call: no item, or one short of the edge.
        if self.stages.is_empty() && self.pace.credit() == 0 {
            let published = self.ring.published.position();
            if published == self.position {
                return 0;
            } else if published == self.position.plus(1) {
                self.limit = published;
                return 1;
            }
        }
        self.look_closely(true)
    }

    #[inline(never)]
    fn look_closely(&mut self, may_pause: bool) -> usize {
        let (ring, geometry) = (&*self.ring, self.ring.geometry);
        let position = geometry.advance(self.position, 0);
        let published = || geometry.distance(position, ring.published.position());
        let passed = || self.stages.passed(geometry, position, published);
        let ready =
            if may_pause { ring.look(&self.pace, &Pause::default(), passed) } else { passed() };
        let ready = ready.min(geometry.to_edge(position));
        if ready > 1 {
            Intent::Read.prefetch_start(&ring.slots.array()[geometry.index(position)], ready);
        }
        (self.position, self.limit) = (position, position.plus(ready));
        ready
    }

    /// How many items this consumer has yet to pop, of those that the stages before it are done
    /// with. An item may be counted before its push has finished.
    ///
    /// ```
    /// let (mut tx, mut rx) = ringway::broadcast::bounded(4);
    /// let next = ringway::broadcast::Consumer::after(&[&rx]);
    /// assert_eq!(tx.push_slice(&[1, 2, 3]), 3);
    /// rx.pop();
    /// assert_eq!((rx.len(), next.len()), (2, 1));
    /// ```
    pub fn len(&self) -> usize {
        self.stages.passed(self.ring.geometry, self.position, || self.claimed())
    }

    /// How many slots lie between this consumer and the tail.
    fn claimed(&self) -> usize {
        self.ring.geometry.distance(self.position, self.ring.tail())
    }

    /// Whether every producer has been dropped, and the stages before this consumer are done with
    /// every item. Some may still be ready: a pop that finds none is final only if it comes after
    /// this has returned `true`.
    ///
    /// ```
    /// let (mut tx, mut rx) = ringway::broadcast::bounded(4);
    /// let next = ringway::broadcast::Consumer::after(&[&rx]);
    /// tx.push(7).unwrap();
    /// drop(tx);
    /// assert!(rx.is_disconnected() && !next.is_disconnected());
    /// assert_eq!(rx.pop(), Some(7));
    /// assert!(next.is_disconnected());
    /// ```
    #[doc(alias("is_closed", "is_abandoned"))]
    pub fn is_disconnected(&self) -> bool {
        // ORDERING: pairs with the Release in each producer's drop, so all their pushes show.
        self.ring.producers.load(Acquire) == 0 && self.len() == self.claimed()
    }
}

/// Moves a consumer past the items that its reader is done with, however the reader ends.
struct Progress<'a> {
    position: &'a mut Position,
    done: usize,
    /// The seat, which otherwise moves at the end of the batch.
    on_panic: Option<&'a Seat>,
}

impl Drop for Progress<'_> {
    #[inline]
    fn drop(&mut self) {
        *self.position = self.position.plus(self.done);
        if let Some(seat) = self.on_panic {
            seat.move_to(*self.position);
        }
    }
}

into_iter!([T: Clone] [T] Consumer<T>);

impl<T> Clone for Consumer<T> {
    fn clone(&self) -> Self {
        self.fork(self.stages.clone())
    }
}

impl<T> Drop for Consumer<T> {
    fn drop(&mut self) {
        // SAFETY: the seat joined this ring's roster, and goes with `self`.
        unsafe { self.ring.roster.leave(self.ring.geometry, &self.seat) };
    }
}
