//! Deliberate faults, each of which a sanitizer must report before its pass is trusted, and one
//! correct program, which none may report.
#![cfg(test)]

use std::cell::UnsafeCell;
use std::hint::black_box;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

struct Mailbox {
    value: UnsafeCell<u64>,
    ready: AtomicBool,
}

// SAFETY: `ready` guards `value`, provided that it is given strong enough orderings.
unsafe impl Sync for Mailbox {}

/// Passes a value to another thread as a queue does: a plain write, then a flag.
fn hand_off(store: Ordering, load: Ordering) {
    static MAILBOX: Mailbox = Mailbox { value: UnsafeCell::new(0), ready: AtomicBool::new(false) };
    let writer = thread::spawn(move || {
        // SAFETY: the reader waits for the flag.
        unsafe { MAILBOX.value.get().write(7) };
        MAILBOX.ready.store(true, store);
    });
    while !MAILBOX.ready.load(load) {
        thread::yield_now();
    }
    // SAFETY: holds with Release and Acquire. With Relaxed, this is the planted race.
    black_box(unsafe { MAILBOX.value.get().read() });
    writer.join().unwrap();
}

#[test]
fn release_hand_off() {
    hand_off(Ordering::Release, Ordering::Acquire);
}

#[test]
fn relaxed_hand_off() {
    hand_off(Ordering::Relaxed, Ordering::Relaxed);
}

#[test]
fn use_after_free() {
    let boxed = Box::new(7_u64);
    let pointer = black_box(&raw const *boxed);
    drop(boxed);
    // SAFETY: none; this is the planted fault.
    black_box(unsafe { pointer.read() });
}

#[test]
fn leak() {
    // Many, because a stale copy of a pointer in a register or on the stack hides its leak.
    for value in 0..100_u64 {
        black_box(Box::leak(Box::new(value)));
    }
}

#[test]
fn uninitialised_read() {
    let slot = black_box(Box::<u64>::new_uninit());
    // SAFETY: none; this is the planted fault.
    if unsafe { slot.as_ptr().read() } == 7 {
        println!("seven");
    }
}
