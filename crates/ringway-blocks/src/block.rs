//! A block: a run of slots and their bookkeeping, in one plain allocation.
//!
//! ```text
//!   | slots ................ | marks | receipts | header |
//! ```
//!
//! The header comes last, so that an item with a large alignment costs no padding. A chain's first
//! block is small, and each next one is four times as large, up to a full one.

use crate::position::{AtomicPosition, Position};
use crate::stack::Stacked;
use ringway_primitives::internal::sync::{
    Acquire, AtomicBool, AtomicPtr, AtomicU8, Relaxed, Release,
};
use ringway_primitives::internal::{Intent, Mark, Pace, Slot, Slots};
use std::alloc::{Layout, alloc, dealloc, handle_alloc_error};
use std::cell::Cell;
use std::ops::Deref;
use std::ptr::{self, NonNull};

/// The parts of a full block start this far apart, so that no cache line has two of them.
const LINE: usize = 128;

/// What a consumer's look has found.
#[derive(Clone, Copy)]
pub(crate) struct Sight {
    /// The filled slots in a row.
    pub(crate) ready: usize,
    /// The most that a later look from the same place could find.
    pub(crate) room: usize,
}

impl Sight {
    pub(crate) const NOTHING: Self = Self { ready: 0, room: Pace::PLENTY };
}

pub(crate) struct Block<T> {
    /// The position of the first slot. Written by whoever takes the block into use.
    first: AtomicPosition,
    /// Written once in each use, by a producer.
    pub(crate) next: AtomicPtr<Self>,
    pub(crate) slots: Slots<Span<Slot<T>>>,
    /// Written by producers: `stamp` once the slot is filled. A lane has none, since its tail
    /// tells the same.
    marks: Option<NonNull<Mark>>,
    /// Written by consumers: how many slots from this one on a finished pop has emptied.
    receipts: NonNull<AtomicU8>,
    /// It flips from one use to the next, so the marks need no clearing.
    stamp: AtomicBool,
    /// Of a retired block, the slots whose receipts have not been seen. Its owner's alone.
    owed: Cell<(u16, u16)>,
    /// The block's place on the shelf, if it is a resident.
    pub(crate) place: u8,
    /// The next on the stack, while the block lingers.
    below: AtomicPtr<Self>,
    /// Visits read it, and the end of a use writes it, so loom reports one that the other can race.
    #[cfg(ringway_loom)]
    pub(crate) tenancy: loom::cell::UnsafeCell<()>,
}

impl<T> Block<T> {
    /// The slots in a full block: up to 1024 in up to 11 KiB, and at least one.
    pub(crate) const FULL: usize = Self::slots_in(11 << 10, 1024);
    /// The slots in a chain's first block.
    pub(crate) const SMALL: usize = Self::slots_in(256, 32);

    const fn slots_in(bytes: usize, most: usize) -> usize {
        match bytes / (size_of::<T>() + 2) {
            _ if cfg!(ringway_loom) => 2,
            0 => 1,
            slots if slots < most => slots,
            _ => most,
        }
    }

    /// The alignment of a block's parts. It is done by hand, because allocators are slow at it.
    /// Packed parts need no padding, except under loom, whose marks are words.
    const fn unit(capacity: usize) -> usize {
        if capacity > Self::SMALL || cfg!(ringway_loom) { LINE } else { 1 }
    }

    /// The size of a block's allocation.
    #[inline]
    pub(crate) const fn bytes(capacity: usize, marked: bool) -> usize {
        let marks = if marked { size_of::<Mark>() } else { 0 };
        let parts = capacity * (size_of::<T>() + marks + size_of::<AtomicU8>());
        let padded = parts + 4 * (Self::unit(capacity) - 1);
        padded.next_multiple_of(align_of::<Self>()) + size_of::<Self>()
    }

    #[inline]
    fn layout(capacity: usize, marked: bool) -> Layout {
        let align = align_of::<Self>().max(align_of::<T>());
        Layout::from_size_align(Self::bytes(capacity, marked), align).expect("an item is too large")
    }

