//! How receivers come and go on a channel in which each has its own place among the items.

use crate::channel::Channel;
use crate::flavor::Flavor;
use crate::waiting::{Guarded, Hub, Summary};
use std::mem;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Door {
    Open,
    /// Closed until a receiver subscribes.
    Deserted,
    Closed,
}

impl Summary for Door {
    /// Nothing reads it without the lock.
    fn summary(&self) -> usize {
        0
    }
}

impl Door {
    /// Closes the channel for good, and returns whether it was open.
    pub(super) fn close(&mut self, hub: &Hub) -> bool {
        hub.set_closed(true);
        mem::replace(self, Self::Closed) == Self::Open
    }

    /// Closes the channel because its last receiver has gone.
    pub(super) fn desert(&mut self, hub: &Hub) {
        hub.set_closed(true);
        if *self == Self::Open {
            *self = Self::Deserted;
        }
    }
}

/// A flavor to which receivers can subscribe.
pub(crate) trait Subscribed: Flavor {
    fn door(&self) -> &Guarded<Door>;

    /// Makes a receiver at the end of the items, under the door's lock. If the channel `is_open`, the
    /// queue must take items afterwards.
    fn admit(&self, is_open: bool, is_alone: bool) -> Self::Popper;

    /// Runs after `admit`, once the lock has been released.
    fn welcome(&self, _: &Hub) {}

    /// Makes a receiver that stands where `original` does.
    fn fork(&self, hub: &Hub, original: &Self::Popper) -> Self::Popper;
}

impl<F: Subscribed> Channel<F> {
    /// Counts a new receiver in, unless it would be the only one and `may_be_alone` forbids that.
    pub(crate) fn subscribe(&self, may_be_alone: bool) -> Option<F::Popper> {
        let Self { hub, queue } = self;
        let popper = queue.door().edit(|door| {
            let is_alone = !hub.receivers.add_end_if_any();
            if is_alone {
                may_be_alone.then(|| hub.receivers.add_end())?;
            }
            if *door == Door::Deserted {
                *door = Door::Open;
                hub.set_closed(false);
            }
            Some(queue.admit(*door == Door::Open, is_alone))
        })?;
        queue.welcome(hub);
        Some(popper)
    }
}
