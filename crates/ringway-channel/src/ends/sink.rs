//! A flavor's `Sink`.

macro_rules! sink {
    ($setup:literal) => {
        impl<T> Sender<T> {
            /// Turns the sender into a `futures_sink::Sink`.
            ///
            /// ```
            /// use futures_util::SinkExt;
            ///
            /// # futures_executor::block_on(async {
            #[doc = $setup]
            /// let mut sink = tx.into_sink();
            /// sink.send(1).await.unwrap();
            /// assert_eq!(rx.recv_async().await, Ok(1));
            /// # });
            /// ```
            pub fn into_sink(self) -> SendSink<T> {
                let state = crate::sending::Outgoing::new(None, crate::waiting::Kind::Stream);
                SendSink { sender: Some(self), state }
            }
        }

        /// The sink of [`Sender::into_sink`].
        ///
        /// It holds at most one item that the channel had no room for, until it is flushed. Closing
        /// it flushes and drops its sender, and leaves the channel open for any other.
        ///
        /// Its error gives an item back. So a closed channel is reported by `poll_ready` and
        /// `poll_flush` while the sink holds an item, and otherwise by `start_send`.
        pub struct SendSink<T> {
            sender: Option<Sender<T>>,
            state: crate::sending::Outgoing<T>,
        }

        impl<T> futures_sink::Sink<T> for SendSink<T> {
            type Error = crate::SendError<T>;

            fn poll_ready(
                self: std::pin::Pin<&mut Self>,
                context: &mut std::task::Context<'_>,
            ) -> std::task::Poll<Result<(), Self::Error>> {
                self.poll_flush(context)
            }

            fn start_send(self: std::pin::Pin<&mut Self>, item: T) -> Result<(), Self::Error> {
                let Self { sender, state } = self.get_mut();
                assert!(state.is_over(), "`start_send` must follow a ready `poll_ready`");
                let Some(sender) = sender else { return Err(crate::SendError(item)) };
                state.start(&mut sender.sending(), item)
            }

            fn poll_flush(
                self: std::pin::Pin<&mut Self>,
                context: &mut std::task::Context<'_>,
            ) -> std::task::Poll<Result<(), Self::Error>> {
                match self.get_mut() {
                    Self { sender: Some(sender), state } if !state.is_over() => {
                        state.poll(&mut sender.sending(), context)
                    }
                    _ => std::task::Poll::Ready(Ok(())),
                }
            }

            fn poll_close(
                mut self: std::pin::Pin<&mut Self>,
                context: &mut std::task::Context<'_>,
            ) -> std::task::Poll<Result<(), Self::Error>> {
                let flushed = std::task::ready!(self.as_mut().poll_flush(context));
                self.sender = None;
                std::task::Poll::Ready(flushed)
            }
        }

        impl<T> Drop for SendSink<T> {
            fn drop(&mut self) {
                if let Some(sender) = &mut self.sender {
                    self.state.cancel(&sender.sending());
                }
            }
        }

        crate::ends::markers!([T] SendSink<T>);
    };
}

pub(crate) use sink;
