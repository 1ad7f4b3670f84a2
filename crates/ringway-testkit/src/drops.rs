//! Items that count their drops.

use std::panic;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

/// Records how often each of the items `0..count` has been dropped.
///
/// Items borrow their tally and own nothing, so a second drop is counted instead of corrupting the
/// heap. For `'static` items, keep the tally in a `static LazyLock`.
#[derive(Debug)]
pub struct Tally {
    drops: Vec<AtomicUsize>,
}

impl Tally {
    /// A tally of the ids `0..count`.
    pub fn new(count: usize) -> Self {
        let drops = (0..count).map(|_| AtomicUsize::new(0)).collect();
        Self { drops }
    }

    /// The item with this id.
    pub fn item(&self, id: usize) -> Tracked<'_> {
        let drops = &self.drops[id];
        Tracked { id, drops, panics: false }
    }

    /// Every item, in order.
    pub fn items(&self) -> Vec<Tracked<'_>> {
        (0..self.drops.len()).map(|id| self.item(id)).collect()
    }

    /// How often each item has been dropped.
    pub fn counts(&self) -> Vec<usize> {
        self.drops.iter().map(|drops| drops.load(Relaxed)).collect()
    }

    /// The number of drops so far.
    pub fn total(&self) -> usize {
        self.counts().iter().sum()
    }

    /// Panics unless every item has been dropped exactly once.
    #[track_caller]
    pub fn assert_each_dropped_once(&self) {
        for (id, drops) in self.counts().into_iter().enumerate() {
            assert_eq!(drops, 1, "item {id} was dropped {drops} times");
        }
    }
}

/// An item whose drop its [`Tally`] records.
#[derive(Debug)]
pub struct Tracked<'a> {
    id: usize,
    drops: &'a AtomicUsize,
    panics: bool,
}

impl Tracked<'_> {
    /// The id that the item was made with.
    pub fn id(&self) -> usize {
        self.id
    }

    /// Makes the item's first drop panic, once it is counted, without printing anything.
    pub fn panicking(mut self) -> Self {
        self.panics = true;
        self
    }
}

impl Drop for Tracked<'_> {
    fn drop(&mut self) {
        if self.drops.fetch_add(1, Relaxed) == 0 && self.panics {
            panic::resume_unwind(Box::new("an item panics in its drop"));
        }
    }
}

/// Runs `action`, which must panic, and returns the panic's message.
#[track_caller]
pub fn panic_message<R>(action: impl FnOnce() -> R) -> String {
    let Err(payload) = panic::catch_unwind(panic::AssertUnwindSafe(action)) else {
        panic!("expected a panic");
    };
    match payload.downcast_ref::<&str>() {
        Some(message) => message.to_string(),
        None => *payload.downcast().expect("the payload is a message"),
    }
}
