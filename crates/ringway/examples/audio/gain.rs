//! A gain that a control thread sets, and the callback applies.

use std::thread;
use std::time::Duration;

use ringway::latest::{self, Consumer};

/// A sample that can be made quieter.
pub trait Scale: Copy {
    fn scaled(self, gain: f32) -> Self;
}

impl Scale for f32 {
    fn scaled(self, gain: f32) -> Self {
        self * gain
    }
}

impl Scale for i32 {
    fn scaled(self, gain: f32) -> Self {
        (f64::from(self) * f64::from(gain)) as Self
    }
}

/// A gain that stays at 1.
pub fn full() -> Consumer<f32> {
    latest::new(1.0).1
}

/// A gain that a control thread raises from 0 to 1 within a second. The callback never waits for that
/// thread, and skips any value that it is too late for.
pub fn fading_in() -> Consumer<f32> {
    const STEPS: u16 = 100;
    let (mut control, gain) = latest::new(0.0);
    thread::spawn(move || {
        for step in 1..=STEPS {
            thread::sleep(Duration::from_secs(1) / STEPS.into());
            control.publish(f32::from(step) / f32::from(STEPS));
        }
    });
    gain
}
