//! Rings in which every consumer reads every item. Each reads all that is ready in one call, if it
//! has such a call.

use disruptor::{BusySpin, Producer, build_single_producer};
use ringway_ring::broadcast::{self, Consumer};

use super::{Lineup, Queue};
use crate::ends::{self, Ends};
use crate::item::Item;

/// The ends of a disruptor. Its pollers come in groups, because each stage's have their own type.
macro_rules! disruptor_ends {
    ($builder:expr, $($pollers:expr),+) => {{
        let publish = |tx: &mut _, id, _| usize::from(Producer::try_publish(tx, |it| *it = T::new(id)).is_ok());
        let mut ends = Ends { sources: vec![ends::source($builder.build(), publish)], sinks: Vec::new() };
        $(for poller in $pollers {
            ends.sinks.push(ends::sink(poller, |poller, recorder, most| {
                let Ok(mut events) = poller.take(most as u64) else { return 0 };
                (&mut events).inspect(|item| recorder.record(*item)).count()
            }));
        })+
        ends
    }};
}

/// Consumers that read side by side.
pub fn fan<T: Item>() -> Vec<Lineup> {
    let disruptor = Queue::new("disruptor", |shape| {
        let builder = build_single_producer(shape.capacity, || T::new(0), BusySpin);
        let (first, builder) = builder.new_event_poller();
        if shape.consumers == 1 {
            return disruptor_ends!(builder, [first]);
        }
        let (second, mut builder) = builder.new_event_poller();
        let mut pollers = vec![first, second];
        while pollers.len() < shape.consumers {
            let (poller, next) = builder.new_event_poller();
            pollers.push(poller);
            builder = next;
        }
        disruptor_ends!(builder, pollers)
    });
    let bus = Queue::new("bus", |shape| {
        let mut tx = bus::Bus::<T>::new(shape.capacity);
        let rxs = Vec::from_iter((0..shape.consumers).map(|_| tx.add_rx()));
        Ends::singly([tx], rxs, |tx, item| tx.try_broadcast(item).is_ok(), |rx| rx.try_recv().ok())
    });
    vec![[ours::<T>(Consumer::clone), disruptor, bus.spare()].map(Queue::broadcasting).into()]
}

/// Three consumers, each of which reads an item once the one before is done with it.
pub fn chain<T: Item>() -> Vec<Lineup> {
    let disruptor = Queue::new("disruptor", |shape| {
        let builder = build_single_producer(shape.capacity, || T::new(0), BusySpin);
        let (first, builder) = builder.new_event_poller();
        let (second, builder) = builder.and_then().new_event_poller();
        let (third, builder) = builder.and_then().new_event_poller();
        disruptor_ends!(builder, [first], [second, third])
    });
    vec![[ours::<T>(|stage| Consumer::after(&[stage])), disruptor].map(Queue::broadcasting).into()]
}

/// `next` makes each further consumer from the one before.
fn ours<T: Item>(next: fn(&Consumer<T>) -> Consumer<T>) -> Queue {
    let queue = Queue::new("broadcast", move |shape| {
        let (tx, first) = broadcast::bounded::<T>(shape.capacity);
        let mut rxs = vec![first];
        while rxs.len() < shape.consumers {
            rxs.push(next(&rxs[rxs.len() - 1]));
        }
        Ends::in_place(
            [tx],
            rxs,
            |tx, id, _| usize::from(tx.push(T::new(id)).is_ok()),
            |rx, recorder, most| rx.pop_each(most, |item| recorder.record(item)),
        )
    });
    queue.ours()
}
