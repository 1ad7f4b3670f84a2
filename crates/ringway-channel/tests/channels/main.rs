//! The conformance suite for channels. A check is a function of a `Flavor`, and the table below
//! makes it a test named `check::flavor` for each flavor that it applies to.
#![cfg(not(ringway_loom))]

mod flavor;
mod hooked;
mod pace;
mod task;
mod ways;

mod basics;
mod executors;
mod extras;
mod fairness;
mod futures;
#[cfg(target_os = "linux")]
mod idle;
mod items;
mod kept;
mod lossy;
mod meeting;
mod memory;
mod mixing;
mod oneshot;
mod permits;
mod porting;
mod realtime;
mod reentry;
mod rendezvous;
mod select;
mod select_order;
mod select_syntax;
mod shutdown;
#[cfg(unix)]
mod stall;
mod stress;
mod subscribers;
mod timeouts;
mod timers;
mod types;

use ringway_testkit::allocator::Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// Makes a test of each check for each flavor. `[signals]` and `[native]` say what a check needs.
macro_rules! suite {
    (@check signals $flavors:tt $group:ident::$check:ident) => {
        #[cfg(unix)]
        suite!(@check $flavors $group::$check, cfg_attr(miri, ignore = "Miri has no signals"));
    };
    (@check native $flavors:tt $group:ident::$check:ident) => {
        #[cfg(target_os = "linux")]
        suite!(@check $flavors $group::$check,
            cfg_attr(any(miri, ringway_sanitize), ignore = "needs the kernel to see only our code"));
    };
    (@check $flavors:tt $group:ident::$check:ident) => {
        suite!(@check $flavors $group::$check, cfg(test));
    };
    (@check [$($name:ident: $flavor:ident),*] $group:ident::$check:ident, $attribute:meta) => {
        mod $check {$(
            #[test]
            #[$attribute]
            fn $name() {
                let flavor = crate::flavor::Flavor::$flavor;
                ringway_testkit::watchdog::alone(|| crate::$group::$check(flavor));
            }
        )*}
    };
    ($flavors:tt $($([$needs:ident])? $group:ident::$check:ident,)*) => {
        $(suite!(@check $($needs)? $flavors $group::$check);)*
    };
}

// Every flavor.
suite! {
    [spsc: Spsc, mpsc: Mpsc, mpmc: Mpmc, unbounded: Unbounded, lanes: Lanes]
    basics::every_way_to_send_reaches_every_way_to_receive,
    basics::random_calls_match_a_deque,
    basics::recv_many_appends_what_is_ready_up_to_its_limit,
    basics::a_drain_takes_what_is_there_and_wakes_the_senders,
    basics::iterators_stop_where_they_say,
    basics::debug_shows_the_state_and_needs_none_of_the_item,
    basics::each_end_counts_both_sides,
    futures::closed_completes_only_with_the_close,
    executors::a_cooperative_loop_lets_timers_run,
    [native] idle::a_receiver_beside_a_busy_thread_sleeps_for_its_items,
    items::zero_sized_items_are_counted,
    items::over_aligned_items_stay_aligned,
    items::empty_slots_make_up_no_value,
    timeouts::a_timed_receive_waits_its_time,
    timeouts::a_call_that_is_out_of_time_tries_once,
    timeouts::a_huge_timeout_waits,
    shutdown::either_end_closes_and_accepted_items_still_arrive,
    shutdown::only_the_last_end_of_a_side_closes,
    shutdown::the_last_item_comes_before_the_disconnection,
    shutdown::every_send_that_wins_against_close_is_received,
    shutdown::a_send_after_close_has_returned_is_refused,
    shutdown::the_last_receiver_drops_the_queued_items,
    shutdown::a_send_that_races_the_last_receiver_leaves_nothing_behind,
    shutdown::ends_that_leave_together_drop_each_item_once,
    shutdown::a_panicking_drop_spares_the_other_items,
    shutdown::every_waiting_receiver_wakes_when_the_senders_leave,
    shutdown::calls_work_in_a_thread_local_destructor,
    futures::a_future_does_nothing_until_it_is_polled,
    futures::every_send_wakes_a_pending_receive,
    futures::a_spinning_channel_never_keeps_a_waker,
    futures::the_latest_waker_of_a_receive_is_woken,
    futures::a_cancelled_receive_loses_nothing,
    futures::a_dropped_future_or_stream_lets_go_of_its_waker,
    futures::an_abandoned_stream_does_not_take_a_futures_wake_up,
    futures::a_forgotten_receive_costs_a_thread_nothing,
    reentry::a_waker_may_close_the_channel_at_any_step,
    reentry::a_waker_may_drop_the_last_receiver,
    reentry::a_panicking_waker_leaves_the_channel_working,
    reentry::a_queued_item_may_use_the_channel_as_it_is_dropped,
    stress::stress_1_to_1,
    stress::ping_pong_loses_no_wake_up,
    executors::tasks_and_threads_mix_on_tokio_with_one_worker,
    executors::tasks_and_threads_mix_on_tokio_with_two_workers,
    executors::tasks_run_on_futures_executor,
    executors::receives_that_tokio_times_out_lose_nothing,
    executors::a_runtime_that_shuts_down_closes_the_channels_of_its_tasks,
    memory::pending_receives_leave_nothing_behind,
    memory::a_dropped_channel_frees_all_that_it_allocated,
    [native] idle::an_idle_waiter_uses_under_a_hundredth_of_a_core,
    [native] idle::a_waiter_gives_way_to_a_peer_on_its_own_core,
}

