//! The programs that are made of threads.

use std::hint::black_box;
use std::sync::{Arc, Mutex, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

use super::{Costs, Program, program, sum_below};
use crate::queues::Lineup;
use crate::threads::{self, Job};

/// Each program's name, and its contenders.
pub fn on_threads() -> [(&'static str, Lineup<Program>); 5] {
    macro_rules! lineup {
        ($run:ident) => {
            lineup!($run, Std)
        };
        ($run:ident, $std:ident) => {
            vec![
                program("mpmc", |_| $run::<Ours>()).ours(),
                program("std", |_| $run::<$std>()),
                program("crossbeam", |_| $run::<Crossbeam>()),
                program("flume", |_| $run::<Flume>()),
                program("kanal", |_| $run::<Kanal>()),
            ]
        };
    }
    macro_rules! selecting {
        ($name:expr, $library:ident) => {
            program($name, |_| {
                let (txs, rxs): (Vec<_>, Vec<_>) = (0..256).map(|_| $library::bounded(4)).unzip();
                let mut select = $library::Select::new();
                rxs.iter().for_each(|rx| _ = select.recv(rx));
                let receive = || {
                    let operation = select.select();
                    let index = operation.index();
                    operation.recv(&rxs[index]).ok()
                };
                sleeping_select(|item| txs[item as usize * 37 % 256].send(item).is_ok(), receive)
            })
        };
    }
    [
        ("pool", lineup!(pool, SharedStd)),
        ("log", lineup!(log)),
        ("ask", lineup!(ask)),
        ("stages", lineup!(stages)),
        (
            "select256",
            vec![
                selecting!("mpmc", ringway_channel).ours(),
                selecting!("crossbeam", crossbeam_channel),
                program("flume", |_| flume_selects()),
            ],
        ),
    ]
}

/// flume's `Selector` cannot be kept, so it is built for each item.
fn flume_selects() -> Result<Costs> {
    let (txs, rxs): (Vec<_>, Vec<_>) = (0..256).map(|_| flume::bounded(4)).unzip();
    let selector = || rxs.iter().fold(flume::Selector::new(), |all, rx| all.recv(rx, Result::ok));
    sleeping_select(|item| txs[item as usize * 37 % 256].send(item).is_ok(), || selector().wait())
}

/// One crate's bounded channel.
trait Channel: 'static {
    type Tx<T: Send>: Clone + Send;
    type Rx<T: Send>: Send;

    fn open<T: Send>(capacity: usize) -> (Self::Tx<T>, Self::Rx<T>);
    fn send<T: Send>(tx: &Self::Tx<T>, item: T) -> bool;
    fn recv<T: Send>(rx: &Self::Rx<T>) -> Option<T>;
}

macro_rules! channels {
    ($($name:ident: $tx:ty, $rx:ty, $open:expr, |$end:ident| $recv:expr;)*) => {$(
        enum $name {}

        impl Channel for $name {
            type Tx<T: Send> = $tx;
            type Rx<T: Send> = $rx;

            fn open<T: Send>(capacity: usize) -> ($tx, $rx) {
                $open(capacity)
            }

            fn send<T: Send>(tx: &$tx, item: T) -> bool {
                tx.send(item).is_ok()
            }

            fn recv<T: Send>($end: &$rx) -> Option<T> {
                $recv.ok()
            }
        }
    )*};
}

channels! {
    Ours: ringway_channel::Sender<T>, ringway_channel::Receiver<T>, ringway_channel::bounded, |rx| rx.recv();
    Crossbeam: crossbeam_channel::Sender<T>, crossbeam_channel::Receiver<T>, crossbeam_channel::bounded, |rx| rx.recv();
    Flume: flume::Sender<T>, flume::Receiver<T>, flume::bounded, |rx| rx.recv();
    Kanal: kanal::Sender<T>, kanal::Receiver<T>, kanal::bounded, |rx| rx.recv();
    Std: mpsc::SyncSender<T>, mpsc::Receiver<T>, mpsc::sync_channel, |rx| rx.recv();
    SharedStd: mpsc::SyncSender<T>, Arc<Mutex<mpsc::Receiver<T>>>, shared_std, |rx| rx.lock().ok()?.recv();
}

/// std has a single receiver, so a pool shares it behind a lock.
fn shared_std<T>(capacity: usize) -> (mpsc::SyncSender<T>, Arc<Mutex<mpsc::Receiver<T>>>) {
    let (tx, rx) = mpsc::sync_channel(capacity);
    (tx, Arc::new(Mutex::new(rx)))
}

fn job<'a>(work: impl FnOnce() + Send + 'a) -> Job<'a> {
    Box::new(|_| work())
}

fn timed<'a>(items: u64, jobs: impl IntoIterator<Item = Job<'a>>) -> Costs {
    let (start, cpu) = threads::run_as(jobs.into_iter().collect(), false);
    Costs::each(items, start.elapsed(), cpu.elapsed())
}

