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
            pub fn recv_async(& $($mut)? self) -> RecvFuture<'_, T> {
                let state = crate::receiving::Incoming::new(crate::waiting::Kind::Future);
                RecvFuture { end: self.receiving(), state }
            }

            /// Polls for the next item, for use in a future or a stream of your own. `None` means
            /// that the channel is closed and empty. After `Pending`, the latest waker is woken.
            ///
            /// ```
            #[doc = $setup]
            /// let mut rx = rx;
            /// std::thread::spawn(move || tx.send(1));
            /// let next = std::future::poll_fn(|context| rx.poll_recv(context));
            /// assert_eq!(futures_executor::block_on(next), Some(1));
            /// ```
            #[inline]
            pub fn poll_recv(&mut self, context: &mut std::task::Context<'_>) -> std::task::Poll<Option<T>> {
                let Self { channel, popper, stream } = self;
                let poll = stream.poll(&mut crate::receiving::Receiving { channel, popper }, context);
                stream.is_terminated = matches!(poll, std::task::Poll::Ready(Err(_)));
                poll.map(Result::ok)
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
            ) -> RecvManyFuture<'a, T> {
                let state = crate::receiving::Incoming::new(crate::waiting::Kind::Future);
                RecvManyFuture { end: self.receiving(), state, out, limit }
            }

            /// The number of queued items.
            pub fn len(&self) -> usize {
                crate::flavor::Flavor::len_for_receiver(&self.channel.queue, &self.popper)
            }

            crate::ends::common_calls!();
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
