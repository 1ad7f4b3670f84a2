//! What the compiler allows of the ends, their iterators and their futures.

use std::cell::Cell;
use std::marker::{PhantomData, PhantomPinned};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::rc::Rc;

use ringway_channel::{lanes, mpmc, mpsc, spsc};
use ringway_testkit::assert_follows_items;
use ringway_testkit::watchdog::alone;
use static_assertions::{assert_impl_all, assert_not_impl_any};

// `Cell` shows that no item is ever lent through a shared end.
assert_impl_all!(mpmc::Sender<Cell<u8>>: Clone, Sync);
assert_impl_all!(mpmc::Receiver<Cell<u8>>: Clone, Sync);
assert_impl_all!(mpsc::Sender<Cell<u8>>: Clone, Sync);
assert_impl_all!(lanes::Sender<Cell<u8>>: Clone);
assert_impl_all!(lanes::Receiver<Cell<u8>>: Clone);
assert_not_impl_any!(mpsc::Receiver<u8>: Clone);
assert_not_impl_any!(spsc::Sender<u8>: Clone);
assert_not_impl_any!(spsc::Receiver<u8>: Clone);

/// Asks the compiler about `T`. An inherent method answers where it applies, and [`No`] elsewhere.
struct Question<T>(PhantomData<T>);

trait No: Sized {
    fn moves(self) -> bool {
        false
    }

    fn shares(self) -> bool {
        false
    }

    fn converts(self) -> bool {
        false
    }
}

impl<T> No for Question<T> {}

impl<T: Send> Question<T> {
    fn moves(self) -> bool {
        true
    }
}

impl<T: Sync> Question<T> {
    fn shares(self) -> bool {
        true
    }
}

fn about<T>(_: &T) -> Question<T> {
    Question(PhantomData)
}

/// A subtype of [`General`], as `&'static str` is of `&'a str`. Unlike those two, this pair can be
/// told apart when a method is chosen.
type Special = for<'a> fn(&'a u8);
type General = fn(&'static u8);

/// Whether a holder of `Special` passes for a holder of `General`.
macro_rules! is_covariant {
    ($holder:ty) => {{
        type Holder<'q, T> = $holder;
        struct Local;
        impl Question<(Local, Holder<'static, General>)> {
            #[allow(dead_code, reason = "it is not chosen for an invariant holder")]
            fn converts(self) -> bool {
                true
            }
        }
        Question::<(Local, Holder<'static, Special>)>(PhantomData).converts()
    }};
}

#[test]
fn the_questions_get_both_answers() {
    assert!(about(&0).moves() && about(&0).shares());
    assert!(!about(&Rc::new(0)).moves() && !about(&Cell::new(0)).shares());
    assert!(is_covariant!(Vec<T>) && !is_covariant!(Cell<T>));
}

/// Puts one question to each of a channel's four futures.
macro_rules! ask_futures {
    ($open:expr, $item:expr, $question:ident) => {{
        let ((mut tx, mut rx), mut batch, mut out) = ($open, [$item].into_iter(), Vec::new());
        let send = about(&tx.send_async($item)).$question();
        let send_many = about(&tx.send_many_async(&mut batch)).$question();
        let recv = about(&rx.recv_async()).$question();
        let recv_many = about(&rx.recv_many_async(&mut out, 1)).$question();
        [send, send_many, recv, recv_many]
    }};
}

macro_rules! check_types {
    ($($module:ident::$open:ident($($capacity:literal)?);)*) => {$(
        mod $module {
            use ringway_channel::$module::{IntoIter, Iter, Receiver, Sender, TryIter, $open};

            use super::*;

            assert_impl_all!(Sender<PhantomPinned>: Unpin);
            assert_impl_all!(Receiver<PhantomPinned>: Unpin, futures_core::Stream);
            assert_impl_all!(Sender<Cell<u8>>: UnwindSafe, RefUnwindSafe);
            assert_impl_all!(Receiver<Cell<u8>>: UnwindSafe, RefUnwindSafe);

            #[test]
            #[allow(unused_mut, reason = "only some flavors' calls take `&mut self`")]
            fn everything_crosses_threads_only_if_the_items_may() {
                assert_follows_items!(Sender<T>);
                assert_follows_items!(Receiver<T>);
                assert_follows_items!(Iter<'q, T>);
                assert_follows_items!(TryIter<'q, T>);
                assert_follows_items!(IntoIter<T>);
                alone(|| {
                    assert_eq!(ask_futures!($open($($capacity)?), Cell::new(0), moves), [true; 4]);
                    assert_eq!(ask_futures!($open($($capacity)?), Rc::new(0), moves), [false; 4]);
                    assert_eq!(ask_futures!($open($($capacity)?), Rc::new(0), shares), [false; 4]);
                });
            }

            /// The futures are `impl Trait` types, which the language makes invariant.
            #[test]
            fn no_end_or_iterator_is_covariant() {
                assert!(!is_covariant!(Sender<T>) && !is_covariant!(Receiver<T>));
                assert!(!is_covariant!(Iter<'q, T>) && !is_covariant!(TryIter<'q, T>));
                assert!(!is_covariant!(IntoIter<T>));
            }

            #[test]
            fn same_channel_tells_channels_apart() {
                alone(|| {
                    let [(tx, rx), (other_tx, other_rx)] = [(); 2].map(|()| $open::<u8>($($capacity)?));
                    assert!(tx.same_channel(&tx) && !tx.same_channel(&other_tx));
                    assert!(rx.same_channel(&rx) && !rx.same_channel(&other_rx));
                });
            }
        }
    )*};
}

mod of {
    use super::*;

    check_types! {
        spsc::bounded(1);
        mpsc::bounded(1);
        mpmc::bounded(1);
        lanes::unbounded();
    }
}
