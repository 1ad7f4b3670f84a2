//! What a steal answers.

use std::fmt;

/// The answer to a steal.
///
/// Answers combine, by [`or_else`](Self::or_else) or by `collect`, into the first success. Failing
/// that they give `Retry` if any did, and `Empty` only if all did.
///
/// ```
/// use ringway::deque::Steal::{self, Empty, Retry, Success};
///
/// assert_eq!(Steal::from_iter([Retry, Success(1), Success(2)]), Success(1));
/// assert_eq!(Steal::<u8>::from_iter([Empty, Retry, Empty]), Retry);
/// ```
#[must_use = "it may hold a task"]
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Steal<T> {
    /// The queue was empty at some moment of the call.
    Empty,
    /// The steal took at least one task.
    Success(T),
    /// Another thread was in the way. The queue may have tasks, so ask again before sleeping.
    Retry,
}

impl<T> Steal<T> {
    /// Whether this is `Empty`.
    ///
    /// ```
    /// assert!(ringway::deque::Steal::<u8>::Empty.is_empty());
    /// ```
    pub fn is_empty(&self) -> bool {
        matches!(self, Self::Empty)
    }

    /// Whether this is `Success`.
    ///
    /// ```
    /// assert!(ringway::deque::Steal::Success(7).is_success());
    /// ```
    pub fn is_success(&self) -> bool {
        matches!(self, Self::Success(_))
    }

    /// Whether this is `Retry`.
    ///
    /// ```
    /// assert!(ringway::deque::Steal::<u8>::Retry.is_retry());
    /// ```
    pub fn is_retry(&self) -> bool {
        matches!(self, Self::Retry)
    }

    /// What was stolen, if anything.
    ///
    /// ```
    /// use ringway::deque::Steal::{Retry, Success};
    ///
    /// assert_eq!([Success(7).success(), Retry.success()], [Some(7), None]);
    /// ```
    pub fn success(self) -> Option<T> {
        match self {
            Self::Success(stolen) => Some(stolen),
            Self::Empty | Self::Retry => None,
        }
    }

    /// Unless this is a success, tries `next` and combines the two answers.
    ///
    /// ```
    /// use ringway::deque::Steal::{self, Empty, Retry, Success};
    ///
    /// assert_eq!(Empty.or_else(|| Success(7)), Success(7));
    /// assert_eq!(Retry.or_else(|| Empty), Steal::<u8>::Retry);
    /// ```
    pub fn or_else<F: FnOnce() -> Self>(self, next: F) -> Self {
        if self.is_success() {
            return self;
        }
        match next() {
            Self::Empty => self,
            answer => answer,
        }
    }

    #[inline]
    pub(crate) fn map<U>(self, finish: impl FnOnce(T) -> U) -> Steal<U> {
        match self {
            Self::Empty => Steal::Empty,
            Self::Success(stolen) => Steal::Success(finish(stolen)),
            Self::Retry => Steal::Retry,
        }
    }
}

/// Stops at the first success, so that a lazy iterator steals no more than one answer holds.
impl<T> FromIterator<Self> for Steal<T> {
    fn from_iter<I: IntoIterator<Item = Self>>(answers: I) -> Self {
        let mut combined = Self::Empty;
        for answer in answers {
            combined = combined.or_else(|| answer);
            if combined.is_success() {
                break;
            }
        }
        combined
    }
}

/// Shows no task, and so needs no `T: Debug`.
impl<T> fmt::Debug for Steal<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Empty => "Empty",
            Self::Success(_) => "Success(..)",
            Self::Retry => "Retry",
        })
    }
}
