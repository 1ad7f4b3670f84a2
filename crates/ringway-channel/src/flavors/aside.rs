//! Items that a `Select` has received for a caller who has not yet come for them.
//!
//! A `SelectedOperation` does not know the items' type, so they wait here. If it is dropped, its
//! item is *returned*, and goes to the next receive.

use crate::waiting::{Guarded, Line, Serials, Summary, Ticket};
use std::collections::VecDeque;

pub(crate) struct Aside<T>(Guarded<Option<Box<Items<T>>>>);

struct Items<T> {
    held: Line<T>,
    serials: Serials,
    returned: VecDeque<T>,
}

impl<T> Summary for Option<Box<Items<T>>> {
    #[inline]
    fn summary(&self) -> usize {
        self.as_ref().map_or(0, |items| items.returned.len())
    }
}

impl<T> Aside<T> {
    #[inline]
    pub(super) fn new() -> Self {
        Self(Guarded::new(None))
    }

    fn edit<R>(&self, edit: impl FnOnce(&mut Items<T>) -> R) -> R {
        let empty = || Items {
            held: Line::default(),
            serials: Serials::default(),
            returned: VecDeque::new(),
        };
        self.0.edit(|items| edit(items.get_or_insert_with(|| Box::new(empty()))))
    }

    pub(crate) fn hold(&self, item: T) -> Ticket {
        self.edit(|items| items.held.insert(items.serials.issue(), item))
    }

    pub(crate) fn take(&self, ticket: Ticket) -> T {
        self.edit(|items| items.held.remove(ticket)).expect("an item is held until it is taken")
    }

    pub(super) fn put_back(&self, ticket: Ticket) {
        self.edit(|items| items.returned.extend(items.held.remove(ticket)));
    }

    #[inline]
    pub(super) fn returned(&self) -> usize {
        self.0.summary()
    }

    pub(super) fn take_returned(&self) -> Option<T> {
        if self.returned() == 0 { None } else { self.edit(|items| items.returned.pop_front()) }
    }
}
