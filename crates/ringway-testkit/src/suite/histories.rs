//! Many short concurrent histories, each checked against a sequential queue.

use std::io::{self, Write};
use std::time::{Duration, Instant};

use crate::ledger::parts;
use crate::linearizability::{Event, Outcome, is_linearizable, record};
use crate::queue::{Ends, Feature, Profile, Subject};
use crate::scale::scaled;

/// Strict calls are linearizable, and plain ones but for the false answers that their docs allow.
pub fn histories_are_linearizable<S: Subject>() {
    check_histories(S::PROFILE, S::open);
}

fn check_histories(profile: Profile, open: fn(usize) -> Ends<'static, u64>) {
    let crowd = if profile.has(Feature::ManyProducers) { 3 } else { 2 };
    let shapes = [(1, 2), (2, 2), (3, 2), (2, crowd), (10, crowd)];
    // Miri interprets the search for an order too, which grows fast with the threads.
    let (shapes, rounds) = if cfg!(miri) { (&shapes[1..2], 2) } else { (&shapes[..], scaled(300)) };
    let patience = Duration::from_millis(100);
    // A history in which no calls overlap shows little, and a busy machine yields many of those.
    let deadline = Instant::now() + Duration::from_secs(2);
    let mut concurrent = 0;
    while concurrent < rounds && Instant::now() < deadline {
        for &(capacity, threads) in shapes {
            let bound = profile.has(Feature::Bounded).then_some(capacity);
            for history in record(profile, open(capacity), threads, rounds, patience) {
                let holds = if profile.has(Feature::OrderPerProducer) {
                    (0..threads).all(|thread| is_linearizable(&lane(&history, thread), bound))
                } else {
                    is_linearizable(&history, bound)
                };
                assert!(holds, "not linearizable at capacity {bound:?}: {history:#?}");
                let overlaps = |event| history.iter().any(|other| other.overlaps(event));
                concurrent += usize::from(history.iter().any(overlaps));
            }
        }
    }
    if concurrent == 0 {
        let warning = "no calls overlapped, so only sequential histories were checked";
        // Past the harness's capture, which hides what a passing test prints.
        let _ = writeln!(io::stderr(), "{}: {warning}", profile.name);
    }
}

/// One producer's items, and every "empty": each lane is a FIFO queue that was empty at some moment
/// of such a call.
fn lane(history: &[Event], producer: usize) -> Vec<Event> {
    let belongs = |event: &Event| match event.outcome {
        Outcome::Pushed(id) | Outcome::Popped(id) => parts(id).0 == producer,
        Outcome::Full | Outcome::Empty => true,
    };
    history.iter().copied().filter(belongs).collect()
}