// Bounded.
suite! {
    [spsc: Spsc, mpsc: Mpsc, mpmc: Mpmc]
    basics::capacity_is_exact_on_every_lap,
    basics::impossible_capacities_are_refused,
    timeouts::a_timed_send_waits_its_time_and_returns_its_item,
    kept::a_sink_that_holds_an_item_is_not_ready_once_the_channel_closes,
    shutdown::a_closed_full_channel_says_closed,
    shutdown::a_batch_that_is_cut_short_keeps_the_rest,
    shutdown::every_waiting_sender_wakes_when_the_receivers_leave,
    futures::every_receive_wakes_a_pending_send,
    futures::the_latest_waker_of_a_send_is_woken,
    futures::a_cancelled_send_delivers_nothing,
    futures::a_cancelled_batch_keeps_what_it_did_not_send,
    futures::a_forgotten_send_leaks_only_its_item,
    memory::pending_sends_leave_nothing_behind,
    [native] idle::a_huge_channel_touches_only_the_pages_that_it_uses,
    realtime::no_call_allocates_while_nobody_waits,
    realtime::a_spinning_wait_does_not_allocate,
    [native] realtime::no_call_enters_the_kernel_while_nobody_waits,
    [native] realtime::only_a_spinning_wait_stays_out_of_the_kernel,
    [signals] stall::a_frozen_peer_holds_no_lock_while_nobody_waits,
}

// Unbounded.
suite! {
    [unbounded: Unbounded, lanes: Lanes]
    memory::a_backlog_is_given_back,
    memory::a_drained_channel_keeps_few_spares,
    memory::a_crowd_of_senders_leaves_little_behind,
}

// Many senders.
suite! {
    [mpsc: Mpsc, mpmc: Mpmc, unbounded: Unbounded, lanes: Lanes]
    shutdown::a_clone_does_not_reopen_the_channel,
    stress::stress_4_to_1,
    stress::try_recv_never_misses_a_send_that_has_returned,
    [native] idle::cancelling_costs_the_same_in_any_crowd,
    memory::short_lived_senders_leave_nothing_behind,
}

// Many senders that may have to wait.
suite! {
    [mpsc: Mpsc, mpmc: Mpmc]
    timeouts::a_send_that_times_out_strands_no_slot,
    futures::a_cancelled_send_passes_its_wake_up_on,
    futures::a_cancelled_send_whose_item_panics_passes_its_wake_up_on,
    futures::an_idle_send_does_not_block_the_next,
    futures::a_waiting_receiver_wakes_the_send_behind_an_idle_one,
    futures::each_slot_wakes_one_task_in_order_of_arrival,
    reentry::a_waker_may_wait_among_the_senders,
    fairness::sending_tasks_take_turns,
    reentry::the_item_of_a_cancelled_send_may_use_the_channel,
    kept::sinks_that_timed_out_use_up_no_wake_up,
    kept::a_receiver_that_keeps_trying_wakes_the_send_behind_kept_ones,
    kept::a_receive_that_only_waits_reaches_the_send_behind_kept_ones,
    kept::a_send_yields_once_to_an_overdue_one,
}

