//! How a large ring asks the operating system for huge pages.

pub(crate) use system::{map_huge, unmap};

#[cfg(all(feature = "huge-pages", target_os = "linux", not(miri)))]
mod system {
    use core::ptr::{self, NonNull};
    use std::format;
    use std::string::String;

    /// Maps whole huge pages of zeros, for `used` bytes that are aligned to `align`, unless the
    /// kernel refuses. Memory from the allocator would not do: advice has no effect on pages that
    /// have been touched, whether by an earlier owner or to zero them.
    #[cold]
    pub(crate) fn map_huge(used: usize, align: usize) -> Option<NonNull<[u8]>> {
        let unit = huge_page_size()?.max(align);
        let size = used.checked_next_multiple_of(unit)?;
        let whole = size.checked_add(unit).filter(|&whole| whole <= isize::MAX as usize)?;
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
        // Access is allowed only after the advice, or `mlockall` would fill the pages in at once.
        // SAFETY: a new mapping disturbs no other.
        let base = unsafe { libc::mmap(ptr::null_mut(), whole, libc::PROT_NONE, flags, -1, 0) };
        let base = NonNull::new(base.cast::<u8>()).filter(|_| base != libc::MAP_FAILED)?;
        let before = base.addr().get().wrapping_neg() & (unit - 1);
        // SAFETY: these are three parts of the new mapping, which nothing else uses.
        unsafe {
            let start = base.add(before);
            unmap(base, before);
            unmap(start.add(size), unit - before);
            let access = libc::PROT_READ | libc::PROT_WRITE;
            if advise_huge(start.as_ptr(), size)
                && libc::mprotect(start.as_ptr().cast(), size, access) == 0
            {
                return Some(NonNull::slice_from_raw_parts(start, size));
            }
            unmap(start, size);
        }
        None
    }

    /// # Safety
    ///
    /// The `size` bytes at `start` are pages from `map_huge`, and are not used again.
    pub(crate) unsafe fn unmap(start: NonNull<u8>, size: usize) {
        if size > 0 {
            // SAFETY: the caller's promise.
            unsafe { libc::munmap(start.as_ptr().cast(), size) };
        }
    }

    /// The size of a transparent huge page, or `None` if this process is sure to get none.
    fn huge_page_size() -> Option<usize> {
        let unused: libc::c_ulong = 0;
        // SAFETY: this query takes no pointer and changes nothing.
        let off_for_process =
            unsafe { libc::prctl(libc::PR_GET_THP_DISABLE, unused, unused, unused, unused) } == 1;
        // Advice about no memory fails only if the kernel does not know the advice.
        if off_for_process || !advise_huge(ptr::null_mut(), 0) {
            return None;
        }
        // SAFETY: this query takes no pointer and changes nothing.
        let page = unsafe { libc::sysconf(libc::_SC_PAGESIZE) }.try_into().ok()?;
        size_if_enabled(page, |name| {
            std::fs::read_to_string(format!("/sys/kernel/mm/transparent_hugepage/{name}")).ok()
        })
    }

    /// Interprets the machine's settings, which `madvise` does not report. A sandbox may hide them.
    fn size_if_enabled(page: usize, setting: impl Fn(&str) -> Option<String>) -> Option<usize> {
        let stated = setting("hpage_pmd_size").and_then(|size| size.trim().parse().ok());
        // A huge page is what one page of 8-byte table entries maps.
        let size: usize = stated.unwrap_or(page * (page / 8));
        let modes = setting(&format!("hugepages-{}kB/enabled", size >> 10))
            .filter(|modes| !modes.contains("[inherit]"))
            .or_else(|| setting("enabled"));
        let never = modes.is_some_and(|modes| modes.contains("[never]"));
        (size.is_power_of_two() && !never).then_some(size)
    }

    /// Asks for huge pages behind the `size` bytes at `start`, and says if the kernel took that.
    fn advise_huge(start: *mut u8, size: usize) -> bool {
        // SAFETY: this advice changes neither the contents nor the validity of any memory.
        unsafe { libc::madvise(start.cast(), size, libc::MADV_HUGEPAGE) == 0 }
    }

    #[test]
    #[cfg(not(ringway_loom))]
    fn the_size_and_the_switch_are_the_kernels() {
        let with = |page, settings: &[(&str, &str)]| {
            size_if_enabled(page, |name| Some(settings.iter().find(|s| s.0 == name)?.1.into()))
        };
        let (on, off) = (("enabled", "always [madvise] never"), ("enabled", "madvise [never]"));
        let of_2_mib = |modes| ("hugepages-2048kB/enabled", modes);
        assert_eq!(with(4096, &[on, ("hpage_pmd_size", "1048576\n")]), Some(1 << 20));
        assert_eq!(with(16 << 10, &[]), Some(32 << 20));
        assert_eq!(with(4096, &[off]), None);
        assert_eq!(with(4096, &[off, of_2_mib("[inherit] never")]), None);
        assert_eq!(with(4096, &[off, of_2_mib("[madvise] never")]), Some(2 << 20));
        assert_eq!(with(4096, &[on, of_2_mib("inherit [never]")]), None);
    }
}

#[cfg(not(all(feature = "huge-pages", target_os = "linux", not(miri))))]
mod system {
    use core::ptr::NonNull;

    pub(crate) fn map_huge(_used: usize, _align: usize) -> Option<NonNull<[u8]>> {
        None
    }

    /// # Safety
    ///
    /// Nothing is mapped here, so nothing may call this.
    pub(crate) unsafe fn unmap(_start: NonNull<u8>, _size: usize) {
        unreachable!("no pages were mapped")
    }
}
