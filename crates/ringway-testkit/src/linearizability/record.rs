//! Records short histories on real threads.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::time::{Duration, Instant};

use fastrand::Rng;

use super::{Event, Leeway, Outcome};
use crate::ledger::id;
use crate::queue::{Consumer, Ends, Feature, Producer, Profile};
use crate::threads::{job, together, wait_until};

const CALLS_PER_THREAD: usize = 5;

/// Has `threads` threads make a few random calls each, over and over, on one queue that is drained
/// in between. Returns up to `rounds` histories, and fewer once `patience` has run out.
pub fn record(
    profile: Profile,
    (producer, consumer): Ends<'static, u64>,
    threads: usize,
    rounds: usize,
    patience: Duration,
) -> Vec<Vec<Event>> {
    let clock = AtomicUsize::new(0);
    let recorder = |index, producer, consumer| Recorder {
        index,
        profile,
        producer,
        consumer,
        clock: &clock,
        rng: Rng::with_seed(index as u64),
        pushes: 0,
        rounds: Vec::new(),
    };
    // An end that cannot be cloned goes to one thread: the consumer to the first, which drains.
    let clones = |index| recorder(index, producer.try_clone(), consumer.try_clone());
    let mut recorders: Vec<_> = (0..threads).map(clones).collect();
    recorders[0].consumer = Some(consumer);
    recorders[1].producer = Some(producer);

    let (arrivals, last_round) = (&AtomicUsize::new(0), &AtomicUsize::new(rounds - 1));
    let deadline = Instant::now() + patience;
    let barrier = move || {
        let all = (arrivals.fetch_add(1, SeqCst) / threads + 1) * threads;
        wait_until(|| arrivals.load(SeqCst) >= all);
    };
    together(recorders.iter_mut().map(|recorder| {
        job(move || {
            for round in (0..).take_while(|&round| round <= last_round.load(SeqCst)) {
                if recorder.index == 0 && Instant::now() > deadline {
                    last_round.store(round, SeqCst);
                }
                let mut events = Vec::with_capacity(CALLS_PER_THREAD);
                barrier();
                events.extend((0..CALLS_PER_THREAD).map(|_| recorder.random_call()));
                barrier();
                if recorder.index == 0 {
                    recorder.drain(&mut events);
                }
                recorder.rounds.push(events);
            }
        })
    }));

    let history = |round: usize| {
        let parts = recorders.iter().map(|recorder| &recorder.rounds[round]);
        parts.flatten().copied().collect()
    };
    (0..recorders[0].rounds.len()).map(history).collect()
}

struct Recorder<'a> {
    index: usize,
    profile: Profile,
    producer: Option<Producer<'static, u64>>,
    consumer: Option<Consumer<'static, u64>>,
    clock: &'a AtomicUsize,
    rng: Rng,
    pushes: usize,
    rounds: Vec<Vec<Event>>,
}

impl Recorder<'_> {
    fn random_call(&mut self) -> Event {
        let strict = self.rng.bool();
        if self.consumer.is_none() || self.producer.is_some() && self.rng.bool() {
            self.push(strict)
        } else {
            self.pop(strict)
        }
    }

    fn drain(&mut self, events: &mut Vec<Event>) {
        loop {
            let event = self.pop(false);
            events.push(event);
            if event.outcome == Outcome::Empty {
                return;
            }
        }
    }

    fn push(&mut self, strict: bool) -> Event {
        let has = |feature| self.profile.has(feature);
        let leeway = if strict && has(Feature::StrictPush) || !has(Feature::ManyProducers) {
            Leeway::Exact
        } else if has(Feature::ClaimsSlots) {
            Leeway::BehindUnfinishedCall
        } else {
            Leeway::SlotPerCall
        };
        let item = id(self.index, self.pushes);
        self.pushes += 1;
        let producer = self.producer.as_mut().expect("this thread pushes");
        timed(self.clock, leeway, || {
            let answer = if strict { producer.push_strict(item) } else { producer.push(item) };
            answer.map_or(Outcome::Full, |()| Outcome::Pushed(item))
        })
    }

    fn pop(&mut self, strict: bool) -> Event {
        let leeway = if !strict && self.profile.has(Feature::ClaimsSlots) {
            Leeway::BehindUnfinishedCall
        } else {
            Leeway::Exact
        };
        let consumer = self.consumer.as_mut().expect("this thread pops");
        timed(self.clock, leeway, || {
            let answer = if strict { consumer.pop_strict() } else { consumer.pop() };
            answer.map_or(Outcome::Empty, Outcome::Popped)
        })
    }
}

/// The clock's read-modify-writes make "ended before the other began" a happens-before edge.
fn timed(clock: &AtomicUsize, leeway: Leeway, call: impl FnOnce() -> Outcome) -> Event {
    let start = clock.fetch_add(1, SeqCst);
    let outcome = call();
    let end = clock.fetch_add(1, SeqCst);
    Event { start, end, outcome, leeway }
}
