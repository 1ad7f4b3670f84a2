//! Owners and thieves at once: every unique id arrives once.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::time::{Duration, Instant};

use fastrand::Rng;
use ringway_deque::{Injector, Steal, Stealer, Worker};
use ringway_testkit::ledger::{assert_exactly_once, id};
use ringway_testkit::queue::Subject;
use ringway_testkit::scale::scaled;
use ringway_testkit::subjects::{FifoDeque, LifoDeque};
use ringway_testkit::threads::{check_peers, job, relax, together};
use ringway_testkit::traffic::Traffic;
use ringway_testkit::watchdog::alone;

use crate::{FLAVORS, Flavor, drain};

/// After this long a thread stops early, so that a busy machine does less and not worse.
const PATIENCE: Duration = Duration::from_millis(200);

#[test]
fn each_of_many_thieves_gets_its_tasks_in_order() {
    fn run<S: Subject>(consumers: usize) {
        let traffic = Traffic {
            profile: S::PROFILE,
            capacity: scaled(1000),
            producers: 1,
            consumers,
            items: scaled(200_000),
            patience: PATIENCE,
            batch: 70,
            seed: consumers as u64,
        };
        traffic.run::<Box<u64>>(S::open(0));
    }
    alone(|| {
        [2, 8].into_iter().for_each(run::<LifoDeque>);
        [2, 8].into_iter().for_each(run::<FifoDeque>);
    });
}

/// One thread of a scheduler, which makes every kind of call at random.
struct Peer<'a> {
    index: usize,
    worker: Worker<Box<u64>>,
    injector: &'a Injector<Box<u64>>,
    stealers: &'a [Stealer<Box<u64>>],
    sent: usize,
    received: Vec<u64>,
}

impl Peer<'_> {
    fn task(&mut self) -> Box<u64> {
        self.sent += 1;
        Box::new(id(self.index, self.sent - 1))
    }

    fn receive(&mut self, tasks: impl IntoIterator<Item = Box<u64>>) {
        self.received.extend(tasks.into_iter().map(|task| *task));
    }

    /// Pushes and pops in runs of up to `swing`.
    fn work(&mut self, swing: usize) {
        let (mut rng, deadline) = (Rng::with_seed(self.index as u64), Instant::now() + PATIENCE);
        while self.sent < scaled(200_000) && (self.sent <= swing || Instant::now() < deadline) {
            check_peers();
            for _ in 0..20 {
                let (victim, count) = (rng.choice(self.stealers).unwrap(), rng.usize(1..=swing));
                match rng.u8(..11) {
                    0 | 1 => (0..count).for_each(|_| {
                        let task = self.task();
                        self.worker.push(task);
                    }),
                    2 => {
                        let tasks = Vec::from_iter((0..count).map(|_| self.task()));
                        self.worker.push_many(&mut tasks.into_iter());
                    }
                    3 => self.injector.push(self.task()),
                    4 => self.receive(self.injector.steal_batch_and_pop(&self.worker).success()),
                    5 => self.receive(victim.steal().success()),
                    6 => _ = victim.steal_batch_with_limit(&self.worker, count),
                    7 => self.receive(victim.steal_batch_and_pop(&self.worker).success()),
                    _ => self.receive(Vec::from_iter(drain(&self.worker).take(2 * count))),
                }
            }
        }
    }
}

#[test]
fn peers_that_rob_each_other_run_each_task_once() {
    use Flavor::{Fifo, Lifo};
    let run = |flavors: &[Flavor], swing| {
        let workers = Vec::from_iter(flavors.iter().map(|flavor| flavor.worker()));
        let stealers = &Vec::from_iter(workers.iter().map(Worker::stealer));
        let injector = &Injector::new();
        let peer = |(index, worker)| Peer {
            index,
            worker,
            injector,
            stealers,
            sent: 0,
            received: Vec::new(),
        };
        let mut peers = Vec::from_iter(workers.into_iter().enumerate().map(peer));
        together(peers.iter_mut().map(|peer| job(move || peer.work(swing))));

        let mut received = Vec::new();
        for peer in &peers {
            while injector.steal_batch(&peer.worker).is_success() {}
            received.extend(drain(&peer.worker).map(|task| *task).chain(peer.received.clone()));
        }
        received.sort_unstable();
        assert_exactly_once(&Vec::from_iter(peers.iter().map(|peer| peer.sent)), &[received]);
    };
    alone(|| {
        for swing in [2, 50, scaled(6000)].into_iter().take(if cfg!(miri) { 1 } else { 3 }) {
            run(&[Lifo, Lifo], swing);
            run(&[Lifo, Fifo, Lifo, Fifo], swing);
        }
    });
}

/// The owner keeps from 1 to `MOST` tasks queued, across moves from ring to ring.
#[test]
fn an_onlooker_never_finds_a_busy_deque_empty_or_overfull() {
    const MOST: usize = scaled(10_000);
    let run = |flavor: Flavor| {
        let worker = flavor.worker::<u64>();
        let (stealer, busy) = (worker.stealer(), &AtomicUsize::new(1));
        worker.push(0);
        together([
            job(move || {
                for swing in [1, 3, MOST - 1].repeat(scaled(30)) {
                    (0..swing).for_each(|_| worker.push(0));
                    assert_eq!(drain(&worker).take(swing).count(), swing);
                }
                busy.store(0, Release);
            }),
            job(|| {
                while busy.load(Acquire) > 0 {
                    let len = stealer.len();
                    assert!((1..=MOST).contains(&len) && !stealer.is_empty(), "`len` is {len}");
                    relax();
                }
            }),
        ]);
        assert_eq!([stealer.steal(), stealer.steal()], [Steal::Success(0), Steal::Empty]);
    };
    alone(|| FLAVORS.into_iter().for_each(run));
}
