//! The loom half of the shim: loom's atomics, with each ordering open to `cargo xtask orderings`.
//!
//! Every operation is `#[track_caller]`, so that it knows which call in the source it serves. None
//! of this is compiled into a normal build.

mod site;

use core::sync::atomic::Ordering;

use site::Site;

/// A fence, which is left out when its site is weakened to `Relaxed`.
#[track_caller]
pub fn fence(order: Ordering) {
    match Site::first().pass(order) {
        Ordering::Relaxed => {}
        order => loom::sync::atomic::fence(order),
    }
}

/// Wraps the loom atomic of the same name, with the listed read-modify-write operations.
macro_rules! atomic {
    ($name:ident $(<$param:ident>)?, $value:ty, [$($update:ident),*]) => {
        #[doc = concat!("Stands in for [`core::sync::atomic::", stringify!($name), "`].")]
        #[derive(Debug)]
        pub struct $name $(<$param>)? (loom::sync::atomic::$name $(<$param>)?);

        #[allow(missing_docs, reason = "each method is that of the type in `core`")]
        impl $(<$param>)? $name $(<$param>)? {
            #[track_caller]
            pub fn new(value: $value) -> Self {
                Self(loom::sync::atomic::$name::new(value))
            }

            #[track_caller]
            pub fn load(&self, order: Ordering) -> $value {
                self.0.load(Site::first().pass(order))
            }

            #[track_caller]
            pub fn store(&self, value: $value, order: Ordering) {
                self.0.store(value, Site::first().pass(order));
            }

            #[track_caller]
            pub fn compare_exchange(
                &self,
                current: $value,
                new: $value,
                success: Ordering,
                failure: Ordering,
            ) -> Result<$value, $value> {
                let (won, lost) = (Site::first(), Site::second());
                // Only one of the two orderings takes effect, and only that one is reached.
                self.0
                    .compare_exchange(current, new, won.ordering(success), lost.ordering(failure))
                    .inspect(|_| won.record(success))
                    .inspect_err(|_| lost.record(failure))
            }

            /// Never fails spuriously: loom does not model that.
            #[track_caller]
            pub fn compare_exchange_weak(
                &self,
                current: $value,
                new: $value,
                success: Ordering,
                failure: Ordering,
            ) -> Result<$value, $value> {
                self.compare_exchange(current, new, success, failure)
            }

            /// Only for updates that order nothing, since `orderings` cannot weaken it.
            pub fn fetch_update(
                &self,
                success: Ordering,
                failure: Ordering,
                update: impl FnMut($value) -> Option<$value>,
            ) -> Result<$value, $value> {
                assert_eq!([success, failure], [Ordering::Relaxed; 2], "use `compare_exchange`");
                self.0.fetch_update(success, failure, update)
            }

            $(
                #[track_caller]
                pub fn $update(&self, value: $value, order: Ordering) -> $value {
                    self.0.$update(value, Site::first().pass(order))
                }
            )*
        }
    };
}

atomic! { AtomicBool, bool, [swap] }
atomic! { AtomicPtr<T>, *mut T, [swap] }
atomic! { AtomicU8, u8, [swap, fetch_add, fetch_sub, fetch_or, fetch_and] }
atomic! { AtomicU64, u64, [swap, fetch_add, fetch_sub, fetch_or, fetch_and] }
atomic! { AtomicUsize, usize, [swap, fetch_add, fetch_sub, fetch_or, fetch_and] }
