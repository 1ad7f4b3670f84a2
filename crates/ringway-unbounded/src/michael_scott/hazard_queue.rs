//! The list's second public face. It has a module of its own because it has its own `IntoIter`.

use super::hazard::Retired;
use super::list::List;
use HazardQueue as Queue;

/// The queue that reclaims its memory by hazard pointers. Share it by reference or in an `Arc`.
///
/// What it holds beyond its items is bounded, whichever thread stalls and for however long. It
/// shares no collector with other libraries, and runs none of their clean-up.
///
/// A thread's hazards stay set between its calls, so that few calls need a fence. They hold back
/// at most eight slabs of 8 to 16 KiB (or of one item, if that is larger), counted over all
/// queues, until the thread exits or the queue is dropped. A thread that takes turns among more
/// than four ends of such queues moves a hazard in every call, and there [`super::Queue`] is faster.
///
/// ```
/// use ringway_unbounded::michael_scott::HazardQueue;
///
/// let queue = HazardQueue::new();
/// std::thread::scope(|scope| {
///     scope.spawn(|| queue.push("first"));
/// });
/// queue.push("second");
/// assert_eq!(Vec::from_iter(queue), ["first", "second"]);
/// ```
pub struct HazardQueue<T>(List<T, Retired<T>>);

super::calls::calls!(
    HazardQueue,
    "let queue = ringway_unbounded::michael_scott::HazardQueue::new();"
);
crate::collection!();
