//! The errors, named as in std and crossbeam-channel. Like theirs, the enums are exhaustive.

use std::error::Error;
use std::fmt;

const SEND_CLOSED: &str = "cannot send: the channel is closed";
const RECV_CLOSED: &str = "cannot receive: the channel is closed and empty";

/// The channel is closed. Here is the item that was not sent.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct SendError<T>(pub T);

/// Why `try_send` gave its item back.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TrySendError<T> {
    /// The channel was full.
    Full(T),
    /// The channel is closed.
    Disconnected(T),
}

/// Why `send_timeout` or `send_deadline` gave its item back.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SendTimeoutError<T> {
    /// No room came in time.
    Timeout(T),
    /// The channel is closed.
    Disconnected(T),
}

/// The channel is closed, and every item has been received.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RecvError;

/// Why `try_recv` has no item.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TryRecvError {
    /// The channel was empty, and still open.
    Empty,
    /// The channel is closed, and every item has been received.
    Disconnected,
}

/// Why `recv_timeout` or `recv_deadline` has no item.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RecvTimeoutError {
    /// No item came in time.
    Timeout,
    /// The channel is closed, and every item has been received.
    Disconnected,
}

/// Defines the errors of a `Select`, which carry nothing.
macro_rules! select_errors {
    ($($(#[$doc:meta])* $error:ident: $message:literal;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub struct $error;

        impl fmt::Display for $error {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str($message)
            }
        }

        impl Error for $error {}
    )*};
}

select_errors! {
    /// `try_select` found no operation ready.
    TrySelectError: "cannot select: no operation is ready";
    /// No operation could be chosen in time.
    SelectTimeoutError: "timed out waiting to select an operation";
    /// `try_ready` found no operation ready.
    TryReadyError: "no operation is ready";
    /// No operation became ready in time.
    ReadyTimeoutError: "timed out waiting for an operation to be ready";
}

impl<T> SendError<T> {
    /// The item that was not sent.
    pub fn into_inner(self) -> T {
        self.0
    }
}

impl<T> fmt::Debug for SendError<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("SendError(..)")
    }
}

impl<T> fmt::Display for SendError<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(SEND_CLOSED)
    }
}

impl<T> Error for SendError<T> {}

impl fmt::Display for RecvError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(RECV_CLOSED)
    }
}

impl Error for RecvError {}

/// Implements what an error of two variants, `$variant` and `Disconnected`, needs.
macro_rules! two_variants {
    ($error:ident $(<$T:ident>)?, $variant:ident, $is:ident, $message:expr, $closed:expr) => {
        impl$(<$T>)? $error$(<$T>)? {
            #[doc = concat!("Whether this is [`", stringify!($variant), "`](Self::", stringify!($variant), ").")]
            pub fn $is(&self) -> bool {
                !self.is_disconnected()
            }

            /// Whether this is [`Disconnected`](Self::Disconnected).
            pub fn is_disconnected(&self) -> bool {
                matches!(self, Self::Disconnected { .. })
            }
        }

        impl$(<$T>)? fmt::Display for $error$(<$T>)? {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(if self.is_disconnected() { $closed } else { $message })
            }
        }

        impl$(<$T>)? Error for $error$(<$T>)? {}
    };
}

macro_rules! send_error {
    ($error:ident, $variant:ident, $is:ident, $message:literal) => {
        two_variants!($error<T>, $variant, $is, $message, SEND_CLOSED);

        impl<T> $error<T> {
            /// The item that was not sent.
            pub fn into_inner(self) -> T {
                let (Self::$variant(item) | Self::Disconnected(item)) = self;
                item
            }
        }

        impl<T> fmt::Debug for $error<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(f, "{}(..)", if self.$is() { stringify!($variant) } else { "Disconnected" })
            }
        }

        impl<T> From<SendError<T>> for $error<T> {
            fn from(SendError(item): SendError<T>) -> Self {
                Self::Disconnected(item)
            }
        }
    };
}

macro_rules! recv_error {
    ($error:ident, $variant:ident, $is:ident, $message:literal) => {
        two_variants!($error, $variant, $is, $message, RECV_CLOSED);

        impl From<RecvError> for $error {
            fn from(RecvError: RecvError) -> Self {
                Self::Disconnected
            }
        }
    };
}

send_error!(TrySendError, Full, is_full, "cannot send: the channel is full");
send_error!(SendTimeoutError, Timeout, is_timeout, "timed out waiting for room in the channel");
recv_error!(TryRecvError, Empty, is_empty, "cannot receive: the channel is empty");
recv_error!(RecvTimeoutError, Timeout, is_timeout, "timed out waiting for an item");
