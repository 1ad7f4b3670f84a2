//! Every way to send and to receive, each in the shape of one blocking call.

use std::time::{Duration, Instant};

use futures_executor::block_on;
use ringway_channel::{SendError, SendTimeoutError, TryRecvError, TrySendError};
use ringway_testkit::threads::relax;

use crate::flavor::{Receiver, Sender};

/// Longer than any test, so that a lost wake-up is a hang and not a late success.
pub const AGES: Duration = Duration::from_secs(3600);
/// So short that it often runs out just as the peer acts.
pub const MOMENT: Duration = Duration::from_micros(5);

#[derive(Clone, Copy, Debug)]
pub enum Sending {
    Blocking,
    Try,
    Timeout,
    Deadline,
    Async,
    Many,
    ManyAsync,
    Select,
}

impl Sending {
    pub const ALL: [Self; 8] = {
        use Sending::*;
        [Blocking, Try, Timeout, Deadline, Async, Many, ManyAsync, Select]
    };

    pub fn nth(turn: usize) -> Self {
        Self::ALL[turn % Self::ALL.len()]
    }

    /// Sends `items` in order, and returns those that a closed channel refused.
    pub fn send<T>(self, tx: &mut Sender<T>, items: Vec<T>) -> Vec<T> {
        let mut items = items.into_iter();
        let outcome = match self {
            Self::Blocking => items.try_for_each(|item| tx.send(item).map_err(|e| Some(e.0))),
            Self::Try => items.try_for_each(|item| keep_trying(tx, item).map_err(Some)),
            Self::Timeout => items.try_for_each(|item| keep_timing_out(tx, item).map_err(Some)),
            Self::Deadline => items.try_for_each(|item| {
                let outcome = tx.send_deadline(item, Instant::now() + AGES);
                outcome
                    .inspect_err(|e| assert!(e.is_disconnected()))
                    .map_err(|e| Some(e.into_inner()))
            }),
            Self::Async => {
                items.try_for_each(|item| block_on(tx.send_async(item)).map_err(|e| Some(e.0)))
            }
            Self::Select => {
                items.try_for_each(|item| tx.send_in_select(item).map_err(|e| Some(e.0)))
            }
            Self::Many => tx.send_many(&mut items).map_err(|SendError(())| None),
            Self::ManyAsync => block_on(tx.send_many_async(&mut items)).map_err(|_| None),
        };
        let failed = outcome.is_err();
        let unsent: Vec<_> = outcome.err().flatten().into_iter().chain(items).collect();
        assert_eq!(failed, !unsent.is_empty(), "{self:?}: a send fails if it leaves something");
        unsent
    }
}

fn keep_trying<T>(tx: &mut Sender<T>, mut item: T) -> Result<(), T> {
    loop {
        match tx.try_send(item) {
            Err(TrySendError::Full(refused)) => item = refused,
            outcome => return outcome.map_err(TrySendError::into_inner),
        }
        relax();
    }
}

fn keep_timing_out<T>(tx: &mut Sender<T>, mut item: T) -> Result<(), T> {
    loop {
        match tx.send_timeout(item, MOMENT) {
            Err(SendTimeoutError::Timeout(refused)) => item = refused,
            outcome => return outcome.map_err(SendTimeoutError::into_inner),
        }
        relax();
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Receiving {
    Blocking,
    Try,
    Timeout,
    Deadline,
    Async,
    Many,
    ManyAsync,
    Iter,
    Stream,
    Select,
}

impl Receiving {
    pub const ALL: [Self; 10] = {
        use Receiving::*;
        [Blocking, Try, Timeout, Deadline, Async, Many, ManyAsync, Iter, Stream, Select]
    };

    pub fn nth(turn: usize) -> Self {
        Self::ALL[turn % Self::ALL.len()]
    }

    /// Receives one item or a few. No item means that the channel is closed and empty.
    pub fn recv<T>(self, rx: &mut Receiver<T>) -> Vec<T> {
        let mut out = Vec::new();
        match self {
            Self::Blocking => out.extend(rx.recv()),
            Self::Try => loop {
                match rx.try_recv() {
                    Err(TryRecvError::Empty) => relax(),
                    outcome => break out.extend(outcome),
                }
            },
            Self::Timeout => loop {
                match rx.recv_timeout(MOMENT) {
                    Err(error) if error.is_timeout() => relax(),
                    outcome => break out.extend(outcome),
                }
            },
            Self::Deadline => out.extend(rx.recv_deadline(Instant::now() + AGES)),
            Self::Async => out.extend(block_on(rx.recv_async())),
            Self::Many => assert_eq!(rx.recv_many(&mut out, 5).unwrap_or(0), out.len()),
            Self::ManyAsync => {
                assert_eq!(block_on(rx.recv_many_async(&mut out, 5)).unwrap_or(0), out.len());
            }
            Self::Iter => out.extend(rx.iter().next()),
            Self::Select => out.extend(rx.recv_in_select()),
            Self::Stream => out.extend(block_on(rx.next_async())),
        }
        out
    }

    /// Receives until the channel is closed and empty.
    pub fn drain<T>(self, rx: &mut Receiver<T>) -> Vec<T> {
        let batches = std::iter::repeat_with(|| self.recv(rx));
        batches.take_while(|batch| !batch.is_empty()).flatten().collect()
    }
}