    /// An empty block, which the caller owns. A resident has a `place`.
    #[inline]
    pub(crate) fn allocate(capacity: usize, marked: bool, place: Option<u8>) -> BlockPtr<T> {
        /// Cuts `len` elements from the front of `rest`, aligned to `unit` at least.
        ///
        /// # Safety
        ///
        /// The allocation has room for them.
        #[inline]
        unsafe fn cut<X>(rest: &mut NonNull<u8>, len: usize, unit: usize) -> NonNull<X> {
            let padding = rest.addr().get().wrapping_neg() & (unit.max(align_of::<X>()) - 1);
            // SAFETY: the caller's promise.
            let part = unsafe { rest.add(padding) }.cast::<X>();
            // SAFETY: likewise.
            *rest = unsafe { part.add(len) }.cast();
            part
        }

        let (layout, unit) = (Self::layout(capacity, marked), Self::unit(capacity));
        // SAFETY: the header alone makes the size positive.
        let mut rest =
            NonNull::new(unsafe { alloc(layout) }).unwrap_or_else(|| handle_alloc_error(layout));
        // SAFETY: the layout has room for each part and its padding, and nothing else uses it.
        unsafe {
            let header = rest.add(layout.size() - size_of::<Self>()).cast::<Self>();
            let slots = NonNull::slice_from_raw_parts(cut(&mut rest, capacity, unit), capacity);
            let marks = marked.then(|| cut(&mut rest, capacity, unit));
            let receipts = cut(&mut rest, capacity, unit);
            if let Some(marks) = marks {
                fill(marks, capacity, Mark::new);
            }
            fill(receipts, capacity, || AtomicU8::new(0));
            header.write(Self {
                first: AtomicPosition::new(Position::START),
                next: AtomicPtr::new(ptr::null_mut()),
                slots: Slots::new(Span(slots)),
                marks,
                receipts,
                stamp: AtomicBool::new(true),
                owed: Cell::new((0, 0)),
                place: place.unwrap_or(0),
                below: AtomicPtr::new(ptr::null_mut()),
                #[cfg(ringway_loom)]
                tenancy: loom::cell::UnsafeCell::new(()),
            });
            BlockPtr(header.map_addr(|address| address | usize::from(place.is_some())))
        }
    }

    #[inline]
    pub(crate) fn capacity(&self) -> usize {
        self.slots.array().len()
    }

    /// Where the slot at `index` lies, for a prefetch.
    #[inline]
    pub(crate) fn slot(&self, index: usize) -> *const Slot<T> {
        self.slots.array().as_ptr().wrapping_add(index)
    }

    /// The capacity of the block after this one.
    pub(crate) fn next_capacity(&self) -> usize {
        (4 * self.capacity()).min(Self::FULL)
    }

    /// The position of the first slot, for a caller that keeps the block in its present use.
    #[inline]
    pub(crate) fn first(&self) -> Position {
        // ORDERING: the pointer to the block has brought this with it.
        self.first.load(Relaxed)
    }

    /// The position after the last slot, likewise.
    #[inline]
    pub(crate) fn end(&self) -> Position {
        self.first().plus(self.capacity())
    }

    #[inline]
    fn marks(&self) -> &[Mark] {
        match self.marks {
            // SAFETY: `allocate` made a mark for each slot.
            Some(marks) => unsafe { std::slice::from_raw_parts(marks.as_ptr(), self.capacity()) },
            None => &[],
        }
    }

    /// The marks of `count` slots from `index` on, and the value that says that they are filled.
    ///
    /// # Safety
    ///
    /// The block has marks, and the caller has claimed those slots.
    #[inline]
    pub(crate) unsafe fn marks_of(&self, index: usize, count: usize) -> (&[Mark], bool) {
        // SAFETY: the caller's promise.
        let first = unsafe { self.marks.unwrap_unchecked().add(index) };
        // SAFETY: likewise.
        // ORDERING: the pointer to the block has brought the stamp with it.
        (unsafe { std::slice::from_raw_parts(first.as_ptr(), count) }, self.stamp.load(Relaxed))
    }

