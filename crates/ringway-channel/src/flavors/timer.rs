//! Receivers whose items come by the clock. An item is made by the receive that finds it due.

use super::Root;
use crate::Receiver;
use crate::channel::{Channel, Link};
use crate::waiting::{Alarm, Guarded, Hub, Summary, Wait, set_alarm};
use ringway_primitives::internal::Counted;
use std::sync::OnceLock;
use std::task::Waker;
use std::time::{Duration, Instant};

/// Makes a receiver that gets one item, the time at which it was due, once `delay` has passed.
/// It never disconnects. A delay beyond the clock's range never ends.
///
/// Blocking on a timer starts no thread. The first task of a process to await one starts a thread,
/// and so panics where none can be started, as on `wasm32-unknown-unknown`. That one thread serves
/// every timer, and the child of a `fork` starts its own.
///
/// ```
/// use std::time::{Duration, Instant};
///
/// let start = Instant::now();
/// let due = ringway::channel::after(Duration::from_millis(2)).recv().unwrap();
/// assert!(start + Duration::from_millis(2) <= due && due <= Instant::now());
/// ```
#[inline]
pub fn after(delay: Duration) -> Receiver<Instant> {
    timer(Instant::now().checked_add(delay), None)
}

/// Like [`after`], for a point in time.
///
/// ```
/// let now = std::time::Instant::now();
/// assert_eq!(ringway::channel::at(now).try_recv(), Ok(now));
/// ```
#[inline]
pub fn at(due: Instant) -> Receiver<Instant> {
    timer(Some(due), None)
}

/// Makes a receiver that gets the time at which each item was due, once every `period`.
///
/// Ticks do not pile up. A receiver that is asleep when a tick falls due sees no drift, however late
/// it is woken. A tick that nobody has waited for, and that is taken over a millisecond late, starts
/// the period afresh.
///
/// ```
/// let ticker = ringway::channel::tick(std::time::Duration::from_millis(1));
/// assert!(ticker.iter().take(3).is_sorted());
/// ```
#[inline]
pub fn tick(period: Duration) -> Receiver<Instant> {
    timer(Instant::now().checked_add(period), Some(period))
}

/// Makes a receiver that never gets an item and never disconnects, for an arm that is turned off.
///
/// ```
/// use ringway::channel::{after, never, select};
///
/// let limit: Option<std::time::Duration> = None;
/// let timeout = limit.map_or(never(), after);
/// select! {
///     recv(timeout) -> _ => unreachable!(),
///     default => {}
/// }
/// ```
pub const fn never<T>() -> Receiver<T> {
    Receiver::alone(Link::Later(OnceLock::new(), || Timer::channel(None, None, None)))
}

#[inline]
fn timer(due: Option<Instant>, period: Option<Duration>) -> Receiver<Instant> {
    Receiver::alone(Link::Made(Timer::channel(
        due,
        period,
        Some(Works { item: |due| due, set_alarm }),
    )))
}

/// A receive that comes this soon after its tick is keeping up.
const PROMPT: Duration = Duration::from_millis(1);

pub(super) struct Timer<T> {
    /// When the next item is due, and whether somebody has gone to sleep until then.
    due: Guarded<Option<(Instant, bool)>>,
    period: Option<Duration>,
    /// It is `None` for `never`.
    works: Option<Works<T>>,
}

struct Works<T> {
    /// Shows that `T` is `Instant`.
    item: fn(Instant) -> T,
    /// A pointer, so that only a program that makes a timer links the thread behind it.
    set_alarm: fn(Instant, Waker) -> Alarm,
}

impl Summary for Option<(Instant, bool)> {
    fn summary(&self) -> usize {
        self.is_some().into()
    }
}

impl<T> Timer<T> {
    fn channel(
        due: Option<Instant>,
        period: Option<Duration>,
        works: Option<Works<T>>,
    ) -> Counted<Channel<Root<T>>> {
        let timer = Self { due: Guarded::new(due.map(|due| (due, false))), period, works };
        Channel::new(Root::timer(timer), Wait::Sleep, 0)
    }

    pub(super) fn pop(&self, hub: &Hub) -> Option<T> {
        if self.due.summary() == 0 || hub.is_closed() {
            return None;
        }
        let now = Instant::now();
        let due = self.due.edit(|next| {
            let (due, is_awaited) = next.filter(|&(due, _)| due <= now)?;
            let after = self.period.and_then(|period| {
                let keeps_time = is_awaited || now - due < PROMPT.min(period);
                let lateness = (now - due).as_nanos().checked_rem(period.as_nanos());
                let lateness = lateness.filter(|_| keeps_time).unwrap_or(0);
                (now - Duration::from_nanos(lateness as u64)).checked_add(period)
            });
            *next = after.map(|after| (after, false));
            Some(due)
        });
        Some((self.works.as_ref()?.item)(due?))
    }

    /// When a receiver that is about to sleep has to wake.
    pub(super) fn due(&self) -> Option<Instant> {
        self.look(|(due, is_awaited)| {
            *is_awaited = true;
            *due
        })
    }

    pub(super) fn alarm(&self, waker: &Waker) -> Option<Alarm> {
        Some((self.works.as_ref()?.set_alarm)(self.due()?, waker.clone()))
    }

    pub(super) fn is_due(&self) -> bool {
        self.look(|(due, _)| *due).is_some_and(|due| due <= Instant::now())
    }

    fn look(&self, look: impl FnOnce(&mut (Instant, bool)) -> Instant) -> Option<Instant> {
        if self.due.summary() == 0 { None } else { self.due.edit(|next| next.as_mut().map(look)) }
    }

    pub(super) fn capacity(&self) -> usize {
        self.works.is_some().into()
    }
}
