//! The tools that Ringway's tests share.
#![cfg(not(ringway_loom))]

pub mod allocator;
pub mod drops;
pub mod ledger;
pub mod scale;
#[cfg(target_os = "linux")]
pub mod seccomp;
#[cfg(unix)]
pub mod signal;
pub mod threads;
pub mod watchdog;
