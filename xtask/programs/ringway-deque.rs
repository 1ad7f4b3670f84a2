//! Uses the work-stealing queues with no other crate of the workspace named.

use ringway_deque::{Injector, Steal, Worker};

fn main() {
    let (injector, worker) = (Injector::new(), Worker::new_fifo());
    injector.push_many(&mut Vec::from_iter(0..5000).into_iter());
    while injector.steal_batch(&worker).is_success() {}

    let stealer = worker.stealer();
    let thief = std::thread::spawn(move || stealer.steal());
    assert_eq!(thief.join().unwrap(), Steal::Success(0));
    assert!(std::iter::from_fn(|| worker.pop()).eq(1..5000));
}
