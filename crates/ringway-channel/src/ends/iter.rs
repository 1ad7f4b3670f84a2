//! The iterators of a `Receiver`.

/// Defines the module's `Iter`, `TryIter` and `IntoIter`, and the calls that make them.
macro_rules! iterators {
    (& $($mut:ident)?, $setup:literal) => {
        impl<T> Receiver<T> {
            /// Receives items, waiting for each, until the channel is closed and empty.
            ///
            /// ```
            #[doc = $setup]
            /// std::thread::spawn(move || tx.send_many(&mut [1, 2, 3].into_iter()));
            /// assert_eq!(rx.iter().collect::<Vec<_>>(), [1, 2, 3]);
            /// ```
            pub fn iter(& $($mut)? self) -> Iter<'_, T> {
                Iter(self)
            }

            /// Receives items until [`try_recv`](Self::try_recv) finds none. Like any iterator, it
            /// takes nothing until it is consumed.
            ///
            /// ```
            #[doc = $setup]
            /// tx.send_many(&mut [1, 2, 3].into_iter()).unwrap();
            /// assert_eq!(rx.try_iter().collect::<Vec<_>>(), [1, 2, 3]);
            /// ```
            pub fn try_iter(& $($mut)? self) -> TryIter<'_, T> {
                TryIter(self)
            }
        }

        /// The iterator of [`Receiver::iter`].
        pub struct Iter<'a, T>(&'a $($mut)? Receiver<T>);

        /// The iterator of [`Receiver::try_iter`].
        pub struct TryIter<'a, T>(&'a $($mut)? Receiver<T>);

        /// Like [`Iter`], but owns the receiver.
        pub struct IntoIter<T>(Receiver<T>);

        crate::ends::iterator!(Iter<'_, T>, recv);
        crate::ends::iterator!(TryIter<'_, T>, try_recv);
        crate::ends::iterator!(IntoIter<T>, recv);

        impl<T> std::iter::FusedIterator for Iter<'_, T> {}
        impl<T> std::iter::FusedIterator for IntoIter<T> {}

        impl<'a, T> IntoIterator for &'a $($mut)? Receiver<T> {
            type Item = T;
            type IntoIter = Iter<'a, T>;

            fn into_iter(self) -> Iter<'a, T> {
                self.iter()
            }
        }

        impl<T> IntoIterator for Receiver<T> {
            type Item = T;
            type IntoIter = IntoIter<T>;

            fn into_iter(self) -> IntoIter<T> {
                IntoIter(self)
            }
        }
    };
}

macro_rules! iterator {
    ($name:ident<$($argument:tt),*>, $receive:ident) => {
        impl<T> Iterator for $name<$($argument),*> {
            type Item = T;

            #[inline]
            fn next(&mut self) -> Option<T> {
                self.0.$receive().ok()
            }
        }

        ringway_primitives::debug!([T] $name<$($argument),*>);
    };
}

pub(crate) use {iterator, iterators};