    /// Counts the marked slots from `position` on. `None` if the block does not hold it.
    ///
    /// A resident may go into another use meanwhile. The answer then means nothing, and the caller
    /// will see that the head has moved.
    #[inline]
    pub(crate) fn marked_from(&self, position: Position) -> Option<Sight> {
        let (index, marks, stamp) = self.marks_from(position)?;
        let ready = Mark::count(marks, stamp);
        if ready > 1 {
            self.anticipate(index, ready);
        }
        Some(Sight { ready, room: marks.len() })
    }

    /// The answer of [`marked_from`](Self::marked_from) if that is 0 or 1, in fewer steps. It also
    /// fetches the slot, so that an item travels beside the news of it and not after.
    #[inline]
    pub(crate) fn glance(&self, position: Position) -> Option<usize> {
        let (index, marks, stamp) = self.marks_from(position)?;
        Intent::Read.prefetch(self.slot(index));
        match marks {
            [first, ..] if !first.reads(stamp) => Some(0),
            [_, second, ..] if !second.reads(stamp) => Some(1),
            _ => None,
        }
    }

    #[inline]
    fn marks_from(&self, position: Position) -> Option<(usize, &[Mark], bool)> {
        // ORDERING: a resident's uses begin whole blocks apart, so any other use either does not hold
        // `position` or has it at the same index. There the stamp tells the two apart.
        let index = self.first.load(Relaxed).checked_until(position)?;
        let marks = self.marks().get(index..).filter(|marks| !marks.is_empty())?;
        // ORDERING: pairs with the Release in `refurbish`.
        Some((index, marks, self.stamp.load(Acquire)))
    }

    /// Starts to fetch what consumers need for `ready` filled slots from `index` on, and next.
    pub(crate) fn anticipate(&self, index: usize, ready: usize) {
        Intent::Read.prefetch_start(self.slot(index), ready);
        Intent::Write.prefetch_start(self.receipts.as_ptr().wrapping_add(index), ready);
        if index + ready == self.capacity() {
            // ORDERING: the pointer is not followed.
            Intent::Read.prefetch(self.next.load(Relaxed));
        }
    }

    #[inline]
    pub(crate) fn receipts(&self) -> &[AtomicU8] {
        // SAFETY: `allocate` made a receipt for each slot.
        unsafe { std::slice::from_raw_parts(self.receipts.as_ptr(), self.capacity()) }
    }

    /// Notes that the first `slots` of this retired block need receipts. For its owner only.
    pub(crate) fn await_receipts(&self, slots: usize) {
        self.owed.set((0, slots as u16));
    }

    /// Whether all those receipts have come, from pops that will not touch the block again.
    pub(crate) fn is_spent(&self) -> bool {
        // ORDERING: pairs with the Release in `Claim::empty`.
        let count = |receipt: &AtomicU8| usize::from(receipt.load(Acquire));
        let (from, to) = self.owed.get();
        let (mut index, receipts) = (usize::from(from), &self.receipts()[..to.into()]);
        while let Some(receipt) = receipts.get(index) {
            index += match count(receipt) {
                0 => {
                    self.owed.set((index as u16, to));
                    return false;
                }
                // A branch of its own spares single pops a chain of dependent loads.
                1 => {
                    let groups = receipts[index + 1..].chunks_exact(8);
                    1 + 8 * groups.take_while(|group| group.iter().all(|r| count(r) == 1)).count()
                }
                slots => slots,
            };
        }
        self.owed.set((to, to));
        true
    }

