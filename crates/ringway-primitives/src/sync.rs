//! The one shim through which every Ringway crate reaches atomics and the scheduler.
//!
//! A normal build re-exports `core`. `--cfg ringway_loom` swaps in loom, and
//! `--cfg ringway_ablate="..."` changes one thing for a benchmark.

#[cfg(ringway_loom)]
mod model;

#[cfg(ringway_loom)]
use model as atomic;

#[cfg(not(ringway_loom))]
use core::sync::atomic;

#[cfg(target_has_atomic = "64")]
pub use atomic::AtomicU64 as AtomicWord;
#[cfg(not(target_has_atomic = "64"))]
pub use atomic::AtomicUsize as AtomicWord;
pub use atomic::{AtomicBool, AtomicPtr, AtomicU8, AtomicUsize, fence};

/// The widest integer that the target can update atomically.
#[cfg(target_has_atomic = "64")]
pub type Word = u64;
/// The widest integer that the target can update atomically.
#[cfg(not(target_has_atomic = "64"))]
pub type Word = usize;

#[cfg(not(ringway_ablate = "seqcst"))]
pub use core::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release, SeqCst};
#[cfg(ringway_ablate = "seqcst")]
pub use core::sync::atomic::Ordering::{
    SeqCst, SeqCst as AcqRel, SeqCst as Acquire, SeqCst as Relaxed, SeqCst as Release,
};

#[cfg(ringway_loom)]
pub use loom::{sync::Mutex, thread};
#[cfg(all(feature = "std", not(ringway_loom)))]
pub use std::{sync::Mutex, thread};

#[cfg(not(ringway_ablate = "unpadded"))]
pub use crate::CachePadded as Padded;
#[cfg(ringway_ablate = "unpadded")]
pub use core::mem::ManuallyDrop as Padded;

/// Executes the processor's spin-wait hint `times` times.
#[inline]
pub fn pause(times: u32) {
    #[cfg(not(ringway_loom))]
    for _ in 0..times {
        core::hint::spin_loop();
    }
    #[cfg(ringway_loom)]
    if times > 0 {
        loom::hint::spin_loop();
    }
}

/// Defines a function that is `const`, except under loom, whose atomics are not.
#[doc(hidden)]
#[macro_export]
macro_rules! const_fn {
    ($(#[$attribute:meta])* $visibility:vis const fn $($rest:tt)*) => {
        #[cfg(not(ringway_loom))]
        $(#[$attribute])* $visibility const fn $($rest)*
        #[cfg(ringway_loom)]
        $(#[$attribute])* $visibility fn $($rest)*
    };
}
pub use const_fn;
