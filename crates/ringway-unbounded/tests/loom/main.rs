//! Loom models of the unbounded queues. Run them with `cargo xtask loom`.
//!
//! Under loom a block has two slots, and a queue of blocks keeps one spare. In `segmented` the
//! first two blocks are residents, and the third is not unless it is the second again.
//!
//! A slab has two nodes, and the recycler stages one and keeps one spare. So the second slab to be
//! retired takes the first to the collector with it.

#![cfg(ringway_loom)]

mod hazard;
mod lanes;
mod michael_scott;
mod segmented;
mod shared;

/// An item so large that a vector reserves no more room than it is asked for.
const LARGE: [u8; 1025] = [0; 1025];

/// Runs `work` within a race, while the other threads stand still wherever they are.
fn at_once<R>(work: impl FnOnce() -> R) -> R {
    loom::stop_exploring();
    let result = work();
    loom::explore();
    result
}
