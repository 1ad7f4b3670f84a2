//! The ways in which a queue is driven. Each checks all that is delivered, and fails if it is wrong.

pub mod alone;
#[cfg(feature = "channel")]
pub mod idle;
#[cfg(feature = "runner")]
pub mod latency;
#[cfg(feature = "realtime")]
pub mod latest;
#[cfg(feature = "channel")]
pub mod lives;
pub mod round_trip;
#[cfg(all(feature = "experiment", unix))]
pub mod stall;
pub mod stream;
#[cfg(feature = "channel")]
pub mod tasks;
pub mod work;

use std::time::Duration;

fn nanos_each(time: Duration, count: u64) -> f64 {
    time.as_nanos() as f64 / count as f64
}
