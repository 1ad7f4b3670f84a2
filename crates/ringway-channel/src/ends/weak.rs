//! Cloning an end, and its weak form.

/// Implements `Clone` for `$end`, and defines `$weak`. `$name` is the end's name in `$setup`.
macro_rules! cloneable {
    (
        $clone:ident, $end:ident, $weak:ident, $side:ident, $part:ident: $part_of:ident,
        $name:literal, $setup:literal
    ) => {
        impl<T> $clone for $end<T> {
            fn clone(&self) -> Self {
                let (channel, part) = (self.share(), self.$part.clone());
                channel.hub.$side.add_end();
                Self::with(channel, part)
            }
        }

        impl<T> $end<T> {
            /// Makes a handle that does not keep the channel open.
            ///
            /// ```
            #[doc = $setup]
            /// tx.send(1).unwrap();
            #[doc = concat!("let weak = ", $name, ".downgrade();")]
            /// assert!(weak.upgrade().is_some());
            #[doc = concat!("drop(", $name, ");")]
            /// assert!(weak.upgrade().is_none());
            /// ```
            pub fn downgrade(&self) -> $weak<T> {
                $weak { channel: self.share(), part: crate::flavor::Part::downgrade(&self.$part) }
            }
        }

        #[doc = concat!("A handle that does not keep the channel open. It can be upgraded while a [`", stringify!($end), "`] is alive.")]
        ///
        /// It keeps the channel's memory, but not its items.
        pub struct $weak<T> {
            channel: Shared<T>,
            part: <$part_of<T> as crate::flavor::Part>::Weak,
        }

        impl<T> $weak<T> {
            #[doc = concat!("A new end, or `None` once the last [`", stringify!($end), "`] has been dropped.")]
            pub fn upgrade(&self) -> Option<$end<T>> {
                let (channel, part) = (self.channel.clone(), crate::flavor::Part::upgrade(&self.part));
                channel.hub.$side.add_end_if_any().then(|| $end::with(channel, part))
            }
        }

        impl<T> Clone for $weak<T> {
            fn clone(&self) -> Self {
                Self { channel: self.channel.clone(), part: self.part.clone() }
            }
        }

        crate::ends::markers!([T] $weak<T>);
    };
}

pub(crate) use cloneable;
