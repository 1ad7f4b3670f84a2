//! A loom model of the hazards alone. The queues' models are in `ringway-unbounded`.

#![cfg(ringway_loom)]

use loom::cell::UnsafeCell;
use loom::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use ringway_blocks::internal::Table;
use ringway_modelkit::{Search, race2};

/// The two fences at the heart of `HazardQueue`, on a seat that is kept as a thread keeps its own.
/// That queue's models hide the scan's: a hazard there covers one node, so whoever unlinks a slab
/// has just moved one, and fenced for that.
#[test]
fn a_reader_misses_the_window_or_the_scan_finds_its_hazard() {
    const WINDOW: usize = 7;
    Search::preemptions(2).check(|| {
        let (table, link) = (Table::<2, 3, 0>::empty(), AtomicUsize::new(WINDOW));
        let (seat, slab) = (table.sit(), UnsafeCell::new(()));
        let read = || {
            seat.show(0, WINDOW);
            if link.load(Relaxed) == WINDOW {
                slab.with(|_| ());
            }
            seat.show(0, 0);
        };
        race2(read, || {
            link.store(0, Relaxed);
            if table.shown().all(|window| window != WINDOW) {
                slab.with_mut(|_| ());
            }
        });
    });
}
