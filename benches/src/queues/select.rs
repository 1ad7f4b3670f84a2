//! One thread that receives from several channels at once.

use super::home::Home;
use super::{Lineup, Queue};
use crate::ends::{Ends, Shape};
use crate::item::{Item, STEP, Small};

/// A selector that is made at the first call, and kept.
///
/// crossfire's remembers the thread on which it first sleeps. That is the consumer's: the warm lap
/// runs on another, but only takes items that are there.
struct Kept<S>(Option<S>);

// SAFETY: the selectors in this file hold shared references to channels that are `Sync`. crossfire's
// is not `Send` only because it erases their types, and keeps their addresses to compare.
unsafe impl<S> Send for Kept<S> {}

/// The ends for `$count` channels. The producer sends to each in turn or, if not `$spread`, only to
/// the middle one. `$take` is given the receivers, and returns a closure that selects once.
macro_rules! selecting {
    ($name:expr, $open:path, $count:expr, $spread:expr, $take:expr) => {
        Queue::new($name, move |Shape { capacity, .. }| {
            let (mut idle, rxs): (Vec<_>, Vec<_>) = (0..$count).map(|_| $open(capacity)).unzip();
            let txs =
                if $spread { std::mem::take(&mut idle) } else { vec![idle.remove($count / 2)] };
            // SAFETY: the borrowers come before `home` in a tuple, which drops its fields in order.
            let (rxs, home) = unsafe { Home::of(rxs) };
            Ends::in_place(
                [txs],
                // The consumer keeps the idle senders, so that their channels stay open.
                [(Kept(None), &rxs[..], home, idle)],
                |txs, id, _| {
                    usize::from(
                        txs[(id / STEP) as usize & (txs.len() - 1)].send(Small::new(id)).is_ok(),
                    )
                },
                |(Kept(select), rxs, ..), recorder, most| {
                    let select = select.get_or_insert_with(|| super::apply(*rxs, $take));
                    let items = std::iter::from_fn(select).take(most);
                    items.inspect(|item| recorder.record::<Small>(item)).count()
                },
            )
        })
        .without_order()
    };
}

/// The rivals that have no macro, over any number of channels.
fn without_macro(count: usize, spread: bool) -> [Queue; 2] {
    let crossfire =
        selecting!("crossfire", crossfire::mpmc::bounded_blocking, count, spread, |rxs| {
            let mut select = crossfire::select::Select::new_random();
            rxs.iter().for_each(|rx| select.add(rx));
            move || {
                let ready = select.select().ok()?;
                rxs.iter().find(|&rx| ready.is_from(rx))?.read_select(ready).ok()
            }
        });
    let flume = selecting!("flume", flume::bounded, count, spread, |rxs| {
        move || rxs.iter().fold(flume::Selector::new(), |all, rx| all.recv(rx, Result::ok)).wait()
    });
    [crossfire, flume]
}

/// `select!` over two channels, and over eight.
pub fn with_macro() -> [(usize, Lineup); 2] {
    macro_rules! arms {
        ($name:expr, $library:ident, $count:expr, $($index:tt)+) => {
            selecting!($name, $library::bounded, $count, true, |rxs| {
                move || $library::select! { $(recv(rxs[$index]) -> item => item.ok(),)+ }
            })
        };
    }
    macro_rules! lineup {
        ($count:expr, $($index:tt)+) => {{
            let ours = arms!("mpmc", ringway_channel, $count, $($index)+).ours();
            let crossbeam = arms!("crossbeam", crossbeam_channel, $count, $($index)+);
            ($count, [[ours, crossbeam], without_macro($count, true)].concat())
        }};
    }
    [lineup!(2, 0 1), lineup!(8, 0 1 2 3 4 5 6 7)]
}

/// A `Select` that is kept between calls, over `count` channels of which one is busy.
pub fn dynamic(count: usize) -> Lineup {
    macro_rules! dynamic {
        ($name:expr, $library:ident) => {
            selecting!($name, $library::bounded, count, false, |rxs| {
                let mut select = $library::Select::new();
                rxs.iter().for_each(|rx| _ = select.recv(rx));
                move || {
                    let ready = select.select();
                    let index = ready.index();
                    ready.recv(&rxs[index]).ok()
                }
            })
        };
    }
    let named_alike =
        [dynamic!("mpmc", ringway_channel).ours(), dynamic!("crossbeam", crossbeam_channel)];
    [named_alike, without_macro(count, false)].concat()
}
