//! A flavor for each kind of queue, with its public ends. `ringway_primitives`' `port` is all that a
//! flavor asks of its queue beyond the public calls.

pub mod broadcast;
mod door;
mod gated;
pub mod lanes;
pub mod lossy;
pub mod mpmc;
pub mod mpsc;
mod root;
pub mod spsc;
pub(crate) mod timer;

pub(crate) use root::{Grant, Root};
