//! Waiting for the first of several operations. The wait itself is that of any blocking call.

mod branch;
mod dynamic;
mod macros;
mod operation;

pub use branch::{Branch, Limit, RecvEnd, SendArm, SendEnd, run};
pub use dynamic::{Select, SelectedOperation};
