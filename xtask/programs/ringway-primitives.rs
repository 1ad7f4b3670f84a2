//! Uses padding and backoff with no other crate of the workspace named.

use std::sync::atomic::{AtomicBool, Ordering};

use ringway_primitives::{Backoff, CachePadded};

static READY: CachePadded<AtomicBool> = CachePadded::new(AtomicBool::new(false));

fn main() {
    assert!(align_of_val(&READY) > align_of::<AtomicBool>());
    std::thread::spawn(|| READY.store(true, Ordering::Release));
    let mut backoff = Backoff::yielding();
    while !READY.load(Ordering::Acquire) {
        backoff.wait();
    }
}
