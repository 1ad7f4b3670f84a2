//! One pair of end types over every flavor, so that each check is written and compiled once.

use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

use futures_core::Stream;
use futures_util::Sink;
use ringway_channel::{
    Batch, CapacityError, RecvError, RecvTimeoutError, SendError, SendTimeoutError, TryRecvError,
    TrySendError, Wait, lanes, mpmc, mpsc, spsc,
};

pub const POLICIES: [Wait; 4] = [Wait::Adaptive, Wait::Spin, Wait::Yield, Wait::Sleep];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Flavor {
    Spsc,
    Mpsc,
    Mpmc,
    Unbounded,
    Lanes,
    /// The root channel at capacity 0, whatever is asked for.
    Rendezvous,
}

impl Flavor {
    pub fn is_bounded(self) -> bool {
        matches!(self, Self::Spsc | Self::Mpsc | Self::Mpmc)
    }

    /// `wanted`, or 1 if the flavor has a single sender.
    pub fn senders(self, wanted: usize) -> usize {
        if self == Self::Spsc { 1 } else { wanted }
    }

    /// `wanted`, or 1 if the flavor has a single receiver.
    pub fn receivers(self, wanted: usize) -> usize {
        if matches!(self, Self::Spsc | Self::Mpsc) { 1 } else { wanted }
    }

    /// Makes a channel. The unbounded flavors ignore `capacity`.
    pub fn open<T>(self, capacity: usize) -> Ends<T> {
        self.open_with(capacity, Wait::default())
    }

    pub fn open_with<T>(self, capacity: usize, wait: Wait) -> Ends<T> {
        match self {
            Self::Spsc => wrap(spsc::bounded_with(capacity, wait), Any::Spsc, Any::Spsc),
            Self::Mpsc => wrap(mpsc::bounded_with(capacity, wait), Any::Mpsc, Any::Mpsc),
            Self::Mpmc => wrap(mpmc::bounded_with(capacity, wait), Any::Mpmc, Any::Mpmc),
            Self::Unbounded => wrap(mpmc::unbounded_with(wait), Any::Mpmc, Any::Mpmc),
            Self::Rendezvous => wrap(mpmc::bounded_with(0, wait), Any::Mpmc, Any::Mpmc),
            Self::Lanes => wrap(lanes::unbounded_with(wait), Any::Lanes, Any::Lanes),
        }
    }

    /// What `try_bounded` has against `capacity`.
    pub fn refusal(self, capacity: usize) -> Option<CapacityError> {
        match self {
            Self::Spsc => spsc::try_bounded::<u64>(capacity).err(),
            Self::Mpsc => mpsc::try_bounded::<u64>(capacity).err(),
            Self::Mpmc => mpmc::try_bounded::<u64>(capacity).err(),
            Self::Unbounded | Self::Lanes | Self::Rendezvous => None,
        }
    }

    /// Makes a channel of capacity 1 that holds the item 0.
    pub fn open_full(self) -> Ends<u64> {
        let (mut tx, rx) = self.open(1);
        tx.send(0).unwrap();
        (tx, rx)
    }
}

fn wrap<T, S, R>(ends: (S, R), tx: fn(S) -> Sender<T>, rx: fn(R) -> Receiver<T>) -> Ends<T> {
    (tx(ends.0), rx(ends.1))
}

/// An end, a future or an iterator of whichever module.
#[derive(Debug)]
pub enum Any<A, B, C, D> {
    Spsc(A),
    Mpsc(B),
    Mpmc(C),
    Lanes(D),
}

pub type Sender<T> = Any<spsc::Sender<T>, mpsc::Sender<T>, mpmc::Sender<T>, lanes::Sender<T>>;
pub type Receiver<T> =
    Any<spsc::Receiver<T>, mpsc::Receiver<T>, mpmc::Receiver<T>, lanes::Receiver<T>>;
pub type Ends<T> = (Sender<T>, Receiver<T>);

/// Evaluates `$call` on the content of an [`Any`]. With `map`, the result is an `Any` too.
macro_rules! dispatch {
    (map $any:expr, $inner:ident => $call:expr) => {
        match $any {
            Any::Spsc($inner) => Any::Spsc($call),
            Any::Mpsc($inner) => Any::Mpsc($call),
            Any::Mpmc($inner) => Any::Mpmc($call),
            Any::Lanes($inner) => Any::Lanes($call),
        }
    };
    ($any:expr, $inner:ident => $call:expr) => {
        match $any {
            Any::Spsc($inner) => $call,
            Any::Mpsc($inner) => $call,
            Any::Mpmc($inner) => $call,
            Any::Lanes($inner) => $call,
        }
    };
}

/// Defines methods that call the end's method of the same name.
macro_rules! forward {
    ($this:ty: $($name:ident($($argument:ident: $type:ty),*) -> $result:ty;)*) => {$(
        pub fn $name(self: $this, $($argument: $type),*) -> $result {
            dispatch!(self, end => end.$name($($argument),*))
        }
    )*};
}

macro_rules! common_calls {
    () => {
        forward! { &Self:
            close() -> bool;
            is_closed() -> bool;
            len() -> usize;
            is_empty() -> bool;
            is_full() -> bool;
            capacity() -> Option<usize>;
            sender_count() -> usize;
            receiver_count() -> usize;
        }

        /// This end and its clones, `count` in all.
        pub fn times(self, count: usize) -> Vec<Self> {
            std::iter::repeat_n(self, count).collect()
        }
    };
}

