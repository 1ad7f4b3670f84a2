//! Threads that pick a style at random for each call on one small channel. Most faults in waiting
//! need two styles to meet.

mod lossy;
mod replies;

pub use {lossy::lossy, replies::replies};

use std::future::poll_fn;
use std::pin::Pin;
use std::task::{Context, Poll, Waker};
use std::time::Duration;

use fastrand::Rng;
use futures_core::Stream;
use futures_executor::block_on;
use futures_sink::Sink;
use ringway_channel::{Receiver, Select, Sender, Wait, bounded, bounded_with, select};

use crate::ledger::{id, parts};
use crate::threads::{job, together};

type Item = Box<u64>;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Style {
    Blocking,
    Try,
    Timed,
    Async,
    /// A future that is polled once and dropped.
    Cancelled,
    /// A future that is polled once, and left alone for the next few calls.
    Kept,
    Batch,
    AsyncBatch,
    CancelledBatch,
    Select,
    /// A `Select` whose operation may be called off.
    Dynamic,
    /// `Select::ready`, and then a try call.
    Ready,
    /// A stream or a sink, which may be given up after one poll.
    Adapter,
    /// A permit, which is had in any way and may be dropped; or a drain.
    Spare,
}

/// What its sender knows of an item.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Fate {
    Sent,
    Unsent,
    /// Its send was cancelled at capacity 0.
    Either,
}

/// Runs the mix that `seed` stands for, with about so many `calls` by each sender. It returns how
/// many items arrived, and panics if one was lost, doubled or made up. The caller has a watchdog.
pub fn run(seed: u64, calls: usize) -> usize {
    let mut rng = Rng::with_seed(seed);
    let wait = [Wait::Adaptive, Wait::Sleep, Wait::Sleep, Wait::Yield][rng.usize(..4)];
    let (tx, rx) = bounded_with([0, 0, 1, 2][rng.usize(..4)], wait);
    let has_permits = rng.bool();
    let (mut fates, mut received) =
        (vec![vec![]; rng.usize(1..=3)], vec![vec![]; rng.usize(1..=3)]);
    let mut jobs = Vec::new();
    for (index, fates) in fates.iter_mut().enumerate() {
        let (tx, mut picker) = (tx.clone(), Picker::new(rng.fork(), has_permits));
        jobs.push(job(move || *fates = send(&tx, &mut picker, index, calls)));
    }
    for received in &mut received {
        let (rx, mut picker) = (rx.clone(), Picker::new(rng.fork(), has_permits));
        jobs.push(job(move || *received = receive(&rx, &mut picker)));
    }
    drop(tx);
    together(jobs);

    let mut arrivals: Vec<_> = fates.iter().map(|fates| vec![0; fates.len()]).collect();
    for (sender, number) in received.iter().flatten().map(|item| parts(**item)) {
        arrivals[sender][number] += 1;
    }
    for (fate, &times) in fates.iter().flatten().zip(arrivals.iter().flatten()) {
        let is_right =
            matches!((fate, times), (Fate::Sent, 1) | (Fate::Unsent, 0) | (Fate::Either, 0 | 1));
        assert!(is_right, "seed {seed}: an item that is {fate:?} arrived {times} times");
    }
    arrivals.iter().flatten().sum()
}

/// One thread's choices. It uses only some styles, so that a rare pair of them meets often.
struct Picker {
    rng: Rng,
    styles: Vec<Style>,
    /// Some sender of the run may wait for a permit.
    has_permits: bool,
}

impl Picker {
    fn new(mut rng: Rng, has_permits: bool) -> Self {
        use Style::*;
        let sure = [Blocking, Async, Batch, AsyncBatch, Select];
        let others = [Try, Timed, Cancelled, Kept, CancelledBatch, Dynamic, Ready, Adapter];
        let mut styles = vec![sure[rng.usize(..sure.len())]];
        let odds = rng.u32(1..6);
        styles.extend(sure.into_iter().chain(others).filter(|_| rng.u32(..odds) == 0));
        styles.extend((has_permits && rng.bool()).then_some(Spare));
        Self { rng, styles, has_permits }
    }

    /// A kept future may use up a wake-up, so its keeper does not wait for that with another.
    fn style(&mut self, keeps: bool) -> Style {
        match self.styles[self.rng.usize(..self.styles.len())] {
            Style::Async | Style::AsyncBatch if keeps => Style::Blocking,
            Style::Kept if keeps => Style::Cancelled,
            style => style,
        }
    }

    fn moment(&mut self) -> Duration {
        Duration::from_micros(self.rng.u64(..30))
    }
}

fn poll_once<F: Future + Unpin>(future: &mut F) -> Poll<F::Output> {
    Pin::new(future).poll(&mut Context::from_waker(Waker::noop()))
}

fn ready<T, E>(poll: Poll<Result<T, E>>) -> Option<T> {
    if let Poll::Ready(Ok(item)) = poll { Some(item) } else { None }
}

