//! The concurrent part of a model, which is the only part that loom varies.

use crate::search::CURRENT;
use loom::thread::{self, Thread};
use std::cell::{Cell, RefCell};
use std::mem;
use std::rc::Rc;

type Job<'a> = Box<dyn FnOnce() + 'a>;

/// Runs each closure on a thread of its own, and returns their results.
pub fn race2<A, B>(a: impl FnOnce() -> A, b: impl FnOnce() -> B) -> (A, B) {
    let mut out = (None, None);
    race(vec![job(a, &mut out.0), job(b, &mut out.1)]);
    (out.0.unwrap(), out.1.unwrap())
}

/// [`race2`] for three threads.
pub fn race3<A, B, C>(
    a: impl FnOnce() -> A,
    b: impl FnOnce() -> B,
    c: impl FnOnce() -> C,
) -> (A, B, C) {
    let mut out = (None, None, None);
    race(vec![job(a, &mut out.0), job(b, &mut out.1), job(c, &mut out.2)]);
    (out.0.unwrap(), out.1.unwrap(), out.2.unwrap())
}

fn job<'a, R>(work: impl FnOnce() -> R + 'a, out: &'a mut Option<R>) -> Job<'a> {
    Box::new(move || *out = Some(work()))
}

pub(crate) fn race(mut jobs: Vec<Job<'_>>) {
    let search = CURRENT.get();
    if search.reversed {
        jobs.reverse();
    }
    let count = jobs.len();
    let gates = Rc::new([Gate::default(), Gate::default()]);
    let spawn = |job| {
        // SAFETY: the job is joined below. A panic ends the model, and no thread runs again.
        let job = unsafe { mem::transmute::<Job<'_>, Job<'static>>(job) };
        let gates = gates.clone();
        thread::spawn(move || {
            let [start, finish] = &*gates;
            if search.epochs {
                drop(crossbeam_epoch::pin());
            }
            start.wait();
            job();
            // The last to finish finds the other jobs here, and the main thread.
            if finish.waiting() == count {
                set_exploring(false);
                finish.open();
            }
            finish.wait();
        })
    };
    let threads: Vec<_> = jobs.into_iter().map(spawn).collect();

    let [start, finish] = &*gates;
    while start.waiting() < count {
        thread::yield_now();
    }
    if search.epochs {
        // The fence in a pin shows every thread the collector as the others have left it.
        drop(crossbeam_epoch::pin());
    }
    set_exploring(true);
    start.open();
    finish.wait();
    threads.into_iter().for_each(|thread| thread.join().unwrap());
}

/// Runs `work` with no preemption, and with one outcome for each load.
pub(crate) fn in_one_step(work: impl FnOnce()) {
    let was_exploring = set_exploring(false);
    work();
    set_exploring(was_exploring);
}

/// Returns the previous setting.
fn set_exploring(exploring: bool) -> bool {
    thread_local!(static EXPLORING: Cell<bool> = const { Cell::new(false) });
    let previous = EXPLORING.replace(exploring);
    match (previous, exploring) {
        (false, true) => loom::explore(),
        (true, false) => loom::stop_exploring(),
        _ => {}
    }
    previous
}

/// A place to wait that uses no atomic, and so adds no schedule to the search.
#[derive(Default)]
struct Gate {
    is_open: Cell<bool>,
    sleepers: RefCell<Vec<Thread>>,
}

impl Gate {
    fn wait(&self) {
        self.sleepers.borrow_mut().push(thread::current());
        while !self.is_open.get() {
            thread::park();
        }
    }

    fn waiting(&self) -> usize {
        self.sleepers.borrow().len()
    }

    fn open(&self) {
        self.is_open.set(true);
        self.sleepers.take().iter().for_each(Thread::unpark);
    }
}
