//! How much of a model's behaviour loom explores.

use crate::Item;
use std::cell::Cell;

thread_local! {
    /// Loom runs all of a model's threads on the one that started it, so they all see this.
    pub(crate) static CURRENT: Cell<Search> = const { Cell::new(Search::preemptions(0)) };
}

/// The settings of a search.
#[derive(Clone, Copy, Debug)]
pub struct Search {
    preemptions: usize,
    pub(crate) epochs: bool,
    pub(crate) reversed: bool,
}

impl Search {
    /// Explores the schedules that interrupt a running thread at most this many times.
    /// `LOOM_MAX_PREEMPTIONS` overrides the number.
    pub const fn preemptions(preemptions: usize) -> Self {
        Self { preemptions, epochs: false, reversed: false }
    }

    /// Says whether the model uses `crossbeam-epoch`. If so, threads join the collector before
    /// the race and leave it afterwards, so that the search is not spent on its list of threads.
    pub const fn epochs(self, epochs: bool) -> Self {
        Self { epochs, ..self }
    }

    /// Runs `model` for every execution of the race in it.
    ///
    /// Loom compares a write only with the latest access to its atomic. If that is the writer's
    /// own load, it misses the schedules in which the write precedes an earlier thread's load.
    /// So the search runs twice, and the second time starts the threads in the opposite order.
    pub fn check(self, model: impl Fn() + Copy + Send + Sync + 'static) {
        let mut builder = loom::model::Builder::new();
        builder.preemption_bound.get_or_insert(self.preemptions);
        builder.max_branches = builder.max_branches.max(5000);
        builder.expect_explicit_explore = true;
        for reversed in [false, true] {
            CURRENT.set(Self { reversed, ..self });
            builder.check(move || {
                model();
                assert_eq!(Item::alive(), [], "items were never dropped");
            });
        }
    }
}
