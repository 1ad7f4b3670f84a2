//! A global allocator that counts.
//!
//! ```
//! use ringway_testkit::allocator::{Counting, calls_during, kept_during};
//!
//! #[global_allocator]
//! static ALLOCATOR: Counting = Counting;
//!
//! assert_eq!(calls_during(|| drop(std::hint::black_box(Box::new(1)))), 2);
//! let mut kept = None;
//! assert_eq!(kept_during(|| kept = Some(std::hint::black_box(Box::new(1_u32)))), 4);
//! ```

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::hint::black_box;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicUsize, compiler_fence};

static LIVE_BYTES: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    static CALLS: Cell<usize> = const { Cell::new(0) };
    static BALANCE: Cell<isize> = const { Cell::new(0) };
    static LARGEST: Cell<usize> = const { Cell::new(0) };
    /// Atomic because this thread's signal handler reads it.
    static INSIDE: AtomicBool = const { AtomicBool::new(false) };
}

/// The system allocator, with a count of calls for each thread and of live bytes for the process.
#[derive(Debug)]
pub struct Counting;

fn counted<R>(call: impl FnOnce() -> R) -> R {
    CALLS.set(CALLS.get().wrapping_add(1));
    INSIDE.with(|inside| {
        inside.store(true, Relaxed);
        compiler_fence(SeqCst);
        let result = call();
        compiler_fence(SeqCst);
        inside.store(false, Relaxed);
        result
    })
}

fn record(block: *mut u8, layout: Layout) -> *mut u8 {
    LARGEST.set(LARGEST.get().max(layout.size()));
    if !block.is_null() {
        LIVE_BYTES.fetch_add(layout.size(), Relaxed);
        BALANCE.set(BALANCE.get().wrapping_add_unsigned(layout.size()));
    }
    block
}

// SAFETY: every call goes to `System` unchanged, and the bookkeeping never allocates.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's contract is the one that `System` asks for.
        record(counted(|| unsafe { System.alloc(layout) }), layout)
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as in `alloc`.
        record(counted(|| unsafe { System.alloc_zeroed(layout) }), layout)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        LIVE_BYTES.fetch_sub(layout.size(), Relaxed);
        BALANCE.set(BALANCE.get().wrapping_sub_unsigned(layout.size()));
        // SAFETY: `block` came from `System`, with this layout.
        counted(|| unsafe { System.dealloc(block, layout) });
    }
}

fn assert_installed() {
    let before = CALLS.get();
    drop(black_box(Box::new(0_u8)));
    assert!(CALLS.get() != before, "`Counting` is not the global allocator");
}

/// The bytes that the whole process has allocated and not freed.
///
/// # Panics
///
/// If [`Counting`] is not the global allocator, since the figure would mean nothing.
pub fn live_bytes() -> usize {
    assert_installed();
    LIVE_BYTES.load(Relaxed)
}

/// How far [`live_bytes`] has risen above `baseline`. The test harness's own thread may add tens
/// of KiB at any moment, so a tighter bound needs [`kept_during`].
pub fn bytes_above(baseline: usize) -> usize {
    live_bytes().saturating_sub(baseline)
}

/// How many more bytes this thread allocates than it frees during `action`.
///
/// # Panics
///
/// As [`live_bytes`].
pub fn kept_during(action: impl FnOnce()) -> usize {
    assert_installed();
    let before = BALANCE.get();
    action();
    BALANCE.get().wrapping_sub(before).try_into().unwrap_or(0)
}

/// How many times this thread allocates or frees during `action`.
///
/// # Panics
///
/// As [`live_bytes`].
pub fn calls_during(action: impl FnOnce()) -> usize {
    assert_installed();
    let before = CALLS.get();
    action();
    CALLS.get().wrapping_sub(before)
}

/// The most bytes that this thread asks for in one allocation during `action`.
///
/// # Panics
///
/// As [`live_bytes`].
pub fn largest_during(action: impl FnOnce()) -> usize {
    assert_installed();
    LARGEST.set(0);
    action();
    LARGEST.get()
}

/// Whether this thread is inside the allocator, where it may hold a lock.
#[cfg(unix)]
pub(crate) fn is_inside() -> bool {
    INSIDE.with(|inside| inside.load(Relaxed))
}
