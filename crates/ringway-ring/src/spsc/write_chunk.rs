//! Lending the ring's empty slots to the producer.

use super::chunk::{check_commit, chunk_len};
use super::protocol::drop_runs;
use super::{ChunkError, Producer};
use crate::storage::{Heap, Storage};
use core::mem::{self, MaybeUninit};
use ringway_primitives::internal::debug;

impl<T, S: Storage> Producer<T, S> {
    /// Lends the next `len` slots, filled with `T::default()`, to be written in place.
    ///
    /// ```
    /// let (mut tx, mut rx) = ringway::spsc::bounded(8);
    /// let mut chunk = tx.write_chunk(4)?;
    /// let (first, second) = chunk.as_mut_slices();
    /// for (slot, value) in first.iter_mut().chain(second).zip(1..) {
    ///     *slot = value;
    /// }
    /// chunk.commit(3);
    /// assert_eq!(rx.into_iter().collect::<Vec<u8>>(), [1, 2, 3]);
    /// # Ok::<(), ringway::spsc::ChunkError>(())
    /// ```
    #[inline]
    pub fn write_chunk(&mut self, len: usize) -> Result<WriteChunk<'_, T, S>, ChunkError>
    where
        T: Default,
    {
        Ok(self.write_chunk_uninit(len)?.fill(&mut core::iter::repeat_with(T::default)))
    }

    /// Lends the next `len` slots uninitialised, for an iterator, DMA or foreign code to fill.
    /// They are lent as they are: the ring writes nothing to a slot but its item.
    ///
    /// ```
    /// let (mut tx, mut rx) = ringway::spsc::bounded(8);
    /// let pushed = tx.write_chunk_uninit(4)?.fill_from_iter(["a", "b"].map(String::from));
    /// assert_eq!((pushed, rx.pop().as_deref()), (2, Some("a")));
    /// # Ok::<(), ringway::spsc::ChunkError>(())
    /// ```
    #[inline]
    pub fn write_chunk_uninit(
        &mut self,
        len: usize,
    ) -> Result<WriteChunkUninit<'_, T, S>, ChunkError> {
        self.0.require(len)?;
        Ok(WriteChunkUninit { producer: self, len })
    }
}

/// Empty slots lent by [`Producer::write_chunk_uninit`].
///
/// Dropping it commits nothing, and leaks whatever was written.
#[must_use = "the consumer sees nothing until the chunk is committed"]
pub struct WriteChunkUninit<'a, T, S: Storage = Heap> {
    /// Holds at least `len` slots.
    producer: &'a mut Producer<T, S>,
    len: usize,
}

impl<'a, T, S: Storage> WriteChunkUninit<'a, T, S> {
    /// The slots, in order. The second slice is empty unless they wrap round the ring's end.
    #[inline]
    pub fn as_mut_slices(&mut self) -> (&mut [MaybeUninit<T>], &mut [MaybeUninit<T>]) {
        // SAFETY: the producer holds the slots, and is borrowed for as long as they are.
        unsafe {
            let [first, second] = self.producer.0.runs(self.len);
            (&mut *(first as *mut [MaybeUninit<T>]), &mut *(second as *mut [MaybeUninit<T>]))
        }
    }

    /// Moves items in until the chunk is full or `items` ends, commits them, and returns how
    /// many there were. If `items` panics, even in its `Drop`, those that it gave are dropped and
    /// none is committed.
    #[inline]
    pub fn fill_from_iter(self, items: impl IntoIterator<Item = T>) -> usize {
        let mut items = items.into_iter();
        let chunk = self.fill(&mut items);
        drop(items);
        let len = chunk.len;
        chunk.commit_all();
        len
    }

    /// It borrows `items`, because a panic in the drop of an argument leaks the result.
    #[inline]
    fn fill(self, items: &mut impl Iterator<Item = T>) -> WriteChunk<'a, T, S> {
        // SAFETY: the producer holds the slots.
        let runs = unsafe { self.producer.0.runs(self.len) };
        let mut chunk = WriteChunk { producer: self.producer, len: 0 };
        for run in runs {
            for offset in 0..run.len() {
                let Some(item) = items.next() else { return chunk };
                // SAFETY: the slot lies within the run, and is the next after the chunk's items.
                unsafe { run.cast::<T>().add(offset).write(item) };
                chunk.len += 1;
            }
        }
        chunk
    }

    /// Hands the first `count` slots to the consumer, all at once.
    ///
    /// # Safety
    ///
    /// Those slots have been initialised.
    ///
    /// # Panics
    ///
    /// If `count` exceeds the chunk's length.
    #[inline]
    #[track_caller]
    pub unsafe fn commit(self, count: usize) {
        check_commit(count, self.len);
        // SAFETY: the producer holds the slots, and the caller has filled them.
        unsafe { self.producer.0.release(count) };
    }

    /// Hands all the slots to the consumer.
    ///
    /// # Safety
    ///
    /// They have all been initialised.
    #[inline]
    pub unsafe fn commit_all(self) {
        let len = self.len;
        // SAFETY: the caller's promise is passed on.
        unsafe { self.commit(len) };
    }

    chunk_len!();
}

/// Slots lent by [`Producer::write_chunk`].
///
/// Items that are not committed are dropped with the chunk, or leaked if it is forgotten.
#[must_use = "the consumer sees nothing until the chunk is committed"]
pub struct WriteChunk<'a, T, S: Storage = Heap> {
    /// Holds at least `len` slots, whose items this chunk owns.
    producer: &'a mut Producer<T, S>,
    len: usize,
}

impl<T, S: Storage> WriteChunk<'_, T, S> {
    /// The items, in order. The second slice is empty unless they wrap round the ring's end.
    #[inline]
    pub fn as_mut_slices(&mut self) -> (&mut [T], &mut [T]) {
        // SAFETY: the chunk owns the items, and is borrowed for as long as they are.
        unsafe {
            let [first, second] = self.producer.0.runs(self.len);
            (&mut *first, &mut *second)
        }
    }

    /// Hands the first `count` items to the consumer, all at once, and drops the rest.
    ///
    /// # Panics
    ///
    /// If `count` exceeds the chunk's length.
    #[inline]
    #[track_caller]
    pub fn commit(mut self, count: usize) {
        check_commit(count, self.len);
        self.len -= count;
        // SAFETY: the slots are filled, and the chunk now owns only those after them.
        unsafe { self.producer.0.release(count) };
    }

    /// Hands all the items to the consumer.
    #[inline]
    pub fn commit_all(self) {
        let len = self.len;
        self.commit(len);
    }

    chunk_len!();
}

impl<T, S: Storage> Drop for WriteChunk<'_, T, S> {
    #[inline]
    fn drop(&mut self) {
        if mem::needs_drop::<T>() {
            // SAFETY: the chunk owns the items, and the ring counts their slots as empty.
            unsafe { drop_runs(self.producer.0.runs(self.len)) };
        }
    }
}

debug!([T, S: Storage] WriteChunkUninit<'_, T, S>: len);
debug!([T, S: Storage] WriteChunk<'_, T, S>: len);
