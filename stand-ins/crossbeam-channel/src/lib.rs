//! The API of crossbeam-channel 0.5, implemented by `ringway-channel`.
//!
//! Only crossbeam's names are here, so a glob import brings in nothing that could clash.

pub use ringway_channel::{
    IntoIter, Iter, ReadyTimeoutError, Receiver, RecvError, RecvTimeoutError, Select,
    SelectTimeoutError, SelectedOperation, SendError, SendTimeoutError, Sender, TryIter,
    TryReadyError, TryRecvError, TrySelectError, TrySendError, after, at, bounded, never, select,
    select_biased, tick, unbounded,
};