// Many receivers.
suite! {
    [mpmc: Mpmc, unbounded: Unbounded, lanes: Lanes]
    timeouts::a_receive_that_times_out_strands_no_item,
    futures::a_cancelled_receive_passes_its_wake_up_on,
    futures::an_idle_receive_does_not_block_the_next,
    futures::an_idle_stream_does_not_block_the_next,
    reentry::a_panicking_waker_does_not_keep_a_close_from_the_rest,
    futures::each_item_wakes_one_task_in_order_of_arrival,
    futures::a_task_whose_item_is_stolen_is_woken_for_the_next,
    reentry::a_waker_may_wait_among_the_receivers,
    futures::a_waiting_stream_is_woken_however_many_gave_up,
    memory::a_crowd_of_waiters_leaves_nothing_behind,
    fairness::receiving_tasks_take_turns,
    fairness::every_task_gets_to_borrow_from_a_pool,
    fairness::newcomers_stand_back_for_a_waiter_that_is_overdue,
    fairness::a_first_poll_takes_what_an_overdue_waiter_does_not_need,
    fairness::an_overdue_waiter_that_stays_away_holds_nobody_up,
    kept::a_receive_yields_once_to_an_overdue_one,
    kept::a_receive_behind_an_overdue_one_is_in_time_under_tokios_paused_clock,
    kept::a_receive_that_is_dropped_after_its_yield_spares_the_next_one_that,
    kept::only_the_last_item_is_held_back,
    kept::a_sender_that_keeps_trying_wakes_the_receive_behind_kept_ones,
    stress::stress_1_to_4,
    stress::stress_4_to_4,
    [native] idle::each_item_wakes_one_thread,
}

// Many senders that claim their slots in one order.
suite! {
    [mpsc: Mpsc, mpmc: Mpmc, unbounded: Unbounded]
    basics::sends_that_do_not_overlap_arrive_in_order,
    [signals] stall::every_receive_waits_out_a_frozen_sender,
    [signals] stall::the_last_receiver_waits_out_a_frozen_sender,
    [native] idle::a_try_call_sleeps_behind_a_frozen_sender,
    [native] idle::a_receiver_sleeps_behind_a_frozen_sender,
}

// The same, with many receivers.
suite! {
    [mpmc: Mpmc, unbounded: Unbounded]
    memory::an_idle_channel_is_small,
    stress::try_calls_never_report_a_false_full_or_empty,
    [signals] stall::each_item_behind_a_frozen_sender_wakes_a_receiver,
}

// Receivers that claim slots which senders wait for.
suite! {
    [mpmc: Mpmc]
    [signals] stall::every_send_waits_out_a_frozen_receiver,
    [signals] stall::a_timed_send_keeps_its_deadline_beside_a_select_and_a_frozen_receiver,
    [native] idle::a_sender_sleeps_behind_a_frozen_receiver,
    kept::a_send_that_is_woken_in_vain_wakes_the_receive_behind_a_kept_one,
    kept::sleeping_threads_reach_the_receive_behind_kept_ones,
}

// Capacity 0, in the checks that need no room. `rendezvous` has the rest.
mod without_room {
    suite! {
        [rendezvous: Rendezvous]
        basics::each_end_counts_both_sides,
        timeouts::a_timed_receive_waits_its_time,
        shutdown::every_waiting_receiver_wakes_when_the_senders_leave,
        shutdown::a_clone_does_not_reopen_the_channel,
        futures::closed_completes_only_with_the_close,
        futures::a_dropped_future_or_stream_lets_go_of_its_waker,
        memory::pending_receives_leave_nothing_behind,
        memory::a_crowd_of_waiters_leaves_nothing_behind,
        [native] idle::an_idle_waiter_uses_under_a_hundredth_of_a_core,
        [native] idle::a_waiter_gives_way_to_a_peer_on_its_own_core,
        [native] idle::each_item_wakes_one_thread,
        [native] idle::cancelling_costs_the_same_in_any_crowd,
    }
}
