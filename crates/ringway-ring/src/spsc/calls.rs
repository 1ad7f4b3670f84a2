//! The calls that the plain ring and the stamped one build in the same way.
//!
//! Each macro takes an example's first line, which names `tx` and `rx` with room for four items.
//! The type has a `require(count)`, which succeeds if that many slots are ready for it.

/// Defines the producer's calls over its `Retract`.
macro_rules! pushes {
    ($setup:literal) => {
        /// Adds `value`, or gives it back if the queue is full.
        #[inline]
        pub fn push(&mut self, value: T) -> Result<(), T> {
            self.push_if(value, || true)
        }

        ringway_primitives::internal::push_batches!(&mut, $setup, "tx", "rx");

        #[inline]
        fn push_from(&mut self, source: impl Source<T>) -> usize {
            self.push_from_if(source, || true)
        }

        /// Copies in all of `items` or none. The consumer sees them all at once.
        ///
        /// ```
        #[doc = $setup]
        /// assert!(tx.push_slice_exact(&[0.5, 0.0, -0.5]).is_ok());
        /// assert_eq!(tx.push_slice_exact(&[0.25, -0.25]).unwrap_err().available(), 1);
        /// assert_eq!(rx.pop(), Some(0.5));
        /// ```
        #[inline]
        pub fn push_slice_exact(&mut self, items: &[T]) -> Result<(), ChunkError>
        where
            T: Copy,
        {
            self.require(items.len())?;
            self.push_slice(items);
            Ok(())
        }

        /// How many pushes are sure to succeed.
        pub fn free_slots(&self) -> usize {
            self.capacity() - self.len()
        }
    };
}

/// Defines the consumer's batch calls over its `pop_into`.
macro_rules! batch_pops {
    ($setup:literal) => {
        ringway_primitives::internal::pop_batches!(#[cfg(feature = "alloc")] &mut, $setup, "tx", "rx");

        /// Fills all of `out`, or pops nothing.
        ///
        /// ```
        #[doc = $setup]
        /// tx.push_slice(&[1, 2, 3]);
        /// let mut frame = [0; 2];
        /// assert!(rx.pop_slice_exact(&mut frame).is_ok());
        /// assert!(rx.pop_slice_exact(&mut frame).is_err());
        /// assert_eq!((frame, rx.len()), ([1, 2], 1));
        /// ```
        #[inline]
        pub fn pop_slice_exact(&mut self, out: &mut [T]) -> Result<(), ChunkError>
        where
            T: Copy,
        {
            self.require(out.len())?;
            self.pop_slice(out);
            Ok(())
        }
    };
}

pub(super) use {batch_pops, pushes};
