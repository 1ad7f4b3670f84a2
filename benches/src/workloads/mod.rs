//! The ways in which a queue is driven. Each checks all that is delivered, and fails if it is wrong.

pub mod alone;
pub mod idle;
#[cfg(feature = "realtime")]
pub mod latency;
pub mod round_trip;
#[cfg(all(feature = "experiment", unix))]
pub mod stall;
pub mod stream;
#[cfg(feature = "channel")]
pub mod tasks;

use std::time::Duration;

fn nanos_each(time: Duration, count: u64) -> f64 {
    time.as_nanos() as f64 / count as f64
}

fn percent(part: Duration, whole: Duration) -> f64 {
    100.0 * part.as_secs_f64() / whole.as_secs_f64()
}
