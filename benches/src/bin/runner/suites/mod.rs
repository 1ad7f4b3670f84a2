//! The tables, a module for each group. A group is compiled only with its cargo feature, so that a
//! filtered run rebuilds quickly.

#[cfg(feature = "experiment")]
mod ablation;
#[cfg(feature = "broadcast")]
mod broadcast;
mod cells;
#[cfg(feature = "channel")]
mod channel;
#[cfg(feature = "deque")]
mod deque;
#[cfg(feature = "experiment")]
mod experiment;
#[cfg(feature = "realtime")]
mod realtime;
#[cfg(feature = "ring")]
mod ring;
#[cfg(feature = "single-thread")]
mod single_thread;
#[cfg(feature = "unbounded")]
mod unbounded;

use crate::plan::{Effort, Table};

/// Every table in this build.
pub fn all(effort: Effort) -> Vec<Table> {
    let groups: &[fn(Effort) -> Vec<Table>] = &[
        #[cfg(feature = "ring")]
        ring::tables,
        #[cfg(feature = "unbounded")]
        unbounded::tables,
        #[cfg(feature = "channel")]
        channel::tables,
        #[cfg(feature = "deque")]
        deque::tables,
        #[cfg(feature = "broadcast")]
        broadcast::tables,
        #[cfg(feature = "realtime")]
        realtime::tables,
        #[cfg(feature = "single-thread")]
        single_thread::tables,
        #[cfg(feature = "experiment")]
        experiment::tables,
        #[cfg(feature = "experiment")]
        ablation::tables,
    ];
    groups.iter().flat_map(|tables| tables(effort)).collect()
}
