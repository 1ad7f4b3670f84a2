//! The same styles on a lossy channel.

use std::future::poll_fn;
use std::sync::Arc;

use fastrand::Rng;
use futures_executor::block_on;
use ringway_channel::lossy::{Receiver, bounded_with};
use ringway_channel::{Wait, bounded, select};

use super::{Picker, Style, poll_once, ready};
use crate::ledger::{id, parts};
use crate::threads::{job, together};

/// Runs the mix that `seed` stands for, in which each sender sends so many `items`. It returns how
/// many arrived, and panics if one came out of order, was not accounted for, or was kept too long.
pub fn lossy(seed: u64, items: usize) -> usize {
    let mut rng = Rng::with_seed(seed);
    let wait = [Wait::Adaptive, Wait::Sleep][rng.usize(..2)];
    let ((tx, rx), token) = (bounded_with(rng.usize(1..=3), wait), &Arc::new(()));
    let mut ends = vec![(rx, 0); rng.usize(1..=3)];
    let (senders, mut jobs) = (rng.usize(1..=2), Vec::new());
    for sender in 0..senders {
        let (tx, mut rng) = (tx.clone(), rng.fork());
        jobs.push(job(move || {
            for number in 0..items {
                tx.send((id(sender, number), token.clone())).unwrap();
                if rng.bool() {
                    std::thread::yield_now();
                }
            }
        }));
    }
    for (rx, count) in &mut ends {
        let mut picker = Picker::new(rng.fork(), true);
        jobs.push(job(move || {
            let (got, mut latest) = (receive(rx, &mut picker), [None; 2]);
            for (sender, number) in got.iter().map(|item| parts(item.0)) {
                assert!(latest[sender].replace(number) < Some(number), "seed {seed}: out of order");
            }
            *count = got.len();
        }));
    }
    drop(tx);
    together(jobs);

    assert_eq!(Arc::strong_count(token), 1, "seed {seed}: an item that all have read is kept");
    for (rx, count) in &mut ends {
        assert_eq!(*count + rx.missed() as usize, senders * items, "seed {seed}");
    }
    ends.iter().map(|end| end.1).sum()
}

/// Receives until the channel is closed and empty.
fn receive<T>(rx: &mut Receiver<T>, picker: &mut Picker) -> Vec<T> {
    let ((_open, idle), mut items) = (bounded::<()>(picker.rng.usize(..2)), Vec::new());
    while !rx.is_closed() {
        match picker.style(false) {
            Style::Blocking => items.extend(rx.recv()),
            Style::Try => items.extend(rx.try_recv()),
            Style::Timed => items.extend(rx.recv_timeout(picker.moment())),
            Style::Async => items.extend(block_on(rx.recv_async())),
            Style::Cancelled | Style::Kept => items.extend(ready(poll_once(&mut rx.recv_async()))),
            Style::Batch => _ = rx.recv_many(&mut items, 2),
            Style::AsyncBatch => _ = block_on(rx.recv_many_async(&mut items, 2)),
            Style::CancelledBatch => _ = poll_once(&mut rx.recv_many_async(&mut items, 2)),
            Style::Select => select! {
                recv(&mut *rx) -> item => items.extend(item),
                recv(idle) -> _ => unreachable!(),
            },
            Style::Dynamic => drop(rx.clone().try_recv()),
            Style::Ready => drop(rx.downgrade().upgrade()),
            Style::Adapter => items.extend(block_on(poll_fn(|context| rx.poll_recv(context)))),
            Style::Spare => items.extend(rx.drain()),
        }
    }
    items.extend(rx.iter());
    items
}
