//! The conformance suite with one consumer, and the tests of what comes with several.

mod faults;
mod mirror;
mod traffic;

/// As `conformance!`, but for its check that ends of `Cell`s cross threads, which these must not.
macro_rules! suite {
    ($name:ident: $subject:ident, $ends:tt, [$($feature:ident),*]) => {
        type Subject = ringway_testkit::subjects::$subject;

        ringway_testkit::checks!(Always);
        $(ringway_testkit::checks!($feature);)*
    };
}

ringway_testkit::each_broadcast!(suite);
