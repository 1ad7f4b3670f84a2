//! The list's second public face. It has a module of its own because it has its own `IntoIter`.

use super::hazard::Retired;
use super::list::List;

/// The queue that reclaims its memory by hazard pointers. Share it by reference or in an `Arc`.
///
/// What it holds beyond its items is bounded, whichever thread stalls and for however long. It
/// shares no collector with other libraries, and runs none of their clean-up.
///
/// A thread's hazards stay set between its calls, so that few calls need a fence. Until it exits
/// they hold back at most eight slabs, over all queues. A slab has 8 to 16 KiB, or one item if that
/// is larger. A queue looks for slabs to reuse each time it has retired 96 KiB, and 4 KiB more for
/// each such thread, so one that falls idle keeps what it had, and up to 320 KiB of spares.
///
/// A thread that takes turns among more than four ends of such queues moves a hazard in every
/// call. There [`Queue`](super::Queue) is faster.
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
