//! Loom models of the bounded queues. Run them with `cargo xtask loom`.

#![cfg(ringway_loom)]

mod broadcast;
mod latest;
mod lockfree;
mod mpmc;
mod mpsc;
mod spsc;
mod stopping;
