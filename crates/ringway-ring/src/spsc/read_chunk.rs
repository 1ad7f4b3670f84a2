//! Lending the ring's items to the consumer.

use super::chunk::{check_commit, chunk_len};
use super::protocol::drop_runs;
use super::{ChunkError, Consumer};
use crate::storage::{Heap, Storage};
use core::marker::PhantomData;
use ringway_primitives::internal::debug;

impl<T, S: Storage> Consumer<T, S> {
    /// Lends the oldest `len` items, to be read in place.
    ///
    /// ```
    /// let (mut tx, mut rx) = ringway::spsc::bounded(8);
    /// assert_eq!(tx.push_slice(&[1, 2, 3]), 3);
    /// let chunk = rx.read_chunk(3)?;
    /// let (first, second) = chunk.as_slices();
    /// assert_eq!(first.iter().chain(second).sum::<u8>(), 6);
    /// chunk.commit(2);
    /// assert_eq!(rx.pop(), Some(3));
    /// # Ok::<(), ringway::spsc::ChunkError>(())
    /// ```
    #[inline]
    pub fn read_chunk(&mut self, len: usize) -> Result<ReadChunk<'_, T, S>, ChunkError> {
        self.0.require(len)?;
        Ok(ReadChunk { consumer: self, len, lends: PhantomData })
    }
}

/// Items lent by [`Consumer::read_chunk`]. Those that are not committed stay in the queue.
#[must_use = "the items stay in the queue until the chunk is committed"]
pub struct ReadChunk<'a, T, S: Storage = Heap> {
    /// Holds at least `len` slots.
    consumer: &'a mut Consumer<T, S>,
    len: usize,
    /// A shared chunk shares its items, so it is `Sync` only if they are.
    lends: PhantomData<&'a mut [T]>,
}

static_assertions::assert_not_impl_any!(ReadChunk<'static, core::cell::Cell<u8>>: Sync);

impl<T, S: Storage> ReadChunk<'_, T, S> {
    /// The items, in order. The second slice is empty unless they wrap round the ring's end.
    #[inline]
    pub fn as_slices(&self) -> (&[T], &[T]) {
        // SAFETY: the consumer holds the filled slots, and is borrowed for as long as they are.
        unsafe {
            let [first, second] = self.consumer.0.runs(self.len);
            (&*first, &*second)
        }
    }

    /// Like [`as_slices`](Self::as_slices), to change the items in place.
    #[inline]
    pub fn as_mut_slices(&mut self) -> (&mut [T], &mut [T]) {
        // SAFETY: as in `as_slices`, and the borrow is exclusive.
        unsafe {
            let [first, second] = self.consumer.0.runs(self.len);
            (&mut *first, &mut *second)
        }
    }

    /// Drops the first `count` items, and frees their slots all at once. If a drop panics,
    /// the others are still dropped and the slots still freed.
    ///
    /// # Panics
    ///
    /// If `count` exceeds the chunk's length.
    #[inline]
    #[track_caller]
    pub fn commit(self, count: usize) {
        struct Emptied<'a, T, S: Storage>(&'a mut Consumer<T, S>, usize);

        impl<T, S: Storage> Drop for Emptied<'_, T, S> {
            #[inline]
            fn drop(&mut self) {
                // SAFETY: `drop_runs` has emptied the slots, whether or not it panicked.
                unsafe { self.0.0.release(self.1) };
            }
        }

        check_commit(count, self.len);
        let emptied = Emptied(self.consumer, count);
        // SAFETY: the consumer holds the filled slots, and the guard gives them up.
        unsafe { drop_runs(emptied.0.0.runs(count)) };
    }

    /// Drops all the items, and frees their slots.
    #[inline]
    pub fn commit_all(self) {
        let len = self.len;
        self.commit(len);
    }

    chunk_len!();
}

impl<'a, T, S: Storage> IntoIterator for ReadChunk<'a, T, S> {
    type Item = T;
    type IntoIter = ReadChunkIter<'a, T, S>;

    fn into_iter(self) -> Self::IntoIter {
        ReadChunkIter(self)
    }
}

/// Moves the items out of a [`ReadChunk`]. Those that it does not reach stay in the queue.
///
/// Each slot is freed as its item is yielded, so forgetting the iterator loses nothing.
pub struct ReadChunkIter<'a, T, S: Storage = Heap>(ReadChunk<'a, T, S>);

impl<T, S: Storage> Iterator for ReadChunkIter<'_, T, S> {
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        self.0.len = self.0.len.checked_sub(1)?;
        self.0.consumer.pop()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.0.len, Some(self.0.len))
    }
}

impl<T, S: Storage> ExactSizeIterator for ReadChunkIter<'_, T, S> {}

debug!([T, S: Storage] ReadChunk<'_, T, S>: len);
debug!([T, S: Storage] ReadChunkIter<'_, T, S>: len);