/// Sixteen idle workers get jobs of 2 µs, ten at a time, with 100 µs between.
fn pool<C: Channel<Rx<Instant>: Clone>>() -> Result<Costs> {
    const JOBS: u64 = 2000;
    let ((tx, rx), mut delays) = (C::open::<Instant>(1024), vec![Vec::new(); 16]);
    let workers = delays.iter_mut().map(|delays| {
        let rx = rx.clone();
        job(move || {
            while let Some(sent) = C::recv(&rx) {
                let start = Instant::now();
                delays.push(start - sent);
                while start.elapsed() < Duration::from_micros(2) {}
            }
        })
    });
    let submit = job(move || {
        for _ in 0..JOBS / 10 {
            thread::sleep(Duration::from_micros(100));
            (0..10).for_each(|_| _ = C::send(&tx, Instant::now()));
        }
    });
    let costs = timed(JOBS, workers.chain([submit]));
    let mut delays = delays.concat();
    ensure!(delays.len() as u64 == JOBS, "{} of {JOBS} jobs ran", delays.len());
    delays.sort_unstable();
    Ok(Costs { delay: delays[delays.len() / 2].as_nanos() as f64, ..costs })
}

/// Four threads format lines, and one copies them to a buffer.
fn log<C: Channel>() -> Result<Costs> {
    const LINES: u64 = 20_000;
    let ((tx, rx), mut written) = (C::open::<String>(1024), 0);
    let loggers = vec![tx; 4].into_iter().enumerate().map(|(thread, tx)| {
        job(move || {
            for line in 0..LINES {
                C::send(
                    &tx,
                    format!("worker {thread}: request {line} took {:.3} ms\n", line as f64 / 7.0),
                );
            }
        })
    });
    let count = &mut written;
    let write = job(move || {
        let mut buffer = String::new();
        while let Some(line) = C::recv(&rx) {
            if buffer.len() > 8192 {
                black_box(&mut buffer).clear();
            }
            buffer += &line;
            *count += u64::from(line.ends_with(" ms\n"));
        }
    });
    let costs = timed(4 * LINES, loggers.chain([write]));
    ensure!(written == 4 * LINES, "{written} whole lines were written");
    Ok(costs)
}

/// Four clients ask a server, with a new channel for each reply.
fn ask<C: Channel>() -> Result<Costs> {
    const QUESTIONS: u64 = 2000;
    let ((tx, rx), mut sums) = (C::open::<(u64, C::Tx<u64>)>(64), [0; 4]);
    let clients = vec![tx; 4].into_iter().zip(&mut sums).map(|(tx, sum)| {
        job(move || {
            let ask = |question| {
                let (reply, answer) = C::open(1);
                C::send(&tx, (question, reply));
                C::recv(&answer)
            };
            *sum = (0..QUESTIONS).filter_map(ask).sum();
        })
    });
    let serve = job(move || {
        while let Some((question, reply)) = C::recv(&rx) {
            C::send(&reply, 2 * question);
        }
    });
    let costs = timed(4 * QUESTIONS, clients.chain([serve]));
    ensure!(sums == [2 * sum_below(QUESTIONS); 4], "the answers add up to {sums:?}");
    Ok(costs)
}

/// One stage fills buffers of 4 KiB, two add to each word, and one sums them.
fn stages<C: Channel>() -> Result<Costs> {
    const BUFFERS: u64 = 10_000;
    const WORDS: u64 = 512;
    let [(tx, first), (second_tx, second), (last_tx, last)] = [16; 3].map(C::open::<Vec<u64>>);
    let fill =
        job(move || (0..BUFFERS).for_each(|word| _ = C::send(&tx, vec![word; WORDS as usize])));
    let middle = [(first, second_tx), (second, last_tx)].map(|(rx, tx)| {
        job(move || {
            while let Some(mut buffer) = C::recv(&rx) {
                buffer.iter_mut().for_each(|word| *word += 1);
                C::send(&tx, buffer);
            }
        })
    });
    let total = &mut 0;
    let sum = &mut *total;
    let add_up = job(move || {
        *sum = std::iter::from_fn(|| C::recv(&last)).map(|it| it.iter().sum::<u64>()).sum()
    });
    let costs = timed(BUFFERS, middle.into_iter().chain([fill, add_up]));
    ensure!(*total == WORDS * (sum_below(BUFFERS) + 2 * BUFFERS), "the buffers add up to {total}");
    Ok(costs)
}

/// An item comes every 200 µs, on one channel after another.
fn sleeping_select(
    send: impl Fn(u64) -> bool + Send,
    mut receive: impl FnMut() -> Option<u64> + Send,
) -> Result<Costs> {
    const ITEMS: u64 = 100;
    let mut sum = 0;
    let feed = job(move || {
        for item in 0..ITEMS {
            thread::sleep(Duration::from_micros(200));
            send(item);
        }
    });
    let costs = timed(ITEMS, [feed, job(|| sum = (0..ITEMS).filter_map(|_| receive()).sum())]);
    ensure!(sum == sum_below(ITEMS), "the items add up to {sum}");
    Ok(costs)
}
