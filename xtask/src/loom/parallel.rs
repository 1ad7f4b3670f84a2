//! Spreads jobs over the cores. Loom explores a model on one thread, so processes run side by side.

use std::num::NonZero;
use std::sync::OnceLock;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;

use anyhow::Result;

/// Calls `job` on every item, one thread to a core, and returns the results in the items' order.
pub fn map_in_parallel<T: Sync, R: Send + Sync>(
    items: &[T],
    job: impl Fn(&T) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    let slots: Vec<_> = items.iter().map(|item| (item, OnceLock::new())).collect();
    let next = AtomicUsize::new(0);
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().map_or(1, NonZero::get) {
            scope.spawn(|| {
                while let Some((item, result)) = slots.get(next.fetch_add(1, Relaxed)) {
                    result.get_or_init(|| job(item));
                }
            });
        }
    });
    let results = slots.into_iter().map(|(_, result)| result.into_inner());
    results.map(|result| result.expect("every job ran")).collect()
}
