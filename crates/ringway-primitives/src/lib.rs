//! Padding, backoff and batches: the vocabulary that every Ringway queue shares.
//!
//! Most programs get these items from the `ringway` facade. The crate is `no_std`
//! when its `std` feature is off, and needs no allocator when `alloc` is off too.
//!
//! The examples use the paths of the `ringway` crate. If you depend on `ringway-primitives` alone, write
//! `ringway_primitives` for `ringway`.
//!
//! ```
//! use ringway::{Backoff, CachePadded};
//! use std::sync::atomic::{AtomicBool, Ordering::{Acquire, Release}};
//!
//! let ready = CachePadded::new(AtomicBool::new(false));
//! std::thread::scope(|scope| {
//!     scope.spawn(|| ready.store(true, Release));
//!     let mut backoff = Backoff::yielding();
//!     while !ready.load(Acquire) {
//!         backoff.wait();
//!     }
//! });
//! ```

#![cfg_attr(docsrs, feature(doc_cfg))]
#![no_std]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(any(feature = "std", ringway_loom))]
extern crate std;

mod backoff;
mod batch;
#[cfg(feature = "alloc")]
mod buffer;
mod cells;
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
mod counted;
#[cfg(target_has_atomic = "ptr")]
mod cursor;
mod error;
mod marks;
mod options;
mod pace;
#[cfg(feature = "alloc")]
mod pages;
mod port;
mod position;
mod prefetch;
mod slots;
#[doc(hidden)]
pub mod sync;
mod transfer;
mod vocabulary;

pub use backoff::Backoff;
pub use batch::Batch;
pub use crossbeam_utils::CachePadded;
pub use error::CapacityError;
pub use options::{HugePages, Options};

/// The parts that the other Ringway crates are built from. Not public API: any release
/// may change them, which is why those crates pin this one's exact version.
#[doc(hidden)]
pub mod internal {
    pub use crate::backoff::give_way;
    #[cfg(ringway_ablate = "count_retries")]
    pub use crate::backoff::take_retries;
    pub use crate::batch::AtMost;
    #[cfg(feature = "alloc")]
    pub use crate::buffer::Buffer;
    #[cfg(feature = "alloc")]
    pub use crate::cells::HeapRegion;
    pub use crate::cells::{Cell, Cells, InlineRegion, Region};
    #[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
    pub use crate::counted::Counted;
    #[cfg(target_has_atomic = "ptr")]
    pub use crate::cursor::{Cursor, Sharing};
    pub use crate::error::{or_panic, refuse};
    pub use crate::marks::Mark;
    pub use crate::options::is_paced;
    pub use crate::pace::{Pace, Pause};
    pub use crate::port::{Restart, Retract, Stop};
    pub use crate::position::{AtomicPosition, Geometry, Position};
    pub use crate::prefetch::{Intent, watch_slot};
    pub use crate::slots::{CheckedCell, Slot, Slots, drop_all};
    #[cfg(feature = "alloc")]
    pub use crate::transfer::ToVec;
    pub use crate::transfer::{FromBatch, FromSlice, Sink, Source, ToSlice};
    pub use crate::{
        collection, debug, fullness, into_iter, pop_batches, push_batches, sync, unwind_safe,
    };
}
