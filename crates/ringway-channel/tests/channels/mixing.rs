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
