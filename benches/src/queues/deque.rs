//! Work-stealing deques. crossbeam-deque's calls and ours have the same names.

use super::{Lineup, Queue, Role};
use crate::ends::{Ends, Shape, Shared, shared};
use crate::item::{self, Item, STEP, Small};

/// Who takes the tasks.
#[derive(Clone, Copy, PartialEq)]
pub enum Taker {
    /// The owner, which pops what it has pushed.
    Owner,
    /// Thieves, one task at a time.
    Steal,
    /// Thieves, which move a batch to a deque of their own and pop that.
    Batch,
}

/// The most tasks that st3 steals at once, which is what crossbeam-deque's batches have.
const BATCH: usize = 32;

/// A thief's call. It tries again at once after losing a race.
macro_rules! take {
    ($taker:expr) => {
        move |(victim, own)| loop {
            let stolen = match $taker {
                Taker::Batch => match own.pop() {
                    None => victim.steal_batch_and_pop(own),
                    task => return task,
                },
                _ => victim.steal(),
            };
            if !stolen.is_retry() {
                return stolen.success();
            }
        }
    };
}

/// The deques of one flavour.
pub fn workers(lifo: bool, taker: Taker) -> Lineup {
    macro_rules! unbounded {
        ($name:expr, $library:ident) => {{
            use $library::Worker;
            let new = if lifo { Worker::<Small>::new_lifo } else { Worker::new_fifo };
            Queue::new($name, move |shape| {
                let owner = new();
                if taker == Taker::Owner {
                    return alone(owner, lifo, |it, task| it.push(task), |it| it.pop());
                }
                let stealer = owner.stealer();
                // The owner waits while it is a capacity ahead, or growth is all that is timed.
                let push = move |owner: &mut Worker<Small>, task: Small| {
                    let full = (task.id() / STEP) % 64 == 0 && owner.len() > shape.capacity;
                    (!full).then(|| owner.push(task)).is_some()
                };
                Ends::singly([owner], thieves(shape, stealer, new), push, take!(taker))
            })
        }};
    }
    macro_rules! bounded {
        ($flavour:ident) => {
            Queue::new("st3 (bounded)", move |shape| {
                let new = || st3::$flavour::Worker::<Small>::new(shape.capacity);
                let owner = new();
                if taker == Taker::Owner {
                    return alone(owner, lifo, |it, task| _ = it.push(task), |it| it.pop());
                }
                let most = if taker == Taker::Batch { BATCH } else { 1 };
                let thieves = thieves(shape, owner.stealer(), new);
                Ends::singly(
                    [owner],
                    thieves,
                    |it, task| it.push(task).is_ok(),
                    move |(victim, own)| {
                        let local = if most > 1 { own.pop() } else { None };
                        let count = |queued: usize| queued.div_ceil(2).min(most);
                        local.or_else(|| Some(victim.steal_and_pop(own, count).ok()?.0))
                    },
                )
            })
        };
    }
    let st3 = if lifo { bounded!(lifo) } else { bounded!(fifo) };
    let lineup = [
        unbounded!("deque", ringway_deque).ours(),
        unbounded!("crossbeam", crossbeam_deque),
        st3.playing(Role::Peer),
    ];
    lineup.map(|it| if taker == Taker::Batch { it.without_order() } else { it }).into()
}

/// The injectors, emptied into FIFO deques.
pub fn injectors(taker: Taker) -> Lineup {
    macro_rules! injector {
        ($name:expr, $library:ident) => {
            Queue::new($name, move |shape| {
                let (tx, rx) = shared($library::Injector::<Small>::new());
                let thieves = thieves(shape, rx, $library::Worker::new_fifo);
                let push = |tx: &mut Shared<$library::Injector<_>>, task| {
                    tx.push(task);
                    true
                };
                Ends::singly(vec![tx; shape.producers], thieves, push, take!(taker))
            })
        };
    }
    vec![injector!("deque", ringway_deque).ours(), injector!("crossbeam", crossbeam_deque)]
}

/// What each thief steals from, and a deque of its own.
fn thieves<S: Clone, W>(shape: Shape, victim: S, new: impl Fn() -> W) -> Vec<(S, W)> {
    (0..shape.consumers).map(|_| (victim.clone(), new())).collect()
}

/// An owner has one handle, so here the sink both pushes and pops, and the source does nothing.
fn alone<W: Send + 'static>(
    owner: W,
    lifo: bool,
    push: impl Fn(&W, Small) + Copy + Send + 'static,
    pop: impl Fn(&W) -> Option<Small> + Copy + Send + 'static,
) -> Ends {
    Ends::in_place(
        [()],
        [(owner, 0)],
        |_, _, most| most,
        move |(owner, done), recorder, most| {
            // Pushing backwards makes a LIFO deque deliver the ids in order.
            for index in (0..most as u64).map(|it| if lifo { most as u64 - 1 - it } else { it }) {
                push(owner, Small::new(item::id(0, *done + index)));
            }
            *done += most as u64;
            (0..most).map_while(|_| pop(owner)).inspect(|task| recorder.record(task)).count()
        },
    )
}
