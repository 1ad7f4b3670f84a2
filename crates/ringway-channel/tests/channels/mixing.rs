//! Every style of call beside every other.

use ringway_testkit::mixing;
use ringway_testkit::scale::scaled;
use ringway_testkit::watchdog::alone;

use crate::pace::turns;

#[test]
fn random_styles_deliver_exactly_once_and_never_hang() {
    let calls = if cfg!(miri) { 5 } else { 60 };
    let run = |seed| mixing::run(seed as u64, calls);
    assert!(alone(|| turns(scaled(100).max(3), 3000).map(run).sum::<usize>()) > 0);
}

#[test]
fn random_styles_on_a_lossy_channel_account_for_every_item() {
    let run = |seed| mixing::lossy(seed as u64, if cfg!(miri) { 5 } else { 200 });
    assert!(alone(|| turns(scaled(30).max(3), 500).map(run).sum::<usize>()) > 0);
}

#[test]
fn random_styles_of_waiting_for_a_reply_lose_none() {
    let run = |seed| mixing::replies(seed as u64, if cfg!(miri) { 5 } else { 100 });
    assert!(alone(|| turns(scaled(30).max(3), 500).map(run).sum::<usize>()) > 0);
}
