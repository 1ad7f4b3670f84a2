//! How threads and tasks wait, whatever the flavor.
//!
//! A thread that changes the queue or closes the channel executes a [`barrier`], and then reads
//! the length of the other side's wait list. A waiter joins its list, executes a barrier, and tries
//! once more before it sleeps. Whichever barrier comes second sees the other thread's write, so a
//! sleeper either finds what it wants or is found.
//!
//! A wake-up is no claim on an item. A waiter that leaves for any reason therefore looks whether
//! there is more to do, and if so wakes the next in line.

mod alarm;
mod blocking;
mod end;
mod guarded;
mod hub;
mod line;
mod list;
mod order;
mod patience;
mod place;
mod polling;
mod signal;
mod turn;

pub(crate) use alarm::Alarm;
pub use blocking::{AnyArm, Entry};
pub(crate) use blocking::{Arm, HoldsArm, Plain, attempt_each, block, block_on, insist, insist_on};
pub(crate) use end::End;
pub(crate) use guarded::{Guarded, Summary};
pub(crate) use hub::{Hub, Side, barrier};
pub(crate) use line::{Line, Serials, Ticket};
pub(crate) use list::Kind;
pub(crate) use order::Order;
pub use patience::Wait;
pub(crate) use patience::{Patience, Stall};
pub(crate) use place::Place;
pub(crate) use polling::Spinner;
pub(crate) use signal::{Signal, Sleeper, wake};
