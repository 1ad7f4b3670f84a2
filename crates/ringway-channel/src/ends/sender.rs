//! A flavor's `Sender`.

/// Defines `Sender` over `$flavor`. `$setup` starts each example.
macro_rules! sender {
    ($(#[$doc:meta])* $flavor:ident, & $($mut:ident)?, $setup:literal) => {
        $(#[$doc])*
        pub struct Sender<T> {
            pub(crate) channel: Shared<T>,
            pusher: PusherOf<T>,
        }

        impl<T> Sender<T> {
            /// An end that the channel has counted.
            #[inline]
            fn with(channel: Shared<T>, pusher: PusherOf<T>) -> Self {
                Self { channel, pusher }
            }

            #[allow(dead_code, reason = "only some flavors' ends can be cloned")]
            fn share(&self) -> Shared<T> {
                self.channel.clone()
            }

            #[inline]
            fn sending(& $($mut)? self) -> crate::sending::Sending<'_, $flavor<T>> {
                let pusher = crate::ends::lend!($($mut)? self.pusher);
                crate::sending::Sending { channel: &self.channel, pusher }
            }

            /// Sends `item`, and blocks the thread until there is room for it. If the channel is
            /// closed, the error gives `item` back.
            ///
            /// In a task, use [`send_async`](Self::send_async), unless the channel is unbounded or `lossy`
            /// and so always has room.
            ///
            /// ```
            #[doc = $setup]
            /// assert_eq!(tx.send(1), Ok(()));
            /// drop(rx);
            /// assert_eq!(tx.send(2), Err(ringway::channel::SendError(2)));
            /// ```
            #[doc(alias("blocking_send", "send_blocking"))]
            #[inline]
            pub fn send(& $($mut)? self, item: T) -> Result<(), crate::SendError<T>> {
                let mut unsent = Some(item);
                self.sending().send(&mut unsent, || None);
                unsent.map_or(Ok(()), |item| Err(crate::SendError(item)))
            }

            /// Sends `item` if there is room for it, and otherwise gives it back.
            ///
            /// `Full` means that the channel really was full at some moment during the call. To be
            /// sure of that, the call waits for a receiver that is in the middle of taking an item.
            ///
            /// ```
            /// use ringway::channel::TrySendError;
            ///
            #[doc = $setup]
            /// assert_eq!(tx.try_send(1), Ok(()));
            /// drop(rx);
            /// assert_eq!(tx.try_send(2), Err(TrySendError::Disconnected(2)));
            /// ```
            #[inline]
            pub fn try_send(& $($mut)? self, item: T) -> Result<(), crate::TrySendError<T>> {
                self.sending().try_send(item)
            }

            /// Like [`send`](Self::send), but gives `item` back if no room comes within `timeout`.
            /// With a zero timeout it tries once. With one too long for the clock, it waits for ever.
            ///
            /// ```
            /// use std::time::Duration;
            ///
            #[doc = $setup]
            /// assert_eq!(tx.send_timeout(1, Duration::from_millis(10)), Ok(()));
            /// assert_eq!(rx.recv(), Ok(1));
            /// ```
            pub fn send_timeout(
                & $($mut)? self,
                item: T,
                timeout: std::time::Duration,
            ) -> Result<(), crate::SendTimeoutError<T>> {
                self.sending().send_until(item, || std::time::Instant::now().checked_add(timeout))
            }

            /// Like [`send`](Self::send), but gives `item` back if no room comes before `deadline`.
            /// It tries once even if the deadline has passed.
            ///
            /// ```
            /// use std::time::{Duration, Instant};
            ///
            #[doc = $setup]
            /// let deadline = Instant::now() + Duration::from_millis(10);
            /// assert_eq!(tx.send_deadline(1, deadline), Ok(()));
            /// assert_eq!(rx.recv(), Ok(1));
            /// ```
            pub fn send_deadline(
                & $($mut)? self,
                item: T,
                deadline: std::time::Instant,
            ) -> Result<(), crate::SendTimeoutError<T>> {
                self.sending().send_until(item, || Some(deadline))
            }

            /// Like [`send`](Self::send), but suspends the task instead of blocking its thread.
            ///
            /// If the future is dropped before it completes, `item` is dropped and not sent. At
            /// capacity 0, though, a receiver may already have taken it. To keep an item whose send
            /// is cancelled, use [`send_many_async`](Self::send_many_async).
            ///
            /// ```
            /// # futures_executor::block_on(async {
            #[doc = $setup]
            /// tx.send_async(1).await.unwrap();
            /// assert_eq!(rx.recv_async().await, Ok(1));
            /// # });
            /// ```
            #[inline]
            pub fn send_async(& $($mut)? self, item: T) -> SendFuture<'_, T> {
                SendFuture { end: self.sending(), state: crate::sending::Outgoing::new(Some(item), crate::waiting::Kind::Future) }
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
            ///
            /// ```
            /// # futures_executor::block_on(async {
            #[doc = $setup]
            /// let mut items = vec![1, 2].into_iter();
            /// tx.send_many_async(&mut items).await.unwrap();
            /// assert_eq!(rx.recv_async().await, Ok(1));
            /// # });
            /// ```
            pub fn send_many_async<'a, B: crate::Batch<T>>(
                &'a $($mut)? self,
                items: &'a mut B,
            ) -> SendManyFuture<'a, T, B> {
                let place = crate::waiting::Place::new(crate::waiting::Kind::Future);
                SendManyFuture { end: self.sending(), items, place, is_terminated: false }
            }

            /// Completes once the channel is closed, as when the last receiver has gone. A
            /// producer races it with its work, to stop making what nobody will take.
            ///
            /// ```
            /// # futures_executor::block_on(async {
            #[doc = $setup]
            /// tx.send_async(1).await.unwrap();
            /// std::thread::spawn(move || drop(rx));
            /// tx.closed().await;
            /// assert!(tx.is_closed());
            /// # });
            /// ```
            pub fn closed(&self) -> ClosedFuture<'_, T> {
                let place = crate::waiting::Place::new(crate::waiting::Kind::Watcher);
                ClosedFuture { channel: &self.channel, place, is_terminated: false }
            }

            /// The number of queued items. Other threads may change that at once.
            ///
            /// ```
            #[doc = $setup]
            /// tx.send_many(&mut [1, 2].into_iter()).unwrap();
            /// assert_eq!(tx.len(), 2);
            /// assert_eq!(rx.recv(), Ok(1));
            /// assert_eq!(tx.len(), 1);
            /// ```
            pub fn len(&self) -> usize {
                crate::flavor::Flavor::len_for_sender(&self.channel.queue, &self.pusher)
            }

            crate::ends::common_calls!($setup, "tx");
        }

        impl<T> Drop for Sender<T> {
            #[inline]
            fn drop(&mut self) {
                if self.channel.hub.senders.remove_end() {
                    self.channel.close();
                }
            }
        }

        #[doc(hidden)]
        impl<T> crate::select::SendEnd for &Sender<T> {}

        crate::ends::markers!([T] Sender<T>: len, capacity, is_closed);
    };
}

pub(crate) use sender;
