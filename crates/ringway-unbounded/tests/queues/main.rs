//! The conformance suite for every unbounded queue, and the tests of what only some of them have.
#![cfg(not(ringway_loom))]

mod blocks;
mod collections;
mod departed;
mod footprint;
mod hazard;
mod many_lanes;
mod segmented_calls;

use ringway_testkit::allocator::Counting;
use ringway_testkit::{conformance, each_unbounded};

#[global_allocator]
static ALLOCATOR: Counting = Counting;

each_unbounded!(conformance);
