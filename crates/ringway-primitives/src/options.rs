//! The choices that a heap ring is made with.

/// Choices about a bounded queue on the heap: whether its calls may pause briefly in a long stream,
/// and how a large one gets its memory.
///
/// ```
/// use ringway::Options;
///
/// let options = Options::new().prefault(true).huge_pages(true);
/// assert_ne!(options, Options::default());
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Options {
    pace: bool,
    pub(crate) prefault: bool,
    pub(crate) huge_pages: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}

/// What [`Options::pace`] was given.
pub const fn is_paced(options: Options) -> bool {
    options.pace
}

impl Options {
    /// The defaults: pauses are on, and ordinary pages are mapped as they are first used.
    pub const fn new() -> Self {
        Self { pace: true, prefault: false, huge_pages: false }
    }

    /// Whether a side that has caught up with the other in a long stream may pause to let it get
    /// ahead. That is the default, and makes such streams up to several times faster.
    ///
    /// This pause is called the *pace*. It lasts a few microseconds at most, and a call makes a second
    /// only if another thread takes what it waited for. Turn it off where the slowest call matters
    /// more than throughput. A `Static` ring has `set_pace` for that, and `lockfree` has no pace.
    ///
    /// ```
    /// use ringway::Options;
    ///
    /// const REAL_TIME: Options = Options::new().pace(false).prefault(true);
    /// assert_ne!(REAL_TIME, REAL_TIME.pace(true));
    /// ```
    #[must_use]
    pub const fn pace(mut self, pace: bool) -> Self {
        self.pace = pace;
        self
    }

    /// Whether to touch every page at construction, so that the first use of a slot takes no
    /// page fault. This does not lock the pages: to rule out swapping, call `mlockall`.
    #[must_use]
    pub const fn prefault(mut self, prefault: bool) -> Self {
        self.prefault = prefault;
        self
    }

    /// Whether to ask Linux for transparent huge pages. Each of the ring's arrays (three
    /// at most) is then mapped straight from the system, not through the global allocator, and
    /// rounded up to its huge page. Where the system has none to give, nothing is rounded, the
    /// ring works on ordinary pages, and its `huge_pages` method says so.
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
