//! Uses the rings with no other crate of the workspace named.

use ringway_ring::{mpmc, spsc};

static INLINE: mpmc::Static<u8, 1> = mpmc::Static::new();

fn main() {
    let (mut producer, mut consumer) = spsc::bounded(1);
    assert_eq!(producer.push(1), Ok(()));
    assert_eq!(producer.push(2), Err(2));

    INLINE.push(consumer.pop().unwrap()).unwrap();
    assert_eq!(INLINE.pop(), Some(1));
}
