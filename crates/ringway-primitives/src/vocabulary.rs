//! The calls that have the same signature and manual on every queue.
//!
//! Each batch macro takes the receiver, an example's first line, and the names that this line
//! gives to the pushing and the popping end. The example's queue has room for four items.

/// Defines `push_many` and `push_slice` over the type's own `push_from(impl Source<T>)`. Their
/// counts must be used, unless the queue is `unbounded` and so takes every item.
#[doc(hidden)]
#[macro_export]
macro_rules! push_batches {
    (& $($rest:tt)*) => {
        $crate::push_batches!(#[must_use = "only this many items were pushed"] for & $($rest)*);
    };
    (unbounded $($rest:tt)*) => {
        $crate::push_batches!(for $($rest)*);
    };
    ($(#[$used:meta])? for & $($mut:ident)?, $setup:literal, $tx:literal, $rx:literal) => {
        /// Pushes as many of `items` as fit, in order, and returns how many that was.
        /// The rest stay in `items`. An unbounded queue takes them all.
        ///
        /// Where there are several producers, another's items may come in between.
        ///
        /// ```
        #[doc = $setup]
        /// let mut items = vec!["a", "b", "c"].into_iter();
        #[doc = concat!("assert_eq!(", $tx, ".push_many(&mut items), 3);")]
        #[doc = concat!("assert_eq!((", $rx, ".pop(), items.len()), (Some(\"a\"), 0));")]
        /// ```
        $(#[$used])?
        #[inline]
        pub fn push_many(& $($mut)? self, items: &mut impl $crate::Batch<T>) -> usize {
            self.push_from($crate::internal::FromBatch(items))
        }

        /// Copies in as many of `items` as fit, from the first on, and returns how many
        /// that was. An unbounded queue takes them all.
        ///
        /// ```
        #[doc = $setup]
        #[doc = concat!("assert_eq!(", $tx, ".push_slice(&[1, 2, 3]), 3);")]
        #[doc = concat!("assert_eq!(", $rx, ".pop(), Some(1));")]
        /// ```
        $(#[$used])?
        #[inline]
        pub fn push_slice(& $($mut)? self, items: &[T]) -> usize
        where
            T: Copy,
        {
            self.push_from($crate::internal::FromSlice(items))
        }
    };
}

/// Defines `pop_many` and `pop_slice` over the type's own `pop_into(impl Sink<T>)`.
/// Leading attributes go on `pop_many`.
#[doc(hidden)]
#[macro_export]
macro_rules! pop_batches {
    ($(#[$gate:meta])* & $($mut:ident)?, $setup:literal, $tx:literal, $rx:literal) => {
        /// Appends up to `limit` ready items to `out`, and returns how many that was.
        ///
        /// It allocates only if `out` lacks the spare capacity for them.
        ///
        /// ```
        #[doc = $setup]
        #[doc = concat!("assert_eq!(", $tx, ".push_slice(&[1, 2, 3]), 3);")]
        /// let mut out = vec![0];
        #[doc = concat!("assert_eq!(", $rx, ".pop_many(&mut out, 2), 2);")]
        /// assert_eq!(out, [0, 1, 2]);
        /// ```
        $(#[$gate])*
        #[inline]
        pub fn pop_many(& $($mut)? self, out: &mut alloc::vec::Vec<T>, limit: usize) -> usize {
            self.pop_into($crate::internal::ToVec { out, limit })
        }

        /// Pops ready items into the front of `out`, and returns how many that was.
        ///
        /// ```
        #[doc = $setup]
        #[doc = concat!("assert_eq!(", $tx, ".push_slice(&[1, 2, 3]), 3);")]
        /// let mut out = [0; 4];
        #[doc = concat!("assert_eq!(", $rx, ".pop_slice(&mut out), 3);")]
        /// assert_eq!(out, [1, 2, 3, 0]);
        /// ```
        #[must_use = "only this many places of `out` were filled"]
        #[inline]
        pub fn pop_slice(& $($mut)? self, out: &mut [T]) -> usize
        where
            T: Copy,
        {
            self.pop_into($crate::internal::ToSlice(out))
        }
    };
}

/// Defines `is_empty` and `is_full` over the type's own `len` and `capacity`.
#[doc(hidden)]
#[macro_export]
macro_rules! fullness {
    () => {
        /// Whether [`len`](Self::len) is 0. Other threads may change that at once.
        #[inline]
        pub fn is_empty(&self) -> bool {
            self.len() == 0
        }

        /// Whether [`len`](Self::len) is the capacity. Other threads may change that at once.
        #[inline]
        pub fn is_full(&self) -> bool {
            self.len() == self.capacity()
        }
    };
}

/// Implements `Debug`, with no `T: Debug`, from the results of the named methods.
#[doc(hidden)]
#[macro_export]
macro_rules! debug {
    ([$($generics:tt)*] $name:ident<$($argument:tt),*> $(: $($method:ident),+)?) => {
        impl<$($generics)*> core::fmt::Debug for $name<$($argument),*> {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.debug_struct(stringify!($name))
                    $($(.field(stringify!($method), &self.$method()))+)?
                    .finish_non_exhaustive()
            }
        }
    };
}

/// Implements both unwind-safety traits whatever the item: no queue lets a panic leave it half
/// changed.
#[doc(hidden)]
#[macro_export]
macro_rules! unwind_safe {
    ([$($generics:tt)*] $queue:ty) => {
        impl<$($generics)*> core::panic::UnwindSafe for $queue {}
        impl<$($generics)*> core::panic::RefUnwindSafe for $queue {}
    };
}

/// Defines the module's `IntoIter`, which pops from `$owner` until it gets `None`.
#[doc(hidden)]
#[macro_export]
macro_rules! into_iter {
    ([$($bounded:tt)*] [$($declared:tt)*] $owner:ident<$($argument:ident),*>) => {
        /// Pops items until none is ready. It never waits for more.
        pub struct IntoIter<$($declared)*>($owner<$($argument),*>);

        impl<$($bounded)*> Iterator for IntoIter<$($argument),*> {
            type Item = T;

            fn next(&mut self) -> Option<T> {
                self.0.pop()
            }
        }

        impl<$($bounded)*> IntoIterator for $owner<$($argument),*> {
            type Item = T;
            type IntoIter = IntoIter<$($argument),*>;

            fn into_iter(self) -> Self::IntoIter {
                IntoIter(self)
            }
        }

        $crate::debug!([$($bounded)*] IntoIter<$($argument),*>);
    };
}

/// Implements `Default`, `Extend` and `FromIterator` over an unbounded queue's `new` and `push`.
#[doc(hidden)]
#[macro_export]
macro_rules! collection {
    ($queue:ident) => {
        impl<T> Default for $queue<T> {
            fn default() -> Self {
                Self::new()
            }
        }

        impl<T> Extend<T> for $queue<T> {
            fn extend<I: IntoIterator<Item = T>>(&mut self, items: I) {
                items.into_iter().for_each(|item| self.push(item));
            }
        }

        impl<T> FromIterator<T> for $queue<T> {
            fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
                let mut queue = Self::new();
                queue.extend(items);
                queue
            }
        }
    };
}
