//! Loom models of the deque and the injector. Run them with `cargo xtask loom`.
//!
//! Under loom the first ring has two slots, a larger one is left once it is under a quarter full,
//! and a thief extends its claim by two tasks at a time.

#![cfg(ringway_loom)]

mod deque;
mod injector;
mod script;
mod sleep;
