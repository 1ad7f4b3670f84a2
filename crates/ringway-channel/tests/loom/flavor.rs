//! One interface over every channel, so that each model is written once.

use ringway_channel::{RecvError, TryRecvError, TrySendError, lanes, mpmc, mpsc, spsc};
use ringway_modelkit::{Item, Search};

pub trait Flavor: 'static {
    type Tx: Tx;
    type Rx: Rx;

    /// An unbounded flavor ignores `capacity`.
    fn channel(capacity: usize) -> (Self::Tx, Self::Rx);

    fn check(preemptions: usize, model: fn()) {
        Search::preemptions(preemptions).check(model);
    }
}

pub enum Spsc {}
pub enum Mpsc {}
pub enum Mpmc {}
pub enum Unbounded {}
pub enum Lanes {}

impl Flavor for Spsc {
    type Tx = spsc::Sender<Item>;
    type Rx = spsc::Receiver<Item>;

    fn channel(capacity: usize) -> (Self::Tx, Self::Rx) {
        spsc::bounded(capacity)
    }
}

impl Flavor for Mpsc {
    type Tx = mpsc::Sender<Item>;
    type Rx = mpsc::Receiver<Item>;

    fn channel(capacity: usize) -> (Self::Tx, Self::Rx) {
        mpsc::bounded(capacity)
    }
}

impl Flavor for Mpmc {
    type Tx = mpmc::Sender<Item>;
    type Rx = mpmc::Receiver<Item>;

    fn channel(capacity: usize) -> (Self::Tx, Self::Rx) {
        mpmc::bounded(capacity)
    }
}

impl Flavor for Unbounded {
    type Tx = mpmc::Sender<Item>;
    type Rx = mpmc::Receiver<Item>;

    fn channel(_: usize) -> (Self::Tx, Self::Rx) {
        mpmc::unbounded()
    }
}

impl Flavor for Lanes {
    type Tx = lanes::Sender<Item>;
    type Rx = lanes::Receiver<Item>;

    fn channel(_: usize) -> (Self::Tx, Self::Rx) {
        lanes::unbounded()
    }
}

/// A sender's calls, with ids in the place of items.
pub trait Tx {
    /// Returns whether the item was accepted.
    fn send(&mut self, id: usize) -> bool;
    fn try_send(&mut self, id: usize) -> Result<(), TrySendError<Item>>;
    fn send_async(&mut self, id: usize) -> impl Future<Output = bool>;
    /// Returns how many items were accepted.
    fn send_many(&mut self, ids: &[usize]) -> usize;
    fn close(&self) -> bool;
}

/// A receiver's calls, with ids in the place of items.
pub trait Rx {
    fn recv(&mut self) -> Result<usize, RecvError>;
    fn try_recv(&mut self) -> Result<usize, TryRecvError>;
    fn recv_async(&mut self) -> impl Future<Output = Result<usize, RecvError>>;
    fn recv_many(&mut self, limit: usize) -> Vec<usize>;
    fn close(&self) -> bool;

    /// Receives until the channel is disconnected.
    fn drain(&mut self) -> Vec<usize> {
        std::iter::from_fn(|| self.recv().ok()).collect()
    }
}

/// Forwards each call to the inherent method of the same name.
macro_rules! forward {
    ($($module:ident),*) => {$(
        impl Tx for $module::Sender<Item> {
            fn send(&mut self, id: usize) -> bool {
                Self::send(self, Item::new(id)).is_ok()
            }

            fn try_send(&mut self, id: usize) -> Result<(), TrySendError<Item>> {
                Self::try_send(self, Item::new(id))
            }

            async fn send_async(&mut self, id: usize) -> bool {
                Self::send_async(self, Item::new(id)).await.is_ok()
            }

            fn send_many(&mut self, ids: &[usize]) -> usize {
                let mut items = Item::batch(ids.iter().copied());
                assert_eq!(Self::send_many(self, &mut items).is_ok(), items.len() == 0);
                ids.len() - items.len()
            }

            fn close(&self) -> bool {
                Self::close(self)
            }
        }

        impl Rx for $module::Receiver<Item> {
            fn recv(&mut self) -> Result<usize, RecvError> {
                Self::recv(self).map(Item::id)
            }

            fn try_recv(&mut self) -> Result<usize, TryRecvError> {
                Self::try_recv(self).map(Item::id)
            }

            async fn recv_async(&mut self) -> Result<usize, RecvError> {
                Self::recv_async(self).await.map(Item::id)
            }

            fn recv_many(&mut self, limit: usize) -> Vec<usize> {
                let mut out = Vec::new();
                assert_eq!(Self::recv_many(self, &mut out, limit).unwrap_or(0), out.len());
                ringway_modelkit::ids(out)
            }

            fn close(&self) -> bool {
                Self::close(self)
            }
        }
    )*};
}

forward!(spsc, mpsc, mpmc, lanes);
