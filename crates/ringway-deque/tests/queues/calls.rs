//! What one thread sees of every call.

use std::collections::VecDeque;

use fastrand::Rng;
use ringway_deque::Steal::{self, Empty, Retry, Success};
use ringway_deque::{Injector, Worker};
use ringway_testkit::drops::panic_message;
use ringway_testkit::scale::scaled;
use ringway_testkit::watchdog::alone;

use crate::{FLAVORS, Flavor, drain, undisturbed};

/// What a deque should hold, oldest first.
struct Model {
    flavor: Flavor,
    tasks: VecDeque<u32>,
}

impl Model {
    fn new(flavor: Flavor) -> Self {
        Self { flavor, tasks: VecDeque::new() }
    }

    fn pop(&mut self) -> Option<u32> {
        match self.flavor {
            Flavor::Fifo => self.tasks.pop_front(),
            Flavor::Lifo => self.tasks.pop_back(),
        }
    }

    fn split_off_batch(&mut self, limit: usize) -> Self {
        let count = self.tasks.len().div_ceil(2).min(limit);
        Self { flavor: self.flavor, tasks: self.tasks.drain(..count).collect() }
    }

    /// Adds `batch` so that it is popped in the same order as before.
    fn adopt(&mut self, batch: Self) {
        match self.flavor == batch.flavor {
            true => self.tasks.extend(batch.tasks),
            false => self.tasks.extend(batch.tasks.into_iter().rev()),
        }
    }
}

/// Runs a random batch steal on `$victim`, a `Stealer` or an `Injector`, and on the models.
macro_rules! steal_batch {
    ($rng:expr, $largest:expr, $victim:expr, $from:expr, $dest:expr, $to:expr) => {{
        let limit = [None, Some($rng.usize(1..=$largest)), Some(usize::MAX)][$rng.usize(..3)];
        let mut batch = $from.split_off_batch(limit.unwrap_or(32));
        if $rng.bool() {
            let answer = match limit {
                None => $victim.steal_batch($dest),
                Some(limit) => $victim.steal_batch_with_limit($dest, limit),
            };
            assert_eq!(undisturbed(answer).is_none(), batch.tasks.is_empty());
        } else {
            let answer = match limit {
                None => $victim.steal_batch_and_pop($dest),
                Some(limit) => $victim.steal_batch_with_limit_and_pop($dest, limit),
            };
            assert_eq!(undisturbed(answer), batch.pop());
        }
        $to.adopt(batch);
    }};
}

/// Tasks go round an injector and two deques, which grow and shrink through many rings.
#[test]
fn random_calls_match_a_model() {
    let run = |seed| {
        let mut rng = Rng::with_seed(seed);
        let flavors = [FLAVORS[seed as usize & 1], FLAVORS[seed as usize >> 1 & 1]];
        let (workers, mut models) = (flavors.map(Flavor::worker), flavors.map(Model::new));
        let stealers = workers.each_ref().map(Worker::stealer);
        let (injector, mut injected) = (Injector::new(), Model::new(Flavor::Fifo));
        let largest = [3, 70, scaled(700), scaled(7000)][seed as usize >> 2 & 3];
        let mut ids = 0..;
        for _ in 0..scaled(400) {
            let (own, count) = (rng.usize(..2), rng.usize(..=largest));
            let (worker, stealer) = (&workers[own], &stealers[own]);
            let [model, peer] = match &mut models {
                [first, second] if own == 0 => [first, second],
                [first, second] => [second, first],
            };
            match rng.u8(..9) {
                0 => ids.by_ref().take(count).for_each(|id| {
                    worker.push(id);
                    model.tasks.push_back(id);
                }),
                1 => {
                    let batch = Vec::from_iter(ids.by_ref().take(count));
                    model.tasks.extend(&batch);
                    assert_eq!(worker.push_many(&mut batch.into_iter()), count);
                }
                2 => {
                    let batch = Vec::from_iter(ids.by_ref().take(count));
                    injected.tasks.extend(&batch);
                    assert_eq!(injector.push_many(&mut batch.into_iter()), count);
                }
                3 | 4 => (0..count).for_each(|_| assert_eq!(worker.pop(), model.pop())),
                5 => (0..count).for_each(|_| {
                    assert_eq!(undisturbed(stealer.steal()), model.tasks.pop_front())
                }),
                6 => steal_batch!(rng, largest, injector, injected, worker, model),
                _ => steal_batch!(rng, largest, stealer, model, &workers[1 - own], peer),
            }
            let len = model.tasks.len();
            assert_eq!((worker.len(), stealer.len()), (len, len), "seed {seed}");
            assert_eq!((worker.is_empty(), stealer.is_empty()), (len == 0, len == 0));
            assert_eq!(injector.len(), injected.tasks.len());
        }
        for (worker, model) in workers.iter().zip(&mut models) {
            assert!(drain(worker).eq(std::iter::from_fn(|| model.pop())), "seed {seed}");
        }
    };
    alone(|| (0..if cfg!(miri) { 4 } else { 16 }).for_each(run));
}

