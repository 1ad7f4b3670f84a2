//! Uses one queue of each sub-crate through the facade.

use ringway::{channel, deque, segmented, spsc};

fn main() {
    let (mut producer, mut consumer) = spsc::bounded(1);
    producer.push("hello").unwrap();

    let queue = segmented::Queue::new();
    queue.push(consumer.pop().unwrap());

    let worker = deque::Worker::new_lifo();
    worker.push(queue.pop().unwrap());

    let (sender, receiver) = channel::bounded(1);
    std::thread::spawn(move || sender.send(worker.pop().unwrap()));
    assert_eq!(receiver.recv(), Ok("hello"));
}
