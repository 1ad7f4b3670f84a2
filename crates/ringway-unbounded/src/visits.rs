//! Lets a thread follow a pointer to something that another may take away.
//!
//! These are Maged Michael's hazard pointers, except that the notices belong to one queue, and a
//! thread borrows one for a few instructions. A visitor posts the pointer, fences, and checks that
//! it is still where it was. A remover takes the pointer away, fences, and reads the notices.
//! Whichever fence is second sees the other's write.

use ringway_primitives::internal::sync::{
    Acquire, AtomicPtr, Relaxed, Release, SeqCst, const_fn, fence,
};
use std::iter;
use std::ptr::{self, NonNull};

/// A list of notices, which grows to the number of threads that have visited at once.
pub(crate) struct Visits {
    /// Null while no visitor has it.
    notice: AtomicPtr<()>,
    /// Written once.
    more: AtomicPtr<Self>,
}

/// While this lasts, [`Visits::include`] is true of `target`.
pub(crate) struct Visit<'a, X> {
    notice: &'a AtomicPtr<()>,
    pub(crate) target: NonNull<X>,
}

impl Visits {
    const_fn! {
        #[inline]
        pub(crate) const fn new() -> Self {
            Self { notice: AtomicPtr::new(ptr::null_mut()), more: AtomicPtr::new(ptr::null_mut()) }
        }
    }

    /// Visits what `source` points to, unless that is null.
    pub(crate) fn begin<X>(&self, source: &AtomicPtr<X>) -> Option<Visit<'_, X>> {
        loop {
            // ORDERING: pairs with the Release that stored a null, so the caller sees why it did.
            // LOOM: without it the caller only tries again until it sees that.
            let posted = NonNull::new(source.load(Acquire))?;
            let mut visit = Visit { notice: self.post(posted.cast()), target: posted };
            // ORDERING: pairs with the fence in `include`.
            fence(SeqCst);
            // ORDERING: pairs with the Release that stored the pointer, so its target shows.
            // LOOM: the first load has acquired as much, unless the target has gone and come back
            // in between.
            if let Some(target) = NonNull::new(source.load(Acquire)).filter(|&now| now == posted) {
                // The address may have been freed and allocated again in between.
                visit.target = target;
                return Some(visit);
            }
        }
    }

    fn post(&self, target: NonNull<()>) -> &AtomicPtr<()> {
        let mut link = self;
        loop {
            let Self { notice, .. } = link;
            // ORDERING: pairs with the Release in a visit's drop, so that this visit's end passes
            // on the last one's. The first load only saves a write.
            // LOOM: a visitor only reads, and loom never lets a read see a later write.
            if notice.load(Relaxed).is_null()
                && notice
                    .compare_exchange(ptr::null_mut(), target.as_ptr(), Acquire, Relaxed)
                    .is_ok()
            {
                return notice;
            }
            link = link.next().unwrap_or_else(|| link.grow());
        }
    }

    fn next(&self) -> Option<&Self> {
        // SAFETY: a link lives as long as the list.
        // ORDERING: pairs with the Release in `grow`.
        unsafe { self.more.load(Acquire).as_ref() }
    }

    /// Adds a link after this one, unless another thread has, and returns what is there.
    #[cold]
    fn grow(&self) -> &Self {
        let fresh = Box::into_raw(Box::new(Self::new()));
        // ORDERING: the winner's Release pairs with the Acquire in `next`, and with a loser's.
        match self.more.compare_exchange(ptr::null_mut(), fresh, Release, Acquire) {
            // SAFETY: a link lives as long as the list.
            Ok(_) => unsafe { &*fresh },
            // SAFETY: likewise, and no other thread has seen the fresh one.
            Err(linked) => unsafe {
                drop(Box::from_raw(fresh));
                &*linked
            },
        }
    }

    /// Whether a thread may be visiting `target`, which the caller has seen leave every source.
    pub(crate) fn include<X>(&self, target: *mut X) -> bool {
        // ORDERING: pairs with the fence in `begin`.
        fence(SeqCst);
        let mut links = iter::successors(Some(self), |link| link.next());
        // ORDERING: pairs with the Release in a visit's drop.
        links.any(|link| link.notice.load(Acquire) == target.cast())
    }
}

impl<X> Drop for Visit<'_, X> {
    fn drop(&mut self) {
        // ORDERING: pairs with the Acquire in `include`, so the visit comes before any reuse.
        self.notice.store(ptr::null_mut(), Release);
    }
}

impl Drop for Visits {
    #[inline]
    fn drop(&mut self) {
        // ORDERING: no other thread has the list.
        let mut next = self.more.load(Relaxed);
        while !next.is_null() {
            // SAFETY: `grow` boxed it, and each link is met once.
            let link = unsafe { Box::from_raw(next) };
            next = link.more.swap(ptr::null_mut(), Relaxed);
        }
    }
}
