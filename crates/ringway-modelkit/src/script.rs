//! A model that is a list of calls for each thread, with the checks that hold for any such list.

use crate::race::{in_one_step, race};
use crate::{Item, Search, Subject, ids};
use crossbeam_epoch as epoch;

/// One step of a thread. None of them waits, and a push or a pop may fail.
#[derive(Clone, Copy, Debug)]
pub enum Call {
    /// Offers one item.
    Push,
    /// Offers a batch of this many.
    PushMany(usize),
    /// Asks for one item.
    Pop,
    /// Asks for one item, and must get it.
    PopSome,
    /// Asks for up to this many.
    PopMany(usize),
    /// Has `crossbeam-epoch` release all the garbage that no pinned thread holds back. It is one
    /// step, since the collector is not the subject.
    Collect,
    /// Makes these calls as one step, while the other threads stand still wherever they are.
    AtOnce(&'static [Call]),
}

/// The calls of a model.
///
/// Whatever the schedule, every accepted item must come out exactly once, each consumer must get
/// each producer's items in order, and `len` must be exact once the race is over.
#[derive(Clone, Copy, Debug)]
pub struct Script {
    /// What the first thread does before the others start.
    pub before: &'static [Call],
    /// What each thread does in the race.
    pub threads: &'static [&'static [Call]],
    /// See [`Search::preemptions`].
    pub preemptions: usize,
}

impl Script {
    /// Checks the script on the queue that `make` returns.
    pub fn check<Q: Subject + 'static>(self, make: fn() -> Q) {
        Search::preemptions(self.preemptions).epochs(Q::EPOCHS).check(move || {
            let queue = &make();
            let mut logs: Vec<_> = (0..self.threads.len()).map(Log::new).collect();
            logs[0].run(queue, self.before);
            let jobs = logs.iter_mut().zip(self.threads);
            race(jobs.map(|(log, calls)| Box::new(|| log.run(queue, calls)) as _).collect());

            // A last push shows that the race has left the producers' side in working order.
            logs[0].run(queue, &[Call::Push]);
            let len = queue.len(0);
            let left = ids(std::iter::from_fn(|| queue.pop(0)));
            assert_eq!(len, left.len(), "len is wrong on an idle queue");
            assert!(len > 0, "an empty queue refused an item");
            audit(&logs, &left);
        });
    }
}

/// An id is its producer's place in the script times this, plus a serial number.
const IDS_PER_THREAD: usize = 100;

/// What one thread has done.
struct Log {
    thread: usize,
    accepted: Vec<usize>,
    taken: Vec<usize>,
}

impl Log {
    fn new(thread: usize) -> Self {
        Self { thread, accepted: Vec::new(), taken: Vec::new() }
    }

    fn run(&mut self, queue: &impl Subject, calls: &[Call]) {
        for &call in calls {
            let Self { thread, ref mut accepted, ref mut taken } = *self;
            let id = thread * IDS_PER_THREAD + accepted.len();
            match call {
                Call::Push => accepted.extend(queue.push(thread, Item::new(id)).then_some(id)),
                Call::PushMany(count) => {
                    let pushed = queue.push_many(thread, &mut Item::batch(id..id + count));
                    accepted.extend(id..id + pushed);
                }
                Call::Pop => taken.extend(ids(queue.pop(thread))),
                Call::PopSome => taken.push(queue.pop(thread).expect("a false \"empty\"").id()),
                Call::PopMany(limit) => {
                    let mut out = Vec::new();
                    assert_eq!(queue.pop_many(thread, &mut out, limit), out.len());
                    taken.extend(ids(out));
                }
                // Garbage is released once the epoch has moved on twice.
                Call::Collect => in_one_step(|| (0..2).for_each(|_| epoch::pin().flush())),
                Call::AtOnce(calls) => in_one_step(|| self.run(queue, calls)),
            }
        }
    }
}

fn audit(logs: &[Log], left: &[usize]) {
    let mut received: Vec<_> = logs.iter().flat_map(|log| &log.taken).chain(left).collect();
    received.sort_unstable();
    let accepted: Vec<_> = logs.iter().flat_map(|log| &log.accepted).collect();
    assert_eq!(received, accepted, "each item must come out once");

    for consumer in logs {
        let sequence = [&consumer.taken, left].concat();
        for producer in logs {
            let own = sequence.iter().filter(|&id| id / IDS_PER_THREAD == producer.thread);
            assert!(own.is_sorted(), "items came out of order: {sequence:?}");
        }
    }
}
