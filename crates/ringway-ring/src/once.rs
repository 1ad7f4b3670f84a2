//! The right to split a `Static` ring, which one caller gets.

use ringway_primitives::internal::sync::{AtomicBool, Relaxed, const_fn};
#[cfg(any(test, not(target_has_atomic = "8")))]
use ringway_primitives::internal::sync::{AtomicUsize, SeqCst, fence};

#[cfg(not(target_has_atomic = "8"))]
pub(crate) use Splitter as Once;

/// A flag that one caller takes.
#[cfg(target_has_atomic = "8")]
pub(crate) struct Once(AtomicBool);

#[cfg(target_has_atomic = "8")]
impl Once {
    const_fn! {
        pub(crate) const fn new() -> Self {
            Self(AtomicBool::new(false))
        }
    }

    pub(crate) fn take(&self) -> bool {
        // ORDERING: the ring is untouched until the winner uses it, so nothing is handed over.
        !self.0.swap(true, Relaxed)
    }
}

/// The same from loads and stores alone, for targets without compare-and-swap: the fast
/// path of Lamport's mutual exclusion (1987), which Moir and Anderson call a splitter. At
/// most one caller wins, and a first caller that runs alone does. Two that race may both lose.
#[cfg(any(test, not(target_has_atomic = "8")))]
pub(crate) struct Splitter {
    latest: AtomicUsize,
    closed: AtomicBool,
}

#[cfg(any(test, not(target_has_atomic = "8")))]
impl Splitter {
    const_fn! {
        pub(crate) const fn new() -> Self {
            Self { latest: AtomicUsize::new(0), closed: AtomicBool::new(false) }
        }
    }

    pub(crate) fn take(&self) -> bool {
        // Calls that overlap have different locals, and only those need different names.
        let local = 0u8;
        let name = (&raw const local).addr();
        self.latest.store(name, Relaxed);
        // ORDERING: pairs with the fence below in a rival: either this call sees the door
        // closed, or the rival sees this name.
        fence(SeqCst);
        if self.closed.load(Relaxed) {
            return false;
        }
        self.closed.store(true, Relaxed);
        // ORDERING: pairs with the fence above in a rival.
        fence(SeqCst);
        self.latest.load(Relaxed) == name
    }
}

#[cfg(test)]
mod tests {
    use super::Splitter;

    #[test]
    #[cfg(not(ringway_loom))]
    fn the_first_caller_alone_wins() {
        let splitter = Splitter::new();
        assert_eq!([splitter.take(), splitter.take(), splitter.take()], [true, false, false]);
    }

    #[test]
    #[cfg(ringway_loom)]
    fn two_racing_callers_never_both_win() {
        loom::model(|| {
            let splitter = loom::sync::Arc::new(Splitter::new());
            let rival = loom::thread::spawn({
                let splitter = splitter.clone();
                move || splitter.take()
            });
            let won = splitter.take();
            assert!(!(rival.join().unwrap() && won));
        });
    }
}
