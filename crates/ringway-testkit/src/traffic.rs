//! Threads that move unique ids through a queue with a random mix of calls, and the audit of what
//! arrived. The stress tests and the soak test both run this.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::thread;
use std::time::{Duration, Instant};

use fastrand::Rng;

use crate::ledger::{self, id};
use crate::queue::{self, Consumer, Ends, Feature, Producer, Profile, Status};
use crate::threads::{job, relax, together};

/// An item that carries an id, and the batch calls that suit it.
pub trait Cargo: From<u64> + Send + 'static {
    /// The id that the item was made from.
    fn into_id(self) -> u64;
    /// Pushes as many of `ids` as fit, in one call.
    fn push_batch(producer: &mut Producer<'_, Self>, ids: &[u64]) -> usize;
    /// Appends up to `limit` ids to `out`, from one call.
    fn pop_batch(consumer: &mut Consumer<'_, Self>, out: &mut Vec<u64>, limit: usize);
}

impl Cargo for u64 {
    fn into_id(self) -> u64 {
        self
    }

    fn push_batch(producer: &mut Producer<'_, Self>, ids: &[u64]) -> usize {
        producer.push_slice(ids)
    }

    fn pop_batch(consumer: &mut Consumer<'_, Self>, out: &mut Vec<u64>, limit: usize) {
        let start = out.len();
        out.resize(start + limit, u64::MAX);
        let count = consumer.pop_slice(&mut out[start..]);
        out.truncate(start + count);
    }
}

/// A box turns an item that is lost or read twice into a leak or a double free.
impl Cargo for Box<u64> {
    fn into_id(self) -> u64 {
        *self
    }

    fn push_batch(producer: &mut Producer<'_, Self>, ids: &[u64]) -> usize {
        let boxes: Vec<_> = ids.iter().copied().map(Box::new).collect();
        producer.push_many(&mut boxes.into_iter())
    }

    fn pop_batch(consumer: &mut Consumer<'_, Self>, out: &mut Vec<u64>, limit: usize) {
        let mut boxes = Vec::new();
        assert_eq!(consumer.pop_many(&mut boxes, limit), boxes.len());
        out.extend(boxes.into_iter().map(Cargo::into_id));
    }
}

/// The shape of one run. It is printed if the run fails.
#[derive(Clone, Copy, Debug)]
pub struct Traffic {
    /// The queue.
    pub profile: Profile,
    /// The capacity that it was opened with.
    pub capacity: usize,
    /// The number of pushing threads.
    pub producers: usize,
    /// The number of popping threads.
    pub consumers: usize,
    /// The most items that the producers send between them.
    pub items: usize,
    /// After this long the producers stop early, so that a busy machine does less and not worse.
    /// They always send three laps' worth.
    pub patience: Duration,
    /// The largest batch.
    pub batch: usize,
    /// Seeds each thread's choice of calls.
    pub seed: u64,
}

impl Traffic {
    /// Runs the threads, and returns the number of items that they moved.
    ///
    /// # Panics
    ///
    /// Unless each item arrives once and in its producer's order, and `len` stays in range.
    pub fn run<T: Cargo>(&self, (producer, consumer): Ends<'_, T>) -> usize {
        let _context = Context(self);
        let mut producers = queue::producers(producer, self.producers);
        let mut consumers = queue::consumers(consumer, self.consumers);
        let mut sent = vec![0; self.producers];
        // What each consumer popped, then what each producer evicted.
        let mut received = vec![Vec::new(); self.consumers + self.producers];
        let (popped, evicted) = received.split_at_mut(self.consumers);
        let active = &AtomicUsize::new(self.producers);
        let mut seeds = Rng::with_seed(self.seed);

        let mut jobs = Vec::new();
        let outputs = sent.iter_mut().zip(evicted);
        for (index, (producer, (sent, evicted))) in producers.iter_mut().zip(outputs).enumerate() {
            let rng = seeds.fork();
            jobs.push(job(move || {
                *sent = self.produce(producer, index, rng, evicted);
                active.fetch_sub(1, Release);
            }));
        }
        for (consumer, popped) in consumers.iter_mut().zip(popped) {
            let rng = seeds.fork();
            jobs.push(job(move || self.consume(consumer, rng, active, popped)));
        }
        together(jobs);

        ledger::assert_exactly_once(&sent, &received);
        assert_eq!(producers[0].status().len, 0);
        assert_eq!(consumers[0].status().len, 0);
        sent.iter().sum()
    }

    fn produce<T: Cargo>(
        &self,
        producer: &mut Producer<'_, T>,
        index: usize,
        mut rng: Rng,
        evicted: &mut Vec<u64>,
    ) -> usize {
        let most = self.items.div_ceil(self.producers);
        let least = (3 * self.capacity).div_ceil(self.producers);
        let deadline = Instant::now() + self.patience;
        let mut sent = 0;
        while sent < most {
            let next = id(index, sent);
            let accepted = match rng.u8(..32) {
                0 if sent >= least && Instant::now() > deadline => break,
                0 => {
                    self.assert_in_range(producer.status());
                    continue;
                }
                1 if self.profile.has(Feature::StrictPush) => {
                    evicted.extend(producer.force_push(next.into()).map(T::into_id));
                    1
                }
                1..=4 => usize::from(producer.push_strict(next.into()).is_ok()),
                5..=10 => {
                    let size = rng.usize(1..=self.batch.min(most - sent));
                    T::push_batch(producer, &Vec::from_iter((next..).take(size)))
                }
                _ => usize::from(producer.push(next.into()).is_ok()),
            };
            sent += accepted;
            if accepted == 0 {
                relax();
            }
        }
        sent
    }

    fn consume<T: Cargo>(
        &self,
        consumer: &mut Consumer<'_, T>,
        mut rng: Rng,
        active: &AtomicUsize,
        popped: &mut Vec<u64>,
    ) {
        loop {
            let (all_sent, before) = (active.load(Acquire) == 0, popped.len());
            match rng.u8(..32) {
                0 => {
                    self.assert_in_range(consumer.status());
                    continue;
                }
                1..=4 => popped.extend(consumer.pop_strict().map(T::into_id)),
                5..=10 => T::pop_batch(consumer, popped, rng.usize(1..=self.batch)),
                _ => popped.extend(consumer.pop().map(T::into_id)),
            }
            match (popped.len() > before, all_sent) {
                (true, _) => {}
                (false, false) => relax(),
                (false, true) => return,
            }
        }
    }

    fn assert_in_range(&self, status: Status) {
        let most = status.capacity.unwrap_or(self.items + self.producers);
        assert!(status.len <= most, "`len` is out of range: {status:?}");
    }
}

struct Context<'a>(&'a Traffic);

impl Drop for Context<'_> {
    fn drop(&mut self) {
        if thread::panicking() {
            eprintln!("in {:?}", self.0);
        }
    }
}
