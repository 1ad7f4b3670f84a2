//! Items of awkward sizes, alignments and validity.

use std::convert::Infallible;
use std::fmt::Debug;
use std::hint::black_box;
use std::num::NonZeroU8;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::{ptr, thread};

use super::sequential::BEYOND_A_LAP;
use crate::queue::{Allocated, Ends, Feature, Subject};
use crate::scale::scaled;

/// A zero-sized item takes up a slot like any other, and is dropped once.
pub fn zero_sized_items_are_counted<S: Subject>() {
    static DROPS: AtomicUsize = AtomicUsize::new(0);
    struct Token;
    impl Drop for Token {
        fn drop(&mut self) {
            DROPS.fetch_add(1, Relaxed);
        }
    }

    let fit = if S::PROFILE.has(Feature::Bounded) { 3 } else { 4 };
    let (mut producer, mut consumer) = S::open_const::<(), 3>();
    for _ in 0..scaled(BEYOND_A_LAP) {
        assert_eq!(producer.push_slice(&[(); 4]), fit);
        assert_eq!(consumer.status().len, fit);
        assert_eq!(consumer.pop(), Some(()));
        assert_eq!(consumer.pop_many(&mut Vec::new(), usize::MAX), fit - 1);
    }

    let before = DROPS.load(Relaxed);
    let (mut producer, mut consumer) = S::open_const::<Token, 3>();
    assert_eq!((0..4).filter(|_| producer.push(Token).is_ok()).count(), fit);
    assert!(consumer.pop().is_some());
    assert_eq!(DROPS.load(Relaxed) - before, 4 - fit + 1);
    drop((producer, consumer));
    assert_eq!(DROPS.load(Relaxed) - before, 4);
}

#[derive(Debug, PartialEq)]
#[repr(align(256))]
struct Aligned(usize);

impl Aligned {
    fn assert_aligned(&self) {
        // Without `black_box` the compiler takes the alignment on trust.
        assert_eq!(black_box(ptr::from_ref(self)).addr() % 256, 0);
    }
}

impl Drop for Aligned {
    fn drop(&mut self) {
        self.assert_aligned();
    }
}

/// An item that is dropped in its slot finds itself aligned. In a debug build, every other access
/// to a slot checks that too.
pub fn over_aligned_items_stay_aligned<S: Subject>() {
    cycle(S::open_const::<_, 3>(), scaled(BEYOND_A_LAP), Aligned);
}

/// `peek` gives an aligned reference to the oldest item, and leaves it queued.
pub fn peek_lends_the_item_in_place<S: Subject>() {
    let (mut producer, mut consumer) = S::open_const::<Aligned, 3>();
    for id in 0..10 {
        assert_eq!(consumer.peek(), None);
        producer.push(Aligned(id)).unwrap();
        consumer.peek().unwrap().assert_aligned();
        assert_eq!(consumer.peek(), Some(&Aligned(id)));
        assert_eq!(consumer.pop(), Some(Aligned(id)));
    }
}

type Big = [u8; 64 << 10];

/// Items of 64 KiB pass through on a thread with the default stack size, so no block of them is
/// ever built on the stack. The capacity is small because inline storage is built there.
pub fn big_items_fit_on_a_thread_stack<S: Subject>() {
    cycle_big_items(S::open_const::<Big, 2>);
}

/// Nor is a heap ring, here one that is three times the size of the stack.
pub fn a_ring_of_big_items_is_built_on_the_heap<S: Allocated>() {
    cycle_big_items(|| S::open(100));
}

fn cycle_big_items(open: fn() -> Ends<'static, Big>) {
    let run = move || cycle(open(), scaled(60), |id| [id as u8; size_of::<Big>()]);
    let thread = thread::Builder::new().stack_size(2 << 20).spawn(run);
    thread.unwrap().join().unwrap();
}

/// Types that have invalid bit patterns, or no valid one, never appear out of an empty slot.
pub fn empty_slots_make_up_no_value<S: Subject>() {
    let bytes = [1_u8, 2, 3];
    cycle(S::open_const::<&u8, 3>(), 10, |id| &bytes[id % 3]);
    cycle(S::open_const::<NonZeroU8, 3>(), 10, |id| NonZeroU8::MIN.saturating_add(id as u8));

    let (producer, mut consumer) = S::open_const::<Infallible, 3>();
    assert_eq!(consumer.pop(), None);
    assert_eq!(consumer.pop_strict(), None);
    assert_eq!(consumer.pop_many(&mut Vec::new(), 3), 0);
    drop(producer);
    assert_eq!(consumer.into_first(3), []);
}

/// Passes two items through in each round, one singly and one as a batch, and leaves two behind.
fn cycle<T: PartialEq + Debug>(ends: Ends<'_, T>, rounds: usize, item: impl Fn(usize) -> T) {
    let (mut producer, mut consumer) = ends;
    let mut push = |id| match id % 2 {
        0 => assert!(producer.push(item(id)).is_ok()),
        _ => assert_eq!(producer.push_many(&mut vec![item(id)].into_iter()), 1),
    };
    for round in 0..rounds {
        let ids = [2 * round, 2 * round + 1];
        ids.into_iter().for_each(&mut push);
        let mut out = Vec::from_iter(consumer.pop());
        assert_eq!(consumer.pop_many(&mut out, 2), 1);
        assert!(ids.iter().zip(&out).all(|(&id, got)| *got == item(id)));
        assert_eq!(consumer.pop_many(&mut out, 1), 0);
    }
    (0..2).for_each(push);
}
