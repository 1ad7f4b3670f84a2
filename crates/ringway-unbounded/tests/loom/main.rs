//! Loom models of the unbounded queues. Run them with `cargo xtask loom`.
//!
//! Under loom a block has two slots, a slab has two nodes, and the recycler stages one chunk and
//! keeps one spare. So the second chunk to be retired takes the first to the collector with it.

#![cfg(ringway_loom)]

mod hazard;
mod lanes;
mod michael_scott;
mod segmented;
mod shared;
