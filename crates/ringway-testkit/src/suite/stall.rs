//! One thread is frozen at an arbitrary instruction, hundreds of times, while another uses the queue.
//!
//! Every call of the other thread must return, and nothing may be lost. The same probe must find
//! a lock-free queue never stuck, and a queue that claims slots stuck sometimes, which shows that it
//! tells them apart. The probe moves more than a block of items while the victim stands still, so
//! under AddressSanitizer it also shows that nothing the victim can still reach is freed.

use std::mem::take;
use std::sync::Mutex;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::thread;
use std::time::Duration;

use super::memory::light_use;
use super::sequential::BEYOND_A_LAP;
use crate::ledger::{self, id};
use crate::queue::{Consumer, Ends, Producer, Subject};
use crate::scale::scaled;
use crate::signal::{Freezer, Frozen};
use crate::threads::{check_peers, job, together};

const CAPACITY: usize = 1000;
const FREEZES: usize = scaled(200);
/// Gives up on catching the victim between its claim and its publication.
const MOST_FREEZES: usize = 5000;

/// The producer numbers in the ledger.
const VICTIM: usize = 0;
const PROBE: usize = 1;

/// With a producer frozen, its finished pushes are delivered and other items keep flowing.
pub fn a_frozen_producer_stops_nobody<S: Subject>() {
    assert_eq!(times_stuck::<S>(Role::Producer, 0), 0);
}

/// With a consumer frozen, the slots that it has emptied are reused and other items keep flowing.
pub fn a_frozen_consumer_stops_nobody<S: Subject>() {
    assert_eq!(times_stuck::<S>(Role::Consumer, 0), 0);
}

/// A producer frozen after its claim makes `pop` return `None`, and `pop_strict` wait.
pub fn a_frozen_producer_hides_items_until_it_thaws<S: Subject>() {
    assert!(times_stuck::<S>(Role::Producer, 3) >= 3);
}

/// A consumer frozen after its claim makes `push` refuse, and `push_strict` wait.
pub fn a_frozen_consumer_holds_its_slot_until_it_thaws<S: Subject>() {
    assert!(times_stuck::<S>(Role::Consumer, 3) >= 3);
}

/// Whatever a frozen consumer holds, calls return and nothing is lost.
pub fn calls_return_beside_a_frozen_consumer<S: Subject>() {
    times_stuck::<S>(Role::Consumer, 0);
}

#[derive(Clone, Copy)]
enum Role {
    Producer,
    Consumer,
}

/// The ends that one thread holds, and what it has moved.
#[derive(Default)]
struct Party {
    producer: Option<Producer<'static, u64>>,
    consumer: Option<Consumer<'static, u64>>,
    sent: usize,
    received: Vec<u64>,
}

struct Scene {
    role: Role,
    freezer: Freezer,
    /// The victim borrows these ends between bursts, to empty or refill the queue. So it always has
    /// work, however the threads are scheduled. Only ever taken with `try_lock`.
    probe: Mutex<Party>,
    /// The items that the victim's finished calls have moved in this burst.
    moved: AtomicUsize,
    finished: AtomicBool,
}

/// Freezes the victim `FREEZES` times, and on until the queue has been stuck `wanted` times.
fn times_stuck<S: Subject>(role: Role, wanted: usize) -> usize {
    // The first use of crossbeam-epoch in a process takes a lock, which the victim must not hold.
    light_use(&mut S::open(CAPACITY), 1);
    freeze_and_probe(S::open(CAPACITY), role, wanted)
}

fn freeze_and_probe((producer, consumer): Ends<'static, u64>, role: Role, wanted: usize) -> usize {
    let (mut victim, mut probe) = (Party::default(), Party::default());
    match role {
        Role::Producer => {
            (probe.producer, probe.consumer) = (producer.try_clone(), Some(consumer));
            victim.producer = Some(producer);
        }
        Role::Consumer => {
            (probe.producer, probe.consumer) = (Some(producer), consumer.try_clone());
            victim.consumer = Some(consumer);
        }
    }
    let scene = Scene {
        role,
        freezer: Freezer::default(),
        probe: Mutex::new(probe),
        moved: AtomicUsize::new(0),
        finished: AtomicBool::new(false),
    };

    let (mut freezes, mut stuck) = (0, 0);
    together([
        // SAFETY: this thread runs until the other has made its last `freeze`.
        job(|| unsafe { scene.freezer.host(|| scene.keep_busy(&mut victim)) }),
        job(|| {
            while freezes < FREEZES || stuck < wanted && freezes < MOST_FREEZES {
                let frozen = scene.freezer.freeze();
                if let Ok(mut probe) = scene.probe.try_lock() {
                    stuck += usize::from(scene.is_stuck(&mut probe, frozen));
                    freezes += 1;
                }
            }
            scene.finished.store(true, Relaxed);
        }),
    ]);
    settle(&mut victim, &mut scene.probe.into_inner().unwrap());
    stuck
}

