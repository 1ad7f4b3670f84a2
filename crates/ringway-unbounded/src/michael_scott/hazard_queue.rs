//! The list's second public face. It has a module of its own because it has its own `IntoIter`.

use super::hazard::Retired;
use super::list::List;

/// The queue that reclaims its memory by hazard pointers. Share it by reference or in an `Arc`.
///
/// What it holds beyond its items is bounded, whichever thread stalls and for however long. It
/// shares no collector with other libraries, and runs none of their clean-up.
///
/// Each thread publishes which memory it is reading, and only that is held back. A thread that
/// alternates among many such queues pays for a fence in every call, and there
/// [`Queue`](super::Queue) is faster.
///
/// ```
/// use ringway::michael_scott::HazardQueue;
///
/// let queue = HazardQueue::new();
/// std::thread::scope(|scope| {
///     scope.spawn(|| queue.push("first"));
/// });
/// queue.push("second");
/// assert_eq!(Vec::from_iter(queue), ["first", "second"]);
/// ```
pub struct HazardQueue<T>(List<T, Retired<T>>);

super::calls::calls!(HazardQueue, "let queue = ringway::michael_scott::HazardQueue::new();");