fn send(tx: &Sender<Item>, picker: &mut Picker, sender: usize, calls: usize) -> Vec<Fate> {
    let (_open, idle) = bounded::<()>(picker.rng.usize(..2));
    let cancelled = if tx.capacity() == Some(0) { Fate::Either } else { Fate::Unsent };
    let fate = |sent| if sent { Fate::Sent } else { Fate::Unsent };
    let polled = |is_ready| if is_ready { Fate::Sent } else { cancelled };
    let (mut fates, mut kept) = (Vec::new(), None);
    for _ in 0..calls {
        let number = fates.len();
        let item = || Box::new(id(sender, number));
        let own = match picker.style(kept.is_some()) {
            Style::Blocking => fate(tx.send(item()).is_ok()),
            Style::Try => fate(tx.try_send(item()).is_ok()),
            Style::Timed => fate(tx.send_timeout(item(), picker.moment()).is_ok()),
            Style::Async => fate(block_on(tx.send_async(item())).is_ok()),
            Style::Cancelled => polled(poll_once(&mut tx.send_async(item())).is_ready()),
            Style::Kept => {
                let mut future = tx.send_async(item());
                let is_ready = poll_once(&mut future).is_ready();
                kept = (!is_ready).then_some((number, future));
                polled(is_ready)
            }
            style @ (Style::Batch | Style::AsyncBatch | Style::CancelledBatch) => {
                let mut items =
                    [0, 1, 2].map(|next| Box::new(id(sender, number + next))).into_iter();
                match style {
                    Style::Batch => tx.send_many(&mut items).unwrap(),
                    Style::AsyncBatch => block_on(tx.send_many_async(&mut items)).unwrap(),
                    _ => _ = poll_once(&mut tx.send_many_async(&mut items)),
                }
                fates.extend((0..3).map(|next| fate(next + items.len() < 3)));
                continue;
            }
            Style::Select => select! {
                send(tx, item()) -> sent => fate(sent.is_ok()),
                recv(idle) -> _ => unreachable!(),
            },
            style @ (Style::Dynamic | Style::Ready) => {
                let mut select = Select::new();
                select.send(tx);
                if style == Style::Ready {
                    // At capacity 0, two that only look would never meet.
                    let limit =
                        if cancelled == Fate::Either { picker.moment() } else { Duration::MAX };
                    _ = select.ready_timeout(limit);
                    fate(tx.try_send(item()).is_ok())
                } else {
                    let operation = select.select();
                    fate(picker.rng.bool() && operation.send(tx, item()).is_ok())
                }
            }
            Style::Spare => {
                let permit = match picker.rng.u8(..4) {
                    0 => tx.try_reserve().ok(),
                    1 if kept.is_none() => block_on(tx.reserve_async()).ok(),
                    2 => ready(poll_once(&mut tx.reserve_async())),
                    _ => tx.reserve().ok(),
                };
                if picker.rng.bool() {
                    std::thread::yield_now();
                }
                let permit = permit.filter(|_| picker.rng.u8(..4) > 0);
                fate(permit.is_some_and(|permit| permit.send(item()).is_ok()))
            }
            Style::Adapter => {
                let mut sink = tx.clone().into_sink();
                Pin::new(&mut sink).start_send(item()).unwrap();
                let mut flush = poll_fn(|context| Pin::new(&mut sink).poll_flush(context));
                let waits = picker.rng.bool();
                polled(if waits {
                    block_on(flush).is_ok()
                } else {
                    poll_once(&mut flush).is_ready()
                })
            }
        };
        fates.push(own);
        if let Some((number, future)) = kept.take_if(|_| picker.rng.u32(..4) == 0) {
            fates[number] = polled(picker.rng.bool() && block_on(future).is_ok());
        }
    }
    fates
}

/// Receives until the channel is closed and empty.
fn receive(rx: &Receiver<Item>, picker: &mut Picker) -> Vec<Item> {
    let (_open, idle) = bounded::<()>(picker.rng.usize(..2));
    let (mut items, mut stream, mut kept) = (Vec::new(), rx.clone(), None);
    while !rx.is_closed() {
        match picker.style(kept.is_some()) {
            Style::Blocking => items.extend(rx.recv()),
            Style::Try => items.extend(rx.try_recv()),
            Style::Timed => items.extend(rx.recv_timeout(picker.moment())),
            Style::Async => items.extend(block_on(rx.recv_async())),
            Style::Cancelled => items.extend(ready(poll_once(&mut rx.recv_async()))),
            Style::Kept => {
                let poll = poll_once(kept.insert(rx.recv_async()));
                kept.take_if(|_| poll.is_ready());
                items.extend(ready(poll));
            }
            Style::Batch => _ = rx.recv_many(&mut items, 2),
            Style::AsyncBatch => _ = block_on(rx.recv_many_async(&mut items, 2)),
            Style::CancelledBatch => _ = poll_once(&mut rx.recv_many_async(&mut items, 2)),
            Style::Select => select! {
                recv(rx) -> item => items.extend(item),
                recv(idle) -> _ => unreachable!(),
            },
            style @ (Style::Dynamic | Style::Ready) => {
                let mut select = Select::new();
                select.recv(rx);
                if style == Style::Ready {
                    // At capacity 0, a sender that waits for a permit only looks too.
                    let may_not_meet = picker.has_permits && rx.capacity() == Some(0);
                    _ = select.ready_timeout(if may_not_meet {
                        picker.moment()
                    } else {
                        Duration::MAX
                    });
                    items.extend(rx.try_recv());
                } else {
                    let operation = select.select();
                    items.extend(picker.rng.bool().then(|| operation.recv(rx).ok()).flatten());
                }
            }
            Style::Spare => items.extend(rx.drain()),
            Style::Adapter => {
                let mut next = poll_fn(|context| Pin::new(&mut stream).poll_next(context));
                if picker.rng.bool() {
                    items.extend(block_on(next));
                } else if let Poll::Ready(item) = poll_once(&mut next) {
                    items.extend(item);
                }
            }
        }
        if let Some(future) = kept.take_if(|_| picker.rng.u32(..4) == 0) {
            items.extend(picker.rng.bool().then(|| block_on(future).ok()).flatten());
        }
    }
    items.extend(rx.iter());
    items
}
