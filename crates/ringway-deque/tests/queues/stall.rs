//! A thief is frozen at an arbitrary instruction, while the owner and another thief go on.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use ringway_deque::{Stealer, Worker};
use ringway_testkit::allocator::{bytes_above, live_bytes};
use ringway_testkit::ledger::{assert_exactly_once, id};
use ringway_testkit::scale::scaled;
use ringway_testkit::signal::Freezer;
use ringway_testkit::threads::{check_peers, job, together};
use ringway_testkit::watchdog::alone;

use crate::{FLAVORS, Flavor, drain, undisturbed};

/// Tasks so large that the thief spends much of its time between its claim and its receipt, and
/// that a few hundred make a ring worth giving back.
type Task = [u64; 64];

const BACKLOG: usize = 300;
const FREEZES: usize = scaled(100);

/// The owner, who also plays the second thief.
struct Probe {
    worker: Worker<Task>,
    sent: usize,
    received: Vec<u64>,
}

impl Probe {
    fn push(&mut self, count: usize) {
        (self.sent..self.sent + count).for_each(|serial| self.worker.push([id(0, serial); 64]));
        self.sent += count;
    }

    /// Takes every task that is left, then goes round the ring and through several others.
    fn work_beside_a_frozen_thief(&mut self, stealer: &Stealer<Task>) {
        self.received.extend(drain(&self.worker).map(open));
        for _ in 0..BACKLOG {
            self.push(2);
            self.received.push(open(undisturbed(stealer.steal()).expect("a false empty")));
            self.received.push(open(self.worker.pop().expect("a false empty")));
        }
        self.push(BACKLOG);
        let own = Worker::new_lifo();
        while undisturbed(stealer.steal_batch(&own)).is_some() {}
        assert_eq!((own.len(), self.worker.pop()), (BACKLOG, None));
        self.received.extend(drain(&own).map(open));
    }
}

fn open(task: Task) -> u64 {
    assert_eq!(task, [task[0]; 64], "a task was overwritten while it was read");
    task[0]
}

/// Steals by every call in turn, and leaves what it gets in `loot`.
fn rob(stealer: &Stealer<Task>, loot: &mut Vec<u64>, finished: &AtomicBool) {
    let own = Worker::new_lifo();
    while !finished.load(Relaxed) {
        check_peers();
        loot.extend(stealer.steal().success().map(open));
        _ = stealer.steal_batch_with_limit(&own, 4);
        loot.extend(stealer.steal_batch_with_limit_and_pop(&own, 3).success().map(open));
        loot.extend(drain(&own).map(open));
    }
}

fn freeze_a_thief(flavor: Flavor) {
    let ledger = || Vec::with_capacity(FREEZES * 5 * BACKLOG);
    let mut probe = Probe { worker: flavor.worker(), sent: 0, received: ledger() };
    let (stealer, mut loot) = (probe.worker.stealer(), ledger());
    let (freezer, finished) = (Freezer::default(), AtomicBool::new(false));
    let baseline = live_bytes();
    together([
        // SAFETY: this thread runs until the other has made its last `freeze`.
        job(|| unsafe { freezer.host(|| rob(&stealer, &mut loot, &finished)) }),
        job(|| {
            for _ in 0..FREEZES {
                probe.push(BACKLOG);
                let _frozen = freezer.freeze();
                probe.work_beside_a_frozen_thief(&stealer);
                // The thief holds back the one ring that it is in, and no later one.
                let bytes = bytes_above(baseline);
                assert!(bytes < 4 * BACKLOG * size_of::<Task>(), "{bytes} bytes are held");
            }
            finished.store(true, Relaxed);
        }),
    ]);
    loot.append(&mut probe.received);
    loot.sort_unstable();
    assert_exactly_once(&[probe.sent], &[loot]);
}

#[test]
#[cfg_attr(miri, ignore = "Miri has no signals")]
fn a_frozen_thief_stops_nobody_and_holds_back_one_ring() {
    alone(|| FLAVORS.into_iter().for_each(freeze_a_thief));
}