    /// Makes a retired block as good as new.
    ///
    /// # Safety
    ///
    /// The caller owns it, and each of its marks has been set. No other thread can reach it but
    /// through `marks_from`.
    pub(crate) unsafe fn refurbish(&self) {
        // SAFETY: `marks_from` leaves the slots and the receipts alone.
        unsafe {
            self.end_use();
            fill(self.receipts, self.capacity(), || AtomicU8::new(0));
        }
        // ORDERING: the pool orders this before the next use.
        self.next.store(ptr::null_mut(), Relaxed);
        // ORDERING: pairs with the Acquire in `marks_from`.
        // LOOM: the fence in `Table::shown`, which came just before, releases as much.
        self.stamp.store(!self.stamp.load(Relaxed), Release);
    }

    /// Has loom check that every claim and every visit came before.
    ///
    /// # Safety
    ///
    /// The caller owns the block.
    #[inline]
    unsafe fn end_use(&self) {
        #[cfg(ringway_loom)]
        self.tenancy.with_mut(|_| ());
        // SAFETY: the caller's promise.
        unsafe { self.slots.run(0, self.capacity()) };
    }
}

// SAFETY: only the pool's stack uses the field.
unsafe impl<T> Stacked for Block<T> {
    unsafe fn below<'a>(this: NonNull<Self>) -> &'a AtomicPtr<Self> {
        // SAFETY: the caller's promise.
        &unsafe { BlockPtr(this).get() }.below
    }
}

/// # Safety
///
/// `first` is valid for `len` writes.
#[inline]
unsafe fn fill<X>(first: NonNull<X>, len: usize, element: impl Fn() -> X) {
    // SAFETY: the caller's promise.
    (0..len).for_each(|index| unsafe { first.add(index).write(element()) });
}

/// An array within a block, which lives as long as the header that holds this.
pub(crate) struct Span<X>(NonNull<[X]>);

impl<X> Deref for Span<X> {
    type Target = [X];

    #[inline]
    fn deref(&self) -> &[X] {
        // SAFETY: the header and the array are one allocation, and any bytes make a valid slot.
        unsafe { self.0.as_ref() }
    }
}

/// A pointer to a block. Its lowest bit tells whether the block is a *resident*, one that stays
/// allocated as long as its queue. That can be asked without following the pointer.
pub(crate) struct BlockPtr<T>(pub(crate) NonNull<Block<T>>);

impl<T> Clone for BlockPtr<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for BlockPtr<T> {}

impl<T> BlockPtr<T> {
    /// The reverse of [`raw`](Self::raw), or `None` for null.
    #[inline]
    pub(crate) fn new(raw: *mut Block<T>) -> Option<Self> {
        NonNull::new(raw).map(Self)
    }

    /// The form in which atomics hold it, bit included.
    #[inline]
    pub(crate) fn raw(self) -> *mut Block<T> {
        self.0.as_ptr()
    }

    #[inline]
    pub(crate) fn is_resident(self) -> bool {
        self.raw().addr() & 1 != 0
    }

    #[inline]
    fn header(self) -> *mut Block<T> {
        self.raw().map_addr(|address| address & !1)
    }

    /// # Safety
    ///
    /// The block stays allocated for as long as the reference is used.
    #[inline]
    pub(crate) unsafe fn get<'a>(self) -> &'a Block<T> {
        // SAFETY: the caller's promise.
        unsafe { &*self.header() }
    }

    /// Takes the block into use at `first`.
    ///
    /// # Safety
    ///
    /// The caller owns it, and it is as good as new.
    #[inline]
    pub(crate) unsafe fn begin_at(self, first: Position) -> Self {
        // SAFETY: the caller's promise.
        // ORDERING: whatever links the block takes this along.
        unsafe { self.get() }.first.store(first, Relaxed);
        self
    }

    /// # Safety
    ///
    /// The caller gives up the block, which no other thread can reach.
    #[inline]
    pub(crate) unsafe fn free(self) {
        // SAFETY: the caller's promise, and `allocate` used this layout.
        unsafe {
            let block = self.get();
            let layout = Block::<T>::layout(block.capacity(), block.marks.is_some());
            block.end_use();
            self.header().drop_in_place();
            dealloc(self.header().add(1).cast::<u8>().sub(layout.size()), layout);
        }
    }
}
