//! Async calls on a target where reading the clock, sleeping or starting a thread would panic.

use std::future::poll_fn;
use std::pin::{Pin, pin};
use std::task::{Context, Poll, Waker};

use ringway_channel::{Receiver, Sender, bounded, lossy, oneshot, unbounded};

fn main() {
    for (tx, rx) in [bounded(0), bounded(1), bounded(16), unbounded()] {
        two_tasks_send_to_two(tx, &rx);
    }
    a_kept_future_holds_nobody_up();
    replies_permits_and_lossy_items_wake_their_tasks();
}

fn poll<F: Future + ?Sized>(future: Pin<&mut F>) -> Poll<F::Output> {
    future.poll(&mut Context::from_waker(Waker::noop()))
}

fn two_tasks_send_to_two(tx: Sender<u32>, rx: &Receiver<u32>) {
    let (other_tx, mut stream, mut sums) = (tx.clone(), rx.clone(), (0, 0));
    let mut tasks: Vec<Pin<Box<dyn Future<Output = ()>>>> = vec![
        Box::pin(async move {
            for item in 1..=50 {
                tx.send_async(item).await.unwrap();
            }
        }),
        Box::pin(async move {
            other_tx.send_many_async(&mut Vec::from_iter(51..=100).into_iter()).await.unwrap();
        }),
        Box::pin(async {
            while let Ok(item) = rx.recv_async().await {
                sums.0 += item;
            }
        }),
        Box::pin(async {
            while let Some(item) = poll_fn(|context| stream.poll_recv(context)).await {
                sums.1 += item;
            }
        }),
    ];
    (0..1000).for_each(|_| tasks.retain_mut(|task| poll(task.as_mut()).is_pending()));
    assert!(tasks.is_empty());
    drop(tasks);
    assert_eq!(sums.0 + sums.1, 5050);
}

fn a_kept_future_holds_nobody_up() {
    let (tx, rx) = bounded(1);
    let mut kept = pin!(rx.recv_async());
    for item in 0..40 {
        assert!(poll(kept.as_mut()).is_pending());
        assert_eq!((tx.try_send(item), rx.try_recv()), (Ok(()), Ok(item)));
    }
    tx.try_send(40).unwrap();
    let mut next = pin!(rx.recv_async());
    assert_eq!([(); 2].map(|()| poll(next.as_mut())), [Poll::Pending, Poll::Ready(Ok(40))]);
}

fn replies_permits_and_lossy_items_wake_their_tasks() {
    let ((reply, answer), (tx, rx), (news, mut reader)) =
        (oneshot::channel(), bounded(1), lossy::bounded(1));
    tx.try_send(0).unwrap();
    let mut task = pin!(async {
        let item = answer.await.unwrap() + reader.recv_async().await.unwrap();
        tx.reserve_async().await.unwrap().send(item).unwrap();
    });
    assert!(poll(task.as_mut()).is_pending() && reply.send(1).is_ok());
    assert!(poll(task.as_mut()).is_pending() && news.send(2).is_ok());
    assert!(poll(task.as_mut()).is_pending() && rx.drain() == [0]);
    assert!(poll(task).is_ready() && rx.drain() == [3]);
}
