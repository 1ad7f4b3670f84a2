//! A ring takes only the memory that it needs, and only when it needs it.

use std::hint::black_box;

use crate::allocator::{calls_during, kept_during};
use crate::queue::Allocated;
use crate::scale::padded;

/// A ring of one slot is its header, at most three tiny arrays, and the suite's own boxes.
pub fn a_tiny_ring_is_small_and_takes_few_allocations<S: Allocated>() {
    let mut ends = None;
    let bytes = kept_during(|| ends = Some(S::open::<u64>(1)));
    assert!(bytes < padded(640), "one slot takes {bytes} bytes");
    let calls = calls_during(|| drop(black_box(S::open::<u64>(1))));
    assert!(calls <= 2 * 6, "one slot takes {calls} calls of the allocator");
}

#[cfg(target_os = "linux")]
pub use linux::*;

#[cfg(target_os = "linux")]
mod linux {
    use ringway_ring::{HugePages, Options};

    use super::{Allocated, kept_during};

    /// The bytes of this process that are in memory.
    fn resident() -> usize {
        let status = std::fs::read_to_string("/proc/self/status").unwrap();
        let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:")).unwrap();
        line.trim_end_matches("kB").trim().parse::<usize>().unwrap() << 10
    }

    /// Neither making a ring of 128 MiB or more, nor passing one item through, fills it in.
    pub fn pages_are_touched_only_as_they_are_used<S: Allocated>() {
        without_huge_pages(|_| {
            let before = resident();
            let (mut producer, mut consumer) = S::open::<u64>(1 << 24);
            assert_eq!((producer.push(7), consumer.status().len), (Ok(()), 1));
            assert_eq!((consumer.pop(), consumer.pop()), (Some(7), None));
            let touched = resident().saturating_sub(before);
            assert!(touched < 12 << 20, "{touched} bytes were touched");
        });
    }

    /// In a process that has turned huge pages off, asking for them costs no memory.
    pub fn huge_pages_that_are_sure_to_be_refused_round_nothing_up<S: Allocated>() {
        without_huge_pages(|are_off| {
            if !are_off {
                return eprintln!("not run: this system cannot turn huge pages off");
            }
            let mut ring = None;
            let options = Options::new().huge_pages(true);
            let bytes = kept_during(|| ring = Some(S::open_with(100, options).unwrap()));
            assert_eq!(ring.unwrap().1, HugePages::Refused);
            assert!(bytes < 8 << 10, "100 slots take {bytes} bytes");
        });
    }

    /// Turns huge pages off for the process during `check`, which is told whether that worked.
    fn without_huge_pages(check: impl FnOnce(bool)) {
        struct Restore(libc::c_int);

        impl Drop for Restore {
            fn drop(&mut self) {
                prctl(libc::PR_SET_THP_DISABLE, self.0 > 0);
            }
        }

        fn prctl(option: libc::c_int, value: bool) -> libc::c_int {
            let unused: libc::c_ulong = 0;
            // SAFETY: both options that come here take no pointer, and change no memory.
            unsafe { libc::prctl(option, libc::c_ulong::from(value), unused, unused, unused) }
        }

        let _restore = Restore(prctl(libc::PR_GET_THP_DISABLE, false));
        check(prctl(libc::PR_SET_THP_DISABLE, true) == 0);
    }
}
