//! The public `Sender` and `Receiver`, which every flavor's module defines alike.
//!
//! They differ only in whether their calls take `&self` or `&mut self`, which generics cannot
//! express. The macros hold signatures and the manual. The work is in `sending` and `receiving`.

/// Lends an end's own part of the queue.
macro_rules! lend {
    (mut $part:expr) => {
        &mut $part
    };
    ($part:expr) => {
        &mut []
    };
}

/// Defines the calls that both ends have, but for `len`.
macro_rules! common_calls {
    () => {
        /// Closes the channel for every end, and returns whether it was open until now.
        /// Receivers still get the items that were accepted.
        pub fn close(&self) -> bool {
            self.channel.close()
        }

        /// Whether the channel has been closed, by `close` or by the loss of one side.
        pub fn is_closed(&self) -> bool {
            self.channel.hub.is_closed()
        }

        /// Whether [`len`](Self::len) is 0. Other threads may change that at once.
        pub fn is_empty(&self) -> bool {
            self.len() == 0
        }

        /// Whether [`len`](Self::len) is the capacity. An unbounded channel is never full.
        pub fn is_full(&self) -> bool {
            self.capacity().is_some_and(|capacity| self.len() == capacity)
        }

        /// The number of items that fit, or `None` if the channel is unbounded.
        pub fn capacity(&self) -> Option<usize> {
            self.channel.queue.capacity()
        }

        /// Whether both ends belong to one channel.
        pub fn same_channel(&self, other: &Self) -> bool {
            std::ptr::eq(&*self.channel, &*other.channel)
        }
    };
}

/// Defines `Sender` over `$flavor`. `$setup` starts each example.
macro_rules! sender {
    ($(#[$doc:meta])* $flavor:ident, & $($mut:ident)?, $setup:literal) => {
        $(#[$doc])*
        pub struct Sender<T> {
            channel: Counted<Channel<$flavor<T>>>,
            pusher: <$flavor<T> as Flavor>::Pusher,
        }

        impl<T> Sender<T> {
            #[inline]
            fn sending(& $($mut)? self) -> crate::sending::Sending<'_, $flavor<T>> {
                let pusher = crate::ends::lend!($($mut)? self.pusher);
                crate::sending::Sending { channel: &self.channel, pusher }
            }

            /// Sends `item`, and waits for room if need be. A closed channel gives it back.
            ///
            /// ```
            #[doc = $setup]
            /// assert_eq!(tx.send(1), Ok(()));
            /// drop(rx);
            /// assert_eq!(tx.send(2), Err(ringway_channel::SendError(2)));
            /// ```
            #[inline]
            pub fn send(& $($mut)? self, item: T) -> Result<(), crate::SendError<T>> {
                let mut unsent = Some(item);
                self.sending().send(&mut unsent, || None);
                unsent.map_or(Ok(()), |item| Err(crate::SendError(item)))
            }

            /// Sends `item` if there is room. `Full` is always true: rather than report it
            /// falsely, this waits for a receiver that is in the middle of taking an item.
            #[inline]
            pub fn try_send(& $($mut)? self, item: T) -> Result<(), crate::TrySendError<T>> {
                self.sending().try_send(item)
            }

            /// Like [`send`](Self::send), but gives `item` back after `timeout`. A zero timeout
            /// tries once, and one beyond the clock's range waits for ever.
            pub fn send_timeout(
                & $($mut)? self,
                item: T,
                timeout: std::time::Duration,
            ) -> Result<(), crate::SendTimeoutError<T>> {
                self.sending().send_until(item, || std::time::Instant::now().checked_add(timeout))
            }

            /// Like [`send`](Self::send), but gives `item` back at `deadline`. It tries once
            /// even if that has passed.
            pub fn send_deadline(
                & $($mut)? self,
                item: T,
                deadline: std::time::Instant,
            ) -> Result<(), crate::SendTimeoutError<T>> {
                self.sending().send_until(item, || Some(deadline))
            }

            /// Like [`send`](Self::send), for a task. Dropping the future before it completes
            /// drops `item` unsent. To keep it, use [`send_many_async`](Self::send_many_async).
            ///
            /// ```
            #[doc = $setup]
            /// futures_executor::block_on(tx.send_async(1)).unwrap();
            /// assert_eq!(rx.recv(), Ok(1));
            /// ```
            #[inline]
            pub fn send_async(
                & $($mut)? self,
                item: T,
            ) -> impl Future<Output = Result<(), crate::SendError<T>>> + Unpin {
                self.sending().send_async(item)
            }

            /// Sends all of `items`, in order, as room comes. If the channel closes first,
            /// those that were not sent are still in `items`.
            ///
            /// ```
            #[doc = $setup]
            /// assert!(tx.send_many(&mut [1, 2].into_iter()).is_ok());
            /// rx.close();
            /// let mut items = [3, 4].into_iter();
            /// assert!(tx.send_many(&mut items).is_err());
            /// assert_eq!(items.as_slice(), [3, 4]);
            /// ```
            pub fn send_many(
                & $($mut)? self,
                items: &mut impl crate::Batch<T>,
            ) -> Result<(), crate::SendError<()>> {
                self.sending().send_many(items)
            }

            /// Like [`send_many`](Self::send_many), for a task. If the future is dropped, the
            /// items that were not sent are still in `items`.
            pub fn send_many_async<'a>(
                &'a $($mut)? self,
                items: &'a mut impl crate::Batch<T>,
            ) -> impl Future<Output = Result<(), crate::SendError<()>>> + Unpin {
                self.sending().send_many_async(items)
            }

            /// The number of queued items.
            pub fn len(&self) -> usize {
                self.channel.queue.len_for_sender(&self.pusher)
            }

            crate::ends::common_calls!();
        }

        impl<T> Drop for Sender<T> {
            fn drop(&mut self) {
                if self.channel.hub.senders.remove_end() {
                    self.channel.close();
                }
            }
        }

        crate::ends::markers!(Sender);
    };
}

