//! The further calls of a flavor whose receivers subscribe.

/// Defines `subscribe`, and cloning and the weak form of the `Receiver`, in the module `$module`.
macro_rules! subscribers {
    ($module:literal) => {
        impl<T> Sender<T> {
            /// Makes a receiver that gets what is sent from now on. If the channel was closed only
            /// for want of a receiver, it opens again.
            ///
            /// It waits for any send that is in the middle of handing over an item.
            ///
            /// ```
            #[doc = concat!("let (tx, _) = ringway::channel::", $module, "::bounded(4);")]
            /// assert!(tx.send("unheard").is_err());
            /// let mut rx = tx.subscribe();
            /// tx.send("heard").unwrap();
            /// assert_eq!(rx.recv(), Ok("heard"));
            /// ```
            #[must_use]
            pub fn subscribe(&self) -> Receiver<T> {
                let channel = self.share();
                let popper = channel.subscribe(true).expect("it may be the only receiver");
                Receiver::with(channel, popper)
            }
        }

        impl<T> Receiver<T> {
            /// Makes a handle that does not keep the channel open, and for which no item is kept.
            ///
            /// ```
            #[doc = concat!("let (tx, rx) = ringway::channel::", $module, "::bounded(4);")]
            /// let weak = rx.downgrade();
            /// tx.send(1).unwrap();
            /// assert!(weak.upgrade().unwrap().is_empty());
            /// drop(rx);
            /// assert!(weak.upgrade().is_none());
            /// ```
            pub fn downgrade(&self) -> WeakReceiver<T> {
                WeakReceiver(self.share())
            }
        }

        impl<T> Clone for Receiver<T> {
            fn clone(&self) -> Self {
                let channel = self.share();
                let popper = super::door::Subscribed::fork(&channel.queue, &channel.hub, &self.popper);
                channel.hub.receivers.add_end();
                Self::with(channel, popper)
            }
        }

        /// A handle that does not keep the channel open. It can be upgraded while a [`Receiver`] is
        /// alive.
        ///
        /// It keeps the channel's memory, but not its items.
        pub struct WeakReceiver<T>(Shared<T>);

        impl<T> WeakReceiver<T> {
            /// A receiver that gets what is sent from now on, or `None` if the channel has no other.
            pub fn upgrade(&self) -> Option<Receiver<T>> {
                let channel = self.0.clone();
                channel.subscribe(false).map(|popper| Receiver::with(channel, popper))
            }
        }

        impl<T> Clone for WeakReceiver<T> {
            fn clone(&self) -> Self {
                Self(self.0.clone())
            }
        }

        crate::ends::markers!([T] WeakReceiver<T>);
    };
}

pub(crate) use subscribers;