/// Empties the queue, checks that nothing was lost or repeated, and starts a new ledger.
fn settle(victim: &mut Party, probe: &mut Party) {
    victim.drain();
    probe.drain();
    let sent = [take(&mut victim.sent), take(&mut probe.sent)];
    ledger::assert_exactly_once(&sent, &[take(&mut victim.received), take(&mut probe.received)]);
}

impl Scene {
    /// The victim's loop: single calls, with a small batch now and then.
    fn keep_busy(&self, victim: &mut Party) {
        for size in [1, 1, 1, 3].into_iter().cycle() {
            let progress = match self.role {
                Role::Producer if victim.sent < CAPACITY => victim.push(VICTIM, size),
                Role::Producer => 0,
                Role::Consumer => victim.pop(size),
            };
            self.moved.store(victim.sent + victim.received.len(), Release);
            if progress > 0 {
                continue;
            }
            check_peers();
            if self.finished.load(Relaxed) {
                return;
            }
            if let Ok(mut probe) = self.probe.try_lock() {
                settle(victim, &mut probe);
                self.moved.store(0, Relaxed);
                if let Role::Consumer = self.role {
                    probe.push(PROBE, CAPACITY);
                }
            }
        }
    }

    /// Uses the queue beside the frozen victim, and then thaws it.
    fn is_stuck(&self, probe: &mut Party, frozen: Frozen<'_>) -> bool {
        let moved = self.moved.load(Acquire);
        probe.drain();
        match (&probe.producer, &probe.consumer) {
            (None, _) => probe.received.len() < moved,
            (_, None) => {
                while probe.push(PROBE, 1) == 1 {}
                probe.sent - moved < CAPACITY
            }
            (Some(_), Some(consumer)) => {
                assert!(consumer.status().len <= CAPACITY + 3);
                let flows = (0..BEYOND_A_LAP).all(|_| probe.passes_one());
                if !flows {
                    probe.assert_strict_call_waits(self.role, frozen);
                }
                !flows
            }
        }
    }
}

impl Party {
    /// Where a plain call has just given a false answer, the strict one waits for the victim.
    fn assert_strict_call_waits(&mut self, role: Role, frozen: Frozen<'_>) {
        let (producer, consumer) = self.producer.as_mut().zip(self.consumer.as_mut()).unwrap();
        match role {
            Role::Producer => {
                let item = thaw_during(frozen, || consumer.pop_strict());
                self.received.push(item.expect("a false empty"));
            }
            Role::Consumer => {
                let answer = thaw_during(frozen, || producer.push_strict(id(PROBE, self.sent)));
                assert_eq!(answer, Ok(()), "a false full");
                self.sent += 1;
            }
        }
    }

    /// Whether an item that is pushed into the drained queue comes out again.
    fn passes_one(&mut self) -> bool {
        let item = id(PROBE, self.sent);
        self.push(PROBE, 1) == 1 && self.pop(1) == 1 && self.received.last() == Some(&item)
    }

    /// Asks for `count` items in one call, and returns how many there are.
    fn pop(&mut self, count: usize) -> usize {
        let consumer = self.consumer.as_mut().expect("this party pops");
        let before = self.received.len();
        match count {
            1 => self.received.extend(consumer.pop()),
            _ => _ = consumer.pop_many(&mut self.received, count),
        }
        self.received.len() - before
    }

    /// Offers this party's next `count` items in one call, and returns how many are accepted.
    fn push(&mut self, party: usize, count: usize) -> usize {
        let producer = self.producer.as_mut().expect("this party pushes");
        let next = id(party, self.sent);
        let accepted = match count {
            1 => usize::from(producer.push(next).is_ok()),
            _ => producer.push_slice(&Vec::from_iter((next..).take(count))),
        };
        self.sent += accepted;
        accepted
    }

    fn drain(&mut self) {
        while self.consumer.is_some() && self.pop(CAPACITY) > 0 {}
    }
}

/// Makes `call` while the victim is frozen, and thaws the victim a moment later.
fn thaw_during<R: Send>(frozen: Frozen<'_>, call: impl FnOnce() -> R + Send) -> R {
    let mut answer = None;
    together([
        job(|| answer = Some(call())),
        job(|| {
            thread::sleep(Duration::from_micros(200));
            drop(frozen);
        }),
    ]);
    answer.expect("the call has returned")
}