/// Defines `Receiver` over `$flavor`, with its iterators. `$setup` starts each example.
macro_rules! receiver {
    ($(#[$doc:meta])* $flavor:ident, & $($mut:ident)?, $setup:literal) => {
        $(#[$doc])*
        pub struct Receiver<T> {
            channel: Counted<Channel<$flavor<T>>>,
            popper: <$flavor<T> as Flavor>::Popper,
            /// Its place in the wait list while it is pending as a stream.
            ticket: Option<crate::wait_list::Ticket>,
        }

        impl<T> Receiver<T> {
            #[inline]
            fn receiving(& $($mut)? self) -> crate::receiving::Receiving<'_, $flavor<T>> {
                let popper = crate::ends::lend!($($mut)? self.popper);
                crate::receiving::Receiving { channel: &self.channel, popper }
            }

            /// Takes the next item, and waits for one if need be. It fails once the channel
            /// is closed and empty.
            ///
            /// ```
            #[doc = $setup]
            /// std::thread::spawn(move || tx.send(1));
            /// assert_eq!(rx.recv(), Ok(1));
            /// assert_eq!(rx.recv(), Err(ringway_channel::RecvError));
            /// ```
            #[inline]
            pub fn recv(& $($mut)? self) -> Result<T, crate::RecvError> {
                self.receiving().recv(|| None).map_err(|_| crate::RecvError)
            }

            /// Takes the next item if there is one. It never misses a send that has returned:
            /// rather than that, it waits for a sender that is in the middle of an earlier one.
            /// On `lanes`, `Empty` means that each lane was empty at some moment of the call.
            #[inline]
            pub fn try_recv(& $($mut)? self) -> Result<T, crate::TryRecvError> {
                self.receiving().try_recv()
            }

            /// Like [`recv`](Self::recv), but gives up after `timeout`. A zero timeout tries
            /// once, and one beyond the clock's range waits for ever.
            ///
            /// It keeps its time behind a sender that has stalled in the middle of a call, so
            /// unlike `Empty`, `Timeout` does not prove that nothing is queued.
            ///
            /// ```
            /// use {ringway_channel::RecvTimeoutError, std::time::Duration};
            ///
            #[doc = $setup]
            /// assert_eq!(rx.recv_timeout(Duration::from_millis(1)), Err(RecvTimeoutError::Timeout));
            /// tx.send(1).unwrap();
            /// assert_eq!(rx.recv_timeout(Duration::ZERO), Ok(1));
            /// ```
            pub fn recv_timeout(
                & $($mut)? self,
                timeout: std::time::Duration,
            ) -> Result<T, crate::RecvTimeoutError> {
                self.receiving().recv(|| std::time::Instant::now().checked_add(timeout))
            }

            /// Like [`recv`](Self::recv), but gives up at `deadline`. It tries once even if
            /// that has passed.
            pub fn recv_deadline(
                & $($mut)? self,
                deadline: std::time::Instant,
            ) -> Result<T, crate::RecvTimeoutError> {
                self.receiving().recv(|| Some(deadline))
            }

            /// Like [`recv`](Self::recv), for a task. Dropping the future loses nothing.
            ///
            /// ```
            #[doc = $setup]
            /// std::thread::spawn(move || tx.send(1));
            /// assert_eq!(futures_executor::block_on(rx.recv_async()), Ok(1));
            /// ```
            #[inline]
            pub fn recv_async(
                & $($mut)? self,
            ) -> impl Future<Output = Result<T, crate::RecvError>> + Unpin {
                self.receiving().recv_async()
            }

            /// Waits for one item, appends up to `limit` ready ones to `out`, and returns how
            /// many that was. A `limit` of 0 returns `Ok(0)` at once.
            ///
            /// ```
            #[doc = $setup]
            /// tx.send_many(&mut [1, 2, 3].into_iter()).unwrap();
            /// let mut out = Vec::new();
            /// assert_eq!(rx.recv_many(&mut out, 64), Ok(3));
            /// assert_eq!(out, [1, 2, 3]);
            /// ```
            pub fn recv_many(
                & $($mut)? self,
                out: &mut Vec<T>,
                limit: usize,
            ) -> Result<usize, crate::RecvError> {
                self.receiving().recv_many(out, limit)
            }

            /// Like [`recv_many`](Self::recv_many), for a task. Dropping the future loses nothing.
            pub fn recv_many_async<'a>(
                &'a $($mut)? self,
                out: &'a mut Vec<T>,
                limit: usize,
            ) -> impl Future<Output = Result<usize, crate::RecvError>> + Unpin {
                self.receiving().recv_many_async(out, limit)
            }

            /// The number of queued items.
            pub fn len(&self) -> usize {
                self.channel.queue.len_for_receiver(&self.popper)
            }

            crate::ends::common_calls!();
        }

        impl<T> Drop for Receiver<T> {
            fn drop(&mut self) {
                let ticket = self.ticket.take();
                self.receiving().depart(ticket);
            }
        }

        #[cfg(feature = "stream")]
        impl<T> futures_core::Stream for Receiver<T> {
            type Item = T;

            fn poll_next(
                self: std::pin::Pin<&mut Self>,
                context: &mut std::task::Context<'_>,
            ) -> std::task::Poll<Option<T>> {
                let Self { channel, popper, ticket } = self.get_mut();
                crate::receiving::Receiving { channel, popper }.poll_next(ticket, context)
            }
        }

        crate::ends::markers!(Receiver);
        crate::iter::iterators!(& $($mut)?);
    };
}

