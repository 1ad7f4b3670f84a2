//! The roster: every queue, with its end types and its [features](crate::queue::Feature).
//!
//! A new queue gets an adapter and an entry in the module of its family. The conformance
//! tests, the compile-time checks and the soak test are all generated from these entries.

macro_rules! list {
    ($name:ident: $subject:ident, $ends:tt, [$($feature:ident),*]) => {
        impl crate::queue::Listed for $subject {
            const PROFILE: crate::queue::Profile = crate::queue::Profile {
                name: stringify!($name),
                features: &[$(crate::queue::Feature::$feature),*],
            };
        }
    };
}

mod broadcast;
mod deque;
mod forward;
mod ring;
mod unbounded;

pub use broadcast::*;
pub use deque::*;
pub use ring::*;
pub use unbounded::*;
