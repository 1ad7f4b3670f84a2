//! The refusal of a capacity.

use core::fmt;

/// A queue could not be made, because its capacity was zero or too large to allocate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CapacityError {
    requested: usize,
}

impl CapacityError {
    /// The capacity that was asked for.
    pub const fn requested(&self) -> usize {
        self.requested
    }
}

impl fmt::Display for CapacityError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.requested {
            0 => f.write_str("capacity 0 is not supported: a queue holds at least one item"),
            capacity => write!(f, "capacity {capacity} is too large to allocate"),
        }
    }
}

impl core::error::Error for CapacityError {}

/// The error that refuses `requested`.
pub const fn refuse(requested: usize) -> CapacityError {
    CapacityError { requested }
}

/// Turns a fallible constructor into its panicking twin.
#[track_caller]
pub fn or_panic<Q>(made: Result<Q, CapacityError>) -> Q {
    match made {
        Ok(queue) => queue,
        Err(error) => panic!("{error}"),
    }
}
