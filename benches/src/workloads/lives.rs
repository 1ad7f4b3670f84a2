//! Channels that carry one item each: what it costs to make one, and to keep one.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::hint::black_box;
use std::time::Instant;

use anyhow::{Result, ensure};

use super::nanos_each;
use crate::ends::Shape;
use crate::queues::Queue;

/// Makes so many channels, and keeps or drops each. Returns how many delivered their item, and the
/// bytes that they held at the end.
pub struct Lives(Box<dyn Fn(u64, bool) -> (u64, usize)>);

impl Lives {
    /// `live` makes a channel and passes an item through it. It returns what came out, and the ends.
    pub(crate) fn of<E>(live: impl Fn(u64) -> (Option<u64>, E) + 'static) -> Self {
        Self(Box::new(move |count, keep| {
            let mut kept = Vec::with_capacity(if keep { count as usize } else { 0 });
            let (before, mut delivered) = (HELD.get(), 0);
            for item in 0..count {
                let (received, ends) = black_box(live(item));
                delivered += u64::from(received == Some(item));
                kept.extend(keep.then_some(ends));
            }
            (delivered, HELD.get().wrapping_sub(before))
        }))
    }
}

/// The nanoseconds and the bytes for each of `count` channels.
pub fn run(channel: &Queue<Lives>, count: u64, keep: bool) -> Result<(f64, f64)> {
    let (Lives(live), start) = (channel.open(Shape::new((1, 1), 0))?, Instant::now());
    let (delivered, bytes) = live(count, keep);
    ensure!(delivered == count, "{count} items were sent and {delivered} delivered");
    Ok((nanos_each(start.elapsed(), count), bytes as f64 / count as f64))
}

thread_local! {
    /// The bytes that this thread has allocated, less those that it has freed.
    static HELD: Cell<usize> = const { Cell::new(0) };
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn count(allocated: usize, freed: usize) {
    HELD.set(HELD.get().wrapping_add(allocated).wrapping_sub(freed));
}

// SAFETY: every call is passed on to `System`, with the caller's promises.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size(), 0);
        // SAFETY: as above.
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count(layout.size(), 0);
        // SAFETY: as above.
        unsafe { System.alloc_zeroed(layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count(size, layout.size());
        // SAFETY: as above.
        unsafe { System.realloc(block, layout, size) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        count(0, layout.size());
        // SAFETY: as above.
        unsafe { System.dealloc(block, layout) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_the_bytes_that_are_kept_and_the_items_that_are_lost() {
        let boxes = Queue::new("boxes", |_| Lives::of(|item| (Some(item), Box::new([0u8; 40]))));
        assert_eq!(run(&boxes, 10, true).unwrap().1, 40.0);
        assert_eq!(run(&boxes, 10, false).unwrap().1, 0.0);
        assert!(run(&Queue::new("leaky", |_| Lives::of(|_| (None, ()))), 10, false).is_err());
    }
}
