//! What `spsc::stamped` has beyond the conformance suite.

use ringway_primitives::internal::{FromSlice, Retract};
use ringway_ring::spsc::stamped::{Consumer, Producer, bounded};
use ringway_testkit::watchdog::alone;

/// Runs `scenario` on an empty ring of four slots, from each offset of an even and an odd lap.
fn at_every_offset(scenario: fn(Producer<u8>, Consumer<u8>)) {
    alone(|| {
        for offset in 0..8 {
            let (mut producer, mut consumer) = bounded(4);
            for _ in 0..offset {
                assert_eq!((producer.push(0), consumer.pop()), (Ok(()), Some(0)));
            }
            scenario(producer, consumer);
        }
    });
}

#[test]
fn exact_calls_move_all_or_nothing() {
    at_every_offset(|mut producer, mut consumer| {
        assert_eq!(producer.push_slice_exact(&[0; 5]).unwrap_err().available(), 4);
        assert_eq!(producer.push_slice_exact(&[]), Ok(()));
        assert_eq!(producer.push_slice_exact(&[1, 2, 3]), Ok(()));
        assert_eq!(producer.push_slice_exact(&[4, 5]).unwrap_err().available(), 1);
        assert_eq!(producer.free_slots(), 1);

        let mut out = [0; 4];
        assert_eq!(consumer.pop_slice_exact(&mut out).unwrap_err().available(), 3);
        assert_eq!(consumer.pop_slice_exact(&mut out[1..]), Ok(()));
        assert_eq!((out, consumer.len()), ([0, 1, 2, 3], 0));
    });
}

#[test]
fn a_push_can_be_vetoed_or_taken_back() {
    at_every_offset(|mut producer, mut consumer| {
        assert_eq!(producer.push_if(1, || false), Err(1));
        assert_eq!(producer.push_from_if(FromSlice(&[1, 2]), || false), 0);
        assert_eq!((producer.len(), consumer.pop()), (0, None));

        assert_eq!(producer.push_if(3, || true), Ok(()));
        // SAFETY: the consumer has not taken the item, and pops no more.
        assert_eq!(unsafe { producer.unpush() }, 3);
        assert_eq!((producer.len(), producer.push_slice(&[0; 5])), (0, 4));
    });
}
