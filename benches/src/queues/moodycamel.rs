//! The C++ rival, which is compiled in only where the build script finds its headers.

use super::Queue;
use crate::item::Item;

/// moodycamel with tokens, one item in a call.
pub fn singly<T: Item>() -> Queue {
    Queue::fallible("moodycamel", open::<T, false>)
}

/// moodycamel with tokens, through its bulk calls.
pub fn in_bulk<T: Item>() -> Queue {
    Queue::fallible("moodycamel", open::<T, true>)
}

#[cfg(not(moodycamel))]
#[expect(clippy::extra_unused_type_parameters, reason = "it stands in for `ffi::open`")]
fn open<T, const BULK: bool>(_: crate::ends::Shape) -> anyhow::Result<crate::ends::Ends> {
    Err(crate::Unavailable("needs a C++ compiler and its headers (libconcurrentqueue-dev)").into())
}

#[cfg(moodycamel)]
use ffi::open;

#[cfg(moodycamel)]
mod ffi {
    use std::ffi::c_void;
    use std::ptr::NonNull;

    use anyhow::Result;

    use crate::Unavailable;
    use crate::ends::{Ends, Shape};
    use crate::item::Item;

    type Raw = NonNull<c_void>;

    unsafe extern "C" {
        safe fn moodycamel_new(item_bytes: usize) -> Option<Raw>;
        fn moodycamel_sibling(end: Raw) -> Raw;
        fn moodycamel_delete(end: Raw);
        fn moodycamel_push(end: Raw, items: *const c_void, count: usize, bulk: bool) -> usize;
        fn moodycamel_pop(end: Raw, out: *mut c_void, count: usize, bulk: bool) -> usize;
    }

    /// Owns one C++ `End`.
    struct End(Raw);

    // SAFETY: tokens may move between threads, and the queue behind them is thread-safe.
    unsafe impl Send for End {}

    impl Clone for End {
        fn clone(&self) -> Self {
            // SAFETY: the end is alive until `self` drops.
            Self(unsafe { moodycamel_sibling(self.0) })
        }
    }

    impl Drop for End {
        fn drop(&mut self) {
            // SAFETY: `self` is the end's only owner.
            unsafe { moodycamel_delete(self.0) }
        }
    }

    pub(super) fn open<T: Item, const BULK: bool>(shape: Shape) -> Result<Ends> {
        let unsupported = Unavailable("is compiled for items of 8 and 64 bytes");
        let end = End(moodycamel_new(size_of::<T>()).ok_or(unsupported)?);
        Ok(Ends::sliced(
            shape.batch,
            vec![end.clone(); shape.producers],
            vec![end; shape.consumers],
            // SAFETY: the end is borrowed exclusively, and was made for items of `T`'s size.
            |end, s: &[T]| unsafe { moodycamel_push(end.0, s.as_ptr().cast(), s.len(), BULK) },
            // SAFETY: as above, and all that it writes are copies of pushed items.
            |end, s, n| unsafe { moodycamel_pop(end.0, s[..n].as_mut_ptr().cast(), n, BULK) },
        ))
    }
}
