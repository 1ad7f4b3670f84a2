//! `select!` and `select_biased!`: a parser, and one call of [`run`](super::run).

/// Waits until one of several sends and receives can go ahead, completes that one, and evaluates
/// its arm. If several can, each has the same chance. An arm on a closed channel can go ahead, and
/// gets the error.
///
/// | arm | `result` is |
/// |---|---|
/// | `recv(receiver) -> result => body` | `Result<T, RecvError>` |
/// | `send(sender, item) -> result => body` | `Result<(), SendError<T>>`; `item` is evaluated only if this arm is chosen |
/// | `default => body` | Runs if no other arm is ready |
/// | `default(timeout) => body` | Runs if none becomes ready in that time |
///
/// A `recv` arm takes the receiver of any kind of channel. Write `recv(&mut receiver)` for one whose
/// calls take `&mut self`. A `send` arm takes only the sender of [`bounded`](crate::bounded) or
/// [`unbounded`](crate::unbounded). For a set of arms that is known only at run time, use
/// [`Select`](crate::Select).
///
/// The macro blocks its thread. In a task, use your executor's `select!` over the `_async` calls.
///
/// ```
/// use ringway::channel::{bounded, select, spsc};
/// use std::time::Duration;
///
/// let (jobs, queue) = bounded(4);
/// let (mut stop, mut stopped) = spsc::bounded::<()>(1);
/// jobs.send("job").unwrap();
///
/// let outcome = select! {
///     recv(queue) -> job => job.unwrap(),
///     recv(&mut stopped) -> _ => "stopped",
///     default(Duration::from_secs(1)) => "idle",
/// };
/// assert_eq!(outcome, "job");
/// ```
#[macro_export]
macro_rules! select {
    ($($arms:tt)*) => {
        $crate::__select!(@parse false [] [] $($arms)*)
    };
}

/// Like [`select!`], but of the arms that are ready it takes the first.
///
/// ```
/// use ringway::channel::{select_biased, unbounded};
///
/// let ((urgent, first), (routine, second)) = (unbounded(), unbounded());
/// routine.send("later").unwrap();
/// urgent.send("now").unwrap();
/// let next = select_biased! {
///     recv(first) -> item => item,
///     recv(second) -> item => item,
/// };
/// assert_eq!(next, Ok("now"));
/// ```
#[macro_export]
macro_rules! select_biased {
    ($($arms:tt)*) => {
        $crate::__select!(@parse true [] [] $($arms)*)
    };
}

