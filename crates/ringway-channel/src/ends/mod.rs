//! The public `Sender` and `Receiver`, which every flavor's module defines alike.
//!
//! They differ only in whether their calls take `&self` or `&mut self`, which generics cannot
//! express. The macros hold signatures and the manual. The work is in `sending` and `receiving`.

mod futures;
mod iter;
mod receiver;
mod sender;
#[cfg(feature = "sink")]
mod sink;
mod subscribe;
mod weak;

/// Defines a module's public types over `$flavor`, and `pair`, which makes a channel's first ends.
/// `$setup` starts each example.
macro_rules! define {
    (
        $flavor:ident, $setup:literal,
        $(#[$sender_doc:meta])* Sender: & $($send_mut:ident)? $(+ $send_clone:ident)?,
        $(#[$receiver_doc:meta])* Receiver: & $($recv_mut:ident)? $(+ $recv_clone:ident)?,
    ) => {
        type Shared<T> = ringway_primitives::internal::Counted<crate::channel::Channel<$flavor<T>>>;
        type PusherOf<T> = <$flavor<T> as crate::flavor::Flavor>::Pusher;
        type PopperOf<T> = <$flavor<T> as crate::flavor::Flavor>::Popper;

        #[inline(always)]
        fn pair<T>(
            queue: $flavor<T>,
            wait: crate::Wait,
            pusher: PusherOf<T>,
            popper: PopperOf<T>,
        ) -> (Sender<T>, Receiver<T>) {
            let channel = crate::channel::Channel::new(queue, wait, 1);
            (Sender::with(channel.clone(), pusher), Receiver::with(channel, popper))
        }

        crate::ends::sender!($(#[$sender_doc])* $flavor, & $($send_mut)?, $setup);
        crate::ends::receiver!($(#[$receiver_doc])* $flavor, & $($recv_mut)?, $setup);
        crate::ends::iterators!(& $($recv_mut)?, $setup);
        crate::ends::futures!($flavor);
        #[cfg(feature = "sink")]
        crate::ends::sink!($setup);
        $(crate::ends::cloneable!($send_clone, Sender, WeakSender, senders, pusher: PusherOf, "tx", $setup);)?
        $(crate::ends::cloneable!($recv_clone, Receiver, WeakReceiver, receivers, popper: PopperOf, "rx", $setup);)?
    };
}

/// Lends an end's own part of the queue.
macro_rules! lend {
    (mut $part:expr) => {
        &mut $part
    };
    ($part:expr) => {
        &mut []
    };
}

/// Defines the calls that both ends have, but for `len`. `$end` is this end's name in `$setup`.
macro_rules! common_calls {
    ($setup:literal, $end:literal) => {
        /// Closes the channel for every end, and returns whether it was open until now.
        /// Receivers still get the items that were accepted.
        ///
        /// ```
        #[doc = $setup]
        /// tx.send(1).unwrap();
        #[doc = concat!("assert!(", $end, ".close());")]
        /// assert!(tx.send(2).is_err());
        /// assert_eq!(rx.recv(), Ok(1));
        /// ```
        pub fn close(&self) -> bool {
            self.channel.close()
        }

        /// Whether the channel has been closed, by `close` or by the loss of one side.
        ///
        /// ```
        #[doc = $setup]
        /// tx.send(1).unwrap();
        #[doc = concat!("assert!(!", $end, ".is_closed());")]
        /// rx.close();
        #[doc = concat!("assert!(", $end, ".is_closed());")]
        /// ```
        #[doc(alias = "is_disconnected")]
        pub fn is_closed(&self) -> bool {
            self.channel.hub.is_closed()
        }

        /// Whether [`len`](Self::len) is 0. Other threads may change that at once.
        ///
        /// ```
        #[doc = $setup]
        #[doc = concat!("assert!(", $end, ".is_empty());")]
        /// tx.send(1).unwrap();
        #[doc = concat!("assert!(!", $end, ".is_empty());")]
        /// ```
        pub fn is_empty(&self) -> bool {
            self.len() == 0
        }

        /// Whether [`len`](Self::len) is the capacity. An unbounded channel is never full.
        ///
        /// ```
        #[doc = $setup]
        /// if let Some(capacity) = tx.capacity() {
        ///     (0..capacity).for_each(|item| tx.send(item).unwrap());
        #[doc = concat!("    assert!(", $end, ".is_full());")]
        /// }
        /// ```
        pub fn is_full(&self) -> bool {
            self.capacity().is_some_and(|capacity| self.len() == capacity)
        }

        /// The number of items that fit, or `None` if the channel is unbounded.
        ///
        /// ```
        #[doc = $setup]
        /// tx.send(1).unwrap();
        #[doc = concat!("match ", $end, ".capacity() {")]
        #[doc = concat!("    Some(capacity) => assert_eq!(capacity - ", $end, ".len(), 3),")]
        #[doc = concat!("    None => assert!(!", $end, ".is_full()),")]
        /// }
        /// ```
        #[doc(alias = "max_capacity")]
        pub fn capacity(&self) -> Option<usize> {
            crate::flavor::Flavor::capacity(&self.channel.queue)
        }

        /// Whether both ends belong to one channel.
        ///
        /// ```
        #[doc = $setup]
        /// tx.send(1).unwrap();
        #[doc = concat!("let earlier = ", $end, ";")]
        ///
        #[doc = $setup]
        #[doc = concat!("assert!(!", $end, ".same_channel(&earlier));")]
        /// ```
        pub fn same_channel(&self, other: &Self) -> bool {
            let is_never = |end: &Self| crate::flavor::Flavor::is_never(&end.channel.queue);
            std::ptr::eq(&*self.channel, &*other.channel) || is_never(self) && is_never(other)
        }

        /// The number of senders, weak ones not counted. Other threads may change that at once.
        ///
        /// ```
        #[doc = $setup]
        /// tx.send(1).unwrap();
        #[doc = concat!("assert_eq!(", $end, ".sender_count(), 1);")]
        /// ```
        pub fn sender_count(&self) -> usize {
            self.channel.hub.senders.ends()
        }

        /// The number of receivers, weak ones not counted. Other threads may change that at once.
        ///
        /// ```
        #[doc = $setup]
        /// tx.send(1).unwrap();
        #[doc = concat!("assert_eq!(", $end, ".receiver_count(), 1);")]
        /// ```
        pub fn receiver_count(&self) -> usize {
            self.channel.hub.receivers.ends()
        }
    };
}

/// No panic can leave a channel half changed, and nothing here pins an item.
macro_rules! markers {
    ([$($generics:tt)*] $name:ident<$($argument:tt),*> $(: $($shown:ident),+)?) => {
        impl<$($generics)*> std::panic::UnwindSafe for $name<$($argument),*> {}
        impl<$($generics)*> std::panic::RefUnwindSafe for $name<$($argument),*> {}
        impl<$($generics)*> Unpin for $name<$($argument),*> {}
        ringway_primitives::debug!([$($generics)*] $name<$($argument),*> $(: $($shown),+)?);
    };
}

/// Defines the three constructors that go through the module's `try_bounded_with`, for items
/// that have the `$bound`.
macro_rules! bounded {
    ($(#[$doc:meta])* $($bound:ident)?) => {
        /// Makes a channel that holds up to `capacity` items.
        $(#[$doc])*
        /// # Panics
        ///
        /// If `capacity` is too large to allocate, or is 0. Only the [general channel](crate::bounded)
        /// has capacity 0.
        #[track_caller]
        pub fn bounded<T $(: $bound)?>(capacity: usize) -> (Sender<T>, Receiver<T>) {
            bounded_with(capacity, Wait::default())
        }

        /// Like [`bounded`], with a choice of how to wait.
        #[track_caller]
        pub fn bounded_with<T $(: $bound)?>(capacity: usize, wait: Wait) -> (Sender<T>, Receiver<T>) {
            assert!(capacity > 0, "capacity 0 is not supported here: only `channel::bounded` has it");
            ringway_primitives::internal::or_panic(try_bounded_with(capacity, wait))
        }

        /// Like [`bounded`], but returns an error instead of panicking.
        pub fn try_bounded<T $(: $bound)?>(capacity: usize) -> Result<(Sender<T>, Receiver<T>), CapacityError> {
            try_bounded_with(capacity, Wait::default())
        }
    };
}

pub(crate) use futures::{fused, futures};
pub(crate) use iter::{iterator, iterators};
#[cfg(feature = "sink")]
pub(crate) use sink::sink;
pub(crate) use {bounded, common_calls, define, lend, markers};
pub(crate) use {receiver::receiver, sender::sender, subscribe::subscribers, weak::cloneable};
