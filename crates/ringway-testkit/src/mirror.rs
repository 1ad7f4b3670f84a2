//! Makes the same calls on a queue and on a `VecDeque`, from one thread, and compares every answer.

use std::collections::VecDeque;
use std::thread;

use fastrand::Rng;

use crate::queue::{Consumer, Ends, Feature, Producer, Profile, Status};

/// One call, with the size of its batch.
#[derive(Clone, Copy, Debug)]
#[expect(missing_docs, reason = "each variant is the method of the same name")]
pub enum Call {
    Push,
    PushStrict,
    ForcePush,
    PushMany(usize),
    PushSlice(usize),
    Pop,
    PopStrict,
    Peek,
    PopMany(usize),
    PopSlice(usize),
}

impl Call {
    /// Any call that the queue has, with a batch of up to `largest` items.
    pub fn random(rng: &mut Rng, profile: Profile, largest: usize) -> Self {
        let largest = if rng.bool() { largest } else { largest.min(3) };
        let size = rng.usize(..=largest);
        match rng.u8(..12) {
            0 if profile.has(Feature::StrictPush) => Self::ForcePush,
            0..=2 => Self::Push,
            3 => Self::PushStrict,
            4 => Self::PushMany(size),
            5 => Self::PushSlice(size),
            6 if profile.has(Feature::Peek) => Self::Peek,
            6..=8 => Self::Pop,
            9 => Self::PopStrict,
            10 => Self::PopMany(size),
            _ => Self::PopSlice(size),
        }
    }
}

/// Stands in the part of an output buffer that a call must leave alone.
const UNTOUCHED: u64 = u64::MAX;

/// A queue beside its model. A failure prints the calls that led to it.
#[derive(Debug)]
pub struct Mirror {
    producer: Producer<'static, u64>,
    consumer: Consumer<'static, u64>,
    profile: Profile,
    capacity: Option<usize>,
    model: VecDeque<u64>,
    next_id: u64,
    calls: Vec<Call>,
}

impl Mirror {
    /// Takes over a new queue that was opened with `capacity`.
    pub fn new(profile: Profile, capacity: usize, ends: Ends<'static, u64>) -> Self {
        let mirror = Self {
            producer: ends.0,
            consumer: ends.1,
            profile,
            capacity: profile.has(Feature::Bounded).then_some(capacity),
            model: VecDeque::new(),
            next_id: 0,
            calls: Vec::new(),
        };
        mirror.compare_status();
        mirror
    }

    /// Makes `call` `times` times.
    pub fn repeat(&mut self, call: Call, times: usize) {
        (0..times).for_each(|_| self.apply(call));
    }

    /// Makes `call` on both, and panics if the answers or the states differ.
    pub fn apply(&mut self, call: Call) {
        self.calls.push(call);
        match call {
            Call::Push | Call::PushStrict => {
                let (ids, fit) = self.offer(1);
                let answer = match call {
                    Call::Push => self.producer.push(ids[0]),
                    _ => self.producer.push_strict(ids[0]),
                };
                assert_eq!(answer, if fit == 1 { Ok(()) } else { Err(ids[0]) });
            }
            Call::ForcePush => {
                let evicted = self.take(usize::from(self.room() == 0)).pop();
                let (ids, _) = self.offer(1);
                assert_eq!(self.producer.force_push(ids[0]), evicted);
            }
            Call::PushMany(size) => {
                let (ids, fit) = self.offer(size);
                let mut batch = ids.clone().into_iter();
                assert_eq!(self.producer.push_many(&mut batch), fit);
                assert_eq!(batch.as_slice(), &ids[fit..]);
            }
            Call::PushSlice(size) => {
                let (ids, fit) = self.offer(size);
                assert_eq!(self.producer.push_slice(&ids), fit);
            }
            Call::Pop => assert_eq!(self.consumer.pop(), self.model.pop_front()),
            Call::PopStrict => assert_eq!(self.consumer.pop_strict(), self.model.pop_front()),
            Call::Peek => assert_eq!(self.consumer.peek(), self.model.front()),
            Call::PopMany(limit) => {
                let expected = self.take(limit);
                let mut out = vec![UNTOUCHED];
                assert_eq!(self.consumer.pop_many(&mut out, limit), expected.len());
                assert_eq!(out.split_first(), Some((&UNTOUCHED, &expected[..])));
            }
            Call::PopSlice(size) => {
                let mut expected = self.take(size);
                let mut out = vec![UNTOUCHED; size];
                assert_eq!(self.consumer.pop_slice(&mut out), expected.len());
                expected.resize(size, UNTOUCHED);
                assert_eq!(out, expected);
            }
        }
        self.compare_status();
    }

    fn room(&self) -> usize {
        self.capacity.unwrap_or(usize::MAX) - self.model.len()
    }

    /// Makes `count` new ids and gives the model those that fit. Returns them, and how many fit.
    fn offer(&mut self, count: usize) -> (Vec<u64>, usize) {
        let ids: Vec<u64> = (self.next_id..).take(count).collect();
        self.next_id += count as u64;
        let fit = count.min(self.room());
        self.model.extend(&ids[..fit]);
        (ids, fit)
    }

    fn take(&mut self, limit: usize) -> Vec<u64> {
        self.model.drain(..limit.min(self.model.len())).collect()
    }

    fn compare_status(&self) {
        let expected = Status {
            len: self.model.len(),
            is_empty: self.model.is_empty(),
            capacity: self.capacity,
            is_full: self.capacity.map(|_| self.room() == 0),
            is_disconnected: self.profile.has(Feature::Handles).then_some(false),
        };
        assert_eq!(self.producer.status(), expected, "at the producer");
        assert_eq!(self.consumer.status(), expected, "at the consumer");
    }
}

impl Drop for Mirror {
    fn drop(&mut self) {
        if thread::panicking() {
            let (capacity, count) = (self.capacity, self.calls.len());
            let latest = &self.calls[count.saturating_sub(40)..];
            eprintln!("capacity {capacity:?}, after {count} calls that end with {latest:?}");
        }
    }
}
