//! A flavor's `Receiver`.

/// Defines `Receiver` over `$flavor`. `$setup` starts each example.
macro_rules! receiver {
    ($(#[$doc:meta])* $flavor:ident, & $($mut:ident)?, $setup:literal) => {
        $(#[$doc])*
        pub struct Receiver<T> {
            pub(crate) channel: crate::channel::Link<$flavor<T>>,
            popper: PopperOf<T>,
            /// Its wait while it is pending as a stream.
            stream: crate::receiving::Incoming,
        }

        impl<T> Receiver<T> {
            #[inline]
            const fn new(channel: crate::channel::Link<$flavor<T>>, popper: PopperOf<T>) -> Self {
                let stream = crate::receiving::Incoming::new(crate::waiting::Kind::Stream);
                Self { channel, popper, stream }
            }

            /// An end that the channel has counted.
            #[inline]
            fn with(channel: Shared<T>, popper: PopperOf<T>) -> Self {
                Self::new(crate::channel::Link::Made(channel), popper)
            }

            #[allow(dead_code, reason = "only some flavors' ends can be cloned")]
            fn share(&self) -> Shared<T> {
                self.channel.counted().clone()
            }

            #[inline]
            fn receiving(& $($mut)? self) -> crate::receiving::Receiving<'_, $flavor<T>> {
                let popper = crate::ends::lend!($($mut)? self.popper);
                crate::receiving::Receiving { channel: &self.channel, popper }
            }

            /// Takes the next item, and blocks the thread until there is one. It fails once the
            /// channel is closed and empty.
            ///
            /// In a task, use [`recv_async`](Self::recv_async).
            ///
            /// ```
            #[doc = $setup]
            /// std::thread::spawn(move || tx.send(1));
            /// assert_eq!(rx.recv(), Ok(1));
            /// assert_eq!(rx.recv(), Err(ringway::channel::RecvError));
            /// ```
            #[doc(alias("blocking_recv", "recv_blocking"))]
            #[inline]
            pub fn recv(& $($mut)? self) -> Result<T, crate::RecvError> {
                self.receiving().recv(|| None).map_err(|_| crate::RecvError)
            }

            /// Takes the next item if there is one.
            ///
            /// It does not answer `Empty` if an item whose send returned before this call began is
            /// still queued. To be sure of that, it waits for any sender that is in the middle of an
            /// earlier send.
            ///
            /// ```
            /// use ringway::channel::TryRecvError;
            ///
            #[doc = $setup]
            /// assert_eq!(rx.try_recv(), Err(TryRecvError::Empty));
            /// tx.send(1).unwrap();
            /// assert_eq!(rx.try_recv(), Ok(1));
            /// ```
            #[inline]
            pub fn try_recv(& $($mut)? self) -> Result<T, crate::TryRecvError> {
                self.receiving().try_recv()
            }

            /// Like [`recv`](Self::recv), but gives up if no item comes within `timeout`. With a zero
            /// timeout it tries once. With one too long for the clock, it waits for ever.
            ///
            /// It keeps its deadline even if a sender has stalled in the middle of a call, and items
            /// may be queued behind that sender's. So `Timeout` does not prove that the channel is
            /// empty. To empty a channel, use [`try_iter`](Self::try_iter).
            ///
            /// ```
            /// use ringway::channel::RecvTimeoutError;
            /// use std::time::Duration;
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

            /// Like [`recv_timeout`](Self::recv_timeout), but gives up at `deadline`. It tries once
            /// even if the deadline has passed.
            ///
            /// ```
            /// use std::time::{Duration, Instant};
            ///
            #[doc = $setup]
            /// tx.send(1).unwrap();
            /// let deadline = Instant::now() + Duration::from_millis(1);
            /// assert_eq!(rx.recv_deadline(deadline), Ok(1));
            /// assert!(rx.recv_deadline(deadline).unwrap_err().is_timeout());
            /// ```
            pub fn recv_deadline(
                & $($mut)? self,
                deadline: std::time::Instant,
            ) -> Result<T, crate::RecvTimeoutError> {
                self.receiving().recv(|| Some(deadline))
            }

            /// Like [`recv`](Self::recv), but suspends the task instead of blocking its thread. If
            /// the future is dropped before it completes, no item is lost.
            ///
            /// ```
            /// # futures_executor::block_on(async {
            #[doc = $setup]
            /// std::thread::spawn(move || tx.send(1));
            /// assert_eq!(rx.recv_async().await, Ok(1));
            /// # });
            /// ```
            #[inline]
            pub fn recv_async(& $($mut)? self) -> RecvFuture<'_, T> {
                let state = crate::receiving::Incoming::new(crate::waiting::Kind::Future);
                RecvFuture { end: self.receiving(), state }
            }

            /// Polls for the next item, for use in a future or a stream of your own. `None` means
            /// that the channel is closed and empty. After `Pending`, the latest waker is woken.
            ///
            /// ```
            /// # futures_executor::block_on(async {
            #[doc = $setup]
            /// let mut rx = rx;
            /// std::thread::spawn(move || tx.send(1));
            /// let next = std::future::poll_fn(|context| rx.poll_recv(context));
            /// assert_eq!(next.await, Some(1));
            /// # });
            /// ```
            #[inline]
            pub fn poll_recv(&mut self, context: &mut std::task::Context<'_>) -> std::task::Poll<Option<T>> {
                let Self { channel, popper, stream } = self;
                let poll = stream.poll(&mut crate::receiving::Receiving { channel, popper }, context);
                stream.is_terminated = matches!(poll, std::task::Poll::Ready(Err(_)));
                poll.map(Result::ok)
            }

            /// Waits until there is an item, then appends it and any others that are ready to `out`,
            /// up to `limit` in all. It returns how many that was, or fails once the channel is closed
            /// and empty. With a `limit` of 0 it returns `Ok(0)` at once.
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
            ///
            /// ```
            /// # futures_executor::block_on(async {
            #[doc = $setup]
            /// tx.send_many_async(&mut [1, 2, 3].into_iter()).await.unwrap();
            /// let mut out = Vec::new();
            /// assert_eq!(rx.recv_many_async(&mut out, 2).await, Ok(2));
            /// assert_eq!(out, [1, 2]);
            /// # });
            /// ```
            pub fn recv_many_async<'a>(
                &'a $($mut)? self,
                out: &'a mut Vec<T>,
                limit: usize,
            ) -> RecvManyFuture<'a, T> {
                let state = crate::receiving::Incoming::new(crate::waiting::Kind::Future);
                RecvManyFuture { end: self.receiving(), state, out, limit }
            }

            /// Takes the items that are in the channel now. It never waits for more, and never takes
            /// more than there were when it began. On a `lanes` channel, one sender's later item may
            /// come in place of another's.
            ///
            /// It stops early at the item of a sender that is in the middle of its call, where
            /// [`try_iter`](Self::try_iter) would wait for that. On a channel that clones its items, a
            /// `clone` that panics drops those taken so far, which [`recv_many`](Self::recv_many) keeps.
            ///
            /// ```
            #[doc = $setup]
            /// tx.send_many(&mut [1, 2, 3].into_iter()).unwrap();
            /// assert_eq!(rx.drain(), [1, 2, 3]);
            /// assert_eq!(rx.drain(), []);
            /// ```
            pub fn drain(& $($mut)? self) -> Vec<T> {
                self.receiving().drain()
            }

            /// The number of queued items. Other threads may change that at once.
            ///
            /// ```
            #[doc = $setup]
            /// tx.send_many(&mut [1, 2].into_iter()).unwrap();
            /// assert_eq!(rx.len(), 2);
            /// assert_eq!(rx.recv(), Ok(1));
            /// assert_eq!(rx.len(), 1);
            /// ```
            pub fn len(&self) -> usize {
                crate::flavor::Flavor::len_for_receiver(&self.channel.queue, &self.popper)
            }

            crate::ends::common_calls!($setup, "rx");
        }

        impl<T> Drop for Receiver<T> {
            #[inline]
            fn drop(&mut self) {
                let Self { channel, popper, stream } = self;
                if channel.is_made() {
                    let end = crate::receiving::Receiving { channel, popper };
                    stream.cancel(&end);
                    end.depart();
                }
            }
        }

        #[cfg(feature = "stream")]
        impl<T> futures_core::Stream for Receiver<T> {
            type Item = T;

            fn poll_next(
                self: std::pin::Pin<&mut Self>,
                context: &mut std::task::Context<'_>,
            ) -> std::task::Poll<Option<T>> {
                self.get_mut().poll_recv(context)
            }
        }

        #[cfg(feature = "stream")]
        impl<T> futures_core::FusedStream for Receiver<T> {
            /// Whether the stream has given its `None`.
            fn is_terminated(&self) -> bool {
                self.stream.is_terminated
            }
        }

        #[doc(hidden)]
        impl<T> crate::select::RecvEnd for & $($mut)? Receiver<T> {
            type Item = T;

            #[inline]
            fn receiver_in_select(
                self,
            ) -> impl crate::select::Branch<Outcome = Result<T, crate::RecvError>> {
                crate::receiving::RecvArm::new(self.receiving())
            }
        }

        crate::ends::markers!([T] Receiver<T>: len, capacity, is_closed);
    };
}

pub(crate) use receiver;
