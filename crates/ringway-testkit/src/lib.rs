//! The conformance suite that every Ringway queue passes, and the tools that the tests share.
//!
//! A queue joins by an entry in [`subjects`]. That gives it every check in [`suite`] that its
//! features call for, the compile-fail tests, and a place in the `soak` binary.
#![cfg(not(ringway_loom))]

pub mod allocator;
#[cfg(doctest)]
mod compile_fail;
pub mod drops;
pub mod ledger;
pub mod linearizability;
#[cfg(doctest)]
mod manual;
pub mod mirror;
pub mod mixing;
pub mod queue;
pub mod scale;
#[cfg(target_os = "linux")]
pub mod seccomp;
#[cfg(unix)]
pub mod signal;
pub mod subjects;
pub mod suite;
pub mod threads;
pub mod traffic;
pub mod watchdog;
