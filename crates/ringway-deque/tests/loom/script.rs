//! A model that is a list of calls for a deque's owner and for each thief.

use ringway_deque::{Stealer, Worker};
use ringway_modelkit::{Item, Search, ids, race2, race3};

pub type Flavor = fn() -> Worker<Item>;

pub const FIFO: Flavor = Worker::new_fifo;
pub const LIFO: Flavor = Worker::new_lifo;

#[derive(Clone, Copy, Debug)]
pub enum Call {
    Push,
    PushMany(usize),
    Pop,
    /// Drops the worker.
    Leave,
    Steal,
    /// A steal that must not answer `Empty`.
    StealSome,
    /// A batch steal with this limit.
    Batch(usize),
    /// `len` must be from 1 to this.
    Count(usize),
}

/// What one thread has, and has done.
struct Party {
    worker: Option<Worker<Item>>,
    stealer: Stealer<Item>,
    /// Takes the batches. It is emptied after the race, so that its pops add nothing to the search.
    loot: Worker<Item>,
    sent: usize,
    taken: Vec<usize>,
}

impl Party {
    fn new(stealer: Stealer<Item>) -> Self {
        let loot = Worker::new_fifo();
        Self { worker: None, stealer, loot, sent: 0, taken: Vec::new() }
    }

    fn run(&mut self, calls: &[Call]) {
        for &call in calls {
            let worker = || self.worker.as_ref().expect("this is the owner's call");
            match call {
                Call::Push => {
                    worker().push(Item::new(self.sent));
                    self.sent += 1;
                }
                Call::PushMany(count) => {
                    self.sent += worker().push_many(&mut Item::batch(self.sent..self.sent + count));
                }
                Call::Pop => {
                    let task = worker().pop();
                    assert!(task.is_some() || worker().is_empty(), "a false \"empty\"");
                    self.taken.extend(ids(task));
                }
                Call::Leave => self.worker = None,
                Call::Steal => self.taken.extend(ids(self.stealer.steal().success())),
                Call::StealSome => {
                    let answer = self.stealer.steal();
                    assert!(!answer.is_empty(), "a false \"empty\"");
                    self.taken.extend(ids(answer.success()));
                }
                Call::Batch(limit) => _ = self.stealer.steal_batch_with_limit(&self.loot, limit),
                Call::Count(most) => {
                    let len = self.stealer.len();
                    assert!((1..=most).contains(&len), "`len` is {len}");
                }
            }
        }
    }
}

/// The owner makes the calls `before`, and then races one or two thieves. Whatever the schedule,
/// each task must come out once, each thief must get its tasks oldest first, and `len` must be exact
/// once the race is over.
pub fn check(
    flavors: &[Flavor],
    preemptions: usize,
    before: &'static [Call],
    owner: &'static [Call],
    thieves: &'static [&'static [Call]],
) {
    for &flavor in flavors {
        Search::preemptions(preemptions).check(move || {
            let worker = flavor();
            let [mut home, mut first, mut second] = [(); 3].map(|()| Party::new(worker.stealer()));
            home.worker = Some(worker);
            home.run(before);
            match thieves {
                [only] => _ = race2(|| home.run(owner), || first.run(only)),
                [one, other] => {
                    race3(|| home.run(owner), || first.run(one), || second.run(other));
                }
                _ => panic!("a script has one thief or two"),
            }

            // A last push shows that the race has left the owner's side in working order.
            if home.worker.is_some() {
                home.run(&[Call::Push]);
            }
            let len = home.stealer.len();
            let left = ids(std::iter::from_fn(|| home.stealer.steal().success()));
            assert_eq!(len, left.len(), "`len` is wrong on an idle deque");
            for thief in [&mut first, &mut second] {
                let mut batch = ids(std::iter::from_fn(|| thief.loot.pop()));
                batch.sort_unstable();
                thief.taken.extend(batch);
                assert!([&thief.taken[..], &left].concat().is_sorted(), "a thief skipped a task");
            }
            let mut all = [&home.taken[..], &first.taken, &second.taken, &left].concat();
            all.sort_unstable();
            assert_eq!(all, Vec::from_iter(0..home.sent), "each task must come out once");
        });
    }
}