impl<T> Sender<T> {
    common_calls!();

    forward! { &mut Self:
        send(item: T) -> Result<(), SendError<T>>;
        try_send(item: T) -> Result<(), TrySendError<T>>;
        send_timeout(item: T, timeout: Duration) -> Result<(), SendTimeoutError<T>>;
        send_deadline(item: T, deadline: Instant) -> Result<(), SendTimeoutError<T>>;
        send_many(items: &mut impl Batch<T>) -> Result<(), SendError<()>>;
    }

    pub fn closed(&self) -> impl Future<Output = ()> + Unpin {
        dispatch!(map self, end => end.closed())
    }

    pub fn send_async(
        &mut self,
        item: T,
    ) -> impl Future<Output = Result<(), SendError<T>>> + Unpin {
        dispatch!(map self, end => end.send_async(item))
    }

    pub fn into_sink(self) -> Pin<Box<dyn Sink<T, Error = SendError<T>>>>
    where
        T: 'static,
    {
        dispatch!(self, end => Box::pin(end.into_sink()))
    }

    /// A `select!` with one send, or where the flavor has none, a plain one.
    pub fn send_in_select(&mut self, item: T) -> Result<(), SendError<T>> {
        match self {
            Self::Mpmc(end) => ringway_channel::select!(send(end, item) -> sent => sent),
            _ => self.send(item),
        }
    }

    pub fn send_many_async<'a>(
        &'a mut self,
        items: &'a mut impl Batch<T>,
    ) -> impl Future<Output = Result<(), SendError<()>>> + Unpin {
        dispatch!(map self, end => end.send_many_async(items))
    }
}

impl<T> Receiver<T> {
    common_calls!();

    forward! { &mut Self:
        recv() -> Result<T, RecvError>;
        try_recv() -> Result<T, TryRecvError>;
        drain() -> Vec<T>;
        recv_timeout(timeout: Duration) -> Result<T, RecvTimeoutError>;
        recv_deadline(deadline: Instant) -> Result<T, RecvTimeoutError>;
        recv_many(out: &mut Vec<T>, limit: usize) -> Result<usize, RecvError>;
    }

    pub fn recv_async(&mut self) -> impl Future<Output = Result<T, RecvError>> + Unpin {
        dispatch!(map self, end => end.recv_async())
    }

    pub fn recv_many_async<'a>(
        &'a mut self,
        out: &'a mut Vec<T>,
        limit: usize,
    ) -> impl Future<Output = Result<usize, RecvError>> + Unpin {
        dispatch!(map self, end => end.recv_many_async(out, limit))
    }

    /// The stream's next item, as `StreamExt::next` would give it.
    pub fn next_async(&mut self) -> impl Future<Output = Option<T>> + Unpin {
        std::future::poll_fn(|cx| dispatch!(&mut *self, end => Pin::new(end).poll_next(cx)))
    }

    /// A `select!` between this receiver and one that has nothing.
    pub fn recv_in_select(&mut self) -> Result<T, RecvError> {
        let (_open, idle) = mpmc::bounded::<()>(1);
        dispatch!(self, end => ringway_channel::select! {
            recv(idle) -> _ => unreachable!(),
            recv(end) -> item => item,
        })
    }

    pub fn iter(&mut self) -> impl Iterator<Item = T> {
        dispatch!(map self, end => end.iter())
    }

    pub fn try_iter(&mut self) -> impl Iterator<Item = T> {
        dispatch!(map self, end => end.try_iter())
    }

    pub fn into_items(self) -> impl Iterator<Item = T> {
        dispatch!(map self, end => end.into_iter())
    }
}

impl<T> Clone for Sender<T> {
    fn clone(&self) -> Self {
        match self {
            Self::Spsc(_) => panic!("this flavor has a single sender"),
            Self::Mpsc(end) => Self::Mpsc(end.clone()),
            Self::Mpmc(end) => Self::Mpmc(end.clone()),
            Self::Lanes(end) => Self::Lanes(end.clone()),
        }
    }
}

impl<T> Clone for Receiver<T> {
    fn clone(&self) -> Self {
        match self {
            Self::Spsc(_) | Self::Mpsc(_) => panic!("this flavor has a single receiver"),
            Self::Mpmc(end) => Self::Mpmc(end.clone()),
            Self::Lanes(end) => Self::Lanes(end.clone()),
        }
    }
}

impl<R, A, B, C, D> Future for Any<A, B, C, D>
where
    A: Future<Output = R> + Unpin,
    B: Future<Output = R> + Unpin,
    C: Future<Output = R> + Unpin,
    D: Future<Output = R> + Unpin,
{
    type Output = R;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<R> {
        dispatch!(self.get_mut(), future => Pin::new(future).poll(context))
    }
}

impl<T, A, B, C, D> Iterator for Any<A, B, C, D>
where
    A: Iterator<Item = T>,
    B: Iterator<Item = T>,
    C: Iterator<Item = T>,
    D: Iterator<Item = T>,
{
    type Item = T;

    fn next(&mut self) -> Option<T> {
        dispatch!(self, items => items.next())
    }
}
