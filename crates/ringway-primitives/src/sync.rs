//! The one shim through which every Ringway crate reaches atomics and the scheduler.
//!
//! A normal build re-exports `core`. `--cfg ringway_loom` swaps in loom, and
//! `--cfg ringway_ablate="..."` changes one thing for a benchmark.

#[cfg(ringway_loom)]
mod model;

use core::hint::black_box;
use core::mem::MaybeUninit;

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
pub use loom::{sync::Mutex, sync::MutexGuard, thread};
#[cfg(all(feature = "std", not(ringway_loom)))]
pub use std::{sync::Mutex, sync::MutexGuard, thread};

#[cfg(not(ringway_ablate = "unpadded"))]
pub use crate::CachePadded as Padded;
#[cfg(ringway_ablate = "unpadded")]
pub use core::mem::ManuallyDrop as Padded;

/// The size of a cache line. On x86-64 that is half of what [`Padded`] takes, which allows for
/// lines that are fetched in pairs.
pub const LINE: usize = align_of::<Line<u8>>();

/// A value that starts a cache line.
#[derive(Debug)]
#[cfg_attr(all(target_arch = "x86_64", not(ringway_ablate = "unpadded")), repr(align(64)))]
pub struct Line<X> {
    value: X,
    #[cfg(not(target_arch = "x86_64"))]
    _aligned: [Padded<u8>; 0],
}

impl<X> Line<X> {
    /// Aligns `value`.
    pub const fn new(value: X) -> Self {
        Self {
            value,
            #[cfg(not(target_arch = "x86_64"))]
            _aligned: [],
        }
    }
}

impl<X> core::ops::Deref for Line<X> {
    type Target = X;

    #[inline]
    fn deref(&self) -> &X {
        &self.value
    }
}

/// Unused bytes that keep the fields on either side off one cache line. Unlike [`Padded`] it asks
/// for no alignment, which allocators serve slowly. The struct must be `repr(C)`.
#[derive(Debug)]
pub struct Gap(#[allow(dead_code, reason = "only its size matters")] MaybeUninit<[u8; LINE]>);

impl Gap {
    /// A gap, which costs nothing to make.
    pub const NEW: Self = Self(MaybeUninit::uninit());
}

/// Lets time pass without touching shared memory: `rounds` multiplications, each of which needs
/// the one before. A round takes 4 to 6 cycles on any processor with caches worth sparing, where
/// a spin hint takes from 1 to over 150, and it leaves most of the core to a sibling thread.
#[inline]
pub fn linger(rounds: usize) {
    if !cfg!(any(miri, ringway_loom)) {
        black_box((0..rounds).fold(black_box(3_u32), |value, _| value.wrapping_mul(value) ^ 5));
    }
}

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

/// A `const` block, except under loom. An unoptimised build copies its value once, where it would
/// copy the result of a call at each step of the way.
#[doc(hidden)]
#[macro_export]
macro_rules! constant {
    ($value:expr) => {{
        #[cfg(not(ringway_loom))]
        {
            const { $value }
        }
        #[cfg(ringway_loom)]
        {
            $value
        }
    }};
}
pub use constant;

/// An array of values that are not `Copy`, for use in a [`const_fn`].
#[doc(hidden)]
#[macro_export]
macro_rules! repeat {
    ($value:expr; $len:expr) => {{
        #[cfg(not(ringway_loom))]
        {
            [const { $value }; $len]
        }
        #[cfg(ringway_loom)]
        {
            [(); $len].map(|()| $value)
        }
    }};
}
pub use repeat;

#[test]
#[cfg(not(ringway_loom))]
fn a_gap_is_as_long_as_the_longest_line_of_its_target() {
    let least =
        if cfg!(any(target_arch = "aarch64", target_arch = "powerpc64")) { 128 } else { 32 };
    assert!(size_of::<Gap>() >= least && 2 * size_of::<Gap>() >= align_of::<Padded<u8>>());
}
