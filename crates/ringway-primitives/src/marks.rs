//! One byte for each slot, with which one side tells the other that it is done there.

use crate::pace::Pace;
use crate::prefetch::Intent;
use crate::sync::{Acquire, AtomicBool, Release, const_fn};

/// A flag that flips when a slot changes hands. Marks lie in a dense array of their
/// own, so one cache line tells of 64 slots and has writers from one side only.
#[derive(Debug)]
pub struct Mark(AtomicBool);

impl Default for Mark {
    fn default() -> Self {
        Self::new()
    }
}

impl Mark {
    const_fn! {
        /// A mark that reads `false`.
        pub const fn new() -> Self {
            Self(AtomicBool::new(false))
        }
    }

    /// Hands the slot to the other side.
    #[inline]
    pub fn set(&self, value: bool) {
        // ORDERING: pairs with the Acquire in `reads`, ordering this side's use of the slot
        // before the other's.
        self.0.store(value, Release);
    }

    /// Whether the mark has been set to `value`.
    #[inline]
    pub fn reads(&self, value: bool) -> bool {
        // ORDERING: pairs with the Release in `set`.
        self.0.load(Acquire) == value
    }

    /// How many marks in a row read `value`, from the first on, up to [`Pace::PLENTY`].
    #[inline]
    pub fn count(marks: &[Self], value: bool) -> usize {
        // Light traffic gets its answer from the first two.
        match marks {
            [first, ..] if !first.reads(value) => 0,
            [_, second, rest @ ..] if second.reads(value) => {
                let rest = &rest[..rest.len().min(Pace::PLENTY - 2)];
                Intent::Read.prefetch_start(rest.as_ptr(), rest.len());
                2 + if value { Self::scan::<true>(rest) } else { Self::scan::<false>(rest) }
            }
            _ => marks.len().min(1),
        }
    }

    /// Groups of a fixed length, and a fixed value, unroll into a compare and a branch a mark.
    fn scan<const VALUE: bool>(marks: &[Self]) -> usize {
        let run = |marks: &[Self]| marks.iter().take_while(|mark| mark.reads(VALUE)).count();
        let groups = marks.chunks_exact(8).take_while(|group| group.iter().all(|m| m.reads(VALUE)));
        let whole = 8 * groups.count();
        whole + run(&marks[whole..])
    }
}
