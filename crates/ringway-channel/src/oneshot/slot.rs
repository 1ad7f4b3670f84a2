//! The memory that the two ends share, and the flags by which they take turns in it.
//!
//! The item's place is the giver's until it sets `DONE`, and the taker's from then on. The sleeper's
//! place is the taker's while `SEATED` is clear. The flag cannot change once `DONE` is set, so the
//! giver wakes a sleeper that stays put, and the taker never waits for that. Whichever end sets its
//! `GONE` flag second frees the memory. With nobody asleep, the whole exchange takes one update.

use crate::waiting::{Hub, Side, Sleeper, Wait};
use ringway_primitives::internal::CheckedCell;
use ringway_primitives::internal::sync::{AcqRel, Acquire, AtomicU8, Relaxed};
use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::ptr::NonNull;
use std::sync::OnceLock;
use std::task::Waker;

/// Set by the giver: it has given its item or never will, it has `watchers`, and it has gone.
const DONE: u8 = 1;
const WATCHED: u8 = 2;
const GIVER_GONE: u8 = 4;
/// Set by the taker: there is a sleeper, it refuses the item, and it has gone.
const SEATED: u8 = 8;
const CLOSED: u8 = 16;
const TAKER_GONE: u8 = 32;

struct Slot<T> {
    flags: AtomicU8,
    /// The taker's own: it has taken the item, or learnt that none will come. It lies here so that
    /// the taker is one word.
    is_spent: CheckedCell<bool>,
    item: CheckedCell<Option<T>>,
    sleeper: CheckedCell<Option<Sleeper>>,
    /// Where the futures wait that watch for the close. It is made for the first of them.
    watchers: OnceLock<Box<Hub>>,
}

#[inline]
pub(super) fn empty_hub() -> Hub {
    Hub::new(Wait::default(), Side::new(1, false), Side::new(1, false))
}

/// An end's share in the slot, which lives at least until that end has set its `GONE` flag.
struct Share<T>(NonNull<Slot<T>>, PhantomData<Slot<T>>);

// SAFETY: the item moves between threads, and is never shared.
unsafe impl<T: Send> Send for Share<T> {}
// SAFETY: a shared end reaches only the flags, the watchers, and what it only reads.
unsafe impl<T: Send> Sync for Share<T> {}

impl<T> Share<T> {
    #[inline]
    fn slot(&self) -> &Slot<T> {
        // SAFETY: no end calls this after it has set its `GONE` flag.
        unsafe { self.0.as_ref() }
    }

    #[inline]
    fn flags(&self) -> u8 {
        // ORDERING: pairs with every update, so that what the other end did before it shows.
        self.slot().flags.load(Acquire)
    }

    /// Makes the `change` to the flags, unless they have any of `unless`. Returns them as they were.
    #[inline]
    fn update(&self, unless: u8, change: impl Fn(u8) -> u8) -> Result<u8, u8> {
        let flags = &self.slot().flags;
        // ORDERING: a refusal acts on nothing that the other end wrote, until it has loaded again.
        let mut old = flags.load(Relaxed);
        while old & unless == 0 {
            // ORDERING: pairs with itself in the other end, and with `flags`. It hands over the
            // item, the sleeper or the right to free the slot, and takes them.
            match flags.compare_exchange_weak(old, change(old), AcqRel, Relaxed) {
                Ok(_) => return Ok(old),
                Err(now) => old = now,
            }
        }
        Err(old)
    }

    /// Sets `flag`, and returns the flags as they were.
    #[inline]
    fn set(&self, flag: u8) -> u8 {
        let (Ok(old) | Err(old)) = self.update(0, |flags| flags | flag);
        old
    }

    /// # Safety
    ///
    /// The other end has gone, this one has acquired that, and it is not used again.
    #[inline]
    unsafe fn free(&self) {
        // SAFETY: the pointer came from a box, and the caller is its last user.
        drop(unsafe { Box::from_raw(self.0.as_ptr()) });
    }
}

#[inline]
pub(super) fn pair<T>() -> (Giver<T>, Taker<T>) {
    // With the memory there first, the fields are written in place and not copied from the stack.
    // `MaybeUninit::write` would make three more copies of the item's place in a debug build.
    let slot = NonNull::from(Box::leak(Box::<Slot<T>>::new_uninit())).cast::<Slot<T>>();
    // SAFETY: the memory was just allocated for a `Slot<T>`, and nothing else points to it.
    unsafe {
        slot.write(Slot {
            flags: AtomicU8::new(0),
            is_spent: CheckedCell::new(false),
            item: CheckedCell::new(None),
            sleeper: CheckedCell::new(None),
            watchers: OnceLock::new(),
        });
    }
    (Giver(Share(slot, PhantomData)), Taker(Share(slot, PhantomData)))
}

pub(super) struct Giver<T>(Share<T>);

impl<T> Giver<T> {
    #[inline]
    pub(super) fn give(self, item: T) -> Result<(), T> {
        let this = ManuallyDrop::new(self);
        // SAFETY: `DONE` is not set, so the place is the giver's. If `finish` refuses, that stays so.
        unsafe {
            *this.0.slot().item.get_mut() = Some(item);
            if this.finish(CLOSED) {
                return Ok(());
            }
            let this = ManuallyDrop::into_inner(this);
            this.0.slot().item.get_mut().take().map_or(Ok(()), Err)
        }
    }

