//! Items that have left their senders and their queue, and that no caller has yet come for.
//!
//! A `SelectedOperation` does not know the items' type, so what it has received is *held* here. If
//! it is dropped, its item is *returned*, and goes to the next receive.

use crate::waiting::{Serial, Serials};
use std::collections::VecDeque;

pub(crate) struct Aside<T> {
    /// In the order in which they came, and with whether they are returned.
    items: VecDeque<(Serial, bool, T)>,
    serials: Serials,
    returned: usize,
}

impl<T> Default for Aside<T> {
    fn default() -> Self {
        Self { items: VecDeque::new(), serials: Serials::default(), returned: 0 }
    }
}

impl<T> Aside<T> {
    pub(crate) fn hold(&mut self, item: T) -> Serial {
        let serial = self.serials.issue();
        self.items.push_back((serial, false, item));
        serial
    }

    /// Keeps an item for the next receive.
    pub(crate) fn leave(&mut self, item: T) {
        let serial = self.hold(item);
        self.put_back(serial);
    }

    fn position(&self, serial: Serial) -> usize {
        let position = self.items.binary_search_by_key(&serial, |item| item.0);
        position.expect("an item is held until it is taken")
    }

    pub(crate) fn take(&mut self, serial: Serial) -> T {
        self.items.remove(self.position(serial)).expect("it has just been found").2
    }

    pub(crate) fn put_back(&mut self, serial: Serial) {
        let position = self.position(serial);
        self.items[position].1 = true;
        self.returned += 1;
    }

    #[inline]
    pub(crate) fn returned(&self) -> usize {
        self.returned
    }

    /// Holds the oldest returned item again, in its old place.
    pub(crate) fn hold_returned(&mut self) -> Option<Serial> {
        self.returned = self.returned.checked_sub(1)?;
        let (serial, is_returned, _) = self.items.iter_mut().find(|item| item.1)?;
        *is_returned = false;
        Some(*serial)
    }

    pub(crate) fn take_returned(&mut self) -> Option<T> {
        self.hold_returned().map(|serial| self.take(serial))
    }
}
