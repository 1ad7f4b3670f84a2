//! What the models send.

use loom::cell::UnsafeCell;
use std::cell::RefCell;
use std::collections::BTreeSet;

thread_local! {
    static ALIVE: RefCell<BTreeSet<usize>> = const { RefCell::new(BTreeSet::new()) };
}

/// An item that must be dropped exactly once before its model ends.
#[derive(Debug)]
pub struct Item(usize);

impl Item {
    /// An item with an id that no living item has.
    pub fn new(id: usize) -> Self {
        assert!(ALIVE.with_borrow_mut(|alive| alive.insert(id)), "two items have the id {id}");
        Self(id)
    }

    /// A batch of items.
    pub fn batch(ids: impl IntoIterator<Item = usize>) -> std::vec::IntoIter<Self> {
        Vec::from_iter(ids.into_iter().map(Self::new)).into_iter()
    }

    /// Drops the item, and returns its id.
    pub fn id(self) -> usize {
        self.0
    }

    /// The ids of the items that have not been dropped.
    pub fn alive() -> Vec<usize> {
        ALIVE.with_borrow(|alive| alive.iter().copied().collect())
    }
}

impl Drop for Item {
    fn drop(&mut self) {
        let was_alive = ALIVE.with_borrow_mut(|alive| alive.remove(&self.0));
        assert!(was_alive || std::thread::panicking(), "item {} was duplicated or made up", self.0);
    }
}

/// Drops the items, and returns their ids.
pub fn ids(items: impl IntoIterator<Item = Item>) -> Vec<usize> {
    items.into_iter().map(Item::id).collect()
}

/// Plain memory beside a queue, with which a model shows that one thing happens before another.
#[derive(Debug, Default)]
pub struct Memo(UnsafeCell<()>);

impl Memo {
    /// Fails the model unless every earlier touch happens before this one.
    #[track_caller]
    pub fn touch(&self) {
        self.0.with_mut(|_| ());
    }
}