#[test]
fn a_deque_that_robs_itself_keeps_its_order() {
    alone(|| {
        for (flavor, expected) in [(Flavor::Fifo, [1, 2, 3]), (Flavor::Lifo, [3, 2, 1])] {
            let worker = flavor.worker();
            let stealer = worker.stealer();
            assert_eq!(stealer.steal_batch(&worker), Empty);
            assert_eq!(stealer.steal_batch_and_pop(&worker), Empty);
            worker.push_many(&mut [1, 2, 3].into_iter());
            assert_eq!(stealer.steal_batch(&worker), Success(()));
            assert_eq!(stealer.steal_batch_and_pop(&worker), Success(expected[0]));
            assert_eq!(Vec::from_iter(drain(&worker)), expected[1..]);
        }
    });
}

#[test]
fn a_limit_of_zero_is_refused_and_takes_nothing() {
    alone(|| {
        let (victim, injector, dest) = (Worker::new_lifo(), Injector::new(), Worker::new_lifo());
        victim.push(1);
        injector.push(2);
        let messages = [
            panic_message(|| victim.stealer().steal_batch_with_limit(&dest, 0)),
            panic_message(|| victim.stealer().steal_batch_with_limit_and_pop(&dest, 0)),
            panic_message(|| injector.steal_batch_with_limit(&dest, 0)),
            panic_message(|| injector.steal_batch_with_limit_and_pop(&dest, 0)),
        ];
        assert!(messages.iter().all(|message| message.contains("at least 1")), "{messages:?}");
        assert_eq!((victim.pop(), injector.steal(), dest.pop()), (Some(1), Success(2), None));
    });
}

#[test]
fn an_impossible_batch_is_refused_and_stays_with_its_owner() {
    fn refuse<const COUNT: usize>() {
        let (worker, mut tasks) = (Worker::new_fifo(), [(); COUNT].into_iter());
        worker.push(());
        assert!(panic_message(|| worker.push_many(&mut tasks)).contains("too many tasks"));
        worker.push(());
        assert_eq!((tasks.len(), drain(&worker).count()), (COUNT, 2));
    }
    alone(|| {
        refuse::<{ usize::MAX }>();
        refuse::<{ usize::MAX / 2 + 1 }>();
        refuse::<{ usize::MAX / 4 + 1 }>();
        // Only the system's own allocator answers such a request with a refusal.
        #[cfg(all(target_pointer_width = "64", not(any(miri, ringway_sanitize))))]
        refuse::<{ 1 << 57 }>();
    });
}

#[test]
fn answers_combine_into_the_first_success_and_ask_no_further() {
    alone(|| {
        let answers = [Empty, Retry, Success(1), Success(2)];
        for (first, second) in answers.iter().flat_map(|&a| answers.map(|b| (a, b))) {
            let expected = match (first, second) {
                (Success(task), _) | (_, Success(task)) => Success(task),
                (Empty, Empty) => Empty,
                _ => Retry,
            };
            assert_eq!(first.or_else(|| second), expected);
            let mut both = [first, second].into_iter();
            assert_eq!(Steal::from_iter(&mut both), expected);
            assert_eq!(both.len(), usize::from(first.is_success()));
        }
        assert_eq!(Success(1).or_else(|| unreachable!()), Success(1));
        assert_eq!(Steal::<u8>::from_iter([]), Empty);
        assert_eq!(format!("{answers:?}"), "[Empty, Retry, Success(..), Success(..)]");
    });
}
