//! Blocking channels. A send or a receive fails only when the other side is gone.

use std::hint::black_box;
use std::time::Duration;

use ringway_channel::{self as channel, Wait};

use super::baseline::mutex_blocking;
use super::{Lineup, Queue, Role};
use crate::item::Item;
use crate::workloads::lives::Lives;

/// Has the channels that count the CPUs once, at their first wait, count them now. On a pinned
/// thread they would find one, and stay in their one-core mode.
pub fn prime() {
    const MOMENT: Duration = Duration::from_micros(100);
    crossfire::detect_backoff_cfg();
    let (kanal, ours) = (kanal::bounded::<u8>(1), channel::bounded::<u8>(1));
    assert!(kanal.1.recv_timeout(MOMENT).is_err() && ours.1.recv_timeout(MOMENT).is_err());
}

/// Each bounded channel and its rivals.
pub fn bounded<T: Item>() -> Vec<Lineup> {
    use crossfire::{mpmc, mpsc, spsc};
    let pairs = [
        [
            queue!("spsc", one to one, channel::spsc::bounded, send, recv),
            queue!("crossfire", one to one, spsc::bounded_blocking, send, recv),
        ],
        [
            queue!("mpsc", many to one, channel::mpsc::bounded, send, recv),
            queue!("crossfire", many to one, mpsc::bounded_blocking, send, recv),
        ],
        [
            mpmc_waiting::<T>(Wait::default()),
            queue!("crossfire", many to many, mpmc::bounded_blocking, send, recv),
        ],
    ];
    let others = vec![
        queue!("std", many to one, std::sync::mpsc::sync_channel, send, recv).spare(),
        queue!("crossbeam", many to many, crossbeam_channel::bounded, send, recv),
        queue!("kanal", many to many, kanal::bounded, send, recv),
        queue!("flume", many to many, flume::bounded, send, recv).spare(),
        mutex_blocking::<T>(),
    ];
    let [spsc, mpsc, mpmc] =
        pairs.map(|[ours, crossfire]| [vec![ours.ours(), crossfire], others.clone()].concat());
    // Every run says what changes for a user of each crate who takes this one.
    let recalled = |it: Queue| if it.role == Role::Spare { it.playing(Role::Rival) } else { it };
    vec![spsc, mpsc, mpmc.into_iter().map(recalled).collect()]
}

/// `channel::mpmc` with the given way to wait.
pub fn mpmc_waiting<T: Item>(wait: Wait) -> Queue {
    queue!("mpmc", many to many, |n| channel::mpmc::bounded_with(n, wait), send, recv)
}

/// `channel::unbounded` and its rivals, with `channel::lanes` beside them.
pub fn unbounded<T: Item>() -> Vec<Lineup> {
    vec![vec![
        queue!("mpmc-unbounded", many to many, |_| channel::unbounded(), send, recv).ours(),
        queue!("crossfire", many to many, |_| crossfire::mpmc::unbounded_blocking(), send, recv),
        queue!("std", many to one, |_| std::sync::mpsc::channel(), send, recv),
        queue!("crossbeam", many to many, |_| crossbeam_channel::unbounded(), send, recv),
        queue!("kanal", many to many, |_| kanal::unbounded(), send, recv),
        queue!("flume", many to many, |_| flume::unbounded(), send, recv),
        queue!("ringway lanes", many to many, |_| channel::lanes::unbounded(), send, recv)
            .playing(Role::Peer),
        mutex_blocking::<T>(),
    ]]
}

/// Channels of `u64` that each carry one item: at capacity 1, unbounded, and made for one.
pub fn short_lived() -> [Lineup<Lives>; 3] {
    macro_rules! lives {
        ($name:expr, $open:expr) => {
            lives!($name, $open, send, recv)
        };
        ($name:expr, $open:expr, $send:ident, $recv:ident) => {
            Queue::new($name, |_| {
                Lives::of(|item| {
                    #[allow(unused_mut, reason = "only tokio's receiver takes `&mut self`")]
                    let (tx, mut rx) = $open;
                    (tx.$send(item).ok().and_then(|()| rx.$recv().ok()), (tx, rx))
                })
            })
        };
    }
    let bounded = vec![
        lives!("mpmc", channel::bounded(1)).ours(),
        lives!("std", std::sync::mpsc::sync_channel(1)),
        lives!("crossbeam", crossbeam_channel::bounded(1)),
        lives!("flume", flume::bounded(1)),
        lives!("kanal", kanal::bounded(1)),
        lives!("tokio", tokio::sync::mpsc::channel(1), try_send, try_recv),
        lives!("async-channel", async_channel::bounded(1), try_send, try_recv),
    ];
    let unbounded = vec![
        lives!("mpmc-unbounded", channel::unbounded()).ours(),
        lives!("std", std::sync::mpsc::channel()),
        lives!("crossbeam", crossbeam_channel::unbounded()),
        lives!("flume", flume::unbounded()),
        lives!("kanal", kanal::unbounded()),
        lives!("tokio", tokio::sync::mpsc::unbounded_channel(), send, try_recv),
        lives!("async-channel", async_channel::unbounded(), try_send, try_recv),
    ];
    macro_rules! once {
        ($name:expr, $open:path) => {
            Queue::new($name, |_| {
                Lives::of(|item| {
                    #[allow(unused_mut, reason = "one crate's receiver takes `&self`")]
                    let (tx, mut rx) = black_box($open());
                    (tx.send(item).ok().and_then(|()| rx.try_recv().ok()), rx)
                })
            })
        };
    }
    let once = vec![
        once!("oneshot", channel::oneshot::channel).ours(),
        once!("tokio", tokio::sync::oneshot::channel),
        once!("oneshot crate", oneshot::channel),
    ];
    [bounded, unbounded, once]
}
