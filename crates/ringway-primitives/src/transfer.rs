//! Where a batch comes from and where it goes, so that each queue needs one bulk push
//! and one bulk pop. Nothing that moves items here can panic or run user code.

use crate::Batch;
use core::{mem, ptr};

/// Items on their way into a queue.
///
/// # Safety
///
/// `remaining` is exact, and `move_to` initialises all `count` places without unwinding.
pub unsafe trait Source<T> {
    /// How many items are left.
    fn remaining(&self) -> usize;

    /// Moves the next `count` items to `slots`.
    ///
    /// # Safety
    ///
    /// `count` is at most `remaining()`, and `slots` is valid for that many writes.
    unsafe fn move_to(&mut self, slots: *mut T, count: usize);
}

/// Room for items on their way out of a queue.
///
/// # Safety
///
/// `make_room` returns at most `ready`, and `move_from` does not unwind.
pub unsafe trait Sink<T> {
    /// How many more items are wanted.
    fn wanted(&self) -> usize;

    /// Prepares for up to `ready` items, and returns how many of them it will take.
    fn make_room(&mut self, ready: usize) -> usize {
        ready.min(self.wanted())
    }

    /// Takes ownership of the `count` items at `slots`.
    ///
    /// # Safety
    ///
    /// `make_room` has made room for them, and the caller owns them and gives them up.
    unsafe fn move_from(&mut self, slots: *const T, count: usize);
}

/// The source of `push_many`.
#[derive(Debug)]
pub struct FromBatch<'a, B>(pub &'a mut B);

// SAFETY: `Batch` is sealed to iterators with an exact length and a `next` that cannot panic.
unsafe impl<T, B: Batch<T>> Source<T> for FromBatch<'_, B> {
    #[inline]
    fn remaining(&self) -> usize {
        self.0.len()
    }

    #[inline]
    unsafe fn move_to(&mut self, slots: *mut T, count: usize) {
        /// A function of its own tells the optimiser that the slots do not overlap the
        /// iterator, which lets it copy in bulk.
        #[inline]
        unsafe fn fill<T>(items: &mut impl Batch<T>, slots: *mut T, count: usize) {
            for offset in 0..count {
                // SAFETY: the caller vouches for `count` items and as many slots.
                unsafe { slots.add(offset).write(items.next().unwrap_unchecked()) };
            }
        }
        // SAFETY: the caller's promise is passed on.
        unsafe { fill(self.0, slots, count) };
    }
}

/// The source of `push_slice`.
#[derive(Debug)]
pub struct FromSlice<'a, T>(pub &'a [T]);

// SAFETY: a slice knows its length, and a copy cannot panic.
unsafe impl<T: Copy> Source<T> for FromSlice<'_, T> {
    #[inline]
    fn remaining(&self) -> usize {
        self.0.len()
    }

    #[inline]
    unsafe fn move_to(&mut self, slots: *mut T, count: usize) {
        // SAFETY: the caller vouches for `count` items and as many slots.
        unsafe {
            copy(self.0.as_ptr(), slots, count);
            self.0 = self.0.get_unchecked(count..);
        }
    }
}

/// The sink of `pop_slice`.
#[derive(Debug)]
pub struct ToSlice<'a, T>(pub &'a mut [T]);

// SAFETY: `make_room` is the default, and a copy cannot panic.
unsafe impl<T: Copy> Sink<T> for ToSlice<'_, T> {
    #[inline]
    fn wanted(&self) -> usize {
        self.0.len()
    }

    #[inline]
    unsafe fn move_from(&mut self, slots: *const T, count: usize) {
        // SAFETY: the caller vouches for `count` items, and the slice has room for them.
        unsafe {
            copy(slots, self.0.as_mut_ptr(), count);
            self.0 = mem::take(&mut self.0).get_unchecked_mut(count..);
        }
    }
}

/// The sink of `pop_many`.
#[cfg(feature = "alloc")]
#[derive(Debug)]
pub struct ToVec<'a, T> {
    /// The vector to append to.
    pub out: &'a mut alloc::vec::Vec<T>,
    /// How many more items to append.
    pub limit: usize,
}

// SAFETY: `make_room` takes a minimum with `ready`, and does all that can fail.
#[cfg(feature = "alloc")]
unsafe impl<T> Sink<T> for ToVec<'_, T> {
    #[inline]
    fn wanted(&self) -> usize {
        self.limit
    }

    #[inline]
    fn make_room(&mut self, ready: usize) -> usize {
        let count = ready.min(self.limit);
        self.out.reserve(count);
        count
    }

    #[inline]
    unsafe fn move_from(&mut self, slots: *const T, count: usize) {
        let len = self.out.len();
        // SAFETY: the caller gives up `count` items, for which `make_room` reserved.
        unsafe {
            copy(slots, self.out.as_mut_ptr().add(len), count);
            self.out.set_len(len + count);
        }
        self.limit -= count;
    }
}

/// A `memcpy` in pieces. From just over 2 KiB on, glibc uses `rep movsb`, which on AMD's Zen 3 is
/// some 30 times slower if `to` lies a few bytes further into its page than `from`. A ring that
/// is used in equal batches would meet that offset every time.
///
/// # Safety
///
/// As for [`ptr::copy_nonoverlapping`].
#[inline]
unsafe fn copy<T>(from: *const T, to: *mut T, count: usize) {
    const PIECE: usize = 2 << 10;
    let (from, to, bytes) = (from.cast::<u8>(), to.cast::<u8>(), count * size_of::<T>());
    for done in (0..bytes).step_by(PIECE) {
        // SAFETY: the piece lies within both runs. The copy is untyped, so it keeps padding and
        // provenance as they are.
        unsafe { ptr::copy_nonoverlapping(from.add(done), to.add(done), PIECE.min(bytes - done)) };
    }
}
