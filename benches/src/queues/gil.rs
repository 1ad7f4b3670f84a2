//! What gil's queues need, for the rings and for the lanes alike.

use std::num::NonZeroUsize;

pub(super) fn size(count: usize) -> NonZeroUsize {
    NonZeroUsize::new(count).expect("a ring has a capacity")
}

/// Copies as many of `$items` as fit into a sender's buffer, and publishes them.
macro_rules! gil_push_slice {
    ($tx:expr, $items:expr) => {{
        let room = $tx.write_buffer();
        let count = room.len().min($items.len());
        room[..count].write_copy_of_slice(&$items[..count]);
        if count > 0 {
            // SAFETY: the first `count` slots of the buffer have just been written.
            unsafe { $tx.commit(count) };
        }
        count
    }};
}
