//! The conformance suite: checks that are generic over a [`Subject`](crate::queue::Subject), and
//! the table of which feature brings which.

pub mod capacity;
pub mod concurrent;
pub mod footprint;
pub mod histories;
pub mod items;
pub mod memory;
pub mod pages;
pub mod realtime;
pub mod sequential;
#[cfg(unix)]
pub mod stall;
pub mod teardown;

/// Makes a module of tests from an entry of the [roster](crate::subjects).
///
/// The test binary must use the [`Counting`](crate::allocator::Counting) allocator, and run its
/// other tests through [`alone`](crate::watchdog::alone).
#[macro_export]
macro_rules! conformance {
    ($name:ident: $subject:ident, [$producer:ty, $consumer:ty], [$($feature:ident),*]) => {
        mod $name {
            type Subject = $crate::subjects::$subject;

            #[test]
            fn ends_cross_threads_only_if_their_items_may() {
                $crate::assert_follows_items!($producer);
                $crate::assert_follows_items!($consumer);
                $crate::assert_follows_items!(<$consumer as IntoIterator>::IntoIter);
            }

            $crate::checks!(Always);
            $($crate::checks!($feature);)*
        }
    };
}

/// Asserts at compile time that a type, written with the item `T` and the lifetime `'q`, is `Send`
/// for items of `Cell<u8>`, and neither `Send` nor `Sync` for items of `Rc<u8>`.
#[macro_export]
macro_rules! assert_follows_items {
    ($holder:ty) => {{
        type Holder<'q, T> = $holder;
        static_assertions::assert_impl_all!(Holder<'static, std::cell::Cell<u8>>: Send);
        static_assertions::assert_not_impl_any!(Holder<'static, std::rc::Rc<u8>>: Send, Sync);
    }};
}

/// The checks that one feature brings.
#[doc(hidden)]
#[macro_export]
macro_rules! checks {
    (Always) => {
        $crate::tests! {
            sequential::items_leave_in_order,
            sequential::an_empty_queue_gives_nothing,
            sequential::positions_wrap_around,
            sequential::batches_of_every_size_fit_at_every_offset,
            sequential::random_calls_match_a_deque,
            sequential::debug_names_the_type,
            items::zero_sized_items_are_counted,
            items::over_aligned_items_stay_aligned,
            #[cfg_attr(miri, ignore = "one copy of such an item takes Miri minutes")]
            items::big_items_fit_on_a_thread_stack,
            items::empty_slots_make_up_no_value,
            teardown::leftovers_drop_once_with_the_last_end,
            teardown::a_panicking_drop_spares_the_other_items,
            teardown::into_iter_yields_in_order_and_drops_the_rest,
            teardown::works_in_a_thread_local_destructor,
            concurrent::stress_1_to_1,
            histories::histories_are_linearizable,
        }
    };
    (Bounded) => {
        $crate::tests! {
            capacity::capacity_is_exact_on_every_lap,
            realtime::no_call_allocates_or_frees,
            realtime::a_batch_pop_never_exceeds_the_capacity,
            realtime::a_batch_push_never_exceeds_the_capacity,
            #[cfg(target_os = "linux")]
            #[cfg_attr(any(miri, ringway_sanitize), ignore = "needs native seccomp")]
            realtime::no_call_enters_the_kernel,
            #[cfg(target_os = "linux")]
            #[cfg_attr(any(miri, ringway_sanitize), ignore = "needs native seccomp")]
            realtime::no_contended_call_enters_the_kernel,
        }
    };
    (Allocated) => {
        $crate::tests! {
            capacity::impossible_capacities_are_refused,
            #[cfg(all(target_os = "linux", target_pointer_width = "64"))]
            #[cfg_attr(any(miri, ringway_sanitize), ignore = "needs the system's own allocator")]
            capacity::a_capacity_beyond_memory_is_refused,
            #[cfg_attr(miri, ignore = "needs megabytes")]
            items::a_ring_of_big_items_is_built_on_the_heap,
            memory::a_slot_costs_at_most_16_bytes_and_is_freed,
            footprint::a_tiny_ring_is_small_and_takes_few_allocations,
            #[cfg(target_os = "linux")]
            #[cfg_attr(any(miri, ringway_sanitize), ignore = "needs the system's own allocator")]
            footprint::pages_are_touched_only_as_they_are_used,
            #[cfg(target_os = "linux")]
            #[cfg_attr(miri, ignore = "Miri has no prctl")]
            footprint::huge_pages_that_are_sure_to_be_refused_round_nothing_up,
            pages::every_option_gives_a_working_ring,
            #[cfg(target_os = "linux")]
            #[cfg_attr(any(miri, ringway_sanitize), ignore = "instrumentation takes page faults")]
            pages::prefault_spares_the_first_lap_its_page_faults,
            #[cfg(target_os = "linux")]
            #[cfg_attr(any(miri, ringway_sanitize), ignore = "needs the kernel's own mappings")]
            pages::huge_pages_reports_what_the_kernel_was_told,
            #[cfg(target_os = "linux")]
            #[cfg_attr(any(miri, ringway_sanitize), ignore = "needs the kernel's own mappings")]
            pages::a_used_heap_does_not_cost_a_ring_its_huge_pages,
        }
    };
    (Unbounded) => {
        $crate::tests! {
            #[cfg_attr(miri, ignore = "needs many items")]
            memory::steady_traffic_levels_off,
            #[cfg_attr(miri, ignore = "needs many items")]
            memory::concurrent_traffic_leaves_no_garbage,
            #[cfg_attr(miri, ignore = "needs many items")]
            memory::a_drained_backlog_is_given_back,
            teardown::dropping_a_long_queue_does_not_recurse,
        }
    };
    (Handles) => {
        $crate::tests! { teardown::each_side_sees_the_other_leave, }
    };
    (FreedByLastEnd) => {
        $crate::tests! { teardown::racing_ends_drop_each_item_once, }
    };
    (ManyProducers) => {
        $crate::tests! { concurrent::stress_4_to_1, }
    };
    (ManyConsumers) => {
        $crate::tests! {
            concurrent::stress_4_to_4,
            concurrent::stress_8_to_8,
            concurrent::whoever_pushes_finds_an_item,
        }
    };
    (OrderPerProducer) => {};
    (Peek) => {
        $crate::tests! { items::peek_lends_the_item_in_place, }
    };
    (StrictPush) => {
        $crate::tests! {
            capacity::force_push_evicts_the_oldest,
            #[cfg(unix)]
            #[cfg_attr(miri, ignore = "Miri has no signals")]
            stall::a_frozen_consumer_holds_its_slot_until_it_thaws,
        }
    };
    (LockFree) => {
        $crate::tests! {
            #[cfg(unix)]
            #[cfg_attr(miri, ignore = "Miri has no signals")]
            stall::a_frozen_producer_stops_nobody,
            #[cfg(unix)]
            #[cfg_attr(miri, ignore = "Miri has no signals")]
            stall::a_frozen_consumer_stops_nobody,
        }
    };
    (ClaimsSlots) => {
        $crate::tests! {
            #[cfg(unix)]
            #[cfg_attr(miri, ignore = "Miri has no signals")]
            stall::a_frozen_producer_hides_items_until_it_thaws,
            #[cfg(unix)]
            #[cfg_attr(miri, ignore = "Miri has no signals")]
            stall::calls_return_beside_a_frozen_consumer,
        }
    };
}

/// Makes a test of each check, for the `Subject` in scope.
#[doc(hidden)]
#[macro_export]
macro_rules! tests {
    ($($(#[$attribute:meta])* $group:ident::$check:ident,)*) => {$(
        $(#[$attribute])*
        #[test]
        fn $check() {
            $crate::watchdog::alone($crate::suite::$group::$check::<Subject>);
        }
    )*};
}