/// The state is the bias, the operations so far, and the default arm if there has been one. Each
/// step's `arm` is a name of its own, by hygiene.
#[doc(hidden)]
#[macro_export]
macro_rules! __select {
    (@parse $biased:tt $arms:tt $default:tt default $(($($timeout:tt)*))? -> $($rest:tt)*) => {
        $crate::__select!(@parse $biased $arms [] default)
    };

    // An operation, with its body and what separates that from the next arm.
    (@parse $biased:tt [$($arms:tt)*] $default:tt
        $call:ident $ends:tt -> $result:pat => $body:expr $(, $($rest:tt)*)?
    ) => {
        $crate::__select!(@parse $biased [$($arms)* (arm $call $ends $result, $body)] $default $($($rest)*)?)
    };
    (@parse $biased:tt $arms:tt $default:tt
        $call:ident $ends:tt -> $result:pat => $body:block ; $($rest:tt)*
    ) => {
        ::core::compile_error!("in `select!`, a comma or nothing follows an arm's block, not a semicolon")
    };
    (@parse $biased:tt [$($arms:tt)*] $default:tt
        $call:ident $ends:tt -> $result:pat => $body:block $($rest:tt)*
    ) => {
        $crate::__select!(@parse $biased [$($arms)* (arm $call $ends $result, $body)] $default $($rest)*)
    };

    // The default arm.
    (@parse $biased:tt $arms:tt [$($default:tt)+] default $($rest:tt)*) => {
        ::core::compile_error!("a `select!` can have only one `default` arm")
    };
    (@parse $biased:tt $arms:tt [] default $(($($timeout:tt)*))? => $body:expr $(, $($rest:tt)*)?) => {
        $crate::__select!(@parse $biased $arms [($($($timeout)*)?) $body] $($($rest)*)?)
    };
    (@parse $biased:tt $arms:tt [] default $(($($timeout:tt)*))? => $body:block $($rest:tt)*) => {
        $crate::__select!(@parse $biased $arms [($($($timeout)*)?) $body] $($rest)*)
    };

    // The end. The outer `match` keeps the temporaries of the ends alive.
    (@parse $biased:tt [] []) => {
        ::core::compile_error!("a `select!` needs at least one arm")
    };
    (@parse $biased:tt [$(($arm:ident $call:ident $ends:tt $result:pat, $body:expr))*]
        [$($timeout:tt $otherwise:expr)?]
    ) => {{
        #[allow(unused_imports)]
        use $crate::__private::{RecvEnd as _, SendEnd as _};
        match ($($crate::__select!(@arm $call $ends),)*) {
            // Moved as a whole, so that nothing borrows the ends once the arms are gone.
            arms => {
                let ($(mut $arm,)*) = ::core::convert::identity(arms);
                $crate::__private::run(
                    &mut [$($crate::__private::Branch::entry(&mut $arm)),*],
                    $biased,
                    $crate::__select!(@limit $($timeout)?),
                );
                $(let $arm = $crate::__private::Branch::outcome($arm);)*
                $(if let ::core::option::Option::Some($arm) = $arm {
                    #[allow(unreachable_code, unused_variables, clippy::diverging_sub_expression)]
                    let $arm = $crate::__select!(@complete $arm $call $ends);
                    let $result = $arm;
                    $body
                } else)* {
                    $crate::__select!(@otherwise $($otherwise)?)
                }
            }
        }
    }};

    // Mistakes in an arm's shape.
    (@parse $biased:tt $arms:tt $default:tt default $($rest:tt)*) => {
        ::core::compile_error!(
            "in `select!`, write `default => body,` or `default(timeout) => body,`, with no `->` and with a comma after the body"
        )
    };
    (@parse $biased:tt $arms:tt $default:tt $call:ident $ends:tt -> $result:pat => $($rest:tt)*) => {
        ::core::compile_error!(::core::concat!(
            "in `select!`, the arm `", ::core::stringify!($call $ends),
            "` needs an expression after `=>`, and a comma after that"
        ))
    };
    (@parse $biased:tt $arms:tt $default:tt $call:ident ($($ends:tt)*) $($rest:tt)*) => {
        ::core::compile_error!(::core::concat!(
            "in `select!`, expected `-> pattern => body` after `", ::core::stringify!($call($($ends)*)), "`"
        ))
    };
    (@parse $biased:tt $arms:tt $default:tt $found:tt $($rest:tt)*) => {
        ::core::compile_error!(::core::concat!(
            "in `select!`, expected `recv(receiver)`, `send(sender, item)` or `default`, found `",
            ::core::stringify!($found), "`"
        ))
    };

    (@arm recv ($receiver:expr $(,)?)) => { $receiver.receiver_in_select() };
    (@arm send ($sender:expr, $item:expr $(,)?)) => {
        $crate::__private::SendArm::arm($sender.sender_in_select())
    };
    (@arm $call:ident $ends:tt) => {
        ::core::compile_error!(::core::concat!(
            "in `select!`, expected `recv(receiver)`, `send(sender, item)` or `default`, found `",
            ::core::stringify!($call $ends), "`"
        ))
    };

    (@complete $permit:ident send ($sender:expr, $item:expr $(,)?)) => { $permit.send($item) };
    (@complete $outcome:ident $($rest:tt)*) => { $outcome };

    (@limit) => { $crate::__private::Limit::None };
    (@limit ()) => { $crate::__private::Limit::Now };
    (@limit ($timeout:expr $(,)?)) => { $crate::__private::Limit::For($timeout) };
    (@limit $timeouts:tt) => { ::core::compile_error!("in `select!`, `default` takes one timeout at most") };

    (@otherwise $body:expr) => { $body };
    (@otherwise) => { ::core::unreachable!("a select with no limit ends only with an arm") };
}
