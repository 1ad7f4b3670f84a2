//! Where a task lies in a deque, in one word.
//!
//! The protocol takes it that the word never comes round while a thief is in a call. That takes 2^62
//! steps, or 2^30 on a target without 64-bit atomics.

use ringway_primitives::internal::sync::Word;

#[cfg(target_has_atomic = "64")]
type Signed = i64;
#[cfg(not(target_has_atomic = "64"))]
type Signed = isize;

/// A count of steps, one for each task, with a flag in the lowest bit.
///
/// When the tasks move to another ring, all their positions advance by half a step. That fails the
/// compare-and-swap of every thief that looked before the move, and the half tells the two rings
/// apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Position(pub(crate) Word);

impl Position {
    /// Set in the top by a thief that means to add to its claim.
    pub(crate) const FLAG: Word = 1;
    pub(crate) const HALF_STEP: Word = 2;
    pub(crate) const STEP: Word = 4;

    /// Just below the wrap, so that every test crosses it.
    pub(crate) const START: Self =
        Self((if cfg!(ringway_loom) { 1 } else { 100 } * Self::STEP).wrapping_neg());

    /// The most tasks that [`until`](Self::until) can count, with room to spare.
    pub(crate) const MOST_TASKS: Word = Word::MAX / Self::STEP / 4 + 1;

    /// The position `count` tasks further on.
    #[inline]
    pub(crate) fn plus(self, count: usize) -> Self {
        Self(self.0.wrapping_add((count as Word).wrapping_mul(Self::STEP)))
    }

    #[inline]
    pub(crate) fn previous(self) -> Self {
        Self(self.0.wrapping_sub(Self::STEP))
    }

    /// The position of the same task after a move, without the flag.
    pub(crate) fn moved(self) -> Self {
        Self(self.unflagged().0.wrapping_add(Self::HALF_STEP))
    }

    #[inline]
    pub(crate) fn flagged_if(self, flag: bool) -> Self {
        Self(self.0 | Word::from(flag))
    }

    #[inline]
    pub(crate) fn unflagged(self) -> Self {
        Self(self.0 & !Self::FLAG)
    }

    #[inline]
    pub(crate) fn is_flagged(self) -> bool {
        self.0 & Self::FLAG != 0
    }

    /// 0 or 1, by turns from move to move.
    #[inline]
    pub(crate) fn turn(self) -> usize {
        usize::from(self.0 & Self::HALF_STEP != 0)
    }

    /// The whole steps, of which a ring takes the low bits as an index.
    #[inline]
    pub(crate) fn steps(self) -> usize {
        (self.0 / Self::STEP) as usize
    }

    /// Whether `end` is at most `gap` ahead. Both have made the same moves, and neither is flagged.
    #[inline]
    pub(crate) fn is_within(self, gap: Gap, end: Self) -> bool {
        end.0.wrapping_sub(self.0) <= gap.0
    }

    /// The number of tasks from here to `end`, or 0 if that lies behind. It rounds up, so neither
    /// the flag nor an `end` that has yet to follow a move makes a difference.
    #[inline]
    pub(crate) fn until(self, end: Self) -> usize {
        let gap = end.0.wrapping_sub(self.0).wrapping_add(Self::STEP - 1) as Signed;
        (gap >> Self::STEP.ilog2()).clamp(0, isize::MAX as Signed) as usize
    }
}

/// A number of tasks, in the form that is quickest to hold against two positions.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Gap(Word);

impl Gap {
    pub(crate) const NONE: Self = Self(0);

    pub(crate) fn of(tasks: usize) -> Self {
        Self((tasks as Word).saturating_mul(Position::STEP))
    }
}
