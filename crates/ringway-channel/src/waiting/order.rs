//! The order in which the arms of a select are tried.

use std::cell::Cell;
use std::hash::{BuildHasher, RandomState};

pub(crate) enum Order<'a> {
    Given,
    /// The arms' positions, which each search shuffles as far as it gets. So every ready arm has the
    /// same chance, which a random start alone would not give.
    Random(&'a mut [usize]),
}

thread_local!(static SEED: Cell<u64> = const { Cell::new(0) });

impl Order<'_> {
    #[inline]
    pub(super) fn is_biased<A>(&self, arms: &[A]) -> bool {
        matches!(self, Self::Given) && arms.len() > 1
    }

    /// Returns the position of the first of `arms` on which `attempt` succeeds.
    #[inline]
    pub(super) fn find<A>(
        &mut self,
        arms: &mut [A],
        mut attempt: impl FnMut(usize, &mut A) -> bool,
    ) -> Option<usize> {
        let positions = match self {
            Self::Random(positions) if !cfg!(ringway_loom) => positions,
            _ => return (0..arms.len()).find(|&position| attempt(position, &mut arms[position])),
        };
        let seed = Some(SEED.get()).filter(|&seed| seed != 0).unwrap_or_else(first_seed);
        let (mut random, count) = (fastrand::Rng::with_seed(seed), positions.len());
        let found = (0..count).find_map(|tried| {
            positions.swap(tried, tried + below(random.u32(..), count - tried));
            Some(positions[tried]).filter(|&position| attempt(position, &mut arms[position]))
        });
        SEED.set(random.get_seed());
        found
    }
}

/// Scales `random` down to `0..bound`. The bias is far too small to matter here.
#[inline]
fn below(random: u32, bound: usize) -> usize {
    ((u64::from(random) * u64::from(bound as u32)) >> 32) as usize
}

#[cold]
fn first_seed() -> u64 {
    RandomState::new().hash_one(())
}
