//! The API of crossbeam-deque 0.8, implemented by `ringway-deque`.
//!
//! Only crossbeam's names are here, so a glob import brings in nothing that could clash.

pub use ringway_deque::{Injector, Steal, Stealer, Worker};
