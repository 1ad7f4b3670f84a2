//! Loom models of the channels. Run them with `cargo xtask loom`.
//!
//! Loom has no clock, so a timed call runs out of time in its first sleep, at whichever step of its
//! peer that falls.

#![cfg(ringway_loom)]

mod broadcast;
mod cancelling;
mod closing;
mod flavor;
mod lossy;
mod meeting;
mod oneshot;
mod permits;
mod selecting;
mod task;
mod waking;

/// Makes a module of tests for each flavor, from the groups of models that apply to it.
macro_rules! flavors {
    ($($module:ident: $flavor:ident [$($group:ident),*];)*) => {$(
        mod $module {
            use crate::{cancelling, closing, flavor::$flavor, waking};
            $(group!($group, $flavor);)*
        }
    )*};
}

macro_rules! group {
    (any, $flavor:ty) => {
        ringway_modelkit::models!($flavor:
            waking::a_send_wakes_a_receiving_thread,
            waking::a_send_wakes_the_latest_waker_of_a_task,
            cancelling::a_cancelled_receive_takes_nothing,
            closing::the_last_item_comes_before_the_disconnection,
            closing::try_recv_finds_the_last_item_before_the_disconnection,
            closing::a_send_that_races_a_close_is_refused_or_delivered,
            closing::a_batch_that_races_a_close_keeps_what_was_not_delivered,
            closing::one_of_two_racing_closes_is_the_first,
            closing::a_close_wakes_a_receiving_task,
            closing::no_item_outlives_the_last_receiver,
            closing::the_first_send_may_race_the_teardown,
        );
    };
    (bounded, $flavor:ty) => {
        ringway_modelkit::models!($flavor:
            waking::a_receive_wakes_a_sending_thread,
            waking::a_task_and_a_thread_take_turns_to_sleep,
            waking::a_batch_larger_than_the_channel_gets_through,
            cancelling::a_cancelled_send_delivers_nothing,
            closing::a_close_wakes_a_sending_thread,
            closing::room_that_is_made_after_a_close_admits_no_send,
            closing::room_that_is_made_after_a_close_admits_no_batch,
        );
    };
    (many_senders, $flavor:ty) => {
        ringway_modelkit::models!($flavor:
            waking::try_recv_never_misses_a_finished_send,
            closing::a_close_by_a_third_thread_loses_nothing,
            closing::a_disconnection_shows_all_that_every_sender_did,
        );
    };
    (many_waiting_senders, $flavor:ty) => {
        ringway_modelkit::models!($flavor:
            cancelling::a_cancelled_send_passes_its_wake_up_on,
            cancelling::an_idle_send_does_not_block_the_next,
            cancelling::a_waiting_task_reaches_the_send_behind_idle_ones,
        );
    };
    (many_receivers, $flavor:ty) => {
        ringway_modelkit::models!($flavor:
            waking::sends_that_finish_out_of_order_wake_both_tasks,
            cancelling::a_cancelled_receive_passes_its_wake_up_on,
            cancelling::an_idle_task_does_not_swallow_a_threads_wake_up,
        );
    };
    // Over `segmented` this trips an assertion in loom, which cannot order the receivers' stores
    // to their limit. That flavor closes as the bounded one does.
    (receivers_sleep_through_a_close, $flavor:ty) => {
        ringway_modelkit::models!($flavor: closing::the_last_send_wakes_every_receiver);
    };
    (receivers_share_a_ring, $flavor:ty) => {
        ringway_modelkit::models!($flavor:
            waking::a_batch_wakes_a_receiver_for_each_item,
            waking::a_thread_that_has_got_up_wakes_the_next,
            waking::sends_that_finish_out_of_order_wake_both_threads,
            waking::receives_that_finish_out_of_order_wake_both_senders,
            waking::try_send_never_misses_a_finished_receive,
        );
    };
}

flavors! {
    spsc: Spsc [any, bounded];
    mpsc: Mpsc [any, bounded, many_senders, many_waiting_senders];
    mpmc: Mpmc [
        any, bounded, many_senders, many_waiting_senders, many_receivers,
        receivers_sleep_through_a_close, receivers_share_a_ring
    ];
    unbounded: Unbounded [any, many_senders, many_receivers];
    lanes: Lanes [any, many_senders, many_receivers, receivers_sleep_through_a_close];
}
