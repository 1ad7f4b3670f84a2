//! How a large ring asks the operating system for its memory.

/// Choices about a heap ring's memory. They matter for rings of megabytes.
///
/// ```
/// use ringway_primitives::Options;
///
/// let options = Options::new().prefault(true).huge_pages(true);
/// assert_ne!(options, Options::default());
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Options {
    pub(crate) prefault: bool,
    pub(crate) huge_pages: bool,
}

impl Options {
    /// Ordinary memory, which the system maps as the first lap reaches it.
    pub const fn new() -> Self {
        Self { prefault: false, huge_pages: false }
    }

    /// Whether to touch every page at construction, so that the first lap takes no page
    /// fault. This does not lock the pages: to rule out swapping, call `mlockall`.
    #[must_use]
    pub const fn prefault(mut self, prefault: bool) -> Self {
        self.prefault = prefault;
        self
    }

    /// Whether to ask Linux for transparent huge pages. Each of the ring's arrays (three
    /// at most) is then rounded up to 2 MiB. Where the system refuses, the ring works on
    /// ordinary pages, and its `huge_pages` method says so.
    #[must_use]
    pub const fn huge_pages(mut self, huge_pages: bool) -> Self {
        self.huge_pages = huge_pages;
        self
    }
}

/// What came of [`Options::huge_pages`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum HugePages {
    /// The ring did not ask.
    NotRequested,
    /// The kernel took the advice. It uses huge pages wherever it can find them, which
    /// `AnonHugePages` in `/proc/self/smaps` shows.
    Advised,
    /// The system has no transparent huge pages, or has turned them off.
    Refused,
}

/// Asks for huge pages behind the `size` bytes at `start`, which the caller has allocated.
#[cfg(all(feature = "std", target_os = "linux", not(miri)))]
pub(crate) fn advise_huge(start: *mut u8, size: usize) -> HugePages {
    // `madvise` succeeds even when the feature is off for the machine or the process.
    let off_for_machine = std::fs::read_to_string("/sys/kernel/mm/transparent_hugepage/enabled")
        .is_ok_and(|modes| modes.contains("[never]"));
    let unused: libc::c_ulong = 0;
    // SAFETY: this query takes no pointer and changes nothing.
    let off_for_process =
        unsafe { libc::prctl(libc::PR_GET_THP_DISABLE, unused, unused, unused, unused) } == 1;
    // SAFETY: this advice changes neither the contents nor the validity of any memory.
    let taken = unsafe { libc::madvise(start.cast(), size, libc::MADV_HUGEPAGE) } == 0;
    if taken && !off_for_machine && !off_for_process {
        HugePages::Advised
    } else {
        HugePages::Refused
    }
}

#[cfg(all(feature = "alloc", not(all(feature = "std", target_os = "linux", not(miri)))))]
pub(crate) fn advise_huge(_start: *mut u8, _size: usize) -> HugePages {
    HugePages::Refused
}