/// No panic can leave a channel half changed, and no end pins an item.
macro_rules! markers {
    ($end:ident) => {
        impl<T> std::panic::UnwindSafe for $end<T> {}
        impl<T> std::panic::RefUnwindSafe for $end<T> {}
        impl<T> Unpin for $end<T> {}
        ringway_primitives::debug!([T] $end<T>: len, capacity, is_closed);
    };
}

/// Implements `Clone` for `Sender` or for `Receiver`.
macro_rules! cloneable {
    ($end:ident, $side:ident, $part:ident $(, $ticket:ident)?) => {
        impl<T> Clone for $end<T> {
            fn clone(&self) -> Self {
                let (channel, $part) = (self.channel.clone(), self.$part.clone());
                channel.hub.$side.add_end();
                Self { channel, $part $(, $ticket: None)? }
            }
        }
    };
}

/// Defines the three constructors that go through the module's `try_bounded_with`.
macro_rules! bounded {
    () => {
        /// Makes a channel that holds exactly `capacity` items.
        ///
        /// # Panics
        ///
        /// If `capacity` is 0 or too large to allocate.
        #[track_caller]
        pub fn bounded<T>(capacity: usize) -> (Sender<T>, Receiver<T>) {
            bounded_with(capacity, Wait::default())
        }

        /// Like [`bounded`], with a choice of how to wait.
        #[track_caller]
        pub fn bounded_with<T>(capacity: usize, wait: Wait) -> (Sender<T>, Receiver<T>) {
            ringway_primitives::internal::or_panic(try_bounded_with(capacity, wait))
        }

        /// Like [`bounded`], but returns an error instead of panicking.
        pub fn try_bounded<T>(capacity: usize) -> Result<(Sender<T>, Receiver<T>), CapacityError> {
            try_bounded_with(capacity, Wait::default())
        }
    };
}

pub(crate) use {bounded, cloneable, common_calls, lend, markers, receiver, sender};
