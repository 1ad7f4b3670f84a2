//! The order in which the arms of a select are tried.

use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

pub(crate) enum Order<'a> {
    Given,
    /// The arms' positions, which each search shuffles as far as it gets. So every ready arm has the
    /// same chance, which a random start alone would not give.
    Random(&'a mut [usize]),
}

/// Numbers the threads that have selected, so that each has a sequence of its own. It orders nothing.
static THREADS: AtomicUsize = AtomicUsize::new(0);

thread_local!(static SEED: Cell<u64> = Cell::new(THREADS.fetch_add(1, Relaxed) as u64));

impl Order<'_> {
    #[inline]
    pub(super) fn is_biased<A>(&self, arms: &[A]) -> bool {
        matches!(self, Self::Given) && arms.len() > 1
    }

    /// Returns the position of the first of `arms` on which `attempt` succeeds.
    #[inline(always)]
    pub(super) fn find<A>(
        &mut self,
        arms: &mut [A],
        mut attempt: impl FnMut(usize, &mut A) -> bool,
    ) -> Option<usize> {
        let positions = match self {
            Self::Random(positions) if !cfg!(ringway_loom) => &mut positions[..arms.len()],
            _ => return (0..arms.len()).find(|&position| attempt(position, &mut arms[position])),
        };
        let mut random = fastrand::Rng::with_seed(SEED.get());
        SEED.set(random.u64(..));
        for tried in 0..arms.len() {
            // The bias of this scaling is far too small to matter.
            let offset = (u64::from(random.u32(..)) * (arms.len() - tried) as u64) >> 32;
            positions.swap(tried, tried + offset as usize);
            if attempt(positions[tried], &mut arms[positions[tried]]) {
                return Some(positions[tried]);
            }
        }
        None
    }
}
