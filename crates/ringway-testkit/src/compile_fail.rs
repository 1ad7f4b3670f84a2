//! Programs that must not compile.
//!
//! Each is a doctest with a twin that must compile, and that differs from it in one fragment. So
//! none can fail for a typo or a renamed item, and none depends on the compiler's wording. `Send`
//! and `Sync` need no such test: [`assert_follows_items`](crate::assert_follows_items) asks the
//! compiler directly.

/// Makes two doctests of a program that has a gap: `good` in the gap compiles, and `bad` does not.
macro_rules! twins {
    ($name:ident: $before:expr, [$good:literal | $bad:literal], $after:literal) => {
        #[doc = concat!("```no_run\n", $before, $good, $after, "\n```\n")]
        #[doc = concat!("```compile_fail\n", $before, $bad, $after, "\n```")]
        mod $name {}
    };
}

/// A holder of `&'static str` must not pass for a holder of shorter-lived strings: it could then
/// be given one, which would come out of the other end as `'static`.
macro_rules! invariant {
    ($name:ident: $holder:ty) => {
        twins!($name:
            concat!(
                "type Holder<'q, T> = ", stringify!($holder), ";\n",
                "fn pass<'a>(holder: Holder<'a, &'static str>) -> Holder<'a, &",
            ),
            ["'static" | "'a"],
            " str> { holder }"
        );
    };
}

macro_rules! invariant_ends {
    ($name:ident: $subject:ident, [$producer:ty, $consumer:ty], $features:tt) => {
        mod $name {
            invariant!(producer_is_invariant: $producer);
            invariant!(consumer_is_invariant: $consumer);
        }
    };
}

crate::each_ring!(invariant_ends);
crate::each_unbounded!(invariant_ends);
crate::each_broadcast!(invariant_ends);
crate::each_deque!(invariant_ends);

invariant!(spsc_storage_is_invariant: ringway_ring::spsc::Static<T, 3>);
invariant!(mpsc_storage_is_invariant: ringway_ring::mpsc::Static<T, 3>);
invariant!(write_chunk_is_invariant: ringway_ring::spsc::WriteChunk<'q, T>);
invariant!(uninit_chunk_is_invariant: ringway_ring::spsc::WriteChunkUninit<'q, T>);
invariant!(read_chunk_is_invariant: ringway_ring::spsc::ReadChunk<'q, T>);

twins!(spsc_needs_a_slot:
    "static RING: ringway_ring::spsc::Static<u8, ", ["1" | "0"], "> = ringway_ring::spsc::Static::new();");
twins!(mpsc_needs_a_slot:
    "static RING: ringway_ring::mpsc::Static<u8, ", ["1" | "0"], "> = ringway_ring::mpsc::Static::new();");
twins!(mpmc_needs_a_slot:
    "static RING: ringway_ring::mpmc::Static<u8, ", ["1" | "0"], "> = ringway_ring::mpmc::Static::new();");

// With `&self`, two threads could peek at one `Cell`.
twins!(spsc_peek_is_exclusive:
    "fn look(end: ", ["&mut " | "&"], "ringway_ring::spsc::Consumer<u8>) { end.peek(); }");
twins!(mpsc_peek_is_exclusive:
    "fn look(end: ", ["&mut " | "&"], "ringway_ring::mpsc::Consumer<u8>) { end.peek(); }");

twins!(ends_cannot_outlive_inline_storage:
    "let ring = ringway_ring::spsc::Static::<u8, 1>::new();\nlet ends = ring.split();\ndrop(",
    ["(ends, ())" | "(ring, ends)"],
    ");"
);

twins!(splitting_again_ends_the_old_ends:
    "let mut ring = ringway_ring::mpsc::Static::<u8, 1>::new();\nlet old = ring.split();\n",
    ["drop(old); ring.split_mut();" | "ring.split_mut(); drop(old);"],
    ""
);

twins!(a_batch_runs_no_user_code:
    "ringway_ring::mpmc::Queue::new(1).push_many(&mut vec![1].into_iter()",
    ["" | ".map(|item| item + 1)"],
    ");"
);

twins!(a_send_arm_needs_a_sender_that_can_reserve:
    "use ringway::channel::{mpmc, mpsc, select};\nlet (tx, _rx) = ",
    ["mpmc" | "mpsc"],
    "::bounded(1);\nselect! { send(tx, 1) -> _ => {} }"
);

twins!(the_count_of_a_bounded_batch_must_be_used:
    "#![deny(unused_must_use)]\nlet queue = ringway::mpmc::Queue::new(1);\n",
    ["let _count = " | ""],
    "queue.push_slice(&[1, 2]);"
);

invariant!(latest_producer_is_invariant: ringway::latest::Producer<T>);
invariant!(latest_consumer_is_invariant: ringway::latest::Consumer<T>);
invariant!(oneshot_sender_is_invariant: ringway::channel::oneshot::Sender<T>);
invariant!(lossy_sender_is_invariant: ringway::channel::lossy::Sender<T>);
invariant!(permit_is_invariant: ringway::channel::OwnedPermit<T>);
