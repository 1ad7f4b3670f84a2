//! How threads and tasks wait, whatever the flavor.
//!
//! # Nobody sleeps beside an item
//!
//! A thread that changes the queue or closes the channel executes a [`barrier`], and then looks at
//! the other side's wait list. A waiter joins its list, executes a barrier, and tries once more
//! before it sleeps. Whichever barrier comes second sees the other thread's write, so a sleeper
//! either finds what it wants or is found. What is said below of items holds for free slots too.
//!
//! # Who is woken
//!
//! Waking takes a waiter out of the list, and gives it no claim on the item. An item wakes:
//!
//! - the first thread, unless an earlier one is still getting up;
//! - the first future, since a future may never be polled again and so cannot stand in for a thread;
//! - every stream and sink, since those cannot tell that they have been given up.
//!
//! Two rules make up for wake-ups that come to nothing. A waiter that has been woken and leaves, for
//! whatever reason, *passes on*: it wakes the next if there is more. And an end that can do no more
//! *nudges* the other side: it wakes one more future, in case the last is never polled again. While
//! more futures sleep there, a waiter keeps nudging: a thread every millisecond, and a task after
//! each yield.
//!
//! # Who goes first
//!
//! Whoever runs first gets the item, and a waiter that was woken in vain keeps its age. The oldest
//! such thread or future is the *favourite*. Some executors first run the task that was woken last,
//! so a favourite future waits at the front and at the back by turns. After 16 wake-ups in vain on
//! its side the favourite is *overdue*, and younger calls leave the last item to it.
//!
//! A thread always comes back, so the others wait in line behind it. A future may not, so a task
//! yields to it once, a thread gives it a millisecond, and then it is no longer the favourite.
//! Try calls, a timed call's last try, biased selects of several arms, `Select::ready`, and threads at
//! capacity 0 never stand back.

mod alarm;
mod arm;
mod blocking;
mod crowd;
mod end;
mod guarded;
mod hub;
mod line;
mod order;
mod patience;
mod place;
mod polling;
mod side;
mod signal;
mod turn;

pub(crate) use alarm::{Alarm, set_alarm};
pub use arm::{AnyArm, Entry};
pub(crate) use arm::{Arm, HoldsArm, Sitter, attempt_each};
pub(crate) use blocking::{block, block_on, insist, insist_on};
pub(crate) use end::End;
pub(crate) use guarded::{Guarded, Summary};
pub(crate) use hub::{Hub, barrier};
pub(crate) use line::{Line, Ticket, Tickets};
pub(crate) use order::Order;
pub use patience::Wait;
pub(crate) use patience::{Patience, stall};
pub(crate) use place::{Kind, Place};
pub(crate) use side::Side;
pub(crate) use signal::{Calls, Signal, Sleeper};
