//! What the three kinds of chunk share.

use super::protocol::End;
use crate::storage::Storage;
use core::fmt;

/// An all-or-nothing call asked for more slots, or more items, than the ring had.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ChunkError {
    wanted: usize,
    available: usize,
}

impl ChunkError {
    /// How many there were. Asking again for that many succeeds.
    pub const fn available(&self) -> usize {
        self.available
    }
}

impl fmt::Display for ChunkError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "asked the ring for {} slots, but {} are ready", self.wanted, self.available)
    }
}

impl core::error::Error for ChunkError {}

impl<T, S: Storage, const SIDE: usize> End<T, S, SIDE> {
    /// Succeeds if this side holds `wanted` slots.
    #[inline]
    pub(super) fn require(&mut self, wanted: usize) -> Result<(), ChunkError> {
        match self.available(wanted) {
            available if available < wanted => Err(ChunkError { wanted, available }),
            _ => Ok(()),
        }
    }
}

#[inline]
#[track_caller]
pub(super) fn check_commit(count: usize, len: usize) {
    assert!(count <= len, "cannot commit {count} slots of a chunk of {len}");
}

/// Defines `len` and `is_empty` over a chunk's field `len`.
macro_rules! chunk_len {
    () => {
        /// The number of slots lent.
        pub fn len(&self) -> usize {
            self.len
        }

        /// Whether no slot was lent.
        pub fn is_empty(&self) -> bool {
            self.len == 0
        }
    };
}
pub(super) use chunk_len;
