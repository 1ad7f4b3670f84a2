//! The options for large rings: touching every page up front, and asking for huge pages.

use ringway_ring::{HugePages, Options};

use crate::mirror::{Call, Mirror};
use crate::queue::Allocated;
use crate::scale::scaled;

/// Whatever the system makes of the options, the ring works, and says if huge pages were asked for.
pub fn every_option_gives_a_working_ring<S: Allocated>() {
    for capacity in [1, scaled(10_000)] {
        for (prefault, huge) in [(false, false), (true, false), (false, true), (true, true)] {
            let options = Options::new().prefault(prefault).huge_pages(huge);
            let (ends, pages) = S::open_with(capacity, options).unwrap();
            assert_eq!(pages == HugePages::NotRequested, !huge);
            let mut mirror = Mirror::new(S::PROFILE, capacity, ends);
            mirror.apply(Call::Pop);
            mirror.apply(Call::PushSlice(capacity + 1));
            mirror.apply(Call::PopMany(capacity + 1));
        }
    }
}

#[cfg(target_os = "linux")]
pub use linux::*;

#[cfg(target_os = "linux")]
mod linux {
    use std::{fs, mem};

    use super::{Allocated, HugePages, Options};
    use crate::queue::Ends;

    /// 40 MiB of items: so large that the allocator maps fresh pages, and reuses no touched ones.
    const LARGE: usize = 5 << 20;

    /// With `prefault`, pushes and pops take no page fault where without it they take many.
    pub fn prefault_spares_the_first_lap_its_page_faults<S: Allocated>() {
        let faults = |prefault| {
            let (mut ends, _) = S::open_with(LARGE, Options::new().prefault(prefault)).unwrap();
            // The first items bring in the code and the stack.
            pass_through(&mut ends, 2);
            let before = page_faults();
            pass_through(&mut ends, 300);
            page_faults() - before
        };
        assert!(faults(false) > 0, "the count of faults does not move");
        assert_eq!(faults(true), 0);
    }

    fn pass_through((producer, consumer): &mut Ends<'_, u64>, batches: usize) {
        let mut batch = [1; 1024];
        for _ in 0..batches {
            assert_eq!(producer.push_slice(&batch), batch.len());
            assert_eq!(consumer.pop_slice(&mut batch), batch.len());
        }
    }

    fn page_faults() -> libc::c_long {
        // SAFETY: all zeros is a valid `rusage`.
        let mut usage: libc::rusage = unsafe { mem::zeroed() };
        // SAFETY: `usage` is a valid place for the result.
        assert_eq!(unsafe { libc::getrusage(libc::RUSAGE_THREAD, &mut usage) }, 0);
        usage.ru_minflt + usage.ru_majflt
    }

    /// `Advised` means that the kernel has marked the ring's memory, and a kernel that has
    /// transparent huge pages switched on is not reported as refusing.
    pub fn huge_pages_reports_what_the_kernel_was_told<S: Allocated>() {
        let before = advised_bytes();
        let (_ends, pages) = S::open_with(LARGE, Options::new().huge_pages(true)).unwrap();
        let marked = advised_bytes().saturating_sub(before);
        assert_eq!(pages == HugePages::Advised, marked >= 7 * LARGE, "{marked} bytes are marked");

        let mode = fs::read_to_string("/sys/kernel/mm/transparent_hugepage/enabled");
        if mode.is_ok_and(|mode| !mode.contains("[never]")) {
            assert_eq!(pages, HugePages::Advised);
        }
    }

    /// The size of this process's mappings that carry `MADV_HUGEPAGE`.
    fn advised_bytes() -> usize {
        let (mut total, mut kibibytes) = (0, 0_usize);
        for line in fs::read_to_string("/proc/self/smaps").unwrap().lines() {
            let mut words = line.split_whitespace();
            match words.next() {
                Some("Size:") => kibibytes = words.next().unwrap().parse().unwrap(),
                Some("VmFlags:") if words.any(|flag| flag == "hg") => total += kibibytes << 10,
                _ => {}
            }
        }
        total
    }
}
