//! The iterators that a queue can push in one step.

/// An iterator whose length can be trusted and whose `next` runs no user code.
///
/// `push_many` claims its slots first and fills them afterwards. An iterator that lied
/// or panicked in between would leave a hole that blocks the queue for good, so the
/// trait is sealed. It covers the by-value iterators of arrays and `Vec`, and the
/// `drain` iterators of `Vec` and `VecDeque`. Collect any other iterator into a `Vec`.
///
/// Dropping a `drain` iterator drops what is left in it, so keep it until the queue
/// has taken everything.
///
/// ```
/// use ringway::Batch;
///
/// fn size(batch: &impl Batch<u8>) -> usize {
///     batch.len()
/// }
/// assert_eq!(size(&[1, 2, 3].into_iter()), 3);
/// assert_eq!(size(&vec![1, 2, 3].drain(1..)), 2);
/// ```
pub trait Batch<T>: ExactSizeIterator<Item = T> + Sealed {}

pub trait Sealed {}

impl<T, const N: usize> Sealed for core::array::IntoIter<T, N> {}
impl<T, const N: usize> Batch<T> for core::array::IntoIter<T, N> {}

#[cfg(feature = "alloc")]
mod collections {
    use super::{Batch, Sealed};
    use alloc::{collections::vec_deque, vec};

    impl<T> Sealed for vec::IntoIter<T> {}
    impl<T> Batch<T> for vec::IntoIter<T> {}

    impl<T> Sealed for vec::Drain<'_, T> {}
    impl<T> Batch<T> for vec::Drain<'_, T> {}

    impl<T> Sealed for vec_deque::Drain<'_, T> {}
    impl<T> Batch<T> for vec_deque::Drain<'_, T> {}
}

/// The first few items of a batch.
#[doc(hidden)]
#[derive(Debug)]
pub struct AtMost<'a, B>(core::iter::Take<&'a mut B>);

impl<'a, B: Iterator> AtMost<'a, B> {
    /// Lends up to `count` of `items`.
    pub fn new(items: &'a mut B, count: usize) -> Self {
        Self(items.take(count))
    }
}

impl<B: Iterator> Iterator for AtMost<'_, B> {
    type Item = B::Item;

    fn next(&mut self) -> Option<B::Item> {
        self.0.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl<B: ExactSizeIterator> ExactSizeIterator for AtMost<'_, B> {}
impl<B: Sealed> Sealed for AtMost<'_, B> {}
#[doc(hidden)]
impl<T, B: Batch<T>> Batch<T> for AtMost<'_, B> {}
