//! An item that runs code of the test's inside a channel's calls.

use std::panic;

/// Runs its hook when it is cloned, with `false`, and when the original is dropped, with `true`.
pub struct Hooked(pub u8, pub Option<Box<dyn Fn(bool)>>);

impl Hooked {
    pub fn new(number: u8, hook: impl Fn(bool) + 'static) -> Self {
        Self(number, Some(Box::new(hook)))
    }
}

impl Clone for Hooked {
    fn clone(&self) -> Self {
        self.1.iter().for_each(|hook| hook(false));
        Self(self.0, None)
    }
}

impl Drop for Hooked {
    fn drop(&mut self) {
        self.1.iter().for_each(|hook| hook(true));
    }
}

pub fn fail_if(condition: bool) {
    if condition {
        panic::resume_unwind(Box::new("the item fails"));
    }
}
