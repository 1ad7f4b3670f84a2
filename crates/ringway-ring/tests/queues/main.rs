//! The conformance suite for every ring, and the tests of what only some rings have.
#![cfg(not(ringway_loom))]

mod batch_sources;
mod broadcast;
mod chunk_faults;
mod chunks;
mod exclusive;
mod inline;
mod io;
mod latest;
#[cfg(unix)]
mod signal_handler;
mod types;

use ringway_testkit::allocator::Counting;
use ringway_testkit::{conformance, each_ring};

#[global_allocator]
static ALLOCATOR: Counting = Counting;

each_ring!(conformance);
