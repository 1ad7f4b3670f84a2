//! The unbounded queues that store their items in blocks: [`segmented`] and [`lanes`].
//!
//! Use them through `ringway` or `ringway-unbounded`, which re-export both. They have a crate of
//! their own so that the channels and the deque can use them without building `crossbeam-epoch`.
//!
//! The examples use the paths of the `ringway` crate. If you depend on `ringway-blocks` alone, write
//! `ringway_blocks` for `ringway`.

#![cfg_attr(docsrs, feature(doc_cfg))]

extern crate alloc;

mod block;
mod chain;
mod claim;
mod hazards;
pub mod lanes;
mod pool;
mod position;
pub mod segmented;
mod stack;

/// What `michael_scott` reclaims its memory with, as these queues do. Not public API.
#[doc(hidden)]
pub mod internal {
    pub use crate::hazards::{Seat, Table};
    pub use crate::stack::{Place, Stack, Stacked};
}
