//! The benchmark's harness: the queues under test, and the workloads that drive them.
//!
//! A queue is opened as type-erased [`ends`], each of which holds one compiled loop around the
//! queue's own push or pop. The [`workloads`] are therefore compiled once, and are the same code
//! for every contender. The `runner` binary decides what to measure, and reports it.

#![allow(missing_debug_implementations, reason = "most types here are boxed closures")]

pub mod ends;
pub mod item;
#[cfg(feature = "channel")]
pub mod programs;
pub mod queues;
pub mod retry;
pub mod tally;
pub mod threads;
pub mod workloads;

use std::fmt;

/// The error of a contender that cannot run on this machine, as opposed to one that ran wrongly.
#[derive(Debug)]
pub struct Unavailable(pub &'static str);

impl fmt::Display for Unavailable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0)
    }
}

impl std::error::Error for Unavailable {}