    /// Sets `DONE`, wakes the sleeper and goes, unless the flags have any of `unless`.
    ///
    /// # Safety
    ///
    /// After `true`, the giver is not used again, nor dropped.
    #[inline]
    unsafe fn finish(&self, unless: u8) -> bool {
        // With no flag set, the swap has constant operands and need not wait for the load.
        if self.0.update(u8::MAX, |_| DONE | GIVER_GONE).is_ok() {
            return true;
        }
        let finished = |flags| flags | DONE | if flags & SEATED == 0 { GIVER_GONE } else { 0 };
        let Ok(mut old) = self.0.update(unless, finished) else { return false };
        if old & SEATED != 0 {
            // SAFETY: the sleeper stays put from now on.
            unsafe { self.0.slot().sleeper.get() }.iter().for_each(Sleeper::wake_by_ref);
            old = self.0.set(GIVER_GONE);
        }
        if old & TAKER_GONE != 0 {
            // SAFETY: the update has acquired that, and the caller vouches for the rest.
            unsafe { self.0.free() };
        }
        true
    }

    pub(super) fn is_closed(&self) -> bool {
        self.0.flags() & CLOSED != 0
    }

    /// A hub that will be closed when the taker closes, or `None` if it has.
    pub(super) fn watch(&self) -> Option<&Hub> {
        (!self.is_closed()).then_some(())?;
        let hub = self.0.slot().watchers.get_or_init(|| Box::new(empty_hub()));
        (self.0.set(WATCHED) & CLOSED == 0).then_some(hub)
    }
}

impl<T> Drop for Giver<T> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: this is its last use.
        unsafe { self.finish(0) };
    }
}

pub(super) struct Taker<T>(Share<T>);

impl<T> Taker<T> {
    /// Whether the item is there, or never will be.
    #[inline]
    pub(super) fn is_settled(&self) -> bool {
        self.0.flags() & (DONE | CLOSED) != 0
    }

    #[cfg(feature = "stream")]
    pub(super) fn is_spent(&self) -> bool {
        // SAFETY: only the taker writes it, and that takes `&mut self`.
        unsafe { *self.0.slot().is_spent.get() }
    }

    /// Called once it is settled.
    #[inline]
    pub(super) fn take(&mut self) -> Option<T> {
        // SAFETY: only the taker uses it.
        unsafe { *self.0.slot().is_spent.get_mut() = true };
        // SAFETY: `DONE` has made the place the taker's.
        (self.0.flags() & DONE != 0).then(|| unsafe { self.0.slot().item.get_mut() }.take())?
    }

    /// Whether `waker` is the sleeper already.
    #[inline]
    pub(super) fn will_wake(&self, waker: &Waker) -> bool {
        // SAFETY: only the taker writes it, and that takes `&mut self`.
        let sleeper = unsafe { self.0.slot().sleeper.get() };
        matches!(sleeper, Some(Sleeper::Task(own)) if own.will_wake(waker))
    }

    /// Makes `sleeper` the one to wake, and returns `true`, unless the giver is done.
    #[inline]
    pub(super) fn sit(&mut self, sleeper: Sleeper) -> bool {
        self.rise() && {
            // SAFETY: `SEATED` is clear, so the place is the taker's.
            unsafe { *self.0.slot().sleeper.get_mut() = Some(sleeper) };
            self.0.update(DONE, |flags| flags | SEATED).is_ok()
        }
    }

    /// Drops the sleeper, if there is one, and returns `true`, unless the giver is done.
    #[inline]
    pub(super) fn rise(&mut self) -> bool {
        let flags = self.0.flags();
        if flags & SEATED == 0 {
            return flags & DONE == 0;
        }
        let has_risen = self.0.update(DONE, |flags| flags & !SEATED).is_ok();
        if has_risen {
            // SAFETY: `SEATED` is clear, so the place is the taker's.
            drop(unsafe { self.0.slot().sleeper.get_mut() }.take());
        }
        has_risen
    }

    /// Returns whether the item could have come until now.
    pub(super) fn close(&mut self) -> bool {
        let old = self.0.set(CLOSED);
        if old & WATCHED != 0 {
            self.0.slot().watchers.get().map(|hub| hub.close());
        }
        old & (DONE | CLOSED) == 0
    }

    #[cold]
    fn leave_first(&mut self) {
        /// Goes, even if a waker's `Drop` has panicked.
        struct Leaving<'a, T>(&'a mut Taker<T>);

        impl<T> Drop for Leaving<'_, T> {
            fn drop(&mut self) {
                let (_unwanted, share) = (self.0.take(), &self.0.0);
                if share.set(TAKER_GONE) & GIVER_GONE != 0 {
                    // SAFETY: the update has acquired that, and the taker is being dropped.
                    unsafe { share.free() };
                }
            }
        }

        self.close();
        Leaving(self).0.rise();
    }
}

impl<T> Drop for Taker<T> {
    #[inline]
    fn drop(&mut self) {
        if self.0.flags() & GIVER_GONE == 0 {
            return self.leave_first();
        }
        // SAFETY: the load has acquired that, and this is the taker's last use.
        unsafe { self.0.free() };
    }
}
