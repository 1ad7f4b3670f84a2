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

    /// `Advised` means that the kernel has marked the ring's memory and will act on the mark. Where
    /// huge pages are switched off it may still set the mark, and the answer is `Refused`.
    pub fn huge_pages_reports_what_the_kernel_was_told<S: Allocated>() {
        let check = |is_on: bool| {
            let before = advised_bytes();
            let (_ends, pages) = S::open_with(LARGE, Options::new().huge_pages(true)).unwrap();
            let marked = advised_bytes().saturating_sub(before);
            let is_advised = is_on && marked >= 7 * LARGE;
            let expected = if is_advised { HugePages::Advised } else { HugePages::Refused };
            assert_eq!(pages, expected, "{marked} bytes are marked");
            is_advised
        };
        let modes = fs::read_to_string("/sys/kernel/mm/transparent_hugepage/enabled").ok();
        let is_on = allows_huge_pages(modes.as_deref()) && !is_off_for_process();
        let is_advised = check(is_on);
        assert!(is_advised || !is_on || modes.is_none(), "the kernel was told nothing");

        if let Some(_off) = OffForProcess::try_new() {
            check(false);
        }
    }

    /// Advice does nothing for pages that have been touched, as those of a used heap have.
    pub fn a_used_heap_does_not_cost_a_ring_its_huge_pages<S: Allocated>() {
        let huge_bytes_of = |capacity| {
            let before = huge_bytes();
            let _ring = S::open_with(capacity, Options::new().huge_pages(true).prefault(true));
            huge_bytes().saturating_sub(before)
        };
        if huge_bytes_of(LARGE) < 8 * LARGE {
            return eprintln!("not run: this system has no huge pages to spare");
        }
        // After the first of these, glibc serves such sizes from its heap, and keeps the pages.
        (0..2).for_each(|_| drop(std::hint::black_box(vec![1_u8; 24 << 20])));
        let bytes = huge_bytes_of(1 << 20);
        assert!(bytes >= 8 << 20, "{bytes} bytes lie on huge pages");
    }

    fn huge_bytes() -> usize {
        let maps = fs::read_to_string("/proc/self/smaps").unwrap();
        let sizes = maps.lines().filter_map(|line| line.strip_prefix("AnonHugePages:"));
        sizes.map(|size| size.trim_end_matches("kB").trim().parse::<usize>().unwrap() << 10).sum()
    }

    /// What the machine's setting says. One that cannot be read, as in some containers, forbids
    /// nothing.
    fn allows_huge_pages(modes: Option<&str>) -> bool {
        modes.is_none_or(|modes| modes.split_whitespace().all(|mode| mode != "[never]"))
    }

    /// A process inherits this from its parent, so a service manager may have set it.
    fn is_off_for_process() -> bool {
        huge_page_control(libc::PR_GET_THP_DISABLE, 0) == 1
    }

    /// Switches huge pages off for this process alone, until it is dropped.
    struct OffForProcess;

    impl OffForProcess {
        /// `None` if the process has a setting already, or may not have one.
        fn try_new() -> Option<Self> {
            let is_unset = huge_page_control(libc::PR_GET_THP_DISABLE, 0) == 0;
            (is_unset && huge_page_control(libc::PR_SET_THP_DISABLE, 1) == 0).then(|| Self)
        }
    }

    impl Drop for OffForProcess {
        fn drop(&mut self) {
            huge_page_control(libc::PR_SET_THP_DISABLE, 0);
        }
    }

    fn huge_page_control(option: libc::c_int, value: libc::c_ulong) -> libc::c_int {
        let unused: libc::c_ulong = 0;
        // SAFETY: both options take no pointer, and change the contents of no memory.
        unsafe { libc::prctl(option, value, unused, unused, unused) }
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

    #[test]
    fn only_never_forbids_huge_pages() {
        assert!(!allows_huge_pages(Some("always madvise [never]\n")));
        for modes in [Some("[always] madvise never\n"), Some("always [madvise] never\n"), None] {
            assert!(allows_huge_pages(modes), "{modes:?}");
        }
    }
}
