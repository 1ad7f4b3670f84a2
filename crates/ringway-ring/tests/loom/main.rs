//! Loom models of the bounded queues. Run them with `cargo xtask loom`.

#![cfg(ringway_loom)]

mod broadcast;
mod lockfree;
mod mpmc;
mod mpsc;
mod spsc;
mod stopping;
