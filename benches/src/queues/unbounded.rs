//! The unbounded queues' rivals.

use super::baseline::{mutex, mutex_sliced};
use super::gil::size;
use super::home::Home;
use super::{Lineup, Queue, Role, moodycamel, ours};
use crate::ends::{Ends, shared};
use crate::item::Item;

/// fanring and gil have no unbounded form, so each producer gets a ring of this many items.
const LANE: usize = 65536;

/// Each unbounded queue and its rivals.
pub fn all<T: Item>() -> Vec<Lineup> {
    let rapidfire =
        queue!("rapidfire", many to many, |_| rapidfire::unbounded(), try_send, try_recv);
    let michael_scott = vec![
        ours::michael_scott::<T>(),
        lfqueue::<T>(),
        mutex::<T>().playing(Role::Rival),
        // It waits for a stalled thread, so it is no rival to a lock-free queue.
        seg_queue::<T>().playing(Role::Reference),
    ];
    let segmented =
        vec![ours::segmented::<T>(), rapidfire.clone(), seg_queue::<T>().spare(), mutex::<T>()];

    let fanring_mpsc = Queue::new("fanring mpsc", |shape| {
        let (tx, rx) = fanring::mpsc::channel::<T>(LANE);
        let txs = forks(tx, shape.producers, |tx| tx.try_clone());
        Ends::singly(txs, [rx], |tx, item| tx.try_send(item).is_ok(), |rx| rx.try_recv().ok())
    });
    let fanring_mpmc = Queue::new("fanring mpmc", |shape| {
        let (tx, rx) = fanring::mpmc::channel::<T>(LANE);
        let (txs, rxs) =
            (forks(tx, shape.producers, |tx| tx.try_clone()), vec![rx; shape.consumers]);
        Ends::singly(txs, rxs, |tx, item| tx.try_send(item).is_ok(), |rx| rx.try_recv().ok())
    });
    let gil = Queue::new("gil mpsc", |shape| {
        let (txs, rx) = gil_lanes::<T>(shape.producers);
        Ends::singly(txs, [rx], |tx, item| tx.try_send(item).is_ok(), |rx| rx.try_recv())
    });
    let lanes = vec![
        ours::lanes::<T>(),
        fanring_mpsc.sharing(true, false).with_rings_of(LANE),
        // Its receivers steal from each other, and it promises no order.
        fanring_mpmc.without_order().with_rings_of(LANE),
        gil.sharing(true, false).with_rings_of(LANE),
        rapidfire,
        queue!("rapidfire mpsc", many to one, |_| rapidfire::mpsc::unbounded(), try_send, try_recv),
        seg_queue::<T>().spare(),
        moodycamel::singly::<T>(),
        mutex::<T>(),
    ];
    let hazard = |_| shared(ringway_unbounded::michael_scott::HazardQueue::new());
    let hazard = vec![
        queue!("hazard", many to many, hazard, push, pop).without_bound().ours(),
        ours::michael_scott::<T>().named("our epoch queue").playing(Role::Rival),
    ];
    vec![michael_scott, segmented, lanes, hazard]
}

/// `lanes` and its rivals, in slices.
pub fn all_sliced<T: Item>() -> Vec<Lineup> {
    let fanring = Queue::new("fanring mpsc", |shape| {
        let (tx, rx) = fanring::mpsc::channel::<T>(LANE);
        let push = |tx: &mut fanring::mpsc::Sender<T>, items: &[T]| {
            let count =
                items.iter().take_while(|&&item| tx.try_send_deferred(item).is_ok()).count();
            tx.flush();
            count
        };
        let txs = forks(tx, shape.producers, |tx| tx.try_clone());
        Ends::sliced(shape.batch, txs, [rx], push, |rx, out, most| {
            out.clear();
            rx.try_recv_batch_into(out, most).unwrap_or(0)
        })
    });
    let gil = Queue::new("gil mpsc", |shape| {
        let (txs, rx) = gil_lanes::<T>(shape.producers);
        let push = |tx: &mut gil::mpsc::sharded::Sender<T>, items: &[T]| gil_push_slice!(tx, items);
        Ends::sliced(shape.batch, txs, [rx], push, |rx, out, most| {
            rx.read_guard().copy_into(&mut out[..most])
        })
    });
    let [fanring, gil] = [fanring, gil].map(|it| it.sharing(true, false).with_rings_of(LANE));
    vec![vec![
        ours::lanes_sliced::<T>(),
        fanring,
        gil,
        moodycamel::in_bulk::<T>(),
        mutex_sliced::<T>(),
    ]]
}

/// crossbeam's unbounded queue.
pub fn seg_queue<T: Item>() -> Queue {
    let open = |_| shared(crossbeam_queue::SegQueue::new());
    queue!("SegQueue", many to many, open, push, pop).without_bound()
}

/// lfqueue's `UnboundedQueue`, through handles that keep their hazard pointers between calls.
fn lfqueue<T: Item>() -> Queue {
    Queue::new("lfqueue", |shape| {
        let queue = lfqueue::UnboundedQueue::<T>::with_segment_size(1024);
        // SAFETY: each handle is paired with `home`, and a tuple drops its fields in order.
        let (queue, home) = unsafe { Home::of(queue) };
        let queue = &*queue;
        Ends::singly(
            (0..shape.producers).map(|_| (queue.enqueue_handle(), home.clone())),
            (0..shape.consumers).map(|_| (queue.full_handle(), home.clone())),
            |(tx, _), item| {
                tx.enqueue(item);
                true
            },
            |(rx, _)| rx.dequeue(),
        )
    })
}

type GilLanes<T> = (Vec<gil::mpsc::sharded::Sender<T>>, gil::mpsc::sharded::Receiver<T>);

fn gil_lanes<T>(producers: usize) -> GilLanes<T> {
    let (tx, rx) = gil::mpsc::sharded::channel(size(producers.next_power_of_two()), size(LANE));
    (forks(tx, producers, |tx| tx.clone()), rx)
}

fn forks<S>(sender: S, count: usize, try_clone: fn(&S) -> Option<S>) -> Vec<S> {
    let clone = |_| try_clone(&sender).expect("the queue has a lane for each producer");
    let mut senders: Vec<S> = (1..count).map(clone).collect();
    senders.push(sender);
    senders
}
