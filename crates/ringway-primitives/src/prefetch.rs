//! Asking for cache lines before they are needed.

/// What a side does with a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Intent {
    /// It reads the line.
    Read,
    /// It writes the line, and so needs the only copy.
    Write,
}

impl Intent {
    /// Finds out whether the processor has a write prefetch. Until then a read stands in for it.
    /// The first time takes microseconds in a virtual machine, so a ring calls this as it is made.
    #[inline]
    pub fn prepare() {
        #[cfg(all(target_arch = "x86_64", not(miri)))]
        x86::prepare();
    }

    /// Starts to fetch the line at `address`, which need not be valid.
    #[inline(always)]
    pub fn prefetch<T>(self, address: *const T) {
        // The intrinsics turn a write prefetch into a read unless the user sets `target-cpu`.
        #[allow(unused_macros, reason = "some targets have no prefetch")]
        macro_rules! issue {
            ($read:literal, $write:literal if $has_write:expr) => {
                // SAFETY: a prefetch that the processor has never faults, and changes nothing that
                // a program can observe.
                unsafe {
                    use core::arch::asm;
                    if self == Self::Write && $has_write {
                        asm!($write, in(reg) address.addr(), options(nomem, nostack, preserves_flags));
                    } else {
                        asm!($read, in(reg) address.addr(), options(nomem, nostack, preserves_flags));
                    }
                }
            };
        }
        #[cfg(all(target_arch = "x86_64", not(miri)))]
        issue!("prefetcht0 [{:r}]", "prefetchw [{:r}]" if x86::has_prefetchw());
        #[cfg(all(target_arch = "aarch64", not(miri)))]
        issue!("prfm pldl1keep, [{:x}]", "prfm pstl1keep, [{:x}]" if true);
        let _ = address;
    }

    /// How many elements a side uses before it sends for more lines. A writer takes fewer at a time,
    /// because its next item waits for them all.
    #[inline]
    pub const fn stride<T>(self) -> usize {
        match (size_of::<T>(), self) {
            (0, _) => usize::MAX,
            (size, Self::Read) => REACH.div_ceil(size),
            (size, Self::Write) => (REACH / 2).div_ceil(size),
        }
    }

    /// Starts to fetch the first `count` elements at `first`, as far as [`REACH`].
    #[inline]
    pub fn prefetch_start<T>(self, first: *const T, count: usize) {
        for offset in (0..(count * size_of::<T>()).min(REACH)).step_by(64) {
            self.prefetch(first.wrapping_byte_add(offset));
        }
    }

    /// Starts to fetch the lines of `count` elements at `first`, but for the one that they begin in.
    #[inline]
    pub fn prefetch_rest<T>(self, first: *mut T, count: usize) {
        later_lines(first, count).for_each(|line| self.prefetch(line));
    }

    /// Keeps [`REACH`] ahead of a side that uses `count` elements at `first`, or a batch ahead
    /// if that is further. It stays within the first `ready`: beyond those the other side may be
    /// at work. Call it after a batch, so that the lines travel while the user's code runs.
    #[inline(always)]
    pub fn prefetch_ahead<T>(self, first: *const T, count: usize, ready: usize) {
        let (step, end) = (count * size_of::<T>(), ready * size_of::<T>());
        if step <= 64 {
            if REACH < end {
                self.prefetch(first.wrapping_byte_add(REACH));
            }
        } else {
            let goal = step + step.clamp(REACH, 4 * REACH);
            for offset in (step.max(REACH)..goal.min(end)).step_by(64) {
                self.prefetch(first.wrapping_byte_add(offset));
            }
        }
    }
}

/// Starts to fetch the slot that a consumer is waiting for, so that an item travels beside the
/// news of it and not after. A small ring is left alone: its consumer waits even in heavy
/// traffic, and would take the line from a producer that is still filling it.
#[inline(always)]
pub fn watch_slot<T>(slots: &[T], index: usize) {
    if slots.len() >= 128 {
        Intent::Read.prefetch(slots.as_ptr().wrapping_add(index));
    }
}

/// The start of each cache line that begins among `count` elements at `first`, after their first byte.
#[inline]
pub(crate) fn later_lines<T>(first: *mut T, count: usize) -> impl Iterator<Item = *mut u8> {
    let offsets = (64 - first.addr() % 64..count * size_of::<T>()).step_by(64);
    offsets.map(move |offset| first.cast::<u8>().wrapping_add(offset))
}

/// How many bytes ahead a side fetches: enough to cover a trip between distant cores.
const REACH: usize = 1024;

/// Intel's processors before Broadwell do not have `prefetchw`. Most take it for a no-op, which
/// loses the prefetch, and the first 64-bit ones fault. They all get a read prefetch instead.
#[cfg(all(target_arch = "x86_64", not(miri)))]
mod x86 {
    use core::sync::atomic::{AtomicU8, Ordering::Relaxed};

    const UNKNOWN: u8 = 0;
    const ABSENT: u8 = 1;
    const PRESENT: u8 = 2;

    /// Every thread that writes this writes the same.
    static PREFETCHW: AtomicU8 = AtomicU8::new(UNKNOWN);

    #[inline(always)]
    pub(super) fn has_prefetchw() -> bool {
        PREFETCHW.load(Relaxed) == PRESENT
    }

    #[inline]
    pub(super) fn prepare() {
        if PREFETCHW.load(Relaxed) == UNKNOWN {
            ask();
        }
    }

    #[cold]
    #[allow(unused_unsafe, reason = "newer compilers know `__cpuid` to be safe")]
    fn ask() {
        // SAFETY: every x86-64 processor has this leaf, and only an enclave may not ask for it.
        let present = !cfg!(target_env = "sgx")
            && unsafe { core::arch::x86_64::__cpuid(0x8000_0001) }.ecx & 1 << 8 != 0;
        PREFETCHW.store(if present { PRESENT } else { ABSENT }, Relaxed);
    }

    #[test]
    #[cfg(all(feature = "std", target_os = "linux", not(ringway_loom)))]
    fn a_new_buffer_has_found_prefetchw_just_where_the_kernel_lists_it() {
        let listed = std::fs::read_to_string("/proc/cpuinfo").unwrap().contains("3dnowprefetch");
        crate::buffer::Buffer::<crate::slots::Slot<u8>>::slots(1, crate::Options::new()).unwrap();
        assert_eq!(PREFETCHW.load(Relaxed), if listed { PRESENT } else { ABSENT });
        assert_eq!(has_prefetchw(), listed);
    }
}
