//! A flavor's named futures. Each pairs a borrowed end with a state from `sending` or `receiving`.

macro_rules! futures {
    ($flavor:ident) => {
        /// The future of [`Sender::send_async`].
        #[must_use = "futures do nothing unless they are polled"]
        pub struct SendFuture<'a, T> {
            end: crate::sending::Sending<'a, $flavor<T>>,
            state: crate::sending::Outgoing<T>,
        }

        crate::ends::fused! {
            [T] SendFuture<'_, T> -> Result<(), crate::SendError<T>>, |this, context|
            poll: this.state.poll(&mut this.end, context),
            drop: this.state.cancel(&this.end),
            is_terminated: this.state.is_over(),
        }

        /// The future of [`Sender::send_many_async`].
        #[must_use = "futures do nothing unless they are polled"]
        pub struct SendManyFuture<'a, T, B: crate::Batch<T>> {
            end: crate::sending::Sending<'a, $flavor<T>>,
            items: &'a mut B,
            place: crate::waiting::Place,
            is_terminated: bool,
        }

        crate::ends::fused! {
            [T, B: crate::Batch<T>] SendManyFuture<'_, T, B> -> Result<(), crate::SendError<()>>,
            |this, context|
            poll: this.end.reborrow().poll_many(&mut this.place, context, this.items),
            drop: this.end.cancel(&mut this.place, &mut None),
            flag: this.is_terminated,
        }

        /// The future of [`Sender::closed`].
        #[must_use = "futures do nothing unless they are polled"]
        pub struct ClosedFuture<'a, T> {
            channel: &'a crate::channel::Channel<$flavor<T>>,
            place: crate::waiting::Place,
            is_terminated: bool,
        }

        crate::ends::fused! {
            [T] ClosedFuture<'_, T> -> (), |this, context|
            poll: this.channel.hub.poll_closed(&mut this.place, context),
            drop: this.channel.hub.senders.leave(&mut this.place),
            flag: this.is_terminated,
        }

        /// The future of [`Receiver::recv_async`].
        #[must_use = "futures do nothing unless they are polled"]
        pub struct RecvFuture<'a, T> {
            end: crate::receiving::Receiving<'a, $flavor<T>>,
            state: crate::receiving::Incoming,
        }

        crate::ends::fused! {
            [T] RecvFuture<'_, T> -> Result<T, crate::RecvError>, |this, context|
            poll: this.state.poll(&mut this.end, context),
            drop: this.state.cancel(&this.end),
            flag: this.state.is_terminated,
        }

        /// The future of [`Receiver::recv_many_async`].
        #[must_use = "futures do nothing unless they are polled"]
        pub struct RecvManyFuture<'a, T> {
            end: crate::receiving::Receiving<'a, $flavor<T>>,
            state: crate::receiving::Incoming,
            out: &'a mut Vec<T>,
            limit: usize,
        }

        crate::ends::fused! {
            [T] RecvManyFuture<'_, T> -> Result<usize, crate::RecvError>, |this, context|
            poll: this.state.poll_many(&mut this.end, context, this.out, this.limit),
            drop: this.state.cancel(&this.end),
            flag: this.state.is_terminated,
        }
    };
}

/// Implements `Future`, `Drop` and `FusedFuture`. A `flag` is set when the future completes.
macro_rules! fused {
    (
        [$($generics:tt)*] $name:ident<$($argument:tt),*> -> $output:ty, |$this:ident, $context:ident|
        poll: $poll:expr, drop: $drop:expr, $(flag: $flag:expr,)? $(is_terminated: $answer:expr,)?
    ) => {
        impl<$($generics)*> Future for $name<$($argument),*> {
            type Output = $output;

            #[inline]
            fn poll(
                self: std::pin::Pin<&mut Self>,
                $context: &mut std::task::Context<'_>,
            ) -> std::task::Poll<$output> {
                let $this = self.get_mut();
                let poll = $poll;
                $($flag = poll.is_ready();)?
                poll
            }
        }

        impl<$($generics)*> Drop for $name<$($argument),*> {
            #[inline]
            fn drop(&mut self) {
                let $this = self;
                $drop;
            }
        }

        #[cfg(feature = "stream")]
        impl<$($generics)*> futures_core::FusedFuture for $name<$($argument),*> {
            fn is_terminated(&self) -> bool {
                let $this = self;
                $($flag)? $($answer)?
            }
        }

        crate::ends::markers!([$($generics)*] $name<$($argument),*>);
    };
}

pub(crate) use {fused, futures};
